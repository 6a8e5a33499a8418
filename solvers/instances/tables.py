"""A table of known columns: its texts and numbers, and telling the user what was taken from it."""

import logging
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.errors import InputError
from solvers.core.projection import on_earth
from solvers.instances import numerals
from solvers.instances.cells import LARGEST_MAGNITUDE, is_number, parse_amount, parse_number
from solvers.instances.headings import AXES, DEGREES, FLOW_AXES, FLOW_DEGREES, coordinates_in
from solvers.instances.sheets import DECIMAL_MARKS, Row, Sheet

ANGLES = (*DEGREES, *FLOW_DEGREES)
MOST_LISTED = 12  # of the columns that were not used
SWAPPED = "; are the columns swapped, or not in degrees? The option 'columns' can name them anew"
MOST_FAULTS = 30  # in one message

Fault = tuple[int, str]  # a row's position, and the message

_log = logging.getLogger("locatune")


@dataclass
class Table:
    sheet: Sheet
    delimiter: str
    header: Row  # without cells if there is none
    claims: dict[str, list[int]]  # the columns that could have each role
    rows: list[Row]
    decimal: str | None = None  # if the user has said which mark it is
    used: dict[int, str] = field(default_factory=dict)  # the roles of the columns read so far
    remarks: set[str] = field(default_factory=set)
    faults: list[Fault] | None = None  # while they are gathered

    def __contains__(self, role: str) -> bool:
        return role in self.claims

    def place(self, position: int) -> str:
        return self.sheet.place(self.rows[position][0])

    def refuse(self, faulty: np.ndarray, fault: str) -> None:
        with self.gathering() as faults:
            faults += [(at, f"{self.place(at)}: {fault}") for at in np.flatnonzero(faulty).tolist()]

    @staticmethod
    def listing(faults: list[Fault]) -> str:
        more = [f"and {len(faults) - MOST_FAULTS:,} more"] if len(faults) > MOST_FAULTS else []
        ordered = sorted(faults, key=lambda fault: fault[0])
        return "\n".join([message for _, message in ordered[:MOST_FAULTS]] + more)

    @contextmanager
    def gathering(self) -> Iterator[list[Fault]]:
        """The faults of all rows make one error, at the end of the outermost such block."""
        if self.faults is not None:
            yield self.faults
            return
        self.faults = faults = list[Fault]()
        try:
            yield faults
        finally:
            self.faults = None
        if faults:
            raise InputError(self.listing(faults))

    def cells(self, column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows]

    def texts(self, role: str) -> list[str]:
        first, *others = self.claims[role]
        if others and role != "name":  # a wrong choice of names changes no result
            number, headings = self.header
            raise InputError(
                f"{self.sheet.place(number)}: both '{headings[first]}' and "
                f"'{headings[others[0]]}' could be {role}; rename one, or choose with the option "
                f"'columns' (--columns {role}={first + 1})"
            )
        self.used.setdefault(first, role)
        return self.cells(first)

    def holds_amounts(self, column: int) -> bool:
        """Whether a column that has no role yet is mostly numbers."""
        if column in self.used or any(column in found for found in self.claims.values()):
            return False
        cells = [cells[column] for _, cells in self.rows[:100] if column < len(cells)]
        return 2 * sum(map(numerals.is_numeral, cells)) > sum(map(bool, cells))

    def labels(self, role: str) -> list[str]:
        return [normalised(cell) for cell in self.texts(role)] if role in self else []

    def numbers(
        self, role: str, *, signed: bool = False, may_be_blank: np.ndarray | bool = False
    ) -> Floats:
        """A blank that is allowed counts as 0."""
        cells = self.texts(role)
        if role in ANGLES:
            cells = [cell.removesuffix("°").rstrip() if "°" in cell else cell for cell in cells]
        decimals, what = self._decimals(role, cells), role.replace("_", " ")
        plain = [
            numerals.plain(cell, decimals) or ("0" if excused else "")
            for cell, excused in zip(
                cells, np.broadcast_to(may_be_blank, len(cells)).tolist(), strict=True
            )
        ]
        values = np.array([float(each) if is_number(each) else np.nan for each in plain])
        least = -LARGEST_MAGNITUDE if signed else 0.0
        is_sound = (least <= values) & (values <= LARGEST_MAGNITUDE)
        parse, noun = (parse_number, what) if signed else (parse_amount, f"the {what}")
        with self.gathering() as faults:
            for position in np.flatnonzero(~is_sound).tolist():
                try:
                    values[position] = parse(plain[position], self.place(position), noun)
                except InputError as error:
                    values[position] = 0.0
                    faults.append((position, str(error)))
        return values

    def _decimals(self, role: str, cells: list[str]) -> str:
        """The decimal marks to try on each cell, in order."""
        clues = numerals.clues_in(cells)
        is_pasted = (
            role in (*AXES, *FLOW_AXES) and self.delimiter != "," and len(clues.decimals) == 1
        )
        if self.decimal and not (role in ANGLES or is_pasted):
            return self._stated_decimal(cells)
        if role in ANGLES:  # no angle has thousands
            mark: str | None = min(clues.doubtful, default=".")
        else:
            others = (numerals.clues_in(self.cells(at)) for at in self._numeric_columns())
            mark = numerals.decimal_mark(clues, others, self.delimiter)
        if mark is None and self.decimal:
            return self._stated_decimal(cells)
        if mark is None:
            position = min(at for mark, at in clues.doubtful.items() if {mark} != clues.decimals)
            raise numerals.doubt(self.place(position), cells[position])
        if "," in clues.decimals or (mark == "," and "," in clues.doubtful):
            self.remarks.add("decimal commas")
        if clues.groups or clues.doubtful.keys() - {mark}:
            self.remarks.add("thousands marks")
        return ".," if mark == "." else ",."

    def _stated_decimal(self, cells: list[str]) -> str:
        mark = DECIMAL_MARKS[str(self.decimal)]
        for position, cell in enumerate(cells):
            if numerals.is_numeral(cell) and not numerals.fits(cell, mark):
                raise InputError(
                    f"{self.place(position)}: '{cell}' is no number with the decimal mark '{mark}'"
                )
        return mark

    def _numeric_columns(self) -> Iterable[int]:
        return (
            found[0] for role, found in self.claims.items() if role not in ("name", "from", "to")
        )

    @property
    def axes(self) -> tuple[str, ...]:
        """Empty for a table of names, whose distances a matrix gives."""
        return coordinates_in(self.claims) or ()

    @property
    def in_degrees(self) -> bool:
        return any(axis in ANGLES for axis in self.axes)

    def coordinates(self) -> Floats:
        """A row of one or two points for each row of the table."""
        if not self.axes:
            return np.full((len(self.rows), 2), np.nan)
        with self.gathering() as faults:
            values = np.column_stack([self.numbers(axis, signed=True) for axis in self.axes])
            if self.in_degrees:
                is_off = ~on_earth(values.reshape(len(values), -1, 2)).all(axis=1)
                first = int(is_off.argmax())
                for at in np.flatnonzero(is_off).tolist():
                    pairs = zip(self.axes, values[at], strict=True)
                    read = ", ".join(f"{axis} {value:.10g}" for axis, value in pairs)
                    hint = SWAPPED if at == first else ""
                    faults.append((at, f"{self.place(at)}: {read} is no place on Earth{hint}"))
        return values

    def report(self, *, is_weighed: bool = True) -> None:
        """Say which columns were used and which were not."""
        headings = self.header[1] or [""] * max(len(cells) for _, cells in self.rows)
        titles = [each or f"column {at + 1}" for at, each in enumerate(headings)]
        used = [
            title if title == self.used[at] else f"{title} as {self.used[at]}"
            for at, title in enumerate(titles)
            if at in self.used
        ]
        unused = [
            each for at, each in enumerate(titles) if at not in self.used and any(self.cells(at))
        ]
        parts = [
            "1 row" if len(self.rows) == 1 else f"{len(self.rows):,} rows",
            *sorted(self.remarks),
            f"columns used: {', '.join(used)}",
        ]
        if unused:
            more = f" and {len(unused) - MOST_LISTED} more" if len(unused) > MOST_LISTED else ""
            parts.append(f"not used: {', '.join(unused[:MOST_LISTED])}{more}")
        if not is_weighed:
            parts.append("with no 'weight' column, every weight is 1")
            if amounts := [at for at in range(len(titles)) if self.holds_amounts(at)]:
                parts.append(
                    f"if {titles[amounts[0]]} is one, give --columns weight={amounts[0] + 1}"
                )
        level = logging.WARNING if unused else logging.INFO
        _log.log(level, "%s: %s", self.sheet.name, "; ".join(parts))


def normalised(label: str) -> str:
    return unicodedata.normalize("NFC", " ".join(label.split()))
