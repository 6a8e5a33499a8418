"""Moving depots under routes that stay, and handing routes to the depots that suit them."""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints, Records
from solvers.core.kernel import inlined, kernel
from solvers.core.random_stream import Stream, new_stream, uniform
from solvers.geometry.median import median
from solvers.geometry.points import Points, new_points
from solvers.routes.evaluator import new_middles, note_middle, overtime_with_legs
from solvers.routes.exchanges import best_depot_insertion, reroot
from solvers.routes.linked_routes import change, connect, keep, save_if_best
from solvers.routes.linked_times import schedule
from solvers.routes.network import Network, customer_count, distance_cost, is_open, move_depot
from solvers.routes.tours import Tours, depot_of, touch_head

PROBES = 60  # random steps in search of a place that suits the limits on time
FIRST_RADIUS = 0.25  # of those steps, as a share of the mean cost of a route's two legs
RADIUS_GROWTH, RADIUS_DECAY = 1.5, 0.8  # after a success, and after every step
LEAST_GAIN = 1e-12  # of the cost


class Relocation(NamedTuple):
    stream: Stream
    routes: Ints  # the heads of the routes in use
    ends: Points  # of one depot's routes, in pairs, weighted by their vehicles' distance costs
    middles: Records  # those routes without their legs from and to the depot


def new_relocation(network: Network, rng: np.random.Generator) -> Relocation:
    count = customer_count(network)
    ends = new_points(2 * count)
    return Relocation(new_stream(rng), np.zeros(count, int), ends, new_middles(count))


@inlined
def _list_routes(network: Network, tours: Tours, routes: Ints) -> int:
    count = 0
    for customer in range(customer_count(network)):
        if tours.nodes[customer].previous == tours.nodes[customer].head:
            routes[count], count = tours.nodes[customer].head, count + 1
    return count


@inlined
def _legs_and_overtime(
    network: Network, relocation: Relocation, count: int, x: float, y: float
) -> tuple[float, float]:
    ends, total, overtime = relocation.ends, 0.0, 0.0
    for route in range(count):
        first, last = 2 * route, 2 * route + 1
        out = math.sqrt((ends.x[first] - x) ** 2 + (ends.y[first] - y) ** 2)
        back = math.sqrt((ends.x[last] - x) ** 2 + (ends.y[last] - y) ** 2)
        back = 0.0 if is_open(network) else back
        total += ends.weight[first] * (out + back)
        overtime += overtime_with_legs(network, relocation.middles[route], out, back)
    return total, overtime


@inlined
def _best_site(
    network: Network, relocation: Relocation, count: int, penalty: float, site: Records
) -> tuple[float, float]:
    """The median of the ends. If a route then has overtime, a random search for the least cost with
    its penalty, which starts from the present site and first tries the median."""
    x, y = site.x, site.y
    next_x, next_y, legs = median(relocation.ends, 0, 2 * count, x, y)
    if not _legs_and_overtime(network, relocation, count, next_x, next_y)[1]:
        return next_x, next_y
    radius = FIRST_RADIUS * legs / count
    legs, overtime = _legs_and_overtime(network, relocation, count, x, y)
    least = legs + penalty * overtime
    for _ in range(PROBES):
        legs, overtime = _legs_and_overtime(network, relocation, count, next_x, next_y)
        if legs + penalty * overtime < least:
            least, x, y, radius = legs + penalty * overtime, next_x, next_y, RADIUS_GROWTH * radius
        bearing, radius = 2.0 * math.pi * uniform(relocation.stream), RADIUS_DECAY * radius
        next_x, next_y = x + radius * math.cos(bearing), y + radius * math.sin(bearing)
    return x, y


@kernel
def relocate_depots(network: Network, tours: Tours, relocation: Relocation, penalty: float) -> None:
    """Each depot to the best place for its routes. `find_homes` must follow."""
    nodes, places = tours.nodes, network.places
    routes = relocation.routes[: _list_routes(network, tours, relocation.routes)]
    for depot in range(len(tours.depots)):
        count, site = 0, places[customer_count(network) + depot]
        for route in routes:
            head = nodes[route]
            if depot_of(network, head) == depot:
                last = head.next if is_open(network) else head.previous
                for side, end in enumerate((places[head.next], places[last])):
                    at = 2 * count + side
                    relocation.ends.x[at], relocation.ends.y[at] = end.x, end.y
                    relocation.ends.weight[at] = distance_cost(network, head.vehicle)
                note_middle(network, nodes, route, relocation.middles[count])
                count += 1
        if count:
            x, y = _best_site(network, relocation, count, penalty, site)
            if x != site.x or y != site.y:
                move_depot(network, depot, x, y)
    for route in routes:
        head = nodes[route]
        touch_head(tours, route)
        head.length -= head.edge + head.previous_edge
        head.length += connect(network, tours, route, head.next)
        head.length += connect(network, tours, head.previous, route)
        if network.day:
            schedule(network, tours, route)
    keep(network, tours, change(network, tours))
    tours.state[0].best_cost = math.inf  # the best so far had its depots elsewhere
    save_if_best(tours)


@kernel
def reattach_routes(
    network: Network, tours: Tours, relocation: Relocation, costs: Floats, homes: Ints
) -> None:
    """Close each route into a ring, and open it at the depot and the place that cost least.

    Where a depot has no vehicle left, two routes trade depots. `costs` has a row and `homes` an
    entry for each route; both are scratch.
    """
    count, route_count = _list_routes(network, tours, relocation.routes), tours.sequence
    for depot in range(len(tours.depots)):
        route_count[depot] = tours.depots[depot].route_count
    for at in range(count):
        homes[at] = depot_of(network, tours.nodes[relocation.routes[at]])
        rate = distance_cost(network, tours.nodes[relocation.routes[at]].vehicle)
        for depot in range(len(tours.depots)):
            detour, _ = best_depot_insertion(network, tours, relocation.routes[at], depot)
            costs[at, depot] = rate * detour
    improved, least_gain = True, LEAST_GAIN * tours.state[0].cost
    while improved:
        improved = False
        for at in range(count):
            for depot in range(len(tours.depots)):
                gain = costs[at, homes[at]] - costs[at, depot]
                if gain > least_gain and route_count[depot] < network.vehicles[depot]:
                    route_count[homes[at]] -= 1
                    route_count[depot] += 1
                    homes[at], improved = depot, True
                elif gain > least_gain:
                    for other in range(count):
                        loss = costs[other, homes[at]] - costs[other, depot]
                        if homes[other] == depot and gain - loss > least_gain:
                            homes[other], homes[at], improved = homes[at], depot, True
                            break
    for at in range(count):
        reroot(network, tours, relocation.routes[at], homes[at])
    keep(network, tours, change(network, tours))
    save_if_best(tours)
