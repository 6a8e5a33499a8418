"""A user's matrix of travel costs between named places: wide, or long with a row for each pair."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.errors import InputError, at, unknown
from solvers.instances import numerals
from solvers.instances.cells import MOST_POINTS, cut_off_hint, is_number
from solvers.instances.headings import position_of, simplified, words_of
from solvers.instances.matrices import require_few_pairs
from solvers.instances.sheets import DECIMAL_MARKS, Row, Sheet, Text
from solvers.instances.table_finding import top_rows
from solvers.instances.tables import MOST_FAULTS, Table, normalised
from solvers.instances.units import kind_in

CHUNK = 50_000  # cells that are read at a time
LONG_CHUNK = 1000  # rows; more would live long enough to keep the garbage collector busy
MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "–", "—"}
FORBIDDEN = {"inf", "+inf", "infinity", "∞", "forbidden"}
ORIGIN_WORDS = {"from", "origin", "orig", "source", "src", "start", "input", "von", "de"}
ORIGIN_WORDS |= {"site", "facility", "depot", "candidate"}
TARGET_WORDS = {"to", "destination", "dest", "target", "dst", "end", "nach", "ziel", "customer"}
_NO_NAME_WORDS = {"x", "y", "lat", "lon", "lng", "latitude", "longitude", "rank", "time"}

Known = Callable[[str], str]  # a name as the instance spells it, or empty if it has no such place


class TravelCosts(NamedTuple):
    name: str
    origins: list[str]
    targets: list[str]
    values: Floats  # NaN where a pair is missing
    unit: str = ""


class _Numbers:
    """The first cells that have a point or a comma settle the decimal mark for the whole file."""

    def __init__(self, delimiter: str, decimal: str | None) -> None:
        self._delimiter, self._mark = delimiter, DECIMAL_MARKS.get(decimal or "")
        self.faults: list[tuple[int, str]] = []

    def _settle_mark(self, cells: list[str], place: Callable[[int], str]) -> None:
        clues = numerals.clues_in(cells)
        if len(clues.decimals) == 1 and not clues.doubtful:
            self._mark = min(clues.decimals)
        elif clues.doubtful or clues.decimals:
            self._mark = numerals.decimal_mark(clues, [], self._delimiter)
            if self._mark is None:
                raise numerals.doubt(place(first := min(clues.doubtful.values())), cells[first])

    def read(self, cells: list[str], place: Callable[[int], str]) -> Floats:
        joined = "\0".join(cells)
        if self._mark is None and ("." in joined or "," in joined):
            self._settle_mark(cells, place)
        values = None
        if "_" not in joined and (self._mark != "," or "." not in joined):
            plain = joined.replace(",", ".").split("\0") if self._mark == "," else cells
            with suppress(ValueError):
                values = np.array([cell or "nan" for cell in plain], float)
        if values is None:
            known = {cell: self._one(cell) for cell in set(cells)}
            values = np.array([known[cell] for cell in cells])
        for position in np.flatnonzero(values < 0)[: MOST_FAULTS + 1].tolist():
            fault = f"'{cells[position][:40]}' is no cost of 0 or more; inf forbids a leg"
            self.faults.append((len(self.faults), f"{place(position)}: {fault}"))
        if len(self.faults) > MOST_FAULTS:
            raise InputError(f"{Table.listing(self.faults[:MOST_FAULTS])}\nand more")
        return values

    def _one(self, cell: str) -> float:
        """Negative for what is no number."""
        if (word := cell.lower()) in MISSING or word in FORBIDDEN:
            return np.nan if word in MISSING else np.inf
        plain = numerals.plain(cell, ",." if self._mark == "," else ".,")
        return float(plain.replace("\N{MINUS SIGN}", "-")) if is_number(plain) else -1.0

    def finish(self) -> None:
        if self.faults:
            raise InputError(Table.listing(self.faults))


def _place(sheet: Sheet, rows: list[Row], headings: list[str], position: int) -> str:
    """Of a cost among those of these rows. A long matrix has one in each, and no headings."""
    row, column = divmod(position, len(headings) or 1)
    return sheet.place(rows[row][0]) + (f", column '{headings[column][:40]}'" if headings else "")


def _chunks(rows: Iterable[Row], size: int) -> Iterator[list[Row]]:
    rows = iter(rows)
    while chunk := list(itertools.islice(rows, max(1, size))):
        yield chunk


def _filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _top(sheet: Sheet) -> tuple[str, list[Row]]:
    """The delimiter, and the first rows from the header on."""
    for delimiter in sheet.delimiters:
        rows = top_rows(sheet, delimiter, most_columns=None)
        widths = Counter(len(cells) for _, cells in rows)
        if 2 * widths[1] < len(rows):
            widest = max(_filled(cells) for _, cells in rows[-1:] + rows[len(rows) // 2 :])
            least = 1 if widest < 3 else max(2, (widest - 1) // 2 + 1)
            # A title has few cells, and a header with one name begins with an empty one.
            is_title = [_filled(cells) < least or not any(cells[1:]) for _, cells in rows]
            if len(rows := rows[[*is_title, False].index(False) :]) > 1:
                return delimiter, rows
    for _ in itertools.islice(sheet.rows(sheet.delimiters[0]), 100):  # what is unreadable says so
        pass
    raise InputError(
        f"{sheet.name}: found no matrix. It needs names along its top and its left side, or the "
        "columns from, to and a cost"
    )


def _name_column(words: set[str], top: list[Row], known: Known) -> int | None:
    """Of columns such as from_id and from_name, the one with the instance's names."""
    found = [
        column
        for column, heading in enumerate(top[0][1])
        if (own := {*words_of(heading), re.sub("(id|name)$", "", simplified(heading))}) & words
        and not own & _NO_NAME_WORDS
    ]

    def matches(column: int) -> int:
        return sum(bool(known(cells[column])) for _, cells in top[1:] if column < len(cells))

    return max(found, key=matches, default=None)


