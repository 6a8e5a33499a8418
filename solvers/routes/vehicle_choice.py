"""Which vehicle of a mixed fleet drives a route.

A route takes the type that costs least with its overload at the present penalty, among those that
have a vehicle to spare. So its size can drift by one customer at a time. Where none is spare,
routes trade vehicles.
"""

import math
from typing import Any

from solvers.core.arrays import Index, Records
from solvers.core.kernel import inlined, subroutine
from solvers.routes.evaluator import timed_overtime, timing_of
from solvers.routes.linked_routes import overload_of
from solvers.routes.network import Network, capacity_of, route_cost
from solvers.routes.tours import Tours, touch_head

NO_VEHICLE = -1


@inlined
def cost_with(
    network: Network,
    tours: Tours,
    vehicle: int,
    load: float,
    length: float,
    weight: float,
    timing: Any,
) -> float:
    """Only in a working day does the overtime depend on the vehicle."""
    overload = overload_of(network, tours, vehicle, load, weight)
    cost = route_cost(network, vehicle, length) + tours.state[0].load_penalty * overload
    if network.day:
        cost += tours.state[0].time_penalty * timed_overtime(network, timing, length, vehicle)
    return cost


@inlined
def _cost_of(network: Network, tours: Tours, vehicle: int, head: Records) -> float:
    timing = timing_of(network, head)
    return cost_with(network, tours, vehicle, head.load, head.length, head.weight, timing)


@inlined
def is_spare(network: Network, tours: Tours, vehicle: int) -> bool:
    return tours.in_use[Index(vehicle)] < network.types[Index(vehicle)].count


@inlined
def cheapest_vehicle(
    network: Network, tours: Tours, own: int, load: float, length: float, weight: float, timing: Any
) -> tuple[float, int]:
    """Among the spare ones and the route's `own`. It costs infinity if there is none."""
    least, chosen = math.inf, own
    for vehicle in range(len(network.types)):
        if vehicle == own or is_spare(network, tours, vehicle):
            cost = cost_with(network, tours, vehicle, load, length, weight, timing)
            if cost < least:
                least, chosen = cost, vehicle
    return least, chosen


@inlined
def insertion_cost(
    network: Network, tours: Tours, head: Records, stop: Records, detour: float
) -> float:
    """With a change of vehicle, if the customer overloads the route."""
    load = head.load + stop.load
    if load <= capacity_of(network, head.vehicle) or detour == math.inf:
        return network.types[head.vehicle].distance_cost * detour
    length, weight = head.length + detour, head.weight + stop.weight
    cost, _ = cheapest_vehicle(
        network, tours, head.vehicle, load, length, weight, timing_of(network, head)
    )
    return cost - _cost_of(network, tours, head.vehicle, head)


@inlined
def set_vehicle(tours: Tours, route: int, vehicle: int) -> None:
    """Of a route that has customers."""
    head = tours.nodes[Index(route)]
    touch_head(tours, route)
    tours.in_use[head.vehicle] -= 1
    tours.in_use[Index(vehicle)] += 1
    head.vehicle = vehicle


@subroutine
def choose_vehicle(network: Network, tours: Tours, route: int) -> None:
    head = tours.nodes[Index(route)]
    if head.size:
        _, best = cheapest_vehicle(
            network,
            tours,
            head.vehicle,
            head.load,
            head.length,
            head.weight,
            timing_of(network, head),
        )
        set_vehicle(tours, route, best)


@subroutine
def trade_vehicles(network: Network, tours: Tours, a: int, b: int, threshold: float) -> bool:
    """Between two routes, if that costs less than the `threshold`. Says whether it did."""
    first, second = tours.nodes[Index(a)], tours.nodes[Index(b)]
    ours, theirs = first.vehicle, second.vehicle
    if ours == theirs or not (first.size and second.size):
        return False
    added = _cost_of(network, tours, theirs, first) - _cost_of(network, tours, ours, first)
    added += _cost_of(network, tours, ours, second) - _cost_of(network, tours, theirs, second)
    if added >= threshold:
        return False
    set_vehicle(tours, a, theirs)
    set_vehicle(tours, b, ours)
    return True


@subroutine
def choose_vehicles(network: Network, tours: Tours) -> None:
    """For the routes of the edit under way."""
    for position in range(tours.state[0].edited_heads):
        route = tours.edited_heads[position]
        choose_vehicle(network, tours, route)
        for earlier in range(position):
            trade_vehicles(network, tours, route, tours.edited_heads[earlier], 0.0)
