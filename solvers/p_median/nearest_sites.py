"""A solution as mutable state: the open sites, and each customer's nearest and second nearest.

With those two, one pass over the customers near a candidate evaluates its swap against every
open site at once (Whitaker 1983; Resende and Werneck 2007). An open site has a *slot*, and the
existing ones have the first slots.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Index, Ints, Records, records
from solvers.core.kernel import WORK_PER_CALL, inlined, kernel, subroutine
from solvers.geometry import simd
from solvers.geometry.simd import WIDTH
from solvers.p_median.blocks import BLOCK, TABLE, Layout, Places
from solvers.p_median.costs import costs_from, costs_over, gap, list_blocks

SEVERAL = -1  # in place of a block's owner
ALL_SLOTS = -1  # in place of the slot that has changed
FEW_SITES = 12  # so few are quicker to try than to sort out
MARGIN = 1.0 + 1e-9  # so that rounding never hides a site at the very edge of a box's reach
LEAST_REACH = 1e-150  # its square is above 0


class NearestSites(NamedTuple):
    open: Ints  # the site in each slot
    places: Places  # of those
    is_open: np.ndarray  # for each site
    first: Floats  # each customer's least cost for a unit of weight
    second: Floats
    first_slot: Floats  # as numbers that lanes can hold
    second_slot: Floats
    losses: Floats  # what closing each slot would cost; infinite for one that must stay
    extras: Floats  # scratch: how much of that loss a candidate saves
    owners: Ints  # the slot that serves a whole block, or SEVERAL
    block_reach: Floats  # the largest second cost
    group_reach: Floats
    listed: Ints  # scratch: blocks
    marks: Ints  # the last swap that each block has seen
    near_slots: Ints  # scratch: slots
    counters: Records


def new_nearest_sites(layout: Layout) -> NearestSites:
    count, slots = len(layout.weights), layout.facilities
    return NearestSites(
        open=np.zeros(slots, np.int64),
        places=Places(*np.zeros((3, slots + WIDTH))),
        is_open=np.zeros(len(layout.nearest_customers), bool),
        first=np.zeros(count),
        second=np.zeros(count),
        first_slot=np.zeros(count),
        second_slot=np.zeros(count),
        losses=np.zeros(slots + WIDTH),
        extras=np.zeros(slots + WIDTH),
        owners=np.zeros(count // BLOCK, np.int64),
        block_reach=np.zeros(count // BLOCK),
        group_reach=np.zeros(len(layout.groups.middle.x)),
        listed=np.zeros(count // BLOCK, np.int64),
        marks=np.full(count // BLOCK, -1),
        near_slots=np.zeros(slots, np.int64),
        counters=records(1, work=int, swaps=int),
    )


@inlined
def _costs_to_box(
    layout: Layout, nearest: NearestSites, block: int, slot: int, side: float
) -> simd.Lanes:
    """From four open sites to a block's nearest corner if `side` is 1, or to its farthest."""
    (middle, half), places = layout.blocks, nearest.places
    dx = gap(simd.load(places.x, slot) - middle.x[block], side * half.x[block])
    dy = gap(simd.load(places.y, slot) - middle.y[block], side * half.y[block])
    dz = gap(simd.load(places.z, slot) - middle.z[block], side * half.z[block])
    return costs_over(layout, dx, dy, dz)


@inlined
def _list_near_slots(layout: Layout, nearest: NearestSites, block: int) -> int:
    """The slots that can be the nearest or the second nearest of a customer in the block."""
    slots, found = layout.facilities, 0
    if layout.kind == TABLE or slots <= FEW_SITES:
        for slot in range(slots):
            nearest.near_slots[slot] = slot
        return slots
    least = simd.all_of(math.inf)
    for slot in range(0, slots - WIDTH + 1, WIDTH):
        least = simd.minimum(least, _costs_to_box(layout, nearest, block, slot, -1.0))
    a, b = simd.pick(least, 0), simd.pick(least, 1)
    c, d = simd.pick(least, 2), simd.pick(least, 3)
    two_within = min(max(a, b), max(c, d), max(min(a, b), min(c, d))) * MARGIN + LEAST_REACH
    for slot in range(0, slots, WIDTH):
        bits = simd.less_bits(_costs_to_box(layout, nearest, block, slot, 1.0), two_within)
        while bits and slot + simd.first_lane(bits) < slots:
            nearest.near_slots[found] = slot + simd.first_lane(bits)
            found += 1
            bits &= bits - 1
    nearest.counters[0].work += 2 * slots
    return found


