"""Cells that hold more than a number: "3 t", "£1,200" or "0:15". And what a column looks like."""

import re
from collections.abc import Sequence

from solvers.core import units
from solvers.core.units import Measure
from solvers.instances.numerals import is_numeral
from solvers.instances.roles import BINARY, CLOCK, EMPTY, FLAGS, JOBS, NUMBERS, STATES, TEXTS
from solvers.instances.sheets import Typed

MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "–", "—"}
FLAG_WORDS = dict.fromkeys(["", "0", "no", "n", "false"], False)
FLAG_WORDS |= dict.fromkeys(["1", "yes", "y", "true", "x"], True)

_QUANTITY = re.compile(r"([-+−]?)([^\d.,+−-]*)([-+−]?[\d.,](?:[\d.,'’\s]*\d)?)(\D.*)?")
_SPAN = re.compile(r"(?:(\d{1,3}) days?,? )?(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_WORDED_SPAN = re.compile(r"(\d{1,3}) ?(?:h|hrs?|hours?) ?([0-5]?\d) ?(?:m|mins?|minutes?)?", re.I)
_TIME = r"\d{1,2}(?:[:h]\d\d(?::\d\d)?\s*(?:[ap]\.?m\.?|uhr)?|(?:\.\d\d)?\s*[ap]\.?m\.?)"
_HOUR = re.compile(_TIME, re.I)
_HOURS = re.compile(rf"\D*(?:{_TIME}|\d{{1,2}})\s*(?:-|–|to|bis)\s*{_TIME}.*", re.I)
_PICKUP = re.compile(r"p|col|pick.?up|collect(ion)?|backhaul|return|abholung|enl[eè]vement", re.I)
_DELIVERY = re.compile(r"d$|del$|deliver|drop|linehaul|lieferung|livraison", re.I)
_OUT_OF_USE = re.compile(
    r"closed|inactive|cancell?ed|sold|retired|(in )?repair|off.road|out of service|geschlossen",
    re.I,
)
_LONGEST = 60  # characters


def _minutes_in(cell: str) -> float | None:
    if span := _SPAN.fullmatch(cell):
        days, hours, minutes, seconds = (round(float(each or 0)) for each in span.groups())
        return 1440 * days + 60 * hours + minutes + seconds / 60
    span = _WORDED_SPAN.fullmatch(cell)
    return 60 * int(span[1]) + int(span[2]) if span else None


def with_hours(cells: list[str], heading: str) -> list[str]:
    """Two numbers with a colon are hours and minutes, unless the heading says "mm:ss"."""
    if not re.search(r"(?<![:\w])(m|mm|min):s", heading, re.I):
        return cells
    spans = (re.fullmatch(r"(\d{1,4}):(\d\d)", cell) for cell in cells)
    return [
        "{}:{:02}:{}".format(*divmod(int(span[1]), 60), span[2]) if span else cell
        for cell, span in zip(cells, spans, strict=True)
    ]


def with_units(cells: list[str], stated: list[str], family: str) -> list[str] | None:
    """From a column of units beside them. None if it has others than those that we know."""
    if not all(units.measure_of_affix(each, family) for each in set(stated) - {""}):
        return None
    return [
        Typed.beside(cell, unit) if isinstance(cell, Typed) else cell and f"{cell} {unit}".strip()
        for cell, unit in zip(cells, stated, strict=True)
    ]


def split(cell: str, family: str) -> tuple[str, Measure | None]:
    """The number, and the unit beside it. A cell that is no such thing stays whole."""
    if family and isinstance(cell, Typed):
        return cell, units.measure_of_affix(cell.affix, family) if cell.affix else None
    if not family or len(cell) > _LONGEST or not cell or is_numeral(cell):
        return cell, None
    if family in (units.TIME, units.TRAVEL) and (minutes := _minutes_in(cell)) is not None:
        return Typed(minutes), Measure(units.MINUTE)
    if (parts := _QUANTITY.fullmatch(cell)) and is_numeral(number := parts[1] + parts[3]):
        # A weight or a leg's cost may be a sum of money.
        for each in (family, units.MONEY) if family in (units.LOAD, units.TRAVEL) else (family,):
            if measure := units.measure_of_affix(f"{parts[2]} {parts[4] or ''}", each):
                return number, measure
    return cell, None


def factor(measure: Measure, target: Measure) -> float | None:
    """From the unit of a cell to that of its column. What either leaves unsaid is the same."""
    unit = units.ratio(measure.unit, target.unit) if measure.unit and target.unit else 1.0
    per = units.ratio(measure.per, target.per) if measure.per and target.per else 1.0
    return None if unit is None or per is None else unit / per


def _is_amount(cell: str) -> bool:
    return any(is_numeral(split(cell, family)[0]) for family in (units.LOAD, units.TRAVEL))


def look_of(sample: Sequence[str]) -> str:
    """Of most of these cells, none of which is empty."""
    if not sample:
        return EMPTY
    cells = [cell[:_LONGEST] for cell in sample]
    if any(map(_HOURS.fullmatch, cells)) or 2 * sum(map(bool, map(_HOUR.fullmatch, cells))) > len(
        cells
    ):
        return CLOCK
    if all(re.fullmatch(r"[01]([.,]0+)?", cell) for cell in cells):
        return BINARY
    if 2 * (amounts := sum(map(_is_amount, cells))) > len(cells):
        return NUMBERS
    if all(cell.lower() in FLAG_WORDS for cell in cells):
        return FLAGS
    if any(map(_PICKUP.fullmatch, cells)) and any(map(_DELIVERY.match, cells)):
        return JOBS
    if any(map(_OUT_OF_USE.fullmatch, cells)):
        return STATES
    # Gaps, or a short table's one bad cell, must not let a column of numbers pass unread as text.
    stated = sum(cell.lower() not in MISSING and not cell.startswith("#") for cell in cells)
    return NUMBERS if amounts and 2 * amounts >= stated else TEXTS
