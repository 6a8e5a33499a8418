"""Routes as linked rings that can be edited, and the edits then kept or undone.

Nodes 0 to n − 1 are the customers. Each later node is the *head* of a route: it stands for the
depot in the ring, and holds the route's totals and vehicle. An edit lists the nodes that it
touches. Only those are copied to keep or undo it, so a move costs the same at any size.

Limits on load and duration may be broken, at `prices`. The number of vehicles may not. Opening
costs are no part of the cost here: the usable depots count as paid for.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Index, Ints, Records, records
from solvers.core.kernel import inlined, kernel, subroutine
from solvers.routes.network import Network, capacity_of, customer_count, distance, route_cost
from solvers.routes.plans import Routes, blank_routes, first_routes

MOST_HOSTS = 256
NO_EDGE = -np.inf  # at unserved customers and empty routes: breaking it costs infinity
EDITED, UNSAVED = 1, 2  # marks: differs from the kept solution; the kept differs from the best


class Tours(NamedTuple):
    nodes: Records
    kept: Records  # the nodes before the edit under way
    best: Records
    marks: np.ndarray
    edited: np.ndarray  # lists of the nodes that bear each mark
    edited_heads: np.ndarray
    unsaved: np.ndarray
    depots: Records
    in_use: Ints  # the vehicles of each type, in a mixed fleet
    weights: Floats  # of the customers; they outlast `clear`
    sequence: Ints  # scratch for rewriting routes
    hosts: np.ndarray  # scratch for the nodes beside which a customer may go
    tally: Records


class Change(NamedTuple):
    cost: float
    overload: float
    overtime: float
    overflow: float  # of depots
    overloaded: int  # how many break each limit
    overlong: int
    overflowing: int


def new_tours(network: Network) -> Tours:
    count = customer_count(network)
    # With spare heads an unused one is always near. The last is the route of unserved customers.
    size = count + (count + count // 2 + 2) + 1
    # A node repeats its neighbours' places and both its edges, so that one read tells all.
    links = ("next", "previous", "next_place", "previous_place", "head", "place", "size", "vehicle")
    amounts = ("edge", "previous_edge", "load", "service", "length", "weight")
    nodes = records(size, **dict.fromkeys(links, Index), **dict.fromkeys(amounts, float))
    counts = dict.fromkeys(("edited", "edited_heads", "unsaved", "spare", "work"), int)
    counts |= dict.fromkeys(("overloaded", "overlong", "overflowing"), int)
    totals = dict.fromkeys(("cost", "best_cost", "load_price", "time_price", "depot_price"), float)
    edited, edited_heads, unsaved = np.zeros((3, size + 1), Index)
    return Tours(
        nodes=nodes,
        kept=nodes.copy(),
        best=nodes.copy(),
        marks=np.zeros(size, np.uint8),
        edited=edited,
        edited_heads=edited_heads,
        unsaved=unsaved,
        depots=records(len(network.vehicles), sent=int, load=float, kept_load=float, weight=float),
        in_use=np.zeros(len(network.types), int),
        weights=np.ones(count),
        sequence=np.zeros(2 * count, int),
        hosts=np.zeros(size + MOST_HOSTS, Index),
        tally=records(1, **counts, **totals, steepness=float),
    )


@inlined
def nowhere(tours: Tours) -> int:
    return len(tours.nodes) - 1


@inlined
def depot_of(network: Network, head: Records) -> int:
    return head.place - customer_count(network)


@inlined
def touch(tours: Tours, node: int) -> None:
    tally = tours.tally[0]
    tours.edited[Index(tally.edited)] = node
    tally.edited += (tours.marks[Index(node)] & EDITED) ^ EDITED
    tours.marks[Index(node)] |= EDITED


@inlined
def touch_head(tours: Tours, head: int) -> None:
    """It must come before `touch` of the same node."""
    tally = tours.tally[0]
    tours.edited_heads[Index(tally.edited_heads)] = head
    tally.edited_heads += (tours.marks[Index(head)] & EDITED) ^ EDITED
    touch(tours, head)


@inlined
def connect(network: Network, tours: Tours, origin: int, target: int) -> float:
    """Returns the new edge's length."""
    a, b = tours.nodes[Index(origin)], tours.nodes[Index(target)]
    touch(tours, origin)
    touch(tours, target)
    a.next, a.next_place, b.previous, b.previous_place = target, b.place, origin, a.place
    a.edge = b.previous_edge = distance(network, a.place, b.place)
    return a.edge


