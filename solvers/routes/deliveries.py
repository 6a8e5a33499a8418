"""What every problem with routes has: customers with demands, and the rules for vehicles."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from solvers.core import account
from solvers.core.arrays import Floats, Ints
from solvers.core.dataset import Dataset
from solvers.core.errors import CustomerError, InputError, at
from solvers.core.fingerprint import digest, digest_of_json
from solvers.core.globe import Globe
from solvers.core.options import Options
from solvers.core.parameters import as_count, as_number, is_unlimited, listed, plain_number
from solvers.core.problem import Layout
from solvers.instances.clock import time_of_day
from solvers.instances.windows import limiting
from solvers.routes import vehicle_limits
from solvers.routes.day_building import delivery_times
from solvers.routes.vehicle_types import VehicleTypes, as_vehicle_types, require_room
from solvers.routes.working_day import WorkingDay

SLACK = 1e-9  # relative; a sum that passes a limit by less is the limit, summed in another order
LARGEST_GENERATED_DEMAND = 19
GENERATED_CAPACITY = 120  # about twelve stops


def passes(amount: Any, bound: Any) -> Any:
    return amount > bound * (1 + SLACK)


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

    def duration(self, length: float, digits: int = 10) -> str:
        """As the user gave the route limit."""
        is_in_minutes = self.pace or (self.day and self.day.has_clock)
        return f"{length / (self.pace or 1.0):.{digits}g}{' minutes' if is_in_minutes else ''}"

    def moment(self, time: float) -> str:
        """As the user gave the windows."""
        if self.day and self.day.has_clock and math.isfinite(time):
            return time_of_day(time / (self.pace or 1.0))
        return f"minute {time / self.pace:.10g}" if self.pace else f"{time:.10g}"

    def too_late(self, time: float, event: str, bound: float) -> str:
        late = self.duration(time - bound, digits=6)
        return f"at {self.moment(time)}, which is {late} after {event} at {self.moment(bound)}"

    @property
    def has_open_routes(self) -> bool:
        return bool(self.day and self.day.open_routes)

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
    if "vehicle_capacity" in given:
        replaced = ("vehicles",)
        if any(key in row for row in stated.get("vehicles", ()) for key in vehicle_limits.KEYS):
            account.warn(
                "the option 'vehicle_capacity' takes the place of the file's vehicles, so their "
                "home depots and their limits on time and distance are left out"
            )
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
    times = delivery_times(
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
        service=times.service,
        vehicle_capacity=limits["vehicle_capacity"],
        route_limit=times.route_limit,
        fleet=None if fleet is None else np.array(fleet),
        pace=times.pace,
        globe=dataset.globe,
        vehicle_types=types,
        day=times.day,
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


def require_no_day(deliveries: Deliveries) -> None:
    if deliveries.day:
        *others, last = (f"no {rule}" for rule in deliveries.day.rules() or ["working day"])
        raise InputError(
            f"it knows {' and '.join(filter(None, [', '.join(others), last]))}. "
            "The default algorithm does: reweave where the depots are fixed, drift where they may "
            "stand anywhere, and outpost where they are candidates"
        )


def require_plain_routes(deliveries: Deliveries) -> None:
    """As the papers have them: with one type of vehicle, and no working day."""
    require_no_day(deliveries)
    if deliveries.vehicle_types:
        raise InputError(
            "it knows one kind of vehicle, and no mixed fleet. The default algorithm serves a "
            "mixed fleet, and so does giant-tour where the depots are fixed"
        )


def layout_of(deliveries: Deliveries, schedule: Any, **more: Any) -> Layout:
    # With no speed and no rule about time, nothing has put services and legs into one unit.
    is_timed = deliveries.day and (deliveries.pace or deliveries.day.time_rules())
    return Layout(
        deliveries.xy,
        deliveries.demands,
        globe=deliveries.globe,
        service=deliveries.service,
        pace=deliveries.pace,
        vehicle_types=deliveries.vehicle_types,
        open_routes=deliveries.has_open_routes,
        schedule=schedule if is_timed else None,
        **more,
    )


def day_digest(deliveries: Deliveries) -> str:
    """Units decide what the files' numbers come to, and are neither data nor options. Without a
    working day it is empty, since stored runs have their keys."""
    if not (day := deliveries.day):
        return ""
    times = day.windows, day.depot_windows, day.shifts, day.longest_durations
    amounts = *times, deliveries.service, deliveries.route_limit
    return digest(*(np.asarray(each, float).tobytes() for each in amounts))


def customer_rows(deliveries: Deliveries) -> Floats:
    """By which the catalogue recognises the data."""
    day, columns = deliveries.day, [deliveries.xy, deliveries.demands]
    if not (day and has_timing(day)):
        has_limit = math.isfinite(deliveries.route_limit)  # without one, service times are idle
        return np.column_stack((*columns, deliveries.service * has_limit))
    times = [] if day.times is None else [day.times[: len(deliveries.xy)]]
    return np.column_stack((*columns, deliveries.service, day.windows, *times))


def stacked_rows(*tables: Floats) -> Floats:
    """The narrower ones are filled with zeros."""
    width = max(table.shape[1] for table in tables)
    return np.vstack([np.pad(table, ((0, 0), (0, width - table.shape[1]))) for table in tables])


def has_timing(day: WorkingDay) -> bool:
    """Whether it has windows or driving times, which are data and not options."""
    windows = np.vstack((day.windows, day.depot_windows))
    return day.times is not None or limiting(windows) is not None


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
