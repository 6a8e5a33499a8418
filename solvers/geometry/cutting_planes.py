"""The least of convex functions in the plane, from their values alone.

This is the method of the centre of gravity (Levin, and Newman, 1965). A polygon holds the minimum.
The slope at its centre rules out one side, which is at least 4/9 of its area. Kinks do no harm,
and the slope also bounds how much lower the function can be. Many functions are searched in step,
so that their values are asked for together.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Records, records
from solvers.core.kernel import kernel, subroutine

MOST_CUTS = 120
PROBES = 3  # the centre, and a step along each of the polygon's axes
STEP = 1e-5  # of the polygon's extent; a kink seldom lies within it
LEAST_STEP = 1e-14  # of a coordinate
OFF_CENTRE = 1e-3 * math.sqrt(2), 1e-3 * math.e  # symmetric data has kinks in the very centre
TOLERANCE, LEAST_VALUE = 1e-10, 1e-4  # of the value; which counts as at least this of the first


class _Searches(NamedTuple):
    corners: Floats  # by search; from its origin, so that a small polygon keeps its digits
    scratch: Floats
    probes: Floats  # by probe and search
    states: Records


@subroutine
def _cut(corners: Floats, count: int, gx: float, gy: float, scratch: Floats) -> int:
    """Keep the side of the origin towards which the slope falls. Returns the corners left."""
    kept = 0
    for at in range(count):
        (ax, ay), (bx, by) = corners[at], corners[(at + 1) % count]
        a, b = gx * ax + gy * ay, gx * bx + gy * by
        if a <= 0.0 and kept < len(scratch):
            scratch[kept, 0], scratch[kept, 1], kept = ax, ay, kept + 1
        if (a < 0.0 < b or b < 0.0 < a) and kept < len(scratch):
            share = a / (a - b)
            scratch[kept, 0], scratch[kept, 1] = ax + share * (bx - ax), ay + share * (by - ay)
            kept += 1
    for at in range(kept):
        corners[at, 0], corners[at, 1] = scratch[at, 0], scratch[at, 1]
    return kept


@subroutine
def _probe_centre(corners: Floats, state: Records, probes: Floats) -> bool:
    """Move the origin to the centre, and set the probes there. False if the polygon has no area."""
    area = x = y = 0.0
    for at in range(len(corners)):
        (ax, ay), (bx, by) = corners[at], corners[(at + 1) % len(corners)]
        doubled = ax * by - ay * bx
        area, x, y = area + doubled, x + (ax + bx) * doubled, y + (ay + by) * doubled
    if not area > 0.0:
        return False
    x, y, length, ux, uy = x / (3.0 * area), y / (3.0 * area), 0.0, 0.0, 0.0
    for cx, cy in corners:
        radius = math.hypot(cx - x, cy - y)
        if radius > length:
            length, ux, uy = radius, (cx - x) / radius, (cy - y) / radius
    width = area / (8.0 * length)
    along, across = OFF_CENTRE[0] * length, OFF_CENTRE[1] * width
    x, y = state.x + (x + along * ux - across * uy), state.y + (y + along * uy + across * ux)
    for corner in corners:
        corner[0], corner[1] = corner[0] - (x - state.x), corner[1] - (y - state.y)
    state.x, state.y, least = x, y, LEAST_STEP * max(abs(x), abs(y))
    along, across = max(STEP * length, least), max(STEP * width, least)
    probes[0, 0], probes[0, 1] = x, y
    probes[1, 0], probes[1, 1] = x + along * ux, y + along * uy
    probes[2, 0], probes[2, 1] = x - across * uy, y + across * ux
    return length > least


@kernel
def _advance(searches: _Searches, values: Floats) -> int:
    """With the values at the probes, or with none to begin. Returns how many searches go on."""
    active = 0
    for index, state in enumerate(searches.states):
        corners, probes = searches.corners[index], searches.probes[:, index]
        if len(values) and not state.is_over:
            value = values[0, index]
            if state.least == math.inf:
                state.floor = LEAST_VALUE * value
            if value < state.least:
                state.least, state.best_x, state.best_y = value, state.x, state.y
            ux, uy, du = probes[1, 0] - state.x, probes[1, 1] - state.y, values[1, index] - value
            vx, vy, dv = probes[2, 0] - state.x, probes[2, 1] - state.y, values[2, index] - value
            gx, gy = (du * vy - dv * uy), (dv * ux - du * vx)
            gx, gy, largest_decrease = gx / (ux * vy - uy * vx), gy / (ux * vy - uy * vx), 0.0
            for cx, cy in corners[: state.count]:
                largest_decrease = max(largest_decrease, -gx * cx - gy * cy)
            state.is_over = not largest_decrease > TOLERANCE * max(value, state.floor)
            state.count = _cut(corners, state.count, gx, gy, searches.scratch)
        if not state.is_over:
            state.is_over = not _probe_centre(corners[: state.count], state, probes)
        active += not state.is_over
    return active


def minimise(
    values_at: Callable[[Floats], Floats],
    count: int,
    middle: Floats,
    half: float,
    must_end: Callable[[], bool],
) -> Floats:
    """Where each of so many functions is least, within a square. `values_at` takes places by probe
    and function, and returns the values in that order."""
    places = dict.fromkeys(("x", "y", "best_x", "best_y"), float)
    states = records(count, **places, least=float, floor=float, count=int, is_over=bool)
    states["x"], states["y"], states["least"], states["count"] = *middle, math.inf, 4
    corners = np.zeros((count, MOST_CUTS + 4, 2))
    corners[:, :4] = half * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    searches = _Searches(corners, corners[0].copy(), np.zeros((PROBES, count, 2)), states)
    _advance(searches, np.empty((0, count)))
    for _ in range(MOST_CUTS):
        if not _advance(searches, values_at(searches.probes)) or must_end():
            break
    return np.column_stack((states["best_x"], states["best_y"]))
