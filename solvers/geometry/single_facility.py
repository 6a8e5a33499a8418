"""The best place for one facility, under any metric.

Each solver starts from the present place, and returns it bit for bit if it is already optimal.
"""

import math

from solvers.core.arrays import Floats
from solvers.core.kernel import inlined, subroutine
from solvers.geometry import simd
from solvers.geometry.lp_median import lp_median
from solvers.geometry.median import median
from solvers.geometry.metric import Metric
from solvers.geometry.points import Points
from solvers.geometry.simd import WIDTH

LEAST_GAIN = 1e-14  # of the cost; less is rounding, which could alternate between ties for ever
TIE = 1e-14  # of the weight
STEPS_BEFORE_BISECTION = 2  # a median seldom moves by more than a value or two


@inlined
def _moments(
    points: Points, first: int, end: int, x: float, y: float
) -> tuple[float, float, float, float]:
    """The weight, and about (x, y) its first moments and its second."""
    total = sum_x = sum_y = squares = simd.all_of(0.0)
    for block in range(first, end, WIDTH):
        weight = simd.keep_first(simd.load(points.weight, block), end - block)
        dx, dy = simd.load(points.x, block) - x, simd.load(points.y, block) - y
        total += weight
        sum_x += weight * dx
        sum_y += weight * dy
        squares += weight * (dx * dx + dy * dy)
    return simd.total(total), simd.total(sum_x), simd.total(sum_y), simd.total(squares)


@inlined
def _centroid(
    points: Points, first: int, end: int, x: float, y: float
) -> tuple[float, float, float]:
    total, sum_x, sum_y, cost = _moments(points, first, end, x, y)
    for _ in range(2):  # from far away, the first step keeps few digits
        if not (sum_x / total) * sum_x + (sum_y / total) * sum_y > LEAST_GAIN * cost:
            break
        x, y = x + sum_x / total, y + sum_y / total
        total, sum_x, sum_y, cost = _moments(points, first, end, x, y)
    return x, y, cost


@subroutine
def _weighted_median(
    values: Floats, weights: Floats, first: int, end: int, guess: float
) -> tuple[float, float]:
    """On a line, with its cost. A bisection whose ends snap to the values, so nothing is sorted."""
    low, high, steps = -math.inf, math.inf, 0
    while True:
        balance = total = here = cost = 0.0
        below, above, least, most = -math.inf, math.inf, math.inf, -math.inf
        for index in range(first, end):
            value, weight = values[index], weights[index]
            total, cost = total + weight, cost + weight * abs(value - guess)
            balance += weight * ((value > guess) - (value < guess))
            here += weight * (value == guess)
            below = max(below, value if value < guess else -math.inf)
            above = min(above, value if value > guess else math.inf)
            least, most = min(least, value), max(most, value)
        if abs(balance) <= here + TIE * total or low >= high:
            return guess, cost
        low, high = (above, min(high, most)) if balance > 0.0 else (max(low, least), below)
        steps += 1
        if steps > STEPS_BEFORE_BISECTION:
            guess = 0.5 * (low + high)
        else:
            guess = low if balance > 0.0 else high


@subroutine
def _under_metric(
    points: Points, first: int, end: int, x: float, y: float, metric: Metric
) -> tuple[float, float, float]:
    if metric.is_squared:
        return _centroid(points, first, end, x, y)
    if metric.power == 2.0:
        return median(points, first, end, x, y)
    if metric.power > 1.0:
        return lp_median(points, first, end, x, y, metric.power)
    x, cost_x = _weighted_median(points.x, points.weight, first, end, x)
    y, cost_y = _weighted_median(points.y, points.weight, first, end, y)
    return x, y, cost_x + cost_y


@inlined
def best_site(
    points: Points, first: int, end: int, x: float, y: float, metric: Metric | None
) -> tuple[float, float, float]:
    """For `points[first:end]`, with its cost."""
    if metric is None:
        return median(points, first, end, x, y)
    return _under_metric(points, first, end, x, y, metric)
