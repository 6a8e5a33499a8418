"""A solution as flat arrays: the form in which algorithms pass routes to each other."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.budget import Search
from solvers.core.kernel import kernel
from solvers.routes.evaluator import evaluate
from solvers.routes.network import (
    Network,
    capacity_of,
    customer_count,
    distance,
    distance_cost,
    route_cost,
)


class Routes(NamedTuple):
    stops: Ints  # route after route, in the network's numbering
    bounds: Ints  # route r has stops[bounds[r] : bounds[r + 1]]
    depots: Ints
    vehicles: Ints  # their types


def blank_routes(customers: int) -> Routes:
    """Room for a kernel to write routes into. It returns their count, for `first_routes`."""
    stops, depots, vehicles = np.zeros((3, customers), int)
    return Routes(stops, np.zeros(customers + 1, int), depots, vehicles)


def first_routes(routes: Routes, count: int) -> Routes:
    stops, bounds, depots, vehicles = routes
    parts = stops[: bounds[count]], bounds[: count + 1], depots[:count], vehicles[:count]
    return Routes(*(part.copy() for part in parts))


def routes_from(depots: Sequence[int] | Ints, stops: Sequence[Ints]) -> Routes:
    sizes = np.array([len(each) for each in stops], int)
    in_turn = np.concatenate([np.empty(0, int), *stops])
    homes = np.array(depots, int)[sizes > 0]
    return Routes(in_turn, np.r_[0, sizes[sizes > 0].cumsum()], homes, np.zeros_like(homes))


def chosen_routes(routes: Routes, is_chosen: np.ndarray) -> Routes:
    sizes = np.diff(routes.bounds)
    bounds = np.r_[0, sizes[is_chosen].cumsum()]
    stops = routes.stops[np.repeat(is_chosen, sizes)]
    return Routes(stops, bounds, routes.depots[is_chosen], routes.vehicles[is_chosen])


def joined(parts: Sequence[Routes]) -> Routes:
    stops, bounds, depots, vehicles = zip(*parts, strict=True)
    sizes = np.concatenate([np.diff(each) for each in bounds])
    ends = np.r_[0, sizes.cumsum()]
    return Routes(np.concatenate(stops), ends, np.concatenate(depots), np.concatenate(vehicles))


@kernel
def measure(network: Network, routes: Routes, count: int) -> tuple[float, float]:
    """The cost of the first `count` routes and their depots, and how far they are from feasible:
    overloads and overtime as shares, plus the vehicles and the customers that are lacking."""
    rules = network.rules
    cost = 0.0 if rules.is_mixed else count * rules.route_cost
    excess = float(customer_count(network) - routes.bounds[count])
    for route in range(count):
        stops = routes.stops[routes.bounds[route] : routes.bounds[route + 1]]
        vehicle = routes.vehicles[route]
        found = evaluate(network, stops, routes.depots[route], vehicle)
        cost += route_cost(network, vehicle, found.length) if rules.is_mixed else found.length
        excess += max(0.0, found.load / capacity_of(network, vehicle) - 1.0)
        excess += found.overtime_share
        excess += not network.vehicles[routes.depots[route]]
    for depot in network.usable:
        route_count, load = 0, 0.0
        for route in range(count):
            if routes.depots[route] == depot:
                route_count += 1
                for stop in routes.stops[routes.bounds[route] : routes.bounds[route + 1]]:
                    load += network.places[stop].demand
        if route_count:
            cost += network.opening_costs[depot]
        excess += max(0, route_count - network.vehicles[depot])
        if load > network.depot_capacities[depot]:
            excess += 1.0 - network.depot_capacities[depot] / load
    for vehicle in range(len(network.types) if rules.is_mixed else 0):
        route_count = 0
        for route in range(count):
            route_count += routes.vehicles[route] == vehicle
        excess += max(0, route_count - network.types[vehicle].count)
    return cost, excess


@dataclass(frozen=True, eq=False)
class Plan:
    """Measured routes. Iterating gives each one's depot, its customers' own numbers and, if the
    instance has types of vehicle, its type."""

    routes: Routes
    cost: float
    excess: float
    network: Network  # only for its numbering and its units, since its depots may have moved
    sites: Floats | None = None  # of the depots, where they are part of the solution
    fallback: str | None = None  # see `Search.offer`

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        stops = np.split(self.network.original[self.routes.stops], self.routes.bounds[1:-1])
        if self.network.has_types:
            return zip(self.routes.depots, stops, self.routes.vehicles, strict=False)
        return zip(self.routes.depots, stops, strict=False)

    @property
    def rank(self) -> tuple[float, float]:
        """Sorts the better plan first."""
        return self.excess, self.cost

    def offer(self, search: Search, evaluations: int = 1) -> None:
        solution = self if self.sites is None else (self.sites, self)
        cost = self.cost * self.network.cost_unit
        search.offer(
            cost, solution, evaluations=evaluations, excess=self.excess, fallback=self.fallback
        )

    def as_repaired(self) -> "Plan":
        """For a published method whose own routes our search had to repair."""
        return replace(self, fallback="repair")


def better(first: Plan, second: Plan) -> Plan:
    return second if second.rank < first.rank else first


def plan_of(network: Network, routes: Routes, sites: Floats | None = None) -> Plan:
    cost, excess = measure(network, routes, len(routes.depots))
    return Plan(routes, cost, excess, network, sites)


def mean_vehicle(network: Network, routes: Routes, amount: str) -> float:
    """Over the routes: of a field of the network's `types`."""
    if not (network.rules.is_mixed and len(routes.vehicles)):
        return float(network.types[amount][0])
    return float(network.types[amount][routes.vehicles].mean())


@kernel
def mean_leg_cost(network: Network, routes: Routes) -> float:
    """The mean cost of a leg from a customer to the next, or failing that to a depot. Never 0."""
    total = trips = 0.0
    legs = 0
    for route in range(len(routes.depots)):
        for at in range(routes.bounds[route] + 1, routes.bounds[route + 1]):
            leg = distance(network, routes.stops[at - 1], routes.stops[at])
            if leg < network.rules.forbidden:
                total += leg * distance_cost(network, routes.vehicles[route])
                legs += 1
    if total:
        return total / legs
    for customer in range(customer_count(network)):
        trip = network.places[customer].round_trip
        trips += trip if trip < network.rules.forbidden else 0.0
    return trips / customer_count(network) if trips else 1.0
