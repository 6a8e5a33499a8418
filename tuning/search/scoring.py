"""From a block's costs to scores that need no best-known value.

On each (instance, seed) pair, a run's *excess* is its log cost less the best there, so that an
instance's scale drops out. The score is log(excess + m), where m is a typical excess. That damps
outliers. And since a block's best is itself about m from the optimum, the scores of early and late
blocks roughly agree: they are the logarithm of the distance from the optimum.
"""

import numpy as np

from solvers.core.arrays import Floats

SAME_COST = 1e-10  # relative
FIRST_TYPICAL = 0.01  # until two runs have differed
FAILURE_MARGIN = 0.5  # beyond the worst score on its pair
LEAST_FAILURE = 2.0  # beyond the best


def excesses(costs: Floats) -> Floats:
    """Rows are configurations and columns are pairs. A failure stays infinite."""
    found = np.full(costs.shape, np.inf)
    for column, (pair, is_ok) in enumerate(zip(costs.T, np.isfinite(costs.T), strict=True)):
        if is_ok.any():
            best, size = pair[is_ok].min(), np.abs(pair[is_ok]).mean()
            # Costs that reach zero or below have no ratio, so their size stands in for the best.
            found[:, column] = np.log1p((pair - best) / (best if best > 0 else size or 1.0))
    return np.where(found < SAME_COST, 0.0, found)


def typical(excess: Floats, otherwise: float) -> float:
    differing = excess[(excess > 0) & (excess < np.inf)]
    return float(np.median(differing)) if differing.size else otherwise


def scores(excess: Floats, block_typical: float, *, by_pair: bool) -> Floats:
    """Each configuration's mean. `by_pair` measures each pair in its own typical excess, so that
    all count equally."""
    scales = np.array(
        [typical(pair, block_typical) for pair in excess.T] if by_pair else block_typical
    )
    damped, is_ok = np.log1p(excess / scales), np.isfinite(excess)
    failure = np.maximum(np.where(is_ok, damped, 0.0).max(axis=0) + FAILURE_MARGIN, LEAST_FAILURE)
    return np.asarray(np.where(is_ok, damped, failure).mean(axis=1) + np.log(block_typical))
