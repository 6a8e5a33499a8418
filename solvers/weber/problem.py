"""The planar p-median problem: place p facilities to minimise Σ wᵢ minⱼ d(Aᵢ, Xⱼ)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.errors import InputError
from solvers.core.parameters import as_count
from solvers.core.problem import Customers, Dataset, Options, Problem
from solvers.core.registry import register_problem
from solvers.geometry.distances import as_distance, distance_label
from solvers.geometry.points import curve_order
from solvers.weber.nearest import Served


@dataclass(frozen=True, eq=False)
class WeberData:
    xy: Floats
    weights: Floats
    facilities: int
    distance: str
    # What the searches work on: distinct places of positive weight, in curve order.
    demand: Customers


def distinct_demand(customers: Customers) -> Customers:
    weighted = customers.weights > 0
    if not weighted.any():  # any placement is optimal
        return Customers(customers.xy[:1], np.zeros(1))
    xy, weights = customers.xy[weighted], customers.weights[weighted]
    order = curve_order(xy)
    xy, weights = xy[order], weights[order]
    firsts = np.flatnonzero(np.r_[True, (xy[1:] != xy[:-1]).any(axis=1)])
    return Customers(xy[firsts], np.add.reduceat(weights, firsts))


def facility_count(problem: str, options: Options, most: int, of_what: str) -> int:
    if "facilities" not in options:
        raise InputError(f"the {problem} problem needs the option 'facilities': how many to place")
    if (facilities := as_count("facilities", options["facilities"])) > most:
        raise InputError(f"more facilities ({facilities}) than {of_what} ({most})")
    return facilities


def build(dataset: Dataset, given: Options) -> tuple[WeberData, dict[str, Any]]:
    customers, chosen = Customers(dataset.xy, dataset.weights), {**dataset.options, **given}
    facilities = facility_count("weber", chosen, len(customers.xy), "points")
    distance = as_distance(chosen.get("distance", "euclidean"))
    data = WeberData(*customers, facilities, distance, distinct_demand(customers))
    return data, {"facilities": facilities, "distance": distance}


def _served(data: WeberData) -> Served:
    return Served("customer", [data.xy], data.weights, data.distance, data.facilities)


def label(options: Options, _: Options) -> list[str]:
    return [f"p{options['facilities']}", *distance_label(options["distance"])]


def _sample() -> WeberData:
    dataset = Dataset(np.random.default_rng(0).random((24, 2)), np.ones(24))
    return build(dataset, {"facilities": 3})[0]


register_problem(
    Problem(
        name="weber",
        default_algorithm="splice",
        options={"facilities": 0, "distance": 0},
        build=build,
        complete=lambda data, sites: _served(data).complete(sites),
        check=lambda data, solution: _served(data).check(solution),
        sample=_sample,
        label=label,
        rows=lambda data: np.column_stack((data.xy, data.weights)),
    )
)
