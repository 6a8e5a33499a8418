"""Our own router: savings, then annealing over ruin and recreate, fitted to the budget."""

from solvers.core.budget import Search
from solvers.core.pace import Pace
from solvers.core.registry import Params, algorithm
from solvers.routes.annealer import NEIGHBOURS, Annealer
from solvers.routes.depots import RoutingData
from solvers.routes.network import new_network
from solvers.routes.population import (
    EVALUATION,
    PARAMETERS,
    anneal_population,
    first_plan,
    own_moves,
)


@algorithm("routing/reweave", params=PARAMETERS, evaluation=EVALUATION)
def reweave(data: RoutingData, search: Search, params: Params) -> None:
    """Annealing that cuts strings from nearby routes and weaves their customers back in."""
    annealer = Annealer(new_network(data, NEIGHBOURS), search.rng, params)
    start = first_plan(annealer, search)
    start.offer(search, 0)
    pace = Pace(search, own_moves(len(data.xy), params))
    anneal_population(annealer, search, pace, start, params, team=search.team)
