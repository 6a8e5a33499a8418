"""The transportation step by a network simplex that starts from the last basis.

There are far fewer facilities than customers. A customer's dual value follows from its parent's, so
only the facilities' are kept, and a pivot costs O(m) however many customers there are.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.capacitated_weber.basis import Basis, pivot
from solvers.capacitated_weber.location import Locator, locate
from solvers.core.arrays import Floats, Index, Ints, Records, records
from solvers.core.kernel import WORK_PER_CALL, inlined, subroutine
from solvers.geometry import simd
from solvers.geometry.simd import WIDTH
from solvers.geometry.site_table import SiteTable, new_site_table, refresh

REDUCED_COST_TOLERANCE = 1e-12  # of the costs that went into a reduced cost
LEAST_GAIN = 1e-11  # of the objective, for another round to be worth it
LOOKAHEAD_ROUNDS = 2.0  # a descent is given up if so many more like the last would not be enough


class Simplex(NamedTuple):
    table: SiteTable
    duals: Floats
    pending: Ints  # scratch: a path of facilities
    state: Records


def new_simplex(locator: Locator, facilities: int, customers: int) -> Simplex:
    factors = locator.unit_costs if len(locator.unit_costs) else None
    table = new_site_table(
        locator.xy, facilities, locator.metric, factors, customers - len(locator.xy)
    )
    state = records(1, work=int, cursor=int, last_cost=float)
    return Simplex(table, np.zeros(table.stride), np.zeros(facilities, int), state)


@inlined
def _update_duals(simplex: Simplex, basis: Basis) -> float:
    """Returns the largest cost that they depend on."""
    table, duals, parents, count = simplex.table, simplex.duals, basis.parents, len(basis.costs)
    for facility in range(1, count):
        duals[facility] = np.nan
    scale = 0.0
    for start in range(1, count):
        depth, facility = 0, start
        while math.isnan(duals[Index(facility)]):
            simplex.pending[Index(depth)], depth = facility, depth + 1
            facility = parents[Index(parents[Index(facility)])]
        for level in range(depth - 1, -1, -1):
            below = simplex.pending[Index(level)]
            row = (parents[Index(below)] - count) * table.stride
            down, up = table.costs[Index(row + below)], table.costs[Index(row + facility)]
            duals[Index(below)], facility = duals[Index(facility)] + down - up, below
            scale = max(scale, down + up)
    return scale


@subroutine
def transport(simplex: Simplex, basis: Basis, pause_at: int) -> bool:
    """Pivot towards the cheapest shipments from the basis' sites. True once they are reached."""
    table, duals, state, count = simplex.table, simplex.duals, simplex.state[0], len(basis.costs)
    state.work += refresh(table, basis.sites)
    customers, priced, customer = len(basis.parents) - count, 0, state.cursor
    scale = _update_duals(simplex, basis)
    while priced < customers:
        row, parent = customer * table.stride, basis.parents[Index(count + customer)]
        reduced_costs = simd.all_of(math.inf)
        for block in range(0, table.stride, WIDTH):
            reduced_costs = simd.minimum(
                reduced_costs, simd.load(table.costs, row + block) - simd.load(duals, block)
            )
        basic_cost, least = table.costs[Index(row + parent)], simd.smallest(reduced_costs)
        if least < basic_cost - duals[Index(parent)] - REDUCED_COST_TOLERANCE * (
            scale + basic_cost
        ):
            entering = 0
            while table.costs[Index(row + entering)] - duals[Index(entering)] != least:
                entering += 1
            pivot(basis, entering, count + customer)
            state.work += 4 * count + priced * table.stride // WIDTH
            scale, priced = _update_duals(simplex, basis), -1
            if state.work > pause_at:
                state.cursor = customer
                return False
        priced, customer = priced + 1, customer + 1 if customer + 1 < customers else 0
    state.cursor, state.work = customer, state.work + customers * table.stride // WIDTH
    return True


@subroutine
def alternate(simplex: Simplex, locator: Locator, basis: Basis, threshold: float) -> bool:
    """Transport and locate in turn, for a while. True when the descent is over: at a fixed point,
    or too far above the threshold. A descent begins with an infinite `last_cost`."""
    state = simplex.state[0]
    pause_at = state.work + WORK_PER_CALL
    while state.work < pause_at and transport(simplex, basis, pause_at):
        cost = locate(locator, basis)
        gain, state.last_cost = state.last_cost - cost, cost
        state.work += 4 * len(basis.parents)
        if gain <= LEAST_GAIN * cost or cost - LOOKAHEAD_ROUNDS * gain > threshold:
            return True
    return False
