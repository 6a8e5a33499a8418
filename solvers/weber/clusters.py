"""A p-median solution as mutable state: the sites, each site's customers, and an undo journal.

The customers of a facility lie next to each other in one pool, so that a loop over a cluster is a
run of vector loads. A cluster that outgrows its room moves to the end of the pool, and a full pool
is packed again. Memory is O(n + p).
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints, Records, records
from solvers.core.kernel import inlined, kernel, subroutine
from solvers.core.partition_crossover import Partition
from solvers.geometry import simd
from solvers.geometry.metric import Metric, costs_between, norm_between, squares_between
from solvers.geometry.points import FAR, Points, new_points
from solvers.geometry.simd import WIDTH, Lanes

NONE = -1
SPARE_ROOM = 8  # slots that a packed cluster gets beyond one and a half times its size


class Clusters(NamedTuple):
    customers: Records
    facilities: Records
    site_x: Floats
    site_y: Floats
    radius: Floats  # at least the distance from each site to its farthest customer
    pool: Points
    pool_customer: Ints
    stale: Ints  # facilities whose customers changed since they were last located
    moved: Ints  # facilities that moved since customers were last allocated
    journal_customers: Ints
    journal_facilities: Ints
    counters: Records  # one record: the lengths of those lists, and the work done
    nearby: Ints  # scratch: facilities
    leaving: Ints  # scratch: customers
    second_nearest: Floats  # scratch: for each member of one cluster, its second-nearest facility
    second_distance: Floats
    metric: Metric | None
    existing: int  # so many of the first facilities never move
    flat: Points  # scratch on a sphere


def new_clusters(
    xy: Floats,
    weights: Floats,
    facility_count: int,
    metric: Metric | None = None,
    existing: int = 0,
) -> Clusters:
    """Clusters with no sites yet; `allocation.place_all` gives them some."""
    count = len(xy)
    customers = records(
        count,
        **dict.fromkeys(["x", "y", "weight", "nearer_square"], float),
        **dict.fromkeys(["owner", "slot", "saved_owner", "nearer_site"], int),
    )
    customers["x"], customers["y"], customers["weight"] = xy[:, 0], xy[:, 1], weights
    customers["saved_owner"] = customers["nearer_site"] = NONE
    facilities = records(
        facility_count,
        **dict.fromkeys(["first", "end", "limit"], int),
        **dict.fromkeys(["cost", "saved_cost", "saved_x", "saved_y", "saved_radius"], float),
        **dict.fromkeys(["is_stale", "is_moved", "is_saved"], bool),
    )
    pool_size = 3 * count + 2 * SPARE_ROOM * facility_count
    tallies = ["stale", "moved", "journal_customers", "journal_facilities", "pool_end", "work"]
    return Clusters(
        customers=customers,
        facilities=facilities,
        site_x=np.full(facility_count + WIDTH, FAR),
        site_y=np.full(facility_count + WIDTH, FAR),
        radius=np.zeros(facility_count + WIDTH),
        pool=new_points(pool_size),
        pool_customer=np.zeros(pool_size, np.int64),
        stale=np.zeros(facility_count, np.int64),
        moved=np.zeros(facility_count, np.int64),
        journal_customers=np.zeros(count, np.int64),
        journal_facilities=np.zeros(facility_count, np.int64),
        counters=records(1, **dict.fromkeys(tallies, int)),
        nearby=np.zeros(facility_count, np.int64),
        leaving=np.zeros(count, np.int64),
        second_nearest=np.zeros(count + WIDTH),
        second_distance=np.zeros(count + WIDTH),
        metric=metric,
        existing=existing,
        flat=new_points(count if metric and metric.is_spherical else 0),
    )


def sites(clusters: Clusters) -> Floats:
    """A copy of the sites, one row for each facility."""
    return np.column_stack((clusters.site_x[:-WIDTH], clusters.site_y[:-WIDTH]))


def partition_of(clusters: Clusters) -> Partition:
    """A copy of a solution in which no facility is stale."""
    costs, owners = clusters.facilities["cost"], clusters.customers["owner"]
    return Partition(sites(clusters), costs.copy(), owners.copy())


@inlined
def squared_distances(
    clusters: Clusters, xs: Floats, ys: Floats, first: int, x: float, y: float
) -> Lanes:
    """From (x, y) to the four points that start at `first`, in the metric's norm."""
    return squares_between(clusters.metric, simd.load(xs, first), simd.load(ys, first), x, y)


