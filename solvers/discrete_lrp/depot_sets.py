"""The sets of depots that promise most where their capacities bind.

There the best sets can differ in half a dozen depots at once, because only some sizes add up to the
demand. A set is estimated by its opening costs and the cheapest direct shipments that it has room
for. An annealing over sets minimises that. The dual values of each shipment problem bound the
estimate of every other set from below (a Benders cut), so most proposals are refused unsolved.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Index, Ints, Records, records
from solvers.core.budget import Search
from solvers.core.kernel import inlined, kernel, subroutine
from solvers.core.random_stream import Stream, below, new_stream, uniform
from solvers.discrete_lrp.allocation import sort_by_keys
from solvers.discrete_lrp.min_cost_flow import MinCostFlow, new_min_cost_flow, ship
from solvers.routes.network import Network, customer_count, mean_distance

MOST_CANDIDATES = 200
MOST_ZONES = 100
CUTS = 256  # the newest are kept
MOST_CLOSED = 4  # by one proposal
OPENING_SHARE = 0.25  # of the proposals, which open a depot even if the demand has room
PROPOSALS_PER_STEP = 200
STEPS_PER_ANNEAL = 500
HOT, COLD = 0.3, 0.02  # as shares of the cost of one depot's shipments


class Cuts(NamedTuple):
    """Each bounds a set's estimate by a constant, plus a value for each depot in the set."""

    values: Floats  # a row for each cut; the last column is the constant
    bounds: Floats  # of the current set
    order: Ints  # scratch for sorting zones
    keys: Floats
    state: Records


@kernel
def _sum_zones(network: Network, centres: Ints, demands: Floats, costs: Floats) -> None:
    """Each customer is in the zone of its nearest centre."""
    count = customer_count(network)
    for customer in range(count):
        zone, least, demand = 0, math.inf, network.places[customer].demand
        for index, centre in enumerate(centres):
            length = mean_distance(network, customer, centre)
            if length < least:
                zone, least = index, length
        demands[zone] += demand
        for site in range(costs.shape[1]):
            costs[zone, site] += demand * mean_distance(network, customer, count + site)


def _zoned(network: Network, routes: float) -> MinCostFlow:
    """A unit of demand pays its share of a round trip."""
    count = customer_count(network)
    centres = np.unique(np.linspace(0, count - 1, MOST_ZONES).astype(int))
    demands, costs = np.zeros(len(centres)), np.zeros((len(centres), len(network.vehicles)))
    _sum_zones(network, centres, demands, costs)
    demands, costs = demands[demands > 0], costs[demands > 0]
    costs *= 2.0 * routes / demands.sum() / demands[:, None]
    return new_min_cost_flow(
        costs, demands, np.minimum(network.depot_capacities, 2.0 * demands.sum())
    )


@subroutine
def _profit(flow: MinCostFlow, cuts: Cuts, site: int) -> float:
    """The most that a depot there could save against the zones' dual values."""
    count, room, profit = 0, flow.capacities[site], 0.0
    for zone, dual in enumerate(flow.duals):
        cuts.order[count], cuts.keys[count] = zone, flow.costs[zone, site] - dual
        count += cuts.keys[count] < 0.0
    sort_by_keys(cuts.keys, cuts.order, count)
    for rank in range(count):
        amount = min(room, flow.demands[cuts.order[rank]])
        room, profit = room - amount, profit - amount * cuts.keys[rank]
    return profit


@kernel
def _estimate(
    flow: MinCostFlow, opening_costs: Floats, cuts: Cuts, depots: Ints, current: np.ndarray
) -> float:
    """It also adds the set's cut."""
    cost, state = ship(flow, depots), cuts.state[0]
    for depot in depots:
        cost += opening_costs[depot]
    values, bound = cuts.values[state.count % CUTS], 0.0
    for zone, dual in enumerate(flow.duals):
        bound += dual * flow.demands[zone]
    values[-1] = bound
    for site, opening_cost in enumerate(opening_costs):
        values[site] = opening_cost - _profit(flow, cuts, site)
        if current[site]:
            bound += values[site]
    cuts.bounds[state.count % CUTS], state.count = bound, state.count + 1
    return cost


