"""Yumuşak's steady-state genetic algorithm on the edge sets of the bases: algorithm 3."""

import bisect
import math

from solvers.capacitated_weber.basis import Basis, is_basic, pivot, pivot_at_random
from solvers.capacitated_weber.transportation import Transportation, Vertex, capacitated_algorithm
from solvers.core.arrays import Ints
from solvers.core.budget import improves
from solvers.core.kernel import kernel
from solvers.core.parameters import Integer
from solvers.core.random_stream import Stream, below
from solvers.core.registry import Params

MOST_FACTORS = 20  # of the count of bases; their product then exceeds any population
DRAWS_PER_MEMBER = 5  # a tiny instance may have fewer bases than the population asks for

PARAMETERS = [
    Integer(
        "population", 100, 5, 300, log=True, minimum=2, maximum=10**6, symbol="N",
        help="bases kept; at most n!/(n − m + 1)!",
    ),
    Integer(
        "generations", 1000, 100, 100_000, log=True, minimum=1, maximum=10**12, symbol="G",
        help="each makes one offspring",
    ),
]  # fmt: skip


@kernel
def cross_and_mutate(child: Basis, donor: Basis, stream: Stream, missing_edges: Ints) -> None:
    """Bring in a random half of the donor's edges that the child lacks, and then any one edge."""
    count = 0
    for node in range(1, len(donor.parents)):
        missing_edges[count] = node
        count += not is_basic(child, min(node, donor.parents[node]), max(node, donor.parents[node]))
    for taken in range((count + 1) // 2):
        chosen = taken + below(stream, count - taken)
        node, missing_edges[chosen] = missing_edges[chosen], missing_edges[taken]
        pivot(child, min(node, donor.parents[node]), max(node, donor.parents[node]))
    pivot_at_random(child, stream)


def _first_population(transportation: Transportation, largest_size: int) -> list[Vertex]:
    fewer, more = sorted((transportation.facilities, transportation.customers))
    size = max(2, min(largest_size, math.perm(more, min(fewer - 1, MOST_FACTORS))))
    population, vertex = {}, transportation.evaluate(transportation.corner)
    for _ in range(DRAWS_PER_MEMBER * size):
        # The root is fixed, so the parents tell one tree from another.
        population[vertex.basis.parents.tobytes()] = vertex
        if len(population) == size or transportation.search.done:
            break
        vertex = transportation.random_vertex(vertex.basis)
    return list(population.values())


@capacitated_algorithm("ga", PARAMETERS, "one basis")
def ga(transportation: Transportation, params: Params) -> None:
    """A steady-state genetic algorithm that crosses bases by pivoting in each other's edges."""
    rng, missing_edges = transportation.search.rng, transportation.corner.parents.copy()
    ranked = sorted(
        _first_population(transportation, params["population"]), key=lambda each: each.objective
    )
    for _ in transportation.search.rounds(params["generations"]):
        # Binary tournaments: in a ranked list the lower of two positions wins.
        mother, father = rng.integers(len(ranked), size=2).min(), 0
        if len(ranked) > 1:
            father = rng.integers(len(ranked) - 1, size=2).min()
            if father >= mother:  # the mother is left out of this draw
                father += 1
        child = ranked[mother].basis.copy()
        cross_and_mutate(child, ranked[father].basis, transportation.stream, missing_edges)
        offspring = transportation.evaluate(child)
        place = bisect.bisect(ranked, offspring.objective, key=lambda each: each.objective)
        is_new = place == 0 or improves(ranked[place - 1].objective, offspring.objective)
        if (
            place < len(ranked)
            and is_new
            and improves(offspring.objective, ranked[place].objective)
        ):
            ranked.insert(place, offspring)
            ranked.pop()
