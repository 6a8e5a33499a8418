"""What the race's runs say of two entrants by themselves, without the model.

The model joins blocks whose scores differ in scale. Where runs have little noise those scales lie
orders of magnitude apart, and the model can miss, or reverse, a difference that every pair shows.
"""

import math
from collections.abc import Mapping

import numpy as np
from scipy import stats

from solvers.core.arrays import Floats
from tuning.results.run_index import Outcome
from tuning.search import scoring
from tuning.search.block_results import costs_of
from tuning.search.forecast import Forecast
from tuning.search.interface import Task
from tuning.search.journal import Block
from tuning.search.proposals import Values
from tuning.study.unit_space import distinct

LEVEL = 0.01  # one-sided; it is low, since each entrant meets several others
LEAST_PAIRS = 2


def is_significant(scores: Floats) -> bool:
    """A paired t test that the first row is below the second. A short race has few pairs, so the
    variance is that of all the rows' residuals, as in a two-way analysis of variance."""
    entrants, pairs = scores.shape
    residuals = scores - scores.mean(axis=0) - scores.mean(axis=1)[:, None] + scores.mean()
    freedom = (entrants - 1) * (pairs - 1)
    error = math.sqrt(2 * (residuals**2).sum() / freedom / pairs)
    return bool((scores[1] - scores[0]).mean() > stats.t.isf(LEVEL, freedom) * error)


class HeadToHead:
    def __init__(
        self, task: Task, rounds: list[Block], outcomes: Mapping[str, Outcome], forecast: Forecast
    ) -> None:
        self._timing, self._forecast = task.tuning.timing, forecast
        self._entrants = distinct([values for block in rounds for values in block.configurations])
        # By pair, so that one that recurs, as a deterministic solver's do, counts once.
        self._outcomes: list[dict[tuple[int, int], Outcome]] = [{} for _ in self._entrants]
        for block in rounds:
            for values, runs in zip(block.configurations, block.runs(task), strict=True):
                own = self._outcomes[self._entrants.index(values)]
                for (position, seed), run in zip(block.pairs, runs, strict=True):
                    own[position, seed] = outcomes[run.key]

    def beats(self, first: Values, second: Values) -> bool:
        """Whether the first was clearly better on the pairs that both ran."""
        if first not in self._entrants or second not in self._entrants:
            return False
        outcomes, two = self._outcomes, [self._entrants.index(each) for each in (first, second)]
        pairs = outcomes[two[0]].keys() & outcomes[two[1]].keys()
        if len(pairs) < LEAST_PAIRS:
            return False
        rows = two + [at for at, own in enumerate(outcomes) if at not in two and pairs <= set(own)]
        table = [[outcomes[at][pair] for pair in sorted(pairs)] for at in rows]
        costs = costs_of(table, self._timing)[0]
        excess = scoring.excesses(costs)
        scores = scoring.scores(excess, scoring.typical(excess, 1.0), by_pair=False)
        return is_significant(scores) and self._is_cheaper(first, second, costs[:2])

    def _is_cheaper(self, first: Values, second: Values, costs: Floats) -> bool:
        """Scores damp a large loss, and a few pairs miss the rare bad runs that the whole search
        has seen. So the mean must be lower too, with those."""
        failures, both = np.isinf(costs).sum(axis=1), costs[:, np.isfinite(costs).all(axis=0)]
        if failures[0] != failures[1] or not both.size:
            return bool(failures[0] < failures[1])
        if self._timing.is_aim:  # slow instances weigh more
            both = both.sum(axis=1, keepdims=True)
        means = scoring.excesses(both).mean(axis=1) + self._forecast.risks([first, second])
        return bool(means[0] < means[1])

    def ordered(self, field: list[Values]) -> list[Values]:
        """As given, but behind every entrant that beats it."""
        return sorted(field, key=lambda own: sum(self.beats(other, own) for other in field))
