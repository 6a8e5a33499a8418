"""The robust region: a box of ranges in which nearly every configuration is near the best.

It is found as in Friedman and Fisher's PRIM (1999). Each step of *peeling* takes off the slice of
one range, or the one choice, whose configurations exceed the limit most on average. Since that can
lose the optimum, it is done for several good configurations, each of which must stay in its box.
A sliver is not robust, so peeling stops at a least volume, and then the limit gives way. *Pasting*
puts back what the best box turns out not to need.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.parameters import Value
from tuning.sensitivity.analysis import FAILING, Analysis
from tuning.sensitivity.factors import CELLS, IDLE

NEAREST, FURTHEST = 0.25, 0.75  # of the way from the best to the mean, for the limit
ERRORS = 2  # standard errors of the model, within which nothing can be told from the best
LEAST_VOLUMES = (0.02, 0.002)  # tried in turn; shares of the configurations that work
PURITY, PASTING_LOSS = 0.96, 0.06  # the share within the limit after peeling, and what it may lose
RARE_FAILURES = 0.2  # a rate that is tolerated, as is one below the study's own
ANCHORS = (0, 5, 20, 40, 80, 160)  # the ranks of the configurations that must stay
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


class _Peeled(NamedTuple):
    limit: float  # that the box keeps; infinite if too much of it fails
    volume: float
    box: Box

    def rank(self) -> tuple[float, float]:
        return self.limit, -self.volume


class _Search:
    def __init__(self, analysis: Analysis, narrowed: list[int]) -> None:
        self._analysis, self._factors = analysis, analysis.space.factors
        [self._uniform] = analysis.space.sample(FIRST_POINTS, np.random.default_rng(6))
        self._slices = {at: self._factors[at].bins(SLICES) for at in narrowed}
        self._whole = {at: np.unique(own).tolist() for at, own in self._slices.items()}
        usual = analysis.failure_rates(analysis.space.apply_rules(self._uniform)[0]).mean()
        self._most_failures = np.clip(usual, RARE_FAILURES, FAILING)
        self.points, self.responses = self._sample(self._whole, FIRST_POINTS)

    def cells(self, box: Box, factor: int) -> Ints:
        return np.flatnonzero(np.isin(self._slices[factor], box[factor]))

    def _without_noise(self, cells: Ints) -> Ints:
        """What the model has of a factor that is not clear is noise."""
        return np.where(self._analysis.is_clear, cells, IDLE)

    def _sample(self, box: Box, count: int = POINTS) -> tuple[Ints, Floats]:
        """Allowed configurations, and their responses, which are infinite where runs fail often."""
        analysis, points = self._analysis, self._uniform[:count].copy()
        for factor in box:
            cells = self.cells(box, factor)
            points[:, factor] = cells[points[:, factor] * len(cells) // CELLS]
        applied, is_allowed = analysis.space.apply_rules(points)
        fails = analysis.failure_rates(applied := applied[is_allowed]) > self._most_failures
        predicted = analysis.predict(self._without_noise(applied))
        # Polynomials overshoot beside a cliff.
        predicted = np.maximum(predicted, analysis.runs.response.min())
        return points[is_allowed], np.where(fails, np.inf, predicted)

    def usual_error(self) -> float:
        """The median standard error of a response."""
        analysis = self._analysis
        cells = analysis.space.apply_rules(self.points[:POINTS])[0]
        draws = analysis.model.predict(self._without_noise(cells), analysis.draws)
        return float(np.median(draws.std(axis=1)))

    def purity(self, box: Box, limit: float) -> float:
        responses = self._sample(box)[1]
        return float(np.mean(responses <= limit)) if len(responses) else 0.0

    def peeled(
        self, anchor: Ints, limit: float, most_excess: float, least_volume: float
    ) -> _Peeled:
        """A failing configuration counts as `most_excess` above the limit."""
        box, points, responses = self._whole, self.points, self.responses
        volume, found = 1 / np.isfinite(responses).mean(), []
        while True:
            kept_limit = max(limit, np.quantile(responses, PURITY, method="higher"))
            found.append(_Peeled(float(kept_limit), volume, box))
            excess = np.where(np.isinf(responses), most_excess, np.maximum(responses - limit, 0.0))
            peels = []
            for factor, kept in box.items():
                slices = self._slices[factor][points[:, factor]]
                outer = {kept[0], kept[-1]} if self._factors[factor].is_numeric else set(kept)
                for each in outer - {self._slices[factor][anchor[factor]]}:
                    is_in = slices == each
                    if is_in.any() and volume * (1 - is_in.mean()) >= least_volume:
                        peels.append((excess[is_in].mean(), factor, each))
            if kept_limit == limit or not peels:
                return min(found, key=_Peeled.rank)
            _, factor, peel = max(peels)
            box = box | {factor: [each for each in box[factor] if each != peel]}
            stays = self._slices[factor][points[:, factor]] != peel
            points, responses, volume = points[stays], responses[stays], volume * stays.mean()
            if len(points) < LEAST_POINTS and len((fresh := self._sample(box))[0]) > len(points):
                points, responses = fresh

    def _wider(self, box: Box, factor: int) -> list[list[int]]:
        """Its whole range, and then each further slice."""
        kept, whole = box[factor], self._whole[factor]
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
    """The clear factors are narrowed, and `also` those. None if no box is near the best."""
    search = _Search(analysis, [at for at in analysis.ranked if analysis.is_clear[at] or also[at]])
    if not len(working := search.responses[np.isfinite(search.responses)]):
        return None
    best, mean = float(working.min()), float(working.mean())
    anchors = np.argsort(search.responses)[[rank for rank in ANCHORS if rank < len(working)]]
    near = best + max(NEAREST * (mean - best), ERRORS * search.usual_error())
    if near > (furthest := best + FURTHEST * (mean - best)):
        return None
    for volume in LEAST_VOLUMES:
        boxes = [
            search.peeled(search.points[at], near, 2 * (mean - best), volume) for at in anchors
        ]
        limit, _, box = min(boxes, key=_Peeled.rank)
        if limit <= furthest:
            break
    else:
        return None
    box = search.pasted(box, limit)
    values = {
        at: list(dict.fromkeys(analysis.space.factors[at].values[cell] for cell in cells))
        for at in box
        if len(cells := search.cells(box, at)) < CELLS
    }
    return Region(best, mean, limit, search.purity(box, limit), values)
