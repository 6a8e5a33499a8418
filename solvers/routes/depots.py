"""Deliveries from depots at given places: the data of every search for routes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from solvers.core.arrays import Floats, Ints, listed_sites
from solvers.core.dataset import Dataset
from solvers.core.errors import CustomerError, InputError, unknown
from solvers.core.fingerprint import digest_of_json
from solvers.core.options import Options
from solvers.core.problem import Solution
from solvers.core.units import MINUTE
from solvers.instances.cells import as_places
from solvers.routes import deliveries
from solvers.routes.check import stored_routes, straight_lines
from solvers.routes.deliveries import Deliveries

MOST_GEODESICS = 3000  # places with a table of them; with more, the search works in the plane
FAR = 1550.0  # km from the middle; within it the plane is right to 1%, and a table is worth less
TRUNCATION_SLACK = 1e-9  # a leg of 0.3 that comes out as 0.2999… is not cut to 0.2
ROUNDINGS: dict[str, Callable[[Floats], Floats]] = {
    "none": lambda lengths: lengths,
    "nearest": lambda lengths: np.floor(lengths + 0.5),
    "up": np.ceil,
    "dimacs": lambda lengths: np.floor(10.0 * lengths + TRUNCATION_SLACK) / 10.0,
    "thousandths": lambda lengths: np.floor(1000.0 * lengths + 0.5) / 1000.0,
}


@dataclass(frozen=True, eq=False)
class RoutingData(Deliveries):
    """Nodes are numbered with the customers first, then the depots."""

    depots: Floats
    rounding: str
    matrix: Floats | None  # unrounded; only where a file gives one, or of geodesics
    _: KW_ONLY
    forbidden: float = math.inf  # what the matrix has for a leg that may not be driven
    listed_depots: tuple[int, ...] = ()  # each vehicle's, if the source has a line for each

    @cached_property
    def nodes(self) -> Floats:
        return np.vstack((self.xy, self.depots))

    def distances(self, origins: Ints | None = None, targets: Ints | None = None) -> Floats:
        """From each origin to its target, rounded. By default the matrix of all nodes."""
        if origins is None or targets is None:
            if self.matrix is not None:
                return np.array(ROUNDINGS[self.rounding](self.matrix))
            targets = np.arange(len(self.xy) + len(self.depots))
            origins = targets[:, None]
        if self.matrix is None:
            lengths = straight_lines(self.nodes, origins, targets, self.globe)
        else:
            lengths = self.matrix[origins, targets]
        return np.asarray(ROUNDINGS[self.rounding](lengths))


def legs_of(
    dataset: Dataset,
    common: Deliveries,
    fixed_costs: float = 0.0,
    distance_cost: float = 1.0,
) -> dict[str, Any]:
    """The fields `matrix` and `forbidden`.

    Searches add and subtract legs, and an enormous one would leave only rounding. So a forbidden
    leg costs just more than any solution without one. `fixed_costs` are the most that such a
    solution has besides its legs and its vehicles.
    """
    count, matrix = len(dataset.xy), dataset.matrix
    if dataset.times is not None and (is_barred := np.isinf(dataset.times)).any():
        if matrix is None:
            nodes, every = np.vstack((dataset.xy, dataset.depots)), np.arange(len(is_barred))
            globe = dataset.globe
            matrix = (
                globe.table(nodes) if globe else straight_lines(nodes, every[:, None], every, None)
            )
        matrix = np.where(is_barred, np.inf, matrix)
    elif dataset.globe:
        nodes = np.vstack((dataset.xy, dataset.depots))
        most = MOST_GEODESICS if np.hypot(*nodes.T).max() > FAR else MOST_GEODESICS // 2
        return {"matrix": dataset.globe.table(nodes) if len(nodes) <= most else None}
    if matrix is None or (is_allowed := np.isfinite(matrix)).all():
        return {"matrix": matrix}
    is_allowed[:count, :count] &= ~np.eye(count, dtype=bool)
    for axis, way in enumerate(("to",) if common.has_open_routes else ("to", "from")):
        if (cut_off := np.flatnonzero(is_allowed.sum(axis=axis)[:count] == 0)).size:
            raise CustomerError(f"the matrix forbids every leg {way} {{}}", int(cut_off[0]), count)
    longest = [matrix.max(axis, initial=0.0, where=is_allowed)[:count] for axis in (0, 1)]
    dearest = np.sum(longest) + 2 * count + 2
    if types := common.vehicle_types:
        dearest *= types.distance_costs.max() / types.distance_costs.min()
        fixed_costs += count * types.fixed_costs.max()
        distance_cost *= types.distance_costs.min()
    forbidden = float(np.ceil(dearest + fixed_costs / distance_cost))
    return {"matrix": np.minimum(matrix, forbidden), "forbidden": forbidden}


def with_given_depots(dataset: Dataset, depots: Any) -> Dataset:
    if dataset.matrix is not None:
        raise InputError(
            "depots: a matrix has no distances to other places; mark the depots in the table"
        )
    return replace(dataset, depots=as_places("depots", depots), depot_windows=None)


def with_rounded_times(common: Deliveries, dataset: Dataset, rounding: str) -> Deliveries:
    """DIMACS cuts times as it does distances. That is done in the unit of the times' source."""
    if rounding != "dimacs" or common.day is None or common.day.times is None:
        return common
    size = (dataset.unit_of("time_matrix") or MINUTE).size
    times = ROUNDINGS[rounding](common.day.times / size) * size
    return replace(common, day=replace(common.day, times=times))


def as_rounding(value: Any) -> str:
    if value and (not isinstance(value, str) or value not in ROUNDINGS):
        raise unknown("rounding", value, ROUNDINGS)
    return value or "none"


def complete(data: RoutingData, routes: Any) -> Solution:
    return {"facilities": listed_sites(data.depots), "routes": stored_routes(routes)}


def check_facilities(data: RoutingData, solution: Mapping[str, Any]) -> list[str]:
    depots = listed_sites(data.depots)
    are_same = solution.get("facilities", depots) == depots
    return [] if are_same else ["'facilities' are not the instance's depots"]


def label(options: Options, given: Options) -> list[str]:
    parts = deliveries.vehicle_label(options, given)
    if "rounding" in given:
        words = {"none": "unrounded", "nearest": "rounded", "up": "ceil"}
        parts.append(words.get(options["rounding"]) or options["rounding"])
    if "depots" in given:
        parts.append(f"depots{digest_of_json(options['depots'])[:6]}")
    return parts
