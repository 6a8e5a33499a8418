"""The JSON in which Schneider and Löffler's location-routing instances are published.

It holds `customers` with `x`, `y` and `demand`, `depots` with `x`, `y`, `capacity` and `costs`, and
`vehicle_capacity` and `vehicle_costs`, which is the cost of a route. It does not say what a leg
costs; the published values need Prodhon's rule for whole costs.
"""

import json
import re
from functools import partial
from typing import Any

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.dataset import Dataset, DepotCosts, Notes
from solvers.core.errors import InputError
from solvers.instances.cells import parse_amount, parse_number, require_few_points
from solvers.instances.prodhon import WHOLE_COSTS

KEYS = ("customers", "depots", "vehicle_capacity", "vehicle_costs")
LABELS = ("name", "type", "index", "id", "comment")  # keys that change no route


def is_json_object(text: str) -> bool:
    return re.match(r'\s*\{\s*"[^"\n]*"\s*:', text) is not None


def _number(value: Any, place: str, key: str) -> float:
    parse = parse_number if key in ("x", "y") else parse_amount
    return parse(value if isinstance(value, str) else json.dumps(value), place, f"'{key}'")


def _require_keys(entry: Any, keys: tuple[str, ...], place: str) -> set[str]:
    """Returns the other keys, which may be rules that we know nothing of."""
    if missing := [key for key in keys if not isinstance(entry, dict) or key not in entry]:
        raise InputError(
            f"{place}: '{missing[0]}' is missing. JSON is read as GeoJSON, or in Schneider and "
            f"Löffler's layout, which has {', '.join(keys)} here"
        )
    return set(entry) - {*keys, *LABELS}


def _rows(content: Any, title: str, keys: tuple[str, ...], name: str, others: set[str]) -> Floats:
    if not isinstance(entries := content[title], list) or not entries:
        raise InputError(f"{name}: '{title}' must be a list of at least one")
    require_few_points(len(entries), name)
    rows = np.empty((len(entries), len(keys)))
    for number, entry in enumerate(entries):
        place = f"{name}: entry {number + 1} of '{title}'"
        others |= _require_keys(entry, keys, place)
        rows[number] = [_number(entry[key], place, key) for key in keys]
    return rows


def parse_schneider(content: Any, name: str) -> Dataset:
    others = _require_keys(content, KEYS, name)
    customers = _rows(content, "customers", ("x", "y", "demand"), name, others)
    depots = _rows(content, "depots", ("x", "y", "capacity", "costs"), name, others)
    capacity, route_cost = (_number(content[key], name, key) for key in KEYS[2:])
    rule = {"route_cost": route_cost, **WHOLE_COSTS}
    return Dataset(
        xy=customers[:, :2].copy(),
        weights=customers[:, 2].copy(),
        depots=depots[:, :2].copy(),
        depot_costs=partial(DepotCosts, depots[:, 3].copy(), depots[:, 2].copy(), rule),
        options={"vehicle_capacity": capacity},
        notes=Notes(unmodelled=tuple(f"the key '{key[:40]}'" for key in sorted(others)[:5])),
    )
