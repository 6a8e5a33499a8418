"""A user's matrix of travel costs, and reading the numbers in its cells."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from solvers.core import units
from solvers.core.arrays import Floats
from solvers.core.errors import InputError
from solvers.core.units import Measure, Unit
from solvers.instances import numerals, quantities
from solvers.instances.cells import is_number
from solvers.instances.quantities import MISSING
from solvers.instances.reading import DECIMAL_MARKS, Reading
from solvers.instances.tables import MOST_FAULTS, Table

FORBIDDEN = {"inf", "+inf", "infinity", "∞", "forbidden"}

Known = Callable[[str], str]  # a name as the instance spells it, or empty if it has no such place
Place = Callable[[int], str]  # of a cell, by its position among those being read


class TravelCosts(NamedTuple):
    name: str
    origins: list[str]
    targets: list[str]
    values: Floats  # NaN where a pair is missing
    unit: Unit | None = None
    has_names: bool = True  # or else its places are numbered from 1
    may_go_by_order: bool = False  # if the instance has none of its names
    places: Floats | None = None  # of its origins in degrees, if it says where they are


def numbered(count: int, first: int = 1) -> list[str]:
    return [str(first + at) for at in range(count)]


def is_cost(cell: str) -> bool:
    bare = quantities.split(cell, units.TRAVEL)[0]
    return numerals.is_numeral(bare) or cell.lower() in FORBIDDEN | MISSING


def unit_in(heading: str, reading: Reading) -> Unit | None:
    """The user's, or else the heading's."""
    money = units.measure_in(heading, units.MONEY)
    given = reading.measure(reading.option or "matrix")
    stated = given or units.measure_in(heading, units.TRAVEL)
    is_money = money.unit and not units.is_bare_scale(money.unit) and not given
    return money.unit if is_money else stated.unit


class CostCells:
    """The first cells that have a point or a comma settle the decimal mark for the whole file."""

    def __init__(self, delimiter: str, heading: str, reading: Reading) -> None:
        self._delimiter, self._mark = delimiter, DECIMAL_MARKS.get(reading.decimal or "")
        self._heading, self.unit = heading, unit_in(heading, reading)
        self.faults: list[tuple[int, str]] = []

    def _settle_mark(self, cells: list[str], place: Place) -> None:
        if self._mark or not any(mark in "".join(cells) for mark in ".,"):
            return
        clues = numerals.clues_in(cells)
        if len(clues.decimals) == 1 and not clues.doubtful:
            self._mark = min(clues.decimals)
        elif clues.doubtful or clues.decimals:
            self._mark = numerals.decimal_mark(clues, [], self._delimiter)
            if self._mark is None:
                raise numerals.doubt(place(first := min(clues.doubtful.values())), cells[first])

    def accepts(
        self, found: tuple[Floats, str] | None, firsts: Callable[[], list[str]], place: Place
    ) -> Floats | None:
        """Numbers that were parsed all at once, if reading the cells would give the same."""
        if not found or (found[0] < 0).any():
            return None
        values, mark = found
        if mark == "." and self._delimiter == ",":
            self._mark = self._mark or mark
        elif mark:
            self._settle_mark(firsts(), place)
        return values if mark in ("", self._mark) else None

    def read(self, cells: list[str], place: Place) -> Floats:
        self._settle_mark(cells, place)
        joined, values = "\0".join(cells), None
        has_affix = not self._delimiter and any(getattr(cell, "affix", "") for cell in cells)
        if "_" not in joined and not has_affix and (self._mark != "," or "." not in joined):
            plain = joined.replace(",", ".").split("\0") if self._mark == "," else cells
            with suppress(ValueError):
                values = np.array([cell or "nan" for cell in plain], float)
        if values is None:
            spelt = quantities.with_hours(cells, self._heading)
            parts = [quantities.split(cell, units.TRAVEL) for cell in spelt]
            self._settle_mark([number for number, _ in parts], place)
            known = {part: self._one(*part) for part in dict.fromkeys(parts)}
            values = np.array([known[part] for part in parts])
        for position in np.flatnonzero(values < 0)[: MOST_FAULTS + 1].tolist():
            unit = f" in {self.unit.name}" if self.unit and self.unit.name else ""
            fault = f"'{cells[position][:40]}' is no cost of 0 or more{unit}; inf forbids a leg"
            self.faults.append((len(self.faults), f"{place(position)}: {fault}"))
        if len(self.faults) > MOST_FAULTS:
            raise InputError(f"{Table.listing(self.faults[:MOST_FAULTS])}\nand more")
        return values

    def _one(self, cell: str, measure: Measure | None) -> float:
        """Negative for what is no number, or in a unit that does not convert."""
        if (word := cell.lower()) in MISSING or word in FORBIDDEN:
            return np.nan if word in MISSING else np.inf
        plain = numerals.plain(cell, ",." if self._mark == "," else ".,")
        value = float(plain.replace("\N{MINUS SIGN}", "-")) if is_number(plain) else -1.0
        if not measure:
            return value
        if not (self.unit and self.unit.size):
            self.unit = measure.unit
        factor = quantities.factor(measure, Measure(self.unit))
        return float(units.tidy(value, factor)) if factor else -1.0

    def finish(self) -> None:
        if self.faults:
            raise InputError(Table.listing(self.faults))
