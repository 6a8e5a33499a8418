"""The working day that an instance's files and options state, with all its times in one unit."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.dataset import Dataset
from solvers.core.errors import InputError
from solvers.core.units import TIME_OF_DAY, Unit
from solvers.instances.windows import limiting
from solvers.routes.midnight import Hours, on_their_days
from solvers.routes.times import Scale, Stated, in_lengths, scale_of_day
from solvers.routes.vehicle_limits import Time, VehicleLimits
from solvers.routes.vehicle_types import VehicleTypes
from solvers.routes.working_day import ANY_DEPOT, WorkingDay, free_day


class DeliveryTimes(NamedTuple):
    """The fields of `Deliveries` that hold times."""

    service: Floats
    route_limit: float
    pace: float | None
    day: WorkingDay | None


def _depot_windows(dataset: Dataset, count: int) -> Floats | None:
    """Where depots are placed freely, the source's may be fewer or more."""
    windows = None if dataset.depot_windows is None else limiting(dataset.depot_windows)
    if windows is None or len(windows) == count:
        return windows
    if (windows != windows[0]).any():
        raise InputError(
            f"the file's {len(windows)} depots have different windows, and {count} are to be "
            "placed. Give them all one window, or place as many as the file has"
        )
    return np.tile(windows[0], (count, 1))


def _stated(
    dataset: Dataset, places: dict[str, Floats], limits: list[VehicleLimits]
) -> list[Stated]:
    """With an entry for each unit that the times of one kind come in."""
    found: dict[tuple[str, Unit | None], list[Floats]] = {}
    for key, windows in places.items():
        found.setdefault(("window", dataset.unit_of(key)), []).append(windows.ravel())
    for each in limits:
        shift = [("shift", each.shift_start), ("shift", each.shift_end)]
        for key, time in [*shift, ("max_duration", each.max_duration)]:
            if time:
                found.setdefault((key, time.unit), []).append(np.array([time.amount]))
    listed = dataset.notes.units.keys()
    tabled = {*listed, "window"} if listed & places.keys() else listed
    return [
        Stated(key, unit, np.concatenate(amounts), is_tabled=key in tabled)
        for (key, unit), amounts in found.items()
    ]


def _with_times(
    day: WorkingDay,
    dataset: Dataset,
    places: dict[str, Floats],
    limits: list[VehicleLimits],
    scale: Scale,
) -> WorkingDay:
    def minutes(time: Time | None, default: float) -> float:
        return time.amount * scale.minutes(time.unit) if time else default

    given = {key: each * scale.minutes(dataset.unit_of(key)) for key, each in places.items()}
    no_start = -math.inf if day.has_clock else 0.0
    hours = Hours(
        given.get("window", day.windows),
        given.get("depot_window", day.depot_windows),
        np.array(
            [(minutes(v.shift_start, no_start), minutes(v.shift_end, math.inf)) for v in limits]
        ),
    )
    hours, pace = on_their_days(hours) if day.has_clock else hours, scale.pace or 1.0
    return replace(
        day,
        windows=np.maximum(hours.windows, 0.0) * pace,
        depot_windows=np.maximum(hours.depot_windows, 0.0) * pace,
        shifts=np.maximum(hours.shifts, 0.0) * pace,
        longest_durations=np.array([minutes(each.max_duration, math.inf) for each in limits])
        * pace,
    )


def delivery_times(
    dataset: Dataset,
    types: VehicleTypes | None,
    depot_count: int,
    *,
    speed: float | None,
    route_limit: float,
    open_routes: bool,
) -> DeliveryTimes:
    """The day is None unless the instance has one of its rules."""
    limits = list(types.limits) if types else [VehicleLimits()]
    found = {
        "window": None if dataset.windows is None else limiting(dataset.windows),
        "depot_window": _depot_windows(dataset, depot_count),
    }
    places = {key: windows for key, windows in found.items() if windows is not None}
    stated = _stated(dataset, places, limits)
    has_choice = depot_count > 1
    homes = [each.depot if has_choice and each.depot is not None else ANY_DEPOT for each in limits]
    day = replace(
        free_day(len(dataset.xy), depot_count, len(limits)),
        longest_distances=np.array([each.max_distance or math.inf for each in limits]),
        homes=np.array(homes),
        open_routes=open_routes,
        has_clock=any(each.unit == TIME_OF_DAY for each in stated),
    )
    if not stated and dataset.times is None:
        service, pace = in_lengths(dataset, speed, route_limit)
        has_rule = open_routes or max(homes) != ANY_DEPOT or day.longest_distances.min() < math.inf
        return DeliveryTimes(service, route_limit * (pace or 1.0), pace, day if has_rule else None)
    service, scale = scale_of_day(dataset, speed, route_limit, stated)
    day = _with_times(day, dataset, places, limits, scale)
    if (times := dataset.times) is not None:
        # The costs forbid such a leg, so any time will do for it.
        longest = times.max(initial=0.0, where=times < math.inf)
        day = replace(day, times=np.minimum(times, longest))
    limit = route_limit * (scale.minutes(None) * (scale.pace or 1.0))
    return DeliveryTimes(service, limit, scale.pace, day)
