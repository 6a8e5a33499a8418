"""What every problem with routes has: customers with demands, and the rules for vehicles."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.dataset import Dataset
from solvers.core.errors import CustomerError, InputError, at
from solvers.core.fingerprint import digest_of_json
from solvers.core.globe import Globe
from solvers.core.options import Options
from solvers.core.parameters import as_count, as_number, is_unlimited, listed, plain_number
from solvers.core.problem import Layout
from solvers.routes.day_building import timing_of
from solvers.routes.vehicle_types import VehicleTypes, as_vehicle_types, require_room
from solvers.routes.working_day import WorkingDay

SLACK = 1e-9  # relative; a sum that passes a limit by less is the limit, summed in another order
LARGEST_GENERATED_DEMAND = 19
GENERATED_CAPACITY = 120  # about twelve stops


@dataclass(frozen=True, eq=False)
class Deliveries:
    xy: Floats
    demands: Floats
    service: Floats  # counts towards the route limit, not the cost
    vehicle_capacity: float  # infinite where there is none, as is the route limit
    route_limit: float
    fleet: Ints | None  # the most routes from each depot; None if any number may leave
    _: KW_ONLY
    # A minute in the unit of the times here, if the user's times have a unit. Without a matrix
    # of times, that is the distance driven in a minute.
    pace: float | None = None
    globe: Globe | None = None
    vehicle_types: VehicleTypes | None = None  # if given, `vehicle_capacity` is the largest
    day: WorkingDay | None = None  # only where the instance has one of its rules

    def duration(self, length: float) -> str:
        """As the user gave the route limit."""
        return f"{length:.10g}" if self.pace is None else f"{length / self.pace:.10g} minutes"

    @property
    def vehicle_loads(self) -> float:
        """How many vehicles the demands or the service times would fill."""
        by_demand = self.demands.sum() / self.vehicle_capacity
        return float(max(by_demand, self.service.sum() / self.route_limit))


def _limit(name: str, value: object) -> float:
    if is_unlimited(value):
        return math.inf
    with at(name):
        if (limit := as_number(value, whole=False)) <= 0:
            raise InputError(f"must be above 0, or none; got {limit:g}")
    return limit


def as_fleet(value: Any) -> list[int] | None:
    if is_unlimited(value):
        return None
    return [as_count("fleet", count, 0, 10**9) for count in listed(value)]


def chosen_options(stated: Options, given: Options) -> dict[str, Any]:
    """The user's over the source's. The user's vehicles take the place of all the source's."""
    if given.get("distance", "euclidean") != "euclidean":  # geodesics come as a globe
        raise InputError(f"distance: routes are euclidean or geodesic, not {given['distance']}")
    if "vehicles" in given and "vehicle_capacity" in given:
        raise InputError("give 'vehicles' or 'vehicle_capacity', not both")
    replaced: tuple[str, ...] = ("vehicle_capacity", "fleet") if "vehicles" in given else ()
    replaced = ("vehicles",) if "vehicle_capacity" in given else replaced
    return {name: value for name, value in stated.items() if name not in replaced} | dict(given)


def read_deliveries(
    dataset: Dataset, options: Options, depot_count: int
) -> tuple[Deliveries, dict[str, Any]]:
    """With the vehicle options in the form that is stored. Refuses what no routes could serve."""
    if dataset.notes.unmodelled:
        raise InputError(
            f"not supported: {', '.join(dataset.notes.unmodelled)}. "
            "Routes that left this out would answer another question"
        )
    types = None
    if "vehicles" in options:
        is_own = options["vehicles"] == dataset.options.get("vehicles")
        listed_vehicles = dataset.notes.listed_vehicles if is_own else ()
        types = as_vehicle_types(
            options["vehicles"], listed_vehicles, dataset.names.depots, depot_count
        )
        largest = types.capacities[types.counts > 0].max()
        options = {**options, "vehicle_capacity": _stored(float(largest))}
    elif "vehicle_capacity" not in options:
        raise InputError(
            "give the option 'vehicle_capacity': what one vehicle carries, or none. "
            "For several kinds of vehicle, give the option 'vehicles'"
        )
    limits = {name: _limit(name, options.get(name)) for name in ("vehicle_capacity", "route_limit")}
    fleet = as_fleet(options.get("fleet"))
    if fleet is not None and len(fleet) == 1:
        fleet *= depot_count
    if fleet is not None and len(fleet) != depot_count:
        raise InputError(f"fleet: {len(fleet)} numbers for {depot_count} depot(s)")
    speed = _limit("speed", options["speed"]) if "speed" in options else None
    is_open = bool(options.get("open_routes"))
    timing = timing_of(
        dataset,
        types,
        depot_count,
        speed=speed,
        route_limit=limits["route_limit"],
        open_routes=is_open,
    )
    deliveries = Deliveries(
        xy=dataset.xy,
        demands=dataset.weights,
        service=timing.service,
        vehicle_capacity=limits["vehicle_capacity"],
        route_limit=timing.route_limit,
        fleet=None if fleet is None else np.array(fleet),
        pace=timing.pace,
        globe=dataset.globe,
        vehicle_types=types,
        day=timing.day,
    )
    _require_room(deliveries)
    stored: dict[str, Any] = {name: _stored(limit) for name, limit in limits.items()}
    if types:
        del stored["vehicle_capacity"]
        stored["vehicles"] = types.stored()
    if speed and math.isfinite(speed):
        stored["speed"] = plain_number(speed)
    if is_open:
        stored["open_routes"] = True
    return deliveries, stored | {"fleet": "free" if fleet is None else fleet}


def _stored(limit: float) -> int | float | str:
    return "none" if math.isinf(limit) else plain_number(limit)


def _require_room(deliveries: Deliveries) -> None:
    demands, capacity = deliveries.demands, deliveries.vehicle_capacity
    if demands[heaviest := int(demands.argmax())] > capacity:
        raise CustomerError(
            f"{{}} has a demand of {demands[heaviest]:.10g}, "
            f"above the vehicle capacity of {capacity:.10g}",
            heaviest,
            len(demands),
        )
    most = math.inf if deliveries.fleet is None else float(deliveries.fleet.sum())
    if not most:
        raise InputError("the fleet is too small: it has no vehicle")
    if types := deliveries.vehicle_types:
        require_room(types, demands, most, SLACK)
        most = min(most, types.counts.sum())
    if math.isinf(most):
        return
    vehicles = int(most)
    pace = deliveries.pace or 1.0
    for what, amounts, limit in [
        ("demand", demands, capacity),
        ("service time", deliveries.service / pace, deliveries.route_limit / pace),
    ]:
        if amounts.sum() > vehicles * limit * (1 + SLACK):
            raise InputError(
                f"the fleet is too small: {vehicles} vehicle(s) can take {vehicles * limit:.10g} "
                f"in all, and the total {what} is {amounts.sum():.10g}"
            )
        if (bulky := int((amounts > limit / 2 * (1 + SLACK)).sum())) > vehicles:
            raise InputError(
                f"the fleet is too small: it has {vehicles} vehicle(s), and {bulky} customers "
                f"each need over half of one for their {what}"
            )


def vehicle_label(options: Options, given: Options) -> list[str]:
    """Only what the user set: a file's own options go without saying."""
    fleet = options.get("fleet", "free")
    parts = {
        "vehicle_capacity": f"Q{options.get('vehicle_capacity')}",
        "vehicles": f"mix{digest_of_json(options.get('vehicles'))[:6]}",
        "route_limit": f"L{options['route_limit']}",
        "speed": f"kmh{options['speed']}" if "speed" in options else "",
        "open_routes": "open" if options.get("open_routes") else "",
        "fleet": "free" if fleet == "free" else "fleet" + "_".join(map(str, fleet)),
    }
    return [part for name, part in parts.items() if part and name in given]


