"""A table's windows or shifts as numbers: minutes if their unit is known, or else as they stand."""

import math
import re
from collections.abc import Callable

import numpy as np

from solvers.core import account, units
from solvers.core.arrays import Floats
from solvers.core.errors import InputError
from solvers.core.units import MINUTE, TIME_OF_DAY, Measure, Unit
from solvers.instances import clock
from solvers.instances.clock import DAY, HOUR, NOON, Moment
from solvers.instances.tables import Table
from solvers.instances.window_columns import END, START, span_role

Ends = tuple[list[str], list[str]]  # for each row, the text of its start and of its end

_FOUR_DIGITS = re.compile(r"([01]?\d|2[0-4])([0-5]\d)")
_DOTTED = re.compile(r"\d\d?\.(00|15|30|45)")
_FRACTION = re.compile(r"0[.,]\d+")
_ONE_DIGIT_HOUR = re.compile(r"[1-9]([:.]\d\d)?")
LATEST_IN_HOURS = 14 * DAY  # a heading such as "Opening hours" need not state a unit


def _advice(table: Table, name: str) -> str:
    return f"{table.reading.flag(name, 'none')} leaves the {name}s out"


def _ends(table: Table, name: str) -> Ends:
    """An end that is open has no text."""
    if name not in table:
        blank = [""] * len(table.rows)
        starts, ends = (
            table.texts(name + at) if name + at in table else blank for at in (START, END)
        )
    else:
        pairs = [clock.bounds(cell) for cell in table.texts(name)]
        with table.gathering() as faults:
            for at, cell in enumerate(table.texts(name) if None in pairs else ()):
                if pairs[at] is None and clock.has_several_spans(cell):
                    fault = f"not supported: '{cell[:60]}' has several {name}s; keep one"
                    faults.append((at, f"{table.place(at)}: {fault}"))
                elif pairs[at] is None:
                    fault = f"'{cell[:60]}' is no {name} such as 08:00-12:00"
                    faults.append((at, f"{table.place(at)}: {fault}; {_advice(table, name)}"))
        starts, ends = ([pair[side] if pair else "" for pair in pairs] for side in (0, 1))
    free = {cell for cell in {*starts, *ends} if clock.is_any_time(cell)}
    starts, ends = (["" if cell in free else cell for cell in each] for each in (starts, ends))
    return starts, ends


def _as_times_of_day(cells: set[str], unit: Unit | None) -> Callable[[str], Moment | None] | None:
    """How to read each cell, or None if they are plain numbers."""

    def without_colon(cell: str) -> Moment | None:
        digits = _FOUR_DIGITS.fullmatch(cell)
        return clock.moment(f"{digits[1]}:{digits[2]}" if digits else cell)

    def among_times(cell: str) -> Moment | None:
        if _FRACTION.fullmatch(cell):  # a workbook's time that has lost its format
            return Moment(round(float(cell.replace(",", ".")) * DAY * 60) / 60, is_sure=True)
        return without_colon(cell) if len(cell) == 4 and cell[0] == "0" else clock.moment(cell)

    if any(map(clock.is_time_of_day, cells)):
        return among_times
    if unit and unit.size != HOUR:
        return None
    has_zero = any(re.match(r"0[1-9]", cell) for cell in cells)
    if has_zero and all(map(_FOUR_DIGITS.fullmatch, cells)):
        return without_colon
    has_quarter = any(not cell.endswith("00") for cell in cells)
    is_dotted = all(_DOTTED.fullmatch(cell) and clock.moment(cell) for cell in cells)
    return clock.moment if is_dotted and (has_zero or has_quarter) else None


def _on_one_calendar(table: Table, moments: dict[str, Moment]) -> dict[str, Moment]:
    """Counted from the midnight before the first date, and in one time zone."""
    days = {each.date: clock.day_number(each.date) for each in moments.values() if each.date}
    if len(days) > 1 and None in days.values():
        unread = min(text for text, number in days.items() if number is None)
        raise InputError(
            f"{table.sheet.name}: which day is '{unread}'? Write dates as in 2031-03-02 08:00"
        )
    first = min(days, key=lambda text: days[text] or 0, default="")
    if len(days) > 1:
        account.note(f"{table.sheet.name}: times are counted from the start of {first}")
    zones = [each.offset for each in moments.values() if each.offset is not None]
    shifted = {}
    for cell, each in moments.items():
        later = DAY * ((days[each.date] or 0) - (days[first] or 0)) if each.date else 0.0
        later += 0.0 if each.offset is None else max(zones) - each.offset
        shifted[cell] = each._replace(minutes=each.minutes + later)
    return shifted