@inlined
def _toggle(sites: np.ndarray, is_open: bool, stream: Stream) -> int:
    """Open or close a random site. There must be one to do it to."""
    site = below(stream, len(sites))
    while sites[Index(site)] == is_open:
        site = below(stream, len(sites))
    sites[Index(site)] = is_open
    return site


@subroutine
def _is_cut_off(
    cuts: Cuts, current: np.ndarray, trial: np.ndarray, changed: Ints, threshold: float
) -> bool:
    count, newest = 0, cuts.state[0].count - 1
    for site in range(len(trial)):
        changed[count] = site
        count += trial[site] != current[site]
    for age in range(min(CUTS, newest + 1)):
        cut = Index((newest - age) % CUTS)
        bound = cuts.bounds[cut]
        for site in changed[:count]:
            bound += cuts.values[cut, Index(site)] * (1.0 if trial[Index(site)] else -1.0)
        if bound > threshold:
            return True
    return count == 0


@kernel
def _propose(
    flow: MinCostFlow,
    cuts: Cuts,
    stream: Stream,
    current: np.ndarray,
    trial: np.ndarray,
    changed: Ints,
    threshold: float,
) -> bool:
    """Look for a `trial` that may be below the threshold: close a few depots, maybe open one, and
    open more until the demand has room."""
    capacities, needed = flow.capacities, 0.0
    for demand in flow.demands:
        needed += demand
    for _ in range(PROPOSALS_PER_STEP):
        size, room = 0, 0.0
        for site, is_open in enumerate(current):
            trial[site], size, room = is_open, size + is_open, room + is_open * capacities[site]
        for _ in range(min(size, below(stream, MOST_CLOSED + 1))):
            size, room = size - 1, room - capacities[_toggle(trial, False, stream)]
        is_added = uniform(stream) < OPENING_SHARE
        while size < len(trial) and (is_added or room < needed or not size):
            size, room = size + 1, room + capacities[_toggle(trial, True, stream)]
            is_added = False
        if not _is_cut_off(cuts, current, trial, changed, threshold):
            return True
    return False


@kernel
def _move_to(cuts: Cuts, current: np.ndarray, trial: np.ndarray) -> None:
    for site, is_open in enumerate(trial):
        if is_open != current[site]:
            current[site] = is_open
            for cut in range(CUTS):
                cuts.bounds[cut] += cuts.values[cut, site] * (1.0 if is_open else -1.0)


def can_rank(network: Network) -> bool:
    has_demand = bool(network.places["demand"].any())
    return network.rules.limits_depots and has_demand and len(network.vehicles) <= MOST_CANDIDATES


def ranked_sets(
    network: Network, search: Search, start: Ints, routes: float, steps: int
) -> list[tuple[float, Ints]]:
    """Those met in so many steps from a set that has room, each with its estimate, the best first.
    A solution has about so many `routes`."""
    flow, stream, sites = _zoned(network, routes), new_stream(search.rng), len(network.vehicles)
    scratch = np.zeros(len(flow.demands) + 1, int), np.zeros(len(flow.demands) + 1)
    cuts = Cuts(np.zeros((CUTS, sites + 1)), np.zeros(CUTS), *scratch, records(1, count=int))
    current, changed = np.isin(np.arange(sites), start), np.zeros(sites + 1, int)
    trial, estimates = current.copy(), {}

    def estimate() -> float:
        if (key := trial.tobytes()) not in estimates:
            depots = np.flatnonzero(trial)
            estimates[key] = _estimate(flow, network.opening_costs, cuts, depots, current)
        return estimates[key]

    cost = estimate()
    unit = (cost - network.opening_costs[start].sum()) / len(start)
    period = steps / max(1, round(steps / STEPS_PER_ANNEAL))
    for step in search.rounds(steps):
        temperature = unit * HOT * (COLD / HOT) ** (step % period / period)
        threshold = cost + temperature * search.rng.exponential()
        is_found = _propose(flow, cuts, stream, current, trial, changed, threshold)
        if is_found and estimate() < threshold:
            cost = estimate()
            _move_to(cuts, current, trial)
    ranked = sorted(estimates, key=estimates.__getitem__)
    return [(estimates[key], np.flatnonzero(np.frombuffer(key, bool))) for key in ranked]
