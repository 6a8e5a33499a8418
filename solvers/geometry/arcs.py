"""The angle between two points of the unit sphere, from the chord between them.

Lanes have no arcsine, so it is π/2 − √(1 − x) times a fitted polynomial, a form of Hastings's.
Its relative error is below `ERROR`.
"""

import math

from solvers.core.kernel import inlined
from solvers.geometry import simd
from solvers.geometry.simd import Lanes

ERROR = 1e-5


@inlined
def arcs(chords: Lanes) -> Lanes:
    x = simd.minimum(0.5 * chords, 1.0)
    tail = 0.0888585 + x * (-0.0485097 + x * (0.0243935 - 0.0067775 * x))
    return math.pi - 2.0 * simd.sqrt(1.0 - x) * (math.pi / 2 + x * (math.pi / 4 - 1 + x * tail))
