"""A large DataFrame as a sheet, whose columns of numbers are taken as they are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.instances.sheets import Row, as_cell
from solvers.instances.table_rows import SAMPLE, Rows

LARGE = 10_000  # rows


def cells_of(column: Any) -> list[str]:
    """Of a pandas Series."""
    if column.dtype == "str":
        return [cell.strip() for cell in column.fillna("").tolist()]
    pairs = zip(column.array, column.isna(), strict=True)
    return ["" if is_missing else as_cell(value) for value, is_missing in pairs]


class FrameRows(Rows):
    def __init__(self, columns: list[Any], numbers: Ints) -> None:
        self._columns, self._numbers = columns, numbers

    def __len__(self) -> int:
        return len(self._numbers)

    @property
    def width(self) -> int:
        return len(self._columns)

    def listed(self, start: int, count: int) -> list[Row]:
        cells = (cells_of(column.iloc[start : start + count]) for column in self._columns)
        rows = map(list, zip(*cells, strict=True))
        return list(zip(self._numbers[start : start + count].tolist(), rows, strict=True))

    def row(self, position: int) -> Row:
        return self.listed(position % len(self), 1)[0]

    def column(self, at: int) -> list[str]:
        return cells_of(self._columns[at])

    def sample(self, at: int) -> list[str]:
        if all(firsts := cells_of((filled := self._columns[at].dropna()).iloc[:SAMPLE])):
            return firsts
        return list(filter(None, cells_of(filled)))[:SAMPLE]

    def plain_numbers(self, at: int) -> tuple[Floats, str] | None:
        column = self._columns[at]
        is_plain = column.dtype == np.float64 or column.dtype.kind in "iu"
        return (column.to_numpy(float, na_value=np.nan), "") if is_plain else None

    def part(self, positions: Sequence[int]) -> "FrameRows":
        chosen = np.asarray(positions, int)
        return FrameRows([column.iloc[chosen] for column in self._columns], self._numbers[chosen])


@dataclass(frozen=True)
class LargeFrame:
    name: str
    headings: list[str]
    body: FrameRows
    delimiters = ("",)

    def rows(self, _: str) -> Iterator[Row]:
        yield -1, self.headings
        for start in range(0, len(self.body), SAMPLE):
            yield from self.body.listed(start, SAMPLE)

    def place(self, number: int) -> str:
        return self.name if number < 0 else f"{self.name}, row {number}"


def large_frame(name: str, headings: list[Any], columns: list[Any]) -> LargeFrame | None:
    """None unless it has headings, and a column of numbers which shows that no row is empty."""
    titles = [each.strip() for each in headings if isinstance(each, str)]
    if not any(titles) or len(titles) < len(headings) or len(columns[0]) < max(1, LARGE):
        return None
    if not any(each.dtype.kind in "iuf" and not each.hasnans for each in columns):
        return None
    return LargeFrame(name, titles, FrameRows(columns, np.arange(len(columns[0]))))
