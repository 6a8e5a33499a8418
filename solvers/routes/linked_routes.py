"""Editing linked routes, and then keeping or undoing the edit.

Limits on load and time may be violated, at a penalty. The number of vehicles may not. Opening
costs are no part of the cost here: the usable depots count as paid for.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.core.arrays import Index, Ints, Records
from solvers.core.kernel import inlined, kernel, subroutine
from solvers.routes.evaluator import overtime_of
from solvers.routes.linked_times import UNSCHEDULED, reschedule, schedule, set_depot_times
from solvers.routes.network import Network, capacity_of, customer_count, leg, route_cost
from solvers.routes.plans import Routes, blank_routes, first_routes
from solvers.routes.tours import (
    NO_EDGE,
    UNSAVED,
    Tours,
    depot_of,
    touch,
    touch_head,
    unserved_route,
)


class Change(NamedTuple):
    cost: float
    overload: float
    overtime: float
    depot_overload: float
    overloaded: int  # how many routes or depots violate each limit
    overlong: int
    overloaded_depots: int


@inlined
def connect(network: Network, tours: Tours, origin: int, target: int) -> float:
    """Returns the new edge's length."""
    a, b = tours.nodes[Index(origin)], tours.nodes[Index(target)]
    touch(tours, origin)
    touch(tours, target)
    a.next, a.next_place, b.previous, b.previous_place = target, b.place, origin, a.place
    a.edge = b.previous_edge = leg(network, a.place, b.place)
    return a.edge


@inlined
def _add_to_depot(network: Network, tours: Tours, head: Records, sign: int) -> None:
    """Add a route to its depot's totals, or take it from them."""
    depot = tours.depots[Index(depot_of(network, head))]
    depot.route_count += sign * (head.size > 0)
    depot.load += sign * head.load
    if network.rules.is_mixed:
        tours.in_use[head.vehicle] += sign * (head.size > 0)


@inlined
def cut(network: Network, tours: Tours, first: int, count: int, taken: Ints, at: int) -> int:
    """Move `count` customers in a row from their route to `taken[at:]`. Returns the node after."""
    nodes, node = tours.nodes, Index(first)
    before, head = nodes[node].previous, nodes[nodes[node].head]
    touch_head(tours, nodes[node].head)
    _add_to_depot(network, tours, head, -1)
    head.length -= nodes[before].edge
    for offset in range(count):
        stop = nodes[node]
        touch(tours, node)
        head.load -= stop.load
        head.weight -= stop.weight
        head.service -= stop.service
        head.length -= stop.edge
        stop.edge = stop.previous_edge = NO_EDGE
        if network.day:  # else its old neighbour's edge would be priced as the one before it
            stop.previous = node
        taken[Index(at + offset)], stop.head, node = node, unserved_route(tours), stop.next
    head.length += connect(network, tours, before, node)
    head.size -= count
    if not head.size:  # exactly, whatever the sums have drifted to
        head.load = head.service = head.length = head.weight = 0.0
        head.edge = head.previous_edge = NO_EDGE
    elif network.day:
        reschedule(network, tours, nodes[before].head, before, node)
    _add_to_depot(network, tours, head, 1)
    return node


@inlined
def insert(network: Network, tours: Tours, customer: int, after: int) -> None:
    stop, before = tours.nodes[Index(customer)], tours.nodes[Index(after)]
    head, following, old_edge = tours.nodes[before.head], before.next, max(before.edge, 0.0)
    touch_head(tours, before.head)
    depot = tours.depots[Index(depot_of(network, head))]
    depot.route_count += head.size == 0
    depot.load += stop.load
    if network.rules.is_mixed:
        tours.in_use[head.vehicle] += head.size == 0
    added = connect(network, tours, after, customer) + connect(network, tours, customer, following)
    stop.head = before.head
    head.length += added - old_edge
    head.load += stop.load
    head.weight += stop.weight
    head.service += stop.service
    head.size += 1
    if network.day:
        stop.leave = stop.latest = UNSCHEDULED
        if head.size == 1:
            head.time_weight = stop.time_weight
        reschedule(network, tours, before.head, after, following)