def _cost_column(sheet: Sheet, top: list[Row], taken: set[int], wanted: str | None) -> int:
    (number, headings), rows = top[0], [cells for _, cells in top[1:]]
    if wanted is not None:
        if (column := position_of(wanted, headings)) is None or column in taken:
            with at(sheet.name):
                raise unknown("column", wanted, filter(None, headings))
        return column
    ends = ORIGIN_WORDS | TARGET_WORDS | {"id", "index", "rank", "x", "y", "lat", "lon"}
    free = [column for column, each in enumerate(headings) if each and column not in taken]
    numeric = [
        column
        for column in free
        if any(numerals.is_numeral(cells[column]) for cells in rows if column < len(cells))
        and (kind_in(headings[column]) or not ends & {*words_of(headings[column])})
    ]
    if len(found := numeric or free) == 1:
        return found[0]
    if not found:
        raise InputError(f"{sheet.place(number)}: there is no column of costs beside from and to")
    raise InputError(
        f"{sheet.place(number)}: {' and '.join(headings[column] for column in found[:9])} could "
        f"each be the cost; choose with the option 'matrix_column' "
        f"(--matrix-column {headings[found[0]]})"
    )


def _long(
    sheet: Sheet,
    rows: Iterable[Row],
    columns: tuple[int, int, int],
    width: int,
    numbers: _Numbers,
    known: Known,
) -> TravelCosts:
    ends: list[dict[str, int]] = [{}, {}]
    spelt = cache(lambda name: known(name) or normalised(name))  # rows may differ in that
    parts = []
    for chunk in _chunks(rows, LONG_CHUNK):
        for number, cells in chunk:
            # Only text has rows of its own widths, and there a stray delimiter shifts the cells.
            if isinstance(sheet, Text) and (len(cells) <= max(columns) or any(cells[width:])):
                hint = cut_off_hint(len(cells), width)
                raise InputError(
                    f"{sheet.place(number)}: expected {width} cells, got {len(cells)}{hint}"
                )
        *names, costs = ([(row[at : at + 1] or [""])[0] for _, row in chunk] for at in columns)
        lines = [number for number, _ in chunk]
        pairs = [
            [seen.setdefault(spelt(name), len(seen)) for name in column]
            for seen, column in zip(ends, names, strict=True)
        ]
        require_few_pairs(len(ends[0]), len(ends[1]), sheet.name)
        read = numbers.read(costs, partial(_place, sheet, chunk, []))
        parts.append(np.array([*pairs, lines, read]))
    numbers.finish()
    origins, targets = map(list, ends)
    listed = np.hstack(parts)
    listed = listed[:, ~np.isnan(listed[3])]
    (left, right, lines_read), given = listed[:3].astype(int), listed[3]
    values = np.full((len(origins), len(targets)), np.nan)
    values[left, right] = given
    if (clashes := np.flatnonzero(values[left, right] != given)).size:
        first, pair = clashes[0], (left[clashes[0]], right[clashes[0]])
        raise InputError(
            f"{sheet.place(lines_read[first])}: from '{origins[pair[0]]}' to '{targets[pair[1]]}' "
            f"costs {given[first]:g} here, and {values[pair]:g} further down"
        )
    return TravelCosts(sheet.name, origins, targets, values)


