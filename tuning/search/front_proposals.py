"""The acquisition for several aims, with a forecast of each.

The model's front is found by evolution. Each place in a batch then takes one of the front's members
m, and goes to the configuration x that could improve most on it in all aims at once, by the least

    maxₖ (lₖ(x) − exp μₖ(m)) / eₖ,  where  lₖ(x) = exp(μₖ(x) − κ · √Var(fₖ(x) − fₖ(m))),

and eₖ is the front's extent in aim k. The exponential turns a score back into a distance from the
optimum. For the best member in one aim, only that aim counts, so the front also grows longer.
"""

import numpy as np

from solvers.core.arrays import Floats
from tuning.search import fronts
from tuning.search.forecast import Forecast
from tuning.search.proposals import (
    FAR_POOL,
    LEAST_STEP,
    MOST_STEP,
    NEAR_POOL,
    Values,
    conditioned,
)
from tuning.study.unit_space import UnitSpace, distinct

POPULATION, OFFSPRING = 40, 300
STEPS = (0.2, 0.1, 0.1, 0.05, 0.05, 0.02)  # of the generations
KAPPA_RANGE = (1.0, 4.0)
TARGETS = 12  # members of the front that a batch improves on


def distances(forecasts: list[Forecast], rows: Floats) -> Floats:
    return np.exp(np.column_stack([each.mean(rows) for each in forecasts]))


def model_front(
    forecasts: list[Forecast], unit_space: UnitSpace, starts: list[Values], rng: np.random.Generator
) -> list[Values]:
    """In the order of `spread_subset`, so its first few are a front too."""

    def best_of(pool: list[Values]) -> list[Values]:
        points = distances(forecasts, unit_space.rows(pool := distinct(pool)))
        return [pool[at] for at in fronts.spread_subset(points, POPULATION)]

    front = best_of(starts)
    for step in STEPS:
        parents, mates = unit_space.rows(front)[rng.integers(len(front), size=(2, OFFSPRING))]
        # Along a front some values change and others stay, so a mix of two members is near it.
        is_mixed = (rng.random(parents.shape) < 0.5 * rng.random((OFFSPRING, 1))) & ~np.isnan(mates)
        children = unit_space.neighbours(
            np.where(is_mixed, mates, parents), np.full(OFFSPRING, step), rng
        )
        front = best_of(front + children)
    return front


def by_lower_bounds(
    forecasts: list[Forecast],
    unit_space: UnitSpace,
    front: list[Values],
    count: int,
    rng: np.random.Generator,
    first_target: int = 0,
) -> list[Values]:
    """A batch of up to so many."""
    parents = unit_space.rows(front)[rng.integers(len(front), size=NEAR_POOL)]
    steps = LEAST_STEP * (MOST_STEP / LEAST_STEP) ** rng.random(NEAR_POOL)
    near = unit_space.neighbours(parents, steps, rng)
    pool = distinct([*front, *near, *unit_space.latin_hypercube(FAR_POOL, rng)])
    rows, chosen = unit_space.rows(pool), list[int]()
    means = distances(forecasts, rows)
    covariances = [each.covariance(rows) for each in forecasts]
    extent, ends = fronts.extent_of(means[: len(front)]), means[: len(front)].argmin(axis=0)
    for place in range(min(count, len(pool))):
        target = (first_target + place) % min(TARGETS, len(front))
        variances = [
            each.diagonal() + each[target, target] - 2 * each[target] for each in covariances
        ]
        sds = np.sqrt(np.maximum(np.column_stack(variances), 0.0))
        changes = (means * np.exp(-rng.uniform(*KAPPA_RANGE) * sds) - means[target]) / extent
        is_end = (ends == target).any() and len(front) > 1
        bounds = (
            changes[:, rng.choice(np.flatnonzero(ends == target))]
            if is_end
            else changes.max(axis=1)
        )
        bounds[chosen] = np.inf
        chosen.append(int(bounds.argmin()))
        covariances = [conditioned(each, chosen[-1]) for each in covariances]
    return [pool[position] for position in chosen]
