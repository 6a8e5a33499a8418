"""With squared distance a flow costs 2w‖X − (A + B)/2‖² + w‖A − B‖²/2.

So the problem is weighted k-means on the flows' midpoints, plus a constant.
"""

from typing import NamedTuple

from solvers.connection.problem import ConnectionData
from solvers.core.arrays import Floats


class Midpoints(NamedTuple):
    xy: Floats  # from `origin`, since halving a sum of large coordinates loses digits
    weights: Floats
    constants: Floats
    origin: Floats


def midpoints_of(data: ConnectionData) -> Midpoints:
    a, b = data.ends
    origin = a[data.weights.argmax()]
    constants = data.weights * ((a - b) ** 2).sum(axis=1) / 2
    return Midpoints(((a - origin) + (b - origin)) / 2, 2 * data.weights, constants, origin)
