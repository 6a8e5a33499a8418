"""IMP's step: move one facility to the best place in the plane, the others held fixed.

That place maximises the saving of the paper's eq. 4, with Dᵢ the distance to the nearest other
facility. Searching the whole plane for every facility in every pass repeats most of the work, so
the search is split in two, and each part is remembered until a nearby move can have changed it:

- the facility's *neighbourhood*, the box around all places from which it would keep a customer;
- the rest of the plane, where it would act as an added facility. The saving there is the same
  for all facilities, so one upper bound for each *tile* of a grid serves them all.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints, Records, records
from solvers.core.kernel import WORK_PER_CALL, inlined, kernel, subroutine
from solvers.geometry.limited_distance import Box, LimitedDistance, best_saving
from solvers.weber.allocation import find_second_nearest, jump
from solvers.weber.clusters import NONE, Clusters, measure_radius

ROUNDING = 1e-13  # of a saving, which a heavy customer can make far larger than the objective

_BOX_FIELDS = dict.fromkeys(["left", "bottom", "right", "top"], float)


class SavingBounds(NamedTuple):
    """What is known about one solution. `copy` keeps it for a return to that solution."""

    # If one `is_searched`, its facility saves `saving`, and no place inside it beats `best`.
    neighbourhoods: Records
    tiles: Records  # `saving`: an upper bound for a facility added in the tile

    def copy(self) -> "SavingBounds":
        return SavingBounds(self.neighbourhoods.copy(), self.tiles.copy())


def no_bounds(xy: Floats, facility_count: int) -> SavingBounds:
    # An optimal place lies in the hull of the customers, so the tiles need cover no more.
    across = math.ceil(math.sqrt(facility_count))
    xs, ys = np.linspace(xy.min(axis=0), xy.max(axis=0), across + 1).T
    tiles = records(across * across, **_BOX_FIELDS, saving=float)
    tiles["left"], tiles["right"] = np.tile(xs[:-1], across), np.tile(xs[1:], across)
    tiles["bottom"], tiles["top"] = np.repeat(ys[:-1], across), np.repeat(ys[1:], across)
    tiles["saving"] = np.inf
    savings = dict.fromkeys(["saving", "best", "best_x", "best_y"], float)
    return SavingBounds(records(facility_count, **_BOX_FIELDS, **savings, is_searched=bool), tiles)


@inlined
def _box_of(area: Records) -> Box:
    return area.left, area.bottom, area.right, area.top


@inlined
def _around_disc(box: Box, x: float, y: float, radius: float) -> Box:
    left, bottom = min(box[0], x - radius), min(box[1], y - radius)
    return left, bottom, max(box[2], x + radius), max(box[3], y + radius)


@inlined
def _overlaps(area: Records, box: Box) -> bool:
    across = (area.left <= box[2]) & (box[0] <= area.right)
    return bool(across & (area.bottom <= box[3]) & (box[1] <= area.top))


@inlined
def _squared_gap(box: Box, x: float, y: float) -> float:
    return max(box[0] - x, x - box[2], 0.0) ** 2 + max(box[1] - y, y - box[3], 0.0) ** 2


@subroutine
def _search_box(
    clusters: Clusters,
    problem: LimitedDistance,
    box: Box,
    mover: int,
    to_beat: float,
    tolerance: float,
) -> tuple[float, float, float, float]:
    """`best_saving` over the customers that a facility in the box could win."""
    pool, points, count = clusters.pool, problem.points, 0
    for index in range(len(clusters.facilities)):
        site_x, site_y = clusters.site_x[index], clusters.site_y[index]
        if _squared_gap(box, site_x, site_y) > 4.0 * clusters.radius[index] ** 2:
            continue
        facility = clusters.facilities[index]
        for slot in range(facility.first, facility.end):
            x, y = pool.x[slot], pool.y[slot]
            if index == mover:
                limit = clusters.second_distance[slot - facility.first]
            else:
                limit = math.sqrt((x - site_x) ** 2 + (y - site_y) ** 2)
            points.x[count], points.y[count], points.weight[count] = x, y, pool.weight[slot]
            problem.limit[count] = limit
            count += _squared_gap(box, x, y) < limit * limit
    problem.counters[0].work += len(clusters.facilities)
    return best_saving(problem, count, box, to_beat, tolerance)


@inlined
def _measure_neighbourhood(clusters: Clusters, neighbourhood: Records, index: int) -> None:
    """Measure a facility's neighbourhood and what it saves where it stands."""
    find_second_nearest(clusters, index)
    facility, pool = clusters.facilities[index], clusters.pool
    site_x, site_y = clusters.site_x[index], clusters.site_y[index]
    box, saving = (site_x, site_y, site_x, site_y), 0.0
    for slot in range(facility.first, facility.end):
        x, y, limit = pool.x[slot], pool.y[slot], clusters.second_distance[slot - facility.first]
        saving += pool.weight[slot] * (limit - math.sqrt((x - site_x) ** 2 + (y - site_y) ** 2))
        box = _around_disc(box, x, y, limit)
    neighbourhood.left, neighbourhood.bottom, neighbourhood.right, neighbourhood.top = box
    neighbourhood.saving = saving


