"""A matrix with the origins down its left side and the targets along its top, or with no names."""

import itertools
import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from solvers.core import account
from solvers.core.arrays import Floats
from solvers.core.errors import InputError
from solvers.instances.labels import normalised, quoted
from solvers.instances.large_tables import large_rows
from solvers.instances.matrices import require_few_pairs
from solvers.instances.reading import Reading
from solvers.instances.sheets import Row, Sheet, Text
from solvers.instances.travel_costs import (
    CostCells,
    Known,
    TravelCosts,
    is_cost,
    numbered,
)

CHUNK = 50_000  # cells that are read at a time


class Frame(NamedTuple):
    """Where the costs stand."""

    first: Row
    start: int  # the first column of costs
    targets: list[str]
    has_origins: bool = True  # in the column before it
    has_targets: bool = True
    corner: str = ""


def _has_free_diagonal(rows: list[Row]) -> bool:
    diagonal = (cells[at] for at, (_, cells) in enumerate(rows) if at < len(cells))
    return len(rows) > 1 and not any(cell.strip("0.,") for cell in diagonal)


def bare_frame(top: list[Row], known: Known, count: int) -> Frame | None:
    """If its rows have no names. `count` is that of the places in the instance's table."""
    if not any(cells[-1] for _, cells in top):  # each line ends in a separator
        top = [(number, cells[:-1]) for number, cells in top]
    (_, headings), rows = top[0], top[1:]
    if {len(cells) for _, cells in rows} != {len(headings)} or not headings[0]:
        return None
    if not all(all(map(is_cost, cells[:20])) for _, cells in rows[:20]):
        return None
    if len(rows) >= min(len(headings), 99) and _has_free_diagonal(rows) and all(headings):
        return Frame(rows[0], 0, headings, has_origins=False)
    if not all(map(is_cost, headings)):
        return None
    # Numbers may be the places' names, in a long matrix or in a wide one whose corner is 0.
    sides = [headings[1:], [cells[0] for _, cells in rows]]
    sides += [[cells[1] for _, cells in top]] if len(headings) == 3 else []
    is_square = len(headings) == count and _has_free_diagonal(top) and len(top) == min(count, 100)
    if not is_square and any(all(map(known, side)) for side in sides):
        return None
    return Frame(top[0], 0, numbered(len(headings)), has_origins=False, has_targets=False)


def named_frame(sheet: Sheet, top: list[Row]) -> Frame:
    headings = list(top[0][1])
    left = min(next(at for at, cell in enumerate(cells) if cell) for _, cells in top[1:])
    while not headings[-1]:
        headings.pop()
    ends = [len(cells) - [*map(bool, cells[::-1])].index(True) for _, cells in top[1:]]
    if headings[0] and 2 * ends.count(len(headings) + 1) > len(ends):  # R writes no corner
        headings.insert(0, "")
    if not headings[left + 1 :]:
        raise InputError(f"{sheet.place(top[0][0])}: the matrix has no names along its top")
    return Frame(top[1], left + 1, headings[left + 1 :], corner=headings[left])


