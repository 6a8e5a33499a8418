"""The distances inside kernels: an ℓp norm, or the square of the Euclidean one.

Where a function takes `None` for a metric, it is Euclidean, and compiles to nothing else.
"""

import math
from typing import NamedTuple

from solvers.core.kernel import inlined, subroutine
from solvers.geometry import lanes
from solvers.geometry.distances import power_of
from solvers.geometry.lanes import Lanes


class Metric(NamedTuple):
    power: float
    is_squared: bool


def metric_of(distance: str) -> Metric:
    return Metric(power_of(distance), distance == "squared")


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
    return length * length if metric.is_squared else length


@inlined
def squared_norms(metric: Metric | None, dx: Lanes, dy: Lanes) -> Lanes:
    if metric is None:
        return dx * dx + dy * dy
    if metric.power == 2.0:
        return dx * dx + dy * dy
    if metric.power == 1.0:
        norms = lanes.maximum(dx, 0.0 - dx) + lanes.maximum(dy, 0.0 - dy)
    else:
        norms = lanes.of(
            _lp_norm(metric.power, lanes.pick(dx, 0), lanes.pick(dy, 0)),
            _lp_norm(metric.power, lanes.pick(dx, 1), lanes.pick(dy, 1)),
            _lp_norm(metric.power, lanes.pick(dx, 2), lanes.pick(dy, 2)),
            _lp_norm(metric.power, lanes.pick(dx, 3), lanes.pick(dy, 3)),
        )
    return norms * norms


@inlined
def costs(metric: Metric | None, dx: Lanes, dy: Lanes) -> Lanes:
    """Of one unit of weight."""
    squares = squared_norms(metric, dx, dy)
    if metric is None:
        return lanes.sqrt(squares)
    return squares if metric.is_squared else lanes.sqrt(squares)
