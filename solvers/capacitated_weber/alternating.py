"""Cooper's alternation of transportation and location, and our own annealing over it."""

import math
from dataclasses import replace

import numpy as np

from solvers.capacitated_weber.location import located_cost
from solvers.capacitated_weber.market import Market, Vertex, capacitated_algorithm
from solvers.capacitated_weber.problem import CapacitatedData
from solvers.capacitated_weber.simplex import alternate, new_simplex
from solvers.core import jumping
from solvers.core.arrays import Floats
from solvers.core.parameters import Integer
from solvers.core.registry import Params
from solvers.geometry.site_table import require_room

# The fewer customers a facility has, the more of the cost any move changes, and the hotter the
# annealing must be: by this much more with one customer each.
RUGGEDNESS = 30.0

REBASE_PARAMETERS = [
    replace(each, default=0.2) if each.name == "cooled_to" else each for each in jumping.PARAMETERS
]
STARTS = Integer(
    "starts", 100, 1, 300, log=True, maximum=10**9, help="independent starts; the best is kept"
)


class Alternation:
    def __init__(self, market: Market) -> None:
        self._market, self.spots, self.are_alike = market, market.locator.xy, market.are_alike
        self._simplex = new_simplex(market.locator, market.facilities, market.customers)

    def settle(self, base: Vertex | None, sites: Floats, ceiling: float) -> Vertex:
        """The simplex starts from `base`, so a small move costs few pivots."""
        market = self._market
        basis = (base.basis if base else market.corner).copy()
        basis.costs[(basis.sites != sites).any(axis=1)] = np.nan
        basis.sites[:], self._simplex.state["last_cost"] = sites, math.inf
        while not alternate(self._simplex, market.locator, basis, ceiling):
            if market.search.out_of_time:  # any basis is feasible
                return market.offer(Vertex(located_cost(market.locator, basis), basis))
        return market.offer(Vertex(float(self._simplex.state["last_cost"][0]), basis))


def _require_room(data: CapacitatedData) -> None:
    require_room(len(data.xy), len(data.capacities))


@capacitated_algorithm("atl", [STARTS], "one descent", _require_room)
def atl(market: Market, params: Params) -> None:
    """Cooper's alternation of transportation and location, from random customers."""
    alternation, rng, last = Alternation(market), market.search.rng, None
    are_few = len(alternation.spots) < market.facilities
    for _ in market.search.rounds(params["starts"]):
        sites = rng.choice(alternation.spots, market.facilities, replace=are_few)
        last = alternation.settle(last, sites, math.inf)


@capacitated_algorithm("rebase", REBASE_PARAMETERS, jumping.EVALUATION, _require_room)
def rebase(market: Market, params: Params) -> None:
    """Annealing over jumps and trades of facilities, with a warm-started network simplex."""
    heat = 1.0 + RUGGEDNESS * min(1.0, market.facilities / market.customers)
    heated = {**params, "temperature": heat * params["temperature"]}
    jumping.anneal_sites(Alternation(market), market.facilities, market.search, heated)
