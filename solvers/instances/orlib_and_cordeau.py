"""Routing files of bare numbers: OR-Library's `vrpnc` and Cordeau's. Their shape tells them apart.

vrpnc:    n capacity limit service  /  the depot's x y  /  n times: x y demand
Cordeau:  2 vehicles n depots  /  for each depot: limit capacity  /  n times:
          id x y service demand …  /  for each depot: id x y …

Cordeau's type 6 ends each place's line with its window. So does type 4, whose one depot comes
before the customers.
"""

import itertools

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.dataset import Dataset, Notes
from solvers.core.errors import InputError
from solvers.instances.cells import (
    Line,
    cut_off_hint,
    is_number,
    is_whole,
    lines_of,
    parse_fields,
    require_few_points,
)
from solvers.instances.window_sets import parse_window

NO_LIMIT = 999_999  # how vrpnc says it
MULTI_DEPOT_TYPE, WINDOWS_TYPE, MULTI_DEPOT_WINDOWS_TYPE = 2, 4, 6
OTHER_CORDEAU_TYPES = {
    0: "a single depot, listed first",
    1: "visits over several days",
    3: "site-dependent vehicles",
    5: "time windows over several days",
    7: "time windows and site-dependent vehicles",
}


def parse_unlabelled(text: str, name: str) -> Dataset | None:
    """None if the text has neither shape."""
    head = [words for _, words in itertools.islice(lines_of(text, name), 3)]
    if len(head) < 2 or not all(map(is_number, head[0] + head[1])) or len(head[1]) != 2:
        return None
    if len(head[0]) == 4 and len(head[-1]) == 3:
        return _vrpnc(list(lines_of(text, name)), name)
    if len(head[0]) in (3, 4) and all(map(is_whole, head[0])):
        return _cordeau(list(lines_of(text, name)), name)
    return None


def _require_lines(lines: list[Line], expected: float, promise: str, name: str) -> None:
    if len(lines) != expected:
        raise InputError(
            f"{name}: {promise} take {expected:g} lines, but there are {len(lines)}"
            + cut_off_hint(len(lines), expected)
        )


def _vrpnc(lines: list[Line], name: str) -> Dataset:
    count, capacity, limit, service = parse_fields(lines[0], "customers capacity limit service")
    require_few_points(count, name)
    _require_lines(lines, 2 + count, f"the header and its {count:g} customers", name)
    rows = np.array([parse_fields(line, "x y demand") for line in lines[2:]])
    limits = {"route_limit": limit} if 0 < limit < NO_LIMIT else {}
    return Dataset(
        xy=rows[:, :2].copy(),
        weights=rows[:, 2].copy(),
        depots=np.array([parse_fields(lines[1], "x y")]),
        service=np.full(len(rows), service) if service else None,
        options={"vehicle_capacity": capacity, **limits},
    )


def _windows(lines: list[Line]) -> Floats:
    """Each stands after a list, of the depots or days that may serve the place."""
    for line in lines:
        *_, listed = parse_fields(line, "id x y service demand visits choices", more=True)
        if len(line.words) != (expected := 9 + listed):
            raise InputError(
                f"{line.place}: with its window this line takes {expected:g} numbers, but has "
                f"{len(line.words)}{cut_off_hint(len(line.words), expected)}"
            )
    return np.array([parse_window(words[-2], words[-1], place) for place, words in lines])


def _cordeau(lines: list[Line], name: str) -> Dataset:
    # Copies circulate without the type.
    kind, vehicles, count, depots = [MULTI_DEPOT_TYPE, *map(int, lines[0].words)][-4:]
    if kind not in (MULTI_DEPOT_TYPE, WINDOWS_TYPE, MULTI_DEPOT_WINDOWS_TYPE):
        raise InputError(
            f"{lines[0].place}: Cordeau's type {kind} "
            f"({OTHER_CORDEAU_TYPES.get(kind, 'unknown')}) is not supported; only 2, 4 and 6 are"
        )
    if not count or not depots:
        raise InputError(f"{lines[0].place}: there must be customers and depots")
    if kind == WINDOWS_TYPE and depots > 1:
        raise InputError(f"{lines[0].place}: Cordeau's type {kind} has one depot, not {depots}")
    require_few_points(count + depots, name)
    promise = f"the header, its {count} customers and its {depots} depots"
    _require_lines(lines, 1 + count + 2 * depots, promise, name)
    rules = [parse_fields(line, "limit capacity") for line in lines[1 : 1 + depots]]
    customers, depot_lines = lines[1 + depots : -depots], lines[-depots:]
    if kind == WINDOWS_TYPE:
        customers, depot_lines = lines[3:], lines[2:3]
    has_windows = kind != MULTI_DEPOT_TYPE
    rows = np.array([parse_fields(line, "id x y service demand", more=True) for line in customers])
    homes = np.array([parse_fields(line, "id x y", more=True) for line in depot_lines])
    (limit, capacity), alike = rules[0], all(each == rules[0] for each in rules)
    limits = {"route_limit": limit} if limit else {}
    return Dataset(
        xy=rows[:, 1:3].copy(),
        weights=rows[:, 4].copy(),
        depots=homes[:, 1:].copy(),
        service=rows[:, 3].copy() if rows[:, 3].any() else None,
        windows=_windows(customers) if has_windows else None,
        depot_windows=_windows(depot_lines) if has_windows else None,
        options={"vehicle_capacity": capacity, "fleet": vehicles, **limits},
        notes=Notes(unmodelled=() if alike else ("vehicles that differ from depot to depot",)),
    )
