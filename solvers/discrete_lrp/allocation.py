"""Giving customers to depots without routing, and evaluating a change of depots so.

Each customer goes to its nearest depot. One that is then over its capacity passes on the customers
who lose least by it, for each unit of demand. Depots may share a customer, so that a packing
problem, which the routes will settle, is not taken for a lack of room.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Index, Ints, Records, records
from solvers.core.kernel import WORK_PER_CALL, inlined, kernel, subroutine
from solvers.discrete_lrp.route_length import Coefficients, estimate_routes, new_totals
from solvers.routes.evaluator import is_within_reach
from solvers.routes.network import Network, customer_count, mean_distance

NONE = -1
# A move is a row of four sites: two that close and two that open, each of which may be NONE.
CLOSING, OPENING = slice(0, 2), slice(2, 4)
EPSILON = 1e-13  # of a depot's demand; less is rounding


class Area(NamedTuple):
    """Some open depots and their customers, with room to work out a move there."""

    depots: Ints
    customers: Ints
    links: Records  # of each customer, to slots of `after`
    after: Ints  # the depots after a move, NONE where one closed; two more slots for new ones
    totals: Records  # by slot
    order: Ints  # scratch for sorting
    keys: Floats


def new_area(network: Network, depots: Ints, customers: Ints) -> Area:
    count = len(customers)
    links = records(count, nearest=int, second=int, least=float, slot=int, length=float)
    after = np.concatenate((depots, (NONE, NONE)))
    area = Area(
        depots,
        customers,
        links,
        after,
        new_totals(len(after)),
        np.empty(count, int),
        np.empty(count),
    )
    _link(network, area)
    return area


def no_move() -> Ints:
    return np.full((1, 4), NONE)


def moved(depots: Ints, move: Ints) -> Ints:
    closing, opening = move[CLOSING].tolist(), move[OPENING].tolist()
    return np.array(sorted({*depots.tolist(), *opening} - {NONE, *closing}), int)


@inlined
def _length(network: Network, depot: int, customer: int) -> float:
    return mean_distance(network, customer_count(network) + depot, customer)


@kernel
def _link(network: Network, area: Area) -> None:
    """The nearest two depots of each customer, or of each site's place."""
    for position, customer in enumerate(area.customers):
        link, second_least = area.links[position], math.inf
        link.nearest, link.second, link.least = 0, 0, math.inf
        for slot, depot in enumerate(area.depots):
            length = _length(network, depot, customer)
            if length < link.least:
                link.second, second_least = link.nearest, link.least
                link.nearest, link.least = slot, length
            elif length < second_least:
                link.second, second_least = slot, length


@inlined
def _count(
    network: Network, area: Area, customer: int, slot: int, length: float, share: float
) -> None:
    place, totals = network.places[Index(customer)], area.totals[Index(slot)]
    totals.customers += share
    totals.radial += share * length
    totals.demand += share * place.demand
    totals.service += share * place.service


@inlined
def _reaches(network: Network, depot: int, customer: int, length: float) -> bool:
    return is_within_reach(network, customer, customer_count(network) + depot, 2.0 * length)


@inlined
def _room(network: Network, area: Area, slot: int) -> float:
    return network.depot_capacities[area.after[slot]] - area.totals[slot].demand


@subroutine
def _nearest_with_room(
    network: Network, area: Area, customer: int, epsilon: float
) -> tuple[int, float]:
    nearest, least, demand = NONE, math.inf, network.places[customer].demand
    for slot, depot in enumerate(area.after):
        can_hold = depot != NONE and network.depot_capacities[depot] >= demand
        if can_hold and _room(network, area, slot) > epsilon:
            length = _length(network, depot, customer)
            if length < least and _reaches(network, depot, customer, length):
                nearest, least = slot, length
    return nearest, least


