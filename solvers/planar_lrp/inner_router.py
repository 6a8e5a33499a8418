"""The routing algorithm inside a search for depots. Its parameters become the search's own."""

from dataclasses import replace
from typing import NamedTuple

from solvers.core.arrays import Floats
from solvers.core.budget import Budget, Search
from solvers.core.parameters import Choice, Integer, Parameter
from solvers.core.registry import Params, find_algorithm
from solvers.planar_lrp.problem import PlanarData
from solvers.routes.plans import Plan
from solvers.routing import ants, giant_tour, reweave, savings

_ROUTERS = {"savings-ants": ants, "savings": savings, "giant-tour": giant_tour, "reweave": reweave}

EVALUATION = "one run of the router"
PARAMETERS: list[Parameter] = [
    Integer("rounds", 100, 5, 300, log=True, minimum=1, maximum=10**9, help="runs of the router"),
    Choice("router", "savings-ants", tuple(_ROUTERS), help="the routing algorithm"),
    *(
        replace(parameter, when={"router": (name,)})
        for name, module in _ROUTERS.items()
        for parameter in module.PARAMETERS
    ),
]


class Routed(NamedTuple):
    best: Plan
    last: Plan  # of the router's last iteration


def route(data: PlanarData, sites: Floats, search: Search, params: Params) -> Routed:
    """Run the router by its own stopping rule, and offer its best with these sites."""
    inner = Search(Budget(), search.rng, outer=search)
    find_algorithm("routing", params["router"]).function(data.with_depots(sites), inner, params)
    replace(inner.best_solution, sites=sites).offer(search)
    return Routed(inner.best_solution, inner.last_solution)
