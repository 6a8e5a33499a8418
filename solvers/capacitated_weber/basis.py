"""A basis of the transportation problem as a spanning tree, and the pivot between two.

The m facilities are nodes 0 to m − 1, and the customers follow. The tree hangs from facility 0, and
each other node holds its parent and the flow on the edge to it. A flow may be 0, but never on a
customer's edge to its parent. Such trees are *strongly feasible*: they reach every vertex of the
polytope, and the simplex method cannot cycle among them (Cunningham, 1976).
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.kernel import inlined, kernel, subroutine
from solvers.core.random_stream import Stream, below

NO_PARENT = -1


class Basis(NamedTuple):
    parents: Ints
    flows: Floats
    sites: Floats
    costs: Floats  # of each facility's shipments; NaN once they have changed

    def copy(self) -> "Basis":
        return Basis(self.parents.copy(), self.flows.copy(), self.sites.copy(), self.costs.copy())


@kernel
def _north_west_corner(capacities: Floats, demands: Floats, basis: Basis) -> None:
    count, facility, left = len(capacities), 0, capacities[0]
    basis.parents[0] = NO_PARENT
    for customer, demand in enumerate(demands):
        node, is_last = count + customer, customer + 1 == len(demands)
        basis.parents[node], edge = facility, node
        # The last facility ships whatever is still wanted, which absorbs the rounding.
        while facility + 1 < count and (left <= demand or is_last):
            basis.flows[edge] = min(left, demand)
            facility, demand = facility + 1, demand - basis.flows[edge]
            basis.parents[facility], edge, left = node, facility, capacities[facility]
        basis.flows[edge], left = demand, left - demand


def north_west_corner(capacities: Floats, demands: Floats, site: Floats) -> Basis:
    """For amounts above 0 with equal sums."""
    nodes, count = len(capacities) + len(demands), len(capacities)
    basis = Basis(
        np.zeros(nodes, int), np.zeros(nodes), np.tile(site, (count, 1)), np.full(count, np.nan)
    )
    _north_west_corner(capacities, demands, basis)
    return basis


@inlined
def is_basic(basis: Basis, facility: int, node: int) -> bool:
    return basis.parents[node] == facility or basis.parents[facility] == node


@inlined
def _apex(parents: Ints, a: int, b: int) -> int:
    """Where the paths from two nodes to the root meet. Each path goes on from the other's start,
    so that both have come equally far when they first reach the same node."""
    first, second = a, b
    while first != second:
        first = parents[first] if first else b
        second = parents[second] if second else a
    return first


@subroutine
def pivot(basis: Basis, facility: int, node: int) -> float:
    """Bring in the edge from a facility to a customer's node. Returns the amount sent round its
    cycle, which is 0 in a degenerate pivot."""
    parents, flows, count = basis.parents, basis.flows, len(basis.costs)
    apex, amount, leaving, is_near_side = _apex(parents, facility, node), np.inf, 0, False
    # Of the edges whose flow falls to 0, the last on the way round from the apex leaves.
    child = facility
    while child != apex:
        if child < count and flows[child] < amount:
            amount, leaving, is_near_side = flows[child], child, True
        child = parents[child]
    child = node
    while child != apex:
        if child >= count and flows[child] <= amount:
            amount, leaving, is_near_side = flows[child], child, False
        child = parents[child]
    if amount:
        for start, sign in ((facility, -1.0), (node, 1.0)):
            child = start
            while child != apex:
                flows[child] += sign * amount if child < count else -sign * amount
                basis.costs[child if child < count else parents[child]] = np.nan
                child = parents[child]
        basis.costs[facility] = np.nan
    # The part cut off now hangs from the new edge, so the path down to the cut turns round.
    child, parent, flow = (facility, node, amount) if is_near_side else (node, facility, amount)
    while parent != leaving:
        above, flow_above = parents[child], flows[child]
        parents[child], flows[child] = parent, flow
        child, parent, flow = above, child, flow_above
    return amount


@subroutine
def pivot_at_random(basis: Basis, stream: Stream) -> None:
    """The one-variable exchange. There must be at least two facilities and two customers."""
    count = len(basis.costs)
    while True:
        facility, node = below(stream, count), count + below(stream, len(basis.parents) - count)
        if not is_basic(basis, facility, node):
            pivot(basis, facility, node)
            return


@kernel
def scramble(basis: Basis, stream: Stream, pivots: int) -> None:
    for _ in range(pivots):
        pivot_at_random(basis, stream)


@inlined
def copy_into(source: Basis, target: Basis) -> None:
    for node in range(len(source.parents)):
        target.parents[node], target.flows[node] = source.parents[node], source.flows[node]
    for facility in range(len(source.costs)):
        target.costs[facility] = source.costs[facility]
        target.sites[facility, 0] = source.sites[facility, 0]
        target.sites[facility, 1] = source.sites[facility, 1]
