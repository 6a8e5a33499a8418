"""Weighted points laid out for vector loads, and distances to them."""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.kernel import inlined
from solvers.geometry import simd
from solvers.geometry.simd import WIDTH, Lanes

FAR = 1e120
"""A coordinate beyond every instance whose square is still finite. Padding is placed there."""


class Points(NamedTuple):
    x: Floats
    y: Floats
    weight: Floats


def new_points(capacity: int) -> Points:
    return Points(*np.zeros((3, capacity + WIDTH)))


@inlined
def squared_distances(xs: Floats, ys: Floats, first: int, x: float, y: float) -> Lanes:
    """From (x, y) to the four points that start at `first`."""
    dx, dy = simd.load(xs, first) - x, simd.load(ys, first) - y
    return dx * dx + dy * dy


def curve_order(xy: Floats) -> np.ndarray:
    """Indices that sort points along a Z-order curve, so that neighbours in the plane tend to be
    neighbours in memory. Equal points end up next to each other."""
    axes = np.ascontiguousarray(xy.T)
    extent = float(np.ptp(axes, axis=1).max()) or 1.0
    cells = ((axes - axes.min(axis=1, keepdims=True)) / extent * 0xFFFF).astype(np.uint32)
    for shift, mask in [(8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)]:
        cells = (cells | cells << shift) & mask
    codes = cells[0] << 1 | cells[1]
    # Sorting each code with its index in one number is far quicker than sorting by three keys,
    # which only the points that share a cell need.
    packed = np.sort(codes.astype(np.uint64) << 32 | np.arange(len(xy), dtype=np.uint64))
    order, is_repeat = (packed & 0xFFFFFFFF).astype(np.int64), np.diff(packed >> 32) == 0
    shares_cell = np.r_[is_repeat, False] | np.r_[False, is_repeat]
    sharing = order[shares_cell]
    order[shares_cell] = sharing[np.lexsort((axes[1, sharing], axes[0, sharing], codes[sharing]))]
    return order