@inlined
def _add_losses(layout: Layout, nearest: NearestSites, first: int, sign: float) -> None:
    for customer in range(first, first + WIDTH):
        at = Index(customer)
        loss = layout.weights[at] * (nearest.second[at] - nearest.first[at])
        nearest.losses[Index(nearest.first_slot[at])] += sign * loss


@subroutine
def _update_block(layout: Layout, nearest: NearestSites, block: int, changed: int) -> None:
    """Bring a block up to date after the site in one slot has changed, or those in ALL_SLOTS."""
    near_slots, has_changed = 0, False
    for at in range(block * BLOCK, (block + 1) * BLOCK, WIDTH):
        first, second = simd.load(nearest.first, at), simd.load(nearest.second, at)
        first_slot = simd.load(nearest.first_slot, at)
        second_slot = simd.load(nearest.second_slot, at)
        # The product is 0 for a customer that has the changed slot as its first or its second.
        others = (first_slot - changed) * (second_slot - changed)
        starts_over = changed == ALL_SLOTS or simd.less_bits(others * others, 0.5) > 0
        if starts_over:
            near_slots = near_slots or _list_near_slots(layout, nearest, block)
            first = second = simd.all_of(layout.cost_bound)
        elif not simd.less_bits(costs_from(layout, nearest.open[changed], at), second):
            continue
        for position in range(near_slots if starts_over else 1):
            slot = nearest.near_slots[Index(position)] if starts_over else changed
            cost = costs_from(layout, nearest.open[Index(slot)], at)
            second_slot = simd.where_less(cost, second, slot, second_slot)
            second_slot = simd.where_less(cost, first, first_slot, second_slot)
            first_slot = simd.where_less(cost, first, slot, first_slot)
            second = simd.minimum(second, simd.maximum(cost, first))
            first = simd.minimum(cost, first)
        if changed != ALL_SLOTS:
            _add_losses(layout, nearest, at, -1.0)
        simd.store(nearest.first, at, first)
        simd.store(nearest.second, at, second)
        simd.store(nearest.first_slot, at, first_slot)
        simd.store(nearest.second_slot, at, second_slot)
        _add_losses(layout, nearest, at, 1.0)
        has_changed = True
    nearest.counters[0].work += BLOCK * (1 + near_slots)
    if has_changed:
        _summarise_block(nearest, block)


@inlined
def _summarise_block(nearest: NearestSites, block: int) -> None:
    reach = high = simd.all_of(0.0)
    low = simd.all_of(math.inf)
    for at in range(block * BLOCK, (block + 1) * BLOCK, WIDTH):
        reach = simd.maximum(reach, simd.load(nearest.second, at))
        slots = simd.load(nearest.first_slot, at)
        low, high = simd.minimum(low, slots), simd.maximum(high, slots)
    owner = simd.largest(high)
    nearest.owners[block] = int(owner) if simd.smallest(low) == owner else SEVERAL
    nearest.block_reach[block] = simd.largest(reach) * MARGIN + LEAST_REACH
    group, reach = block // BLOCK, simd.all_of(0.0)
    for at in range(group * BLOCK, (group + 1) * BLOCK, WIDTH):
        reach = simd.maximum(reach, simd.load(nearest.block_reach, at))
    nearest.group_reach[group] = simd.largest(reach)


@inlined
def _open(layout: Layout, nearest: NearestSites, slot: int, site: int) -> None:
    places, sites = nearest.places, layout.sites
    nearest.open[slot], nearest.is_open[site] = site, True
    places.x[slot], places.y[slot], places.z[slot] = sites.x[site], sites.y[site], sites.z[site]


@kernel
def open_all(layout: Layout, nearest: NearestSites, sites: Ints) -> None:
    """Start over from these sites, of which the existing ones come first."""
    nearest.is_open[:] = False
    nearest.losses[:] = math.inf
    for slot in range(len(sites)):
        _open(layout, nearest, slot, sites[slot])
        nearest.losses[slot] = math.inf if slot < layout.existing else 0.0
    for block in range(len(nearest.owners)):
        if block == 0 or layout.weights[block * BLOCK] > 0.0:  # the others are padding
            _update_block(layout, nearest, block, ALL_SLOTS)


