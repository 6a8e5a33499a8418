"""What the model would try next: its minimum, and configurations that could be better."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.parameters import Value
from tuning.search.forecast import Forecast
from tuning.search.unit_space import UnitSpace, distinct

Values = dict[str, Value]

DESCENT_STEPS = (0.2, 0.1, 0.05, 0.02, 0.01)
DESCENT_STARTS, DESCENT_DRAWS = 6, 150
POOL = 500  # of neighbours, from which the optimistic ones are picked
FAR_POOL = 60
# In standard deviations. It is high, since runs some way off show best where a minimum lies.
OPTIMISM = (1.5, 6.0)
LEAST_STEP, MOST_STEP = 0.02, 0.4


def ranked(forecast: Forecast, unit_space: UnitSpace, configurations: list[Values]) -> list[Values]:
    configurations = distinct(configurations)
    order = np.argsort(forecast.mean(unit_space.rows(configurations)), kind="stable")
    return [configurations[position] for position in order]


def minimum(
    forecast: Forecast, unit_space: UnitSpace, starts: list[Values], rng: np.random.Generator
) -> Values:
    """By random descent from the best of the starts, which copes with any kind of parameter."""
    best = ranked(forecast, unit_space, starts)[:DESCENT_STARTS]
    for step in DESCENT_STEPS:
        rows = unit_space.rows(best)[(rng.random(DESCENT_DRAWS) ** 2 * len(best)).astype(int)]
        neighbours = unit_space.near(rows, np.full(len(rows), step), rng)
        best = ranked(forecast, unit_space, best + neighbours)[:DESCENT_STARTS]
    return best[0]


def _conditioned(covariance: Floats, on: int) -> Floats:
    """As it will be once that configuration is known."""
    column = covariance[:, on]
    return np.asarray(covariance - np.outer(column, column / (column[on] + 1e-12)))


def hopeful(
    forecast: Forecast,
    unit_space: UnitSpace,
    leaders: list[Values],
    count: int,
    rng: np.random.Generator,
) -> list[Values]:
    """Neighbours of the leaders, each with the best optimistic score against the first leader.
    Each pick takes doubt away from those like it, so that they differ."""
    rows = unit_space.rows(leaders)[(rng.random(POOL) ** 4 * len(leaders)).astype(int)]
    steps = LEAST_STEP * (MOST_STEP / LEAST_STEP) ** rng.random(POOL)
    pool = distinct(
        [leaders[0], *unit_space.near(rows, steps, rng), *unit_space.spread(FAR_POOL, rng)]
    )
    rows = unit_space.rows(pool)
    means, covariance, chosen = forecast.model.mean(rows), forecast.covariance(rows), [0]
    for _ in range(min(count, len(pool) - 1)):
        doubt = covariance.diagonal() + covariance[0, 0] - 2.0 * covariance[0]
        scores = means - rng.uniform(*OPTIMISM) * np.sqrt(np.maximum(doubt, 0.0))
        bounds = forecast.hopes(rows, scores, rng)
        bounds[chosen] = np.inf
        chosen.append(int(bounds.argmin()))
        covariance = _conditioned(covariance, chosen[-1])
    return [pool[position] for position in chosen[1:]]
