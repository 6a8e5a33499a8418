"""The cheapest direct shipments from some depots to zones, by successive shortest paths.

There are few depots, so a path is sought among them alone: it goes from a full one to another by
handing over a zone that the first supplies.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Index, Ints, Records, records
from solvers.core.kernel import subroutine
from solvers.discrete_lrp.allocation import NONE

EPSILON = 1e-12  # of a zone's demand; less is rounding


class MinCostFlow(NamedTuple):
    costs: Floats  # of a unit, by zone and site
    demands: Floats
    capacities: Floats
    amounts: Floats  # by slot and zone; a slot is a position in the list of depots
    slots: Records
    is_reached: (
        np.ndarray
    )  # by zone; a path that passed one twice could carry tiny amounts for ever
    duals: Floats  # of each zone: the least cost of a unit plus its depot's potential


def new_min_cost_flow(costs: Floats, demands: Floats, capacities: Floats) -> MinCostFlow:
    zones, sites = costs.shape
    path = {"length": float, "before": int, "zone": int, "is_settled": bool}
    slots = records(sites, room=float, potential=float, **path)
    amounts, is_reached = np.zeros((sites, zones)), np.zeros(zones, bool)
    return MinCostFlow(costs, demands, capacities, amounts, slots, is_reached, np.zeros(zones))


@subroutine
def _shortest_path(flow: MinCostFlow, depots: Ints, zone: int) -> int:
    """Returns the slot with room at which it ends, or NONE. Full slots' potentials rise."""
    slots, costs = flow.slots[: len(depots)], flow.costs
    for index, slot in enumerate(slots):
        slot.length = costs[zone, Index(depots[index])] + slot.potential
        slot.before, slot.zone, slot.is_settled = NONE, zone, False
    for other in range(len(costs)):
        flow.is_reached[other] = other == zone
    while True:
        nearest, least = NONE, math.inf
        for index, slot in enumerate(slots):
            if not slot.is_settled and slot.length < least:
                nearest, least = index, slot.length
        if nearest == NONE:
            return NONE
        if slots[nearest].room > 0.0:
            break
        slots[nearest].is_settled = True
        for other, amount in enumerate(flow.amounts[nearest]):
            if amount > 0.0 and not flow.is_reached[other]:
                flow.is_reached[other] = True
                reached = least - costs[other, Index(depots[nearest])] - slots[nearest].potential
                for index, slot in enumerate(slots):
                    length = reached + costs[other, Index(depots[index])] + slot.potential
                    if length < slot.length and not slot.is_settled:
                        slot.length, slot.before, slot.zone = length, nearest, other
    for slot in slots:
        if slot.is_settled:
            slot.potential += least - slot.length
    return nearest


@subroutine
def _send(flow: MinCostFlow, end: int, most: float) -> float:
    """Along the path to a slot. Returns how much it took."""
    slots, amounts = flow.slots, flow.amounts
    amount, at = min(most, slots[end].room), end
    while slots[at].before != NONE:
        amount, at = min(amount, amounts[slots[at].before, slots[at].zone]), slots[at].before
    slots[end].room, at = slots[end].room - amount, end
    while at != NONE:
        amounts[at, slots[at].zone] += amount
        if slots[at].before != NONE:
            amounts[slots[at].before, slots[at].zone] -= amount
        at = slots[at].before
    return amount


@subroutine
def ship(flow: MinCostFlow, depots: Ints) -> float:
    """Returns the cost. The depots must have room for the demand."""
    for index, depot in enumerate(depots):
        flow.slots[index].room, flow.slots[index].potential = flow.capacities[depot], 0.0
        for zone in range(len(flow.demands)):
            flow.amounts[index, zone] = 0.0
    for zone, demand in enumerate(flow.demands):
        left = demand
        while left > EPSILON * demand:
            end = _shortest_path(flow, depots, zone)
            left = 0.0 if end == NONE else left - _send(flow, end, left)
    cost = 0.0
    for zone in range(len(flow.demands)):
        flow.duals[zone] = math.inf
        for index, depot in enumerate(depots):
            unit_cost = flow.costs[zone, Index(depot)]
            cost += flow.amounts[index, zone] * unit_cost
            flow.duals[zone] = min(flow.duals[zone], unit_cost + flow.slots[index].potential)
    return cost
