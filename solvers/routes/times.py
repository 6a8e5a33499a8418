"""Times in the unit of the driving times, so that minutes are never added to kilometres."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.core import account
from solvers.core.arrays import Floats
from solvers.core.dataset import Dataset
from solvers.core.errors import InputError
from solvers.core.units import KILOMETRE, LENGTH, MINUTE, TIME, TIME_OF_DAY, Unit
from solvers.instances import leg_units

FASTEST = 1e9  # km/h; keeps products finite
USUAL_STOPS = (2.0, 240.0)  # minutes; a median outside these is more likely in another unit
USUAL_DAYS = (24.0, 14 * 1440.0)  # minutes; likewise for the latest of all windows or shifts
_CALLED = {"window": "windows", "shift": "shifts", "max_duration": "longest durations"}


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


class Stated(NamedTuple):
    """Times of one kind in one unit, from the rules of a working day."""

    key: str  # of the option `units`
    unit: Unit | None
    amounts: Floats
    is_tabled: bool  # or else they come from an option, or a format with units of its own


class Scale(NamedTuple):
    pace: float | None = None  # None if no time has a unit, so that all count as they stand
    plain: Unit = MINUTE  # of the route limit, and of other times that state none

    def minutes(self, unit: Unit | None) -> float:
        """In one of that unit."""
        return (unit or self.plain).size if self.pace else 1.0


def _assume_unit(stated: Stated, unit: Unit) -> None:
    amounts, what = stated.amounts[np.isfinite(stated.amounts)], _CALLED[stated.key]
    if not (latest := float(amounts.max(initial=0.0))):
        return
    is_round = np.isin(amounts % 100, (0, 15, 30, 45)).all() and (amounts % 15).any()
    if stated.key != "max_duration" and is_round and 1000 <= latest <= 2400 and unit == MINUTE:
        raise InputError(
            f"are the {what} times of day, or minutes? Write {latest:.0f} as "
            f"{latest // 100:.0f}:{latest % 100:02.0f}, or give --units {stated.key}=min"
        )
    if not USUAL_DAYS[0] < latest * unit.size <= USUAL_DAYS[1]:
        raise InputError(
            f"in which unit are the {what}? None would go beyond {latest:,.6g} {unit.name}. Write "
            f"them as in 08:00, or say so with the option 'units' (--units {stated.key}=h, or min, "
            "or s)"
        )
    account.guess(
        f"the {what} are taken to be in {unit.name}; the option 'units' says otherwise or confirms "
        f"it (--units {stated.key}={unit.name})"
    )


def _need_for_speed(dataset: Dataset, stated: list[Stated]) -> InputError:
    first = next((each for each in stated if each.unit), stated[0])
    sentences = [
        f"the {_CALLED[first.key]} need driving times, and the legs are distances",
        "Give the option 'speed' in km/h (--speed 50), or a matrix of times (--time-matrix FILE) "
        "if the depots' places are given",
    ]
    if "matrix" in dataset.notes.units and not dataset.leg_unit:
        sentences.append("If the matrix holds times, give --units matrix=min")
    if all(each.unit != TIME_OF_DAY for each in stated):
        sentences.append("If all times are in the unit of the distances, give --speed none")
    if first.key == "window":
        sentences.append("To leave the windows out, give --columns window=none")
    return InputError(". ".join(sentences))


def _as_distances(
    dataset: Dataset, service: Floats, speed: float | None, stated: list[Stated]
) -> Floats:
    """The service times, where a leg takes its length and nothing says how fast that is."""
    own = dataset.unit_of("service") if service.any() else None
    has_minutes = any(each.unit and each.unit.dimension == TIME for each in stated)
    is_timed = own is not None and own.dimension == TIME
    is_in_doubt = speed is None and (has_minutes or is_timed or dataset.leg_unit)
    if is_in_doubt or any(each.unit == TIME_OF_DAY for each in stated):
        raise _need_for_speed(dataset, stated)
    if speed is None and (tabled := [each for each in stated if each.is_tabled]):
        account.guess(
            f"the {_CALLED[tabled[0].key]} are taken to be in the unit of the legs; --speed none "
            "confirms that, and the options 'units' and 'speed' say otherwise"
        )
    return service * own.size if own and is_timed and has_minutes else service


def _scale_of_matrix(dataset: Dataset, has_unit: bool, limit: float) -> Scale:
    """Where a matrix gives the driving times. One that is not the costs has them in minutes."""
    if dataset.times is None:
        if (legs := dataset.leg_unit) and legs.size:
            return Scale(1 / legs.size, legs)
        if has_unit:
            leg_units.assume(dataset, MINUTE, "the working day", limit)
    elif unit := dataset.unit_of("time_matrix"):
        if unit != MINUTE and math.isfinite(limit):
            account.note(f"the times are converted from {unit.name}; the route limit is in minutes")
        return Scale(1.0)
    elif has_unit:
        timed = replace(dataset, matrix=dataset.times)
        leg_units.assume(timed, MINUTE, "the working day", limit, "time_matrix")
    return Scale(1.0 if has_unit else None)


def scale_of_day(
    dataset: Dataset, speed: float | None, limit: float, stated: list[Stated]
) -> tuple[Floats, Scale]:
    """With the service times. Within a working day they count even without a route limit."""
    service = np.zeros(len(dataset.xy)) if dataset.service is None else dataset.service
    own, legs = dataset.unit_of("service") if service.any() else None, dataset.leg_unit
    known = [unit for unit in (own, *(each.unit for each in stated)) if unit]
    if speed is not None and math.isfinite(speed):
        if dataset.times is not None:
            raise InputError("speed: a matrix gives the driving times, so leave this option out")
        service, pace = _at_speed(dataset, service, speed)
        scale = Scale(pace)
    elif dataset.times is not None or (legs and legs.dimension == TIME):
        scale = _scale_of_matrix(dataset, bool(known), limit)
        if scale.pace and not own and service.any():
            _assume_service_unit(dataset, service, scale.plain)
        service = service * (scale.minutes(own) * (scale.pace or 1.0))
    else:
        return _as_distances(dataset, service, speed, stated), Scale()
    for unit in known:
        if unit.dimension != TIME:
            raise InputError(f"some times are in {unit.name}, which is no unit of time")
    for each in stated if scale.pace else ():
        if each.is_tabled and not each.unit:
            _assume_unit(each, scale.plain)
    return service, scale
