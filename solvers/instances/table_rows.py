"""The rows below a table's header, which readers take by column.

Readers ask only these questions of them, so that a large file's rows can answer without a Python
object for each cell; see `large_tables.py`.
"""

import itertools
import re
from collections.abc import Sequence

from solvers.core.arrays import Floats
from solvers.instances.sheets import Row

SAMPLE = 100  # cells, by which a column is judged


class Rows:
    def __init__(self, listed: list[Row]) -> None:
        self._listed = listed

    def __len__(self) -> int:
        return len(self._listed)

    @property
    def width(self) -> int:
        return max(len(cells) for _, cells in self._listed)

    def row(self, position: int) -> Row:
        return self._listed[position]

    def column(self, at: int) -> list[str]:
        return [cells[at] if at < len(cells) else "" for _, cells in self._listed]

    def sample(self, at: int) -> list[str]:
        """The first cells that are not empty."""
        filled = (cells[at] for _, cells in self._listed if at < len(cells) and cells[at])
        return list(itertools.islice(filled, SAMPLE))

    def matching(self, at: int, pattern: str) -> list[int]:
        """The positions of the cells that hold it, in any case. It has no look-around."""
        search = re.compile(pattern, re.I).search
        return [position for position, cell in enumerate(self.column(at)) if search(cell)]

    def blanks(self, at: int) -> list[int]:
        return self.matching(at, "^$")

    def plain_numbers(self, at: int) -> tuple[Floats, str] | None:
        """If they can be had at once: the values, with NaN for a blank, and the one mark in the
        cells, if there is one. It has been read as the decimal mark."""
        return None

    def misfits(self, least: int, most: int) -> list[Row]:
        """The rows with fewer cells, or with more that are filled."""
        return [row for row in self._listed if len(row[1]) < least or any(row[1][most:])]

    def part(self, positions: Sequence[int]) -> "Rows":
        return Rows([self._listed[at] for at in positions])

    def without(self, positions: set[int]) -> "Rows":
        kept = (at for at in range(len(self)) if at not in positions)
        return self.part(list(kept)) if positions else self
