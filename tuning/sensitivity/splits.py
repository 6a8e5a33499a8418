"""The one cut of a factor that best tells failed runs from the others."""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Ints
from solvers.core.parameters import Value
from tuning.sensitivity.factors import IDLE, Factor


class Split(NamedTuple):
    relation: str  # to the value, on the side that fails more
    value: Value
    rate: float
    other_rate: float


def sharpest_split(factor: Factor, cells: Ints, is_bad: np.ndarray) -> Split | None:
    """It has the largest variance between its sides, in the runs where the factor is not idle."""
    is_bad, cells = is_bad[cells != IDLE], cells[cells != IDLE]
    levels, level_of_run, sizes = np.unique(cells, return_inverse=True, return_counts=True)
    if len(levels) < 2:
        return None
    bad = np.bincount(level_of_run, is_bad)
    if factor.is_numeric:
        sizes, bad = np.cumsum(sizes)[:-1], np.cumsum(bad)[:-1]
    rates, other_rates = bad / sizes, (is_bad.sum() - bad) / (len(cells) - sizes)
    excess = (rates - other_rates) * np.sqrt(sizes * (len(cells) - sizes))
    at = int(np.argmax(np.abs(excess) if factor.is_numeric else excess))
    if excess[at] < 0:
        return Split("at or above", factor.values[levels[at + 1]], other_rates[at], rates[at])
    relation = "at or below" if factor.is_numeric else "at"
    return Split(relation, factor.values[levels[at]], rates[at], other_rates[at])