@inlined
def _count_in(network: Network, tours: Tours, head: Records, sign: int) -> None:
    """Add a route to its depot's totals, or take it from them."""
    depot = tours.depots[Index(depot_of(network, head))]
    depot.sent += sign * (head.size > 0)
    depot.load += sign * head.load
    if network.rules.is_mixed:
        tours.in_use[head.vehicle] += sign * (head.size > 0)


@inlined
def cut(network: Network, tours: Tours, first: int, count: int, taken: Ints, at: int) -> int:
    """Move `count` customers in a row from their route to `taken[at:]`. Returns the node after."""
    nodes, node = tours.nodes, Index(first)
    before, head = nodes[node].previous, nodes[nodes[node].head]
    touch_head(tours, nodes[node].head)
    _count_in(network, tours, head, -1)
    head.length -= nodes[before].edge
    for offset in range(count):
        stop = nodes[node]
        touch(tours, node)
        head.load -= stop.load
        head.weight -= stop.weight
        head.service -= stop.service
        head.length -= stop.edge
        stop.edge = stop.previous_edge = NO_EDGE
        taken[Index(at + offset)], stop.head, node = node, nowhere(tours), stop.next
    head.length += connect(network, tours, before, node)
    head.size -= count
    if not head.size:  # exactly, whatever the sums have drifted to
        head.load = head.service = head.length = head.weight = 0.0
        head.edge = head.previous_edge = NO_EDGE
    _count_in(network, tours, head, 1)
    return node


@inlined
def insert(network: Network, tours: Tours, customer: int, after: int) -> None:
    stop, before = tours.nodes[Index(customer)], tours.nodes[Index(after)]
    head, following, old_edge = tours.nodes[before.head], before.next, max(before.edge, 0.0)
    touch_head(tours, before.head)
    depot = tours.depots[Index(depot_of(network, head))]
    depot.sent += head.size == 0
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


@inlined
def open_route(network: Network, tours: Tours, depot: int, vehicle: int) -> int:
    """The head of an empty route at the depot."""
    tally = tours.tally[0]
    while tours.nodes[tally.spare].size:
        tally.spare = (
            customer_count(network) if tally.spare + 2 == len(tours.nodes) else tally.spare + 1
        )
    touch_head(tours, tally.spare)
    tours.nodes[tally.spare].place = customer_count(network) + depot
    tours.nodes[tally.spare].vehicle = vehicle
    return tally.spare


@subroutine
def rewrite(network: Network, tours: Tours, route: int, depot: int, stops: Ints) -> None:
    """Give a route a new depot and new customers. Its old ones must be placed by the caller."""
    head, last = tours.nodes[route], route
    touch_head(tours, route)
    _count_in(network, tours, head, -1)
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
    _count_in(network, tours, head, 1)
    tours.tally[0].work += len(stops)


@inlined
def read_on(nodes: Records, node: int, forwards: bool, into: Ints, at: int) -> int:
    """Copy the customers from `node` to the end of its route, or back to its start."""
    while nodes[node].head != node:
        into[at], at = node, at + 1
        node = nodes[node].next if forwards else nodes[node].previous
    return at


@inlined
def steepened(tours: Tours, overload: Any) -> Any:
    """It counts for more than its size, so that it spreads to routes that can pass it on."""
    return overload + tours.tally[0].steepness * overload * overload


@inlined
def overload_of(network: Network, tours: Tours, vehicle: int, load: float, weight: float) -> float:
    """What the price of load is paid for, on a route of this weight."""
    if network.rules.is_mixed:
        weight *= network.types[Index(vehicle)].strictness
    return weight * steepened(tours, max(load - capacity_of(network, vehicle), 0.0))


@inlined
def change(network: Network, tours: Tours) -> Change:
    """What the edit under way does to the solution."""
    rules, cost, overload, overtime, overloaded, overlong = network.rules, 0.0, 0.0, 0.0, 0, 0
    for position in range(tours.tally[0].edited_heads):
        route = tours.edited_heads[position]
        for sign, head in ((1, tours.nodes[route]), (-1, tours.kept[route])):
            over = head.load - capacity_of(network, head.vehicle)
            late = head.length + head.service - rules.limit
            cost += sign * (head.size > 0) * route_cost(network, head.vehicle, head.length)
            overload += sign * overload_of(network, tours, head.vehicle, head.load, head.weight)
            overloaded += sign * (over > 0)
            overtime, overlong = overtime + sign * max(late, 0.0), overlong + sign * (late > 0)
    overflow, overflowing = 0.0, 0
    for position in range(len(network.usable) * rules.limits_depots):
        depot = Index(network.usable[position])
        for sign, load in ((1, tours.depots[depot].load), (-1, tours.depots[depot].kept_load)):
            over = load - network.depot_capacities[depot]
            overflow += sign * max(over, 0.0) * tours.depots[depot].weight
            overflowing += sign * (over > 0)
    return Change(cost, overload, overtime, overflow, overloaded, overlong, overflowing)