@kernel
def move_facility(clusters: Clusters, bounds: SavingBounds, index: int, x: float, y: float) -> None:
    """Put a facility at (x, y), and loosen or drop the bounds that this can have made untrue."""
    find_second_nearest(clusters, index)
    facility, pool = clusters.facilities[index], clusters.pool
    old_x, old_y = clusters.site_x[index], clusters.site_y[index]
    # A saving can grow only within reach of a customer whose distance grows, and by no more.
    affected, growth = (old_x, old_y, old_x, old_y), 0.0
    for slot in range(facility.first, facility.end):
        before = math.sqrt((pool.x[slot] - old_x) ** 2 + (pool.y[slot] - old_y) ** 2)
        after = math.sqrt((pool.x[slot] - x) ** 2 + (pool.y[slot] - y) ** 2)
        after = min(after, clusters.second_distance[slot - facility.first])
        if after > before:
            growth += pool.weight[slot] * (after - before)
            affected = _around_disc(affected, pool.x[slot], pool.y[slot], after)
    for tile in range(len(bounds.tiles)):
        if _overlaps(bounds.tiles[tile], affected):
            bounds.tiles[tile].saving += growth
    for other in range(len(bounds.neighbourhoods)):
        neighbourhood = bounds.neighbourhoods[other]
        if _overlaps(neighbourhood, affected) | _overlaps(neighbourhood, (x, y, x, y)):
            neighbourhood.is_searched = False
    jump(clusters, index, x, y)
    for entry in range(clusters.counters[0].stale):
        measure_radius(clusters, clusters.stale[entry])
        clusters.facilities[clusters.stale[entry]].is_stale = False
    clusters.counters[0].stale = 0


@inlined
def _most_promising(tiles: Records) -> int:
    top = 0
    for index in range(len(tiles)):
        if tiles[index].saving > tiles[top].saving:
            top = index
    return top


@kernel
def relocate(
    clusters: Clusters,
    bounds: SavingBounds,
    problem: LimitedDistance,
    queue: Ints,
    tolerance: float,
) -> tuple[int, bool]:
    """Relocate facilities from the front of `queue` for a while. A facility moves only to save
    more than `tolerance`. Returns how many were dealt with, and whether any of them moved."""
    counters, any_moved = problem.counters[0], False
    pause_at = counters.work + WORK_PER_CALL
    tile = bounds.tiles[_most_promising(bounds.tiles)]
    for position in range(len(queue)):
        index = queue[position]
        neighbourhood = bounds.neighbourhoods[index]
        if not neighbourhood.is_searched:
            _measure_neighbourhood(clusters, neighbourhood, index)
        margin = tolerance + ROUNDING * neighbourhood.saving
        if not neighbourhood.is_searched:
            neighbourhood.best, neighbourhood.best_x, neighbourhood.best_y, _ = _search_box(
                clusters, problem, _box_of(neighbourhood), index, neighbourhood.saving, margin
            )
            neighbourhood.is_searched = True
        while tile.saving > neighbourhood.best + margin:
            saving, x, y, tile.saving = _search_box(
                clusters, problem, _box_of(tile), NONE, neighbourhood.best, margin
            )
            if saving > neighbourhood.best:
                neighbourhood.best, neighbourhood.best_x, neighbourhood.best_y = saving, x, y
            if counters.work >= pause_at:
                return position, any_moved
            tile = bounds.tiles[_most_promising(bounds.tiles)]
        if neighbourhood.best > neighbourhood.saving + margin:
            move_facility(clusters, bounds, index, neighbourhood.best_x, neighbourhood.best_y)
            tile, any_moved = bounds.tiles[_most_promising(bounds.tiles)], True
        if counters.work >= pause_at:
            return position + 1, any_moved
    return len(queue), any_moved
