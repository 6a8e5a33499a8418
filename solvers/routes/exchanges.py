"""Moves on whole stretches of routes, which removing short strings would take too long to find."""

import math

from solvers.core.arrays import Records
from solvers.core.kernel import inlined, subroutine
from solvers.routes.linked_routes import copy_stops, rewrite
from solvers.routes.network import Network, customer_count, distance, driving_time, leg
from solvers.routes.tours import Tours, depot_of
from solvers.routes.two_opt import reverse


@inlined
def _step(tours: Tours, node: int, forwards: bool) -> int:
    return tours.nodes[node].next if forwards else tours.nodes[node].previous


@inlined
def crossing_cost(
    network: Network, tours: Tours, a: int, b: int, a_forwards: bool, b_forwards: bool
) -> float:
    """What `cross` adds, if distances are symmetric and the two routes share their depot."""
    past_a = tours.nodes[_step(tours, a, a_forwards)].place
    past_b = tours.nodes[_step(tours, b, b_forwards)].place
    if network.day and a_forwards != b_forwards:
        first, second = tours.nodes[a if a_forwards else b], tours.nodes[b if a_forwards else a]
        added = leg(network, first.place, second.place)
        added += leg(network, second.previous_place, first.next_place)
        return added - first.edge - second.previous_edge
    added = distance(network, a, b) + distance(network, past_a, past_b)
    return added - distance(network, a, past_a) - distance(network, b, past_b)


@inlined
def _warp(network: Network, origin: Records, target: Records) -> float:
    """If the route up to one node went on with the route from the other."""
    length = leg(network, origin.place, target.place)
    driving = driving_time(network, origin.place, target.place, length)
    return max(origin.leave + driving - target.latest, 0.0)


@inlined
def added_warp(network: Network, tours: Tours, a: int, b: int, a_forwards: bool) -> float:
    """By `cross` in a working day. Of a reversed stretch, only its two ends are looked at."""
    nodes, places = tours.nodes, network.places
    if nodes[a].head == nodes[b].head:
        early, late = nodes[a], nodes[b]
        if late.leave < early.leave:
            early, late = late, early
        new_first = late.place if a_forwards else late.previous_place
        new_last = early.next_place if a_forwards else early.place
        return max(places[new_first].earliest - places[new_last].latest, 0.0)
    first, second = nodes[a if a_forwards else b], nodes[b if a_forwards else a]
    before, after = nodes[second.previous], nodes[first.next]
    added = _warp(network, first, second) + _warp(network, before, after)
    return added - _warp(network, first, after) - _warp(network, before, second)


@subroutine
def cross(
    network: Network, tours: Tours, a: int, b: int, a_forwards: bool, b_forwards: bool
) -> None:
    """Break an edge at each of two customers, link the two, and link the two loose ends.

    On one route this is 2-opt, and the directions must agree. On two it exchanges their tails.
    """
    nodes, stops = tours.nodes, tours.sequence
    a_route, b_route = nodes[a].head, nodes[b].head
    if a_route == b_route:
        count, low, high = copy_stops(nodes, nodes[a_route].next, True, stops, 0), -1, -1
        for position in range(count):
            if stops[position] == a or stops[position] == b:
                low, high = high, position
        reverse(stops, low + a_forwards, high - 1 + a_forwards)
        rewrite(network, tours, a_route, depot_of(network, nodes[a_route]), stops[:count])
        return
    # Each new route is read outwards from its joint, so its first half comes out backwards.
    a_half = copy_stops(nodes, a, not a_forwards, stops, 0)
    first_end = copy_stops(nodes, b, not b_forwards, stops, a_half)
    b_half = copy_stops(nodes, _step(tours, a, a_forwards), a_forwards, stops, first_end)
    second_end = copy_stops(nodes, _step(tours, b, b_forwards), b_forwards, stops, b_half)
    reverse(stops, 0, a_half - 1)
    reverse(stops, first_end, b_half - 1)
    if a_forwards:
        reverse(stops, first_end, second_end - 1)
    else:
        reverse(stops, 0, first_end - 1)
    rewrite(network, tours, a_route, depot_of(network, nodes[a_route]), stops[:first_end])
    rewrite(network, tours, b_route, depot_of(network, nodes[b_route]), stops[first_end:second_end])


@subroutine
def best_depot_insertion(
    network: Network, tours: Tours, route: int, depot: int
) -> tuple[float, int]:
    """Close a route's customers into a ring, and find where the depot goes into it at least cost.

    Returns that cost, and the customer that would be served first. In a working day, that stays.
    """
    nodes, home = tours.nodes, customer_count(network) + depot
    last, node, least, first = nodes[route].previous, nodes[route].next, math.inf, 0
    while node != route:
        cost = leg(network, last, home) + distance(network, home, node)
        cost -= distance(network, last, node)
        if cost < least:
            least, first = cost, node
        if network.day:
            break
        last, node = node, nodes[node].next
    tours.state[0].work += nodes[route].size
    return least, first


@subroutine
def reroot(network: Network, tours: Tours, route: int, depot: int) -> None:
    """Serve a route's ring from the depot, opened at the best place."""
    _, first = best_depot_insertion(network, tours, route, depot)
    nodes, stops = tours.nodes, tours.sequence
    copy_stops(nodes, nodes[route].next, True, stops, copy_stops(nodes, first, True, stops, 0))
    rewrite(network, tours, route, depot, stops[: nodes[route].size])
