"""Rank tests on a table of costs, with a row for each block and a column for each configuration."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from solvers.core.arrays import Floats

LEVEL = 0.05
DIGITS = 8  # costs that agree to so many decimals are tied
MOST_FOR_ALL_PAIRS = 20


class Friedman(NamedTuple):
    statistic: float
    p: float


class Pair(NamedTuple):
    """Figures above zero favour the first."""

    first: int
    second: int
    lead: float  # the mean difference
    margin: float  # half the width of its t interval
    wins: int
    ties: int
    losses: int
    effect: float  # the rank-biserial correlation, from −1 to 1
    p: float
    adjusted_p: float = 1.0


def ranks(costs: Floats) -> Floats:
    return np.asarray(stats.rankdata(costs.round(DIGITS), axis=1))


def friedman(costs: Floats) -> Friedman:
    """With the correction for ties. SciPy's refuses two columns."""
    columns = costs.shape[1]
    centred = ranks(costs) - (columns + 1) / 2
    if not centred.any():
        return Friedman(0.0, 1.0)
    statistic = float((columns - 1) * (centred.sum(axis=0) ** 2).sum() / (centred**2).sum())
    return Friedman(statistic, float(stats.chi2.sf(statistic, columns - 1)))


def margin(values: Floats) -> float:
    if len(values) < 2:
        return math.nan
    return float(stats.t.ppf(1 - LEVEL / 2, len(values) - 1) * stats.sem(values))


def compare_pair(costs: Floats, first: int, second: int) -> Pair:
    """Wilcoxon's two-sided signed-rank test, without the ties."""
    leads = (costs[:, second] - costs[:, first]).round(DIGITS)
    wins, losses, effect, p = int((leads > 0).sum()), int((leads < 0).sum()), 0.0, 1.0
    if len(unequal := leads[leads != 0]):
        sizes = stats.rankdata(np.abs(unequal))
        effect = float(sizes @ np.sign(unequal) / sizes.sum())
        p = float(stats.wilcoxon(unequal).pvalue) if len(unequal) > 1 else 1.0
    ties = len(leads) - wins - losses
    return Pair(first, second, float(leads.mean()), margin(leads), wins, ties, losses, effect, p)


def holm(p_values: list[float], family: int) -> list[float]:
    """Of some of the tests in a family of that size. The others count as having p = 1."""
    order, adjusted = np.argsort(p_values, kind="stable"), np.empty(len(p_values))
    scaled = np.array(p_values)[order] * (family - np.arange(len(order)))
    adjusted[order] = np.minimum(1.0, np.maximum.accumulate(scaled))
    return list(adjusted.tolist())


def compare_pairs(costs: Floats) -> list[Pair]:
    """The best column comes first. Of many, only its pairs are tested; but it was picked by the
    same data, so the correction is still for all."""
    columns = costs.shape[1]
    family = math.comb(columns, 2)
    tested = family if columns <= MOST_FOR_ALL_PAIRS else columns - 1
    chosen = itertools.islice(itertools.combinations(range(columns), 2), tested)
    pairs = [compare_pair(costs, *each) for each in chosen]
    adjusted = holm([pair.p for pair in pairs], family)
    return [pair._replace(adjusted_p=p) for pair, p in zip(pairs, adjusted, strict=True)]


def least_blocks(columns: int) -> int:
    """With fewer, not even a configuration that always wins is clearly better."""
    return math.floor(math.log2(2 * math.comb(columns, 2) / LEVEL)) + 1