@subroutine
def sort_by_keys(keys: Floats, order: Ints, count: int) -> None:
    """Shell's method, since a kernel cannot allocate."""
    gap = count
    while gap > 1:
        gap = max(1, gap * 5 // 11)
        for position in range(gap, count):
            key, item, at = keys[position], order[position], position
            while at >= gap and keys[at - gap] > key:
                keys[at], order[at], at = keys[at - gap], order[at - gap], at - gap
            keys[at], order[at] = key, item


@subroutine
def _reassign_excess(network: Network, area: Area, full: int) -> float:
    """Returns the share of the depot's demand that found no other."""
    count, epsilon = 0, EPSILON * area.totals[full].demand
    for position, customer in enumerate(area.customers):
        link, demand = area.links[position], network.places[customer].demand
        if link.slot == full and demand:
            _, length = _nearest_with_room(network, area, customer, epsilon)
            area.order[count], area.keys[count] = position, (length - link.length) / demand
            count += 1
    sort_by_keys(area.keys, area.order, count)
    for position in area.order[:count]:
        link, customer, left = area.links[position], area.customers[position], 1.0
        demand, largest, old_length = network.places[customer].demand, 0.5, link.length
        while left > 0.0 and _room(network, area, full) < -epsilon:
            slot, length = _nearest_with_room(network, area, customer, epsilon)
            if slot == NONE:
                break
            share = min(left, min(_room(network, area, slot), -_room(network, area, full)) / demand)
            _count(network, area, customer, full, old_length, -share)
            _count(network, area, customer, slot, length, share)
            left -= share
            if share > largest:
                largest, link.slot, link.length = share, slot, length
    over = -_room(network, area, full)
    return over / area.totals[full].demand if over > epsilon else 0.0


@kernel
def allocate(network: Network, area: Area, move: Ints) -> float:
    """Fill in the area's state after the move. Returns its *shortfall*: the customers that are
    out of reach, plus each depot's share of demand that has no room."""
    after, old_count, shortfall = area.after, len(area.depots), 0.0
    for slot, depot in enumerate(area.depots):
        after[slot] = NONE if depot == move[0] or depot == move[1] else depot
    after[old_count], after[old_count + 1] = move[2], move[3]
    for totals in area.totals:
        totals.customers = totals.radial = totals.demand = totals.service = 0.0
    for position, customer in enumerate(area.customers):
        link, first_slot = area.links[position], old_count
        link.slot, link.length = link.nearest, link.least
        if after[Index(link.nearest)] == NONE:
            link.length, first_slot = math.inf, 0
        for slot in range(first_slot, len(after)):
            if after[Index(slot)] != NONE:
                length = _length(network, after[Index(slot)], customer)
                if length < link.length:
                    link.slot, link.length = slot, length
        if link.length == math.inf:
            return math.inf
        shortfall += not _reaches(network, after[Index(link.slot)], customer, link.length)
        _count(network, area, customer, link.slot, link.length, 1.0)
    if network.rules.limits_depots:
        for slot in range(len(after)):
            if after[slot] != NONE and _room(network, area, slot) < 0.0:
                shortfall += _reassign_excess(network, area, slot)
    return shortfall


def new_evaluations(count: int) -> Records:
    """Of an area after each move. `routing` is a radial sum, or an estimate, or routed."""
    return records(count, shortfall=float, opening=float, routing=float)


@kernel
def evaluate_moves(
    network: Network, area: Area, moves: Ints, is_radial: bool, fit: Coefficients, found: Records
) -> int:
    """Evaluate the first moves, a few milliseconds' worth, and return how many."""
    rules = network.rules
    count = min(len(moves), 1 + WORK_PER_CALL // (1 + len(area.customers)))
    for index in range(count):
        evaluation = found[index]
        evaluation.shortfall = allocate(network, area, moves[index])
        evaluation.opening = evaluation.routing = 0.0
        for slot, depot in enumerate(area.after):
            if depot == NONE:
                continue
            evaluation.opening += network.opening_costs[depot]
            if is_radial:
                evaluation.routing += area.totals[slot].radial
            else:
                length, routes = estimate_routes(
                    area.totals[slot], rules.capacity, rules.limit, fit
                )
                evaluation.routing += length + rules.route_cost * routes
    return count
