"""Taking whole routes to other depots. A route's customers keep their order in a ring, and the
depot goes into that ring where it costs least."""

import math

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.kernel import kernel, subroutine
from solvers.discrete_lrp.allocation import NONE
from solvers.routes.evaluator import evaluate, is_short_enough
from solvers.routes.network import Network, customer_count, distance, distance_cost
from solvers.routes.plans import Routes
from solvers.routes.two_opt import reverse

LEAST_GAIN = 1e-12  # relative


@subroutine
def _depot_insertion(
    network: Network, routes: Routes, route: int, site: int
) -> tuple[float, int, bool]:
    """The cost of the route's legs from the site, the position of its first stop, and whether it
    keeps its limits on time."""
    first = routes.bounds[route]
    end = routes.bounds[route + 1]
    home = customer_count(network) + site
    if network.day:  # the order of the stops matters, and stays
        stops, vehicle = routes.stops[first:end], routes.vehicles[route]
        found = evaluate(network, stops, site, vehicle)
        return distance_cost(network, vehicle) * found.length, first, not found.overtime
    ring, service, least, start, last = 0.0, 0.0, math.inf, first, routes.stops[end - 1]
    for position in range(first, end):
        stop = routes.stops[position]
        edge = distance(network, last, stop)
        detour = distance(network, last, home) + distance(network, home, stop) - edge
        if detour < least:
            least, start = detour, position
        ring, service, last = ring + edge, service + network.places[stop].service, stop
    cost = distance_cost(network, routes.vehicles[route]) * (ring + least)
    return cost, start, is_short_enough(network, ring + least + service)


@subroutine
def _move_route(network: Network, routes: Routes, route: int, site: int) -> None:
    first, last = routes.bounds[route], routes.bounds[route + 1] - 1
    start = _depot_insertion(network, routes, route, site)[1]
    reverse(routes.stops, first, start - 1)
    reverse(routes.stops, start, last)
    reverse(routes.stops, first, last)
    routes.depots[route] = site


@kernel
def _cost_matrix(
    network: Network, routes: Routes, chosen: Ints, sites: Ints, costs: Floats
) -> None:
    for row, route in enumerate(chosen):
        for column, site in enumerate(sites):
            costs[row, column] = _depot_insertion(network, routes, route, site)[0]


@kernel
def _take_in_order(
    network: Network, routes: Routes, chosen: Ints, sites: Ints, costs: Floats, room: Floats
) -> None:
    for row, route in enumerate(chosen):
        load, least, target = 0.0, (math.inf, math.inf), 0
        for stop in routes.stops[routes.bounds[route] : routes.bounds[route + 1]]:
            load += network.places[stop].demand
        for column in range(len(sites)):
            # Half a route too much is left to the annealing, which can move single customers.
            rank = (max(0.0, 0.5 * load - room[column]), costs[row, column])
            if rank < least:
                least, target = rank, column
        room[target] -= load
        _move_route(network, routes, route, sites[target])


def _copy(routes: Routes) -> Routes:
    return routes._replace(stops=routes.stops.copy(), depots=routes.depots.copy())


def split_routes(routes: Routes, is_leaving: np.ndarray) -> Routes:
    """With the marked customers of each route on one of their own, in the same order."""
    groups = 2 * np.repeat(np.arange(len(routes.depots)), np.diff(routes.bounds))
    groups += is_leaving[routes.stops]
    order = np.argsort(groups, kind="stable")
    bounds = np.flatnonzero(np.diff(groups[order], prepend=-1, append=-1))
    parents = groups[order][bounds[:-1]] // 2
    return Routes(routes.stops[order], bounds, routes.depots[parents], routes.vehicles[parents])


def reassigned(network: Network, routes: Routes, chosen: Ints, sites: Ints) -> Routes:
    """The chosen routes, shared among the sites. Those with the most to lose choose first."""
    routes, costs = _copy(routes), np.empty((len(chosen), len(sites)))
    _cost_matrix(network, routes, chosen, sites, costs)
    cheapest = np.sort(costs, axis=1)[:, :2]
    order = np.argsort(cheapest[:, 0] - cheapest[:, -1], kind="stable")
    room = network.depot_capacities[sites]
    _take_in_order(network, routes, chosen[order], sites, costs[order], room)
    return routes


@subroutine
def _cost_from(network: Network, routes: Routes, own: Ints, site: int, is_new: bool) -> float:
    cost, load = network.opening_costs[site], 0.0
    for route in own:
        legs, _, fits = _depot_insertion(network, routes, route, site)
        cost += legs if fits or not is_new else math.inf
        for stop in routes.stops[routes.bounds[route] : routes.bounds[route + 1]]:
            load += network.places[stop].demand
    return cost if load <= network.depot_capacities[site] or not is_new else math.inf


@kernel
def _shift_depots(
    network: Network, routes: Routes, by_depot: Ints, near: Ints, is_open: np.ndarray
) -> int:
    first = shifts = 0
    while first < len(by_depot):
        depot, end = routes.depots[by_depot[first]], first + 1
        while end < len(by_depot) and routes.depots[by_depot[end]] == depot:
            end += 1
        own, target = by_depot[first:end], NONE
        least = _cost_from(network, routes, own, depot, False) * (1.0 - LEAST_GAIN)
        for site in near[depot]:
            cost = math.inf if is_open[site] else _cost_from(network, routes, own, site, True)
            if cost < least:
                least, target = cost, site
        if target != NONE:
            is_open[depot], is_open[target], shifts = False, True, shifts + 1
            for route in own:
                _move_route(network, routes, route, target)
        first = end
    return shifts


def with_depots_shifted(network: Network, routes: Routes, near: Ints) -> Routes | None:
    """With each depot at the site on its `near` list that suits its routes best. None if that
    is where they all are."""
    routes, is_open = _copy(routes), np.zeros(len(near), bool)
    is_open[routes.depots] = True
    by_depot = np.argsort(routes.depots, kind="stable")
    return routes if _shift_depots(network, routes, by_depot, near, is_open) else None
