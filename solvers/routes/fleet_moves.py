"""Large changes to the vehicles in use, which the ruin and recreate after them then improves."""

import math

from solvers.core.arrays import Index
from solvers.core.kernel import inlined, subroutine
from solvers.core.random_stream import Stream, below, uniform
from solvers.routes.linked_routes import copy_stops, open_route, rewrite
from solvers.routes.network import Network, customer_count, leg, route_cost
from solvers.routes.tours import Tours, depot_of, unserved_route
from solvers.routes.vehicle_choice import (
    choose_vehicle,
    choose_vehicles,
    is_spare,
    set_vehicle,
    trade_vehicles,
)

FLEET_SHARE = 0.1  # of the moves, which begin with one of these changes
SPLIT_SHARE, CHANGE_SHARE = 0.15, 0.15  # of those; the others trade vehicles with any route
TRADE_TRIES = 8
CHOICE_SHARE, TRADE_SHARE = 0.4, 0.1  # of the ruins, after which their routes change vehicles
LONGEST_SPLIT = 100  # longer routes are split less often, in proportion


@subroutine
def split(network: Network, tours: Tours, stream: Stream, customer: int, vehicle: int) -> bool:
    """The rest of the customer's route goes to a spare vehicle."""
    nodes, stops, route = tours.nodes, tours.sequence, tours.nodes[customer].head
    depot, size = depot_of(network, nodes[route]), nodes[route].size
    has_vehicle = tours.depots[depot].route_count < network.vehicles[depot]
    if nodes[customer].next == route or not has_vehicle or uniform(stream) * size > LONGEST_SPLIT:
        return False
    rest = copy_stops(nodes, nodes[customer].next, True, stops, 0)
    copy_stops(nodes, nodes[route].next, True, stops, rest)
    rewrite(network, tours, route, depot, stops[rest:size])
    other = open_route(network, tours, depot, vehicle)
    rewrite(network, tours, other, depot, stops[:rest])
    if network.rules.is_mixed:
        choose_vehicle(network, tours, route)
        choose_vehicle(network, tours, other)
    return True


@inlined
def try_cheap_split(
    network: Network, tours: Tours, stream: Stream, customer: int, threshold: float
) -> bool:
    """Where a route passes its depot. In a working day both halves gain time, which the ruin and
    recreate after it can use."""
    stop = tours.nodes[Index(customer)]
    head = tours.nodes[stop.head]
    detour = leg(network, customer, head.place) + leg(network, head.place, stop.next_place)
    if route_cost(network, head.vehicle, detour - stop.edge) > threshold:
        return False
    has_vehicle = is_spare(network, tours, head.vehicle)
    return has_vehicle and split(network, tours, stream, customer, head.vehicle)


@subroutine
def try_fleet_move(
    network: Network, tours: Tours, stream: Stream, customer: int, threshold: float
) -> bool:
    route, draw = tours.nodes[customer].head, uniform(stream)
    vehicle = below(stream, len(network.types))
    if draw < SPLIT_SHARE + CHANGE_SHARE and is_spare(network, tours, vehicle):
        if draw < SPLIT_SHARE:
            return split(network, tours, stream, customer, vehicle)
        set_vehicle(tours, route, vehicle)
        return True
    for _ in range(TRADE_TRIES):
        other = tours.nodes[below(stream, customer_count(network))].head
        if other != unserved_route(tours) and trade_vehicles(
            network, tours, route, other, threshold
        ):
            return True
    return False


@subroutine
def vary_vehicles(network: Network, tours: Tours, stream: Stream) -> None:
    """Between a ruin and its recreation."""
    draw, count = uniform(stream), tours.state[0].edited_heads
    if draw < CHOICE_SHARE:
        choose_vehicles(network, tours)
    elif draw < CHOICE_SHARE + TRADE_SHARE and count > 1:
        other = tours.edited_heads[1 + below(stream, count - 1)]
        trade_vehicles(network, tours, tours.edited_heads[0], other, math.inf)
