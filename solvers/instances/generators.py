"""Seeded random points. Each problem adds the demands or flows that it needs."""

import math
from collections.abc import Callable

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.options import Options

SIDE = 1000.0


def uniform(count: int, rng: np.random.Generator) -> Floats:
    """Spread evenly over a square of side 1000."""
    return rng.uniform(0.0, SIDE, (count, 2))


def clustered(count: int, rng: np.random.Generator) -> Floats:
    """About √n/2 normal clusters of unlike size and width."""
    clusters = math.ceil(math.sqrt(count) / 2)
    centres = uniform(clusters, rng)
    widths = rng.uniform(0.05, 0.25, clusters) * SIDE / math.sqrt(clusters)
    membership = rng.choice(clusters, count, p=rng.dirichlet(np.full(clusters, 2.0)))
    return centres[membership] + widths[membership, None] * rng.standard_normal((count, 2))


def bischoff(count: int, rng: np.random.Generator) -> Floats:
    """Bischoff and Dächert's family: whole coordinates from 0 to 1000, and squared distance."""
    return rng.integers(0, 1000, (count, 2), endpoint=True).astype(float)


def yumusak(count: int, rng: np.random.Generator) -> Floats:
    """For capacitated instances of the sizes in Yumuşak's thesis: whole coordinates to 100."""
    return rng.integers(0, 100, (count, 2), endpoint=True).astype(float)


# The like of Nagy and Salhi's family. With 400 customers, direct distances choose about 20 depots.
_TIGHT = {"vehicle_capacity": 60, "route_limit": 700, "drop_time": 50, "opening_cost": 850}
STATED_OPTIONS: dict[str, Options] = {
    "bischoff": {"distance": "squared"},
    "nagy-salhi": _TIGHT,
    "nagy-salhi-clustered": _TIGHT | {"opening_cost": 400},
    "nagy-salhi-loose": _TIGHT | {"vehicle_capacity": 120, "route_limit": 1400},
}
GENERATORS: dict[str, Callable[[int, np.random.Generator], Floats]] = {
    "uniform": uniform,
    "clustered": clustered,
    "bischoff": bischoff,
    "yumusak": yumusak,
    "nagy-salhi": uniform,
    "nagy-salhi-clustered": clustered,
    "nagy-salhi-loose": uniform,
}
