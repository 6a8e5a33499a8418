"""The point that minimises f(X) = Σ wᵢ‖X − Aᵢ‖ₚ, for any p above 1.

Weiszfeld's method can diverge for p > 2, and crawls near p = 1. We take damped Newton steps, and
test a nearby Aₖ exactly: it is optimal when the others' gradient, in the dual norm, is at most its
weight. Where that stalls, the ellipsoid method takes over. It needs only convexity, and bounds its
own error.
"""

import math

from solvers.core.kernel import inlined, subroutine
from solvers.geometry.median import Shape, nearest_point
from solvers.geometry.metric import Metric, norm
from solvers.geometry.points import Points

PULL_TOLERANCE = 1e-7  # of the total weight; the cost is then off by about its square
COST_TOLERANCE = 1e-11
NEWTON_TRIALS = 24
MOST_CUTS = 600
FLAT = 1e-9  # of a distance; on an axis through Aᵢ the curvature is 0 or infinite


@subroutine
def _shape_at(points: Points, first: int, end: int, x: float, y: float, power: float) -> Shape:
    """f, the weight at (x, y), and the other points' gradient and Hessian."""
    cost = weight_here = grad_x = grad_y = hess_xx = hess_xy = hess_yy = 0.0
    for index in range(first, end):
        dx, dy, weight = x - points.x[index], y - points.y[index], points.weight[index]
        longer, shorter = max(abs(dx), abs(dy)), min(abs(dx), abs(dy))
        if not longer:
            weight_here += weight
            continue
        ratio = shorter / longer
        share = ratio**power
        distance = longer * (1.0 + share) ** (1.0 / power)
        steep = distance / longer / (1.0 + share)
        gentle = steep * share / ratio if ratio else 0.0
        slope_x, slope_y = (steep, gentle) if abs(dx) >= abs(dy) else (gentle, steep)
        stiffness = weight * (power - 1.0) / distance
        hess_xx += stiffness * slope_x * (distance / max(abs(dx), FLAT * distance) - slope_x)
        hess_yy += stiffness * slope_y * (distance / max(abs(dy), FLAT * distance) - slope_y)
        slope_x, slope_y = math.copysign(slope_x, dx), math.copysign(slope_y, dy)
        hess_xy -= stiffness * slope_x * slope_y
        cost += weight * distance
        grad_x, grad_y = grad_x + weight * slope_x, grad_y + weight * slope_y
    return cost, weight_here, grad_x, grad_y, hess_xx, hess_xy, hess_yy


@inlined
def _is_optimal(shape: Shape, power: float, total_weight: float) -> bool:
    pull = norm(Metric(power / (power - 1.0), False, False), shape[2], shape[3])
    return pull <= shape[1] + PULL_TOLERANCE * total_weight


@inlined
def _newton_step(shape: Shape, total_weight: float) -> tuple[float, float]:
    cost, _, grad_x, grad_y, hess_xx, hess_xy, hess_yy = shape
    reach = cost / total_weight
    ridge = FLAT * total_weight / reach
    hess_xx, hess_yy = max(hess_xx, 0.0) + ridge, max(hess_yy, 0.0) + ridge
    scale = 1.0 / max(hess_xx * hess_yy - hess_xy * hess_xy, ridge * ridge)
    step_x = (hess_xy * grad_y - hess_yy * grad_x) * scale
    step_y = (hess_xy * grad_x - hess_xx * grad_y) * scale
    shrink = min(1.0, reach / math.hypot(step_x, step_y))
    return step_x * shrink, step_y * shrink


@subroutine
def _by_ellipsoids(
    points: Points, first: int, end: int, power: float, best: tuple[float, float, float]
) -> tuple[float, float, float]:
    """Each gradient halves an ellipse, centre + B·(unit disc), that holds the optimum."""
    left = right = points.x[first]
    bottom = top = points.y[first]
    for index in range(first, end):
        left, right = min(left, points.x[index]), max(right, points.x[index])
        bottom, top = min(bottom, points.y[index]), max(top, points.y[index])
    x, y = 0.5 * (left + right), 0.5 * (bottom + top)
    b_xx, b_xy, b_yx, b_yy = 0.75 * (right - left), 0.0, 0.0, 0.75 * (top - bottom)
    grow, squeeze = math.sqrt(4.0 / 3.0), 1.0 - math.sqrt(1.0 / 3.0)
    for _ in range(MOST_CUTS):
        shape = _shape_at(points, first, end, x, y, power)
        if shape[0] < best[2] * (1.0 - 0.01 * COST_TOLERANCE):
            best = x, y, shape[0]
        u, v = b_xx * shape[2] + b_yx * shape[3], b_xy * shape[2] + b_yy * shape[3]
        most_to_gain = math.hypot(u, v)
        if not most_to_gain > COST_TOLERANCE * best[2]:
            break
        u, v = u / most_to_gain, v / most_to_gain
        axis_x, axis_y = b_xx * u + b_xy * v, b_yx * u + b_yy * v
        x, y = x - axis_x / 3.0, y - axis_y / 3.0
        b_xx, b_xy = grow * (b_xx - squeeze * axis_x * u), grow * (b_xy - squeeze * axis_x * v)
        b_yx, b_yy = grow * (b_yx - squeeze * axis_y * u), grow * (b_yy - squeeze * axis_y * v)
    return best


@subroutine
def lp_median(
    points: Points, first: int, end: int, x: float, y: float, power: float
) -> tuple[float, float, float]:
    """As `median`. The cost never ends above the start's."""
    total_weight = 0.0
    for index in range(first, end):
        total_weight += points.weight[index]
    shape, share, tried_kink = _shape_at(points, first, end, x, y, power), 1.0, -1
    for _ in range(NEWTON_TRIALS):
        if _is_optimal(shape, power, total_weight):
            return x, y, shape[0]
        step_x, step_y = _newton_step(shape, total_weight)
        next_x, next_y = x + share * step_x, y + share * step_y
        kink = nearest_point(points, first, end, x, y) if share < 1.0 else tried_kink
        if kink != tried_kink:
            tried_kink, next_x, next_y = kink, points.x[kink], points.y[kink]
        trial = _shape_at(points, first, end, next_x, next_y, power)
        # A kink is a poor place to go on from, so it is taken only if it is the answer.
        if _is_optimal(trial, power, total_weight) if trial[1] else trial[0] < shape[0]:
            fall = -share * (step_x * shape[2] + step_y * shape[3])
            share = 1.0 if shape[0] - trial[0] > 0.3 * fall else 0.5 * share
            x, y, shape = next_x, next_y, trial
        else:
            share *= 0.3
    return _by_ellipsoids(points, first, end, power, (x, y, shape[0]))
