"""What a type of vehicle may say of its working day: its shift, how long and how far it may go, and
its home depot."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from solvers.core import account, units
from solvers.core.errors import InputError, at, unknown
from solvers.core.parameters import as_number, is_unlimited, plain_number
from solvers.core.units import MINUTE, TIME_OF_DAY, Unit
from solvers.instances import clock, quantities
from solvers.instances.cells import LARGEST_MAGNITUDE
from solvers.instances.matrix_matching import ABSENT, positions
from solvers.instances.sheets import as_cell
from solvers.instances.windows import span_of

KEYS = ("shift", "shift_start", "shift_end", "max_duration", "max_distance", "depot")


class Time(NamedTuple):
    amount: float  # in minutes, if it has a unit
    unit: Unit | None = None

    def stored(self) -> int | float | str:
        if self.unit == TIME_OF_DAY:
            return clock.written(self.amount)
        return f"{plain_number(self.amount)} min" if self.unit else plain_number(self.amount)


class VehicleLimits(NamedTuple):
    shift_start: Time | None = None
    shift_end: Time | None = None
    max_duration: Time | None = None
    max_distance: float | None = None  # in the unit of the legs
    depot: int | None = None

    def stored(self) -> dict[str, Any]:
        return {
            key: value.stored() if isinstance(value, Time) else plain_number(float(value))
            for key, value in self._asdict().items()
            if value is not None
        }


def _text(value: Any) -> str:
    """Empty for what sets no limit."""
    return "" if is_unlimited(value) or clock.is_any_time(text := as_cell(value)) else text


def _amount(text: str) -> float:
    if not 0 <= (amount := as_number(str(text), whole=False)) <= LARGEST_MAGNITUDE:
        raise InputError(f"must be from 0 to {LARGEST_MAGNITUDE:g}, got {amount:g}")
    return float(amount)


def _time(text: str) -> Time:
    number, measure = quantities.split(text, units.TIME)
    if measure and measure.unit and measure.unit.dimension == units.TIME:
        return Time(float(units.tidy(_amount(number), measure.unit.size)), MINUTE)
    return Time(_amount(text))


def _bound(text: str) -> Time:
    found = clock.moment(text)
    return Time(found.minutes, TIME_OF_DAY) if found and found.is_sure else _time(text)


def _shift(row: Mapping[str, Any]) -> tuple[Time | None, Time | None]:
    texts = _text(row.get("shift_start")), _text(row.get("shift_end"))
    if whole := _text(row.get("shift")):
        if any(texts) or not (bounds := clock.bounds(whole)):
            raise InputError("give one such as 08:00-16:00, or else shift_start and shift_end")
        texts = _text(bounds[0]), _text(bounds[1])
    moments = [clock.moment(text) for text in texts]
    are_read = all(found or not text for found, text in zip(moments, texts, strict=True))
    if are_read and any(map(clock.is_time_of_day, texts)):
        times = [Time(minutes, TIME_OF_DAY) for minutes in span_of(*moments)]
        start, end = (time if math.isfinite(time.amount) else None for time in times)
        return start, end
    start, end = (_bound(text) if text else None for text in texts)
    if start and end and end.amount < start.amount:
        raise InputError("it ends before it starts")
    return start, end


def _depot(value: Any, names: Sequence[str], count: int) -> int:
    """A whole number counts from 0, as in solutions. A text is first of all a name."""
    text = as_cell(value)
    is_number = text.isdecimal() and len(text) < 19 and int(text) < count
    if is_number and not isinstance(value, str):
        return int(text)
    if (named := int(positions([text], names)[0])) != ABSENT:
        if names.count(names[named]) > 1:
            raise InputError(f"more than one depot is called '{text}'")
        return named
    if is_number:
        if int(text):
            account.guess(
                f"a vehicle's depot {text} is taken as a number from 0, as in solutions; "
                + (
                    "the depot's name leaves no doubt"
                    if any(names)
                    else "a type with the depot 0 confirms that, even with a count of 0"
                )
            )
        return int(text)
    if any(names):
        error = unknown("depot", text, filter(None, names))
        raise InputError(f"{error}. To leave the column out, give --columns vehicles.depot=none")
    raise InputError(
        f"the depots have no names, so give a number from 0 to {count - 1} in place of '{text}', "
        "or leave the column out (--columns vehicles.depot=none)"
    )


def as_limits(row: Mapping[str, Any], depot_names: Sequence[str], depots: int) -> VehicleLimits:
    with at("shift"):
        start, end = _shift(row)
    with at("max_duration"):
        duration = _time(text) if (text := _text(row.get("max_duration"))) else None
    with at("max_distance"):
        distance = _amount(text) if (text := _text(row.get("max_distance"))) else None
    if distance == 0 or (duration and not duration.amount):
        key = "max_distance" if distance == 0 else "max_duration"
        raise InputError(f"{key}: must be above 0, or left blank for no limit")
    with at("depot"):
        is_free = not _text(row.get("depot"))
        home = None if is_free else _depot(row["depot"], depot_names, depots)
    return VehicleLimits(start, end, duration, distance, home)
