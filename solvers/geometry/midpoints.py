"""With squared distance a flow costs 2w‖X − (A + B)/2‖² + w‖A − B‖²/2.

So the problem is weighted k-means on the flows' midpoints, plus a constant.
"""

from typing import NamedTuple

from solvers.core.arrays import Floats


class Midpoints(NamedTuple):
    xy: Floats  # from `origin`, since halving a sum of large coordinates loses digits
    weights: Floats
    constants: Floats
    origin: Floats


def midpoints_of(a: Floats, b: Floats, weights: Floats) -> Midpoints:
    origin = a[weights.argmax()]
    constants = weights * ((a - b) ** 2).sum(axis=1) / 2
    return Midpoints(((a - origin) + (b - origin)) / 2, 2 * weights, constants, origin)
