"""Between a solution's routes and those of a `.sol`.

A `.sol` counts places from 0, with the depots first. Where vehicles differ in their type or their
depot, its route k is vehicle k's.
"""

from collections import defaultdict, deque
from typing import Any

from solvers.core.errors import InputError
from solvers.core.problem import Layout
from solvers.instances.route_files import PublishedSolution

Route = dict[str, Any]
NEEDS_HOMES = (
    "a .sol holds only routes from one fixed depot, or from several that each have their own "
    "vehicles"
)


def fits_sol(layout: Layout) -> bool:
    return layout.has_one_fixed_depot or layout.vehicle_depots is not None


def _vehicles(layout: Layout) -> list[dict[str, int]]:
    """What each vehicle says of its route. There are none where all are alike."""
    columns = {}
    if layout.vehicle_types:
        columns["vehicle"] = layout.vehicle_types.in_turn(len(layout.xy)).tolist()
    if layout.vehicle_depots is not None:
        columns["depot"] = layout.vehicle_depots.tolist()
    return [dict(zip(columns, each, strict=True)) for each in zip(*columns.values(), strict=True)]


def numbered_stops(layout: Layout, routes: list[Route]) -> list[list[int]]:
    """For each line. An idle vehicle has none, and routes beyond the fleet come last."""
    vehicles = _vehicles(layout)
    keys = list(vehicles[0]) if vehicles else []
    waiting: defaultdict[tuple[int, ...], deque[list[int]]] = defaultdict(deque)
    for route in routes:
        stops = [customer + layout.fixed_depots for customer in route["customers"]]
        waiting[tuple(route[key] for key in keys)].append(stops)
    queues = [waiting[tuple(vehicle.values())] for vehicle in vehicles]
    lines = [queue.popleft() if queue else [] for queue in queues]
    return lines + [stops for queue in waiting.values() for stops in queue]


def routes_of(layout: Layout, published: PublishedSolution) -> list[Route]:
    if not published.numbers:
        if layout.vehicle_types:
            raise InputError("this form of solution does not say which vehicle drives each route")
        return published.routes
    if layout.fixed_depots > 1 and layout.vehicle_depots is None:
        raise InputError(f"{NEEDS_HOMES}; give the option 'fleet'")
    # Some programs count the customers from 1 beside several depots too.
    from_one = any(0 in route["customers"] for route in published.routes)
    skipped = 0 if from_one else layout.fixed_depots - 1
    vehicles, routes = _vehicles(layout), []
    for number, route in zip(published.numbers, published.routes, strict=True):
        routes.append(route | {"customers": [stop - skipped for stop in route["customers"]]})
        if vehicles and route["customers"]:
            if not 1 <= number <= len(vehicles):
                raise InputError(f"route #{number} has no vehicle: they are 1 to {len(vehicles)}")
            routes[-1] |= vehicles[number - 1]
    return routes
