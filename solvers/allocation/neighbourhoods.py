"""Multi-start, and the searches through K-neighbourhoods: K objects with another facility."""

import itertools
import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace

from solvers.allocation.allocator import Allocator, LocalOptimum, allocation_search, part_of
from solvers.core.arrays import Ints
from solvers.core.budget import improves
from solvers.core.parameters import Choice, Integer, Real
from solvers.core.registry import Params

K_MAX = Real(
    "k_max_factor", 1.0, 0.02, 1.0, log=True, minimum=0.0, symbol="K_max/M",
    help="the most objects that are reassigned at once, as a share of all",
)  # fmt: skip
TRIES = Integer(
    "tries", 1, 1, 10, log=True, maximum=10**6, symbol="I", help="assignments in each neighbourhood"
)
STARTS_FACTOR = Real(
    "starts_factor", 2.0, 0.1, 10.0, log=True, minimum=0.0, maximum=1e6, symbol="I/M",
    help="random assignments for each object",
)  # fmt: skip
EXHAUSTIVE_K_MAX = Integer(
    "k_max", 1, 1, 2, maximum=10, symbol="K_max", help="the largest neighbourhood, searched in full"
)
STEP = Choice("step", "first", ("best", "first"), help="which of the improving neighbours is taken")
TABU_PARAMETERS = [
    TRIES,
    replace(K_MAX, default=0.25),
    Integer(
        "j_max", 4, 0, 20, maximum=10**9, symbol="J_max",
        help="uphill steps without a new best solution",
    ),
    Integer("list_length", 3, 1, 20, maximum=10**6, help="recent local optima that are tabu"),
]  # fmt: skip


def _descents(allocator: Allocator, assignments: Iterable[Ints]) -> Iterator[LocalOptimum]:
    for owners in assignments:
        if allocator.search.done:
            return
        yield allocator.la(owners)


def _best(optima: Iterable[LocalOptimum]) -> LocalOptimum | None:
    return min(optima, key=lambda local: local.objective, default=None)


def _sampled(
    allocator: Allocator, centre: LocalOptimum, size: int, tries: int
) -> LocalOptimum | None:
    samples = (allocator.neighbour(centre.owners, size) for _ in range(tries))
    return _best(_descents(allocator, samples))


def whole_neighbourhood(owners: Ints, facilities: int, size: int) -> Iterator[Ints]:
    present = owners.tolist()
    for chosen in itertools.combinations(range(len(owners)), size):
        for shifts in itertools.product(range(1, facilities), repeat=size):
            neighbour = owners.copy()
            for index, shift in zip(chosen, shifts, strict=True):
                neighbour[index] = (present[index] + shift) % facilities
            yield neighbour


@allocation_search("multistart", [STARTS_FACTOR])
def multistart(allocator: Allocator, params: Params) -> None:
    """The alternation from random assignments."""
    for _ in allocator.search.rounds(max(1, round(params["starts_factor"] * allocator.count))):
        allocator.la(allocator.random_assignment())


@allocation_search("kns", [EXHAUSTIVE_K_MAX, STEP])
def kns(allocator: Allocator, params: Params) -> None:
    """The alternation from every assignment that differs from the best in K objects."""
    best, size = allocator.la(allocator.random_assignment()), 1
    while size <= params["k_max"] and not allocator.search.done:
        neighbours = whole_neighbourhood(best.owners, allocator.facilities, size)
        gains = (
            local
            for local in _descents(allocator, neighbours)
            if improves(local.objective, best.objective)
        )
        found = _best(gains) if params["step"] == "best" else next(gains, None)
        best, size = (found, 1) if found else (best, size + 1)


@allocation_search("vns", [TRIES, K_MAX])
def vns(allocator: Allocator, params: Params) -> None:
    """Variable neighbourhood search: reassign ever more random objects until something improves."""
    best, size = allocator.la(allocator.random_assignment()), 1
    k_max = part_of(allocator.count, params["k_max_factor"])
    while size <= k_max and (found := _sampled(allocator, best, size, params["tries"])):
        best, size = (found, 1) if improves(found.objective, best.objective) else (best, size + 1)


@allocation_search("tabu", TABU_PARAMETERS)
def tabu(allocator: Allocator, params: Params) -> None:
    """Variable neighbourhood search that steps to the best neighbour that is not tabu."""
    current = allocator.la(allocator.random_assignment())
    best_objective = current.objective
    recent = deque([current.owners.tobytes()], maxlen=params["list_length"])
    k_max, failures = part_of(allocator.count, params["k_max_factor"], math.floor), 0
    while failures <= params["j_max"] and not allocator.search.done:
        step = None
        for size in allocator.search.rounds(k_max):
            found = _sampled(allocator, current, size + 1, params["tries"])
            if found and found.owners.tobytes() not in recent:
                step = _best([step or found, found])
                if improves(found.objective, current.objective):
                    break
        else:
            failures += 1
        if step:
            current = step
            recent.append(current.owners.tobytes())
            if improves(current.objective, best_objective):
                best_objective, failures = current.objective, 0
