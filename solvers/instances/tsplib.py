"""TSPLIB files with planar coordinates. Every point is a customer of weight 1."""

import re

import numpy as np

from solvers.core.errors import InputError
from solvers.core.problem import Customers
from solvers.instances.cells import parse_number

PLANAR_TYPES = ("EUC_2D", "CEIL_2D")  # they differ only in a rounding that we do not apply

_KEYWORD = re.compile(
    r"^\s*((DIMENSION|EDGE_WEIGHT_TYPE|NAME|TYPE)\s*:|NODE_COORD_SECTION)", re.I | re.M
)


def is_tsplib(text: str) -> bool:
    keywords = {match[1].upper().rstrip(": \t") for match in _KEYWORD.finditer(text[:20_000])}
    return "NODE_COORD_SECTION" in keywords or len(keywords) > 1


def parse_tsplib(text: str, name: str) -> Customers:
    dimension, in_coordinates = None, False
    points: dict[str, list[float]] = {}
    for number, line in enumerate(text.split("\n"), 1):
        place, words = f"{name}:{number}", line.replace(":", " ", 1).upper().split()
        if not words:
            continue
        if words[0] == "EOF":
            break
        if words[0] == "NODE_COORD_SECTION":
            in_coordinates = True
        elif words[0].endswith("_SECTION"):
            raise InputError(f"{place}: {words[0]} is not supported; only coordinates are read")
        elif in_coordinates:
            _add_point(points, line.split(), place)
        elif words[0] == "DIMENSION":
            dimension = parse_number(" ".join(words[1:]), place, "DIMENSION")
        elif words[0] == "EDGE_WEIGHT_TYPE" and words[-1] not in PLANAR_TYPES:
            raise InputError(
                f"{place}: EDGE_WEIGHT_TYPE {words[-1]} is not distance in the plane; "
                f"supported are {' and '.join(PLANAR_TYPES)}"
            )
    if not points:
        raise InputError(f"{name}: no points under a NODE_COORD_SECTION; is the file cut off?")
    if dimension is not None and dimension != len(points):
        hint = "; is the file cut off?" if len(points) < dimension else ""
        raise InputError(
            f"{name}: DIMENSION is {dimension:.0f} but there are {len(points)} points{hint}"
        )
    return Customers(np.array(list(points.values())), np.ones(len(points)))


def _add_point(points: dict[str, list[float]], words: list[str], place: str) -> None:
    if len(words) != 3:
        hint = "; is the file cut off?" if len(words) < 3 else ""
        raise InputError(f"{place}: expected 'id x y', got '{' '.join(words)[:60]}'{hint}")
    if words[0] in points:
        raise InputError(f"{place}: node {words[0]} is listed twice")
    points[words[0]] = [parse_number(words[1], place, "x"), parse_number(words[2], place, "y")]
