"""When a route reaches each stop: plain NumPy, for the independent check and for the outputs.

Let c_i be the driving and the service before stop i, and [a_i, b_i] its window. A vehicle that
leaves at t starts that service at c_i + max(t, a_1 - c_1, ..., a_i - c_i). So it never waits if it
leaves at the largest a_i - c_i, and leaving after the least b_i - c_i makes it late.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.routes.deliveries import Deliveries, passes


class Schedule(NamedTuple):
    start: float
    end: float
    duration: float
    arrivals: Floats
    waits: Floats
    departures: Floats
    lateness: Floats  # of each service's start; 0 where that keeps the window


def nodes_of(data: Deliveries, route: Mapping[str, Any]) -> Ints:
    """From the depot, and back to it unless routes are open."""
    home = [len(data.demands) + route["depot"]]
    return np.array([*home, *route["customers"], *([] if data.has_open_routes else home)], int)


def vehicle_of(data: Deliveries, route: Mapping[str, Any]) -> int:
    return int(route["vehicle"]) if data.vehicle_types else 0


@np.errstate(invalid="ignore")  # a leg that the matrix forbids takes for ever
def schedule_of(data: Deliveries, route: Mapping[str, Any], lengths: Floats) -> Schedule:
    """The route leaves as late as shortens its waiting, and makes no stop late or later by that.
    `lengths` are those of its legs."""
    assert data.day
    day, nodes, stops = data.day, nodes_of(data, route), np.array(route["customers"], int)
    driving = lengths if day.times is None else day.times[nodes[:-1], nodes[1:]]
    service, (opens, closes) = data.service[stops], day.windows[stops].T
    depot_opens, depot_closes = day.depot_windows[route["depot"]]
    earliest = max(depot_opens, day.shifts[vehicle_of(data, route), 0])

    before = np.cumsum(driving[: len(stops)] + np.r_[0.0, service[:-1]])
    without_waiting = np.maximum.accumulate(np.maximum(opens - before, earliest))
    latest = min(depot_closes, np.fmax(closes - before, without_waiting).min())
    start = max(earliest, min(without_waiting[-1], latest))

    waited = np.maximum(without_waiting - start, 0.0)  # up to each service
    waits, services = np.diff(waited, prepend=0.0), start + before + waited
    duration = driving.sum() + service.sum() + waited[-1]
    lateness = np.where(passes(services, closes), services - closes, 0.0)
    times = services - waits, waits, services + service, lateness
    return Schedule(float(start), float(start + duration), float(duration), *times)
