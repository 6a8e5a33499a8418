"""The robust region: a box of ranges in which nearly every configuration is near the best.

It is found by peeling, as in Friedman and Fisher's PRIM (1999). Each step takes off the slice of
one range, or the one choice, whose configurations exceed the limit most on average.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.parameters import Value
from tuning.sensitivity.analysis import Analysis
from tuning.sensitivity.factors import CELLS

NEARNESS = 0.25  # of the way from the best to the mean
PURITY = 0.95
MOST_FAILURES = 0.2  # the rate of failure of a configuration that counts as near the best
SLICES = 20
FIRST_POINTS, POINTS, LEAST_POINTS = 8192, 1024, 500


class Region(NamedTuple):
    """The first three are of the response."""

    best: float
    mean: float
    limit: float
    purity: float  # the share of the box that is within the limit
    values: dict[int, list[Value]]  # for each factor that is narrowed, those that are left


class _Box:
    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._rng = analysis, np.random.default_rng(6)
        self.slices = [factor.bins(SLICES) for factor in analysis.space.factors]
        self.kept = [np.unique(each).tolist() for each in self.slices]

    def cells(self, factor: int) -> Ints:
        return np.flatnonzero(np.isin(self.slices[factor], self.kept[factor]))

    def sample(self, count: int) -> tuple[Ints, Floats, np.ndarray]:
        """Of configurations that are not forbidden: their slices, responses and failing."""
        analysis = self._analysis
        [points] = analysis.space.sample(count, self._rng)
        for factor, column in enumerate(points.T):
            cells = self.cells(factor)
            column[:] = cells[column * len(cells) // CELLS]
        applied, is_allowed = analysis.space.apply_rules(points)
        slices = np.transpose([own[at] for own, at in zip(self.slices, points.T, strict=True)])
        applied = applied[is_allowed]
        fails = analysis.failure_rates(applied) > MOST_FAILURES
        return slices[is_allowed], analysis.predict(applied), fails

    def peels(self, factor: int) -> list[int]:
        kept, is_numeric = self.kept[factor], self._analysis.space.factors[factor].is_numeric
        if len(kept) < 2:
            return []
        return [kept[0], kept[-1]] if is_numeric else kept


def robust_region(analysis: Analysis, also: np.ndarray) -> Region | None:
    """The clear factors are narrowed, and `also` those. None if every configuration fails often."""
    box, narrowed = _Box(analysis), np.flatnonzero(analysis.is_clear | also).tolist()
    slices, responses, fails = box.sample(FIRST_POINTS)
    if fails.all():
        return None
    best, mean = responses[~fails].min(), responses[~fails].mean()
    limit = best + NEARNESS * (mean - best)
    while True:
        excess = np.where(fails, 2 * (mean - best), np.maximum(responses - limit, 0.0))
        purity = float(np.mean(excess == 0))
        peels = [
            (excess[is_in].mean(), factor, each)
            for factor in narrowed
            for each in box.peels(factor)
            if 0 < (is_in := slices[:, factor] == each).sum() < len(is_in)
        ]
        if purity >= PURITY or not peels:
            break
        _, factor, peeled = max(peels)
        box.kept[factor].remove(peeled)
        stays = slices[:, factor] != peeled
        slices, responses, fails = slices[stays], responses[stays], fails[stays]
        if len(slices) < LEAST_POINTS and len((fresh := box.sample(POINTS))[0]) > len(slices):
            slices, responses, fails = fresh
    values = {
        at: list(dict.fromkeys(analysis.space.factors[at].values[cell] for cell in cells))
        for at in narrowed
        if len(cells := box.cells(at)) < CELLS
    }
    return Region(float(best), float(mean), float(limit), purity, values)
