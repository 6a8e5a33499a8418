"""Large changes to a mixed fleet, which the ruin and recreate after them then improves."""

import math

from solvers.core.kernel import subroutine
from solvers.core.random_stream import Stream, below, uniform
from solvers.routes.linked_routes import (
    Tours,
    copy_stops,
    depot_of,
    open_route,
    rewrite,
    unserved_route,
)
from solvers.routes.network import Network, customer_count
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
def _split(network: Network, tours: Tours, stream: Stream, customer: int, vehicle: int) -> bool:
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
    choose_vehicle(network, tours, route)
    choose_vehicle(network, tours, other)
    return True


@subroutine
def try_fleet_move(
    network: Network, tours: Tours, stream: Stream, customer: int, threshold: float
) -> bool:
    route, draw = tours.nodes[customer].head, uniform(stream)
    vehicle = below(stream, len(network.types))
    if draw < SPLIT_SHARE + CHANGE_SHARE and is_spare(network, tours, vehicle):
        if draw < SPLIT_SHARE:
            return _split(network, tours, stream, customer, vehicle)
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
