"""From a block's costs to scores that need no best-known value.

On each (instance, seed) pair, a run's *excess* is its cost less the best there, over the median
cost, so that an instance's scale drops out. The score is log(excess + m), where m is a typical
excess. That damps outliers. And since a block's best is itself about m from the optimum, the scores
of early and late blocks roughly agree: they are the logarithm of the distance from the optimum.
"""

import numpy as np
from scipy import special, stats

from solvers.core.arrays import Floats

SAME_COST = 1e-10  # relative
LARGEST_EXCESS = 1e30
FIRST_TYPICAL = 0.01  # until two runs have differed
FAILURE_MARGIN = 0.5  # beyond the worst score on its pair
LEAST_FAILURE = 2.0  # beyond the best
LEAST_FIELD = 5  # configurations, from whose scores a pair's spread can be judged
MOST_SCALING = 2.0  # the factor by which a pair's spread or weight may be changed
SPREAD_POWER = 0.75  # a pair's weight falls with this power of its spread


def lower_median(values: Floats) -> Floats:
    return np.asarray(np.sort(values, axis=0)[(len(values) - 1) // 2])


def excesses(costs: Floats) -> Floats:
    """Rows are configurations and columns are pairs. A failure stays infinite."""
    found = np.full(costs.shape, np.inf)
    for column, (pair, is_ok) in enumerate(zip(costs.T, np.isfinite(costs.T), strict=True)):
        if is_ok.any():
            best, size = pair[is_ok].min(), lower_median(np.abs(pair[is_ok]))
            # Costs that reach zero or below have no ratio, so their size stands in.
            scale = size if best > 0 else np.abs(pair[is_ok]).mean() or 1.0
            with np.errstate(over="ignore"):
                found[is_ok, column] = np.minimum((pair[is_ok] - best) / scale, LARGEST_EXCESS)
    return np.where(found < SAME_COST, 0.0, found)


def typical(excess: Floats, otherwise: float) -> float:
    differing = excess[(excess > 0) & (excess < np.inf)]
    return float(np.median(differing)) if differing.size else otherwise


def scores(excess: Floats, block_typical: float, *, by_pair: bool) -> Floats:
    """Of each run. `by_pair` measures each pair in its own typical excess, so that all count
    equally."""
    scales = np.array(
        [typical(pair, block_typical) for pair in excess.T] if by_pair else block_typical
    )
    damped, is_ok = np.log1p(excess / scales), np.isfinite(excess)
    failure = np.maximum(np.where(is_ok, damped, 0.0).max(axis=0) + FAILURE_MARGIN, LEAST_FAILURE)
    damped = np.where(is_ok, damped, failure)
    if by_pair and len(damped) >= LEAST_FIELD:
        means, spreads = damped.mean(axis=0), damped.std(axis=0)
        damped = means + (damped - means) * _limited(spreads.mean(), spreads)
    return np.asarray(damped + np.log(block_typical))


def normal_scores(costs: Floats, is_capped: np.ndarray) -> Floats:
    """The ranks on each pair, as quantiles of a normal distribution. All runs beyond a pair's
    lowest cap are tied, since their order is unknown."""
    cap = np.where(is_capped, costs, np.inf).min(axis=0)
    ranks = stats.rankdata(np.minimum(costs, cap), axis=0)
    return np.asarray(special.ndtri((ranks - 0.5) / len(costs)))


def _limited(usual: float, own: Floats) -> Floats:
    ratios = np.divide(usual, own, out=np.ones_like(own), where=own > 0)
    return np.asarray(ratios.clip(1 / MOST_SCALING, MOST_SCALING))


def spreads(excess: Floats) -> Floats:
    """Of each pair, or 0 where that cannot be judged."""
    if len(excess) < LEAST_FIELD:
        return np.zeros(excess.shape[1])
    most = 3 * np.array([typical(pair, 0.0) for pair in excess.T])  # outliers are not scatter
    return np.asarray(np.minimum(excess, most).std(axis=0))


def weights(own: Floats, before: Floats) -> Floats:
    """From the spreads of a block's pairs, and of those before. A pair on which costs scatter far
    more than on others, as a satisfiable formula's do, says little about the parameters."""
    known = (both := np.r_[before, own])[both > 0]
    usual = float(np.exp(np.log(known).mean())) if known.size else 1.0
    return _limited(usual**SPREAD_POWER, own**SPREAD_POWER)
