"""Refusing a customer whom no route could serve, even if it served nobody else.

Each test is of a lower bound, so an instance that has a solution is never refused.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.errors import CustomerError, InputError
from solvers.routes.deliveries import SLACK, Deliveries, passes
from solvers.routes.working_day import ANY_DEPOT, WorkingDay, free_day

_TOO_LATE = {
    "window": ("reach {} in time", "arrival", "its window closes"),
    "closing": ("serve {} and be back in time", "return", "the depot closes"),
    "shift": ("serve {} within a shift", "end", "the shift ends"),
}


class Trips(NamedTuple):
    """To customers and back. An open route's way back takes nothing."""

    out: Floats  # times
    back: Floats
    lengths: Floats


class Vehicles(NamedTuple):
    """Pairs of a depot and a type."""

    depots: Ints
    types: Ints


class Rule(NamedTuple):
    name: str
    needed: Floats
    allowed: Floats


@dataclass(frozen=True)
class Reach:
    """What a route with one customer needs, and what its depot and its vehicle allow."""

    data: Deliveries
    depot_count: int
    depot_capacities: Floats | None = None  # only candidates have them

    @cached_property
    def day(self) -> WorkingDay:
        sizes = len(self.data.xy), self.depot_count, len(self.data.vehicle_types or [0])
        return self.data.day or free_day(*sizes)

    @cached_property
    def vehicles(self) -> Vehicles:
        """Those that can leave."""
        data, day, depots = self.data, self.day, np.arange(self.depot_count)[:, None]
        can_leave = (day.homes == ANY_DEPOT) | (day.homes == depots)
        if data.fleet is not None:
            can_leave &= data.fleet[:, None] > 0
        if data.vehicle_types:
            can_leave &= data.vehicle_types.counts > 0
        if not can_leave.any():
            raise InputError("no vehicle can leave: the fleet has none at the vehicles' own depots")
        can_leave &= ~passes(day.shifts[:, 0], day.depot_windows[:, 1:])
        if not can_leave.any():
            raise InputError("no vehicle can leave: every shift starts after its depot closes")
        return Vehicles(*np.nonzero(can_leave))

    def earliest_starts(self, vehicles: Vehicles) -> Floats:
        opens = self.day.depot_windows[vehicles.depots, 0]
        return np.maximum(opens, self.day.shifts[vehicles.types, 0])

    def rules(self, customers: Ints, vehicles: Vehicles, trips: Trips) -> Iterator[Rule]:
        """The three are broadcast against each other."""
        data, day, (depots, types) = self.data, self.day, vehicles
        opens, closes = day.windows[customers, 0], day.windows[customers, 1]
        demands, rest = data.demands[customers], data.service[customers] + trips.back
        if data.vehicle_types:
            yield Rule("capacity", demands, data.vehicle_types.capacities[types])
        arrivals = self.earliest_starts(vehicles) + trips.out
        yield Rule("window", arrivals, closes)
        ends, depot_closes = np.maximum(arrivals, opens) + rest, day.depot_windows[depots, 1]
        if not day.open_routes:
            yield Rule("closing", ends, depot_closes)
        yield Rule("shift", ends, day.shifts[types, 1])
        # A vehicle that must leave before its depot closes may have to wait.
        durations = np.maximum(trips.out, opens - depot_closes) + rest
        yield Rule(
            "duration", durations, np.minimum(data.route_limit, day.longest_durations[types])
        )
        yield Rule("distance", trips.lengths, day.longest_distances[types])
        if self.depot_capacities is not None:
            yield Rule("depot's capacity", demands, self.depot_capacities[depots])

    @np.errstate(invalid="ignore")  # an endless trip keeps a rule that has no bound
    def excess(self, customers: Ints, vehicles: Vehicles, trips: Trips) -> Floats:
        """The most by which a rule is broken, or 0."""
        most = np.zeros(())
        for _, needed, allowed in self.rules(customers, vehicles, trips):
            most = np.fmax(most, needed - allowed * (1 + SLACK))
        return most

    def require(self, customers: Ints, trips: Trips) -> None:
        """`trips` are by customer and vehicle, and none can be shorter."""
        excess = self.excess(customers[:, None], self.vehicles, trips).min(axis=1)
        if excess[worst := int(excess.argmax())] > 0:
            raise self.refusal(int(customers[worst]), Trips(*(each[worst] for each in trips)))

    def refusal(self, customer: int, trips: Trips) -> CustomerError:
        """By the first rule that leaves no vehicle, told of the one that comes nearest to it."""
        is_left, were_all_left = np.ones(len(trips.out), bool), True
        for name, *amounts in self.rules(np.array([customer]), self.vehicles, trips):
            needed, allowed = (np.broadcast_to(each, is_left.shape)[is_left] for each in amounts)
            if (is_broken := passes(needed, allowed)).all():
                best = int((needed - allowed).argmin())
                cause = self._cause(customer, name, needed[best], allowed[best])
                if not were_all_left and name != "depot's capacity":
                    cause += ". The other vehicles or depots break another rule"
                return CustomerError(cause, customer, len(self.data.xy))
            is_left[is_left], were_all_left = ~is_broken, were_all_left and not is_broken.any()
        raise AssertionError(f"customer {customer} is within reach")

    def _cause(self, customer: int, rule: str, needed: float, allowed: float) -> str:
        data, trip = self.data, "route" if self.day.open_routes else "round trip"
        if math.isinf(needed):
            return f"the matrix leaves no {trip} from a depot that visits {{}}"
        if rule == "capacity":
            return (
                f"{{}} has a demand of {needed:.10g}, "
                f"and the largest vehicle that can leave a depot carries {allowed:.10g}"
            )
        if rule == "depot's capacity":
            return (
                f"the depots cannot hold the demand of {{}}, {needed:.10g}: "
                f"the largest that can reach it holds {allowed:.10g}"
            )
        if rule == "distance":
            return (
                f"{{}} is beyond the longest distance of {allowed:.10g}: "
                f"the shortest {trip} is {needed:.10g} long"
            )
        if rule == "duration":
            limit = "route limit" if allowed == data.route_limit else "longest duration"
            beyond = (
                "{} is beyond" if self.depot_capacities is None else "no depot can reach {} within"
            )
            what = (
                "its service alone" if needed == data.service[customer] else f"the shortest {trip}"
            )
            return (
                f"{beyond} the {limit} of {data.duration(allowed)}: "
                f"{what} takes {data.duration(needed)}"
            )
        task, moment, event = _TOO_LATE[rule]
        late = data.too_late(needed, event, allowed)
        return f"no route can {task}: the earliest {moment} is {late}"

    def radii(self) -> Floats:
        """For each customer, how far away its depot can be if depots may stand anywhere. Refuses
        one that even a depot at its door could not serve."""
        data, day, customers = self.data, self.day, np.arange(len(self.data.xy))
        legs = 1 if day.open_routes else 2
        at_the_door, radii = Trips(*np.zeros((3, 1))), np.full(len(customers), -math.inf)
        traits = np.column_stack((day.depot_windows[self.vehicles.depots], self.vehicles.types))
        for at in np.unique(traits, axis=0, return_index=True)[1]:
            vehicle = Vehicles(*(each[[at]] for each in self.vehicles))
            start, room = self.earliest_starts(vehicle), np.full(len(customers), math.inf)
            for name, needed, allowed in self.rules(customers, vehicle, at_the_door):
                bound = allowed * (1 + SLACK)
                if name in ("closing", "shift"):  # the way out may take the place of waiting
                    room = np.minimum(room, (bound - start - data.service) / legs)
                    room = np.minimum(room, math.inf if day.open_routes else bound - needed)
                elif name == "duration":
                    room = np.minimum(room, (bound - data.service) / legs)
                elif name != "capacity":
                    room = np.minimum(room, (bound - needed) / (1 if name == "window" else legs))
                room = np.where(needed > bound, -math.inf, room)
            radii = np.maximum(radii, room)
        if (hopeless := np.flatnonzero(radii == -math.inf)).size:
            slowest = int(hopeless[data.service[hopeless].argmax()])
            raise self.refusal(slowest, Trips(*np.zeros((3, len(self.vehicles.depots)))))
        return radii