def _wide(
    sheet: Sheet, top: list[Row], rows: Iterable[Row], numbers: _Numbers, known: Known
) -> TravelCosts:
    headings = list(top[0][1])
    left = min(next(at for at, cell in enumerate(cells) if cell) for _, cells in top[1:])
    while not headings[-1]:
        headings.pop()
    ends = [max(at for at, cell in enumerate(cells) if cell) + 1 for _, cells in top[1:]]
    if headings[0] and 2 * ends.count(len(headings) + 1) > len(ends):  # R writes no corner
        headings.insert(0, "")
    targets, origins, parts = headings[left + 1 :], list[str](), []
    if not (width := len(targets)):
        raise InputError(f"{sheet.place(top[0][0])}: the matrix has no names along its top")
    remarks = {  # columns of text, such as the places' addresses
        column
        for column, name in enumerate(targets)
        if not known(name)
        and not any(
            _is_cost(cell)
            for _, row in top[1:]
            for cell in row[left + 1 + column : left + 2 + column]
            if cell
        )
    }
    if isinstance(sheet, Text):
        lines = sum(1 for _ in re.finditer(r"\n[^\n\w]*\w", sheet.text))
        require_few_pairs(lines - top[0][0] + 1, width, sheet.name)
    for chunk in _chunks(rows, CHUNK // width):
        cells: list[str] = []
        for number, row in chunk:
            if any(row[len(headings) :]):
                raise InputError(
                    f"{sheet.place(number)}: expected {len(headings)} cells, got {len(row)}"
                )
            origins.append((row[left : left + 1] or [""])[0])
            cells += (own := row[left + 1 : len(headings)]) + [""] * (width - len(own))
        require_few_pairs(len(origins), width, sheet.name)

        for column in remarks:
            cells[column::width] = [""] * len(chunk)
        parts.append(numbers.read(cells, partial(_place, sheet, chunk, targets)))
    numbers.finish()
    return TravelCosts(
        sheet.name,
        [*map(normalised, origins)],
        ["" if column in remarks else normalised(name) for column, name in enumerate(targets)],
        np.concatenate(parts).reshape(-1, width),
        "" if known(headings[left]) else kind_in(headings[left]),
    )


def read_travel_costs(
    sheet: Sheet, known: Known, decimal: str | None = None, column: str | None = None
) -> TravelCosts:
    delimiter, top = _top(sheet)
    (number, headings), numbers = top[0], _Numbers(delimiter, decimal)

    def rows_after(line: int) -> Iterator[Row]:
        return (row for row in sheet.rows(delimiter) if row[0] > line)

    origin, target = (_name_column(words, top, known) for words in (ORIGIN_WORDS, TARGET_WORDS))
    has_names_on_top = 2 * _filled([*map(known, headings[1:])]) >= len(headings) - 1
    is_headed = origin is not None and target not in (None, origin) and not has_names_on_top
    if is_headed:
        assert origin is not None and target is not None
        columns = origin, target, _cost_column(sheet, top, {origin, target}, column)
    elif len(headings) == 3 and _are_pairs(top, rows_after(number - 1)):
        columns, is_headed = (0, 1, 2), not _is_cost(headings[2])
    else:
        if column is not None:
            raise InputError(f"matrix_column: {sheet.name} is wide, so it has only one cost")
        return _wide(sheet, top, rows_after(number), numbers, known)
    rows = rows_after(number - (not is_headed))
    costs = _long(sheet, rows, columns, len(headings), numbers, known)
    return costs._replace(unit=kind_in(headings[columns[2]]) * is_headed)


def _is_cost(cell: str) -> bool:
    return numerals.is_numeral(cell) or cell.lower() in FORBIDDEN | MISSING


def _are_pairs(top: list[Row], rows: Iterable[Row]) -> bool:
    """Three unknown columns are long if the second has names, or the first repeats."""
    if not any(_is_cost(cells[1]) for _, cells in top[1:] if len(cells) > 1):
        return True
    firsts = [cells[0] for _, cells in itertools.islice(rows, MOST_POINTS)]
    return 2 * len(set(firsts)) <= len(firsts) + 2 and len(set(firsts)) < len(firsts)
