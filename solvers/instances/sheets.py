"""Rows of cells, whatever they came from, and what a user may say about reading them."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from solvers.core.errors import InputError, unknown
from solvers.core.inputs import READING
from solvers.instances.cells import CUT_OFF, require_few_points
from solvers.instances.headings import named_columns

Row = tuple[int, list[str]]  # its number as the user sees it, and its cells

DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
SUSPECT_CHOICES = ("keep", "drop")


class Typed(str):
    """A number that its source held as one, so that its point can only be a decimal point."""


@dataclass(frozen=True)
class Reading:
    columns: Mapping[str, str] = field(default_factory=dict)  # by role: a heading, or a position
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    suspect_rows: str | None = None
    # Not the user's to say:
    role: str = ""  # the option that names the file, if it is not the instance's own
    needs_coordinates: bool = True

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Reading":
        """From those of the user's options that are about the file."""
        texts = {key: str(given[key]) for key in READING if given.get(key) is not None}
        if texts.get("decimal", ".") not in DECIMAL_MARKS:
            raise unknown("decimal mark", texts["decimal"], ("point", "comma"))
        if texts.get("suspect_rows", "keep") not in SUSPECT_CHOICES:
            raise unknown("choice for suspect rows", texts["suspect_rows"], SUSPECT_CHOICES)
        texts.pop("columns", None)
        return cls(
            named_columns(given.get("columns") or {}),
            **texts,
            role="",
            needs_coordinates=given.get("matrix") is None,
        )

    @property
    def stated(self) -> dict[str, Any]:
        return {key: value for key in READING if (value := getattr(self, key))}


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
        # An open quote swallows every row after it, and so would swallow this last one.
        text = (self.text.replace("\t", " ") if delimiter == " " else self.text) + "\n\0"
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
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
