"""A table of known columns: its texts, and its numbers with their units."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from solvers.core import account, units
from solvers.core.arrays import Floats
from solvers.core.errors import InputError
from solvers.core.projection import on_earth
from solvers.core.units import Measure
from solvers.instances import numerals, quantities
from solvers.instances.cells import LARGEST_MAGNITUDE, is_number, parse_amount, parse_number
from solvers.instances.headings import IGNORE, coordinates_in
from solvers.instances.labels import all_normalised
from solvers.instances.reading import DECIMAL_MARKS, MEASURED, Reading
from solvers.instances.roles import AXES, DEGREES, FLOW_AXES, FLOW_DEGREES, VEHICLES, dimension_of
from solvers.instances.sheets import Row, Sheet
from solvers.instances.table_rows import Rows

ANGLES = (*DEGREES, *FLOW_DEGREES)
SWAPPED = "; are the columns swapped, or not in degrees? The option 'columns' can name them anew"
MOST_FAULTS = 30  # in one message

Fault = tuple[int, str]  # a row's position, and the message


@dataclass
class Table:
    sheet: Sheet
    delimiter: str
    header: Row  # without cells if there is none
    claims: dict[str, list[int]]  # the columns that could have each role
    rows: Rows
    reading: Reading
    used: dict[int, str] = field(default_factory=dict)  # the roles of the columns read so far
    units: dict[str, Measure] = field(default_factory=dict)  # of those, by role
    left_out: dict[int, str] = field(default_factory=dict)  # columns, each with its reason
    looks: dict[int, str] = field(default_factory=dict)  # of the columns judged so far
    remarks: set[str] = field(default_factory=set)
    faults: list[Fault] | None = None  # while they are gathered

    def __contains__(self, role: str) -> bool:
        return role in self.claims

    def place(self, position: int) -> str:
        return self.sheet.place(self.rows.row(position)[0])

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

    def title(self, column: int) -> str:
        headings = self.header[1]
        return (headings[column] if column < len(headings) else "") or f"column {column + 1}"

    def look(self, column: int) -> str:
        if column not in self.looks:
            self.looks[column] = quantities.look_of(self.rows.sample(column))
        return self.looks[column]

    def ignoring(self, columns: list[int]) -> str:
        """The flag with which a user leaves them out."""
        key = self.reading.key(IGNORE)
        return "--columns " + ",".join(f"{key}={at + 1}" for at in columns)

    def column_of(self, role: str) -> int:
        """From now on it counts as used."""
        first, *others = self.claims[role]
        if others and role != "name":  # a wrong choice of names changes no result
            raise InputError(
                f"{self.sheet.place(self.header[0])}: both '{self.title(first)}' and "
                f"'{self.title(others[0])}' could be {role}; rename one, or choose with the option "
                f"'columns' ({self.reading.flag(role, first + 1)})"
            )
        self.used.setdefault(first, role)
        return first

    def texts(self, role: str) -> list[str]:
        return self.rows.column(self.column_of(role))

    def labels(self, role: str) -> list[str]:
        return all_normalised(self.texts(role)) if role in self else []

    def with_words(self, column: int, pattern: str) -> list[int]:
        """The positions of the cells that hold a pattern which no number holds."""
        return [] if self.rows.plain_numbers(column) else self.rows.matching(column, pattern)

    def without_numbers(self, column: int) -> list[int]:
        """The positions of the cells that may be no number."""
        if plain := self.rows.plain_numbers(column):
            return list(np.flatnonzero(np.isnan(plain[0])).tolist())
        return self.rows.matching(column, "^$|[^0-9.,+-]")

    def numbers(
        self,
        role: str,
        *,
        signed: bool = False,
        may_be_blank: np.ndarray | bool = False,
        cells: list[str] | None = None,
    ) -> Floats:
        """In the column's unit. An allowed blank counts as 0. `cells` replace the column's."""
        column, least = self.column_of(role), -LARGEST_MAGNITUDE if signed else 0.0
        self.units[role] = self.stated_measure(role)
        if column + 1 in self.claims.get("unit", []):
            cells = self._with_unit_column(
                role, self.rows.column(column) if cells is None else cells
            )
        if cells is None and (values := self._plain_numbers(role, column)) is not None:
            values = np.where(np.isnan(values) & may_be_blank, 0.0, values)
            if ((least <= values) & (values <= LARGEST_MAGNITUDE)).all():
                return values
        with self.gathering() as faults:
            cells, factors = self._bare(role, self.rows.column(column) if cells is None else cells)
            decimals, what = self._decimals(role, cells), role.replace("_", " ")
            plain = [
                numerals.plain(cell, decimals) or ("0" if excused else "")
                for cell, excused in zip(
                    cells, np.broadcast_to(may_be_blank, len(cells)).tolist(), strict=True
                )
            ]
            values = np.array([float(each) if is_number(each) else np.nan for each in plain])
            is_sound = (least <= values) & (values <= LARGEST_MAGNITUDE)
            parse, noun = (parse_number, what) if signed else (parse_amount, f"the {what}")
            for position in np.flatnonzero(~is_sound).tolist():
                try:
                    values[position] = parse(plain[position], self.place(position), noun)
                except InputError as error:
                    values[position] = 0.0
                    faults.append((position, str(error)))
        return values if (factors == 1).all() else units.tidy(values, factors)

    def stated_measure(self, role: str) -> Measure:
        """By the user, or else by the heading."""
        key = "coordinates" if role in (*AXES, *FLOW_AXES) else role
        key = key.removesuffix("_start").removesuffix("_end")
        if key == "capacity" and self.reading.kind == VEHICLES:
            key = "vehicle_capacity"
        if not (family := dimension_of(role, self.reading.kind)):
            return Measure()
        stated = units.measure_in(self.title(self.claims[role][0]), family)
        # The user's one unit of coordinates is for the files that state none.
        given = None if key == "coordinates" and stated.unit else self.reading.measure(key)
        return Measure(given.unit or stated.unit, given.per or stated.per) if given else stated

    def _with_unit_column(self, role: str, cells: list[str]) -> list[str]:
        column, family = self.claims[role][0] + 1, dimension_of(role, self.reading.kind)
        joined = quantities.with_units(cells, self.rows.column(column), family) if family else None
        if not joined:
            return cells
        self.used[column] = "unit"
        return joined

    def _plain_numbers(self, role: str, column: int) -> Floats | None:
        """None unless the rows have them at hand, and the slower way would give the same."""
        if not (found := self.rows.plain_numbers(column)):
            return None
        values, mark = found
        if not mark:
            return values
        if self.reading.decimal and DECIMAL_MARKS[self.reading.decimal] != mark:
            return None
        if mark in numerals.clues_in(self.rows.sample(column)).decimals:
            self.remarks |= {"decimal commas"} if mark == "," else set()
            return values
        others = (self.rows.plain_numbers(at) for at in self._numeric_columns())
        is_usual = self.delimiter == "," and all(each and each[1] != "," for each in others)
        return values if mark == "." and (role in ANGLES or is_usual) else None

    def _bare(self, role: str, cells: list[str]) -> tuple[list[str], Floats]:
        """The numbers without their units, and the factors from those to the column's unit."""
        factors = np.ones(len(cells))
        if role in ANGLES:
            cells = [cell.removesuffix("°").rstrip() if "°" in cell else cell for cell in cells]
        has_affix = any(getattr(cell, "affix", "") for cell in cells)
        if not (has_affix or re.search(r"[^\d\s.,+-]", "".join(cells))):
            return cells, factors
        family = dimension_of(role, self.reading.kind)
        cells = quantities.with_hours(cells, self.title(self.claims[role][0]))
        parts = [quantities.split(cell, family) for cell in cells]
        if not (measures := list(dict.fromkeys(each for _, each in parts if each))):
            return cells, factors
        stated = self.units[role]
        least = min(measures, key=lambda each: each.unit.size if each.unit else 0)
        own = Measure(stated.unit or units.unscaled(least.unit), stated.per or least.per)
        self.units[role] = own
        if role == "weight" and not stated.unit and len(measures) > 1:
            account.guess(
                f"{self.sheet.name}: the weights have several units, and are taken in {own}; the "
                "option 'units' chooses one (--units weight=UNIT)"
            )
        for position, (number, measure) in enumerate(parts):
            if measure:
                factors[position] = quantities.factor(measure, own) or np.nan
            elif len(measures) > 1 and not stated.unit and number.strip("0.,"):
                raise InputError(
                    f"{self.place(position)}: '{number[:40]}' has no unit, and the other cells of "
                    "its column have several; give it one"
                )
        self.refuse(np.isnan(factors), f"the unit of this {role} does not convert to {own}")
        return [number for number, _ in parts], factors

    def _decimals(self, role: str, cells: list[str]) -> str:
        """The decimal marks to try on each cell, in order."""
        clues, stated = numerals.clues_in(cells), self.reading.decimal
        is_pasted = (
            role in (*AXES, *FLOW_AXES) and self.delimiter != "," and len(clues.decimals) == 1
        )
        if stated and not (role in ANGLES or is_pasted):
            return self._stated_decimal(cells)
        if role in ANGLES:  # no angle has thousands
            mark: str | None = min(clues.doubtful, default=".")
        else:
            mark = numerals.decimal_mark(clues, self._all_clues(), self.delimiter)
        if mark is None and stated:
            return self._stated_decimal(cells)
        if mark is None:
            position = min(at for mark, at in clues.doubtful.items() if {mark} != clues.decimals)
            raise numerals.doubt(self.place(position), cells[position])
        is_open = clues.doubtful and not clues.has_ungrouped and role not in ANGLES
        if is_open and self.delimiter != "," and not any(c.decimals for c in self._all_clues()):
            position = min(clues.doubtful.values())
            account.guess(numerals.guessed(self.place(position), cells[position], mark))
        if "," in clues.decimals or (mark == "," and "," in clues.doubtful):
            self.remarks.add("decimal commas")
        if clues.groups or clues.doubtful.keys() - {mark}:
            self.remarks.add("thousands marks")
        return ".," if mark == "." else ",."

    def _all_clues(self) -> Iterator[numerals.Clues]:
        return (numerals.clues_in(self.rows.column(at)) for at in self._numeric_columns())

    def _stated_decimal(self, cells: list[str]) -> str:
        mark = DECIMAL_MARKS[str(self.reading.decimal)]
        for position, cell in enumerate(cells):
            if numerals.is_numeral(cell) and not numerals.fits(cell, mark):
                raise InputError(
                    f"{self.place(position)}: '{cell}' is no number with the decimal mark '{mark}'"
                )
        return mark

    def _numeric_columns(self) -> Iterable[int]:
        worded = ("name", "type", "unit", "from", "to", "window", "shift")
        return (found[0] for role, found in self.claims.items() if role not in worded)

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
            first_unit, *others = (self.units[axis].unit for axis in self.axes)
            for at, unit in enumerate(others, 1):
                if unit and first_unit and unit != first_unit:
                    values[:, at] = units.tidy(values[:, at], unit.size / first_unit.size)
            if self.in_degrees:
                is_off = ~on_earth(values.reshape(len(values), -1, 2)).all(axis=1)
                first = int(is_off.argmax())
                for at in np.flatnonzero(is_off).tolist():
                    pairs = zip(self.axes, values[at], strict=True)
                    read = ", ".join(f"{axis} {value:.10g}" for axis, value in pairs)
                    hint = SWAPPED if at == first else ""
                    faults.append((at, f"{self.place(at)}: {read} is no place on Earth{hint}"))
        return values

    @property
    def measures(self) -> dict[str, Measure]:
        """Those of the columns read so far, by the keys of the option `units`."""
        found = {role: each for role, each in self.units.items() if role in MEASURED}
        if self.axes and not self.in_degrees:
            stated = (self.units[axis] for axis in self.axes if self.units[axis].unit)
            found["coordinates"] = next(stated, Measure())
        return found
