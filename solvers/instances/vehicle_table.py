"""A table of vehicle types, with a row for each."""

import itertools
import math
import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from solvers.core import account
from solvers.core.errors import InputError
from solvers.core.parameters import is_unlimited
from solvers.core.units import TIME, TIME_OF_DAY, Measure, Unit, tidy
from solvers.instances import clock, columns
from solvers.instances.headings import UNUSED, roles_of, shows_signs, words_of
from solvers.instances.large_tables import rows_below
from solvers.instances.reading import Reading
from solvers.instances.roles import DAY_ROLES, VEHICLES, roles_in
from solvers.instances.sheets import Row, Sheet
from solvers.instances.table_finding import count_titles, require_named_columns, top_rows, whole
from solvers.instances.tables import Table
from solvers.instances.windows import read_windows

ONE_EACH = "one"  # in place of the heading of the counts
ID_WORDS = {"id", "reg", "registration", "plate", "vin", "driver", "kennzeichen", "kenteken"}
AMOUNTS = ("capacity", "count", "fixed_cost", "distance_cost")


class Vehicles(NamedTuple):
    name: str
    rows: list[dict[str, Any]]  # as the option `vehicles` has them
    units: dict[str, Measure]  # by role


def _header(sheet: Sheet, reading: Reading) -> tuple[str, Row]:
    """The row in which most headings are known, and one of them is the capacity's."""
    roles, starts = roles_in(VEHICLES), []
    capacity = next(role for role in roles if role.name == "capacity")
    for delimiter in sheet.delimiters:
        for row, (_, below) in itertools.pairwise([*top_rows(sheet, delimiter), (0, [])]):
            claims, cells = roles_of(row[1], reading.named, VEHICLES), row[1][:100]
            if "capacity" in claims or any(shows_signs(cell, capacity) for cell in cells):
                known = {at for found in claims.values() for at in found}
                known |= {at for at, c in enumerate(cells) for r in roles if shows_signs(c, r)}
                fits = delimiter != " " or len(below) == len(cells)
                starts.append(((fits, len(known), len(cells)), delimiter, row))
    if not starts:
        raise _no_capacity(sheet, reading)
    return max(starts, key=lambda start: start[0])[1:]


def _no_capacity(sheet: Sheet, reading: Reading) -> InputError:
    return InputError(
        f"{sheet.name}: a table of vehicles needs a header with a column 'capacity', and may have "
        "'name', 'count', 'fixed_cost' and 'distance_cost'. The option 'columns' names others, "
        f"as in {reading.flag('capacity', 2)}"
    )


def _table(sheet: Sheet, reading: Reading) -> Table:
    delimiter, header = _header(sheet, reading)
    require_named_columns(reading, sheet, header[1])
    count_titles(sheet, delimiter, header[0])
    claims = roles_of(header[1], reading.named, VEHICLES)
    if "capacity" in claims:  # a further one is refused as a second capacity
        del claims["capacity"][1:]
    if "windows" not in reading.inputs:  # such columns are then refused as rules
        claims = {role: found for role, found in claims.items() if role not in DAY_ROLES}
    table = Table(sheet, delimiter, header, claims, rows_below(sheet, delimiter, header), reading)
    columns.settle(table)
    if table.rows and "capacity" not in table:
        raise _no_capacity(sheet, reading)
    return whole(table)


def _amounts(table: Table, role: str) -> list[float | None]:
    """None where there is no limit."""
    cells = table.texts(role)
    is_free = [
        (role in ("capacity", "count") and is_unlimited(cell)) or (role == "count" and not cell)
        for cell in cells
    ]
    limited = ["" if free else cell for cell, free in zip(cells, is_free, strict=True)]
    may_be_blank = np.array(is_free) | (role == "fixed_cost")
    amounts = table.numbers(role, may_be_blank=may_be_blank, cells=limited).tolist()
    return [None if free else amount for amount, free in zip(amounts, is_free, strict=True)]


def _limits(table: Table, role: str) -> list[float | None]:
    """None for a blank."""
    cells = ["" if clock.is_any_time(cell) else cell for cell in table.texts(role)]
    is_blank = np.array([not cell for cell in cells])
    amounts = table.numbers(role, may_be_blank=is_blank, cells=cells).tolist()
    return [amount if cell else None for amount, cell in zip(amounts, cells, strict=True)]


def _with_unit(time: float | None, unit: Unit | None) -> float | str | None:
    """As the option has a time."""
    if time is None or math.isinf(time):
        return None
    if unit == TIME_OF_DAY:
        return clock.written(time)
    return f"{tidy(time, unit.size):.14g} min" if unit and unit.dimension == TIME else time


def _working_day(table: Table) -> dict[str, list[Any]]:
    values: dict[str, list[Any]] = {}
    if hours := read_windows(table):
        shifts, table.units["shift"] = hours
        for role, times in zip(("shift_start", "shift_end"), shifts.T.tolist(), strict=True):
            values[role] = [_with_unit(time, hours[1].unit) for time in times]
    if "max_duration" in table:
        limits, unit = _limits(table, "max_duration"), table.units["max_duration"].unit
        values["max_duration"] = [_with_unit(limit, unit) for limit in limits]
    if "max_distance" in table:
        values["max_distance"] = _limits(table, "max_distance")
    if "depot" in table:
        values["depot"] = [str(name) or None for name in table.labels("depot")]
    return values


def _question_counts(table: Table, values: dict[str, list[Any]]) -> None:
    """A table without counts may list types, or single vehicles."""
    kinds = list(zip(*(each for role, each in values.items() if role != "name"), strict=True))
    said = (
        f"{table.sheet.name} has no column 'count', so each row counts as any number of vehicles. "
        f"If each row is one vehicle, give {table.reading.flag('count', ONE_EACH)} or add a count "
        f"of 1. For any number, give {table.reading.flag('count', UNUSED)}"
    )
    if len(set(kinds)) < len(kinds):  # as types, one of the two would be idle
        raise InputError(f"two rows are alike, as single vehicles may be. {said}")
    has_ids = any(ID_WORDS & {*words_of(heading)} for heading in table.header[1])
    # "V2" and "AB12 CDE" are vehicles, and "7.5t" is a type.
    are_numbered = all(
        re.match(r"\d+$|\D+\d+(?![\d.,]* ?t\b)", each) for each in values.get("name", [""])
    )
    are_single = len(kinds) > 1 and (are_numbered or has_ids)
    (account.guess if are_single else account.detail)(said)


def read_vehicles(sheet: Sheet, reading: Reading) -> Vehicles:
    if is_one_each := reading.named.get("count") == ONE_EACH:
        reading = replace(reading, columns={**reading.columns, reading.key("count"): UNUSED})
    table = _table(sheet, reading)
    with table.gathering():
        values: dict[str, list[Any]] = {"name": table.labels("name")} if "name" in table else {}
        values |= {role: _amounts(table, role) for role in AMOUNTS if role in table}
    values |= _working_day(table)
    columns.report(table)
    if is_one_each:
        values["count"] = [1] * len(table.rows)
    elif "count" not in table and "count" not in reading.named:
        _question_counts(table, values)
    rows = [dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)]
    return Vehicles(sheet.name, rows, table.units)
