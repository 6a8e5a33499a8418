"""Multi-connection location: each flow between two points passes through one facility.

Place N facilities to minimise Σ wₘ minₙ (d(Aₘ, Xₙ) + d(Xₙ, Bₘ)).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.connection.options import INPUTS, OPTIONS
from solvers.core.arrays import Floats, Ints
from solvers.core.dataset import Dataset, Flows, facility_count
from solvers.core.errors import InputError
from solvers.core.globe import Globe
from solvers.core.options import Options
from solvers.core.problem import Built, Layout, Problem, Solution, Verdict
from solvers.core.registry import register_problem
from solvers.geometry.convex_cost import (
    ConvexCost,
    built_with_cost,
    layout_with_cost,
    options_label,
    read_cost,
)
from solvers.geometry.distances import as_distance
from solvers.geometry.nearest import Served

MOST_GENERATED_POINTS = 2000  # two million flows
GENERATED_WEIGHTS = 5, 25


@dataclass(frozen=True, eq=False)
class ConnectionData:
    xy: Floats
    pairs: Ints  # each flow's two points
    weights: Floats
    facilities: int
    distance: str
    globe: Globe | None = None
    cost: ConvexCost | None = None  # the user's, in place of weights and distances

    @property
    def ends(self) -> list[Floats]:
        return [self.xy[self.pairs[:, 0]], self.xy[self.pairs[:, 1]]]


def build(dataset: Dataset, given: Options) -> Built:
    assert dataset.flows is not None
    chosen, (pairs, weights) = {**dataset.options, **given}, dataset.flows
    facilities = facility_count("connection", chosen, len(weights), "flows")
    distance = as_distance(chosen.get("distance", "euclidean"))
    cost = read_cost(dataset, given, weights, *dataset.xy[pairs.T])
    data = ConnectionData(dataset.xy, pairs, weights, facilities, distance, dataset.globe, cost)
    return built_with_cost(data)


def _served(data: ConnectionData) -> Served:
    return Served(
        "flow", data.ends, data.weights, data.distance, data.facilities, data.globe, cost=data.cost
    )


def _with_flows(dataset: Dataset, rng: np.random.Generator, _: Options) -> Dataset:
    """As Bischoff and Dächert's: a flow between every two points, and half as many facilities."""
    if not 2 <= (count := len(dataset.xy)) <= MOST_GENERATED_POINTS:
        raise InputError(
            f"customers: flows are generated among 2 to {MOST_GENERATED_POINTS} points"
        )
    pairs = np.column_stack(np.triu_indices(count, 1))
    weights = rng.integers(*GENERATED_WEIGHTS, size=len(pairs), endpoint=True).astype(float)
    options = {**dataset.options, "facilities": math.ceil(count / 2)}
    return replace(dataset, flows=Flows(pairs, weights), options=options)


def _complete(data: ConnectionData, sites: Any) -> Solution:
    return _served(data).complete(sites)


def check(data: ConnectionData, solution: Mapping[str, Any]) -> Verdict:
    return _served(data).check(solution)


def _onto_globe(data: ConnectionData, sites: Any) -> Floats:
    return _served(data).onto_globe(sites)


def _layout(data: ConnectionData) -> Layout:
    return layout_with_cost(data, pairs=data.pairs)


def _rows(data: ConnectionData) -> Floats:
    return np.column_stack((*data.ends, data.weights))


def _sample() -> Any:
    rng = np.random.default_rng(0)
    return build(_with_flows(Dataset(rng.random((6, 2)), np.ones(6)), rng, {}), {}).data


register_problem(
    Problem(
        name="connection",
        summary="Place facilities anywhere, and pass each flow through one of them.",
        default_algorithm="junction",
        inputs=INPUTS,
        options=OPTIONS,
        build=build,
        complete=_complete,
        check=check,
        layout=_layout,
        sample=_sample,
        label=options_label,
        rows=_rows,
        extend_generated=_with_flows,
        onto_globe=_onto_globe,
    )
)
