"""The paper's general class: M objects, each with a convex cost of being served from a site.

Here that cost is w·(d(A, X) + d(B, X)) + a constant. A customer has both ends at its place, and
half its weight. `convex.py` serves any other cost.
"""

from typing import NamedTuple

import numpy as np

from solvers.connection.midpoints import midpoints_of
from solvers.connection.problem import ConnectionData
from solvers.core.arrays import Floats, Ints
from solvers.geometry.points import curve_order
from solvers.geometry.site_table import require_room
from solvers.weber.problem import WeberData, require_empty_map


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


def objects_of(data: WeberData | ConnectionData) -> Objects:
    origin, constants = np.zeros(2), None
    if isinstance(data, WeberData):
        places, ends, weights = _at_points(*data.demand)
    elif data.distance == "squared":
        xy, doubled, constants, origin = midpoints_of(data)
        places, ends, weights = _at_points(xy, doubled)
    else:
        places, ends, weights = data.xy, data.pairs, data.weights
    kept = np.flatnonzero(weights) if weights.any() else np.zeros(1, int)
    constants = np.zeros(len(kept)) if constants is None else constants[kept]
    return Objects(
        places, ends[kept], weights[kept], constants, origin, data.facilities, data.distance
    )


def search_order(data: WeberData | ConnectionData) -> Ints:
    """That of `objects_of`, with none merged or left out. A seed then takes the same steps with a
    user's cost as with the distance that it equals."""
    return curve_order(data.xy) if isinstance(data, WeberData) else np.arange(len(data.weights))


def require_table_room(data: WeberData | ConnectionData) -> None:
    require_empty_map(data)
    require_room(max(len(data.xy), len(data.weights)), data.facilities)
