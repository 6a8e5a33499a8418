"""One tour through all the customers of a depot, and cutting it into routes."""

import math

import numpy as np

from solvers.core.arrays import Ints
from solvers.core.kernel import kernel, subroutine
from solvers.routes.clarke_wright import Pairs, clarke_wright, savings_list
from solvers.routes.evaluator import is_short_enough
from solvers.routes.network import Network, capacity_of, customer_count, distance, route_cost
from solvers.routes.plans import Routes, routes_from
from solvers.routes.two_opt import two_opt

MOST_STARTS = 32  # places in a giant tour from which cutting it is tried
INSIDE = -1  # in place of a vehicle, at a stop where no route opens
FITS, OVERLOADED, USED_UP = 0, 1, 2  # a vehicle's faults add up; the less, the better


def giant_tours(network: Network, is_included: np.ndarray) -> Routes:
    """One for each depot, through its included customers: savings without limits, then 2-opt."""
    pairs = savings_list(network)
    pairs = Pairs(
        *(column[is_included[pairs.first] & is_included[pairs.second]] for column in pairs)
    )
    unlimited = network._replace(rules=network.rules._replace(capacity=math.inf, limit=math.inf))
    # The others are joined on last, and are dropped here.
    pieces = clarke_wright(unlimited, pairs)
    stops = pieces.stops[is_included[pieces.stops]]
    homes = network.places["home"][stops]
    depots = np.unique(homes)
    tours = routes_from(depots, [stops[homes == depot] for depot in depots])
    two_opt(network, tours, len(depots))
    return tours


@subroutine
def _fill(
    network: Network, tour: Ints, home: int, first: int, end: int, vehicle: int
) -> tuple[int, float, float]:
    """A route from position `first` of the tour, until the next customer does not fit. Returns its
    stops, which are at least one, its load and its cost."""
    stops, load, length, duration, last = 0, 0.0, 0.0, 0.0, home
    for position in range(first, end):
        stop = tour[position % len(tour)]
        place, leg = network.places[stop], distance(network, last, stop)
        whole = duration + leg + place.service + distance(network, stop, home)
        is_full = load + place.demand > capacity_of(network, vehicle)
        if stops and (is_full or not is_short_enough(network, whole)):
            break
        stops, load, length, last = stops + 1, load + place.demand, length + leg, stop
        duration += leg + place.service
    return stops, load, route_cost(network, vehicle, length + distance(network, last, home))


@subroutine
def _cut_from(
    network: Network, tour: Ints, home: int, start: int, spare: Ints, opens: Ints
) -> tuple[int, float]:
    """Go round the tour from `start`. Each route takes the vehicle that carries a unit at least
    cost, and `opens` notes it. Returns how many routes lack a fit vehicle, and the cost of all."""
    step, lacking, total = 0, 0, 0.0
    while step < len(tour):
        least, taken = (FITS, math.inf), (0, 0, 0.0)
        for vehicle in range(len(network.types)):
            stops, load, cost = _fill(network, tour, home, start + step, start + len(tour), vehicle)
            faults = OVERLOADED if load > capacity_of(network, vehicle) else FITS
            if network.rules.is_mixed and spare[vehicle] <= 0:
                faults += USED_UP
            rank = faults, cost / (load or stops)
            if vehicle == 0 or rank < least:
                least, taken = rank, (vehicle, stops, cost)
        vehicle, stops, cost = taken
        for offset in range(stops):
            opens[step + offset] = INSIDE if offset else vehicle
        spare[vehicle] -= 1
        step, total = step + stops, total + cost
        if least[0] != FITS:
            lacking += 1
    return lacking, total


@kernel
def _cut_tours(network: Network, tours: Routes, spare: Ints, stops: Ints, opens: Ints) -> None:
    """Write each tour from its best start, and the vehicle at each stop where a route opens."""
    for index, depot in enumerate(tours.depots):
        first, end = tours.bounds[index], tours.bounds[index + 1]
        tour, home = tours.stops[first:end], customer_count(network) + depot
        least, best_start = (len(tour) + 1, math.inf), 0
        for start in range(0, len(tour), 1 + len(tour) // MOST_STARTS):
            rank = _cut_from(network, tour, home, start, spare, opens[first:end])
            if rank < least:
                least, best_start = rank, start
            for vehicle in opens[first:end]:
                if vehicle != INSIDE:
                    spare[vehicle] += 1
        _cut_from(network, tour, home, best_start, spare, opens[first:end])
        for step in range(len(tour)):
            stops[first + step] = tour[(best_start + step) % len(tour)]


def cut_into_routes(network: Network, tours: Routes) -> Routes:
    """There may be more of them than there are vehicles."""
    stops, opens = np.empty_like(tours.stops), np.zeros(len(tours.stops) + 1, int)
    _cut_tours(network, tours, network.types["count"].copy(), stops, opens)
    bounds = np.flatnonzero(opens != INSIDE)
    depots = np.repeat(tours.depots, np.diff(tours.bounds))
    return Routes(stops, bounds, depots[bounds[:-1]], opens[bounds[:-1]])