@inlined
def open_route(network: Network, tours: Tours, depot: int, vehicle: int) -> int:
    """The head of an empty route at the depot."""
    state = tours.state[0]
    while tours.nodes[state.spare].size:
        state.spare = (
            customer_count(network) if state.spare + 2 == len(tours.nodes) else state.spare + 1
        )
    touch_head(tours, state.spare)
    tours.nodes[state.spare].place = customer_count(network) + depot
    tours.nodes[state.spare].vehicle = vehicle
    if network.day:
        set_depot_times(network, tours.nodes[state.spare])
    return state.spare


@inlined
def mean_time_weight(tours: Tours, stops: Ints) -> float:
    total = 0.0
    for stop in stops:
        total += tours.nodes[stop].time_weight
    return total / max(1, len(stops))


@inlined
def time_weight(network: Network, head: Records) -> float:
    """What a route's penalty for overtime is multiplied by."""
    return head.time_weight if network.day else 1.0


@subroutine
def rewrite(network: Network, tours: Tours, route: int, depot: int, stops: Ints) -> None:
    """Give a route a new depot and new customers. Its old ones must be placed by the caller."""
    head, last = tours.nodes[route], route
    touch_head(tours, route)
    _add_to_depot(network, tours, head, -1)
    head.place, head.size = customer_count(network) + depot, len(stops)
    head.load = head.service = head.length = head.weight = 0.0
    for stop in stops:
        head.length += connect(network, tours, last, stop)
        head.load += tours.nodes[stop].load
        head.weight += tours.nodes[stop].weight
        head.service += tours.nodes[stop].service
        tours.nodes[stop].head, last = route, stop
    head.length += connect(network, tours, last, route)
    if not head.size:
        head.edge = head.previous_edge = NO_EDGE
    if network.day:
        head.time_weight = mean_time_weight(tours, stops)
        schedule(network, tours, route)
    _add_to_depot(network, tours, head, 1)
    tours.state[0].work += len(stops)


@inlined
def copy_stops(nodes: Records, node: int, forwards: bool, into: Ints, at: int) -> int:
    """Copy the customers from `node` to the end of its route, or back to its start."""
    while nodes[node].head != node:
        into[at], at = node, at + 1
        node = nodes[node].next if forwards else nodes[node].previous
    return at


@inlined
def convex_overload(tours: Tours, overload: Any) -> Any:
    """Two small overloads cost less than a large one, so load spreads to routes with room."""
    return overload + tours.state[0].curvature * overload * overload


@inlined
def overload_of(network: Network, tours: Tours, vehicle: int, load: float, weight: float) -> float:
    """What the load penalty is multiplied by, on a route of this weight."""
    if network.rules.is_mixed:
        weight *= network.types[Index(vehicle)].penalty_factor
    return weight * convex_overload(tours, max(load - capacity_of(network, vehicle), 0.0))


@inlined
def change(network: Network, tours: Tours) -> Change:
    """What the edit under way does to the solution."""
    cost, overload, overtime, overloaded, overlong = 0.0, 0.0, 0.0, 0, 0
    for position in range(tours.state[0].edited_heads):
        route = tours.edited_heads[position]
        for sign, head in ((1, tours.nodes[route]), (-1, tours.kept[route])):
            load_excess = head.load - capacity_of(network, head.vehicle)
            time_excess = overtime_of(network, head)
            cost += sign * (head.size > 0) * route_cost(network, head.vehicle, head.length)
            overload += sign * overload_of(network, tours, head.vehicle, head.load, head.weight)
            overloaded += sign * (load_excess > 0)
            overtime += sign * time_excess * time_weight(network, head)
            overlong += sign * (time_excess > 0)
    depot_overload, overloaded_depots = 0.0, 0
    if network.rules.limits_depots:
        for position in range(len(network.usable)):
            depot = Index(network.usable[position])
            for sign, load in ((1, tours.depots[depot].load), (-1, tours.depots[depot].kept_load)):
                load_excess = load - network.depot_capacities[depot]
                depot_overload += sign * max(load_excess, 0.0) * tours.depots[depot].weight
                overloaded_depots += sign * (load_excess > 0)
    return Change(cost, overload, overtime, depot_overload, overloaded, overlong, overloaded_depots)


@inlined
def penalised_change(tours: Tours, edit: Change) -> float:
    state = tours.state[0]
    cost = edit.cost + state.load_penalty * edit.overload + state.time_penalty * edit.overtime
    return cost + state.depot_penalty * edit.depot_overload


