"""CSV files of customers: x, y and an optional weight."""

import csv
import io
import itertools
import logging
import re
from collections.abc import Iterator

import numpy as np

from solvers.core.errors import InputError
from solvers.core.problem import Customers
from solvers.instances.cells import is_number, parse_number

COLUMN_NAMES = {
    "x": {"x", "xcoord", "xcoordinate", "easting"},
    "y": {"y", "ycoord", "ycoordinate", "northing"},
    "weight": {"weight", "weights", "w", "demand", "demands"},
}
DEGREE_NAMES = {"lat", "latitude", "lon", "lng", "long", "longitude"}
TOTAL_NAMES = {"total", "totals", "grandtotal", "sum"}
DELIMITERS = "\t;,| "  # a comma may be a decimal mark, so it comes after the tab and the semicolon
HEADER_SEARCH_ROWS = 20

Row = tuple[int, list[str]]  # the line number and the cells

_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_log = logging.getLogger("locatune")


def parse_table(text: str, name: str) -> Customers:
    try:
        delimiter, columns, rows = _with_header(text, name) or _without_header(text, name)
    except csv.Error as error:
        raise InputError(f"{name}: not a readable table ({error})") from None
    if not rows:
        raise InputError(f"{name}: there are no customers below the header")
    if TOTAL_NAMES.intersection(map(_simplified, rows[-1][1])):
        raise InputError(
            f"{name}:{rows[-1][0]}: this looks like a row of totals; remove or rename it"
        )
    if _ends_inside_quotes(text, delimiter):
        raise InputError(f"{name}: a quotation mark is never closed; is the file cut off?")
    comma_is_decimal = _comma_is_decimal(rows, list(columns.values()), delimiter, name)
    values = np.ones((len(rows), 3))
    for position, (line, cells) in enumerate(rows):
        for field, (role, column) in enumerate(columns.items()):
            cell = cells[column].replace(",", ".") if comma_is_decimal else cells[column]
            values[position, field] = parse_number(cell, f"{name}:{line}", role)
        if values[position, 2] < 0:
            raise InputError(f"{name}:{line}: the weight is negative ({values[position, 2]:g})")
    return Customers(values[:, :2].copy(), values[:, 2].copy())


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


def _with_header(text: str, name: str) -> tuple[str, dict[str, int], list[Row]] | None:
    """The table under the first row that names x and y. Rows above it are taken as a title."""
    for delimiter in DELIMITERS:
        rows = _rows(text, delimiter)
        for line, cells in itertools.islice(rows, HEADER_SEARCH_ROWS):
            headings = [_simplified(cell) for cell in cells]
            if all(COLUMN_NAMES[axis].intersection(headings) for axis in "xy"):
                columns = _columns(cells, headings, f"{name}:{line}")
                return delimiter, columns, _whole_rows(rows, len(cells), columns, name)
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
    if unused := [
        cell for index, cell in enumerate(cells) if cell and index not in columns.values()
    ]:
        weights = "" if "weight" in columns else "; with no 'weight' column, every weight is 1"
        _log.warning("%s: columns not used: %s%s", place, ", ".join(unused), weights)
    return columns


def _without_header(text: str, name: str) -> tuple[str, dict[str, int], list[Row]]:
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
            return delimiter, columns, rows
    raise InputError(
        f"{name}: found neither a TSPLIB header nor columns named x and y; "
        f"the file begins '{text.strip().splitlines()[0][:60]}'"
    )


def _counts_up(cells: list[str]) -> bool:
    counts = ([str(start + step) for step in range(len(cells))] for start in (0, 1))
    return len(cells) > 1 and cells in counts


def _whole_rows(rows: Iterator[Row], width: int, columns: dict[str, int], name: str) -> list[Row]:
    checked = list(rows)
    for line, cells in checked:
        if len(cells) <= max(columns.values()) or any(cells[width:]):
            hint = "; is the file cut off?" if len(cells) < width and line == checked[-1][0] else ""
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
