"""The weighted Euclidean median: the point X that minimises f(X) = Σ wᵢ‖X − Aᵢ‖.

Newton's method needs three or four passes over the points where Weiszfeld's needs dozens. Its
weakness is the kink of f at each Aᵢ, where the median often lies. So a step that disappoints makes
us try the nearest Aₖ, which is optimal exactly when the pull of the other points,
‖Σ wᵢ (Aₖ − Aᵢ)/‖Aₖ − Aᵢ‖‖, is at most the weight at Aₖ.
"""

import math

from solvers.core.kernel import inlined, subroutine
from solvers.geometry import simd
from solvers.geometry.points import Points
from solvers.geometry.simd import WIDTH

COST_TOLERANCE = 1e-12  # stop when a step promises less than this share of the cost
PULL_TOLERANCE = 1e-12  # rounding in a sum of unit vectors, as a share of the total weight
SETTLED_PULL = 1e-4  # more than this share of the weight is not what convergence leaves over
WIDEST_TOUCH = 1e-6  # of the mean distance
RIDGE = 1e-9  # keeps the Hessian of collinear points invertible
MAX_STEPS = 100

Shape = tuple[float, float, float, float, float, float, float]
Step = tuple[float, float, float]  # in x, in y, and the fall in cost at the initial slope


@inlined
def _shape_at(points: Points, first: int, end: int, x: float, y: float, touching: float) -> Shape:
    """f, the weight within `touching` of (x, y), and the other points' gradient and Hessian."""
    cost = weight_here = grad_x = grad_y = hess_xx = hess_xy = hess_yy = simd.all_of(0.0)
    for block in range(first, end, WIDTH):
        weight = simd.keep_first(simd.load(points.weight, block), end - block)
        dx, dy = x - simd.load(points.x, block), y - simd.load(points.y, block)
        distance = simd.sqrt(dx * dx + dy * dy)
        inverse = simd.where_less(touching, distance, 1.0 / distance, 0.0)
        unit_x, unit_y, stiffness = dx * inverse, dy * inverse, weight * inverse
        cost += weight * distance
        weight_here += simd.where_less(touching, distance, 0.0, weight)
        grad_x += weight * unit_x
        grad_y += weight * unit_y
        hess_xx += stiffness * unit_y * unit_y
        hess_xy = hess_xy - stiffness * unit_x * unit_y
        hess_yy += stiffness * unit_x * unit_x
    return (
        simd.total(cost),
        simd.total(weight_here),
        simd.total(grad_x),
        simd.total(grad_y),
        simd.total(hess_xx),
        simd.total(hess_xy),
        simd.total(hess_yy),
    )


@inlined
def _newton_step(shape: Shape, total_weight: float) -> Step:
    cost, weight_here, grad_x, grad_y, hess_xx, hess_xy, hess_yy = shape
    pull = math.sqrt(grad_x * grad_x + grad_y * grad_y)
    ridge = RIDGE * (hess_xx + hess_yy)
    hess_xx, hess_yy = hess_xx + ridge, hess_yy + ridge
    if weight_here > 0.0:  # leave the kink along the steepest slope
        unit_x, unit_y = -grad_x / pull, -grad_y / pull
        curvature = hess_xx * unit_x**2 + 2.0 * hess_xy * unit_x * unit_y + hess_yy * unit_y**2
        length = (pull - weight_here) / curvature
        step_x, step_y, fall = length * unit_x, length * unit_y, length * (pull - weight_here)
    else:
        scale = 1.0 / (hess_xx * hess_yy - hess_xy * hess_xy)
        step_x = (hess_xy * grad_y - hess_yy * grad_x) * scale
        step_y = (hess_xy * grad_x - hess_xx * grad_y) * scale
        fall = -(step_x * grad_x + step_y * grad_y)
    # Along a line of points f has no curvature, so cap the step at the mean distance.
    reach, squared_length = cost / total_weight, step_x * step_x + step_y * step_y
    if squared_length > reach * reach:
        shrink = reach / math.sqrt(squared_length)
        return step_x * shrink, step_y * shrink, fall * shrink
    return step_x, step_y, fall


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
) -> tuple[float, float, Shape]:
    """The end of the step, or a kink near it, or a shorter step: the first to lower the cost."""
    (step_x, step_y, fall), tried_kink = step, -1
    while True:
        next_x, next_y = x + step_x, y + step_y
        shape = _shape_at(points, first, end, next_x, next_y, 0.0)
        if cost - shape[0] < 0.4 * fall:  # a true quadratic gives half
            kink = nearest_point(points, first, end, x + 0.5 * step_x, y + 0.5 * step_y)
            if kink != tried_kink:
                tried_kink, kink_x, kink_y = kink, points.x[kink], points.y[kink]
                kink_shape = _shape_at(points, first, end, kink_x, kink_y, 0.0)
                if kink_shape[0] < min(cost, shape[0]):
                    next_x, next_y, shape = kink_x, kink_y, kink_shape
        step_x, step_y, fall = 0.4 * step_x, 0.4 * step_y, 0.4 * fall
        if shape[0] < cost or not fall > COST_TOLERANCE * cost:
            return next_x, next_y, shape


@subroutine
def median(points: Points, first: int, end: int, x: float, y: float) -> tuple[float, float, float]:
    """The median of `points[first:end]` and its cost, searched from (x, y).

    A start that is already optimal comes back bit for bit, so callers can test for movement.
    """
    weights = simd.all_of(0.0)
    for block in range(first, end, WIDTH):
        weights += simd.keep_first(simd.load(points.weight, block), end - block)
    total_weight, touching = simd.total(weights), 0.0
    shape = _shape_at(points, first, end, x, y, 0.0)
    for _ in range(MAX_STEPS):
        cost, excess_pull = shape[0], math.sqrt(shape[2] ** 2 + shape[3] ** 2) - shape[1]
        if excess_pull <= PULL_TOLERANCE * total_weight:
            break
        step = _newton_step(shape, total_weight)
        if COST_TOLERANCE * cost < step[2] < math.inf:
            next_x, next_y, next_shape = _descend(points, first, end, x, y, cost, step)
            if next_shape[0] < cost:
                x, y, shape, touching = next_x, next_y, next_shape, 0.0
                continue
        if excess_pull <= SETTLED_PULL * total_weight or touching >= WIDEST_TOUCH:
            break
        # Stuck although pulled: a point a hair away makes every step tiny. Count it as here.
        touching = max(1000.0 * touching, 1e-11)
        shape = _shape_at(points, first, end, x, y, touching * cost / total_weight)
    return x, y, shape[0]
