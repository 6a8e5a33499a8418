"""Lines and numbers in instance files."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from solvers.core.errors import InputError

LARGEST_MAGNITUDE = 1e50  # products of a weight and squared distances must stay finite
CUT_OFF = "; is the file cut off?"

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


class Line(NamedTuple):
    place: str
    words: list[str]


def lines_of(text: str, name: str) -> Iterator[Line]:
    """The lines that are not blank."""
    for number, line in enumerate(text.split("\n"), 1):
        if words := line.split():
            yield Line(f"{name}:{number}", words)


def _plain(text: str) -> str:
    return text.strip().replace("\N{MINUS SIGN}", "-")


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(_plain(text)) is not None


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
