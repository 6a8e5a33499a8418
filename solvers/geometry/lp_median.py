"""The point that minimises f(X) = Σ wᵢ‖X − Aᵢ‖ₚ, for any p above 1.

Weiszfeld's method can diverge for p > 2, and is slow near p = 1. We take damped Newton steps, and
test a nearby Aₖ exactly: it is optimal when the others' gradient, in the dual norm, is at most its
weight. Where that stalls, the ellipsoid method takes over. It needs only convexity, and bounds its
own error.
"""

import math

from solvers.core.kernel import inlined, subroutine
from solvers.geometry.median import Expansion, nearest_point
from solvers.geometry.metric import Metric, norm
from solvers.geometry.points import Points

GRADIENT_TOLERANCE = 1e-7  # of the total weight; the cost is then off by about its square
COST_TOLERANCE = 1e-11
NEWTON_TRIALS = 24
MOST_CUTS = 600
SUFFICIENT_DECREASE = 0.3  # of what the slope predicts, for the next step to be a full one
BACKTRACKING = 0.3  # the factor on a step that fails
FLAT = 1e-9  # of a distance; on an axis through Aᵢ the curvature is 0 or infinite


@subroutine
def _expansion_at(
    points: Points, first: int, end: int, x: float, y: float, power: float
) -> Expansion:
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
        longer_slope = distance / longer / (1.0 + share)
        shorter_slope = longer_slope * share / ratio if ratio else 0.0
        slope_x, slope_y = (
            (longer_slope, shorter_slope) if abs(dx) >= abs(dy) else (shorter_slope, longer_slope)
        )
        curvature_factor = weight * (power - 1.0) / distance
        hess_xx += curvature_factor * slope_x * (distance / max(abs(dx), FLAT * distance) - slope_x)
        hess_yy += curvature_factor * slope_y * (distance / max(abs(dy), FLAT * distance) - slope_y)
        slope_x, slope_y = math.copysign(slope_x, dx), math.copysign(slope_y, dy)
        hess_xy -= curvature_factor * slope_x * slope_y
        cost += weight * distance
        grad_x, grad_y = grad_x + weight * slope_x, grad_y + weight * slope_y
    return Expansion(cost, weight_here, grad_x, grad_y, hess_xx, hess_xy, hess_yy)


@inlined
def _is_optimal(here: Expansion, power: float, total_weight: float) -> bool:
    gradient_norm = norm(Metric(power / (power - 1.0), False, False), here.grad_x, here.grad_y)
    return gradient_norm <= here.weight + GRADIENT_TOLERANCE * total_weight


@inlined
def _newton_step(here: Expansion, total_weight: float) -> tuple[float, float]:
    cost, _, grad_x, grad_y, hess_xx, hess_xy, hess_yy = here
    mean_distance = cost / total_weight
    ridge = FLAT * total_weight / mean_distance
    hess_xx, hess_yy = max(hess_xx, 0.0) + ridge, max(hess_yy, 0.0) + ridge
    scale = 1.0 / max(hess_xx * hess_yy - hess_xy * hess_xy, ridge * ridge)
    step_x = (hess_xy * grad_y - hess_yy * grad_x) * scale
    step_y = (hess_xy * grad_x - hess_xx * grad_y) * scale
    shrink = min(1.0, mean_distance / math.hypot(step_x, step_y))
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
        here = _expansion_at(points, first, end, x, y, power)
        if here.cost < best[2] * (1.0 - 0.01 * COST_TOLERANCE):
            best = x, y, here.cost
        u, v = b_xx * here.grad_x + b_yx * here.grad_y, b_xy * here.grad_x + b_yy * here.grad_y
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
    here, damping, tried_kink = _expansion_at(points, first, end, x, y, power), 1.0, -1
    for _ in range(NEWTON_TRIALS):
        if _is_optimal(here, power, total_weight):
            return x, y, here.cost
        step_x, step_y = _newton_step(here, total_weight)
        next_x, next_y = x + damping * step_x, y + damping * step_y
        kink = nearest_point(points, first, end, x, y) if damping < 1.0 else tried_kink
        if kink != tried_kink:
            tried_kink, next_x, next_y = kink, points.x[kink], points.y[kink]
        trial = _expansion_at(points, first, end, next_x, next_y, power)
        # A kink is a poor place to go on from, so it is taken only if it is the answer.
        if trial.weight:
            is_accepted = _is_optimal(trial, power, total_weight)
        else:
            is_accepted = trial.cost < here.cost
        if is_accepted:
            decrease = -damping * (step_x * here.grad_x + step_y * here.grad_y)
            is_sufficient = here.cost - trial.cost > SUFFICIENT_DECREASE * decrease
            damping = 1.0 if is_sufficient else 0.5 * damping
            x, y, here = next_x, next_y, trial
        else:
            damping *= BACKTRACKING
    return _by_ellipsoids(points, first, end, power, (x, y, here.cost))
