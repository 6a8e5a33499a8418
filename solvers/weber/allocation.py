"""Keeping every customer with its nearest facility, by looking only where something changed.

All pruning rests on the triangle inequality, so it holds in any norm: a customer at distance d from
its site can prefer another site only if the two sites are less than 2d apart.
"""

import math

from solvers.core.arrays import Floats
from solvers.core.kernel import inlined, kernel, subroutine
from solvers.geometry import simd
from solvers.geometry.metric import norm_between
from solvers.geometry.points import FAR
from solvers.geometry.simd import WIDTH
from solvers.weber.clusters import (
    NONE,
    Clusters,
    mark_moved,
    measure_radius,
    pack,
    squared_distances,
    touch,
    transfer,
)

BATCH = 32  # customers that share one list of candidate sites in `place_all`
SAFETY = 1.0 + 1e-9  # so that rounding never prunes a site at the very edge of a search


@subroutine
def _list_sites_near(clusters: Clusters, x: float, y: float, spread: float) -> int:
    """Fill `nearby` with every site that can be nearest to a point within `spread` of (x, y)."""
    site_x, site_y, count = clusters.site_x, clusters.site_y, len(clusters.facilities)
    least = simd.all_of(math.inf)
    for block in range(0, count, WIDTH):
        least = simd.minimum(least, squared_distances(clusters, site_x, site_y, block, x, y))
    reach = (math.sqrt(simd.smallest(least)) + 2.0 * spread) * SAFETY + 1.0 / FAR
    found = 0
    for block in range(0, count, WIDTH):
        bits = simd.less_bits(
            squared_distances(clusters, site_x, site_y, block, x, y), reach * reach
        )
        while bits:
            clusters.nearby[found] = block + simd.first_lane(bits)
            found += 1
            bits &= bits - 1
    clusters.counters[0].work += count // WIDTH
    return found


@inlined
def _nearest_listed(clusters: Clusters, listed: int, block: int) -> tuple[simd.Lanes, simd.Lanes]:
    """For four points of the pool: the nearest site in `nearby`, and the squared distance."""
    nearest, least = simd.all_of(0.0), simd.all_of(math.inf)
    for entry in range(listed):
        site = clusters.nearby[entry]
        x, y = clusters.site_x[site], clusters.site_y[site]
        squared = squared_distances(clusters, clusters.pool.x, clusters.pool.y, block, x, y)
        nearest = simd.where_less(squared, least, site, nearest)
        least = simd.minimum(squared, least)
    return nearest, least


