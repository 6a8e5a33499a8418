"""Rows of cells, whatever they came from."""

import csv
import itertools
import numbers
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Protocol

import numpy as np

from solvers.core.errors import InputError
from solvers.instances.cells import CUT_OFF, lines_in, require_few_points

Row = tuple[int, list[str]]  # its number as the user sees it, and its cells


class Typed(str):
    """A number that its source held as one, so that its point can only be a decimal point."""

    affix = ""  # what its source shows beside it, which may be its unit

    @classmethod
    def beside(cls, number: str, affix: str) -> "Typed":
        typed = cls(number)
        typed.affix = affix
        return typed


def as_cell(value: object) -> str:
    """`str` gives the shortest digits, so a float32 reads as it was typed."""
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    if isinstance(value, np.timedelta64):  # which counts as a whole number
        return as_cell(value.astype("timedelta64[us]").item())
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        return "" if value is None else str(value).strip()
    return "" if value != value else Typed(str(value).removesuffix(".0"))


class Sheet(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def delimiters(self) -> Sequence[str]:
        """Those to try, in order."""

    def rows(self, delimiter: str, /) -> Iterator[Row]:
        """Those that are not empty."""

    def place(self, number: int, /) -> str: ...


@dataclass(frozen=True)
class Text:
    name: str
    text: str
    # A comma may be a decimal mark, so it comes after the tab and the semicolon.
    delimiters = "\t;,| "

    def __post_init__(self) -> None:
        require_few_points(self.text.count("\n") - 1, self.name)

    def rows(self, delimiter: str) -> Iterator[Row]:
        lines = lines_in(self.text)
        if delimiter == " ":
            lines = (line.replace("\t", " ") for line in lines)
        # An open quote swallows every row after it, and so would swallow this last one.
        ended = itertools.chain((line + "\n" for line in lines), "\0")
        reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True)
        start = 1
        try:
            for raw in reader:
                cells = [cell.strip() for cell in raw]
                if cells == ["\0"]:
                    return
                if cells and cells[-1].endswith("\0"):
                    raise InputError(
                        f"{self.place(start)}: a quotation mark is never closed{CUT_OFF}"
                    )
                if any(cells):
                    yield start, cells
                start = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{self.place(start)}: not a readable table ({error})") from None

    def place(self, number: int) -> str:
        return f"{self.name}:{number}"


@dataclass(frozen=True)
class Grid:
    """A sheet whose cells came apart: a workbook's, or a frame's with its header as row -1."""

    name: str
    filled: list[Row]
    delimiters = ("",)

    def rows(self, _: str) -> Iterator[Row]:
        return iter(self.filled)

    def place(self, number: int) -> str:
        return self.name if number < 0 else f"{self.name}, row {number}"
