"""Numbers in instance files."""

import re

from solvers.core.errors import InputError

LARGEST_MAGNITUDE = 1e50  # products of a weight and squared distances must stay finite

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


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
