"""Finding changes of depots that are worth routing, by direct distances alone.

A customer on a route of c stops adds about 2/c of its distance from the depot, so that *ratio*
weighs distances against opening costs.
"""

import math

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.budget import Search
from solvers.core.kernel import inlined, kernel
from solvers.core.random_stream import Stream, below, new_stream, uniform
from solvers.discrete_lrp.allocation import (
    NONE,
    Area,
    allocate,
    evaluate_moves,
    moved,
    new_area,
    new_evaluations,
    no_move,
)
from solvers.discrete_lrp.depot_annealing import OpenDepotsAnnealer, with_enough_depots
from solvers.discrete_lrp.problem import DiscreteData
from solvers.discrete_lrp.route_length import PAPER
from solvers.routes.network import Network, customer_count, mean_distance

NEAR_SITES = 12  # listed for each customer and each site
REGION_DEPOTS = 8
# How many depots a move closes and opens. Two at once find the sets whose capacities just suffice.
KIND_FREQUENCIES = {(1, 1): 8, (1, 0): 2, (0, 1): 2, (2, 1): 2, (1, 2): 1, (2, 2): 1}
KINDS = np.repeat(list(KIND_FREQUENCIES), list(KIND_FREQUENCIES.values()), axis=0)
DESCENT_MOVES = 48  # drawn for each step
DESCENT_PATIENCE = 4  # steps without a gain, for each depot
MOST_DESCENT_STEPS = 30  # for each; with capacities, one region can undo what another did
GROWTH = 1.5  # of the first sets that are tried
SAME_SHORTFALL = 1e-6
GROWTH_PATIENCE = 2  # larger sets in a row that are no better
# The cumulative chances that a new site is near the depot that closes, or near a customer.
NEAR_CLOSING, NEAR_CUSTOMER = 0.25, 0.8


def _near_sites(data: DiscreteData, original: Ints) -> Ints:
    """For the customers in the network's order, then for the sites."""
    count, length = len(data.xy), min(NEAR_SITES, len(data.depots))
    nodes = np.concatenate((original, count + np.arange(len(data.depots))))
    if data.matrix is not None:
        both_ways = data.matrix[nodes, count:] + data.matrix[count:, nodes].T
        return np.argsort(both_ways, axis=1, kind="stable")[:, :length].copy()
    from scipy.spatial import KDTree  # slow to import

    return np.asarray(KDTree(data.depots).query(data.nodes[nodes], list(range(1, length + 1)))[1])


@kernel
def _distances_from(network: Network, customer: int, depots: Ints, lengths: Floats) -> None:
    for slot, depot in enumerate(depots):
        lengths[slot] = mean_distance(network, customer_count(network) + depot, customer)


@inlined
def _draw_site(network: Network, area: Area, near: Ints, stream: Stream, closing: int) -> int:
    """Near the depot that closes, or near a customer, or anywhere."""
    draw, rank = uniform(stream), int(uniform(stream) ** 2 * near.shape[1])
    if draw < NEAR_CLOSING and closing != NONE:
        return near[customer_count(network) + closing, rank]
    if draw < NEAR_CUSTOMER:
        return near[area.customers[below(stream, len(area.customers))], rank]
    return below(stream, len(network.vehicles))


@kernel
def _draw_moves(
    network: Network,
    area: Area,
    near: Ints,
    is_open: np.ndarray,
    stream: Stream,
    kinds: Ints,
    moves: Ints,
) -> None:
    for move in moves:
        kind = kinds[below(stream, len(kinds))]
        for side in range(kind[0]):  # the region's middle is estimated better than its edge
            move[side] = area.depots[int(uniform(stream) ** 1.5 * len(area.depots))]
        for side in range(kind[1]):
            site = _draw_site(network, area, near, stream, move[side])
            move[2 + side] = NONE if is_open[site] or site == move[2] else site