@subroutine
def swap(layout: Layout, nearest: NearestSites, slot: int, site: int) -> None:
    old = nearest.open[slot]
    nearest.is_open[old] = False
    _open(layout, nearest, slot, site)
    for end in (old, site):
        listed = list_blocks(layout, nearest.block_reach, nearest.group_reach, end, nearest.listed)
        for entry in range(listed):
            block = nearest.listed[entry]
            if nearest.marks[block] != nearest.counters[0].swaps:
                nearest.marks[block] = nearest.counters[0].swaps
                _update_block(layout, nearest, block, slot)
    nearest.counters[0].swaps += 1


@subroutine
def best_swap(layout: Layout, nearest: NearestSites, site: int) -> tuple[int, float]:
    """The slot that a closed site had best take, and by how much that changes the cost."""
    gain, extras = simd.all_of(0.0), nearest.extras
    listed = list_blocks(layout, nearest.block_reach, nearest.group_reach, site, nearest.listed)
    for entry in range(listed):
        block = nearest.listed[Index(entry)]
        owner, extra = nearest.owners[Index(block)], simd.all_of(0.0)
        for offset in range(0, BLOCK, WIDTH):
            at = block * BLOCK + offset
            cost, weight = costs_from(layout, site, at), simd.load(layout.weights, at)
            first, second = simd.load(nearest.first, at), simd.load(nearest.second, at)
            gain += weight * simd.maximum(first - cost, 0.0)
            saved = weight * simd.maximum(second - simd.maximum(cost, first), 0.0)
            if owner != SEVERAL:
                extra += saved
            elif simd.less_bits(cost, second):
                slots = simd.load(nearest.first_slot, at)
                for lane in range(WIDTH):
                    extras[Index(simd.pick(slots, lane))] += simd.pick(saved, lane)
        if owner != SEVERAL:
            extras[Index(owner)] += simd.total(extra)
    least, slots = simd.all_of(math.inf), simd.all_of(0.0)
    for slot in range(0, layout.facilities, WIDTH):
        net = simd.load(nearest.losses, slot) - simd.load(extras, slot)
        slots, least = simd.where_less(net, least, slot, slots), simd.minimum(net, least)
        simd.store(extras, slot, simd.all_of(0.0))
    lane = simd.first_lane(~simd.less_bits(simd.smallest(least), least))
    nearest.counters[0].work += BLOCK * (2 + listed) + layout.facilities // WIDTH
    return int(simd.pick(slots, lane)) + lane, simd.pick(least, lane) - simd.total(gain)


@kernel
def objective(layout: Layout, nearest: NearestSites) -> float:
    """Summed afresh."""
    cost = simd.all_of(0.0)
    for at in range(0, len(layout.weights), WIDTH):
        cost += simd.load(layout.weights, at) * simd.load(nearest.first, at)
    return simd.total(cost)


def new_descent() -> Records:
    return records(1, position=int, stagnation=int, site=int, slot=int, change=float)


@kernel
def descend(
    layout: Layout,
    nearest: NearestSites,
    order: Ints,
    descent: Records,
    least_gain: float,
    eager: bool,
) -> bool:
    """Try the candidates in turn for a while. True once none of them gains.

    An `eager` descent makes each swap that gains; another makes the best of each round.
    """
    state, counters = descent[0], nearest.counters[0]
    pause_at = counters.work + 4 * WORK_PER_CALL
    while state.stagnation < len(order) and counters.work < pause_at:
        site = order[state.position]
        state.position, state.stagnation = (state.position + 1) % len(order), state.stagnation + 1
        if not nearest.is_open[site]:
            slot, change = best_swap(layout, nearest, site)
            if change < min(state.change, -least_gain):
                state.site, state.slot, state.change = site, slot, change
        if state.change < 0.0 and (eager or state.stagnation == len(order)):
            swap(layout, nearest, state.slot, state.site)
            state.stagnation, state.change = 0, 0.0
    return state.stagnation == len(order)
