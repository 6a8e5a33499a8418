"""The steps from which the searches over assignments are written."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from solvers.allocation.alternation import Alternation
from solvers.allocation.convex import ConvexAlternation
from solvers.allocation.objects import (
    FlowData,
    PointData,
    objects_of,
    require_table_room,
    search_order,
)
from solvers.core.arrays import Floats, Ints
from solvers.core.budget import Search
from solvers.core.parameters import Parameter
from solvers.core.registry import AlgorithmFunction, Params, algorithm

_searches: list[tuple[str, Iterable[Parameter], AlgorithmFunction]] = []


class LocalOptimum(NamedTuple):
    """A local optimum."""

    objective: float
    owners: Ints


def part_of(whole: int, share: float, rounded: Callable[[float], int] = math.ceil) -> int:
    """At least 1. Dropping the last digits keeps a tenth of 30 from being rounded up to 4."""
    return max(1, rounded(round(share * whole, 9)))


class Allocator:
    """Every descent is one evaluation. One that runs out of time returns early."""

    def __init__(self, data: PointData | FlowData, search: Search) -> None:
        self.search, self.rng = search, search.rng
        self._alternation: Alternation | ConvexAlternation
        if data.cost:
            order = search_order(data)
            self._alternation = ConvexAlternation(data.cost, order, data.facilities, search)
        else:
            self._alternation = Alternation(objects_of(data), search)
        self.count, self.facilities = self._alternation.count, data.facilities

    def la(self, owners: Ints) -> LocalOptimum:
        local = LocalOptimum(*self._alternation.descend(owners))
        is_best = local.objective < self.search.best_objective
        self.search.offer(local.objective, self._alternation.sites.copy() if is_best else None)
        return local

    def costs(self) -> Floats:
        """Of each object from each site of the last descent."""
        return self._alternation.costs

    def random_assignment(self) -> Ints:
        return self.rng.integers(self.facilities, size=self.count)

    def neighbour(self, owners: Ints, size: int) -> Ints:
        """A random assignment in which exactly `size` objects have another facility."""
        chosen, shaken = self.rng.choice(self.count, size, replace=False), owners.copy()
        shaken[chosen] = (
            owners[chosen] + self.rng.integers(1, self.facilities, size)
        ) % self.facilities
        return shaken

    def solve_if_trivial(self) -> bool:
        """With one facility, or one for every object, the optimum needs no search."""
        if 1 < self.facilities < self.count:
            return False
        self.la(np.arange(self.count) % self.facilities)
        self.search.stop()
        return True


def allocation_search(
    name: str, params: Iterable[Parameter]
) -> Callable[[Callable[[Allocator, Params], None]], Callable[[Allocator, Params], None]]:
    """Declare `function(allocator, params)` for any such problem. It may assume 1 < N < M."""

    def register(
        function: Callable[[Allocator, Params], None],
    ) -> Callable[[Allocator, Params], None]:
        @functools.wraps(function)
        def run(data: Any, search: Search, params: Params) -> None:
            allocator = Allocator(data, search)
            if not allocator.solve_if_trivial():
                function(allocator, params)

        _searches.append((name, params, run))
        return function

    return register


def register_searches(problem: str) -> None:
    for name, params, run in _searches:
        declared = algorithm(
            f"{problem}/{name}",
            params=params,
            evaluation="one call of LA",
            requires=require_table_room,
        )
        declared(run)
