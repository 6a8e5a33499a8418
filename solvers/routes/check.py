"""The independent check of routes: plain NumPy, with no code from the searches."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from solvers.core.arrays import Floats, Ints, as_array
from solvers.core.problem import Verdict
from solvers.geometry import distances
from solvers.routes.deliveries import SLACK, Deliveries

Legs = Callable[[Ints, Ints], Floats]  # lengths between nodes: the customers, then the depots

MOST_LISTED = 5  # violations of one kind


def straight_lines(xy: Floats, origins: Ints, targets: Ints) -> Floats:
    dx, dy = xy[origins, 0] - xy[targets, 0], xy[origins, 1] - xy[targets, 1]
    return distances.lengths("euclidean", dx, dy)


def stored_routes(routes: Iterable[tuple[int, Iterable[int]]]) -> list[dict[str, Any]]:
    """Pairs of a depot and its customers, as a solution file has them."""
    listed = [(int(depot), list(map(int, customers))) for depot, customers in routes]
    return [{"depot": depot, "customers": stops} for depot, stops in sorted(listed) if stops]


def _malformed(routes: Any, customer_count: int, depot_count: int) -> str | None:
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
    return None


def first_few(faults: list[str]) -> list[str]:
    left_out = len(faults) - MOST_LISTED
    return faults[:MOST_LISTED] + [f"and {left_out} more like it"] * (left_out > 0)


def check_routes(
    data: Deliveries, routes: Any, depot_count: int, legs: Legs, distance_cost: float = 1.0
) -> Verdict:
    """`legs` gives costs, which are `distance_cost` for each unit of the route limit."""
    count = len(data.demands)
    if fault := _malformed(routes, count, depot_count):
        return Verdict(math.nan, [fault])
    visits, vehicles = np.zeros(count, int), np.zeros(depot_count, int)
    lengths, over_limits = [], []
    for number, route in enumerate(routes):
        if not (stops := np.array(route["customers"], dtype=int)).size:
            continue
        np.add.at(visits, stops, 1)
        vehicles[route["depot"]] += 1
        home = [count + route["depot"]]
        lengths.append(legs(np.concatenate((home, stops)), np.concatenate((stops, home))).sum())
        load = data.demands[stops].sum()
        duration = lengths[-1] / distance_cost + data.service[stops].sum()
        for verb, amount, name, limit in [
            ("carries", load, "vehicle capacity", data.vehicle_capacity),
            ("takes", duration, "route limit", data.route_limit),
        ]:
            if amount > limit * (1 + SLACK):
                over_limits.append(
                    f"route {number} {verb} {amount:.10g}, above the {name} of {limit:.10g}"
                )
    violations = first_few([f"customer {at} is not served" for at in np.flatnonzero(visits == 0)])
    violations += first_few(
        [f"customer {at} is served {visits[at]} times" for at in np.flatnonzero(visits > 1)]
    )
    violations += first_few(over_limits)
    if data.fleet is not None:
        for depot in np.flatnonzero(vehicles > data.fleet):
            violations.append(
                f"depot {depot} sends {vehicles[depot]} vehicles, and has {data.fleet[depot]}"
            )
        if over_limits and (vehicles >= data.fleet).all():
            violations.append("every vehicle is in use, so the fleet may be too small")
    return Verdict(math.fsum(lengths), violations)
