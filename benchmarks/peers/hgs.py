"""Vidal's HGS-CVRP, through hygese, as an outside algorithm. It serves one depot.

Its default population of 25 suits runs of minutes, so that is a parameter.
"""

import hygese
import numpy as np

import solvers
from peers.whole_numbers import length_of
from solvers.routes.depots import RoutingData

POPULATION = solvers.Integer("population", 25, 2, 100, log=True, help="its μ; λ is 1.6 times that")


@solvers.algorithm("routing/hgs", params=[POPULATION])
def route(data: RoutingData, search: solvers.Search, params: dict) -> None:
    """Hybrid genetic search. It needs a budget in seconds."""
    size = params["population"]
    settings = hygese.AlgorithmParameters(
        mu=size,
        lambda_=round(1.6 * size),
        nbElite=min(4, size // 2),
        nbClose=min(5, size // 2),
        seed=int(search.rng.integers(2**31)),
        timeLimit=search.budget.seconds,
    )
    x, y = np.vstack((data.depots, data.xy)).T.copy()
    stated = {"x_coordinates": x, "y_coordinates": y, "demands": np.r_[0, data.demands]}
    found = hygese.Solver(settings, verbose=False).solve_cvrp(
        stated | {"vehicle_capacity": data.vehicle_capacity}, rounding=data.rounding == "nearest"
    )
    routes = [(0, [stop - 1 for stop in stops]) for stops in found.routes]
    search.offer(length_of(data, routes), routes)
    search.stop()
