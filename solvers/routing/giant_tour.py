"""Route first, cluster second: the routing phase of Nagy and Salhi, after Salhi and Sari.

A customer is *borderline* if its second-nearest depot is almost as near as its nearest. The others
form one giant tour at each depot, which is cut into routes. The borderline customers are then
inserted where they cost least, and a local search follows.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.budget import Search
from solvers.core.kernel import kernel
from solvers.core.parameters import Real
from solvers.core.registry import Params, algorithm
from solvers.routes.annealer import Annealer, Repairer
from solvers.routes.clarke_wright import pair_breadth
from solvers.routes.deliveries import require_no_day
from solvers.routes.depots import RoutingData
from solvers.routes.giant_tours import cut_into_routes, giant_tours
from solvers.routes.network import Network, customer_count, mean_distance, new_network
from solvers.routes.plans import Plan
from solvers.routing.local_search import descend

BORDERLINE = Real(
    "borderline_ratio", 0.7, 0.3, 1.0, minimum=0.0, symbol="ε",
    help="a customer is borderline if its nearest depot over its second is above this",
)  # fmt: skip
PARAMETERS = [BORDERLINE]


@kernel
def _depot_ratios(network: Network, ratios: Floats) -> None:
    count = customer_count(network)
    for customer in range(count):
        place, second = network.places[customer], math.inf
        for depot in network.usable:
            if depot != place.home:
                second = min(second, 2.0 * mean_distance(network, customer, count + depot))
        # A customer whose nearest depot is full has its home at a farther one.
        near, far = min(place.round_trip, second), max(place.round_trip, second)
        ratios[customer] = near / far if far else 1.0


def route_first(
    annealer: Annealer, search: Search, borderline_ratio: float, repaired: Callable[[Plan], Plan]
) -> Plan:
    """The whole method, on the annealer's network."""
    ratios = np.zeros(annealer.customers)
    _depot_ratios(annealer.network, ratios)
    tours = giant_tours(annealer.network, ratios <= borderline_ratio)
    annealer.load(cut_into_routes(annealer.network, tours), strictly=True)
    start = repaired(annealer.current())
    annealer.load(start.routes, strictly=True)
    customer = stagnation = 0
    while stagnation < annealer.customers and not search.out_of_time:
        customer, stagnation = descend(annealer.network, annealer.tours, customer, stagnation)
    return replace(annealer.current(), fallback=start.fallback)


@algorithm(
    "routing/giant-tour",
    params=PARAMETERS,
    randomised=False,
    evaluation="the one solution",
    requires=require_no_day,
)
def giant_tour(data: RoutingData, search: Search, params: Params) -> None:
    """A giant tour for each depot cut into routes, borderline customers, then local search."""
    network = new_network(data, pair_breadth(len(data.xy)))
    rng = np.random.default_rng(0)  # repairs are the same for every seed
    annealer, repairer = Annealer(network, rng), Repairer(network, search, rng)
    route_first(annealer, search, params["borderline_ratio"], repairer.repaired).offer(search)
