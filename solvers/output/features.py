"""A solution as places and lines with properties, in the user's own coordinates and names."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.instance import Instance, places_of
from solvers.core.problem import Layout, Solution
from solvers.geometry.distances import between


class Feature(NamedTuple):
    properties: dict[str, Any]
    points: list[list[float]]  # one for a place, more for a line; NaN where they are unknown


def assignment_of(layout: Layout, solution: Solution) -> list[int]:
    """With -1 for a customer whom its facility cannot reach."""
    assignment = solution.get("assignment", [])
    if not (assignment and layout.assignment_costs):
        return list(assignment)
    return list(np.where(np.isinf(layout.assignment_costs(solution)), -1, assignment).tolist())


def _without(facts: dict[str, Any], key: str) -> dict[str, Any]:
    return {name: value for name, value in facts.items() if name != key}


class Features:
    """For an instance that has a layout."""

    def __init__(self, instance: Instance, solution: Solution) -> None:
        layout = instance.layout
        assert layout
        self._layout, self._solution = layout, solution
        self._names = instance.names._replace(facilities=instance.facility_names(solution))
        self._plane_xy = np.asarray(layout.xy, float)
        self._xy: Floats = places_of(instance).get("xy", self._plane_xy)
        self._sites = np.array(solution["facilities"], float).reshape(-1, 2)
        projection = instance.projection
        self._plane_sites = projection.to_plane(self._sites) if projection else self._sites
        self._schedule = instance.schedule(solution)
        self._unit = "_km" if instance.is_in_km else ""
        count = len(self._xy if layout.pairs is None else layout.pairs)
        self._demands = np.ones(count) if layout.weights is None else np.asarray(layout.weights)

    def __iter__(self) -> Iterator[Feature]:
        if "routes" in self._solution:
            served, lines = list(self._stops()), list(self.routes())
        elif "assignment" in self._solution:
            served, lines = list(self._assigned()), []
        else:
            served, lines = list(self._shipments()), []
        loads = np.zeros(len(self._sites))
        for each in served:
            if "facility" in each.properties:
                amount = each.properties.get("amount", each.properties["demand"])
                loads[each.properties["facility"]] += amount
        used = {each.properties.get("facility") for each in served}
        for index, site in enumerate(self._sites.tolist()):
            facts = {"type": "facility", "index": index, **self._name("name", "facilities", index)}
            if self._layout.existing:
                facts["existing"] = index < self._layout.existing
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
        return between(xy, self._plane_sites[facilities], self._layout.distance, self._layout.globe)

    def _cost_key(self) -> str:
        if self._layout.cost_name != "distance" or not self._unit:
            return self._layout.cost_name
        return "distance_km2" if self._layout.distance == "squared" else "distance_km"

    def _assigned(self) -> Iterator[Feature]:
        """A negative number in the assignment means that nobody serves the customer."""
        assignment, pairs = assignment_of(self._layout, self._solution), self._layout.pairs
        if self._layout.assignment_costs:
            costs = np.asarray(self._layout.assignment_costs(self._solution)).tolist()
        else:
            ends = [self._plane_xy] if pairs is None else self._plane_xy[np.transpose(pairs)]
            costs = np.sum([self._distances(end, assignment) for end in ends], axis=0).tolist()
        kind, key = "customer" if pairs is None else "flow", self._cost_key()
        for index, facility in enumerate(assignment):
            points = self._xy[[index] if pairs is None else pairs[index]].tolist()
            if facility < 0:
                yield Feature(self._facts(kind, index, None), points)
                continue
            if pairs is not None:
                points.insert(1, self._sites[facility].tolist())
            yield Feature(self._facts(kind, index, facility) | {key: costs[index]}, points)

    def _shipments(self) -> Iterator[Feature]:
        """A customer stands once for each facility that ships to it, or else alone."""
        received: list[list[tuple[int, float]]] = [[] for _ in self._xy]
        for facility, customer, amount in self._solution.get("flows", []):
            received[int(customer)].append((int(facility), amount))
        for index, shipments in enumerate(received):
            place = [self._xy[index].tolist()]
            if not shipments:
                yield Feature(self._facts("customer", index, None), place)
            for facility, amount in shipments:
                distance = float(self._distances(self._plane_xy[[index]], [facility])[0])
                facts = {"amount": amount, self._cost_key(): distance}
                yield Feature(self._facts("customer", index, facility) | facts, place)

    def _stops(self) -> Iterator[Feature]:
        """Then those on no route."""
        unvisited = dict.fromkeys(range(len(self._xy)))
        for number, route in enumerate(self._solution["routes"]):
            for stop, index in enumerate(route["customers"], 1):
                facts = self._facts("customer", index, route["depot"])
                facts |= {"route": number, "stop": stop, **self._vehicle(route)}
                if self._schedule:
                    facts |= _without(self._schedule[number]["stops"][stop - 1], "customer")
                unvisited.pop(index, None)
                yield Feature(facts, [self._xy[index].tolist()])
        for index in unvisited:
            yield Feature(self._facts("customer", index, None), [self._xy[index].tolist()])

    def _vehicle(self, route: dict[str, Any]) -> dict[str, Any]:
        if not (types := self._layout.vehicle_types):
            return {}
        name = types.names[route["vehicle"]]
        return {"vehicle": route["vehicle"]} | ({"vehicle_name": name} if name else {})

    def _path(self, home: Any, stops: Any) -> Any:
        return np.concatenate((home, stops) if self._layout.open_routes else (home, stops, home))

    def _length(self, depot: int, stops: list[int]) -> float:
        layout = self._layout
        if layout.matrix is not None:
            nodes = self._path([len(self._xy) + depot], np.array(stops, int))
            return float(layout.matrix[nodes[:-1], nodes[1:]].sum())
        path = self._path(self._plane_sites[[depot]], self._plane_xy[stops])
        return float(between(path[:-1], path[1:], layout.distance, layout.globe).sum())

    def routes(self) -> Iterator[Feature]:
        service, pace = self._layout.service, self._layout.pace
        for number, route in enumerate(self._solution["routes"]):
            depot, stops = route["depot"], route["customers"]
            facts = {"type": "route", "index": number, **self._from(depot), **self._vehicle(route)}
            facts["load"] = float(self._demands[stops].sum())
            facts[f"distance{self._unit}"] = length = self._length(depot, stops)
            if self._schedule:
                times = _without(self._schedule[number], "stops")
                facts |= ({"minutes": times["duration"]} if pace else {}) | times
            elif pace:
                facts["minutes"] = (
                    float(length + (0 if service is None else service[stops].sum())) / pace
                )
            yield Feature(facts, self._path(self._sites[[depot]], self._xy[stops]).tolist())


def open_facilities(instance: Instance, solution: Solution) -> list[bool]:
    """A site of a list of candidates may be closed. Any other is open even without a load."""
    numbers, layout = range(len(solution["facilities"])), instance.layout
    if not (layout and layout.closes_unused):
        return [True for _ in numbers]
    used = {route["depot"] for route in solution.get("routes", [])}
    used.update(solution.get("assignment", []), (flow[0] for flow in solution.get("flows", [])))
    return [number in used for number in numbers]
