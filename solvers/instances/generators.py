"""Seeded random customers of weight 1, in or around a square of side 1000."""

import math
from collections.abc import Callable

import numpy as np

from solvers.core.arrays import Floats

SIDE = 1000.0
MAX_CUSTOMERS = 10**7


def uniform(count: int, rng: np.random.Generator) -> Floats:
    """Spread evenly over the square."""
    return rng.uniform(0.0, SIDE, (count, 2))


def clustered(count: int, rng: np.random.Generator) -> Floats:
    """About √n/2 normal clusters of unlike size and width."""
    clusters = math.ceil(math.sqrt(count) / 2)
    centres = uniform(clusters, rng)
    widths = rng.uniform(0.05, 0.25, clusters) * SIDE / math.sqrt(clusters)
    membership = rng.choice(clusters, count, p=rng.dirichlet(np.full(clusters, 2.0)))
    return centres[membership] + widths[membership, None] * rng.standard_normal((count, 2))


GENERATORS: dict[str, Callable[[int, np.random.Generator], Floats]] = {
    "uniform": uniform,
    "clustered": clustered,
}
