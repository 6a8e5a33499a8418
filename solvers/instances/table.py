"""CSV files of customers: x, y, and maybe a weight, a service time and a mark on depots."""

import csv
import io
import itertools
import logging
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.core.errors import InputError
from solvers.core.problem import Dataset
from solvers.instances.cells import CUT_OFF, is_number, parse_amount, parse_number

COLUMN_NAMES = {
    "x": {"x", "xcoord", "xcoordinate", "easting"},
    "y": {"y", "ycoord", "ycoordinate", "northing"},
    "weight": {"weight", "weights", "w", "demand", "demands"},
    "service": {"service", "servicetime", "serviceduration", "droptime"},
    "depot": {"depot", "isdepot"},
}
# A row is also a depot if one of these columns says "depot", maybe with a number.
LABEL_NAMES = {"type", "kind", "role", "name", "id", "node", "label"}
FLAGS = {"": False, "0": False, "no": False, "false": False}
FLAGS |= {"1": True, "yes": True, "true": True, "x": True}
DEGREE_NAMES = {"lat", "latitude", "lon", "lng", "long", "longitude"}
TOTAL_NAMES = {"total", "totals", "grandtotal", "sum"}
DELIMITERS = "\t;,| "  # a comma may be a decimal mark, so it comes after the tab and the semicolon
HEADER_SEARCH_ROWS = 20

Row = tuple[int, list[str]]  # the line number and the cells

_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DEPOT_LABEL = re.compile(r"depot\d*")
_UNMODELLED = re.compile(
    r"tw(start|end|early|late|open|close)?|(time)?window.*|(ready|due|release)(time|date)?"
    r"|(earliest|latest).*|pickups?|backhauls?|prize"
)
_log = logging.getLogger("locatune")


class _Table(NamedTuple):
    delimiter: str
    headings: list[str]
    columns: dict[str, int]  # by role
    rows: list[Row]


def parse_table(text: str, name: str) -> Dataset:
    try:
        table = _with_header(text, name) or _without_header(text, name)
    except csv.Error as error:
        raise InputError(f"{name}: not a readable table ({error})") from None
    delimiter, headings, columns, rows = table
    if not rows:
        raise InputError(f"{name}: there are no customers below the header")
    if TOTAL_NAMES.intersection(map(_simplified, rows[-1][1])):
        raise InputError(
            f"{name}:{rows[-1][0]}: this looks like a row of totals; remove or rename it"
        )
    if _ends_inside_quotes(text, delimiter):
        raise InputError(f"{name}: a quotation mark is never closed{CUT_OFF}")
    is_depot = _depot_rows(table, name)
    numeric = {role: column for role, column in columns.items() if role != "depot"}
    comma_is_decimal = _comma_is_decimal(rows, list(numeric.values()), delimiter, name)
    values = {role: np.ones(len(rows)) for role in ("weight", *numeric)}
    for position, (line, cells) in enumerate(rows):
        for role, column in numeric.items():
            cell = cells[column].replace(",", ".") if comma_is_decimal else cells[column]
            if role in ("x", "y"):
                values[role][position] = parse_number(cell, f"{name}:{line}", role)
                continue
            if is_depot[position] and not cell:
                cell = "0"
            values[role][position] = parse_amount(cell, f"{name}:{line}", f"the {role}")
            if is_depot[position] and values[role][position]:
                raise InputError(f"{name}:{line}: this row is a depot, but its {role} is {cell}")
    if is_depot.all():
        raise InputError(f"{name}: every row is a depot, so there are no customers")
    xy = np.column_stack((values["x"], values["y"]))
    return Dataset(
        xy=xy[~is_depot],
        weights=values["weight"][~is_depot],
        depots=xy[is_depot],
        service=values["service"][~is_depot] if "service" in values else None,
        unmodelled=tuple(
            f"the column '{each}'" for each in headings if _UNMODELLED.fullmatch(_simplified(each))
        ),
    )


def _depot_rows(table: _Table, name: str) -> np.ndarray:
    is_depot = np.zeros(len(table.rows), bool)
    labels = [at for at, each in enumerate(table.headings) if _simplified(each) in LABEL_NAMES]
    for position, (line, cells) in enumerate(table.rows):
        flag = cells[table.columns["depot"]].lower() if "depot" in table.columns else ""
        if (flag := flag.removesuffix(".0")) not in FLAGS:
            raise InputError(f"{name}:{line}: a depot column holds 1 or 0, not '{flag[:40]}'")
        is_depot[position] = FLAGS[flag] or any(
            _DEPOT_LABEL.fullmatch(_simplified(cells[at])) for at in labels if at < len(cells)
        )
    return is_depot


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for raw in reader:
        cells = [cell.strip() for cell in raw]
        if any(cells):
            yield reader.line_num, cells


