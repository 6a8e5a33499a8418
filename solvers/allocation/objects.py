"""The paper's general class: M objects, each with a convex cost of being served from a site.

Here that cost is w·(d(A, X) + d(B, X)) + a constant. A customer has both ends at its place, and
half its weight. `convex.py` serves any other cost.
"""

from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.dataset import Customers, require_no_existing_sites
from solvers.geometry.convex_cost import ConvexCost
from solvers.geometry.midpoints import midpoints_of
from solvers.geometry.points import curve_order
from solvers.geometry.site_table import require_room


class _Data(Protocol):
    @property
    def xy(self) -> Floats: ...
    @property
    def weights(self) -> Floats: ...
    @property
    def facilities(self) -> int: ...
    @property
    def distance(self) -> str: ...
    @property
    def cost(self) -> ConvexCost | None: ...


class PointData(_Data, Protocol):
    """A problem whose objects are each at one point."""

    @property
    def demand(self) -> Customers: ...


@runtime_checkable
class FlowData(_Data, Protocol):
    """A problem whose objects each go from one point to another."""

    @property
    def pairs(self) -> Ints: ...


class Objects(NamedTuple):
    places: Floats  # from `origin`
    ends: Ints
    weights: Floats  # all above 0, unless there is only one object
    constants: Floats
    origin: Floats
    facilities: int
    distance: str


def _at_points(xy: Floats, weights: Floats) -> tuple[Floats, Ints, Floats]:
    return xy, np.repeat(np.arange(len(xy))[:, None], 2, axis=1), weights / 2


def objects_of(data: PointData | FlowData) -> Objects:
    origin, constants = np.zeros(2), None
    if not isinstance(data, FlowData):
        places, ends, weights = _at_points(*data.demand)
    elif data.distance == "squared":
        a, b = data.xy[data.pairs.T]
        xy, doubled, constants, origin = midpoints_of(a, b, data.weights)
        places, ends, weights = _at_points(xy, doubled)
    else:
        places, ends, weights = data.xy, data.pairs, data.weights
    kept = np.flatnonzero(weights) if weights.any() else np.zeros(1, int)
    constants = np.zeros(len(kept)) if constants is None else constants[kept]
    return Objects(
        places, ends[kept], weights[kept], constants, origin, data.facilities, data.distance
    )


def search_order(data: PointData | FlowData) -> Ints:
    """That of `objects_of`, with none merged or left out. A seed then takes the same steps with a
    user's cost as with the distance that it equals."""
    return np.arange(len(data.weights)) if isinstance(data, FlowData) else curve_order(data.xy)


def require_table_room(data: PointData | FlowData) -> None:
    require_no_existing_sites(data)
    require_room(max(len(data.xy), len(data.weights)), data.facilities)
