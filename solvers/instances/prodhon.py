"""Prodhon's `.dat` files for location-routing, the form of Tuzun's and Barreto's sets too.

They hold bare numbers: n customers, m depots, m times x y, n times x y, the vehicle capacity,
m capacities, n demands, m opening costs, the cost of a route, and 1 for real costs or 0 for whole.
"""

import itertools
from collections.abc import Callable
from functools import partial

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.dataset import Dataset, DepotCosts
from solvers.core.errors import InputError
from solvers.instances.cells import (
    cut_off_hint,
    is_number,
    is_whole,
    lines_of,
    parse_amount,
    parse_number,
    require_few_points,
)

# The sets' own note says "truncated", but only rounding up gives the published values.
WHOLE_COSTS = {"distance_cost": 100, "rounding": "up"}


def _size(customers: int, depots: int, depot_width: int) -> int:
    return 5 + 3 * customers + (depot_width + 2) * depots


def parse_prodhon(text: str, name: str) -> Dataset | None:
    """None if the text has another shape."""
    head = [words for _, words in itertools.islice(lines_of(text, name), 3)]
    if [len(words) for words in head] not in ([1, 1, 2], [1, 1, 4]):
        return None
    if not (is_whole(head[0][0]) and is_whole(head[1][0]) and all(map(is_number, head[2]))):
        return None
    # Some files have two idle numbers after each depot's place.
    customers, depots, width = int(head[0][0]), int(head[1][0]), len(head[2])
    require_few_points(customers + depots, name)
    words = [(word, place) for place, line in lines_of(text, name) for word in line]
    if not customers or not depots:
        raise InputError(f"{name}: there must be customers and depots")
    if len(words) != (size := _size(customers, depots, width)):
        raise InputError(
            f"{name}: {customers} customers and {depots} depots take {size} numbers, "
            f"but there are {len(words)}" + cut_off_hint(len(words), size)
        )
    unread = iter(words[2:])

    def take(count: int, what: str, parse: Callable[..., float] = parse_amount) -> Floats:
        return np.array([parse(*each, what) for each in itertools.islice(unread, count)])

    sites = take(width * depots, "a depot's coordinate", parse_number).reshape(-1, width)[:, :2]
    xy = take(2 * customers, "a customer's coordinate", parse_number).reshape(-1, 2)
    (capacity,), capacities = take(1, "the vehicle capacity"), take(depots, "a depot's capacity")
    demands, opening_costs = take(customers, "a demand"), take(depots, "an opening cost")
    (route_cost,), (is_real,) = take(1, "the cost of a route"), take(1, "the last number")
    if is_real not in (0, 1):
        raise InputError(f"{words[-1][1]}: the last number must be 0 or 1, not {is_real:g}")
    rule = {"route_cost": route_cost, **({} if is_real else WHOLE_COSTS)}
    return Dataset(
        xy=xy,
        weights=demands,
        depots=sites.copy(),
        depot_costs=partial(DepotCosts, opening_costs, capacities, rule),
        options={"vehicle_capacity": capacity},
    )
