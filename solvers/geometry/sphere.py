"""The sphere in its stereographic plane, where a place needs only two numbers, and its median."""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.globe import Globe
from solvers.core.kernel import inlined, subroutine
from solvers.geometry import simd
from solvers.geometry.arcs import arcs
from solvers.geometry.median import median, nearest_point
from solvers.geometry.points import Points
from solvers.geometry.simd import WIDTH

MOST_STEPS = 30
LEAST_GAIN = 1e-9  # of the cost
TRIED_POLES = 64
GOLDEN_ANGLE = 2.4  # radians; it spreads those poles evenly


class Stereograph(NamedTuple):
    """Between the plane of an instance and the stereographic one."""

    globe: Globe
    axes: Floats

    @classmethod
    def around(cls, globe: Globe, xy: Floats) -> "Stereograph":
        """The pole, whose image is at infinity, is put far from all these places."""
        directions = globe.directions(xy)
        heights = np.linspace(-0.98, 0.98, TRIED_POLES)
        turns, across = GOLDEN_ANGLE * np.arange(TRIED_POLES), np.sqrt(1 - heights**2)
        poles = np.column_stack((across * np.cos(turns), across * np.sin(turns), heights))
        up = -min(poles, key=lambda pole: (directions * pole).sum(axis=1).max())
        east = np.array([-up[1], up[0], 0.0]) / math.hypot(*up[:2])
        return cls(globe, np.array([east, np.cross(up, east), up]))

    def images(self, xy: Floats) -> Floats:
        turned = (self.globe.directions(xy)[:, None] * self.axes).sum(axis=2)
        return np.asarray(turned[:, :2] / (1 + turned[:, 2:]))

    def places(self, images: Floats) -> Floats:
        turned = np.column_stack((2 * images, 1 - (images**2).sum(axis=1)))
        return self.globe.places((turned[:, None] * self.axes.T).sum(axis=2))


@inlined
def _project_equidistant(
    points: Points, first: int, end: int, x: float, y: float, flat: Points
) -> float:
    """The azimuthal equidistant projection around (x, y), into `flat`. Returns the points' cost."""
    cost = simd.all_of(0.0)
    for block in range(first, end, WIDTH):
        xs, ys = simd.load(points.x, block), simd.load(points.y, block)
        weight = simd.keep_first(simd.load(points.weight, block), end - block)
        # With complex numbers, (z − s) / (1 + s̄z) turns the sphere so that s comes to 0.
        dx, dy, real, imaginary = xs - x, ys - y, 1.0 + x * xs + y * ys, x * ys - y * xs
        numerator, denominator = dx * dx + dy * dy, real * real + imaginary * imaginary
        angles = arcs(2.0 * simd.sqrt(numerator / (numerator + denominator)))
        product = numerator * denominator
        scale = simd.where_less(0.0, product, angles / simd.sqrt(product), 0.0)
        simd.store(flat.x, block - first, scale * (dx * real + dy * imaginary))
        simd.store(flat.y, block - first, scale * (dy * real - dx * imaginary))
        simd.store(flat.weight, block - first, weight)
        cost += weight * angles
    return simd.total(cost)


@subroutine
def spherical_median(
    points: Points, first: int, end: int, x: float, y: float, flat: Points
) -> tuple[float, float, float]:
    """A local one, with its cost. `flat` is scratch.

    The projection keeps the distances from its centre and stretches all others, so a step to the
    median of the projected points never raises the cost.
    """
    cost = _project_equidistant(points, first, end, x, y, flat)
    for _ in range(MOST_STEPS):
        u, v, planar_cost = median(flat, 0, end - first, 0.0, 0.0)
        if not cost - planar_cost > LEAST_GAIN * cost or (u == 0.0 and v == 0.0):
            break
        nearest = nearest_point(flat, 0, end - first, u, v)
        if flat.x[nearest] == u and flat.y[nearest] == v:
            next_x, next_y = points.x[first + nearest], points.y[first + nearest]
        else:
            angle = math.sqrt(u * u + v * v)
            u, v = u * math.tan(angle / 2) / angle, v * math.tan(angle / 2) / angle
            real, imaginary = 1.0 - x * u - y * v, y * u - x * v
            denominator = real * real + imaginary * imaginary
            next_x = ((u + x) * real + (v + y) * imaginary) / denominator
            next_y = ((v + y) * real - (u + x) * imaginary) / denominator
        next_cost = _project_equidistant(points, first, end, next_x, next_y, flat)
        if not next_cost < cost:
            break
        x, y, cost = next_x, next_y, next_cost
    return x, y, cost