class _Reader:
    def __init__(self, sheet: Sheet, frame: Frame, remarks: set[int], cells: CostCells) -> None:
        self._sheet, self._frame, self._remarks, self._cells = sheet, frame, remarks, cells
        self._width = len(frame.targets)
        self._end, self._step = frame.start + self._width, max(1, CHUNK // self._width)

    def _place(self, lines: list[int], position: int) -> str:
        row, column = divmod(position, self._width)
        return f"{self._sheet.place(lines[row])}, column '{self._frame.targets[column][:40]}'"

    def _costs_in(self, chunk: list[Row]) -> list[str]:
        cells: list[str] = []
        for number, row in chunk:
            if any(row[self._end :]):
                raise InputError(
                    f"{self._sheet.place(number)}: expected {self._end} cells, got {len(row)}"
                )
            cells += (own := row[self._frame.start : self._end]) + [""] * (self._width - len(own))
        for column in self._remarks:
            cells[column :: self._width] = [""] * len(chunk)
        return cells

    def _rows(self, delimiter: str) -> Iterator[Row]:
        return (row for row in self._sheet.rows(delimiter) if row[0] >= self._frame.first[0])

    def at_once(self, delimiter: str) -> tuple[list[str], Floats] | None:
        start, rows = self._frame.start, large_rows(self._sheet, delimiter, self._frame.first)
        kept = [at for at in range(self._width) if at not in self._remarks]
        if not (rows and kept) or rows.misfits(self._end, self._end):
            return None

        def firsts() -> list[str]:
            return self._costs_in(list(itertools.islice(self._rows(delimiter), self._step)))

        found, place = (
            rows.costs([start + at for at in kept]),
            partial(self._place, [*rows.numbers]),
        )
        if (costs := self._cells.accepts(found, firsts, place)) is None:
            return None
        values = np.full((self._width, len(rows)), np.nan)
        values[kept] = costs
        return rows.column(max(0, start - 1)), np.ascontiguousarray(values.T)

    def in_chunks(self, delimiter: str) -> tuple[list[str], Floats]:
        origins, parts, rows = list[str](), [], self._rows(delimiter)
        left = max(0, self._frame.start - 1)
        while chunk := list(itertools.islice(rows, self._step)):
            cells = self._costs_in(chunk)
            origins += ((row[left : left + 1] or [""])[0] for _, row in chunk)
            require_few_pairs(len(origins), self._width, self._sheet.name)
            lines = [number for number, _ in chunk]
            parts.append(self._cells.read(cells, partial(self._place, lines)))
        self._cells.finish()
        return origins, np.concatenate(parts).reshape(-1, self._width)


def _are_positions(names: list[str]) -> bool:
    """As pandas and R number the rows and columns that have no names."""
    digits = [re.sub(r"^[VX](?=\d)", "", name) for name in names]
    return digits in (numbered(len(names)), numbered(len(names), 0))


def read_wide(
    sheet: Sheet, delimiter: str, top: list[Row], frame: Frame, known: Known, reading: Reading
) -> TravelCosts:
    """`frame.corner` may state the unit."""
    below = [cells for number, cells in top if number >= frame.first[0]]
    remarks = {  # columns of text, such as the places' addresses
        column
        for column, name in enumerate(frame.targets)
        if not known(name)
        and not any(
            is_cost(cell)
            for row in below
            for cell in row[frame.start + column : frame.start + column + 1]
            if cell
        )
    }
    if isinstance(sheet, Text):
        lines = sum(1 for _ in re.finditer(r"\n[^\n\w]*\w", sheet.text))
        require_few_pairs(lines - frame.first[0] + 2, len(frame.targets), sheet.name)
    cells = CostCells(delimiter, frame.corner, reading)
    reader = _Reader(sheet, frame, remarks, cells)
    origins, values = reader.at_once(delimiter) or reader.in_chunks(delimiter)
    targets = ["" if at in remarks else normalised(name) for at, name in enumerate(frame.targets)]
    if frame.has_origins:
        origins = [*map(normalised, origins)]
    elif not frame.has_targets:
        origins = numbered(len(values))
    elif len(origins := targets) != len(values):
        raise InputError(f"{sheet.name}: the matrix is not square, so its rows need names too")
    unused = [frame.targets[at] for at in sorted(remarks) if frame.targets[at]]
    account.note(
        f"{sheet.name}: {len(origins):,} origins by {len(targets) - len(remarks):,} destinations"
        + (f"; not used, as they hold no costs: {quoted(unused)}" if unused else "")
    )
    by_order = _are_positions(origins) and _are_positions(targets)
    return TravelCosts(
        sheet.name, origins, targets, values, cells.unit, frame.has_targets, by_order
    )
