"""The limited-distance location problem, solved globally by Big Square Small Square.

Minimising Σ wᵢ min(‖X − Aᵢ‖, Dᵢ) is maximising the saving g(X) = Σ wᵢ max(0, Dᵢ − ‖X − Aᵢ‖).
Squares are split in four, depth first, and dropped when a bound on g shows that they cannot win:

- Replacing each distance by its tangent plane at the centre gives a convex function above g,
  whose maximum is at a corner. The error falls quadratically with the side.
- For large squares, shortening each distance by half the diagonal is often tighter.
- Where no circle ‖X − Aᵢ‖ = Dᵢ crosses the square, g is a plain median problem, solved at once.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Records, records
from solvers.core.kernel import inlined, subroutine
from solvers.geometry import simd
from solvers.geometry.median import median
from solvers.geometry.points import Points, new_points
from solvers.geometry.simd import WIDTH, Lanes

MAX_DEPTH = 48
RESOLUTION = 2.0**-51

Box = tuple[float, float, float, float]  # left, bottom, right, top


class LimitedDistance(NamedTuple):
    points: Points
    limit: Floats
    stack: Records  # open squares; the first `count` points hold all that can reach one
    counters: Records


def new_limited_distance(capacity: int) -> LimitedDistance:
    stack = records(3 * MAX_DEPTH + WIDTH, x=float, y=float, bound=float, depth=int, count=int)
    counters = records(1, work=int)
    return LimitedDistance(new_points(capacity), np.zeros(capacity), stack, counters)


@inlined
def _keep_reaching(
    problem: LimitedDistance, count: int, x: float, y: float, half: float
) -> tuple[int, bool]:
    """Move the points whose discs meet the square to the front. Returns their number, and whether
    each of those discs covers the whole square."""
    xs = problem.points.x
    ys = problem.points.y
    weights = problem.points.weight
    limits = problem.limit
    kept, covered = 0, True
    for index in range(count):
        point_x, point_y, weight, limit = xs[index], ys[index], weights[index], limits[index]
        dx, dy = abs(point_x - x), abs(point_y - y)
        reaches = max(dx - half, 0.0) ** 2 + max(dy - half, 0.0) ** 2 < limit * limit
        covered &= (not reaches) | ((dx + half) ** 2 + (dy + half) ** 2 <= limit * limit)
        # Swapping every point is harmless, and spares a branch that cannot be predicted.
        xs[index], ys[index] = xs[kept], ys[kept]
        weights[index], limits[index] = weights[kept], limits[kept]
        xs[kept], ys[kept], weights[kept], limits[kept] = point_x, point_y, weight, limit
        kept += reaches
    return kept, covered


@inlined
def _savings_and_bounds(
    problem: LimitedDistance, count: int, x: Lanes, y: Lanes, half: float
) -> tuple[Lanes, Lanes]:
    """For four squares of one size: the saving at each centre, and a bound on it inside each."""
    points, half_diagonal = problem.points, math.sqrt(2.0) * half
    saving = shortened = corner_a = corner_b = corner_c = corner_d = simd.all_of(0.0)
    for index in range(count):
        weight, limit = points.weight[index], problem.limit[index]
        dx, dy = x - points.x[index], y - points.y[index]
        distance = simd.sqrt(dx * dx + dy * dy)
        slope = simd.where_less(0.0, distance, weight / distance, 0.0)
        at_centre = weight * (limit - distance)
        rise_x, rise_y = slope * dx * half, slope * dy * half
        diagonal, antidiagonal = rise_x + rise_y, rise_x - rise_y
        saving += simd.maximum(at_centre, 0.0)
        at_best = simd.minimum(at_centre + weight * half_diagonal, weight * limit)
        shortened += simd.maximum(at_best, 0.0)
        corner_a += simd.maximum(at_centre + diagonal, 0.0)
        corner_b += simd.maximum(at_centre - diagonal, 0.0)
        corner_c += simd.maximum(at_centre + antidiagonal, 0.0)
        corner_d += simd.maximum(at_centre - antidiagonal, 0.0)
    tangent = simd.maximum(simd.maximum(corner_a, corner_b), simd.maximum(corner_c, corner_d))
    return saving, simd.minimum(tangent, shortened)


@subroutine
def best_saving(
    problem: LimitedDistance, count: int, box: Box, to_beat: float, tolerance: float
) -> tuple[float, float, float, float]:
    """Search a box for a saving above `to_beat`, over the first `count` points.

    Returns the saving and its place (`to_beat` and NaN if nothing beats it), and an upper bound on
    g in the box that is at most `tolerance` above that saving. The place may lie outside the box;
    the true saving there is then at least the one returned.
    """
    left, bottom, right, top = box
    side = max(right - left, top - bottom)
    best, best_x, best_y, upper_bound = to_beat, math.nan, math.nan, 0.0
    stack, size = problem.stack, 1
    root = stack[0]
    root.x, root.y = 0.5 * (left + right), 0.5 * (bottom + top)
    root.bound, root.depth, root.count = math.inf, 1, count
    while size:
        size -= 1
        node = stack[size]
        x, y, depth = node.x, node.y, node.depth
        half = side / (1 << depth)
        # A square that doubles cannot split would yield copies of itself without end.
        is_indivisible = depth == MAX_DEPTH or half <= RESOLUTION * max(abs(x), abs(y))
        if node.bound <= best + tolerance or (is_indivisible and depth > 1):
            upper_bound = max(upper_bound, min(node.bound, best + tolerance))
            continue
        problem.counters[0].work += 8 + node.count
        reaching, covered = _keep_reaching(problem, node.count, x, y, half)
        if covered:
            x, y, cost = median(problem.points, 0, reaching, x, y)
            saving = -cost
            for index in range(reaching):
                saving += problem.points.weight[index] * problem.limit[index]
            upper_bound = max(upper_bound, saving)
            if saving > best:
                best, best_x, best_y = saving, x, y
            continue
        half *= 0.5
        xs = x + half * simd.of(-1.0, 1.0, -1.0, 1.0)
        ys = y + half * simd.of(-1.0, -1.0, 1.0, 1.0)
        savings, bounds = _savings_and_bounds(problem, reaching, xs, ys, half)
        siblings = size
        for lane in range(WIDTH):
            x, y, bound = simd.pick(xs, lane), simd.pick(ys, lane), simd.pick(bounds, lane)
            if simd.pick(savings, lane) > best:
                best, best_x, best_y = simd.pick(savings, lane), x, y
            if bound <= best + tolerance:
                upper_bound = max(upper_bound, bound)
                continue
            position = size  # keep the most promising quarter on top
            while position > siblings and stack[position - 1].bound > bound:
                stack[position] = stack[position - 1]
                position -= 1
            child = stack[position]
            child.x, child.y, child.bound = x, y, bound
            child.depth, child.count = depth + 1, reaching
            size += 1
    return best, best_x, best_y, upper_bound
