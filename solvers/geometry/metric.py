"""The distances inside kernels: an ℓp norm, the square of the Euclidean one, or arcs of a sphere.

A sphere is held in its stereographic plane. Its norm is the chord, and its cost is the angle.

Where a function takes `None` for a metric, it is Euclidean, and compiles to nothing else.
"""

import math
from typing import NamedTuple

from solvers.core.globe import GEODESIC
from solvers.core.kernel import inlined, subroutine
from solvers.geometry import simd
from solvers.geometry.arcs import arcs
from solvers.geometry.distances import power_of
from solvers.geometry.points import FAR
from solvers.geometry.simd import Lanes


class Metric(NamedTuple):
    power: float
    is_squared: bool
    is_spherical: bool


def metric_of(distance: str) -> Metric:
    return Metric(power_of(distance), distance == "squared", distance == GEODESIC)


@subroutine
def _lp_norm(power: float, dx: float, dy: float) -> float:
    longer, shorter = max(abs(dx), abs(dy)), min(abs(dx), abs(dy))
    return longer * (1.0 + (shorter / longer) ** power) ** (1.0 / power) if shorter else longer


@inlined
def norm(metric: Metric | None, dx: float, dy: float) -> float:
    if metric is None:
        return math.sqrt(dx * dx + dy * dy)
    if metric.power == 2.0:
        return math.sqrt(dx * dx + dy * dy)
    return abs(dx) + abs(dy) if metric.power == 1.0 else _lp_norm(metric.power, dx, dy)


@inlined
def cost_of_norm(metric: Metric | None, length: float) -> float:
    if metric is None:
        return length
    if metric.is_spherical:
        return simd.pick(arcs(simd.all_of(length)), 0)
    return length * length if metric.is_squared else length


@inlined
def squared_norms(metric: Metric | None, dx: Lanes, dy: Lanes) -> Lanes:
    if metric is None:
        return dx * dx + dy * dy
    if metric.power == 2.0:
        return dx * dx + dy * dy
    if metric.power == 1.0:
        norms = simd.maximum(dx, 0.0 - dx) + simd.maximum(dy, 0.0 - dy)
    else:
        norms = simd.of(
            _lp_norm(metric.power, simd.pick(dx, 0), simd.pick(dy, 0)),
            _lp_norm(metric.power, simd.pick(dx, 1), simd.pick(dy, 1)),
            _lp_norm(metric.power, simd.pick(dx, 2), simd.pick(dy, 2)),
            _lp_norm(metric.power, simd.pick(dx, 3), simd.pick(dy, 3)),
        )
    return norms * norms


@inlined
def costs(metric: Metric | None, dx: Lanes, dy: Lanes) -> Lanes:
    """Of one unit of weight."""
    squares = squared_norms(metric, dx, dy)
    if metric is None:
        return simd.sqrt(squares)
    return squares if metric.is_squared else simd.sqrt(squares)


@inlined
def squares_between(metric: Metric | None, xs: Lanes, ys: Lanes, x: float, y: float) -> Lanes:
    """The squared norms from a point to four others."""
    squares = squared_norms(metric, xs - x, ys - y)
    if metric is None:
        return squares
    if not metric.is_spherical:
        return squares
    chords = 4.0 * squares / ((1.0 + xs * xs + ys * ys) * (1.0 + x * x + y * y))
    return simd.where_less(squares, FAR, chords, squares)  # padding must stay far


@inlined
def norm_between(metric: Metric | None, x: float, y: float, to_x: float, to_y: float) -> float:
    length = norm(metric, x - to_x, y - to_y)
    if metric is None:
        return length
    if not metric.is_spherical:
        return length
    return 2.0 * length / math.sqrt((1.0 + x * x + y * y) * (1.0 + to_x * to_x + to_y * to_y))


@inlined
def costs_between(metric: Metric | None, xs: Lanes, ys: Lanes, x: float, y: float) -> Lanes:
    if metric is None:
        return costs(metric, xs - x, ys - y)
    if metric.is_spherical:
        return arcs(simd.sqrt(squares_between(metric, xs, ys, x, y)))
    return costs(metric, xs - x, ys - y)
