"""Finding the tables on a sheet: its delimiter, the header below any title, and a second table."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from solvers.core import account
from solvers.core.errors import InputError, near
from solvers.instances.cells import CUT_OFF
from solvers.instances.flow_table import NO_POINTS
from solvers.instances.headings import (
    IGNORE,
    UNUSED,
    coordinates_in,
    ignored_in,
    meaning,
    position_of,
    roles_of,
)
from solvers.instances.labels import counted
from solvers.instances.large_tables import rows_below
from solvers.instances.numerals import is_numeral
from solvers.instances.reading import Reading
from solvers.instances.roles import AXES, DEGREES
from solvers.instances.sheets import Row, Sheet
from solvers.instances.suspect_rows import without_bare_summaries, without_suspects
from solvers.instances.tables import Table

HEADER_SEARCH_ROWS = 100
HEADER_BELOW_TITLES = 10  # where no numbers confirm it
MOST_COLUMNS = 20_000  # a workbook has 16,384
HOW_TO_NAME = "name the columns with the option 'columns', as in --columns x=2,y=3"


class NoColumn(InputError):
    """The user has named one that the table lacks."""


class Start(NamedTuple):
    delimiter: str
    header: Row
    claims: dict[str, list[int]]


def top_rows(sheet: Sheet, delimiter: str, most_columns: int | None = MOST_COLUMNS) -> list[Row]:
    rows = []
    with suppress(InputError):  # with the right delimiter, it is raised again when all is read
        for row in itertools.islice(sheet.rows(delimiter), HEADER_SEARCH_ROWS):
            if most_columns is None or len(row[1]) <= most_columns:
                rows.append(row)
    return rows


def _has_numbers(cells: Sequence[str], claims: dict[str, list[int]]) -> bool:
    columns = [claims[axis][0] for axis in coordinates_in(claims) or ()]
    return any(at < len(cells) and is_numeral(cells[at]) for at in columns)


def _starts(sheet: Sheet, reading: Reading) -> Iterator[tuple[Start, bool]]:
    """Each row that could be the header, and whether numbers follow it."""
    named = reading.named
    for delimiter in sheet.delimiters:
        rows = top_rows(sheet, delimiter)
        for (number, cells), (_, below) in itertools.pairwise([*rows, (0, [])]):
            if cells[0] == "#" and len(below) == len(cells) - 1:  # as NumPy writes a header
                cells = cells[1:]
            if coordinates_in(claims := roles_of(cells, named)):
                if _has_numbers(cells, claims):  # columns named by their numbers, and no header
                    yield Start(delimiter, (number - 1, []), claims), True
                    break
                yield Start(delimiter, (number, cells), claims), _has_numbers(below, claims)


def find_start(sheet: Sheet, reading: Reading) -> Start | None:
    """A title can read like a header, so one with numbers below it comes first."""
    first = None
    for start, has_numbers in _starts(sheet, reading):
        if has_numbers:
            return start
        first = first or start
    return first


def _start_of_names(sheet: Sheet, reading: Reading) -> Start:
    """A table without coordinates. Where no heading is known, its first column has the names."""
    tops = {delimiter: top_rows(sheet, delimiter) for delimiter in sheet.delimiters}
    starts = [
        Start(delimiter, row, roles_of(row[1], reading.named))
        for delimiter, rows in tops.items()
        for row in rows[:HEADER_BELOW_TITLES]
        if not any(map(is_numeral, row[1])) and (delimiter != " " or row is rows[0])
    ]
    split_routes = [start for start in starts if _is_parted(tops[start.delimiter])]
    # A name may have blanks in it, and a heading such as "Site" may be a word of it.
    split_routes = [
        start for start in split_routes if start.delimiter != " " or len(start.claims) > 1
    ]
    split_routes = split_routes or [
        start for start in starts if start.delimiter == sheet.delimiters[0]
    ]
    start = max(split_routes, key=lambda each: len(each.claims), default=None)
    if start and start.claims:
        taken = {at for found in start.claims.values() for at in found}
        free = [at for at in range(len(start.header[1])) if at not in taken]
        return start._replace(claims=({"name": free[:1]} if free else {}) | start.claims)
    marks = [each for each in sheet.delimiters if each != " " and _is_parted(tops[each])]
    if not (rows := tops[delimiter := [*marks, sheet.delimiters[0]][0]]):
        raise _no_table(sheet, reading)
    (number, cells), below = rows[0], rows[-1][1]
    if not any(map(is_numeral, cells)) and any(map(is_numeral, below)):
        return Start(delimiter, rows[0], {"name": [0]})
    if len(cells) > 2:
        return _start_without_header(sheet, reading)
    weight = {"weight": [1]} if len(cells) == 2 and is_numeral(cells[1]) else {}
    return Start(delimiter, (number - 1, []), {"name": [0], **weight})


def _is_parted(rows: list[Row]) -> bool:
    return 2 * sum(len(cells) > 1 for _, cells in rows) > len(rows)


def _start_without_header(sheet: Sheet, reading: Reading) -> Start:
    """x, y and maybe a weight, with maybe a name before or after them."""
    for delimiter in sheet.delimiters:
        rows = top_rows(sheet, delimiter)
        # A title has one cell, and no header has.
        rows = list(itertools.dropwhile(lambda row: _is_title(row[1]), rows))
        number, cells = rows[0] if rows else (0, [])
        numeric = [at for at, cell in enumerate(cells) if is_numeral(cell)]
        worded = [at for at, cell in enumerate(cells) if cell and at not in numeric]
        if len(numeric) < 2 or len(worded) > 1:
            continue
        firsts = [row[numeric[0]] for _, row in rows if numeric[0] < len(row)]
        if len(rows) > 1 and min(sum(map(is_numeral, row)) for _, row in rows[1:]) > len(numeric):
            raise InputError(
                f"{sheet.place(number)}: this row has fewer numbers than those below it. If it is "
                "no place, put a header in its stead"
            )
        if len(numeric) > 3 or reading.named or (len(numeric) == 3 and _are_ids(firsts)):
            doubt = "is the first column an id or x?" if len(numeric) == 3 else "which are x and y?"
            raise InputError(f"{sheet.name}: {doubt} Add a header row, or {HOW_TO_NAME}")
        claims = {role: [at] for role, at in zip((*AXES, "weight"), numeric, strict=False)}
        return Start(delimiter, (number - 1, []), claims | ({"name": worded} if worded else {}))
    raise _no_table(sheet, reading)


def _is_title(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) == 1 and not is_numeral(filled[0]) and not _splits_into_numbers(filled[0])


def _splits_into_numbers(cell: str) -> bool:
    return sum(map(is_numeral, cell.replace(",", " ").replace(";", " ").split())) > 1


def _are_ids(cells: list[str]) -> bool:
    if len(cells) < 2 or not all(cell.isdecimal() and len(cell) < 19 for cell in cells):
        return False
    steps = [int(after) - int(before) for before, after in itertools.pairwise(cells)]
    return min(steps) > 0 and 2 * steps.count(1) >= len(steps)


def _wanted(reading: Reading) -> list[str]:
    named = [each for role, each in reading.named.items() if role != IGNORE and each != UNUSED]
    return named + ignored_in(reading.named)


def require_named_columns(reading: Reading, sheet: Sheet, *headers: list[str]) -> None:
    for wanted in _wanted(reading):
        if all(position_of(wanted, headings) is None for headings in headers):
            raise _no_column(sheet.name, wanted, headers[0])


def _no_table(sheet: Sheet, reading: Reading) -> InputError:
    rows = [cells for delimiter in sheet.delimiters for _, cells in top_rows(sheet, delimiter)[:10]]
    if not rows:
        list(itertools.islice(sheet.rows(sheet.delimiters[0]), 1))  # what is unreadable says so
        return InputError(f"{sheet.name}: the file is empty")
    for wanted in _wanted(reading):
        if all(position_of(wanted, cells) is None for cells in rows):
            return _no_column(sheet.name, wanted, [cell for cells in rows for cell in cells])
    if any({"from", "to"} <= {each[0] for each in map(meaning, cells) if each} for cells in rows):
        return InputError(f"{sheet.name}: {NO_POINTS}")
    return InputError(
        f"{sheet.name}: found neither a known instance format nor columns named x and y, or lat "
        f"and lon; it begins '{','.join(rows[0])[:60]}'. For a table, {HOW_TO_NAME}. "
        "Places with names alone need the option 'matrix'"
    )


def _no_column(place: str, wanted: str, headings: list[str]) -> InputError:
    hint = near(wanted, [each.lower() for each in headings]) or "see the header"
    return NoColumn(f"{place}: there is no single column '{wanted}'; {hint.strip()}")


def _second_header(table: Table) -> int | None:
    """The position of a header of capacities or of flows. It has at most one unknown heading."""
    for position in table.without_numbers(table.claims[table.axes[0]][0]) if table.axes else ():
        filled = [cell for cell in table.rows.row(position)[1] if cell]
        if position and not any(map(is_numeral, filled)):
            meanings = [meaning(cell) for cell in filled]
            roles = {each[0] for each in meanings if each}
            if meanings.count(None) <= 1 and ("capacity" in roles or roles >= {"from", "to"}):
                return position
    return None


def whole(table: Table) -> Table:
    table = without_bare_summaries(table)
    sheet, rows, (header_number, headings) = table.sheet, table.rows, table.header
    if not rows:
        raise InputError(f"{sheet.place(header_number)}: there are no rows below the header")
    last_claimed = max((found[0] for found in table.claims.values()), default=0)
    width = len(headings or rows.row(0)[1])
    # Only text has rows of its own widths, and there a stray delimiter shifts the cells.
    for number, cells in rows.misfits(last_claimed + 1, width) if table.delimiter else []:
        hint = CUT_OFF if len(cells) < width and number == rows.row(-1)[0] else ""
        raise InputError(f"{sheet.place(number)}: expected {width} cells, got {len(cells)}{hint}")
    return table


def count_titles(sheet: Sheet, delimiter: str, first: int) -> None:
    """Those above the line with this number."""
    above = list(itertools.takewhile(lambda row: row[0] < first, sheet.rows(delimiter)))
    if above:
        holds_numbers = any(sum(map(is_numeral, cells)) > 1 for _, cells in above)
        enter = account.guess if holds_numbers else account.note
        enter(f"{sheet.name}: {counted(len(above), 'row')} left out, as a title above the table")


def _without_copied_degrees(table: Table) -> Table:
    """A GIS may write longitude and latitude a second time, as x and y."""
    if not table.claims.keys() >= {*AXES, *DEGREES}:
        return table
    with suppress(InputError):
        trial = replace(table, used={}, units={}, remarks=set())
        values = [trial.numbers(role, signed=True) for role in (*AXES, *DEGREES)]
        if any(abs(values[0] - angle).max() < 0.01 for angle in values[2:]):
            return replace(table, claims={k: v for k, v in table.claims.items() if k not in AXES})
    return table


def find_tables(sheet: Sheet, reading: Reading) -> tuple[Table, Table | None]:
    """The table with the coordinates, and the one below it if there is one."""
    fallback = _start_without_header if reading.needs_coordinates else _start_of_names
    start = find_start(sheet, reading) or fallback(sheet, reading)
    (number, headings), delimiter = start.header, start.delimiter
    count_titles(sheet, delimiter, number if headings else number + 1)
    first, second = Table(sheet, *start, rows_below(sheet, delimiter, start.header), reading), None
    headers = [headings or (first.rows.row(0)[1] if first.rows else [])]
    if (split := _second_header(first)) is not None:
        rows, header = first.rows, first.rows.row(split)
        named = {role: each for role, each in reading.named.items() if role not in first}
        below = rows.part(range(split + 1, len(rows)))
        second = Table(sheet, delimiter, header, roles_of(header[1], named), below, reading)
        first.rows = rows.part(range(split))
        headers.append(header[1])
    require_named_columns(reading, sheet, *headers)
    return without_suspects(_without_copied_degrees(whole(first))), second and whole(second)
