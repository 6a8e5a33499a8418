"""The acquisition: the forecast's minimum, and a batch of configurations that could be better.

The batch is chosen from a random pool, one at a time, by the least lower confidence bound

    μ(x) − κ · √Var(f(x) − f(x₀)),

to which a draw of the risk of outliers is added. Here μ is the posterior mean of f, x₀ is the best
incumbent, and κ is drawn anew for each choice. After choosing x, the posterior covariance C becomes

    C − C(·, x) C(x, ·) / C(x, x),

as if f(x) had been observed at its mean. So the next choice lies elsewhere.
"""

from typing import Protocol

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.parameters import Value
from tuning.search.forecast import Forecast
from tuning.study.unit_space import UnitSpace, distinct

Values = dict[str, Value]

DESCENT_STEPS = (0.2, 0.1, 0.05, 0.02, 0.01)
DESCENT_STARTS, DESCENT_DRAWS = 6, 150
NEAR_POOL = 500  # neighbours of the incumbents
FAR_POOL = 60  # configurations from the whole space
# It is high, since runs some way off show best where a minimum lies.
KAPPA_RANGE = (1.5, 6.0)
LEAST_STEP, MOST_STEP = 0.02, 0.4
# A rank is drawn as a uniform number to this power, so the best rows get the most neighbours.
DESCENT_RANK_POWER, POOL_RANK_POWER = 2, 4
JITTER = 1e-12  # keeps a variance of 0 from being a divisor


class Predictor(Protocol):
    def mean(self, rows: Floats) -> Floats: ...


def ranked(
    forecast: Predictor, unit_space: UnitSpace, configurations: list[Values]
) -> list[Values]:
    configurations = distinct(configurations)
    order = np.argsort(forecast.mean(unit_space.rows(configurations)), kind="stable")
    return [configurations[position] for position in order]


def minimum(
    forecast: Predictor, unit_space: UnitSpace, starts: list[Values], rng: np.random.Generator
) -> Values:
    """By random descent from the best of the starts, which copes with any kind of parameter."""
    best = ranked(forecast, unit_space, starts)[:DESCENT_STARTS]
    for step in DESCENT_STEPS:
        ranks = (rng.random(DESCENT_DRAWS) ** DESCENT_RANK_POWER * len(best)).astype(int)
        rows = unit_space.rows(best)[ranks]
        neighbours = unit_space.neighbours(rows, np.full(len(rows), step), rng)
        best = ranked(forecast, unit_space, best + neighbours)[:DESCENT_STARTS]
    return best[0]


def conditioned(covariance: Floats, on: int) -> Floats:
    """As it will be once that configuration is known."""
    column = covariance[:, on]
    return np.asarray(covariance - np.outer(column, column / (column[on] + JITTER)))


def usual_pool(
    unit_space: UnitSpace, incumbents: list[Values], rng: np.random.Generator
) -> list[Values]:
    """Most are near the `incumbents`, which are ranked."""
    ranks = (rng.random(NEAR_POOL) ** POOL_RANK_POWER * len(incumbents)).astype(int)
    rows = unit_space.rows(incumbents)[ranks]
    steps = LEAST_STEP * (MOST_STEP / LEAST_STEP) ** rng.random(NEAR_POOL)
    return unit_space.neighbours(rows, steps, rng) + unit_space.latin_hypercube(FAR_POOL, rng)


def by_lower_bound(
    forecast: Forecast,
    unit_space: UnitSpace,
    taken: list[Values],
    pool: list[Values],
    count: int,
    rng: np.random.Generator,
    kappas: tuple[float, float] = KAPPA_RANGE,
) -> list[Values]:
    """A batch of up to so many from the pool. The first of the `taken` is x₀. The others are under
    way, and count as chosen."""
    taken = distinct(taken)
    pool = distinct([*taken, *pool])
    rows = unit_space.rows(pool)
    means, covariance, chosen = (
        forecast.model.mean(rows),
        forecast.covariance(rows),
        list(range(len(taken))),
    )
    for position in chosen[1:]:
        covariance = conditioned(covariance, position)
    for _ in range(min(count, len(pool) - len(taken))):
        variances = covariance.diagonal() + covariance[0, 0] - 2.0 * covariance[0]
        scores = means - rng.uniform(*kappas) * np.sqrt(np.maximum(variances, 0.0))
        bounds = forecast.with_sampled_risk(rows, scores, rng)
        bounds[chosen] = np.inf
        chosen.append(int(bounds.argmin()))
        covariance = conditioned(covariance, chosen[-1])
    return [pool[position] for position in chosen[len(taken) :]]