@inlined
def served_distance(clusters: Clusters, index: int) -> float:
    """From a customer to its facility, in the metric's norm."""
    customer = clusters.customers[index]
    x, y = clusters.site_x[customer.owner], clusters.site_y[customer.owner]
    return norm_between(clusters.metric, customer.x, customer.y, x, y)


@inlined
def _append(clusters: Clusters, index: int) -> None:
    customer = clusters.customers[index]
    facility = clusters.facilities[customer.owner]
    slot = customer.slot = facility.end
    facility.end += 1
    clusters.pool_customer[slot] = index
    clusters.pool.x[slot], clusters.pool.y[slot] = customer.x, customer.y
    clusters.pool.weight[slot] = customer.weight


@subroutine
def pack(clusters: Clusters) -> None:
    """Lay the pool out afresh from the customers' owners."""
    facilities, customers = clusters.facilities, clusters.customers
    for index in range(len(facilities)):
        facilities[index].end = 0
    for index in range(len(customers)):
        facilities[customers[index].owner].end += 1
    pool_end = 0
    for index in range(len(facilities)):
        facility = facilities[index]
        room = facility.end + facility.end // 2 + SPARE_ROOM
        facility.first = facility.end = pool_end
        pool_end = facility.limit = pool_end + room
    clusters.counters[0].pool_end = pool_end
    for index in range(len(customers)):
        _append(clusters, index)


@subroutine
def _append_to_full_cluster(clusters: Clusters, index: int) -> None:
    facility, counters = clusters.facilities[clusters.customers[index].owner], clusters.counters[0]
    old_first, old_end = facility.first, facility.end
    limit = counters.pool_end + 2 * (old_end - old_first)
    if limit > len(clusters.pool_customer):
        pack(clusters)
        return
    facility.first = facility.end = counters.pool_end
    facility.limit = counters.pool_end = limit
    for slot in range(old_first, old_end):
        _append(clusters, clusters.pool_customer[slot])
    _append(clusters, index)


@inlined
def _change_owner(clusters: Clusters, index: int, new_owner: int) -> None:
    customer, pool = clusters.customers[index], clusters.pool
    old = clusters.facilities[customer.owner]
    old.end -= 1
    hole, last = customer.slot, old.end
    pool.x[hole], pool.y[hole], pool.weight[hole] = pool.x[last], pool.y[last], pool.weight[last]
    clusters.pool_customer[hole] = clusters.pool_customer[last]
    clusters.customers[clusters.pool_customer[hole]].slot = hole
    customer.owner = new_owner
    if clusters.facilities[new_owner].end < clusters.facilities[new_owner].limit:
        _append(clusters, index)
    else:
        _append_to_full_cluster(clusters, index)


@inlined
def touch(clusters: Clusters, index: int) -> None:
    """Call before a facility or its cluster changes: saves it, and queues it to be located."""
    facility, counters = clusters.facilities[index], clusters.counters[0]
    if not facility.is_saved:
        facility.is_saved = True
        facility.saved_x, facility.saved_y = clusters.site_x[index], clusters.site_y[index]
        facility.saved_cost, facility.saved_radius = facility.cost, clusters.radius[index]
        clusters.journal_facilities[counters.journal_facilities] = index
        counters.journal_facilities += 1
    if not facility.is_stale:
        facility.is_stale = True
        clusters.stale[counters.stale] = index
        counters.stale += 1


