"""Penalties for violated limits. The best solutions lie at the border of the feasible ones, so a
walk may cross it. Every `PENALTY_PERIOD` moves, each kind of limit updates its penalty:

    penalty ← penalty · (1 + step · (target − share of those moves that ended feasible)).

A penalty on load is multiplied by a *weight* of the route or the depot. With one penalty alone, the
route that is hardest to repair would make the limit rigid for all others. A route's weight is the
sum of its customers' own, which rise while they are on overloaded routes.

In a working day, a route has a weight for its overtime too. Its customers remember that weight, and
a route that is made anew takes their mean.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Index, Records, records
from solvers.core.kernel import inlined
from solvers.routes.evaluator import overtime_of
from solvers.routes.network import Network, capacity_of, customer_count
from solvers.routes.plans import Routes, mean_vehicle
from solvers.routes.tours import Tours, depot_of

PENALTY_PERIOD = 100  # moves between two adjustments
MAX_PENALTY_STEP = 0.15
PENALTY_RATE = 20.0  # the step times the customers: a large instance responds slowly
MIN_PENALTY, INITIAL_PENALTY, MAX_PENALTY = 0.05, 10.0, 1e5  # in each penalty's unit
INITIAL_OVERLOAD_COST = 3.0  # of a unit of overload, over what it costs to carry a unit
DEMAND_SHARE = 0.6  # of a customer's initial weight; the rest is the same for all
LEAST_WEIGHT, MOST_WEIGHT = 0.3, 1e3  # over the initial one
LEAST_DEPOT_WEIGHT = 0.01
LEAST_TIME_PENALTY, LEAST_TIME_WEIGHT = 2.0, 0.1  # below that penalty, the weights decide
TIME_WEIGHT_RATE = 2.5  # steps of a route's weight for time, for each of a customer's for load
DEPOT_WEIGHT_RATE = 4.0  # steps of a depot's weight for each of a customer's


class Relaxation(NamedTuple):
    """How far the limits are relaxed. By default all routes are to keep them at once."""

    step: float = 0.0  # of a weight, relative
    route_share: float = 0.0  # of the time, for which each route should be overloaded
    depot_share: float = 0.0
    routes: int = 0  # with more overloaded at once, the common penalty rises
    depots: int = 0
    late_share: float = 0.0  # the same for routes with overtime, in a working day
    late_routes: int = 0


class PenaltyControl(NamedTuple):
    initial_weights: Floats
    counters: Records  # the moves of this period, and those that ended feasible; the unit of load


def new_penalty_control(network: Network) -> PenaltyControl:
    counts = dict.fromkeys(("load_feasible", "time_feasible", "depots_feasible"), int)
    counters = records(1, moves=int, **counts, load_unit=float)
    return PenaltyControl(np.ones(customer_count(network)), counters)


def initial_weights(network: Network, leg: float, routes: Routes) -> Floats:
    """Capacity is worth more on a route that goes far. `leg` is the mean cost between stops."""
    places = network.places[: customer_count(network)]
    demands = places["demand"] if places["demand"].any() else np.ones(len(places))
    load, mean = min(mean_vehicle(network, routes, "capacity"), demands.sum()), demands.mean()
    trips = places["round_trip"]
    is_allowed = trips < network.rules.forbidden
    trips = np.where(is_allowed, trips, trips[is_allowed].mean() if is_allowed.any() else 2 * leg)
    route_costs = trips * mean_vehicle(network, routes, "distance_cost")
    route_costs += leg * len(places) / max(1, len(routes.depots))
    route_costs += mean_vehicle(network, routes, "fixed_cost")
    shares = DEMAND_SHARE * demands + (1.0 - DEMAND_SHARE) * mean
    shares /= min(network.rules.capacity, demands.sum())
    return np.asarray(
        INITIAL_OVERLOAD_COST / INITIAL_PENALTY * route_costs / leg * mean / load * shares
    )


@inlined
def _adjusted(
    penalty: float, unit: float, feasible_moves: int, target_feasible: float, step: float
) -> float:
    # At the largest penalty hardly any move is accepted, so an infeasible walk would stay so.
    if penalty >= MAX_PENALTY * unit and not feasible_moves:
        return INITIAL_PENALTY * unit
    penalty *= 1.0 + step * (target_feasible - feasible_moves / PENALTY_PERIOD)
    return min(max(penalty, MIN_PENALTY * unit), MAX_PENALTY * unit)


@inlined
def adjust_penalties(
    tours: Tours, control: PenaltyControl, relaxation: Relaxation, target: float, step: float
) -> None:
    """Count the move just made, and update the penalties at the end of a period."""
    state, counters = tours.state[0], control.counters[0]
    counters.moves += 1
    counters.load_feasible += state.overloaded <= relaxation.routes
    counters.time_feasible += state.overlong <= relaxation.late_routes
    counters.depots_feasible += state.overloaded_depots <= relaxation.depots
    if counters.moves == PENALTY_PERIOD:
        unit = counters.load_unit
        least = INITIAL_PENALTY * unit if relaxation.step else 0.0  # below it, the weights decide
        load_penalty = _adjusted(state.load_penalty, unit, counters.load_feasible, target, step)
        depot_penalty = _adjusted(state.depot_penalty, unit, counters.depots_feasible, target, step)
        state.load_penalty = max(least, load_penalty)
        state.depot_penalty = max(least, depot_penalty)
        state.time_penalty = _adjusted(
            state.time_penalty, 1.0, counters.time_feasible, target, step
        )
        if relaxation.late_share:
            state.time_penalty = max(LEAST_TIME_PENALTY, state.time_penalty)
        counters.load_feasible = counters.time_feasible = counters.depots_feasible = 0
        counters.moves = 0


@inlined
def adjust_weights(
    network: Network, tours: Tours, control: PenaltyControl, relaxation: Relaxation, customer: int
) -> None:
    """Of a customer, its route and its depot, between two moves. Each rises while its limit is
    violated, and else falls."""
    stop, initial = tours.nodes[Index(customer)], control.initial_weights[Index(customer)]
    head = tours.nodes[stop.head]
    deviation = (head.load > capacity_of(network, head.vehicle)) - relaxation.route_share
    weight = stop.weight * (1.0 + relaxation.step * deviation)
    weight = min(max(weight, LEAST_WEIGHT * initial), MOST_WEIGHT * initial)
    tours.kept[stop.head].weight = head.weight = head.weight + weight - stop.weight
    tours.weights[Index(customer)] = tours.kept[Index(customer)].weight = stop.weight = weight
    if network.day:
        deviation = (overtime_of(network, head) > 0.0) - relaxation.late_share
        weight = head.time_weight * (
            1.0 + TIME_WEIGHT_RATE * relaxation.step * deviation / head.size
        )
        weight = min(max(weight, LEAST_TIME_WEIGHT), MOST_WEIGHT)
        tours.kept[stop.head].time_weight = head.time_weight = weight
        tours.kept[Index(customer)].time_weight = stop.time_weight = weight
    if network.rules.limits_depots:
        depot = tours.depots[Index(depot_of(network, head))]
        is_overloaded = depot.load > network.depot_capacities[Index(depot_of(network, head))]
        deviation = is_overloaded - relaxation.depot_share
        rate = min(1.0, DEPOT_WEIGHT_RATE * len(network.usable) / customer_count(network))
        weight = depot.weight * (1.0 + rate * relaxation.step * deviation)
        depot.weight = min(max(weight, LEAST_DEPOT_WEIGHT), MOST_WEIGHT)
