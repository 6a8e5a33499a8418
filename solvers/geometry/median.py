"""The weighted Euclidean median: the point X that minimises f(X) = Σ wᵢ‖X − Aᵢ‖.

Newton's method needs three or four passes over the points where Weiszfeld's needs dozens. Its
weakness is the kink of f at each Aᵢ, where the median often lies. So after a step that gains too
little we try the nearest Aₖ, which is optimal exactly when the norm of the other points' gradient,
‖Σ wᵢ (Aₖ − Aᵢ)/‖Aₖ − Aᵢ‖‖, is at most the weight at Aₖ.
"""

import math
from typing import NamedTuple

from solvers.core.kernel import inlined, subroutine
from solvers.geometry import simd
from solvers.geometry.points import Points
from solvers.geometry.simd import WIDTH

COST_TOLERANCE = 1e-12  # stop when a step promises less than this share of the cost
GRADIENT_TOLERANCE = 1e-12  # rounding in a sum of unit vectors, as a share of the total weight
CONVERGED_GRADIENT = 1e-4  # more than this share of the weight is not what convergence leaves over
# Points within a radius count as lying at X. It is a share of the mean distance, and 0 at first.
FIRST_RADIUS, RADIUS_GROWTH, LARGEST_RADIUS = 1e-11, 1000.0, 1e-6
SUFFICIENT_DECREASE = 0.4  # of what the slope predicts; a true quadratic gives half
BACKTRACKING = 0.4  # the factor on a step that fails
RIDGE = 1e-9  # keeps the Hessian of collinear points invertible
MAX_STEPS = 100

Step = tuple[float, float, float]  # in x, in y, and the decrease that the initial slope predicts


class Expansion(NamedTuple):
    """f at a place, the weight that lies there, and the other points' gradient and Hessian."""

    cost: float
    weight: float
    grad_x: float
    grad_y: float
    hess_xx: float
    hess_xy: float
    hess_yy: float


@inlined
def _expansion_at(
    points: Points, first: int, end: int, x: float, y: float, radius: float
) -> Expansion:
    """Points within the `radius` count as lying at (x, y)."""
    cost = weight_here = grad_x = grad_y = hess_xx = hess_xy = hess_yy = simd.all_of(0.0)
    for block in range(first, end, WIDTH):
        weight = simd.keep_first(simd.load(points.weight, block), end - block)
        dx, dy = x - simd.load(points.x, block), y - simd.load(points.y, block)
        distance = simd.sqrt(dx * dx + dy * dy)
        inverse = simd.where_less(radius, distance, 1.0 / distance, 0.0)
        unit_x, unit_y, curvature_factor = dx * inverse, dy * inverse, weight * inverse
        cost += weight * distance
        weight_here += simd.where_less(radius, distance, 0.0, weight)
        grad_x += weight * unit_x
        grad_y += weight * unit_y
        hess_xx += curvature_factor * unit_y * unit_y
        hess_xy = hess_xy - curvature_factor * unit_x * unit_y
        hess_yy += curvature_factor * unit_x * unit_x
    return Expansion(
        simd.total(cost),
        simd.total(weight_here),
        simd.total(grad_x),
        simd.total(grad_y),
        simd.total(hess_xx),
        simd.total(hess_xy),
        simd.total(hess_yy),
    )