@kernel
def total_penalty(network: Network, tours: Tours) -> float:
    """For all violated limits."""
    state, total = tours.state[0], 0.0
    for head in tours.nodes[customer_count(network) :]:
        total += overload_of(
            network, tours, head.vehicle, head.load, state.load_penalty * head.weight
        )
        total += state.time_penalty * overtime_of(network, head) * time_weight(network, head)
    for depot in network.usable:
        depot_overload = max(tours.depots[depot].load - network.depot_capacities[depot], 0.0)
        total += state.depot_penalty * tours.depots[depot].weight * depot_overload
    return total


@inlined
def is_feasible(tours: Tours) -> bool:
    state = tours.state[0]
    return state.overloaded + state.overlong + state.overloaded_depots == 0


@inlined
def keep(network: Network, tours: Tours, edit: Change) -> None:
    state = tours.state[0]
    for position in range(state.edited):
        node = tours.edited[position]
        tours.kept[node] = tours.nodes[node]
        tours.unsaved[Index(state.unsaved)] = node
        state.unsaved += tours.marks[node] < UNSAVED
        tours.marks[node] = UNSAVED
    if network.rules.limits_depots:
        for position in range(len(network.usable)):
            depot = tours.depots[Index(network.usable[position])]
            depot.kept_load = depot.load
    state.edited = state.edited_heads = 0
    state.cost += edit.cost
    state.overloaded += edit.overloaded
    state.overlong += edit.overlong
    state.overloaded_depots += edit.overloaded_depots


@inlined
def undo(network: Network, tours: Tours) -> None:
    state = tours.state[0]
    for position in range(state.edited_heads):
        _add_to_depot(network, tours, tours.nodes[tours.edited_heads[position]], -1)
        _add_to_depot(network, tours, tours.kept[tours.edited_heads[position]], 1)
    for position in range(state.edited):
        node = tours.edited[position]
        tours.nodes[node] = tours.kept[node]
        tours.marks[node] &= UNSAVED
    state.edited = state.edited_heads = 0


@inlined
def save_if_best(tours: Tours) -> None:
    state = tours.state[0]
    if state.cost >= state.best_cost or not is_feasible(tours):
        return
    for node in tours.unsaved[: state.unsaved]:
        tours.best[node] = tours.kept[node]
        tours.marks[node] = 0
    state.unsaved, state.best_cost = 0, state.cost


@subroutine
def clear(network: Network, tours: Tours) -> None:
    """Leave every customer unserved, and forget the best."""
    count, state = customer_count(network), tours.state[0]
    for index in range(len(tours.nodes)):
        node, place = tours.nodes[index], network.places[min(index, count)]
        node.next = node.previous = index
        node.head, node.place = unserved_route(tours) if index < count else index, min(index, count)
        node.size, node.length, node.edge, node.previous_edge = 0, 0.0, NO_EDGE, NO_EDGE
        node.load, node.service = place.demand, place.service
        node.weight = tours.weights[index] if index < count else 0.0
        tours.kept[index] = tours.best[index] = node
        tours.marks[index] = 0
    for depot in tours.depots:
        depot.route_count, depot.load, depot.kept_load = 0, 0.0, 0.0
    for vehicle in range(len(tours.in_use)):
        tours.in_use[vehicle] = 0
    state.edited = state.edited_heads = state.unsaved = 0
    state.overloaded = state.overlong = state.overloaded_depots = 0
    state.cost, state.best_cost, state.spare = 0.0, np.inf, count


@kernel
def _write_routes(network: Network, nodes: Records, routes: Routes) -> int:
    count = 0
    for route in range(customer_count(network), len(nodes)):
        if nodes[route].size:
            routes.depots[count] = depot_of(network, nodes[route])
            routes.vehicles[count] = nodes[route].vehicle
            written = copy_stops(nodes, nodes[route].next, True, routes.stops, routes.bounds[count])
            count += 1
            routes.bounds[count] = written
    return count


def routes_in(network: Network, nodes: Records) -> Routes:
    """Of a `Tours`' `nodes` or its `best`."""
    routes = blank_routes(customer_count(network))
    return first_routes(routes, _write_routes(network, nodes, routes))
