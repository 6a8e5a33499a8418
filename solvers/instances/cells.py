"""Lines and numbers in instance files."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from solvers.core.arrays import Floats, as_sites
from solvers.core.errors import InputError

LARGEST_MAGNITUDE = 1e50  # products of a weight and squared distances must stay finite
MOST_POINTS = 5_000_000
CUT_OFF = "; is the file cut off?"

_NUMBER = re.compile(r"[+-]?(\d++\.?\d*+|\.\d+)([eE][+-]?\d+)?")


class Line(NamedTuple):
    place: str
    words: list[str]


def lines_in(text: str) -> Iterator[str]:
    """A block at a time, since many callers want only the first few of a large file."""
    start = 0
    while (end := text.find("\n", start + 2**16)) >= 0:
        yield from text[start:end].split("\n")
        start = end + 1
    yield from text[start:].split("\n")


def lines_of(text: str, name: str) -> Iterator[Line]:
    """The lines that are not blank."""
    for number, line in enumerate(lines_in(text), 1):
        if words := line.split():
            yield Line(f"{name}:{number}", words)


def _plain(text: str) -> str:
    return text.strip().replace("\N{MINUS SIGN}", "-")


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(_plain(text)) is not None


def is_whole(text: str) -> bool:
    return text.isdecimal() and len(text) < 19


def cut_off_hint(found: int, expected: float) -> str:
    return CUT_OFF if found < expected else ""


def require_few_points(count: float, place: str) -> None:
    if count > MOST_POINTS:
        raise InputError(f"{place}: {count:,.0f} points are more than the limit of {MOST_POINTS:,}")


def parse_number(text: str, place: str, what: str) -> float:
    if not is_number(text):
        fault = f"is '{text[:40]}', not a finite number" if text.strip() else "is empty"
        raise InputError(f"{place}: {what} {fault}")
    number = float(_plain(text))
    if abs(number) > LARGEST_MAGNITUDE:
        raise InputError(f"{place}: {what} is {text[:40]}, beyond ±{LARGEST_MAGNITUDE:g}")
    return number


def parse_amount(text: str, place: str, what: str) -> float:
    """A number that cannot be negative."""
    if (number := parse_number(text, place, what)) < 0:
        raise InputError(f"{place}: {what} is negative ({number:g})")
    return number


def parse_fields(line: Line, fields: str, *, more: bool = False) -> list[float]:
    """The numbers that a line starts with. Only x and y may be negative."""
    (place, words), names = line, fields.split()
    if len(words) < len(names) or (len(words) > len(names) and not more):
        hint = CUT_OFF if len(words) < len(names) else ""
        raise InputError(f"{place}: expected '{fields}', got '{' '.join(words)[:60]}'{hint}")
    return [
        (parse_number if what in ("x", "y") else parse_amount)(word, place, what)
        for word, what in zip(words, names, strict=False)
    ]


def as_places(option: str, value: Any) -> Floats:
    """From pairs of numbers, or from texts such as "3,4"."""
    try:
        listed = [value] if isinstance(value, str) else list(value)
        pairs = [each.split(",") if isinstance(each, str) else each for each in listed]
        sites = as_sites(np.array(pairs, dtype=float, ndmin=2))
    except (TypeError, ValueError, OverflowError):
        sites = None
    if sites is None or np.abs(sites).max() > LARGEST_MAGNITUDE:
        raise InputError(f"{option}: expected pairs of finite numbers, x and y; got {value!r}")
    return sites
