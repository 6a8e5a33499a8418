"""A mixed fleet: types of vehicle, each with its capacity, its number and its costs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.errors import InputError, at, unknown
from solvers.core.parameters import as_number, is_unlimited, plain_number
from solvers.instances.cells import LARGEST_MAGNITUDE
from solvers.routes import vehicle_limits
from solvers.routes.vehicle_limits import VehicleLimits

MOST_TYPES = 100
WIDEST_COST_RATIO = 1e6  # of distance costs; beyond it the cheapest is lost in rounding
DEFAULTS = {"capacity": math.inf, "count": math.inf, "fixed_cost": 0.0, "distance_cost": 1.0}


@dataclass(frozen=True, eq=False)
class VehicleTypes:
    """A route costs its vehicle's fixed cost, plus its distance cost times the length."""

    names: tuple[str, ...]  # empty texts where there are none
    capacities: Floats
    counts: Floats  # at all depots together; infinite where any number may be used
    fixed_costs: Floats
    distance_costs: Floats
    limits: tuple[VehicleLimits, ...]  # as the user states them; searches read the `WorkingDay`
    listed: tuple[int, ...] = ()  # each vehicle's type, if the source has a line for each

    def __len__(self) -> int:
        return len(self.names)

    def title(self, vehicle: int) -> str:
        return self.names[vehicle] or f"type {vehicle}"

    def in_turn(self, customers: int) -> Ints:
        """Each vehicle's type, as a `.sol` numbers them. Of a table's type there is at most one
        for each customer."""
        counts = np.minimum(self.counts, customers).astype(int)
        return np.array(self.listed) if self.listed else np.repeat(np.arange(len(self)), counts)

    def stored(self) -> list[dict[str, Any]]:
        columns = self.capacities, self.counts, self.fixed_costs, self.distance_costs
        return [
            ({"name": name} if name else {})
            | {
                key: "none" if math.isinf(value) else plain_number(value)
                for key, value in zip(DEFAULTS, values, strict=True)
            }
            | limits.stored()
            for name, values, limits in zip(
                self.names, np.column_stack(columns).tolist(), self.limits, strict=True
            )
        ]


def _amount(key: str, value: Any) -> float:
    if key in ("capacity", "count") and (is_unlimited(value) or value == math.inf):
        return math.inf
    with at(key):
        amount = as_number(value, whole=key == "count")
        if not 0 <= amount <= LARGEST_MAGNITUDE:
            raise InputError(f"must be from 0 to {LARGEST_MAGNITUDE:g}, got {amount:g}")
        if not amount and key in ("capacity", "distance_cost"):
            raise InputError("must be above 0")
    return amount


def _amounts(row: Mapping[str, Any]) -> list[float]:
    for key in row.keys() - {"name", *DEFAULTS, *vehicle_limits.KEYS}:
        raise unknown("key", key, ("name", *DEFAULTS, *vehicle_limits.KEYS))
    if "capacity" not in row:
        raise InputError("it needs a 'capacity'")
    return [_amount(key, row.get(key, default)) for key, default in DEFAULTS.items()]


def as_vehicle_types(
    rows: Any, listed: tuple[int, ...] = (), depot_names: Sequence[str] = (), depots: int = 1
) -> VehicleTypes:
    """From a mapping for each type, as `stored` gives them."""
    is_sound = isinstance(rows, list | tuple) and all(isinstance(row, Mapping) for row in rows)
    if not (is_sound and rows):
        raise InputError("vehicles: expected a table, or a list of mappings with a 'capacity'")
    if len(rows) > MOST_TYPES:
        raise InputError(f"vehicles: {len(rows):,} types are past the limit of {MOST_TYPES}")
    names, amounts = tuple(str(row.get("name") or "") for row in rows), []
    limits, homes = [], {str(row.get("depot") or "") for row in rows} - {""}
    if depots == len(homes) == 1 and not any(depot_names):  # they can only mean that one
        depot_names = [*homes]
    elif "0" in homes and not any(depot_names):  # so they are not counted from 1
        depot_names = [str(number) for number in range(depots)]
    for number, row in enumerate(rows):
        with at(f"vehicles: {names[number] or f'type {number}'}"):
            amounts.append(_amounts(row))
            limits.append(vehicle_limits.as_limits(row, depot_names, depots))
    capacities, counts, fixed_costs, distance_costs = np.array(amounts, float).T.copy()
    if not counts.any():
        raise InputError("the fleet is too small: it has no vehicle")
    if distance_costs.max() > WIDEST_COST_RATIO * distance_costs.min():
        raise InputError(f"vehicles: distance costs differ over {WIDEST_COST_RATIO:,.0f} times")
    return VehicleTypes(
        names, capacities, counts, fixed_costs, distance_costs, tuple(limits), listed
    )


def require_room(types: VehicleTypes, demands: Floats, most_routes: float, slack: float) -> None:
    """A customer needs a vehicle that is large enough, so the demands above each capacity must
    fit into the larger vehicles."""
    counts = np.minimum(types.counts, len(demands)).astype(int)
    largest = np.sort(np.repeat(types.capacities, counts))[::-1]
    largest = largest[: int(min(most_routes, len(largest)))]
    for size in [0.0, *np.unique(largest)]:
        needed, room = demands[demands > size].sum(), largest[largest > size].sum()
        if needed > room * (1 + slack):
            whose = f"the demands above {size:.10g} add up to" if size else "the total demand is"
            raise InputError(
                f"the fleet is too small: {np.count_nonzero(largest > size)} vehicle(s) can take "
                f"{room:.10g} in all, and {whose} {needed:.10g}"
            )
