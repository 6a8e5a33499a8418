"""Clarke and Wright's savings method."""

import numpy as np

from solvers.core.budget import Search
from solvers.core.parameters import Real
from solvers.core.registry import Params, algorithm
from solvers.routes.annealer import Repairer
from solvers.routes.clarke_wright import clarke_wright, pair_breadth, savings_list
from solvers.routes.deliveries import require_plain_routes
from solvers.routes.depots import RoutingData
from solvers.routes.network import new_network
from solvers.routes.plans import plan_of

PARAMETERS = [
    Real(
        "route_shape", 1.0, 0.2, 2.0, minimum=0.0, maximum=10.0, symbol="λ",
        help="weight of the distance between two customers in their saving",
    ),
]  # fmt: skip


@algorithm(
    "routing/savings",
    params=PARAMETERS,
    randomised=False,
    evaluation="the one solution",
    requires=require_plain_routes,
)
def savings(data: RoutingData, search: Search, params: Params) -> None:
    """Clarke and Wright's parallel savings, then 2-opt on each route."""
    network = new_network(data, pair_breadth(len(data.xy)))
    shape = float(params["route_shape"])
    routes = clarke_wright(network, savings_list(network, shape=shape), shape)
    repairer = Repairer(network, search, np.random.default_rng(0))  # the same for every seed
    repairer.repaired(plan_of(network, routes)).offer(search)