@inlined
def _newton_step(here: Expansion, total_weight: float) -> Step:
    cost, weight_here, grad_x, grad_y, hess_xx, hess_xy, hess_yy = here
    gradient_norm = math.sqrt(grad_x * grad_x + grad_y * grad_y)
    ridge = RIDGE * (hess_xx + hess_yy)
    hess_xx, hess_yy = hess_xx + ridge, hess_yy + ridge
    if weight_here > 0.0:  # leave the kink along the steepest slope
        unit_x, unit_y = -grad_x / gradient_norm, -grad_y / gradient_norm
        curvature = hess_xx * unit_x**2 + 2.0 * hess_xy * unit_x * unit_y + hess_yy * unit_y**2
        length = (gradient_norm - weight_here) / curvature
        step_x, step_y = length * unit_x, length * unit_y
        decrease = length * (gradient_norm - weight_here)
    else:
        scale = 1.0 / (hess_xx * hess_yy - hess_xy * hess_xy)
        step_x = (hess_xy * grad_y - hess_yy * grad_x) * scale
        step_y = (hess_xy * grad_x - hess_xx * grad_y) * scale
        decrease = -(step_x * grad_x + step_y * grad_y)
    # Along a line of points f has no curvature, so cap the step at the mean distance.
    mean_distance, squared_length = cost / total_weight, step_x * step_x + step_y * step_y
    if squared_length > mean_distance * mean_distance:
        shrink = mean_distance / math.sqrt(squared_length)
        return step_x * shrink, step_y * shrink, decrease * shrink
    return step_x, step_y, decrease


@inlined
def nearest_point(points: Points, first: int, end: int, x: float, y: float) -> int:
    nearest, least = first, math.inf
    for index in range(first, end):
        squared = (points.x[index] - x) ** 2 + (points.y[index] - y) ** 2
        if squared < least:
            nearest, least = index, squared
    return nearest


@inlined
def _descend(
    points: Points, first: int, end: int, x: float, y: float, cost: float, step: Step
) -> tuple[float, float, Expansion]:
    """The end of the step, or a kink near it, or a shorter step: the first to lower the cost."""
    (step_x, step_y, decrease), tried_kink = step, -1
    while True:
        next_x, next_y = x + step_x, y + step_y
        there = _expansion_at(points, first, end, next_x, next_y, 0.0)
        if cost - there.cost < SUFFICIENT_DECREASE * decrease:
            kink = nearest_point(points, first, end, x + 0.5 * step_x, y + 0.5 * step_y)
            if kink != tried_kink:
                tried_kink, kink_x, kink_y = kink, points.x[kink], points.y[kink]
                at_kink = _expansion_at(points, first, end, kink_x, kink_y, 0.0)
                if at_kink.cost < min(cost, there.cost):
                    next_x, next_y, there = kink_x, kink_y, at_kink
        step_x, step_y = BACKTRACKING * step_x, BACKTRACKING * step_y
        decrease *= BACKTRACKING
        if there.cost < cost or not decrease > COST_TOLERANCE * cost:
            return next_x, next_y, there


@subroutine
def median(points: Points, first: int, end: int, x: float, y: float) -> tuple[float, float, float]:
    """The median of `points[first:end]` and its cost, searched from (x, y).

    A start that is already optimal comes back bit for bit, so callers can test for movement.
    """
    weights = simd.all_of(0.0)
    for block in range(first, end, WIDTH):
        weights += simd.keep_first(simd.load(points.weight, block), end - block)
    total_weight, radius = simd.total(weights), 0.0
    here = _expansion_at(points, first, end, x, y, 0.0)
    for _ in range(MAX_STEPS):
        cost = here.cost
        least_subgradient = math.sqrt(here.grad_x**2 + here.grad_y**2) - here.weight
        if least_subgradient <= GRADIENT_TOLERANCE * total_weight:
            break
        step = _newton_step(here, total_weight)
        _, _, decrease = step
        if COST_TOLERANCE * cost < decrease < math.inf:
            next_x, next_y, there = _descend(points, first, end, x, y, cost, step)
            if there.cost < cost:
                x, y, here, radius = next_x, next_y, there, 0.0
                continue
        if least_subgradient <= CONVERGED_GRADIENT * total_weight or radius >= LARGEST_RADIUS:
            break
        # The gradient is not small, but a point very near makes every step tiny. Count it as here.
        radius = max(RADIUS_GROWTH * radius, FIRST_RADIUS)
        here = _expansion_at(points, first, end, x, y, radius * cost / total_weight)
    return x, y, here.cost