class DepotMoveFinder:
    def __init__(self, data: DiscreteData, annealer: OpenDepotsAnnealer, search: Search) -> None:
        self._annealer, self._search, self._stream = annealer, search, new_stream(search.rng)
        self.near = _near_sites(data, annealer.network.original)

    def region(self, depots: Ints, served: Ints) -> Area:
        """The depots nearest to a random customer, the nearest first, and their customers."""
        network, lengths = self._annealer.network, np.empty(len(depots))
        customer = int(self._search.rng.random() * len(served))
        _distances_from(network, customer, depots, lengths)
        lengths[depots == served[customer]] = -1.0
        members = depots[np.argsort(lengths, kind="stable")[:REGION_DEPOTS]]
        is_member = np.zeros(len(network.vehicles), bool)
        is_member[members] = True
        return new_area(network, members, np.flatnonzero(is_member[served]))

    def _costs(self, area: Area, moves: Ints, ratio: float) -> tuple[Floats, Floats]:
        found, done = new_evaluations(len(moves)), 0
        while done < len(moves):
            done += evaluate_moves(
                self._annealer.network, area, moves[done:], True, PAPER, found[done:]
            )
        return found["shortfall"], found["opening"] + ratio * found["routing"]

    def moves(
        self, area: Area, depots: Ints, count: int, ratio: float, kinds: Ints = KINDS
    ) -> Ints:
        """Of some random ones, those that leave room and reach, the most promising first. The
        move that changes nothing is among them, ahead of its equals."""
        network, moves = self._annealer.network, np.full((1 + count, 4), NONE)
        is_open = np.zeros(len(network.vehicles), bool)
        is_open[depots] = True
        _draw_moves(network, area, self.near, is_open, self._stream, kinds, moves[1:])
        shortfalls, costs = self._costs(area, moves, ratio)
        is_allowed = shortfalls <= shortfalls[0] + SAME_SHORTFALL
        order = np.lexsort((costs, np.floor(shortfalls / SAME_SHORTFALL)))
        return moves[order[is_allowed[order]]]

    def _initial_depots(self, ratio: float) -> Ints:
        """The best of ever more depots, evenly spaced along the customers' order."""
        annealer, rng, least, stagnation = self._annealer, self._search.rng, (math.inf, math.inf), 0
        count, best = 1.0, None
        while best is None or (
            stagnation < GROWTH_PATIENCE and count <= len(annealer.network.vehicles)
        ):
            customers = (np.arange(int(count)) + rng.random()) * annealer.customers / int(count)
            depots = with_enough_depots(
                annealer.network, np.unique(self.near[customers.astype(int), 0]), rng
            )
            shortfall, cost = (
                each[0] for each in self._costs(annealer.whole(depots), no_move(), ratio)
            )
            stagnation, count = stagnation + 1, max(count + 1, GROWTH * count)
            if best is None or (shortfall, cost) < least:
                best, least, stagnation = depots, (shortfall, cost), 0
            if self._search.out_of_time:
                break
        return best

    def locate(self, ratio: float, until: float) -> Ints:
        """A local optimum, or as far as the descent came `until` the run was so many seconds
        old."""
        network, search, depots = self._annealer.network, self._search, self._initial_depots(ratio)
        whole, stagnation = self._annealer.whole(depots), 0
        allocate(network, whole, no_move()[0])
        served = depots[whole.links["slot"]]
        for _ in range(MOST_DESCENT_STEPS * (1 + len(depots))):
            has_converged = stagnation >= DESCENT_PATIENCE * (1 + len(depots))
            if has_converged or search.out_of_time or search.seconds > until:
                break
            area = self.region(depots, served)
            move, stagnation = self.moves(area, depots, DESCENT_MOVES, ratio)[0], stagnation + 1
            if (move != NONE).any():
                allocate(network, area, move)
                served[area.customers] = area.after[area.links["slot"]]
                depots, stagnation = moved(depots, move), 0
        return depots
