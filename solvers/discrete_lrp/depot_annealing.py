"""The routing core with depots that open and close."""

import math
from collections.abc import Callable

import numpy as np

from solvers.core.arrays import Ints
from solvers.core.budget import Search
from solvers.core.kernel import kernel
from solvers.core.registry import Params
from solvers.discrete_lrp.allocation import NONE, Area, allocate, new_area, no_move
from solvers.discrete_lrp.problem import DiscreteData
from solvers.routes.annealer import DEFAULT_MOVES, Annealer
from solvers.routes.evaluator import is_within_reach, mark_overlong
from solvers.routes.network import Network, customer_count, find_homes, mean_distance, new_network
from solvers.routes.plans import Plan, Routes, chosen_routes

SWEEPS_BEFORE_OPENING = 200  # of a repair, before more depots are opened


def network_of(data: DiscreteData, neighbours: int) -> Network:
    """With every candidate closed."""
    is_limited = np.isfinite(data.depot_capacities).any()
    return new_network(
        data.priced,
        neighbours,
        route_cost=data.route_cost,
        depot_capacities=data.depot_capacities if is_limited else None,
        opening_costs=data.opening_costs,
        vehicles=np.zeros(len(data.depots), int),
    )


def served_from(routes: Routes) -> Ints:
    """Each customer's depot."""
    depots = np.empty_like(routes.stops)
    depots[routes.stops] = np.repeat(routes.depots, np.diff(routes.bounds))
    return depots


@kernel
def nearest_feasible_site(network: Network, customer: int, sites: Ints) -> int:
    """The nearest of the sites that could serve the customer alone, or NONE."""
    place, nearest, least = network.places[customer], NONE, math.inf
    for site in sites:
        home = customer_count(network) + site
        trip = 2.0 * mean_distance(network, home, customer)
        has_room = place.demand <= network.depot_capacities[site]
        if trip < least and has_room and is_within_reach(network, customer, home, trip):
            nearest, least = site, trip
    return nearest


@kernel
def _cover(network: Network, customers: Ints, sites: Ints, depots: Ints, count: int) -> int:
    for customer in customers:
        if nearest_feasible_site(network, customer, depots[:count]) == NONE:
            depots[count] = nearest_feasible_site(network, customer, sites)
            count += depots[count] != NONE
    return count


def with_enough_depots(network: Network, depots: Ints, rng: np.random.Generator) -> Ints:
    """These depots, and random others until every customer has one and the demand has room."""
    count, sites = customer_count(network), rng.permutation(len(network.vehicles))
    chosen = np.concatenate((depots, sites, [NONE]))
    depots = chosen[: _cover(network, rng.permutation(count), sites, chosen, len(depots))]
    in_order = np.concatenate((depots, sites[~np.isin(sites, depots)]))
    room = network.depot_capacities[in_order].cumsum()
    needed = 1 + np.searchsorted(room, network.places["demand"].sum())
    return np.sort(in_order[: max(len(depots), int(needed))])


class OpenDepotsAnnealer(Annealer):
    def __init__(
        self, network: Network, rng: np.random.Generator, params: Params = DEFAULT_MOVES
    ) -> None:
        super().__init__(network, rng, params)
        self.all_customers = np.arange(self.customers)

    def open(self, depots: Ints) -> None:
        """These and no others. `load` must follow."""
        if np.array_equal(depots, self.network.usable):
            return
        vehicles = np.zeros_like(self.network.vehicles)
        vehicles[depots] = self.customers
        self.network = self.network._replace(vehicles=vehicles, usable=depots)
        find_homes(self.network)

    def use_depots_of(self, plan: Plan) -> None:
        self.open(np.unique(plan.routes.depots))

    @property
    def best_cost(self) -> float:
        return super().best_cost + self.network.opening_costs[self.network.usable].sum()

    def whole(self, depots: Ints) -> Area:
        return new_area(self.network, depots, self.all_customers)

    def built(self, depots: Ints, construct: Callable[[], Plan]) -> Plan:
        """Call a construction that serves each customer from its home, with homes that have
        room."""
        self.open(depots)
        if not self.network.rules.limits_depots:
            return construct()
        area, places = self.whole(depots), self.network.places[: self.customers]
        allocate(self.network, area, no_move()[0])
        places["home"], places["round_trip"] = depots[area.links["slot"]], 2 * area.links["length"]
        plan = construct()
        find_homes(self.network)
        return plan

    def _infeasible_routes(self, routes: Routes) -> np.ndarray:
        """Which routes violate a limit, or are too much for their depot."""
        self.load(routes, strictly=True)
        nodes, depots = self.tours.nodes, routes.depots
        heads = nodes[nodes["head"][routes.stops[routes.bounds[:-1]]]]
        is_infeasible = heads["load"] > self.network.types["capacity"][heads["vehicle"]]
        mark_overlong(self.network, heads, is_infeasible)
        over = self.tours.depots["load"] - self.network.depot_capacities
        for route in np.flatnonzero(over[depots] > 0):
            is_infeasible[route] |= over[depots[route]] > 0
            over[depots[route]] -= heads["load"][route]
        return is_infeasible

    def made_feasible(self, search: Search, plan: Plan) -> Plan:
        """Open depots near the infeasible routes until the plan is feasible, or none is left.
        This works when time is up, too."""
        while plan.excess:
            routes, depots = plan.routes, self.network.usable
            is_infeasible = self._infeasible_routes(routes)
            closed = np.flatnonzero(self.network.vehicles == 0)
            added = {
                nearest_feasible_site(self.network, search.rng.choice(stops), closed)
                for stops, infeasible in zip(
                    np.split(routes.stops, routes.bounds[1:]), is_infeasible, strict=False
                )
                if infeasible
            } - {NONE}
            if not added and len(closed):  # room elsewhere may let others make way
                added = set(search.rng.permutation(closed)[: len(depots)].tolist())
            self.open(np.union1d(depots, np.array(list(added), int)))
            intact = chosen_routes(routes, ~is_infeasible)
            plan = self.repair(search, intact, SWEEPS_BEFORE_OPENING if added else None)
            if not added:
                break
        return plan
