"""The independent check of routes: plain NumPy, with no code from the searches."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from solvers.core.arrays import Floats, Ints, as_array
from solvers.core.globe import Globe
from solvers.core.problem import Verdict
from solvers.geometry import distances
from solvers.routes.deliveries import SLACK, Deliveries, passes
from solvers.routes.schedule import Schedule, nodes_of, schedule_of, vehicle_of
from solvers.routes.working_day import ANY_DEPOT

Legs = Callable[[Ints, Ints], Floats]  # lengths between nodes: the customers, then the depots

MOST_LISTED = 5  # violations of one kind
MOST_LATE = 20  # stops that are named


def straight_lines(xy: Floats, origins: Ints, targets: Ints, globe: Globe | None = None) -> Floats:
    return distances.between(xy[origins], xy[targets], "euclidean", globe)


def stored_routes(routes: Iterable[Sequence[Any]]) -> list[dict[str, Any]]:
    """As a solution file has them. Each is a depot, its customers and maybe a type of vehicle."""
    listed = [
        (int(depot), list(map(int, stops)), *map(int, rest)) for depot, stops, *rest in routes
    ]
    keys = ("depot", "customers", "vehicle")
    return [dict(zip(keys, route, strict=False)) for route in sorted(listed) if route[1]]


def malformed(routes: Any, customer_count: int, depot_count: int, type_count: int) -> str | None:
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


def first_few(faults: list[str], most: int = MOST_LISTED) -> list[str]:
    left_out = len(faults) - most
    return [*faults[:most], f"and {left_out} more like it"] if left_out > 0 else faults


def _late_stops(data: Deliveries, stops: Ints, schedule: Schedule) -> Iterator[str]:
    assert data.day
    for at in np.flatnonzero(schedule.lateness):
        served, closes = schedule.arrivals[at] + schedule.waits[at], data.day.windows[stops[at], 1]
        yield f"reaches customer {stops[at]} {data.too_late(served, 'its window closes', closes)}"


def _day_faults(
    data: Deliveries, route: Mapping[str, Any], schedule: Schedule, length: float
) -> Iterator[str]:
    """Against the depot's hours and the vehicle's rules."""
    assert data.day
    day, depot, vehicle = data.day, route["depot"], vehicle_of(data, route)
    whose = (
        f"the vehicle '{types.title(vehicle)}'" if (types := data.vehicle_types) else "a vehicle"
    )
    verb, time = ("leaves", schedule.start) if day.open_routes else ("is back at", schedule.end)
    if passes(time, closes := day.depot_windows[depot, 1]):
        yield f"{verb} depot {depot} {data.too_late(time, 'it closes', closes)}"
    if passes(schedule.end, ends := day.shifts[vehicle, 1]):
        yield f"ends {data.too_late(schedule.end, f'the shift of {whose} ends', ends)}"
    longest = day.longest_durations[vehicle]
    if longest < data.route_limit and passes(schedule.duration, longest):
        yield (
            f"takes {data.duration(schedule.duration)}, "
            f"and {whose} may take {data.duration(longest)}"
        )
    if passes(length, longest := day.longest_distances[vehicle]):
        yield f"is {length:.10g} long, and {whose} may drive {longest:.10g}"
    if (home := day.homes[vehicle]) not in (ANY_DEPOT, depot):
        yield f"leaves depot {depot}, and {whose} belongs to depot {home}"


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
    if fault := malformed(routes, count, depot_count, len(types or ())):
        return Verdict(math.nan, [fault])
    visits, vehicles = np.zeros(count, int), np.zeros(depot_count, int)
    route_costs, barred, used = [], [], Counter[int]()
    late: list[str] = []
    over_limits: list[str] = []
    for number, route in enumerate(routes):
        if not (stops := np.array(route["customers"], dtype=int)).size:
            continue
        np.add.at(visits, stops, 1)
        vehicles[route["depot"]] += 1
        nodes = nodes_of(data, route)
        costs = legs(nodes[:-1], nodes[1:])
        cost, capacity = costs.sum(), data.vehicle_capacity
        if types:
            used[vehicle := route["vehicle"]] += 1
            cost = types.fixed_costs[vehicle] + types.distance_costs[vehicle] * cost
            capacity = types.capacities[vehicle]
        route_costs.append(cost)
        is_barred = costs >= forbidden * (1 - SLACK)
        if data.day and data.day.times is not None:
            is_barred |= np.isinf(data.day.times[nodes[:-1], nodes[1:]])
        for leg in np.flatnonzero(is_barred).tolist():
            a, b = (f"customer {at}" if at < count else "its depot" for at in nodes[leg : leg + 2])
            barred.append(f"route {number} goes from {a} to {b}, which the matrix forbids")
        load = data.demands[stops].sum()
        duration = costs.sum() / distance_cost + data.service[stops].sum()
        if data.day and is_barred.any():
            duration = 0.0  # such a leg has no true time, so the route has no schedule
        elif data.day:
            schedule = schedule_of(data, route, costs / distance_cost)
            duration = schedule.duration
            late += (f"route {number} {each}" for each in _late_stops(data, stops, schedule))
            faults = _day_faults(data, route, schedule, costs.sum() / distance_cost)
            over_limits += (f"route {number} {each}" for each in faults)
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
    violations += first_few(barred) + first_few(late, MOST_LATE) + first_few(over_limits)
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
    if (over_limits or late) and (are_all_out or (types and used.total() >= types.counts.sum())):
        violations.append("every vehicle is in use, so the fleet may be too small")
    return Verdict(math.fsum(route_costs), violations)
