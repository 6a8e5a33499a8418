"""A solution as flat arrays: the form in which algorithms pass routes to each other."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.budget import Search
from solvers.core.kernel import kernel
from solvers.routes.network import Network, customer_count, distance


class Routes(NamedTuple):
    stops: Ints  # route after route, in the network's numbering
    bounds: Ints  # route r has stops[bounds[r] : bounds[r + 1]]
    depots: Ints


def blank_routes(customers: int) -> Routes:
    """Room for a kernel to write routes into. It returns their count, for `first_routes`."""
    return Routes(np.zeros(customers, int), np.zeros(customers + 1, int), np.zeros(customers, int))


def first_routes(routes: Routes, count: int) -> Routes:
    stops, bounds, depots = routes
    return Routes(stops[: bounds[count]].copy(), bounds[: count + 1].copy(), depots[:count].copy())


def routes_from(depots: Sequence[int] | Ints, stops: Sequence[Ints]) -> Routes:
    sizes = np.array([len(each) for each in stops], int)
    in_turn = np.concatenate([np.empty(0, int), *stops])
    return Routes(in_turn, np.r_[0, sizes[sizes > 0].cumsum()], np.array(depots, int)[sizes > 0])


def chosen_routes(routes: Routes, is_chosen: np.ndarray) -> Routes:
    sizes = np.diff(routes.bounds)
    bounds = np.r_[0, sizes[is_chosen].cumsum()]
    return Routes(routes.stops[np.repeat(is_chosen, sizes)], bounds, routes.depots[is_chosen])


def joined(parts: Sequence[Routes]) -> Routes:
    stops, bounds, depots = zip(*parts, strict=True)
    sizes = np.concatenate([np.diff(each) for each in bounds])
    return Routes(np.concatenate(stops), np.r_[0, sizes.cumsum()], np.concatenate(depots))


@kernel
def measure(network: Network, routes: Routes, count: int) -> tuple[float, float]:
    """The cost of the first `count` routes and their depots, and how far they are from feasible:
    overloads and overtime as shares, plus the vehicles and the customers that are lacking."""
    rules, cost = network.rules, count * network.rules.route_cost
    excess = float(customer_count(network) - routes.bounds[count])
    for route in range(count):
        home = last = customer_count(network) + routes.depots[route]
        length = load = service = 0.0
        for stop in routes.stops[routes.bounds[route] : routes.bounds[route + 1]]:
            length += distance(network, last, stop)
            load += network.places[stop].demand
            service += network.places[stop].service
            last = stop
        length += distance(network, last, home)
        cost += length
        excess += max(0.0, load / rules.capacity - 1.0)
        excess += max(0.0, (length + service) / rules.limit - 1.0)
        excess += not network.vehicles[routes.depots[route]]
    for depot in network.usable:
        sent, load = 0, 0.0
        for route in range(count):
            if routes.depots[route] == depot:
                sent += 1
                for stop in routes.stops[routes.bounds[route] : routes.bounds[route + 1]]:
                    load += network.places[stop].demand
        cost += network.opening_costs[depot] * (sent > 0)
        excess += max(0, sent - network.vehicles[depot])
        if load > network.depot_capacities[depot]:
            excess += 1.0 - network.depot_capacities[depot] / load
    return cost, excess


@dataclass(frozen=True, eq=False)
class Plan:
    """Measured routes. Iterating gives each one's depot and its customers' own numbers."""

    routes: Routes
    cost: float
    excess: float
    original: Ints
    sites: Floats | None = None  # of the depots, where they are part of the solution
    fallback: str | None = None  # see `Search.offer`

    def __iter__(self) -> Iterator[tuple[int, Ints]]:
        stops = np.split(self.original[self.routes.stops], self.routes.bounds[1:-1])
        return zip(self.routes.depots, stops, strict=False)

    @property
    def rank(self) -> tuple[float, float]:
        """Sorts the better plan first."""
        return self.excess, self.cost

    def offer(self, search: Search, evaluations: int = 1) -> None:
        solution = self if self.sites is None else (self.sites, self)
        search.offer(
            self.cost, solution, evaluations=evaluations, excess=self.excess, fallback=self.fallback
        )

    def as_repaired(self) -> "Plan":
        """For a published method whose own routes our search had to mend."""
        return replace(self, fallback="repair")


def better(first: Plan, second: Plan) -> Plan:
    return second if second.rank < first.rank else first


def plan_of(network: Network, routes: Routes, sites: Floats | None = None) -> Plan:
    cost, excess = measure(network, routes, len(routes.depots))
    return Plan(routes, cost, excess, network.original, sites)


@kernel
def mean_link(network: Network, routes: Routes) -> float:
    """The mean distance from a customer to the next, or failing that to a depot. Never 0."""
    total = trips = 0.0
    links = 0
    for route in range(len(routes.depots)):
        for at in range(routes.bounds[route] + 1, routes.bounds[route + 1]):
            link = distance(network, routes.stops[at - 1], routes.stops[at])
            if link < network.rules.forbidden:
                total, links = total + link, links + 1
    if total:
        return total / links
    for customer in range(customer_count(network)):
        trip = network.places[customer].round_trip
        trips += trip if trip < network.rules.forbidden else 0.0
    return trips / customer_count(network) if trips else 1.0
