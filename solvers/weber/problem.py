"""The planar p-median problem: place p facilities to minimise Σ wᵢ minⱼ ‖Aᵢ − Xⱼ‖.

The check here is plain NumPy and shares no code with the searches.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.core.arrays import Floats, Ints, as_array, as_sites
from solvers.core.errors import InputError, unknown
from solvers.core.parameters import as_count
from solvers.core.problem import Customers, Dataset, Options, Problem, Solution, Verdict
from solvers.core.registry import register_problem
from solvers.geometry.points import curve_order

DISTANCES = ("euclidean",)
CHUNK = 1 << 16  # distances that the check holds at a time
TIE_TOLERANCE = 1e-9  # relative; facilities this equally near are both nearest


@dataclass(frozen=True, eq=False)
class WeberData:
    xy: Floats
    weights: Floats
    facilities: int
    # What the searches work on: distinct places of positive weight, in curve order.
    demand: Customers


def _distinct_demand(customers: Customers) -> Customers:
    weighted = customers.weights > 0
    if not weighted.any():  # any placement is optimal
        return Customers(customers.xy[:1], np.zeros(1))
    xy, weights = customers.xy[weighted], customers.weights[weighted]
    order = curve_order(xy)
    xy, weights = xy[order], weights[order]
    firsts = np.flatnonzero(np.r_[True, (xy[1:] != xy[:-1]).any(axis=1)])
    return Customers(xy[firsts], np.add.reduceat(weights, firsts))


def build(dataset: Dataset, options: Options) -> tuple[WeberData, dict[str, Any]]:
    if dataset.matrix is not None:
        raise InputError("the weber problem needs distance in the plane, not an EXPLICIT matrix")
    customers = Customers(dataset.xy, dataset.weights)
    if "facilities" not in options:
        raise InputError("the weber problem needs the option 'facilities': how many to place")
    facilities = as_count("facilities", options["facilities"])
    if facilities > len(customers.xy):
        raise InputError(f"more facilities ({facilities}) than points ({len(customers.xy)})")
    distance = options.get("distance", DISTANCES[0])
    if distance not in DISTANCES:
        raise unknown("weber distance", distance, DISTANCES)
    data = WeberData(customers.xy, customers.weights, facilities, _distinct_demand(customers))
    return data, {"facilities": facilities, "distance": distance}


def _nearest(xy: Floats, sites: Floats) -> Ints:
    nearest = np.empty(len(xy), np.int64)
    step = max(1, CHUNK // len(sites))
    for first in range(0, len(xy), step):
        x, y = xy[first : first + step, :1], xy[first : first + step, 1:]
        nearest[first : first + step] = ((x - sites[:, 0]) ** 2 + (y - sites[:, 1]) ** 2).argmin(1)
    return nearest


def complete(data: WeberData, sites: Any) -> Solution:
    sites = np.asarray(sites, dtype=float).reshape(-1, 2)
    return {"facilities": sites.tolist(), "assignment": _nearest(data.xy, sites).tolist()}


def check(data: WeberData, solution: Mapping[str, Any]) -> Verdict:
    if (sites := as_sites(solution["facilities"])) is None:
        return Verdict(math.nan, ["'facilities' is not a list of finite [x, y] pairs"])
    violations = []
    if len(sites) != data.facilities:
        violations.append(f"there are {len(sites)} facilities, not {data.facilities}")
    distances = np.hypot(*(data.xy - sites[_nearest(data.xy, sites)]).T)
    if "assignment" in solution:
        violations += _assignment_faults(data, sites, as_array(solution["assignment"]), distances)
    return Verdict(float((data.weights * distances).sum()), violations)


def _assignment_faults(data: WeberData, sites: Floats, assignment: Any, least: Floats) -> list[str]:
    if assignment.dtype.kind != "i" or assignment.shape != least.shape:
        return [f"'assignment' does not name one facility for each of the {len(least)} customers"]
    if (strays := np.flatnonzero((assignment < 0) | (assignment >= len(sites)))).size:
        return [f"customer {strays[0]} is assigned to a facility that does not exist"]
    assigned = np.hypot(*(data.xy - sites[assignment]).T)
    if (strays := np.flatnonzero(assigned > least * (1 + TIE_TOLERANCE))).size:
        return [f"customer {strays[0]} is not assigned to its nearest facility"]
    return []


def _sample() -> WeberData:
    dataset = Dataset(np.random.default_rng(0).random((24, 2)), np.ones(24))
    return build(dataset, {"facilities": 3})[0]


register_problem(
    Problem(
        name="weber",
        default_algorithm="splice",
        options={"facilities": 0, "distance": 0},
        build=build,
        complete=complete,
        check=check,
        sample=_sample,
        label=lambda options, _: [f"p{options['facilities']}"],
        rows=lambda data: np.column_stack((data.xy, data.weights)),
    )
)
