"""LA, the alternation of location and allocation, for the general class of objects.

It goes on from the last solution, so a call costs what its assignment changes.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.allocation.objects import Objects
from solvers.core.arrays import Floats, Index, Ints, Records, records
from solvers.core.budget import Search
from solvers.core.kernel import WORK_PER_CALL, inlined, kernel, subroutine
from solvers.geometry import simd
from solvers.geometry.metric import metric_of
from solvers.geometry.points import Points, new_points
from solvers.geometry.simd import WIDTH
from solvers.geometry.single_facility import best_site
from solvers.geometry.site_table import SiteTable, new_site_table, refresh

NONE = -1
LEAST_GAIN = 1e-13  # of an object's cost; less is a tie, and it stays where it is
LOOKAHEAD_ROUNDS = 2.0  # a descent is given up if so many more like the last would not be enough


class Layout(NamedTuple):
    owners: Ints
    sites: Floats
    objects: Records
    facilities: Records
    table: SiteTable
    points: Points  # scratch: one facility's places
    slots: Ints  # scratch: each place's position among those
    stale: Ints  # scratch: a list of facilities


def new_layout(objects: Objects) -> Layout:
    count = len(objects.weights)
    listed = records(count, a=Index, b=Index, weight=float, next=int)
    (listed["a"], listed["b"]), listed["weight"] = objects.ends.T, objects.weights
    facilities = records(objects.facilities, is_stale=bool, was_stale=bool, first=int)
    facilities["is_stale"] = True
    return Layout(
        owners=np.zeros(count, int),
        sites=objects.places[np.resize(objects.ends[:, 0], objects.facilities)],
        objects=listed,
        facilities=facilities,
        table=new_site_table(objects.places, objects.facilities, metric_of(objects.distance)),
        points=new_points(len(objects.places)),
        slots=np.full(len(objects.places), NONE),
        stale=np.zeros(objects.facilities, int),
    )


@inlined
def _locate(layout: Layout) -> None:
    """Each stale facility to its best site. One without objects stays where it is."""
    facilities = layout.facilities
    objects = layout.objects
    points = layout.points
    slots = layout.slots
    for facility in facilities:
        facility.first = NONE
    for index in range(len(objects)):
        facility = facilities[Index(layout.owners[index])]
        objects[index].next, facility.first = facility.first, index
    for site, facility in enumerate(facilities):
        count, index = 0, facility.first if facility.is_stale else NONE
        while index != NONE:  # flows share their ends, so weights are added up by place
            for place in (objects[index].a, objects[index].b):
                slot = slots[place]
                if not (0 <= slot < count and _holds(points, slot, layout, place)):
                    slot = slots[place] = count
                    points.x[slot] = layout.table.places[place, 0]
                    points.y[slot] = layout.table.places[place, 1]
                    points.weight[slot], count = 0.0, count + 1
                points.weight[slot] += objects[index].weight
            index = objects[index].next
        if count:
            x, y = layout.sites[site, 0], layout.sites[site, 1]
            x, y, _ = best_site(points, 0, count, x, y, layout.table.metric)
            layout.sites[site, 0], layout.sites[site, 1] = x, y


@inlined
def _holds(points: Points, slot: int, layout: Layout, place: int) -> bool:
    """Slots are left over from other facilities, so one is trusted only if the place is there."""
    places = layout.table.places
    return points.x[slot] == places[place, 0] and points.y[slot] == places[place, 1]


@inlined
def _cheapest(table: SiteTable, a: int, b: int) -> tuple[float, int]:
    least, choice, sites = simd.all_of(math.inf), simd.all_of(0.0), simd.of(0.0, 1.0, 2.0, 3.0)
    for block in range(0, table.stride, WIDTH):
        cost = simd.load(table.costs, a + block) + simd.load(table.costs, b + block)
        choice, least = simd.where_less(cost, least, sites, choice), simd.minimum(cost, least)
        sites = sites + WIDTH
    lowest = simd.smallest(least)
    return lowest, int(simd.smallest(simd.where_less(lowest, least, math.inf, choice)))


@inlined
def _allocate(layout: Layout) -> tuple[float, int]:
    """Each object to its cheapest facility. Returns the cost, and how many changed facility.

    Only the stale facilities can have moved, so an object of any other need look at those alone.
    """
    table, facilities, listed = layout.table, layout.facilities, 0
    for site, facility in enumerate(facilities):
        layout.stale[listed], listed = site, listed + facility.is_stale
        facility.was_stale, facility.is_stale = facility.is_stale, False
    are_many, total, changes = listed * WIDTH > len(facilities), 0.0, 0
    for index, each in enumerate(layout.objects):
        a, b, owner = each.a * table.stride, each.b * table.stride, layout.owners[index]
        current = table.costs[Index(a + owner)] + table.costs[Index(b + owner)]
        least, chosen = current, owner
        if are_many or facilities[Index(owner)].was_stale:
            least, chosen = _cheapest(table, a, b)
        else:
            for site in layout.stale[:listed]:
                cost = table.costs[Index(a + site)] + table.costs[Index(b + site)]
                if cost < least:
                    least, chosen = cost, site
        if least < current * (1.0 - LEAST_GAIN):
            facilities[owner].is_stale = facilities[chosen].is_stale = True
            layout.owners[index], current, changes = chosen, least, changes + 1
        total += each.weight * current
    return total, changes


@subroutine
def alternate(layout: Layout, sites_given: bool, threshold: float) -> tuple[float, bool, int]:
    """Alternate for a while. With `sites_given`, allocation comes first. Returns the cost, whether
    the descent is over (at a fixed point, or too far above the threshold), and the work done."""
    work, last = 0, math.inf
    while True:
        if not sites_given:
            _locate(layout)
        work += (
            refresh(layout.table, layout.sites) + len(layout.owners) * layout.table.stride // WIDTH
        )
        cost, changes = _allocate(layout)
        if sites_given:  # those that jumped must be located, whether or not they gained objects
            for facility in layout.facilities:
                facility.is_stale = facility.is_stale or facility.was_stale
        elif not changes or cost - LOOKAHEAD_ROUNDS * (last - cost) > threshold:
            return cost, True, work
        if work > WORK_PER_CALL:
            return cost, False, work
        sites_given, last = False, cost


@kernel
def descend_from(layout: Layout, owners: Ints) -> tuple[float, bool]:
    """Returns the cost, and whether the descent is over. The layout's own owners go on with it."""
    for index, owner in enumerate(owners):
        if owner != layout.owners[index]:
            layout.facilities[layout.owners[index]].is_stale = True
            layout.facilities[owner].is_stale, layout.owners[index] = True, owner
    cost, is_over, _ = alternate(layout, False, math.inf)
    return cost, is_over


class Alternation:
    def __init__(self, objects: Objects, search: Search) -> None:
        self._objects, self._search, self.count = objects, search, len(objects.weights)
        self._layout, self._constant = new_layout(objects), float(objects.constants.sum())

    def descend(self, owners: Ints) -> tuple[float, Ints]:
        """Returns the cost and the assignment at which it ends."""
        cost, is_over = descend_from(self._layout, owners)
        while not is_over and not self._search.out_of_time:
            cost, is_over = descend_from(self._layout, self._layout.owners)
        return cost + self._constant, self._layout.owners.copy()

    @property
    def sites(self) -> Floats:
        return self._layout.sites + self._objects.origin

    @property
    def costs(self) -> Floats:
        table, objects = self._layout.table, self._objects
        by_place = table.costs.reshape(-1, table.stride)[:, : objects.facilities]
        units = by_place[objects.ends[:, 0]] + by_place[objects.ends[:, 1]]
        return objects.weights[:, None] * units + objects.constants[:, None]
