"""Route first, cluster second: the routing phase of Nagy and Salhi, after Salhi and Sari.

A customer is *borderline* if its second-nearest depot is almost as near as its nearest. The others
form one giant tour at each depot, which is cut into routes. The borderline customers are then
inserted where they cost least, and a local search follows.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.budget import Search
from solvers.core.kernel import kernel, subroutine
from solvers.core.parameters import Real
from solvers.core.registry import Params, algorithm
from solvers.routes.annealer import Annealer, Repairer
from solvers.routes.clarke_wright import Pairs, clarke_wright, pair_breadth, savings_list
from solvers.routes.depots import RoutingData
from solvers.routes.network import Network, customer_count, distance, mean_distance, new_network
from solvers.routes.plans import Plan, Routes, routes_from
from solvers.routes.two_opt import two_opt
from solvers.routing.local_search import descend

MOST_STARTS = 32  # places in a giant tour from which cutting it is tried

BORDERLINE = Real(
    "borderline_ratio", 0.7, 0.3, 1.0, minimum=0.0, symbol="ε",
    help="a customer is borderline if its nearest depot over its second is above this",
)  # fmt: skip
PARAMETERS = [BORDERLINE]


@kernel
def _depot_ratios(network: Network, ratios: Floats) -> None:
    count = customer_count(network)
    for customer in range(count):
        place, second = network.places[customer], math.inf
        for depot in network.usable:
            if depot != place.home:
                second = min(second, 2.0 * mean_distance(network, customer, count + depot))
        # A customer whose nearest depot is full has its home at a farther one.
        near, far = min(place.round_trip, second), max(place.round_trip, second)
        ratios[customer] = near / far if far else 1.0


def giant_tours(network: Network, is_settled: np.ndarray) -> Routes:
    """One for each depot, through its settled customers: savings without limits, then 2-opt."""
    pairs = savings_list(network)
    pairs = Pairs(*(column[is_settled[pairs.first] & is_settled[pairs.second]] for column in pairs))
    unlimited = network._replace(rules=network.rules._replace(capacity=math.inf, limit=math.inf))
    # The others are joined on last, and are dropped here.
    pieces = clarke_wright(unlimited, pairs)
    stops = pieces.stops[is_settled[pieces.stops]]
    homes = network.places["home"][stops]
    depots = np.unique(homes)
    tours = routes_from(depots, [stops[homes == depot] for depot in depots])
    two_opt(network, tours, len(depots))
    return tours


@subroutine
def _cut_from(network: Network, tour: Ints, home: int, start: int, opens: np.ndarray) -> float:
    """Go round the tour from `start`, and open a route whenever the next customer does not fit.
    Marks the steps at which one opens, and returns the routes' cost."""
    rules, cost, load, duration, last = network.rules, 0.0, 0.0, 0.0, home
    for step in range(len(tour)):
        stop = tour[(start + step) % len(tour)]
        place, leg = network.places[stop], distance(network, last, stop)
        whole = duration + leg + place.service + distance(network, stop, home)
        opens[step] = not step or load + place.demand > rules.capacity or whole > rules.limit
        if opens[step]:
            cost += distance(network, last, home) + rules.route_cost
            load, duration, leg = 0.0, 0.0, distance(network, home, stop)
        cost, load, last = cost + leg, load + place.demand, stop
        duration += leg + place.service
    return cost + distance(network, last, home)


@kernel
def _cut_tours(network: Network, tours: Routes, stops: Ints, opens: np.ndarray) -> None:
    """Write each tour from its best start, and mark the stops at which a route opens."""
    for index, depot in enumerate(tours.depots):
        first, end = tours.bounds[index], tours.bounds[index + 1]
        tour, home = tours.stops[first:end], customer_count(network) + depot
        least, best_start = math.inf, 0
        for start in range(0, len(tour), 1 + len(tour) // MOST_STARTS):
            cost = _cut_from(network, tour, home, start, opens[first:end])
            if cost < least:
                least, best_start = cost, start
        _cut_from(network, tour, home, best_start, opens[first:end])
        for step in range(len(tour)):
            stops[first + step] = tour[(best_start + step) % len(tour)]


def cut_into_routes(network: Network, tours: Routes) -> Routes:
    stops, opens = np.empty_like(tours.stops), np.ones(len(tours.stops) + 1, bool)
    _cut_tours(network, tours, stops, opens)
    bounds = np.flatnonzero(opens)
    return Routes(stops, bounds, np.repeat(tours.depots, np.diff(tours.bounds))[bounds[:-1]])


def route_first(
    annealer: Annealer, search: Search, borderline_ratio: float, repaired: Callable[[Plan], Plan]
) -> Plan:
    """The whole method, on the annealer's network."""
    ratios = np.zeros(annealer.customers)
    _depot_ratios(annealer.network, ratios)
    tours = giant_tours(annealer.network, ratios <= borderline_ratio)
    annealer.load(cut_into_routes(annealer.network, tours), strictly=True)
    start = repaired(annealer.current())
    annealer.load(start.routes, strictly=True)
    customer = barren = 0
    while barren < annealer.customers and not search.out_of_time:
        customer, barren = descend(annealer.network, annealer.tours, customer, barren)
    return replace(annealer.current(), fallback=start.fallback)


@algorithm("routing/giant-tour", params=PARAMETERS, randomised=False, evaluation="the one solution")
def giant_tour(data: RoutingData, search: Search, params: Params) -> None:
    """A giant tour for each depot cut into routes, borderline customers, then local search."""
    network = new_network(data, pair_breadth(len(data.xy)))
    rng = np.random.default_rng(0)  # repairs are the same for every seed
    annealer, repairer = Annealer(network, rng), Repairer(network, search, rng)
    route_first(annealer, search, params["borderline_ratio"], repairer.repaired).offer(search)
