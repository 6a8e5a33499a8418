"""Places for depots: a first guess, and the best for routes that are given."""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.kernel import kernel
from solvers.geometry.median import median
from solvers.geometry.points import Points, new_points
from solvers.planar_lrp.problem import PlanarData
from solvers.routes.plans import Plan

ALLOCATIONS = 10  # rounds of Cooper's alternation for a first guess
LARGEST_SAMPLE = 2000  # customers that a first guess looks at


@kernel
def _move_to_medians(points: Points, bounds: Ints, sites: Floats) -> None:
    for site in range(len(sites)):
        if bounds[site] < bounds[site + 1]:
            x, y, _ = median(points, bounds[site], bounds[site + 1], sites[site, 0], sites[site, 1])
            sites[site, 0], sites[site, 1] = x, y


def medians(xy: Floats, owners: Ints, sites: Floats) -> Floats:
    """Each site at the geometric median of the points that it owns. One with none stays."""
    order, points, moved = np.argsort(owners, kind="stable"), new_points(len(xy)), sites.copy()
    points.x[: len(xy)], points.y[: len(xy)] = xy[order].T
    points.weight[: len(xy)] = 1.0
    _move_to_medians(points, np.searchsorted(owners[order], np.arange(len(sites) + 1)), moved)
    return moved


def medians_of_ends(data: PlanarData, plan: Plan, sites: Floats) -> Floats:
    """Only a route's first and last customer see the depot. A lone customer counts twice."""
    stops, bounds, depots, _ = plan.routes
    ends = plan.network.original[stops[np.r_[bounds[:-1], bounds[1:] - 1]]]
    return medians(data.xy[ends], np.tile(depots, 2), sites)


def _kmeans_plus_plus(xy: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Random points, each drawn by its squared distance from those before it."""
    chosen, squares = [], np.full(len(xy), np.inf)
    for _ in range(count):
        is_spread = 0.0 < squares.sum() < np.inf
        chosen.append(rng.choice(len(xy), p=squares / squares.sum() if is_spread else None))
        squares = np.minimum(squares, ((xy - xy[chosen[-1]]) ** 2).sum(axis=1))
    return xy[chosen]


def first_sites(data: PlanarData, rng: np.random.Generator) -> Floats:
    """The customers' geometric median or, for several depots, Cooper's alternation from a random
    start. The larger fleets go to the larger demands."""
    if data.facilities == 1:
        return medians(data.xy, np.zeros(len(data.xy), int), data.xy.mean(axis=0, keepdims=True))
    sample = rng.permutation(len(data.xy))[: max(LARGEST_SAMPLE, data.facilities)]
    xy = data.xy[sample]
    active = data.facilities if data.fleet is None else int(np.count_nonzero(data.fleet))
    sites = _kmeans_plus_plus(xy, active, rng)
    for _ in range(ALLOCATIONS):
        owners = ((xy[:, :1] - sites[:, 0]) ** 2 + (xy[:, 1:] - sites[:, 1]) ** 2).argmin(axis=1)
        sites = medians(xy, owners, sites)
    if data.fleet is None:
        return sites
    by_demand = np.argsort(-np.bincount(owners, data.demands[sample], active), kind="stable")
    placed = np.repeat(sites[:1], data.facilities, axis=0)
    placed[np.argsort(-data.fleet, kind="stable")[:active]] = sites[by_demand]
    return placed


def spread(data: PlanarData) -> float:
    """The customers' standard deviation along an axis: the scale of a depot's steps."""
    return float(np.sqrt(data.xy.var(axis=0).mean()))
