"""An instance as a balanced transportation problem, and the steps that all its searches share."""

import functools
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from solvers.capacitated_weber.basis import Basis, north_west_corner, scramble
from solvers.capacitated_weber.location import located_cost, new_locator
from solvers.capacitated_weber.problem import SUM_SLACK, CapacitatedData
from solvers.core.arrays import Floats, Ints
from solvers.core.budget import Search
from solvers.core.parameters import Parameter
from solvers.core.random_stream import new_stream
from solvers.core.registry import AlgorithmFunction, Params, algorithm
from solvers.geometry.metric import metric_of

MOST_SCRAMBLING_PIVOTS = 20_000  # far above what the thesis' sizes ask for


class Vertex(NamedTuple):
    objective: float
    basis: Basis

    @property
    def sites(self) -> Floats:
        return self.basis.sites


def edges_of(basis: Basis) -> tuple[Ints, Ints]:
    """Each edge's facility and customer's node, in the order of `flows[1:]`."""
    children, parents = np.arange(1, len(basis.parents)), basis.parents[1:]
    return np.minimum(children, parents), np.maximum(children, parents)


def _shipments(basis: Basis, originals: Ints) -> Iterator[tuple[int, int, float]]:
    """Lazy, so that only the run's best flows are ever listed."""
    facilities, nodes = edges_of(basis)
    for facility, node, flow in zip(facilities, nodes, basis.flows[1:], strict=True):
        if node - len(basis.costs) < len(originals):
            yield facility, originals[node - len(basis.costs)], flow


class Transportation:
    """Customers without demand are left out, and a dummy takes any spare capacity at no cost."""

    def __init__(self, data: CapacitatedData, search: Search) -> None:
        self.search = search
        self.stream = new_stream(search.rng)
        self.facilities = len(data.capacities)
        self._originals = np.flatnonzero(data.demands)
        demands, total = data.demands[self._originals], data.demands.sum()
        # A vast capacity would round away the amounts that are added to it.
        capacities = np.minimum(data.capacities, total or 1.0)
        if (spare := capacities.sum() - total) > SUM_SLACK / 10 * total:
            demands = np.append(demands, spare)
        rates = None if data.unit_costs is None else data.unit_costs.T[self._originals].copy()
        metric, self.customers = metric_of(data.distance), len(demands)
        self.locator = new_locator(data.xy[self._originals], rates, self.facilities, metric)
        self.corner = north_west_corner(capacities, demands, data.xy[data.demands.argmax()])
        self.are_alike = np.ptp(capacities) == 0 and (
            rates is None or not np.ptp(rates, axis=1).any()
        )

    @property
    def exchanges(self) -> int:
        """The edges outside a basis."""
        return (self.facilities - 1) * (self.customers - 1)

    def offer(self, vertex: Vertex, evaluations: int = 1) -> Vertex:
        """Its basis must not change afterwards."""
        flows = _shipments(vertex.basis, self._originals)
        self.search.offer(vertex.objective, (vertex.sites, flows), evaluations=evaluations)
        return vertex

    def evaluate(self, basis: Basis) -> Vertex:
        return self.offer(Vertex(located_cost(self.locator, basis), basis))

    def random_vertex(self, start: Basis) -> Vertex:
        basis = start.copy()
        scramble(basis, self.stream, min(self.exchanges, MOST_SCRAMBLING_PIVOTS))
        return self.evaluate(basis)


def capacitated_algorithm(
    name: str,
    params: Iterable[Parameter],
    evaluation: str,
    requires: Callable[[CapacitatedData], None] | None = None,
) -> Callable[[Callable[[Transportation, Params], None]], AlgorithmFunction]:
    """Register `function(transportation, params)`. It may assume that there are several bases."""

    def register(function: Callable[[Transportation, Params], None]) -> AlgorithmFunction:
        @functools.wraps(function)
        def run(data: CapacitatedData, search: Search, params: Params) -> None:
            transportation = Transportation(data, search)
            if transportation.exchanges:
                function(transportation, params)
            else:
                transportation.evaluate(transportation.corner)
                search.stop()

        full_name = f"capacitated-weber/{name}"
        return algorithm(full_name, params=params, evaluation=evaluation, requires=requires)(run)

    return register