def require_one_type(deliveries: Deliveries) -> None:
    if deliveries.vehicle_types:
        raise InputError(
            "it knows one kind of vehicle, and no mixed fleet. The default algorithm serves a "
            "mixed fleet, and so does giant-tour where the depots are fixed"
        )


def layout_of(deliveries: Deliveries, **more: Any) -> Layout:
    return Layout(
        deliveries.xy,
        deliveries.demands,
        globe=deliveries.globe,
        service=deliveries.service,
        pace=deliveries.pace,
        vehicle_types=deliveries.vehicle_types,
        **more,
    )


def customer_rows(deliveries: Deliveries) -> Floats:
    has_limit = math.isfinite(deliveries.route_limit)  # without one, service times are idle
    return np.column_stack((deliveries.xy, deliveries.demands, deliveries.service * has_limit))


def with_demands(dataset: Dataset, rng: np.random.Generator, _: Options) -> Dataset:
    """Generated customers, with random demands, a vehicle capacity and a depot in their midst."""
    return replace(
        dataset,
        weights=rng.integers(1, LARGEST_GENERATED_DEMAND + 1, len(dataset.xy)).astype(float),
        depots=dataset.xy.mean(axis=0, keepdims=True),
        options={"vehicle_capacity": GENERATED_CAPACITY},
    )


def sample_dataset() -> Dataset:
    """Tight enough that an algorithm's repairs run too."""
    xy = np.random.default_rng(0).random((24, 2))
    options = {"vehicle_capacity": 12, "fleet": [1, 3]}
    return Dataset(xy[2:], np.resize([1.0, 2.0, 3.0], 22), depots=xy[:2], options=options)
