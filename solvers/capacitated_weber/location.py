"""The location step: each facility whose shipments changed goes to the best site for them."""

import math
from typing import NamedTuple

import numpy as np

from solvers.capacitated_weber.basis import NO_PARENT, Basis
from solvers.core.arrays import Floats, Ints
from solvers.core.kernel import inlined, kernel, subroutine
from solvers.geometry.metric import Metric
from solvers.geometry.points import Points, new_points
from solvers.geometry.single_facility import best_site


class Locator(NamedTuple):
    xy: Floats  # of the real customers; a dummy after them takes the spare capacity
    unit_costs: Floats  # by customer and facility; empty if all are 1
    metric: Metric
    points: Points  # scratch
    first_child: Ints  # scratch: a list of each facility's customers
    next_child: Ints


def new_locator(xy: Floats, unit_costs: Floats | None, facilities: int, metric: Metric) -> Locator:
    rates = np.empty((0, facilities)) if unit_costs is None else unit_costs
    lists = np.zeros(facilities, int), np.zeros(facilities + len(xy) + 1, int)
    return Locator(xy, rates, metric, new_points(len(xy)), *lists)


@inlined
def _add_point(locator: Locator, facility: int, customer: int, flow: float, count: int) -> int:
    if not 0 <= customer < len(locator.xy):
        return count
    weight = flow * locator.unit_costs[customer, facility] if len(locator.unit_costs) else flow
    if weight <= 0.0:
        return count
    locator.points.x[count] = locator.xy[customer, 0]
    locator.points.y[count] = locator.xy[customer, 1]
    locator.points.weight[count] = weight
    return count + 1


@subroutine
def locate(locator: Locator, basis: Basis) -> float:
    """Returns the objective."""
    facilities, total = len(basis.costs), 0.0
    for facility in range(facilities):
        locator.first_child[facility] = NO_PARENT
    for node in range(facilities, len(basis.parents)):
        parent = np.uint32(basis.parents[node])
        locator.next_child[node], locator.first_child[parent] = locator.first_child[parent], node
    for facility in range(facilities):
        if math.isnan(basis.costs[facility]):
            above = basis.parents[facility] - facilities
            count = _add_point(locator, facility, above, basis.flows[facility], 0)
            node = locator.first_child[facility]
            while node != NO_PARENT:
                count = _add_point(locator, facility, node - facilities, basis.flows[node], count)
                node = locator.next_child[node]
            x, y, cost = basis.sites[facility, 0], basis.sites[facility, 1], 0.0
            if count:
                x, y, cost = best_site(locator.points, 0, count, x, y, locator.metric)
            basis.sites[facility, 0], basis.sites[facility, 1], basis.costs[facility] = x, y, cost
        total += basis.costs[facility]
    return total


@kernel
def located_cost(locator: Locator, basis: Basis) -> float:
    return locate(locator, basis)
