"""The ant colony system on assignments, with and without heuristic information."""

from typing import NamedTuple

import numpy as np

from solvers.allocation.allocator import Allocator, allocation_search, part_of
from solvers.allocation.evolution import PATIENCE
from solvers.core.arrays import Floats, Ints
from solvers.core.budget import improves
from solvers.core.kernel import kernel
from solvers.core.parameters import Choice, Parameter, Real
from solvers.core.random_stream import Stream, new_stream, uniform
from solvers.core.registry import Params

TINY = 1e-300  # keeps the reciprocal of a cost of 0 finite

FIRST_TRAIL = Choice(
    "first_trail", "facilities", ("facilities", "reciprocal", "printed"), symbol="τ₀",
    help="1/(N·F*), 1/(M·F*), or M·F* as the paper prints it",
)  # fmt: skip
TRAIL_FACTOR = Real(
    "trail_factor", 1.0, 0.03, 30.0, log=True, minimum=1e-6, maximum=1e6, help="factor on τ₀"
)


def _parameters(beta: float) -> list[Parameter]:
    return [
        Real(
            "ants_factor", 0.5, 0.05, 4.0, log=True, minimum=0.0, maximum=1e4, symbol="J/N",
            help="ants in an iteration for each facility",
        ),
        Real("alpha", 1.0, 0.0, 3.0, maximum=20.0, symbol="α", help="influence of the trail"),
        Real("beta", beta, 0.0, 4.0, maximum=20.0, symbol="β", help="influence of the cost"),
        Real(
            "rho", 0.9, 0.05, 1.0, minimum=0.0, symbol="ρ",
            help="how far the best assignment's trails move towards 1/F*",
        ),
        Real(
            "xi", 0.1, 0.0, 0.6, maximum=1.0, symbol="ξ",
            help="how far a trail that an ant takes falls back towards τ₀",
        ),
        Real("q0", 0.1, 0.0, 0.95, maximum=1.0, symbol="q₀", help="chance of the greedy choice"),
        FIRST_TRAIL,
        TRAIL_FACTOR,
        PATIENCE,
    ]  # fmt: skip


class Trails(NamedTuple):
    levels: Floats  # τ/τ₀, by object and facility
    heuristic: Floats  # η^β; empty if β is 0
    weights: Floats  # scratch
    stream: Stream
    alpha: float
    xi: float
    q0: float


@kernel
def send_ant(trails: Trails, owners: Ints) -> None:
    """The pseudo-random proportional rule, and the local update."""
    levels, weights = trails.levels, trails.weights
    for index in range(len(owners)):
        total, chosen = 0.0, 0
        for site in range(len(weights)):
            level = levels[index, site]
            weights[site] = level if trails.alpha == 1.0 or level == 1.0 else level**trails.alpha
            if len(trails.heuristic):
                weights[site] *= trails.heuristic[index, site]
            total += weights[site]
        if uniform(trails.stream) < trails.q0:
            for site in range(len(weights)):
                chosen = site if weights[site] > weights[chosen] else chosen
        else:
            draw = uniform(trails.stream) * total
            for site in range(len(weights) - 1):
                draw -= weights[site]
                chosen += draw > 0.0
        owners[index] = chosen
        levels[index, chosen] += trails.xi * (1.0 - levels[index, chosen])


def _first_trail(allocator: Allocator, objective: float, params: Params) -> float:
    readings = {
        "facilities": 1 / (allocator.facilities * objective),
        "reciprocal": 1 / (allocator.count * objective),
        "printed": allocator.count * objective,
    }
    return float(params["trail_factor"] * readings[params["first_trail"]])


def _colony(allocator: Allocator, params: Params) -> None:
    search, count, facilities = allocator.search, allocator.count, allocator.facilities
    trails = Trails(
        np.ones((count, facilities)),
        np.ones((count if params["beta"] else 0, facilities)),
        np.zeros(facilities),
        new_stream(allocator.rng),
        *(float(params[name]) for name in ("alpha", "xi", "q0")),
    )
    best, first_best, stagnation, owners = None, 0.0, 0, np.zeros(count, int)
    while stagnation < params["patience"] and not search.done:
        stagnation += 1
        for _ in search.rounds(part_of(facilities, params["ants_factor"])):
            if first_best:
                send_ant(trails, owners)
            found = allocator.la(owners if first_best else allocator.random_assignment())
            if best is None or improves(found.objective, best.objective):
                best, stagnation = found, 0
                if params["beta"] and not search.done:
                    costs = allocator.costs() + TINY
                    eta = costs.min(axis=1, keepdims=True) / costs
                    trails.heuristic[:] = eta ** params["beta"]
        if best is None or not best.objective:
            return
        first_best = first_best or best.objective  # τ₀ comes from the first iteration
        taken = np.arange(count), best.owners
        deposit = 1 / best.objective / _first_trail(allocator, first_best, params)
        trails.levels[taken] += params["rho"] * (deposit - trails.levels[taken])


@allocation_search("acs", _parameters(beta=0.0))
def acs(allocator: Allocator, params: Params) -> None:
    """An ant colony system that learns assignments from the best local optimum."""
    _colony(allocator, params)


@allocation_search("acs-plus", _parameters(beta=1.0))
def acs_plus(allocator: Allocator, params: Params) -> None:
    """The ant colony system, drawn also towards the best solution's cheap facilities."""
    _colony(allocator, params)
