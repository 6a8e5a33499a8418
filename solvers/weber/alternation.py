"""Cooper's alternation of location and allocation, and the single-customer transfers of IALT."""

import math

from solvers.core.arrays import Records, records
from solvers.core.kernel import WORK_PER_CALL, inlined, kernel, subroutine
from solvers.geometry import simd
from solvers.geometry.metric import Metric, norm_between
from solvers.geometry.single_facility import best_site
from solvers.geometry.sphere import spherical_median
from solvers.weber.allocation import allocate, find_second_nearest
from solvers.weber.clusters import (
    Clusters,
    add_costs,
    change_in_cost,
    commit,
    mark_moved,
    measure_radius,
    transfer,
    undo,
)

MIN_GAIN = 1e-10  # a fall smaller than this share of the cost involved is rounding noise


@inlined
def _best_site(
    clusters: Clusters, facility: Records, x: float, y: float, metric: Metric | None
) -> tuple[float, float, float]:
    if metric is None:
        return best_site(clusters.pool, facility.first, facility.end, x, y, metric)
    if metric.is_spherical:
        return spherical_median(clusters.pool, facility.first, facility.end, x, y, clusters.flat)
    return best_site(clusters.pool, facility.first, facility.end, x, y, metric)


@subroutine
def locate(clusters: Clusters) -> None:
    """Move each stale facility to the best site for its customers."""
    counters = clusters.counters[0]
    for entry in range(counters.stale):
        index = clusters.stale[entry]
        facility = clusters.facilities[index]
        facility.is_stale = False
        old_x, old_y = clusters.site_x[index], clusters.site_y[index]
        if index < clusters.existing:
            x, y = old_x, old_y
            facility.cost = simd.total(add_costs(clusters, index, simd.all_of(0.0)))
        else:
            x, y, facility.cost = _best_site(clusters, facility, old_x, old_y, clusters.metric)
        if x != old_x or y != old_y:
            clusters.site_x[index], clusters.site_y[index] = x, y
            mark_moved(clusters, index)
        measure_radius(clusters, index)
        counters.work += 16 + facility.end - facility.first
    counters.stale = 0


@kernel
def alternate(clusters: Clusters) -> bool:
    """Alternate for a while. True once no customer changes facility any more."""
    counters = clusters.counters[0]
    pause_at = counters.work + WORK_PER_CALL
    while counters.stale and counters.work < pause_at:
        locate(clusters)
        allocate(clusters)
    commit(clusters)
    return counters.stale == 0


def new_shortlist(length: int) -> Records:
    return records(length, margin=float, customer=int, owner=int, second_nearest=int)


@subroutine
def _shortlist_border_customers(clusters: Clusters, shortlist: Records) -> None:
    """List the customers whose second-nearest facility is least farther than their nearest."""
    last, pool = len(shortlist) - 1, clusters.pool
    for rank in range(len(shortlist)):
        shortlist[rank].margin = math.inf
    for owner in range(len(clusters.facilities)):
        facility = clusters.facilities[owner]
        x, y = clusters.site_x[owner], clusters.site_y[owner]
        find_second_nearest(clusters, owner)
        for slot in range(facility.first, facility.end):
            offset = slot - facility.first
            served = norm_between(clusters.metric, pool.x[slot], pool.y[slot], x, y)
            margin = clusters.second_distance[offset] - served
            if margin < shortlist[last].margin:
                rank = last
                while rank and margin < shortlist[rank - 1].margin:
                    shortlist[rank] = shortlist[rank - 1]
                    rank -= 1
                entry = shortlist[rank]
                entry.margin, entry.customer = margin, clusters.pool_customer[slot]
                entry.owner, entry.second_nearest = owner, int(clusters.second_nearest[offset])


@kernel
def try_transfers(clusters: Clusters, shortlist: Records) -> bool:
    """At a fixed point of `alternate`, hand each border customer to its second-nearest facility,
    and keep the transfer if locating the two again lowers the cost. True if any is kept."""
    _shortlist_border_customers(clusters, shortlist)
    improved = False
    for rank in range(len(shortlist)):
        entry = shortlist[rank]
        if entry.margin == math.inf or clusters.customers[entry.customer].owner != entry.owner:
            continue
        involved = (
            clusters.facilities[entry.owner].cost + clusters.facilities[entry.second_nearest].cost
        )
        transfer(clusters, entry.customer, entry.second_nearest)
        locate(clusters)
        if change_in_cost(clusters) < -MIN_GAIN * involved:
            improved = True
            mark_moved(clusters, entry.second_nearest)  # its new customer may not be nearest to it
            allocate(clusters)
            while clusters.counters[0].stale:
                locate(clusters)
                allocate(clusters)
            commit(clusters)
        else:
            undo(clusters)
    return improved
