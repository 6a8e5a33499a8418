"""Putting a customer where it costs least: beside a neighbour, in a listed gap, or on a new route.

The work does not depend on the number of routes, nor on their length.
"""

import math

from solvers.core.arrays import Index, Records
from solvers.core.kernel import inlined, kernel, subroutine
from solvers.geometry import simd
from solvers.geometry.simd import WIDTH, Lanes
from solvers.routes.evaluator import (
    added_overtime,
    added_violation,
    has_time_limit,
    overtime_alone,
    overtime_of,
    timing_alone,
)
from solvers.routes.linked_routes import (
    change,
    clear,
    convex_overload,
    insert,
    keep,
    open_route,
    rewrite,
    save_if_best,
)
from solvers.routes.network import Network, capacity_of, customer_count, distances, leg
from solvers.routes.plans import Routes
from solvers.routes.timed_insertion import least_warp_beside, timed_detours
from solvers.routes.tours import MOST_CANDIDATES, Tours, depot_of, unserved_route
from solvers.routes.vehicle_choice import (
    NO_VEHICLE,
    cheapest_vehicle,
    choose_vehicle,
    insertion_cost,
    is_spare,
)


@inlined
def _depot_room(network: Network, tours: Tours, head: Records) -> float:
    depot = Index(depot_of(network, head))
    return network.depot_capacities[depot] - tours.depots[depot].load


@inlined
def _depot_weight(network: Network, tours: Tours, head: Records) -> float:
    return tours.depots[Index(depot_of(network, head))].weight


@inlined
def _cost_beside(network: Network, tours: Tours, customer: int, first: int) -> tuple[Lanes, Lanes]:
    """For four candidates from `first`: the cost of the cheaper edge at each, and its side, 0 for
    the edge out and 1 for the edge in. Only a mixed fleet makes it branch on data."""
    nodes = tours.nodes
    candidates = tours.candidates[Index(first) :]
    rules = network.rules
    state = tours.state[0]
    stop = nodes[Index(customer)]
    a = nodes[candidates[0]]
    b = nodes[candidates[1]]
    c = nodes[candidates[2]]
    d = nodes[candidates[3]]
    if network.day:
        detour, side, penalty = timed_detours(network, tours, customer, (a, b, c, d))
    else:
        places = a.place, b.place, c.place, d.place
        behind = a.previous_place, b.previous_place, c.previous_place, d.previous_place
        ahead = a.next_place, b.next_place, c.next_place, d.next_place
        to_candidate = from_candidate = distances(network, customer, places, True)
        if not rules.symmetric:
            from_candidate = distances(network, customer, places, False)
        entering = distances(network, customer, behind, False) + to_candidate
        entering = entering - simd.of(
            a.previous_edge, b.previous_edge, c.previous_edge, d.previous_edge
        )
        leaving = from_candidate + distances(network, customer, ahead, True)
        leaving = leaving - simd.of(a.edge, b.edge, c.edge, d.edge)
        detour, side = simd.minimum(entering, leaving), simd.where_less(entering, leaving, 1.0, 0.0)
    demand = simd.all_of(stop.load)
    a, b, c, d = nodes[a.head], nodes[b.head], nodes[c.head], nodes[d.head]
    if rules.is_mixed:
        cost = simd.of(
            insertion_cost(network, tours, a, stop, simd.pick(detour, 0)),
            insertion_cost(network, tours, b, stop, simd.pick(detour, 1)),
            insertion_cost(network, tours, c, stop, simd.pick(detour, 2)),
            insertion_cost(network, tours, d, stop, simd.pick(detour, 3)),
        )
    else:
        over = simd.of(a.load, b.load, c.load, d.load) - rules.capacity
        weights = simd.of(a.weight, b.weight, c.weight, d.weight)
        after = convex_overload(tours, simd.maximum(over + demand, 0.0))
        before = convex_overload(tours, simd.maximum(over, 0.0))
        overload = (weights + stop.weight) * after - weights * before
        cost = detour + state.load_penalty * overload
    if rules.limits_depots:
        room = simd.of(
            _depot_room(network, tours, a),
            _depot_room(network, tours, b),
            _depot_room(network, tours, c),
            _depot_room(network, tours, d),
        )
        weights = simd.of(
            _depot_weight(network, tours, a),
            _depot_weight(network, tours, b),
            _depot_weight(network, tours, c),
            _depot_weight(network, tours, d),
        )
        cost += state.depot_penalty * weights * added_violation(room, demand)
    if network.day:
        cost += penalty
    elif has_time_limit(network):
        lengths = simd.of(a.length, b.length, c.length, d.length)
        services = simd.of(a.service, b.service, c.service, d.service)
        overtime = added_overtime(network, lengths, services, detour + stop.service)
        cost += state.time_penalty * overtime
    return cost, side


@inlined
def cheapest_edge(network: Network, tours: Tours, customer: int, listed: int) -> tuple[float, int]:
    """The least cost of an insertion beside the first `listed` candidates, and the node that the
    customer would follow. Entries after those may be looked at too, and do no harm."""
    least, choice = simd.all_of(math.inf), simd.all_of(0.0)
    positions = simd.of(0.0, 2.0, 4.0, 6.0)  # a choice is twice a position in the list, plus a side
    for first in range(0, listed, WIDTH):
        cost, side = _cost_beside(network, tours, customer, first)
        choice = simd.where_less(cost, least, positions + side, choice)
        least, positions = simd.minimum(cost, least), positions + 2.0 * WIDTH
    lowest = simd.smallest(least)
    chosen = Index(simd.smallest(simd.where_less(lowest, least, math.inf, choice)))
    candidate = tours.candidates[chosen >> 1]
    return lowest, tours.nodes[candidate].previous if chosen & 1 else candidate


