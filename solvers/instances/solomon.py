"""Solomon's files with time windows, whose form Gehring and Homberger's have too.

A name  /  VEHICLE  /  NUMBER CAPACITY and their values  /  CUSTOMER  /  the columns' headings  /
the depot and then the customers: id x y demand ready due service
"""

import itertools
import re

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.dataset import Dataset, Notes
from solvers.core.errors import InputError
from solvers.instances import window_sets
from solvers.instances.cells import (
    CUT_OFF,
    Line,
    is_number,
    lines_of,
    parse_amount,
    parse_fields,
    require_few_points,
)

FIELDS = "id x y demand ready due service"
END_MARK = [999, 0, 0, 0, 0, 0, 0]  # the last row of some copies
PICKUP_SHAPE = [3, 9, 9]  # the numbers in the first lines of Li and Lim's files

_HEADINGS = re.compile(r"READY[ _]?TIME DUE[ _]?(DATE|TIME)")
_HEAD_LINES = 30


def parse_solomon(text: str, name: str) -> Dataset | None:
    """None if the text has another shape."""
    head = [
        [word.upper() for word in words]
        for _, words in itertools.islice(lines_of(text, name), _HEAD_LINES)
    ]
    if [len(words) for words in head[:3]] == PICKUP_SHAPE and all(
        is_number(word) for words in head[:3] for word in words
    ):
        raise InputError(f"{name}: this is a file of Li and Lim's, and pickups are not supported")
    start = next((at for at, words in enumerate(head) if _HEADINGS.search(" ".join(words))), 0)
    # Under those headings alone, it is a table like any other.
    if not any(words == ["CUSTOMER"] or words[0] == "VEHICLE" for words in head[:start]):
        return None
    lines = list(lines_of(text, name))
    require_few_points(len(lines) - start - 1, name)
    rows, windows = _rows(lines[start + 1 :], name)
    window_sets.leave_out_depot_service(rows[:1, 6], name)
    xy, service = rows[:, 1:3], rows[1:, 6]
    return Dataset(
        xy=xy[1:].copy(),
        weights=rows[1:, 3].copy(),
        depots=xy[:1].copy(),
        service=service.copy() if service.any() else None,
        windows=windows[1:],
        depot_windows=windows[:1],
        options=_vehicles(lines[:start]) | {"rounding": window_sets.customary_rounding(xy)},
        notes=Notes(may_be_unrounded=True),
    )


def _vehicles(lines: list[Line]) -> dict[str, float]:
    """Each value stands below its heading, or beside it."""
    block = list(itertools.dropwhile(lambda line: line.words[0].upper() != "VEHICLE", lines))
    words = [(place, word.upper().strip(":")) for place, words in block for word in words]
    keys = {"NUMBER": "fleet", "CAPACITY": "vehicle_capacity"}
    headings = [word for _, word in words if word in keys]
    values = [each for each in words if each[1] not in (*keys, "VEHICLE", "CUSTOMER", "")]
    if block and (sorted(headings) != sorted(keys) or len(values) != len(keys)):
        raise InputError(f"{block[0].place}: expected the vehicles' NUMBER and CAPACITY below this")
    return {
        keys[heading]: parse_amount(word, place, f"the vehicles' {heading.lower()}")
        for heading, (place, word) in zip(headings, values, strict=True)
    }


def _rows(lines: list[Line], name: str) -> tuple[Floats, Floats]:
    """All their numbers, and their windows."""
    rows = [parse_fields(line, FIELDS) for line in lines]
    if rows and rows[-1] == END_MARK:
        rows, lines = rows[:-1], lines[:-1]
    if len(rows) < 2:
        raise InputError(f"{name}: this Solomon file has no customers{CUT_OFF}")
    if rows[0][3]:
        raise InputError(f"{lines[0].place}: the first row is the depot, but has a demand")
    seen = set()
    for (number, *_), (place, words) in zip(rows, lines, strict=True):
        if number in seen:
            raise InputError(f"{place}: customer {words[0]} is listed twice")
        seen.add(number)
    windows = [window_sets.parse_window(words[4], words[5], place) for place, words in lines]
    return np.array(rows), np.array(windows)