def _ends_inside_quotes(text: str, delimiter: str) -> bool:
    """An open quote swallows every row after it, and so would swallow this marker."""
    *_, (_, last) = _rows(text + "\nend", delimiter)
    return last != ["end"]


def _simplified(heading: str) -> str:
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", heading.lower())


def _with_header(text: str, name: str) -> _Table | None:
    """The table under the first row that names x and y. Rows above it are taken as a title."""
    for delimiter in DELIMITERS:
        rows = _rows(text, delimiter)
        for line, cells in itertools.islice(rows, HEADER_SEARCH_ROWS):
            headings = [_simplified(cell) for cell in cells]
            if all(COLUMN_NAMES[axis].intersection(headings) for axis in "xy"):
                columns = _columns(cells, headings, f"{name}:{line}")
                whole = _whole_rows(rows, len(cells), columns, name)
                return _Table(delimiter, cells, columns, whole)
            if len(DEGREE_NAMES.intersection(headings)) > 1:
                raise InputError(
                    f"{name}:{line}: latitude and longitude are not a plane; "
                    "project them, and name the columns x and y"
                )
    return None


def _columns(cells: list[str], headings: list[str], place: str) -> dict[str, int]:
    columns = {}
    for role, names in COLUMN_NAMES.items():
        found = [index for index, heading in enumerate(headings) if heading in names]
        if len(found) > 1:
            first, second = cells[found[0]], cells[found[1]]
            raise InputError(f"{place}: both '{first}' and '{second}' could be {role}; rename one")
        if found:
            columns[role] = found[0]
    used = {*columns.values(), *(at for at, each in enumerate(headings) if each in LABEL_NAMES)}
    if unused := [cell for index, cell in enumerate(cells) if cell and index not in used]:
        weights = "" if "weight" in columns else "; with no 'weight' column, every weight is 1"
        _log.warning("%s: columns not used: %s%s", place, ", ".join(unused), weights)
    return columns


def _without_header(text: str, name: str) -> _Table:
    if not text.strip():
        raise InputError(f"{name}: the file is empty")
    for delimiter in DELIMITERS:
        _, first = next(_rows(text, delimiter), (0, []))
        cells = [cell for cell in first if cell]
        if len(cells) in (2, 3) and all(is_number(cell.replace(",", ".")) for cell in cells):
            columns = {role: index for index, role in enumerate(list(COLUMN_NAMES)[: len(cells)])}
            rows = _whole_rows(_rows(text, delimiter), len(cells), columns, name)
            if len(cells) == 3 and _counts_up([row[0] for _, row in rows]):
                raise InputError(f"{name}: is the first column an id or x? Add a header row")
            return _Table(delimiter, [], columns, rows)
    raise InputError(
        f"{name}: found neither a known instance format nor columns named x and y; "
        f"the file begins '{text.strip().splitlines()[0][:60]}'"
    )


def _counts_up(cells: list[str]) -> bool:
    counts = ([str(start + step) for step in range(len(cells))] for start in (0, 1))
    return len(cells) > 1 and cells in counts


def _whole_rows(rows: Iterator[Row], width: int, columns: dict[str, int], name: str) -> list[Row]:
    checked = list(rows)
    for line, cells in checked:
        if len(cells) <= max(columns.values()) or any(cells[width:]):
            hint = CUT_OFF if len(cells) < width and line == checked[-1][0] else ""
            raise InputError(f"{name}:{line}: expected {width} cells, got {len(cells)}{hint}")
    return checked


def _comma_is_decimal(rows: list[Row], columns: list[int], delimiter: str, name: str) -> bool:
    """Which decimal mark the file uses. Where a mark could group thousands, we do not guess."""
    marked = {
        mark: [(line, row[at]) for line, row in rows for at in columns if mark in row[at]]
        for mark in ".,"
    }
    if marked["."] and marked[","]:
        line, cell = min(marked.values(), key=len)[0]
        raise InputError(
            f"{name}:{line}: the file mixes points and commas in its numbers, as in '{cell}'; "
            "use one decimal mark and no thousands marks"
        )
    # Semicolons come from places that write decimal commas, so there the point is the odd one.
    odd = marked["." if delimiter == ";" else ","]
    all_have_decimals = delimiter == ";" and len(odd) >= 2 * len(rows)
    if odd and not all_have_decimals and all(_THOUSANDS.fullmatch(cell) for _, cell in odd):
        raise InputError(
            f"{name}:{odd[0][0]}: '{odd[0][1]}' could have decimals or a thousands mark; "
            "save the file with commas between cells, decimal points and no thousands marks"
        )
    return bool(marked[","])
