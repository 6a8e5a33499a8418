"""Routing files of bare numbers: OR-Library's `vrpnc` and Cordeau's. Their shape tells them apart.

vrpnc:    n capacity limit service  /  the depot's x y  /  n times: x y demand
Cordeau:  2 vehicles n depots  /  for each depot: limit capacity  /  n times:
          id x y service demand …  /  for each depot: id x y …
"""

import itertools
import re

import numpy as np

from solvers.core.dataset import Dataset, Notes
from solvers.core.errors import InputError
from solvers.instances.cells import (
    CUT_OFF,
    Line,
    cut_off_hint,
    is_number,
    is_whole,
    lines_of,
    parse_amount,
    parse_number,
    require_few_points,
)

NO_LIMIT = 999_999  # how vrpnc says it
MULTI_DEPOT_TYPE = 2
OTHER_CORDEAU_TYPES = {
    0: "a single depot, listed first",
    1: "visits over several days",
    3: "site-dependent vehicles",
    4: "time windows",
    5: "time windows over several days",
    6: "time windows",
    7: "time windows and site-dependent vehicles",
}

_SOLOMON = re.compile(r"READY\s+TIME\s+DUE\s+DATE", re.I)


def parse_unlabelled(text: str, name: str) -> Dataset | None:
    """None if the text has neither shape."""
    if _SOLOMON.search(text[:2000]) and "CUSTOMER" in text[:2000].split():
        raise InputError(f"{name}: this is a Solomon file, and time windows are not supported")
    head = [words for _, words in itertools.islice(lines_of(text, name), 3)]
    if len(head) < 2 or not all(map(is_number, head[0] + head[1])) or len(head[1]) != 2:
        return None
    if len(head[0]) == 4 and len(head[-1]) == 3:
        return _vrpnc(list(lines_of(text, name)), name)
    if len(head[0]) in (3, 4) and all(map(is_whole, head[0])):
        return _cordeau(list(lines_of(text, name)), name)
    return None


def _numbers(line: Line, fields: str, *, more: bool = False) -> list[float]:
    (place, words), names = line, fields.split()
    if len(words) < len(names) or (len(words) > len(names) and not more):
        hint = CUT_OFF if len(words) < len(names) else ""
        raise InputError(f"{place}: expected '{fields}', got '{' '.join(words)[:60]}'{hint}")
    return [
        (parse_number if what in ("x", "y") else parse_amount)(word, place, what)
        for word, what in zip(words, names, strict=False)
    ]


def _require_lines(lines: list[Line], expected: float, promise: str, name: str) -> None:
    if len(lines) != expected:
        raise InputError(
            f"{name}: {promise} take {expected:g} lines, but there are {len(lines)}"
            + cut_off_hint(len(lines), expected)
        )


def _vrpnc(lines: list[Line], name: str) -> Dataset:
    count, capacity, limit, service = _numbers(lines[0], "customers capacity limit service")
    require_few_points(count, name)
    _require_lines(lines, 2 + count, f"the header and its {count:g} customers", name)
    rows = np.array([_numbers(line, "x y demand") for line in lines[2:]])
    limits = {"route_limit": limit} if 0 < limit < NO_LIMIT else {}
    return Dataset(
        xy=rows[:, :2].copy(),
        weights=rows[:, 2].copy(),
        depots=np.array([_numbers(lines[1], "x y")]),
        service=np.full(len(rows), service) if service else None,
        options={"vehicle_capacity": capacity, **limits},
    )


def _cordeau(lines: list[Line], name: str) -> Dataset:
    # Copies circulate without the type.
    kind, vehicles, count, depots = [MULTI_DEPOT_TYPE, *map(int, lines[0].words)][-4:]
    if kind != MULTI_DEPOT_TYPE:
        raise InputError(
            f"{lines[0].place}: Cordeau's type {kind} "
            f"({OTHER_CORDEAU_TYPES.get(kind, 'unknown')}) is not supported; only type 2 is"
        )
    if not count or not depots:
        raise InputError(f"{lines[0].place}: there must be customers and depots")
    require_few_points(count + depots, name)
    promise = f"the header, its {count} customers and its {depots} depots"
    _require_lines(lines, 1 + count + 2 * depots, promise, name)
    rules = [_numbers(line, "limit capacity") for line in lines[1 : 1 + depots]]
    customers = lines[1 + depots : -depots]
    rows = np.array([_numbers(line, "id x y service demand", more=True) for line in customers])
    homes = np.array([_numbers(line, "id x y", more=True) for line in lines[-depots:]])
    (limit, capacity), alike = rules[0], all(each == rules[0] for each in rules)
    limits = {"route_limit": limit} if limit else {}
    return Dataset(
        xy=rows[:, 1:3].copy(),
        weights=rows[:, 4].copy(),
        depots=homes[:, 1:].copy(),
        service=rows[:, 3].copy() if rows[:, 3].any() else None,
        options={"vehicle_capacity": capacity, "fleet": vehicles, **limits},
        notes=Notes(unmodelled=() if alike else ("vehicles that differ from depot to depot",)),
    )
