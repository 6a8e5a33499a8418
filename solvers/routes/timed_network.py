"""A working day as kernels see it."""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints, Records
from solvers.routes.deliveries import SLACK
from solvers.routes.depots import RoutingData
from solvers.routes.working_day import ANY_DEPOT

PLACE_FIELDS = {"earliest": float, "latest": float}
TYPE_FIELDS = {"home": int} | dict.fromkeys(
    ("shift_start", "shift_end", "longest_duration", "longest_distance"), float
)
AWAY_TRIPS = 10.0  # across the whole map


class Day(NamedTuple):
    times: Floats  # of all legs, or empty if a leg takes its length
    open_routes: bool
    limits_vehicles: bool  # whether there is any rule beside the windows
    away: float  # the overtime of a vehicle at a depot that is not its home


def new_day(
    data: RoutingData,
    order: Ints,
    table: Floats | None,
    forbidden: float,
    places: Records,
    types: Records,
) -> Day:
    """It also enters the times into the places and the types. They are scaled so that a usual leg
    takes its length, since one penalty serves both."""
    day, count, margin = data.day, len(order), 1 + SLACK / 10
    assert day
    nodes = np.r_[order, count + np.arange(len(data.depots))]
    if table is None:
        longest = float(np.hypot(*np.ptp(data.nodes, axis=0)))
    else:
        longest = table.max(initial=0.0, where=table < forbidden)
    times, scale = np.empty((0, 0)), 1.0
    if day.times is not None:
        origins = np.arange(len(nodes))
        targets = np.roll(origins, 1)
        lengths, taken = data.distances(origins, targets), day.times[origins, targets]
        if (is_usual := (taken > 0) & (lengths > 0) & (lengths <= longest)).any():
            # A power of two changes no sum's rounding.
            scale = 2.0 ** round(np.log2(np.median(lengths[is_usual] / taken[is_usual])))
        times = day.times[np.ix_(nodes, nodes)] * scale
    windows = np.vstack((day.windows[order], day.depot_windows)) * scale
    places["earliest"], places["latest"] = (windows * (1.0, margin)).T
    places["service"] *= scale
    types["shift_start"], types["shift_end"] = (day.shifts * (scale, scale * margin)).T
    types["longest_duration"] = np.minimum(day.longest_durations, data.route_limit) * scale * margin
    types["longest_distance"] = day.longest_distances * margin
    types["home"] = day.homes
    bounds = [types[name] for name in ("shift_end", "longest_duration", "longest_distance")]
    is_limited = np.isfinite(bounds).any() or day.shifts[:, 0].any()
    is_limited = is_limited or (day.homes != ANY_DEPOT).any()
    return Day(times, bool(day.open_routes), bool(is_limited), AWAY_TRIPS * float(longest or 1.0))
