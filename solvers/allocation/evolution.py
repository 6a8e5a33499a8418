"""The evolutionary algorithm on assignments. The paper's K is N, the number of facilities."""

import math

import numpy as np

from solvers.allocation.allocator import Allocator, LocalOptimum, allocation_search, part_of
from solvers.core.arrays import Ints
from solvers.core.budget import improves
from solvers.core.parameters import Choice, Integer, Parameter, Real
from solvers.core.registry import Params

PATIENCE = Integer(
    "patience", 100, 5, 500, log=True, minimum=1, maximum=10**9, symbol="Δ_T",
    help="iterations in a row without an improvement",
)  # fmt: skip
PARAMETERS: list[Parameter] = [
    Real(
        "population_factor", 1.0, 0.3, 10.0, log=True, minimum=0.0, maximum=1e4, symbol="I/N",
        help="assignments kept for each facility",
    ),
    Real(
        "offspring_factor", 1.0, 0.3, 10.0, log=True, minimum=0.0, maximum=1e4, symbol="J/N",
        help="assignments made in an iteration for each facility",
    ),
    Real(
        "tournament_share", 1 / math.e, 0.05, 1.0, minimum=0.0,
        help="of the population, in each tournament",
    ),
    Real(
        "replaced_share", 0.9, 0.1, 1.0, minimum=0.0,
        help="of the population, in each iteration; the best always stays",
    ),
    Real("p_cross", 1 / 3, 0.0, 0.5, maximum=1.0, help="chance that two parents trade an object"),
    Real(
        "mutation_factor", 2.0, 0.2, 50.0, log=True, minimum=0.0, maximum=1e9, symbol="M·p_mutate",
        help="objects of an offspring that get a random facility, on average",
    ),
    PATIENCE,
    Real(
        "homogeneity", 0.95, 0.3, 1.0, minimum=0.0, symbol="Δ_I/I",
        help="the share of the population that must be as good as the best, for it to stop",
    ),
    Choice(
        "homogeneity_test", "exceed", ("exceed", "reach"),
        help="whether their number must exceed Δ_I (section 3) or only reach it (section 4)",
    ),
]  # fmt: skip


def _offspring(
    allocator: Allocator, ranked: list[LocalOptimum], params: Params
) -> tuple[Ints, Ints]:
    """Two children of two tournaments' winners, by uniform crossover and mutation."""
    rng, count = allocator.rng, allocator.count
    tournament_size = part_of(len(ranked), params["tournament_share"])
    mother, father = (
        ranked[rng.choice(len(ranked), tournament_size, replace=False).min()] for _ in range(2)
    )
    is_exchanged = rng.random(count) < params["p_cross"]
    children = (
        np.where(is_exchanged, father.owners, mother.owners),
        np.where(is_exchanged, mother.owners, father.owners),
    )
    for child in children:
        mutated = rng.random(count) < params["mutation_factor"] / count
        child[mutated] = rng.integers(allocator.facilities, size=mutated.sum())
    return children


def _ranked(optima: list[LocalOptimum]) -> list[LocalOptimum]:
    return sorted(optima, key=lambda local: local.objective)


@allocation_search("ea", PARAMETERS)
def ea(allocator: Allocator, params: Params) -> None:
    """Tournaments, uniform crossover and mutation of assignments, with the alternation."""
    search = allocator.search
    size = max(2, part_of(allocator.facilities, params["population_factor"]))
    offspring_count = part_of(allocator.facilities, params["offspring_factor"])
    replaced = min(part_of(size, params["replaced_share"]), size - 1, offspring_count)
    population = _ranked([allocator.la(allocator.random_assignment()) for _ in search.rounds(size)])
    enough = part_of(size, params["homogeneity"])
    if params["homogeneity_test"] == "exceed":
        enough += 1
    stagnation = 0
    while stagnation < params["patience"] and not search.done:
        offspring, before = [], population[0].objective
        for index in search.rounds(offspring_count):
            if index % 2 == 0:
                children = _offspring(allocator, population, params)
            offspring.append(allocator.la(children[index % 2]))
        population = _ranked(population[: size - replaced] + _ranked(offspring)[:replaced])
        best = population[0].objective
        stagnation = 0 if improves(best, before) else stagnation + 1
        alike = sum(not improves(best, local.objective) for local in population)
        if alike >= enough:
            return
