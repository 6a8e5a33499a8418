"""Locate first, as if each customer had a road of its own to its depot, and route second."""

import numpy as np

from solvers.core.arrays import Ints, Records
from solvers.core.budget import Search
from solvers.core.registry import Params, algorithm
from solvers.discrete_lrp.allocation import Area, no_move
from solvers.discrete_lrp.depot_annealing import OpenDepotsAnnealer, with_enough_depots
from solvers.discrete_lrp.nested import (
    PARAMETERS,
    SHORTFALL_DECIMALS,
    Nested,
    State,
    new_annealer,
    routed,
    state_of,
)
from solvers.discrete_lrp.problem import DiscreteData
from solvers.routes.deliveries import require_plain_routes

DEFAULTS = {parameter.name: parameter.default for parameter in PARAMETERS}


class Radial(Nested):
    """The cost is that of opening, plus the sum of direct distances."""

    def evaluate(self, state: State, region: Area, moves: Ints) -> Records:
        return self.estimated(region, moves, None)

    def implement(self, depots: Ints) -> State:
        area = self.annealer.whole(depots)
        shortfall, opening, radial = self.estimated(area, no_move(), None)[0].item()
        served = depots[area.links["slot"]]
        return State(depots, served, round(shortfall, SHORTFALL_DECIMALS), opening + radial)

    def locate(self) -> State:
        start = with_enough_depots(self.annealer.network, np.empty(0, int), self.search.rng)
        return self.improve(self.implement(start))


def locate_then_route(
    data: DiscreteData, search: Search, params: Params, annealer: OpenDepotsAnnealer
) -> State:
    depots = Radial(data, search, params, annealer).locate().depots
    plan = routed(annealer, search, depots, params["borderline_ratio"])
    if plan.excess:
        plan = annealer.made_feasible(search, plan).as_repaired()
    plan.offer(search)
    return state_of(plan)


def first_state(
    data: DiscreteData, search: Search, params: Params, annealer: OpenDepotsAnnealer
) -> State:
    """Where the nested methods start. Their own tabu parameters must not weaken it."""
    routing = {"borderline_ratio": params["borderline_ratio"]}
    return locate_then_route(data, search, DEFAULTS | routing, annealer)


@algorithm(
    "discrete-lrp/sequential",
    params=PARAMETERS,
    evaluation="one location and its routes",
    requires=require_plain_routes,
)
def sequential(data: DiscreteData, search: Search, params: Params) -> None:
    """Tabu search on the direct distances, then routes from the depots that it chose."""
    locate_then_route(data, search, params, new_annealer(data, search))
