"""The robust region: a box of ranges in which nearly every configuration is near the best.

It is found as in Friedman and Fisher's PRIM (1999). Each step of *peeling* takes off the slice of
one range, or the one choice, whose configurations exceed the limit most on average. *Pasting* then
puts back what the box turns out not to need.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.parameters import Value
from tuning.sensitivity.analysis import Analysis
from tuning.sensitivity.factors import CELLS

# The limit is this far from the best towards the mean, or further to hold this much of the space.
NEARNESS, LEAST_VOLUME = 0.25, 0.05
PURITY, PASTING_LOSS = 0.96, 0.06  # the share within the limit after peeling, and what it may lose
MOST_FAILURES = 0.2  # the rate of failure of a configuration that counts as near the best
SLICES = 20
FIRST_POINTS, POINTS, LEAST_POINTS = 8192, 1024, 500

Box = dict[int, list[int]]  # for each factor that may be narrowed, the slices that it has


class Region(NamedTuple):
    """The first three are of the response."""

    best: float
    mean: float
    limit: float
    purity: float  # the share of the box that is within the limit
    values: dict[int, list[Value]]  # for each factor that is narrowed, those that are left


class _Search:
    def __init__(self, analysis: Analysis, narrowed: list[int]) -> None:
        self._analysis, self._factors = analysis, analysis.space.factors
        [self._points] = analysis.space.sample(FIRST_POINTS, np.random.default_rng(6))
        self._slices = {at: self._factors[at].bins(SLICES) for at in narrowed}
        self.whole = {at: np.unique(own).tolist() for at, own in self._slices.items()}

    def cells(self, box: Box, factor: int) -> Ints:
        return np.flatnonzero(np.isin(self._slices[factor], box[factor]))

    def sample(self, box: Box, count: int = POINTS) -> tuple[Ints, Floats]:
        """Allowed configurations. Where one fails often, its response is infinite."""
        points = self._points[:count].copy()
        for factor in box:
            cells = self.cells(box, factor)
            points[:, factor] = cells[points[:, factor] * len(cells) // CELLS]
        applied, is_allowed = self._analysis.space.apply_rules(points)
        fails = self._analysis.failure_rates(applied := applied[is_allowed]) > MOST_FAILURES
        return points[is_allowed], np.where(fails, np.inf, self._analysis.predict(applied))

    def purity(self, box: Box, limit: float) -> float:
        responses = self.sample(box)[1]
        return float(np.mean(responses <= limit)) if len(responses) else 0.0

    def peeled(self, limit: float, most_excess: float) -> Box:
        """A failing configuration counts as `most_excess` above the limit."""
        box, (points, responses) = self.whole, self.sample(self.whole, FIRST_POINTS)
        while np.mean(responses <= limit) < PURITY:
            excess = np.where(np.isinf(responses), most_excess, np.maximum(responses - limit, 0.0))
            peels = []
            for factor, kept in box.items():
                slices = self._slices[factor][points[:, factor]]
                for each in {kept[0], kept[-1]} if self._factors[factor].is_numeric else kept:
                    if 0 < (is_in := slices == each).sum() < len(is_in):
                        peels.append((excess[is_in].mean(), factor, each))
            if not peels:
                break
            _, factor, peel = max(peels)
            box = box | {factor: [each for each in box[factor] if each != peel]}
            stays = self._slices[factor][points[:, factor]] != peel
            points, responses = points[stays], responses[stays]
            if len(points) < LEAST_POINTS and len((fresh := self.sample(box))[0]) > len(points):
                points, responses = fresh
        return box

    def _wider(self, box: Box, factor: int) -> list[list[int]]:
        """Its whole range, and then each further slice."""
        kept, whole = box[factor], self.whole[factor]
        others = [each for each in whole if each not in kept]
        if self._factors[factor].is_numeric:
            others = [each for each in others if each in (kept[0] - 1, kept[-1] + 1)]
        return [whole, *(sorted([*kept, each]) for each in others)] if others else []

    def pasted(self, box: Box, limit: float) -> Box:
        least = min(PURITY, self.purity(box, limit)) - PASTING_LOSS
        for factor in reversed(box):
            while True:
                wider = (box | {factor: each} for each in self._wider(box, factor))
                if not (found := next((b for b in wider if self.purity(b, limit) >= least), None)):
                    break
                box = found
        return box


def robust_region(analysis: Analysis, also: np.ndarray) -> Region | None:
    """The clear factors are narrowed, and `also` those. None if every configuration fails often."""
    search = _Search(analysis, [at for at in analysis.ranked if analysis.is_clear[at] or also[at]])
    responses = search.sample(search.whole, FIRST_POINTS)[1]
    if not len(responses := responses[np.isfinite(responses)]):
        return None
    best, mean = float(responses.min()), float(responses.mean())
    limit = max(best + NEARNESS * (mean - best), float(np.quantile(responses, LEAST_VOLUME)))
    box = search.pasted(search.peeled(limit, 2 * (mean - best)), limit)
    values = {
        at: list(dict.fromkeys(analysis.space.factors[at].values[cell] for cell in cells))
        for at in box
        if len(cells := search.cells(box, at)) < CELLS
    }
    return Region(best, mean, limit, search.purity(box, limit), values)
