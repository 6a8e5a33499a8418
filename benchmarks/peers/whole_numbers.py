"""Lengths and times for peers that need whole numbers.

Rounded legs are scaled exactly. Anything else is rounded to the safe side, so that routes which a
peer takes for feasible are.
"""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.routes.depots import RoutingData
from solvers.routes.working_day import WorkingDay, free_day

SCALES = {"none": 10_000, "nearest": 1, "up": 1, "dimacs": 10, "thousandths": 1000}
NOISE = 1e-6  # of a product that should be whole


def up(amounts: Floats | float) -> Ints:
    return np.ceil(np.asarray(amounts) - NOISE).astype(np.int64)


def down(amount: float, never: int) -> int:
    return never if amount >= never else int(amount + NOISE)


def day_of(data: RoutingData) -> WorkingDay:
    return data.day or free_day(len(data.xy), len(data.depots), len(data.vehicle_types or [0]))


def legs_and_times(data: RoutingData, scale: int) -> tuple[Ints, Ints]:
    day, legs = day_of(data), data.distances() * scale
    times = up(legs if day.times is None else day.times * scale)
    legs = np.round(legs).astype(np.int64)
    if day.open_routes:
        legs[:, len(data.xy) :] = times[:, len(data.xy) :] = 0
    return legs, times


def length_of(data: RoutingData, routes: list[tuple]) -> float:
    """Of routes that are each a depot and its customers."""
    is_open = data.day is not None and data.day.open_routes
    tours = [[len(data.xy) + depot, *stops, len(data.xy) + depot] for depot, stops in routes]
    tours = [tour[:-1] for tour in tours] if is_open else tours
    origins = np.concatenate([tour[:-1] for tour in tours])
    return data.distances(origins, np.concatenate([tour[1:] for tour in tours])).sum()
