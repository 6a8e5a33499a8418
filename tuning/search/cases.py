"""A choice that should differ on the two sides of a feature's value. No formula can say that.

A search soon gives up a choice that loses on average. So on each pair, the runs with the best
choice are set against those with another, less what the model expects of them. If that contrast
trends with a feature, the other choice becomes the *contender*, and keeps places in each block.
In the end, its best runs are compared with the winner's, pair by pair.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from solvers.core.arrays import Floats
from solvers.core.expressions import quoted_name
from solvers.core.parameters import Choice, Value, plain_number
from tuning.search import proposals, scoring
from tuning.search.blocks import BlockSearch
from tuning.search.formulas import Scale
from tuning.search.proposals import Predictor, Values

LEAST_PAIRS, LEAST_ON_A_SIDE = 5, 3
TREND_LEVEL, CASE_LEVEL = 0.1, 0.01  # the first is for all trends together
PLACES, STEP = 4, 0.1  # of the contender in a block


class _Pair(NamedTuple):
    setting: int
    configurations: list[Values]
    scores: Floats
    expected: Floats

    def with_choice(self, name: str, choice: Value) -> np.ndarray:
        return np.array([each.get(name) == choice for each in self.configurations])


class _WithChoice(NamedTuple):
    """Predicts no other."""

    predictor: Predictor
    column: int
    unit: float

    def mean(self, rows: Floats) -> Floats:
        return np.where(rows[:, self.column] == self.unit, self.predictor.mean(rows), np.inf)


def _pairs(search: BlockSearch) -> list[_Pair]:
    (trials, tables), pairs, first = search.results.tables(), list[_Pair](), 0
    for table in tables:
        own, first = trials[first : first + len(table.rows)], first + len(table.rows)
        excess, expected = scoring.excesses(table.costs), search.forecasts[0].mean(table.rows)
        scores = scoring.scores(excess, scoring.typical(excess, 1.0), by_pair=True)
        for setting, column in zip(table.instances, scores.T, strict=True):
            pairs.append(_Pair(setting, [trial.values for trial in own], column, expected))
    return pairs


def _trend_chance(offsets: Floats, contrasts: Floats) -> float:
    """That so clear a trend comes of noise."""
    if len(offsets) < LEAST_PAIRS or not (np.ptp(offsets) and np.ptp(contrasts)):
        return 1.0
    return float(stats.linregress(offsets, contrasts).pvalue)


def _border(scale: Scale, low: float, high: float) -> Value:
    """A short number between the two."""
    middle = math.sqrt(low * high) if scale.is_log else (low + high) / 2
    short = (float(f"{middle:.{digits}g}") for digits in range(2, 18))
    return plain_number(next((each for each in short if low < each < high), high))


class Contender:
    def __init__(self, search: BlockSearch, scale: Scale, name: str, choice: Value) -> None:
        self._search, self._scale, self._name, self._choice = search, scale, name, choice

    @classmethod
    def of(cls, search: BlockSearch, scales: list[Scale], best: Values) -> "Contender | None":
        others = [
            (name, choice)
            for name, parameter in search.tuning.space.items()
            if isinstance(parameter, Choice) and name in best
            for choice in parameter.choices
            if choice != best[name]
        ]
        pairs, found = _pairs(search) if others else [], []
        for name, choice in others:
            settings, contrasts = [], []
            for pair in pairs:
                own, other = (pair.with_choice(name, each) for each in (best[name], choice))
                if own.any() and other.any():
                    residuals = pair.scores - pair.expected
                    settings.append(pair.setting)
                    contrasts.append(residuals[own].mean() - residuals[other].mean())
            for scale in scales:
                chance = _trend_chance(scale.offsets[settings], np.array(contrasts))
                found.append((chance, cls(search, scale, name, choice)))
        chance, contender = min(found, key=lambda each: each[0], default=(1.0, None))
        return contender if chance * len(found) < TREND_LEVEL else None

    def _best(self, winner: Values, rng: np.random.Generator) -> Values:
        search, unit_space = self._search, self._search.unit_space
        switched = unit_space.active(winner | {self._name: self._choice})
        column = unit_space.names.index(self._name)
        predictor = _WithChoice(search.forecasts[0], column, unit_space.rows([switched])[0, column])
        starts = [*filter(unit_space.allows, [switched]), *search.tried]
        return proposals.minimum(predictor, unit_space, starts, rng)

    def proposals(self, winner: Values, rng: np.random.Generator) -> list[Values]:
        """Its best by the model, the winner with its choice, and neighbours."""
        unit_space = self._search.unit_space
        own = [self._best(winner, rng), unit_space.active(winner | {self._name: self._choice})]
        rows = unit_space.rows(own[:1] * 4 * PLACES)
        own += unit_space.neighbours(rows, np.full(len(rows), STEP), rng)
        kept = (
            each for each in own if each.get(self._name) == self._choice and unit_space.allows(each)
        )
        return list(itertools.islice(kept, PLACES))

    def case(self, winner: Values) -> tuple[str, Values] | None:
        """The condition under which it is clearly better than the winner, and its best values."""
        values, leads = [], []
        for pair in _pairs(self._search):
            sides = [
                np.flatnonzero(pair.with_choice(self._name, each))
                for each in (winner[self._name], self._choice)
            ]
            if all(side.size for side in sides):
                own, other = (pair.scores[side[pair.expected[side].argmin()]] for side in sides)
                values.append(self._scale.values[pair.setting])
                leads.append(own - other)
        splits, name = [], quoted_name(self._scale.name)
        for low, high in itertools.pairwise(np.unique(values).tolist()):
            border, is_below = _border(self._scale, low, high), np.less(values, high)
            splits.append((f"{name} < {border}", np.array(leads)[is_below]))
            splits.append((f"{name} >= {border}", np.array(leads)[~is_below]))
        when, own = max(splits, key=lambda split: split[1].sum(), default=("", np.empty(0)))
        if len(own) < LEAST_ON_A_SIDE:
            return None
        margin = stats.t.isf(CASE_LEVEL, len(own) - 1) * own.std(ddof=1) / math.sqrt(len(own))
        return (when, self._best(winner, self._search.rng())) if own.mean() > margin else None