@inlined
def list_neighbours(network: Network, tours: Tours, customer: int, breadth: int, at: int) -> int:
    """List the customer's nearest as candidates from `at`, and return the list's length."""
    breadth = min(breadth, network.neighbours.shape[1])
    for rank in range(breadth):
        tours.candidates[Index(at + rank)] = network.neighbours[Index(customer), rank]
    return at + breadth


@inlined
def list_neighbours_with_room(
    network: Network, tours: Tours, customer: int, breadth: int, at: int, most: float
) -> int:
    """As `list_neighbours`, but without those where the overload or the time warp alone would
    cost more than `most`. Where limits are tight, that leaves few."""
    nodes, stop, unserved = tours.nodes, tours.nodes[Index(customer)], unserved_route(tours)
    demand, weight, most_overload = stop.load, stop.weight, most / tours.state[0].load_penalty
    over = demand - network.rules.capacity  # a mixed fleet's route may grow to the largest vehicle
    for rank in range(min(breadth, network.neighbours.shape[1])):
        other = network.neighbours[Index(customer), rank]
        route = nodes[other].head
        head = nodes[route]
        tours.candidates[Index(at)] = other
        overload = min(head.load + over, demand) * (head.weight + weight)
        is_listed = (route != unserved) & (overload <= most_overload)
        if network.day:
            penalty = tours.state[0].time_penalty * head.time_weight
            is_listed &= penalty * least_warp_beside(network, tours, customer, other) <= most
        at += is_listed
    return at


@subroutine
def _cheapest_anywhere(network: Network, tours: Tours, customer: int) -> tuple[float, int]:
    """Beside any customer. The list's first entries are left as they are."""
    count = customer_count(network)
    for other in range(count):
        tours.candidates[MOST_CANDIDATES + other] = other
    tours.state[0].work += count
    return cheapest_edge(network, tours, customer, MOST_CANDIDATES + count)


@subroutine
def cheapest_depot(network: Network, tours: Tours, customer: int) -> tuple[float, int, int]:
    """And the vehicle, for a route to the customer alone. It costs infinity if none is left."""
    least, chosen, chosen_vehicle = math.inf, 0, 0
    rules = network.rules
    state, stop = tours.state[0], tours.nodes[customer]
    for depot in network.usable:
        if tours.depots[depot].route_count < network.vehicles[depot]:
            home = customer_count(network) + depot
            trip = leg(network, home, customer) + leg(network, customer, home)
            room = network.depot_capacities[depot] - tours.depots[depot].load
            depot_overload = max(0.0, min(stop.load - room, stop.load)) * tours.depots[depot].weight
            cost, vehicle = trip + rules.route_cost, 0
            if rules.is_mixed:
                timing = timing_alone(network, customer, home)
                cost, vehicle = cheapest_vehicle(
                    network, tours, NO_VEHICLE, stop.load, trip, stop.weight, timing
                )
            cost += state.depot_penalty * depot_overload
            if not (rules.is_mixed and network.day):  # else the choice of vehicle has counted it
                cost += state.time_penalty * overtime_alone(network, customer, home, trip, 0)
            if cost < least:
                least, chosen, chosen_vehicle = cost, depot, vehicle
    return least, chosen, chosen_vehicle


@inlined
def place(network: Network, tours: Tours, customer: int, cost: float, after: int) -> None:
    """Insert the customer as `cheapest_edge` says, unless a new route is cheaper."""
    if cost > network.places[Index(customer)].round_trip + network.rules.route_cost:
        alone, depot, vehicle = cheapest_depot(network, tours, customer)
        if alone < cost:
            after = open_route(network, tours, depot, vehicle)
        elif cost == math.inf:  # no vehicle is left and no neighbour is served: any route must do
            _, after = _cheapest_anywhere(network, tours, customer)
    insert(network, tours, customer, after)
    if network.rules.is_mixed:
        route = tours.nodes[Index(customer)].head
        head = tours.nodes[route]
        if head.load > capacity_of(network, head.vehicle) or (
            network.day and overtime_of(network, head)
        ):
            choose_vehicle(network, tours, route)


@kernel
def load_routes(network: Network, tours: Tours, routes: Routes, serve_all: bool) -> None:
    """Start from these routes. To `serve_all`, customers that they miss, or that are on a route for
    which no vehicle is left, are inserted."""
    clear(network, tours)
    for route, depot in enumerate(routes.depots):
        stops = routes.stops[routes.bounds[route] : routes.bounds[route + 1]]
        vehicle = routes.vehicles[route]
        has_vehicle = tours.depots[depot].route_count < network.vehicles[depot]
        if has_vehicle and is_spare(network, tours, vehicle):
            rewrite(network, tours, open_route(network, tours, depot, vehicle), depot, stops)
    for customer in range(customer_count(network)):
        if serve_all and tours.nodes[customer].head == unserved_route(tours):
            listed = list_neighbours(network, tours, customer, MOST_CANDIDATES, 0)
            cost, after = cheapest_edge(network, tours, customer, listed)
            place(network, tours, customer, cost, after)
    keep(network, tours, change(network, tours))
    save_if_best(tours)
