"""Service times in the unit of the legs, so that minutes are never added to kilometres."""

import math

import numpy as np

from solvers.core import account
from solvers.core.arrays import Floats
from solvers.core.dataset import Dataset
from solvers.core.errors import InputError
from solvers.core.units import KILOMETRE, LENGTH, MINUTE, TIME, Unit
from solvers.instances import leg_units

FASTEST = 1e9  # km/h; keeps products finite
USUAL_STOPS = (2.0, 240.0)  # minutes; a median outside these is more likely in another unit


def _assume_service_unit(dataset: Dataset, service: Floats, unit: Unit) -> None:
    if "service" not in dataset.notes.units:  # they are from no table
        return
    usual = float(np.median(service[service > 0]))
    least = 0.0 if unit == MINUTE else USUAL_STOPS[0]
    if not least <= usual * unit.size <= USUAL_STOPS[1]:
        raise InputError(
            f"in which unit are the service times? A usual stop would take {usual:.6g} "
            f"{unit.name}. Say so with the option 'units' (--units service=min, or s, or h)"
        )
    account.guess(
        f"the service times are taken to be in {unit.name}; the option 'units' says otherwise or "
        f"confirms it (--units service={unit.name})"
    )


def _at_speed(dataset: Dataset, service: Floats, speed: float) -> tuple[Floats, float]:
    own, legs = dataset.unit_of("service"), dataset.leg_unit
    if legs and legs.dimension != LENGTH:
        held = "times already" if legs.dimension == TIME else "no distances"
        raise InputError(f"speed: the matrix holds {held}, so leave this option out")
    if not 1 / FASTEST <= speed <= FASTEST:
        raise InputError(f"speed: {speed:g} km/h is no speed of a vehicle")
    if not (legs and legs.size):
        leg_units.assume(dataset, legs := KILOMETRE, "the speed")
    if own and own.dimension == LENGTH:
        raise InputError(f"speed: the service times are in {own.name}, so give --speed none")
    if not own and service.any():
        _assume_service_unit(dataset, service, MINUTE)
    pace = speed / 60 / legs.size
    return service * (own or MINUTE).size * pace, pace


def in_lengths(dataset: Dataset, speed: float | None, limit: float) -> tuple[Floats, float | None]:
    """The service times, and the distance driven in a minute if there is a speed.

    An infinite speed is the user's "none": the times are in the unit of the legs already.
    """
    service = np.zeros(len(dataset.xy)) if dataset.service is None else dataset.service
    own, legs = dataset.unit_of("service"), dataset.leg_unit
    if speed is not None and math.isfinite(speed):
        return _at_speed(dataset, service, speed)
    if speed is not None or math.isinf(limit) or not service.any():
        return service, None
    if own and legs and legs.size and own.dimension == legs.dimension:
        if own == legs:
            return service, None
        account.warn(f"the matrix is in {legs.name}, and so is the route limit")
        return service * own.size / legs.size, None
    if own and own.dimension == LENGTH:
        return service, None
    if (legs and legs.dimension != TIME) or (own and "matrix" not in dataset.notes.units):
        raise InputError(
            "the service times would be added to distances. Give the option 'speed' in km/h "
            "(--speed 50), and the route limit in minutes. If the service times are distances "
            "too, give --speed none"
        )
    if own:
        leg_units.assume(dataset, own, "adding the service times", limit)
    elif legs and legs.size:
        _assume_service_unit(dataset, service, legs)
    elif "service" in dataset.notes.units:
        account.guess(
            "the service times are taken to be in the unit of the legs; --speed none confirms "
            "that, and the options 'units' and 'speed' say otherwise"
        )
    return service, None
