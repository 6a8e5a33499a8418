"""What it costs to break a limit. The best solutions lie at the border of the feasible ones, so a
walk is let across it, at prices that follow how often it goes there.

Each kind of limit has one price, which is multiplied by a *weight* of the route or the depot. With
one price alone, the route that is hardest to mend would make the limit rigid for all others. A
route's weight is the sum of its customers' own, which rise while they are on overloaded routes.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Index, Records, records
from solvers.core.kernel import inlined
from solvers.routes.linked_routes import Tours, depot_of
from solvers.routes.network import Network, capacity_of, customer_count
from solvers.routes.plans import Routes, mean_vehicle

PRICE_PERIOD = 100  # moves between two adjustments
LARGEST_PRICE_STEP = 0.15
PRICE_PACE = 20.0  # over the customers: a large map takes long to answer a new price
LEAST_PRICE, FIRST_PRICE, MOST_PRICE = 0.05, 10.0, 1e5  # in each price's unit
FIRST_MARKUP = 3.0  # of a unit of overload, over what it costs to carry a unit
DEMAND_SHARE = 0.6  # of a customer's first weight; the rest is the same for all
LEAST_WEIGHT, MOST_WEIGHT = 0.3, 1e3  # over the first
LEAST_DEPOT_WEIGHT = 0.01
DEPOT_PACE = 4.0  # steps of a depot's weight for each of a customer's


class Relaxation(NamedTuple):
    """How far the limits on loads are relaxed. By default all routes are to keep them at once."""

    step: float = 0.0  # of a weight, relative
    route_share: float = 0.0  # of the time, for which each route should be overloaded
    depot_share: float = 0.0
    routes: int = 0  # with more overloaded at once, the common price rises
    depots: int = 0


class Pricing(NamedTuple):
    first_weights: Floats
    state: Records


def new_pricing(network: Network) -> Pricing:
    within = dict.fromkeys(("within_load", "within_time", "within_depots"), int)
    state = records(1, moves=int, **within, load_unit=float)
    return Pricing(np.ones(customer_count(network)), state)


def first_weights(network: Network, link: float, routes: Routes) -> Floats:
    """Room is worth more on a route that goes far. `link` is the mean cost between stops."""
    places = network.places[: customer_count(network)]
    demands = places["demand"] if places["demand"].any() else np.ones(len(places))
    load, mean = min(mean_vehicle(network, routes, "capacity"), demands.sum()), demands.mean()
    trips = places["round_trip"]
    is_allowed = trips < network.rules.forbidden
    trips = np.where(is_allowed, trips, trips[is_allowed].mean() if is_allowed.any() else 2 * link)
    route_costs = trips * mean_vehicle(network, routes, "distance_cost")
    route_costs += link * len(places) / max(1, len(routes.depots))
    route_costs += mean_vehicle(network, routes, "fixed_cost")
    shares = DEMAND_SHARE * demands + (1.0 - DEMAND_SHARE) * mean
    shares /= min(network.rules.capacity, demands.sum())
    return np.asarray(FIRST_MARKUP / FIRST_PRICE * route_costs / link * mean / load * shares)


@inlined
def _adjusted(price: float, unit: float, within: int, wanted: float, step: float) -> float:
    if price >= MOST_PRICE * unit and not within:  # frozen and still broken: let it melt
        return FIRST_PRICE * unit
    price *= 1.0 + step * (wanted - within / PRICE_PERIOD)
    return min(max(price, LEAST_PRICE * unit), MOST_PRICE * unit)


@inlined
def adjust_prices(
    tours: Tours, pricing: Pricing, relaxation: Relaxation, wanted: float, step: float
) -> None:
    """After each move. The prices aim at a `wanted` share of moves that end within the limits."""
    tally, state = tours.tally[0], pricing.state[0]
    state.moves += 1
    state.within_load += tally.overloaded <= relaxation.routes
    state.within_time += tally.overlong == 0
    state.within_depots += tally.overflowing <= relaxation.depots
    if state.moves == PRICE_PERIOD:
        unit = state.load_unit
        least = FIRST_PRICE * unit if relaxation.step else 0.0  # below it, the weights decide
        load_price = _adjusted(tally.load_price, unit, state.within_load, wanted, step)
        depot_price = _adjusted(tally.depot_price, unit, state.within_depots, wanted, step)
        tally.load_price, tally.depot_price = max(least, load_price), max(least, depot_price)
        tally.time_price = _adjusted(tally.time_price, 1.0, state.within_time, wanted, step)
        state.moves = state.within_load = state.within_time = state.within_depots = 0


@inlined
def adjust_weights(
    network: Network, tours: Tours, pricing: Pricing, relaxation: Relaxation, customer: int
) -> None:
    """Of a customer and its depot, between two moves."""
    stop, first = tours.nodes[Index(customer)], pricing.first_weights[Index(customer)]
    head = tours.nodes[stop.head]
    surplus = (head.load > capacity_of(network, head.vehicle)) - relaxation.route_share
    weight = stop.weight * (1.0 + relaxation.step * surplus)
    weight = min(max(weight, LEAST_WEIGHT * first), MOST_WEIGHT * first)
    tours.kept[stop.head].weight = head.weight = head.weight + weight - stop.weight
    tours.weights[Index(customer)] = tours.kept[Index(customer)].weight = stop.weight = weight
    if network.rules.limits_depots:
        depot = tours.depots[Index(depot_of(network, head))]
        surplus = depot.load > network.depot_capacities[Index(depot_of(network, head))]
        pace = min(1.0, DEPOT_PACE * len(network.usable) / customer_count(network))
        weight = depot.weight * (1.0 + pace * relaxation.step * (surplus - relaxation.depot_share))
        depot.weight = min(max(weight, LEAST_DEPOT_WEIGHT), MOST_WEIGHT)
