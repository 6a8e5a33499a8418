"""A solution as places and lines with properties, in the user's own coordinates and names."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.problem import Instance, Solution, places_of
from solvers.geometry.distances import between


class Feature(NamedTuple):
    properties: dict[str, Any]
    points: list[list[float]]  # one for a place, more for a line; NaN where they are unknown


class Features:
    def __init__(self, instance: Instance, solution: Solution) -> None:
        self._data, self._names, self._solution = instance.data, instance.names, solution
        self._names = self._names._replace(facilities=instance.facility_names(solution))
        self._globe = getattr(self._data, "globe", None)
        # From each facility to each customer, or between all nodes.
        self._costs, self._matrix = (getattr(self._data, key, None) for key in ("costs", "matrix"))
        if self._costs is not None:
            self._costs = self._costs[self._data.opened(np.array(solution["chosen"]))]
        self._xy: Floats = places_of(instance).get("xy", self._data.xy)
        self._sites = np.array(solution["facilities"], float)
        projection = instance.projection
        self._plane_sites = projection.to_plane(self._sites) if projection else self._sites
        self._unit = "_km" * instance.is_in_km
        self._demands = getattr(
            self._data, "demands" if hasattr(self._data, "demands") else "weights"
        )

    def __iter__(self) -> Iterator[Feature]:
        if "routes" in self._solution:
            served, lines = list(self._stops()), list(self.routes())
        elif "flows" in self._solution:
            served, lines = list(self._shipments()), []
        else:
            served, lines = list(self._assigned()), []
        loads = np.zeros(len(self._sites))
        for each in served:
            if "facility" in each.properties:
                amount = each.properties.get("amount", each.properties["demand"])
                loads[each.properties["facility"]] += amount
        used = {each.properties.get("facility") for each in served}
        for index, site in enumerate(self._sites.tolist()):
            facts = {"type": "facility", "index": index, **self._name("name", "facilities", index)}
            if existing := len(getattr(self._data, "existing", ())):
                facts["existing"] = index < existing
            yield Feature(facts | {"load": float(loads[index]), "used": index in used}, [site])
        yield from served
        yield from lines

    def _name(self, key: str, kind: str, index: int) -> dict[str, str]:
        names = getattr(self._names, kind)
        return {key: names[index]} if index < len(names) else {}

    def _facts(self, kind: str, index: int, facility: int | None) -> dict[str, Any]:
        facts = {"type": kind, "index": index, **self._name("name", "customers", index)}
        facts["demand"] = float(self._demands[index])
        return facts if facility is None else facts | self._from(facility)

    def _from(self, facility: int) -> dict[str, Any]:
        return {"facility": facility, **self._name("facility_name", "facilities", facility)}

    def _distances(self, xy: Floats, facilities: Any) -> Floats:
        if self._costs is not None:
            return np.asarray(self._costs[facilities, np.arange(len(xy))])
        return between(xy, self._plane_sites[facilities], self._data.distance, self._globe)

    def _distance_key(self) -> str:
        return f"distance{self._unit}" + "2" * bool(self._unit and self._data.distance == "squared")

    def _assigned(self) -> Iterator[Feature]:
        assignment, pairs = self._solution["assignment"], getattr(self._data, "pairs", None)
        ends = [self._data.xy] if pairs is None else self._data.ends
        if cost := getattr(self._data, "cost", None):
            key, amounts = "cost", cost.of(self._sites[assignment], cost.objects).tolist()
        else:
            key = self._distance_key()
            amounts = np.sum([self._distances(end, assignment) for end in ends], axis=0).tolist()
        for index, facility in enumerate(assignment):
            facts = self._facts("customer" if pairs is None else "flow", index, facility)
            facts[key] = amounts[index]
            if pairs is None:
                yield Feature(facts, [self._xy[index].tolist()])
            else:
                origin, target = self._xy[pairs[index]].tolist()
                yield Feature(facts, [origin, self._sites[facility].tolist(), target])

    def _shipments(self) -> Iterator[Feature]:
        """A customer stands once for each facility that ships to it."""
        received: list[list[tuple[int, float]]] = [[] for _ in self._xy]
        for facility, customer, amount in self._solution["flows"]:
            received[customer].append((facility, amount))
        for index, shipments in enumerate(received):
            place = [self._xy[index].tolist()]
            if not shipments:
                yield Feature(self._facts("customer", index, None), place)
            for facility, amount in shipments:
                distance = float(self._distances(self._data.xy[[index]], [facility])[0])
                facts = {"amount": amount, self._distance_key(): distance}
                yield Feature(self._facts("customer", index, facility) | facts, place)

    def _stops(self) -> Iterator[Feature]:
        for number, route in enumerate(self._solution["routes"]):
            for stop, index in enumerate(route["customers"], 1):
                facts = self._facts("customer", index, route["depot"])
                facts |= {"route": number, "stop": stop, **self._vehicle(route)}
                yield Feature(facts, [self._xy[index].tolist()])

    def _vehicle(self, route: dict[str, Any]) -> dict[str, Any]:
        if not (types := self._data.vehicle_types):
            return {}
        name = types.names[route["vehicle"]]
        return {"vehicle": route["vehicle"]} | ({"vehicle_name": name} if name else {})

    def _length(self, depot: int, stops: list[int]) -> float:
        if self._matrix is not None:
            nodes = [len(self._xy) + depot, *stops, len(self._xy) + depot]
            return float(self._matrix[nodes[:-1], nodes[1:]].sum())
        home = self._plane_sites[[depot]]
        path = np.vstack((home, self._data.xy[stops], home))
        return float(between(path[:-1], path[1:], "euclidean", self._globe).sum())

    def routes(self) -> Iterator[Feature]:
        for number, route in enumerate(self._solution["routes"]):
            depot, stops = route["depot"], route["customers"]
            facts = {"type": "route", "index": number, **self._from(depot), **self._vehicle(route)}
            facts["load"] = float(self._demands[stops].sum())
            facts[f"distance{self._unit}"] = length = self._length(depot, stops)
            if pace := self._data.pace:
                facts["minutes"] = float(length + self._data.service[stops].sum()) / pace
            home = self._sites[[depot]]
            yield Feature(facts, np.vstack((home, self._xy[stops], home)).tolist())