@inlined
def priced(tours: Tours, edit: Change) -> float:
    tally = tours.tally[0]
    cost = edit.cost + tally.load_price * edit.overload + tally.time_price * edit.overtime
    return cost + tally.depot_price * edit.overflow


@kernel
def penalty(network: Network, tours: Tours) -> float:
    """The price of all broken limits."""
    rules, tally, total = network.rules, tours.tally[0], 0.0
    for head in tours.nodes[customer_count(network) :]:
        total += overload_of(
            network, tours, head.vehicle, head.load, tally.load_price * head.weight
        )
        total += tally.time_price * max(head.length + head.service - rules.limit, 0.0)
    for depot in network.usable:
        overflow = max(tours.depots[depot].load - network.depot_capacities[depot], 0.0)
        total += tally.depot_price * tours.depots[depot].weight * overflow
    return total


@inlined
def is_feasible(tours: Tours) -> bool:
    tally = tours.tally[0]
    return tally.overloaded + tally.overlong + tally.overflowing == 0


@inlined
def keep(network: Network, tours: Tours, edit: Change) -> None:
    tally = tours.tally[0]
    for position in range(tally.edited):
        node = tours.edited[position]
        tours.kept[node] = tours.nodes[node]
        tours.unsaved[Index(tally.unsaved)] = node
        tally.unsaved += tours.marks[node] < UNSAVED
        tours.marks[node] = UNSAVED
    for position in range(len(network.usable) * network.rules.limits_depots):
        depot = tours.depots[Index(network.usable[position])]
        depot.kept_load = depot.load
    tally.edited = tally.edited_heads = 0
    tally.cost += edit.cost
    tally.overloaded += edit.overloaded
    tally.overlong += edit.overlong
    tally.overflowing += edit.overflowing


@inlined
def undo(network: Network, tours: Tours) -> None:
    tally = tours.tally[0]
    for position in range(tally.edited_heads):
        _count_in(network, tours, tours.nodes[tours.edited_heads[position]], -1)
        _count_in(network, tours, tours.kept[tours.edited_heads[position]], 1)
    for position in range(tally.edited):
        node = tours.edited[position]
        tours.nodes[node] = tours.kept[node]
        tours.marks[node] &= UNSAVED
    tally.edited = tally.edited_heads = 0


@inlined
def save_if_best(tours: Tours) -> None:
    tally = tours.tally[0]
    if tally.cost >= tally.best_cost or not is_feasible(tours):
        return
    for node in tours.unsaved[: tally.unsaved]:
        tours.best[node] = tours.kept[node]
        tours.marks[node] = 0
    tally.unsaved, tally.best_cost = 0, tally.cost


@subroutine
def clear(network: Network, tours: Tours) -> None:
    """Leave every customer unserved, and forget the best."""
    count, tally = customer_count(network), tours.tally[0]
    for index in range(len(tours.nodes)):
        node, place = tours.nodes[index], network.places[min(index, count)]
        node.next = node.previous = index
        node.head, node.place = nowhere(tours) if index < count else index, min(index, count)
        node.size, node.length, node.edge, node.previous_edge = 0, 0.0, NO_EDGE, NO_EDGE
        node.load, node.service = place.demand, place.service
        node.weight = tours.weights[index] if index < count else 0.0
        tours.kept[index] = tours.best[index] = node
        tours.marks[index] = 0
    for depot in tours.depots:
        depot.sent, depot.load, depot.kept_load = 0, 0.0, 0.0
    for vehicle in range(len(tours.in_use)):
        tours.in_use[vehicle] = 0
    tally.edited = tally.edited_heads = tally.unsaved = 0
    tally.overloaded = tally.overlong = tally.overflowing = 0
    tally.cost, tally.best_cost, tally.spare = 0.0, np.inf, count


@kernel
def _write_routes(network: Network, nodes: Records, routes: Routes) -> int:
    count = 0
    for route in range(customer_count(network), len(nodes)):
        if nodes[route].size:
            routes.depots[count] = depot_of(network, nodes[route])
            routes.vehicles[count] = nodes[route].vehicle
            written = read_on(nodes, nodes[route].next, True, routes.stops, routes.bounds[count])
            count += 1
            routes.bounds[count] = written
    return count


def routes_in(network: Network, nodes: Records) -> Routes:
    """Of a `Tours`' `nodes` or its `best`."""
    routes = blank_routes(customer_count(network))
    return first_routes(routes, _write_routes(network, nodes, routes))
