"""Deliveries from depots at given places: the data of every search for routes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.errors import InputError, unknown
from solvers.core.fingerprint import digest_of_json
from solvers.core.problem import Dataset, Options, Solution
from solvers.instances.cells import as_places
from solvers.routes import deliveries
from solvers.routes.check import stored_routes, straight_lines
from solvers.routes.deliveries import Deliveries

ROUNDINGS: dict[str, Callable[[Floats], Floats]] = {
    "none": lambda lengths: lengths,
    "nearest": lambda lengths: np.floor(lengths + 0.5),
    "up": np.ceil,
}


@dataclass(frozen=True, eq=False)
class RoutingData(Deliveries):
    """Nodes are numbered with the customers first, then the depots."""

    depots: Floats
    rounding: str
    matrix: Floats | None  # unrounded; only where the file gives one

    @cached_property
    def nodes(self) -> Floats:
        return np.vstack((self.xy, self.depots))

    def distances(self, origins: Ints | None = None, targets: Ints | None = None) -> Floats:
        """From each origin to its target, rounded. By default the matrix of all nodes."""
        if origins is None or targets is None:
            targets = np.arange(len(self.xy) + len(self.depots))
            origins = targets[:, None]
        if self.matrix is None:
            lengths = straight_lines(self.nodes, origins, targets)
        else:
            lengths = self.matrix[origins, targets]
        return np.asarray(ROUNDINGS[self.rounding](lengths))


def with_given_depots(dataset: Dataset, depots: Any) -> Dataset:
    if dataset.matrix is not None:
        raise InputError("depots: the file's matrix has no distances to other places")
    return replace(dataset, depots=as_places("depots", depots))


def as_rounding(value: Any) -> str:
    if value and (not isinstance(value, str) or value not in ROUNDINGS):
        raise unknown("rounding", value, ROUNDINGS)
    return value or "none"


def _facilities(data: RoutingData) -> list[list[float | None]]:
    return [[None, None] if math.isnan(x) else [x, y] for x, y in data.depots.tolist()]


def complete(data: RoutingData, routes: Any) -> Solution:
    return {"facilities": _facilities(data), "routes": stored_routes(routes)}


def check_facilities(data: RoutingData, solution: Mapping[str, Any]) -> list[str]:
    are_same = solution.get("facilities", _facilities(data)) == _facilities(data)
    return [] if are_same else ["'facilities' are not the instance's depots"]


def label(options: Options, given: Options) -> list[str]:
    parts = deliveries.vehicle_label(options, given)
    if "rounding" in given:
        parts.append({"none": "unrounded", "nearest": "rounded"}.get(options["rounding"], "ceil"))
    if "depots" in given:
        parts.append(f"depots{digest_of_json(options['depots'])[:6]}")
    return parts