@inlined
def mark_moved(clusters: Clusters, index: int) -> None:
    facility, counters = clusters.facilities[index], clusters.counters[0]
    if not facility.is_moved:
        facility.is_moved = True
        clusters.moved[counters.moved] = index
        counters.moved += 1


@inlined
def transfer(clusters: Clusters, index: int, new_owner: int) -> None:
    """Give a customer to another facility."""
    customer, counters = clusters.customers[index], clusters.counters[0]
    touch(clusters, customer.owner)
    touch(clusters, new_owner)
    if customer.saved_owner == NONE:
        customer.saved_owner = customer.owner
        clusters.journal_customers[counters.journal_customers] = index
        counters.journal_customers += 1
    _change_owner(clusters, index, new_owner)
    clusters.radius[new_owner] = max(clusters.radius[new_owner], served_distance(clusters, index))


@inlined
def measure_radius(clusters: Clusters, index: int) -> None:
    facility, pool = clusters.facilities[index], clusters.pool
    x, y = clusters.site_x[index], clusters.site_y[index]
    farthest = simd.all_of(0.0)
    for block in range(facility.first, facility.end, WIDTH):
        squared = squared_distances(clusters, pool.x, pool.y, block, x, y)
        farthest = simd.maximum(farthest, simd.keep_first(squared, facility.end - block))
    clusters.radius[index] = math.sqrt(simd.largest(farthest))


@inlined
def change_in_cost(clusters: Clusters) -> float:
    """Since the last commit. Valid when no facility is stale."""
    change = 0.0
    for entry in range(clusters.counters[0].journal_facilities):
        facility = clusters.facilities[clusters.journal_facilities[entry]]
        change += facility.cost - facility.saved_cost
    return change


@subroutine
def commit(clusters: Clusters) -> None:
    """Make the present state the one that `undo` returns to."""
    counters = clusters.counters[0]
    for entry in range(counters.journal_customers):
        clusters.customers[clusters.journal_customers[entry]].saved_owner = NONE
    for entry in range(counters.journal_facilities):
        clusters.facilities[clusters.journal_facilities[entry]].is_saved = False
    counters.journal_customers = counters.journal_facilities = 0


@subroutine
def undo(clusters: Clusters) -> None:
    """Return to the last commit, at which no facility may have been stale."""
    counters = clusters.counters[0]
    for entry in range(counters.journal_customers):
        index = clusters.journal_customers[entry]
        customer = clusters.customers[index]
        if customer.owner != customer.saved_owner:
            _change_owner(clusters, index, customer.saved_owner)
    for entry in range(counters.journal_facilities):
        index = clusters.journal_facilities[entry]
        facility = clusters.facilities[index]
        clusters.site_x[index], clusters.site_y[index] = facility.saved_x, facility.saved_y
        facility.cost, clusters.radius[index] = facility.saved_cost, facility.saved_radius
        facility.is_stale = facility.is_moved = False
    counters.stale = counters.moved = 0
    commit(clusters)


@inlined
def add_costs(clusters: Clusters, index: int, cost: Lanes) -> Lanes:
    """Those of a facility's customers, where it stands."""
    facility, pool = clusters.facilities[index], clusters.pool
    x, y = clusters.site_x[index], clusters.site_y[index]
    for block in range(facility.first, facility.end, WIDTH):
        weight = simd.keep_first(simd.load(pool.weight, block), facility.end - block)
        xs, ys = simd.load(pool.x, block), simd.load(pool.y, block)
        cost += weight * costs_between(clusters.metric, xs, ys, x, y)
    return cost


@kernel
def objective(clusters: Clusters) -> float:
    """The cost of the present allocation, summed afresh."""
    cost = simd.all_of(0.0)
    for index in range(len(clusters.facilities)):
        cost = add_costs(clusters, index, cost)
    return simd.total(cost)
