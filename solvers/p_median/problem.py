"""The discrete p-median problem: choose p of the candidates to minimise Σ wᵢ minⱼ dᵢⱼ.

Existing sites serve customers too, and are not counted in p.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from solvers.core.arrays import Floats, Ints, as_array, as_sites, listed_sites
from solvers.core.dataset import Dataset, Names, candidates_are_customers
from solvers.core.errors import CustomerError, InputError
from solvers.core.globe import MEAN_RADIUS, Globe
from solvers.core.options import Options
from solvers.core.parameters import as_count
from solvers.core.problem import Built, Layout, Problem, Solution, Verdict
from solvers.geometry.distances import as_distance, distance_label
from solvers.geometry.nearest import Served, are_same_places
from solvers.p_median import blocks
from solvers.p_median.options import INPUTS, OPTIONS

MOST_GEODESICS = 1_000_000  # that are measured beforehand; with more, the search is on a sphere


@dataclass(frozen=True, eq=False)
class MedianData:
    xy: Floats  # NaN where only a matrix is given, as are the sites
    weights: Floats
    candidates: Floats
    existing: Floats
    facilities: int  # the new ones
    distance: str
    costs: Floats | None  # from each existing site, then each candidate; infinite where forbidden
    on_customers: bool  # whether candidate i is customer i
    globe: Globe | None
    layout: blocks.Layout

    @cached_property
    def sites(self) -> Floats:
        return np.vstack((self.existing, self.candidates))

    def served(self, sites: Ints) -> Served:
        """By the sites with these numbers, in which the existing ones come first."""
        table = None if self.costs is None else self.costs[sites].T
        return Served(
            "customer", [self.xy], self.weights, self.distance, len(sites), self.globe, table
        )

    def opened(self, chosen: Ints) -> Ints:
        return np.r_[np.arange(len(self.existing)), len(self.existing) + chosen]


def _with_candidates(dataset: Dataset, given: Options) -> tuple[Dataset, bool]:
    """With the candidates as its depots, and whether they are the customers."""
    count, depots = len(dataset.xy), len(dataset.depots)
    costs = dataset.site_costs  # which were taken for the candidates that the dataset has
    on_customers = candidates_are_customers(depots, given) if costs is None else not depots
    if costs is None and dataset.matrix is not None:
        costs = dataset.matrix[slice(count) if on_customers else slice(count, None), :count]
    sites = dataset.xy if on_customers else dataset.depots
    return replace(dataset, depots=sites, site_costs=costs), on_customers


def _blocks(dataset: Dataset, distance: str, new: int) -> blocks.Layout:
    xy, weights, costs, globe = dataset.xy, dataset.weights, dataset.site_costs, dataset.globe
    sites, existing = np.vstack((dataset.existing, dataset.depots)), len(dataset.existing)
    if globe and len(sites) * len(xy) <= MOST_GEODESICS:
        costs = globe.lengths(sites[:, None], xy)
    elif globe:
        xy, sites, weights = globe.directions(xy), globe.directions(sites), weights * MEAN_RADIUS
    if costs is None:
        return blocks.from_places(xy, weights, sites, distance, existing, new)
    return blocks.from_table(costs, weights, existing, new)


def build(dataset: Dataset, given: Options) -> Built:
    (dataset, on_customers), chosen = _with_candidates(dataset, given), {**dataset.options, **given}
    if "facilities" not in chosen:
        raise InputError("the p-median problem needs the option 'facilities': how many to choose")
    if (facilities := as_count("facilities", chosen["facilities"])) > len(dataset.depots):
        hint = "" if on_customers else "; with --candidates customers, every customer is one"
        raise InputError(
            f"more facilities ({facilities}) than candidates ({len(dataset.depots)}){hint}"
        )
    distance, costs = as_distance(chosen.get("distance", "euclidean")), dataset.site_costs
    if costs is not None and (cut_off := np.flatnonzero(np.isinf(costs).all(axis=0))).size:
        raise CustomerError("no site can reach {}", int(cut_off[0]), len(dataset.xy))
    data = MedianData(
        xy=dataset.xy,
        weights=dataset.weights,
        candidates=dataset.depots,
        existing=dataset.existing,
        facilities=facilities,
        distance=distance,
        costs=costs,
        on_customers=on_customers,
        globe=dataset.globe,
        layout=_blocks(dataset, distance, facilities),
    )
    options: dict[str, Any] = {"facilities": facilities}
    if costs is None:
        options["distance"] = distance
    if given.get("candidates") == "customers":
        options["candidates"] = "customers"
    customers, depots, _, existing = dataset.names
    return Built(
        data, options, Names(customers, (), customers if on_customers else depots, existing)
    )


def complete(data: MedianData, chosen: Any) -> Solution:
    numbers = np.sort(np.asarray(chosen, dtype=int).ravel())
    if _malformed(data, numbers):  # the check names the fault
        return {"facilities": listed_sites(data.existing), "chosen": numbers.tolist()}
    opened = data.opened(numbers)
    return {
        "facilities": listed_sites(data.sites[opened]),
        "chosen": numbers.tolist(),
        "assignment": data.served(opened).nearest(data.sites[opened]).tolist(),
    }


def _malformed(data: MedianData, chosen: np.ndarray) -> str | None:
    if chosen.dtype.kind != "i" or chosen.ndim != 1 or not chosen.size:
        return "'chosen' is not a list of candidates' numbers"
    if (strays := chosen[(chosen < 0) | (chosen >= len(data.candidates))]).size:
        return f"candidate {strays[0]} does not exist; there are {len(data.candidates)}"
    return None


def check(data: MedianData, solution: Mapping[str, Any]) -> Verdict:
    if fault := _malformed(data, chosen := as_array(solution.get("chosen"))):
        return Verdict(math.nan, [fault])
    opened = data.opened(chosen)
    sites, stated = data.sites[opened], solution["facilities"]
    objective, violations = data.served(opened).cost_of(sites, solution)
    if len(chosen) != data.facilities:
        violations.append(f"{len(chosen)} sites are chosen, not {data.facilities}")
    if len(np.unique(chosen)) < len(chosen):
        violations.append("a candidate is chosen twice")
    if stated != listed_sites(sites) and not are_same_places(as_sites(stated), sites):
        violations.append("'facilities' are not the existing sites and then the chosen ones")
    return Verdict(objective, violations)


def cost_before(data: MedianData) -> float | None:
    if not len(data.existing):
        return None
    cost, violations = data.served(np.arange(len(data.existing))).cost_of(data.existing, {})
    return None if violations else cost


def _label(options: Options, given: Options) -> list[str]:
    parts = [f"p{options['facilities']}", *distance_label(options.get("distance", "euclidean"))]
    return [*parts, "anywhere"] if given.get("candidates") == "customers" else parts


def _rows(data: MedianData) -> Floats:
    if data.costs is not None:
        return np.vstack((data.costs, data.weights))
    marks = np.r_[np.full(len(data.existing), -1.0), np.full(len(data.candidates), -2.0)]
    return np.column_stack((np.vstack((data.xy, data.sites)), np.r_[data.weights, marks]))


def _matrix_costs(data: MedianData, solution: Solution) -> Floats:
    assert data.costs is not None
    sites = data.opened(np.array(solution["chosen"]))[solution["assignment"]]
    return np.asarray(data.costs[sites, np.arange(len(data.xy))])


def _layout(data: MedianData) -> Layout:
    return Layout(
        data.xy,
        data.weights,
        existing=len(data.existing),
        distance=data.distance,
        globe=data.globe,
        assignment_costs=None if data.costs is None else partial(_matrix_costs, data),
    )


def _features(data: MedianData) -> dict[str, float]:
    return {"candidates": len(data.candidates)}


def _sample() -> Any:
    dataset = Dataset(np.random.default_rng(0).random((24, 2)), np.ones(24))
    return build(dataset, {"facilities": 3}).data


PROBLEM = Problem(
    name="p-median",
    summary="Choose facilities among candidates, and serve each customer from the nearest.",
    default_algorithm="resite",
    inputs=INPUTS,
    options=OPTIONS,
    build=build,
    complete=complete,
    check=check,
    layout=_layout,
    sample=_sample,
    label=_label,
    rows=_rows,
    features=_features,
    searches_globe=True,
    cost_before=cost_before,
)
