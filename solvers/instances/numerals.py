"""Numbers as spreadsheets write them: with a decimal point or comma, and maybe thousands marks.

Most cells can be read one way only. "1,234" and "1.234" cannot, and take their meaning from the
other cells of their column, then from the rest of the table, then from its delimiter. Where none
of these decides, the user must.
"""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from solvers.core.errors import InputError
from solvers.instances.sheets import Typed

_OTHER = {".": ",", ",": "."}
_SPACERS = " '’\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}"


def _pattern(decimal: str) -> re.Pattern[str]:
    grouped = "|".join(
        rf"[1-9]\d{{0,2}}(?:[{marks}]\d{{3}})+" for marks in (_OTHER[decimal], _SPACERS)
    )
    indian = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if decimal == "." else ""
    body = rf"(?:\d+|{grouped}{indian})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+\N{{MINUS SIGN}}]?(?:{body})(?:[eE][-+]?\d+)?")


_NUMBER = {decimal: _pattern(decimal) for decimal in _OTHER}
_TO_PLAIN = {
    decimal: str.maketrans(
        {decimal: ".", "\N{MINUS SIGN}": "-"} | dict.fromkeys(_OTHER[decimal] + _SPACERS)
    )
    for decimal in _OTHER
}
_DOUBTFUL = re.compile(r"[-+\N{MINUS SIGN}]?[1-9]\d{0,2}([.,])\d{3}")
_UNGROUPED = re.compile(r"\D?\d{4}")
_HUNDREDS = re.compile(r"\D?\d{3}")


def fits(cell: str, decimal: str) -> bool:
    return isinstance(cell, Typed) or _NUMBER[decimal].fullmatch(cell) is not None


def is_numeral(cell: str) -> bool:
    return fits(cell, ".") or fits(cell, ",")


def plain(cell: str, decimals: str) -> str:
    """As Python writes it, by the first decimal mark that fits. If none does, as it stands."""
    if not isinstance(cell, Typed):
        for decimal in decimals:
            if _NUMBER[decimal].fullmatch(cell):
                return cell.translate(_TO_PLAIN[decimal])
    return cell


def doubt(place: str, cell: str) -> InputError:
    return InputError(
        f"{place}: '{cell}' could have decimals or a thousands mark; say which with the option "
        "'decimal' (--decimal point or --decimal comma)"
    )


def guessed(place: str, cell: str, decimal: str) -> str:
    return (
        f"{place}: '{cell}' is read as {plain(cell, decimal)}; the option 'decimal' says which "
        "mark is the decimal one (--decimal point or --decimal comma)"
    )


class Clues(NamedTuple):
    """What the cells of one column show."""

    doubtful: dict[str, int]  # by mark, the first cell where it could be either
    decimals: set[str]  # the marks that some cell surely has as its decimal one
    groups: set[str]  # those that surely mark thousands
    has_ungrouped: bool  # thousands with no mark
    has_hundreds: bool  # bare, as they would stand beside marked thousands


def clues_in(cells: Sequence[str]) -> Clues:
    doubtful: dict[str, int] = {}
    decimals, groups, has_ungrouped, has_hundreds = set(), set(), False, False
    for position, cell in enumerate(cells):
        if isinstance(cell, Typed):
            continue
        has_ungrouped = has_ungrouped or bool(_UNGROUPED.match(cell))
        if "." not in cell and "," not in cell:
            has_hundreds = has_hundreds or bool(_HUNDREDS.fullmatch(cell))
        elif match := _DOUBTFUL.fullmatch(cell):
            doubtful.setdefault(match[1], position)
        elif decimal := next((mark for mark in _NUMBER if _NUMBER[mark].fullmatch(cell)), None):
            decimals.add(decimal)
            if _OTHER[decimal] in cell:
                groups.add(_OTHER[decimal])
    return Clues(doubtful, decimals, groups, has_ungrouped, has_hundreds)


def decimal_mark(column: Clues, table: Iterable[Clues], delimiter: str) -> str | None:
    """The mark by which to read the column's doubtful cells, or None if nothing decides it."""
    marks = set(column.doubtful)
    if not marks:
        return "."
    if len(column.decimals) == 1:
        # A lone "3,125" among "12.5" and "7.25" may be a slip of the hand.
        return min(column.decimals) if marks <= column.decimals | column.groups else None
    if column.decimals or len(marks) > 1:
        return None
    (mark,) = marks
    if column.has_ungrouped:
        return mark
    # Semicolons come from places that write decimal commas. Tabs come from everywhere.
    customary = "," if delimiter == ";" else "."
    if len(shown := set().union(*(each.decimals for each in table))) == 1:
        # Coordinates are often pasted into a sheet that writes its own numbers the other way.
        is_foreign = shown == marks and column.has_hundreds and delimiter != "," and mark == "."
        return None if is_foreign else shown.pop()
    looks_grouped = column.has_hundreds and delimiter not in (",", ";")
    return mark if mark == customary and not looks_grouped else None
