"""The planar p-median problem: place p facilities to minimise Σ wᵢ minⱼ d(Aᵢ, Xⱼ)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solvers.core.arrays import Floats, as_sites
from solvers.core.dataset import Customers, Dataset, facility_count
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
from solvers.geometry.nearest import Served, are_same_places
from solvers.geometry.points import curve_order
from solvers.weber.options import INPUTS, OPTIONS


@dataclass(frozen=True, eq=False)
class WeberData:
    xy: Floats
    weights: Floats
    facilities: int
    distance: str
    # What the searches work on: distinct places of positive weight, in curve order.
    demand: Customers
    # Sites that stay. They are not counted in `facilities`, and a solution lists them first.
    existing: Floats = field(default_factory=lambda: np.empty((0, 2)))
    globe: Globe | None = None
    cost: ConvexCost | None = None  # the user's, in place of weights and distances


def distinct_demand(customers: Customers) -> Customers:
    weighted = customers.weights > 0
    if not weighted.any():  # any placement is optimal
        return Customers(customers.xy[:1], np.zeros(1))
    xy, weights = customers.xy.compress(weighted, axis=0), customers.weights[weighted]
    order = curve_order(xy)
    xy, weights = xy.take(order, axis=0), weights[order]
    firsts = np.flatnonzero(np.r_[True, (np.diff(xy[:, 0]) != 0) | (np.diff(xy[:, 1]) != 0)])
    return Customers(xy.take(firsts, axis=0), np.add.reduceat(weights, firsts))


def build(dataset: Dataset, given: Options) -> Built:
    customers, chosen = Customers(dataset.xy, dataset.weights), {**dataset.options, **given}
    facilities = facility_count("weber", chosen, len(customers.xy), "points")
    distance = as_distance(chosen.get("distance", "euclidean"))
    data = WeberData(
        *customers,
        facilities,
        distance,
        distinct_demand(customers),
        dataset.existing,
        dataset.globe,
        read_cost(dataset, given, dataset.weights, dataset.xy, dataset.xy),
    )
    return built_with_cost(data)


def _served(data: WeberData) -> Served:
    count = len(data.existing) + data.facilities
    return Served(
        "customer", [data.xy], data.weights, data.distance, count, data.globe, cost=data.cost
    )


def _with_existing(data: WeberData, offered: Any) -> Floats:
    """An algorithm offers the new sites alone."""
    return np.vstack((data.existing, np.asarray(offered, dtype=float).reshape(-1, 2)))


def _onto_globe(data: WeberData, offered: Any) -> Floats:
    stay = len(data.existing)
    return _served(data).onto_globe(_with_existing(data, offered), stay)[stay:]


def check(data: WeberData, solution: Mapping[str, Any]) -> Verdict:
    objective, violations = _served(data).check(solution)
    sites, stay = as_sites(solution["facilities"]), len(data.existing)
    if stay and sites is not None and not are_same_places(sites[:stay], data.existing):
        violations.append("'facilities' do not begin with the existing sites")
    return Verdict(objective, violations)


def _cost_before(data: WeberData) -> float | None:
    return _served(data).cost_of(data.existing, {}).objective if len(data.existing) else None


def _complete(data: WeberData, sites: Any) -> Solution:
    return _served(data).complete(_with_existing(data, sites))


def _layout(data: WeberData) -> Layout:
    return layout_with_cost(data, existing=len(data.existing))


def _rows(data: WeberData) -> Floats:
    return np.column_stack((data.xy, data.weights))


def _sample() -> Any:
    dataset = Dataset(np.random.default_rng(0).random((24, 2)), np.ones(24))
    return build(dataset, {"facilities": 3}).data


register_problem(
    Problem(
        name="weber",
        summary="Place facilities anywhere, and serve each customer from the nearest.",
        default_algorithm="splice",
        inputs=INPUTS,
        options=OPTIONS,
        build=build,
        complete=_complete,
        check=check,
        layout=_layout,
        sample=_sample,
        label=options_label,
        rows=_rows,
        cost_before=_cost_before,
        onto_globe=_onto_globe,
        searches_globe=True,
    )
)