def span_of(start: Moment | None, end: Moment | None) -> tuple[float, float]:
    """An end before the start is on the next day, unless both have their dates."""
    opens = start.minutes if start else -math.inf  # midnight would be a limit on a night's round
    if end is None:
        return opens, math.inf
    closes = end.minutes
    if start and end.half == "p" and not start.half and HOUR <= opens < closes - NOON:
        opens += 0.0 if start.is_padded else NOON  # 1-5 pm
    if start and start.half and not end.half and closes < opens < closes + NOON:
        closes += NOON  # 9 am-5
    if start and start.date and not end.date:
        closes += DAY * (opens // DAY)
    is_dated = bool(start and start.date and end.date and start.date != end.date)
    if (closes < opens or not closes) and not is_dated:
        closes += DAY
    return opens, closes


def _times_of_day(
    table: Table, name: str, texts: Ends, read: Callable[[str], Moment | None]
) -> Floats:
    pairs = list(zip(*texts, strict=True))
    found = {cell: read(cell) for cell in {*texts[0], *texts[1]} - {""}}
    moments = _on_one_calendar(table, {cell: each for cell, each in found.items() if each})
    spans, doubts = {}, {}
    for pair in dict.fromkeys(pairs):
        start, end = map(moments.get, pair)
        opens, closes = spans[pair] = span_of(start, end)
        if unread := [cell for cell in pair if cell and cell not in moments]:
            doubts[pair] = f"'{unread[0][:40]}' is no time of day, such as 08:00 or 8:00 AM"
        elif end and opens < 13 * HOUR and closes > DAY and _ONE_DIGIT_HOUR.fullmatch(pair[1]):
            doubts[pair] = (
                f"does this {name} end in the afternoon or on the next morning? Write "
                f"{clock.written(end.minutes + NOON)} or {clock.written(end.minutes)}"
            )
    with table.gathering() as faults:
        for at, pair in enumerate(pairs if doubts else ()):
            if pair in doubts:
                faults.append((at, f"{table.place(at)}: {doubts[pair]}"))
    values = np.array([spans[pair] for pair in pairs])
    # One that goes through the night and most of the day may have its ends swapped.
    for at, (opens, closes) in enumerate(values.tolist() if (values[:, 1] > DAY).any() else ()):
        is_wrapped = (end := moments.get(pairs[at][1])) and closes == end.minutes + DAY
        if is_wrapped and closes - opens > NOON and closes > DAY + 7 * HOUR and not doubts:
            account.guess(
                f"{table.place(at)}: the {name} from {clock.written(opens)} is taken to end on the "
                f"next day; writing its end as {clock.written(closes)} confirms that"
            )
            break
    return values


def _plain_numbers(table: Table, name: str, texts: Ends) -> tuple[Floats, Unit | None]:
    columns, stated = list[Floats](), list[Unit | None]()
    for side, cells, default in zip((START, END), texts, (0.0, math.inf), strict=True):
        role, is_blank = name if name in table else name + side, np.array(cells, object) == ""
        if is_blank.all():
            columns.append(np.full(len(cells), default))
            stated.append(None)
            continue
        values = table.numbers(role, may_be_blank=is_blank, cells=cells)
        columns.append(np.where(is_blank, default, values))
        stated.append(table.units[role].unit)
    if not (unit := stated[1] or stated[0]):
        return np.column_stack(columns), None
    if unit.dimension != units.TIME:  # as the legs may be lengths
        return np.column_stack(columns), unit
    sizes = [(each or unit).size for each in stated]
    values = np.column_stack([*map(units.tidy, columns, sizes)])
    latest = values.max(initial=0.0, where=values < math.inf)
    if unit.size == HOUR and latest > LATEST_IN_HOURS and name not in table.reading.units:
        raise InputError(
            f"{table.sheet.name}: in which unit are the {name}s? One would end after "
            f"{latest / HOUR:,.6g} hours. Say so with the option 'units' (--units {name}=min)"
        )
    is_clock = name in table and unit.size == HOUR and latest <= DAY  # as "8-12" is
    return values, TIME_OF_DAY if is_clock else MINUTE


def read_windows(table: Table) -> tuple[Floats, Measure] | None:
    """For each row, its earliest and its latest time. None if the table limits none."""
    name = span_role(table.reading.kind)
    roles = [role for role in (name, name + START, name + END) if role in table]
    if not roles or "windows" not in table.reading.inputs:
        return None
    texts = _ends(table, name)
    if not (cells := {*texts[0], *texts[1]} - {""}):
        return None
    unit = next(filter(None, (table.stated_measure(role).unit for role in roles)), None)
    if read := _as_times_of_day(cells, unit):
        values, unit = _times_of_day(table, name, texts, read), TIME_OF_DAY
    else:
        try:
            with table.gathering():
                values, unit = _plain_numbers(table, name, texts)
        except InputError as error:
            raise InputError(f"{error}\n{_advice(table, name)}") from None
    table.refuse(values[:, 1] < values[:, 0], f"this {name} closes before it opens")
    if unit == TIME_OF_DAY:
        table.units |= dict.fromkeys(roles, Measure(unit))
    return values, Measure(unit)


def limiting(windows: Floats) -> Floats | None:
    """None if all are open at any time, so that such a table has the digest of one without them."""
    return windows if (windows[:, 0] > 0).any() or (windows[:, 1] < math.inf).any() else None
