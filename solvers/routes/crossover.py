"""The best of two solutions, part by part.

Where some routes of one solution serve just the customers that some routes of the other do, either
set can stand for the other. Taking the cheaper in each such *part* is never worse than a parent.
It is partition crossover, with routes in the place of edges.
"""

import math
from collections.abc import Iterable

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.kernel import kernel
from solvers.core.union_find import root_of
from solvers.routes.evaluator import evaluate
from solvers.routes.linked_routes import mean_time_weight, overload_of
from solvers.routes.network import Network, route_cost
from solvers.routes.plans import Routes, chosen_routes, joined
from solvers.routes.tours import Tours


@kernel
def _penalised_costs(
    network: Network, tours: Tours, routes: Routes, strictly: bool, costs: Floats
) -> None:
    state = tours.state[0]
    for route, depot in enumerate(routes.depots):
        stops = routes.stops[routes.bounds[route] : routes.bounds[route + 1]]
        vehicle, weight = routes.vehicles[route], 0.0
        for stop in stops:
            weight += tours.weights[stop]
        length, load, overtime, _ = evaluate(network, stops, depot, vehicle)
        penalty = overload_of(network, tours, vehicle, load, state.load_penalty * weight)
        if network.day:
            overtime *= mean_time_weight(tours, stops)
        penalty += state.time_penalty * overtime
        is_excluded = not network.vehicles[depot] or (strictly and penalty > 0)
        costs[route] = math.inf if is_excluded else route_cost(network, vehicle, length) + penalty


@kernel
def _find_parts(first: Routes, second: Routes, route_of: Ints, parts: Ints) -> None:
    """`parts` numbers the routes of both, and ends with one number for each part."""
    for route in range(len(first.depots)):
        for stop in first.stops[first.bounds[route] : first.bounds[route + 1]]:
            route_of[stop] = route
    for route in range(len(second.depots)):
        for stop in second.stops[second.bounds[route] : second.bounds[route + 1]]:
            parts[root_of(parts, route_of[stop])] = root_of(parts, len(first.depots) + route)
    for route in range(len(parts)):
        parts[route] = root_of(parts, route)


def _without_vehicles(
    network: Network, routes: Routes, mate: Routes, parts: Ints, preferred: Ints
) -> list[int]:
    """The mate's parts for which no vehicles are left, if the preferred ones are taken in turn."""
    count, needs = len(routes.vehicles), np.zeros((len(parts), len(network.types)), int)
    np.add.at(needs, (parts[count:], mate.vehicles), 1)
    np.subtract.at(needs, (parts[:count], routes.vehicles), 1)
    spare = network.types["count"] - np.bincount(routes.vehicles, minlength=len(network.types))
    refused = []
    for part in preferred.tolist():
        if (needs[part] <= spare).all():
            spare -= needs[part]
        else:
            refused.append(part)
    return refused


def crossed(
    network: Network, tours: Tours, routes: Routes, mates: Iterable[Routes], *, strictly: bool
) -> Routes:
    """With each mate in turn. A route that violates a limit pays the penalties of `tours`, or
    if `strictly` is never taken. All must serve all customers. The child keeps to the fleet, but it
    may overload a depot."""

    def costs_of(parent: Routes) -> Floats:
        costs = np.empty(len(parent.depots))
        _penalised_costs(network, tours, parent, strictly, costs)
        return costs

    costs = costs_of(routes)
    for mate in mates:
        count, mate_costs = len(costs), costs_of(mate)
        parts = np.arange(count + len(mate_costs))
        _find_parts(routes, mate, np.empty_like(routes.stops), parts)
        ours = np.bincount(parts[:count], costs, len(parts))
        theirs = np.bincount(parts[count:], mate_costs, len(parts))
        is_cheaper = theirs < ours
        if network.rules.is_mixed and is_cheaper.any():
            preferred = np.flatnonzero(is_cheaper)
            preferred = preferred[np.argsort(theirs[preferred] - ours[preferred], kind="stable")]
            is_cheaper[_without_vehicles(network, routes, mate, parts, preferred)] = False
        if is_cheaper.any():
            is_kept, is_taken = ~is_cheaper[parts[:count]], is_cheaper[parts[count:]]
            child = joined([chosen_routes(routes, is_kept), chosen_routes(mate, is_taken)])
            route_count = np.bincount(child.depots, minlength=len(network.vehicles))
            if (route_count <= network.vehicles).all():
                routes, costs = child, np.concatenate((costs[is_kept], mate_costs[is_taken]))
    return routes
