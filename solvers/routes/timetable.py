"""A solution's schedules as the outputs show them: in minutes and times of day, where the input
had those."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from solvers.instances.clock import time_of_day
from solvers.routes.check import Legs, malformed
from solvers.routes.deliveries import Deliveries
from solvers.routes.schedule import nodes_of, schedule_of

DIGITS = 12  # of a route's last time; the others are noise from sums and from the pace


def _route_times(
    data: Deliveries, route: Mapping[str, Any], legs: Legs, distance_cost: float
) -> dict[str, Any]:
    nodes, pace = nodes_of(data, route), data.pace or 1.0
    schedule = schedule_of(data, route, legs(nodes[:-1], nodes[1:]) / distance_cost)
    last = schedule.end / pace
    decimals = DIGITS - math.ceil(math.log10(last)) if 0 < last < math.inf else DIGITS

    def amount(time: float) -> float | None:
        return round(time / pace, decimals) if math.isfinite(time) else None

    def moment(time: float) -> float | str | None:
        minutes = amount(time)
        return (
            time_of_day(minutes)
            if minutes is not None and data.day and data.day.has_clock
            else minutes
        )

    times = schedule.arrivals, schedule.waits, schedule.departures, schedule.lateness
    stops = [
        {
            "customer": customer,
            "arrival": moment(arrival),
            "wait": amount(wait),
            "departure": moment(departure),
        }
        | ({"late": amount(late)} if late else {})
        for customer, (arrival, wait, departure, late) in zip(
            route["customers"], np.transpose(times).tolist(), strict=True
        )
    ]
    start, end = moment(schedule.start), moment(schedule.end)
    return {"start": start, "end": end, "duration": amount(schedule.duration), "stops": stops}


def timetable(
    data: Deliveries, solution: Mapping[str, Any], legs: Legs, distance_cost: float = 1.0
) -> list[dict[str, Any]]:
    """For each route, or empty if a user's algorithm offered something else than routes. A time
    after a leg that takes for ever is None."""
    assert data.day
    sizes = len(data.xy), len(data.day.depot_windows), len(data.vehicle_types or ())
    if malformed(solution["routes"], *sizes):
        return []
    return [_route_times(data, route, legs, distance_cost) for route in solution["routes"]]
