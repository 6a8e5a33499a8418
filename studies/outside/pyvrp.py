"""The length of PyVRP's routes after a number of iterations, on random customers. An instance is
"CUSTOMERS NUMBER"."""

import math
import warnings
from functools import cache

import numpy as np
import pyvrp
from pyvrp import search

OPERATORS = ("Relocate2", "Relocate3", "Swap11", "Swap21", "Swap22", "Swap33", "SwapTails")


@cache
def _problem(customers: int, number: int) -> pyvrp.ProblemData:
    rng = np.random.default_rng(number)
    xy, demands = rng.integers(1000, size=(customers + 1, 2)), rng.integers(1, 30, customers)
    distances = np.linalg.norm(xy[:, None] - xy, axis=2).round().astype(np.int64)
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in xy],
        clients=[pyvrp.Client(at, [demand]) for at, demand in enumerate(demands)],
        depots=[pyvrp.Depot(customers)],
        vehicle_types=[pyvrp.VehicleType(customers // 3, [int(rng.integers(80, 160))])],
        distance_matrices=[distances],
        duration_matrices=[0 * distances],
    )


def length(instance: str, seed: int, evaluations: int, params: dict) -> float:
    """Infinite where no solution was feasible."""

    def named(*names: str) -> dict:
        return {name: params[name] for name in names}

    settings = pyvrp.SolveParams(
        ils=pyvrp.IteratedLocalSearchParams(
            **named("num_iters_no_improvement", "history_length", "exhaustive_on_best")
        ),
        penalty=pyvrp.PenaltyParams(
            **named("solutions_between_updates", "target_feasible", "max_penalty"),
            **named("penalty_increase", "penalty_decrease"),
        ),
        neighbourhood=search.NeighbourhoodParams(**named("num_neighbours", "symmetric_proximity")),
        perturbation=search.PerturbationParams(**named("min_perturbations", "max_perturbations")),
        operators=[search.Relocate1, *(getattr(search, op) for op in OPERATORS if params[op])],
    )
    problem, stop = _problem(*map(int, instance.split())), pyvrp.stop.MaxIterations(evaluations)
    with warnings.catch_warnings(action="ignore"):  # of a penalty at its bound
        result = pyvrp.solve(problem, stop, seed % 2**31, collect_stats=False, params=settings)
    return result.cost() if result.is_feasible() else math.inf