@kernel
def place_all(clusters: Clusters, sites: Floats) -> None:
    """Start over from these sites. Every facility is left stale."""
    customers, pool = clusters.customers, clusters.pool
    for index in range(len(sites)):
        touch(clusters, index)
        clusters.site_x[index], clusters.site_y[index] = sites[index, 0], sites[index, 1]
    # Customers are in curve order, so a batch of them is compact and has few candidate sites.
    for first in range(0, len(customers), BATCH):
        size = min(BATCH, len(customers) - first)
        middle = customers[first + size // 2]
        spread = 0.0
        for offset in range(size):
            customer = customers[first + offset]
            pool.x[offset], pool.y[offset] = customer.x, customer.y
            spread = max(
                spread, norm_between(clusters.metric, customer.x, customer.y, middle.x, middle.y)
            )
        listed = _list_sites_near(clusters, middle.x, middle.y, spread)
        for block in range(0, size, WIDTH):
            nearest, _ = _nearest_listed(clusters, listed, block)
            for lane in range(min(WIDTH, size - block)):
                customers[first + block + lane].owner = int(simd.pick(nearest, lane))
    pack(clusters)
    for index in range(len(sites)):
        measure_radius(clusters, index)


@subroutine
def find_second_nearest(clusters: Clusters, index: int) -> None:
    """Fill `second_nearest` and `second_distance` for a facility's customers, in pool order."""
    facility = clusters.facilities[index]
    x, y = clusters.site_x[index], clusters.site_y[index]
    clusters.site_x[index] = FAR  # hides the facility from its own search
    listed = _list_sites_near(clusters, x, y, clusters.radius[index])
    clusters.site_x[index] = x
    for block in range(facility.first, facility.end, WIDTH):
        nearest, squared = _nearest_listed(clusters, listed, block)
        simd.store(clusters.second_nearest, block - facility.first, nearest)
        simd.store(clusters.second_distance, block - facility.first, simd.sqrt(squared))
    clusters.counters[0].work += facility.end - facility.first


@inlined
def _note_nearer_customers(clusters: Clusters, owner: int, other: int, leaving: int) -> int:
    """Note the owner's customers that lie nearer to the other. Returns the new `leaving` count."""
    facility, pool = clusters.facilities[owner], clusters.pool
    owner_x, owner_y = clusters.site_x[owner], clusters.site_y[owner]
    other_x, other_y = clusters.site_x[other], clusters.site_y[other]
    end = facility.end
    for block in range(facility.first, end, WIDTH):
        to_owner = squared_distances(clusters, pool.x, pool.y, block, owner_x, owner_y)
        to_other = squared_distances(clusters, pool.x, pool.y, block, other_x, other_y)
        bits = simd.less_bits(to_other, simd.keep_first(to_owner, end - block))
        while bits:
            lane = simd.first_lane(bits)
            bits &= bits - 1
            index, square = clusters.pool_customer[block + lane], simd.pick(to_other, lane)
            customer = clusters.customers[index]
            if customer.nearer_site == NONE:
                clusters.leaving[leaving] = index
                leaving += 1
            elif customer.nearer_square <= square:
                continue
            customer.nearer_site, customer.nearer_square = other, square
    return leaving


@subroutine
def allocate(clusters: Clusters) -> None:
    """After facilities have moved, give every customer to its nearest one."""
    facilities, radius, counters = clusters.facilities, clusters.radius, clusters.counters[0]
    site_x, site_y, leaving = clusters.site_x, clusters.site_y, 0
    for entry in range(counters.moved):
        mover = clusters.moved[entry]
        x, y, mover_radius = site_x[mover], site_y[mover], radius[mover]
        for block in range(0, len(facilities), WIDTH):
            apart = squared_distances(clusters, site_x, site_y, block, x, y)
            reach = 2.0 * simd.maximum(simd.load(radius, block), mover_radius)
            bits = simd.less_bits(apart, reach * reach)
            while bits:
                lane = simd.first_lane(bits)
                bits &= bits - 1
                other, squared = block + lane, simd.pick(apart, lane)
                if other == mover:
                    continue
                if squared < 4.0 * mover_radius**2:
                    leaving = _note_nearer_customers(clusters, mover, other, leaving)
                # A facility that has moved too has its customers checked in its own turn.
                if squared < 4.0 * radius[other] ** 2 and not facilities[other].is_moved:
                    leaving = _note_nearer_customers(clusters, other, mover, leaving)
    for entry in range(counters.moved):
        facilities[clusters.moved[entry]].is_moved = False
    counters.work += counters.moved * (len(facilities) // WIDTH)
    counters.moved = 0
    for entry in range(leaving):
        index = clusters.leaving[entry]
        transfer(clusters, index, clusters.customers[index].nearer_site)
        clusters.customers[index].nearer_site = NONE


@subroutine
def jump(clusters: Clusters, index: int, x: float, y: float) -> None:
    """Move a facility anywhere and reallocate. `find_second_nearest` must have just seen it."""
    facility = clusters.facilities[index]
    touch(clusters, index)
    count = facility.end - facility.first
    for offset in range(count):  # transfers reorder the pool, so list the customers first
        clusters.leaving[offset] = clusters.pool_customer[facility.first + offset]
    for offset in range(count):
        transfer(clusters, clusters.leaving[offset], int(clusters.second_nearest[offset]))
    clusters.site_x[index], clusters.site_y[index], clusters.radius[index] = x, y, 0.0
    mark_moved(clusters, index)
    allocate(clusters)
