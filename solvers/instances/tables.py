"""Tables in text, however a spreadsheet saved them: finding one by its header, and its numbers."""

import csv
import io
import itertools
import logging
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.errors import InputError
from solvers.instances.cells import CUT_OFF, parse_amount, parse_number

DEGREE_NAMES = {"lat", "latitude", "lon", "lng", "long", "longitude"}
TOTAL_NAMES = {"total", "totals", "grandtotal", "sum"}
WEIGHT_NAMES = {"weight", "weights", "w", "demand", "demands"}
DELIMITERS = "\t;,| "  # a comma may be a decimal mark, so it comes after the tab and the semicolon
HEADER_SEARCH_ROWS = 20

Row = tuple[int, list[str]]  # the line number and the cells
Roles = Mapping[str, set[str]]  # the simplified headings that stand for each

_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


class Table(NamedTuple):
    name: str
    delimiter: str
    header_line: int
    headings: list[str]
    columns: dict[str, int]  # by role
    rows: list[Row]

    def texts(self, role: str) -> list[str]:
        return [unicodedata.normalize("NFC", cells[self.columns[role]]) for _, cells in self.rows]

    def numbers(
        self, signed: Iterable[str], amounts: Iterable[str], may_be_blank: np.ndarray | None = None
    ) -> dict[str, Floats]:
        """Those of the columns that exist. An amount is 0 or more, and 0 where it may be blank."""
        parsers = dict.fromkeys(signed, parse_number) | dict.fromkeys(amounts, parse_amount)
        roles = [role for role in parsers if role in self.columns]
        comma_is_decimal = self._comma_is_decimal([self.columns[role] for role in roles])
        values = {role: np.zeros(len(self.rows)) for role in roles}
        for position, (line, cells) in enumerate(self.rows):
            for role in roles:
                cell, is_amount = cells[self.columns[role]], parsers[role] is parse_amount
                if cell or not is_amount or may_be_blank is None or not may_be_blank[position]:
                    values[role][position] = parsers[role](
                        cell.replace(",", ".") if comma_is_decimal else cell,
                        f"{self.name}:{line}",
                        f"the {role}" if is_amount else role,
                    )
        return values

    def _comma_is_decimal(self, columns: list[int]) -> bool:
        """Which decimal mark is used. Where a mark could group thousands, we do not guess."""
        marked = {
            mark: [(line, row[at]) for line, row in self.rows for at in columns if mark in row[at]]
            for mark in ".,"
        }
        if marked["."] and marked[","]:
            line, cell = min(marked.values(), key=len)[0]
            raise InputError(
                f"{self.name}:{line}: the file mixes points and commas in its numbers, as in "
                f"'{cell}'; use one decimal mark and no thousands marks"
            )
        # Semicolons come from places that write decimal commas, so there the point is the odd one.
        odd = marked["." if self.delimiter == ";" else ","]
        all_have_decimals = self.delimiter == ";" and len(odd) >= 2 * len(self.rows)
        if odd and not all_have_decimals and all(_THOUSANDS.fullmatch(cell) for _, cell in odd):
            raise InputError(
                f"{self.name}:{odd[0][0]}: '{odd[0][1]}' could have decimals or a thousands mark; "
                "save the file with commas between cells, decimal points and no thousands marks"
            )
        return bool(marked[","])

    def warn_of_unused(self, also_used: set[str]) -> None:
        unused = [
            heading
            for at, heading in enumerate(self.headings)
            if heading and at not in self.columns.values() and simplified(heading) not in also_used
        ]
        if unused:
            is_weighed = self.columns.keys() & {"weight", "capacity"}
            logging.getLogger("locatune").warning(
                "%s:%s: columns not used: %s%s",
                self.name,
                self.header_line,
                ", ".join(unused),
                "" if is_weighed else "; with no 'weight' column, every weight is 1",
            )


def simplified(heading: str) -> str:
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", heading.lower())


def rows_of(text: str, delimiter: str, name: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{name}: not a readable table ({error})") from None


def find_table(
    text: str, name: str, required: Iterable[str], roles: Roles | Callable[[list[str]], Roles]
) -> Table | None:
    """The table under the first row that names the required roles. Rows above it are a title.

    `roles` may be a function of a row's simplified headings.
    """
    for delimiter in DELIMITERS:
        for line, cells in itertools.islice(rows_of(text, delimiter, name), HEADER_SEARCH_ROWS):
            headings = [simplified(cell) for cell in cells]
            known = roles(headings) if callable(roles) else roles
            if all(known[role].intersection(headings) for role in required):
                columns = _columns(cells, headings, known, f"{name}:{line}")
                return with_rows(Table(name, delimiter, line, cells, columns, []), text, len(cells))
            if len(DEGREE_NAMES.intersection(heading.rstrip("12") for heading in headings)) > 1:
                raise InputError(
                    f"{name}:{line}: latitude and longitude are not a plane; "
                    "project them, and name the columns x and y"
                )
    return None


def _columns(cells: list[str], headings: list[str], roles: Roles, place: str) -> dict[str, int]:
    columns = {}
    for role, names in roles.items():
        found = [index for index, heading in enumerate(headings) if heading in names]
        if len(found) > 1:
            first, second = cells[found[0]], cells[found[1]]
            raise InputError(f"{place}: both '{first}' and '{second}' could be {role}; rename one")
        if found:
            columns[role] = found[0]
    return columns


def with_rows(table: Table, text: str, width: int) -> Table:
    """The rows below the header, which must all be whole."""
    name = table.name
    # An open quote swallows every row after it, and so would swallow this marker.
    *everything, (_, last) = rows_of(text + "\nend", table.delimiter, name)
    if last != ["end"]:
        raise InputError(f"{name}: a quotation mark is never closed{CUT_OFF}")
    rows = [row for row in everything if row[0] > table.header_line]
    for line, cells in rows:
        if len(cells) <= max(table.columns.values()) or any(cells[width:]):
            hint = CUT_OFF if len(cells) < width and line == rows[-1][0] else ""
            raise InputError(f"{name}:{line}: expected {width} cells, got {len(cells)}{hint}")
    if not rows:
        raise InputError(f"{name}:{table.header_line}: there are no rows below the header")
    if TOTAL_NAMES.intersection(map(simplified, rows[-1][1])):
        raise InputError(
            f"{name}:{rows[-1][0]}: this looks like a row of totals; remove or rename it"
        )
    return table._replace(rows=rows)


def split_at_header(text: str, roles: Roles, optional: set[str]) -> tuple[str, str] | None:
    """A file with a second table, as two texts that keep their line numbers.

    Its header names all the roles. To tell it from a title or a row, it has no number, and at most
    one cell that is neither a role nor optional.
    """
    known = {""}.union(optional, *roles.values())
    # Looking only at the lines with a first role's name keeps a large file quick.
    for match in re.finditer("|".join(next(iter(roles.values()))), text, re.I):
        start = text.rfind("\n", 0, match.start()) + 1
        line = text[start : (text.find("\n", start) + 1) or None]
        for headings in ({*map(simplified, line.split(mark))} for mark in DELIMITERS):
            others = headings - known
            is_plain = len(others) <= 1 and not any(map(str.isdigit, others))
            if is_plain and all(headings & names for names in roles.values()):
                return text[:start], "\n" * text.count("\n", 0, start) + text[start:]
    return None
