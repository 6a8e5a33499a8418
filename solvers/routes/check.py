"""The independent check of routes: plain NumPy, with no code from the searches."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from solvers.core.arrays import Floats, Ints, as_array
from solvers.core.globe import Globe
from solvers.core.problem import Verdict
from solvers.geometry import distances
from solvers.routes.deliveries import SLACK, Deliveries

Legs = Callable[[Ints, Ints], Floats]  # lengths between nodes: the customers, then the depots

MOST_LISTED = 5  # violations of one kind


def straight_lines(xy: Floats, origins: Ints, targets: Ints, globe: Globe | None = None) -> Floats:
    return distances.between(xy[origins], xy[targets], "euclidean", globe)


def stored_routes(routes: Iterable[Sequence[Any]]) -> list[dict[str, Any]]:
    """As a solution file has them. Each is a depot, its customers and maybe a type of vehicle."""
    listed = [
        (int(depot), list(map(int, stops)), *map(int, rest)) for depot, stops, *rest in routes
    ]
    keys = ("depot", "customers", "vehicle")
    return [dict(zip(keys, route, strict=False)) for route in sorted(listed) if route[1]]


def _malformed(routes: Any, customer_count: int, depot_count: int, type_count: int) -> str | None:
    if not isinstance(routes, list) or not all(isinstance(route, dict) for route in routes):
        return "'routes' is not a list of objects with 'depot' and 'customers'"
    for number, route in enumerate(routes):
        depot, stops = route.get("depot"), as_array(route.get("customers"))
        if type(depot) is not int or not 0 <= depot < depot_count:
            return f"route {number} starts from a depot that does not exist ({depot!r})"
        if stops.ndim != 1 or (stops.size and stops.dtype.kind != "i"):
            return f"route {number}: 'customers' is not a list of whole numbers"
        if (strays := stops[(stops < 0) | (stops >= customer_count)]).size:
            return f"route {number} visits customer {strays[0]}, who does not exist"
        vehicle = route.get("vehicle")
        if type_count and stops.size and not (type(vehicle) is int and 0 <= vehicle < type_count):
            return f"route {number} needs a 'vehicle' from 0 to {type_count - 1}, not {vehicle!r}"
    return None


def first_few(faults: list[str]) -> list[str]:
    left_out = len(faults) - MOST_LISTED
    return [*faults[:MOST_LISTED], f"and {left_out} more like it"] if left_out > 0 else faults


def check_routes(
    data: Deliveries,
    routes: Any,
    depot_count: int,
    legs: Legs,
    distance_cost: float = 1.0,
    forbidden: float = math.inf,
) -> Verdict:
    """`legs` gives costs, which are `distance_cost` for each unit of the route limit. A leg
    that costs `forbidden` may not be driven."""
    count, types = len(data.demands), data.vehicle_types
    if fault := _malformed(routes, count, depot_count, len(types or ())):
        return Verdict(math.nan, [fault])
    visits, vehicles = np.zeros(count, int), np.zeros(depot_count, int)
    route_costs, over_limits, barred, used = [], [], [], Counter[int]()
    for number, route in enumerate(routes):
        if not (stops := np.array(route["customers"], dtype=int)).size:
            continue
        np.add.at(visits, stops, 1)
        vehicles[route["depot"]] += 1
        home = [count + route["depot"]]
        nodes = np.concatenate((home, stops, home))
        costs = legs(nodes[:-1], nodes[1:])
        cost, capacity = costs.sum(), data.vehicle_capacity
        if types:
            used[vehicle := route["vehicle"]] += 1
            cost = types.fixed_costs[vehicle] + types.distance_costs[vehicle] * cost
            capacity = types.capacities[vehicle]
        route_costs.append(cost)
        for leg in np.flatnonzero(costs >= forbidden * (1 - SLACK)).tolist():
            a, b = (f"customer {at}" if at < count else "its depot" for at in nodes[leg : leg + 2])
            barred.append(f"route {number} goes from {a} to {b}, which the matrix forbids")
        load = data.demands[stops].sum()
        duration = costs.sum() / distance_cost + data.service[stops].sum()
        if load > capacity * (1 + SLACK):
            over_limits.append(
                f"route {number} carries {load:.10g}, above the vehicle capacity of {capacity:.10g}"
            )
        if duration > data.route_limit * (1 + SLACK):
            over_limits.append(
                f"route {number} takes {data.duration(duration)}, "
                f"above the route limit of {data.duration(data.route_limit)}"
            )
    violations = first_few([f"customer {at} is not served" for at in np.flatnonzero(visits == 0)])
    violations += first_few(
        [f"customer {at} is served {visits[at]} times" for at in np.flatnonzero(visits > 1)]
    )
    violations += first_few(barred) + first_few(over_limits)
    for vehicle, routes_driven in sorted(used.items()):
        if types and routes_driven > types.counts[vehicle]:
            violations.append(
                f"{routes_driven} routes have the vehicle '{types.title(vehicle)}', "
                f"and there are {types.counts[vehicle]:.0f}"
            )
    if data.fleet is not None:
        for depot in np.flatnonzero(vehicles > data.fleet):
            violations.append(
                f"depot {depot} sends {vehicles[depot]} vehicles, and has {data.fleet[depot]}"
            )
    are_all_out = data.fleet is not None and (vehicles >= data.fleet).all()
    if over_limits and (are_all_out or (types and used.total() >= types.counts.sum())):
        violations.append("every vehicle is in use, so the fleet may be too small")
    return Verdict(math.fsum(route_costs), violations)
