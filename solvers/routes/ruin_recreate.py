"""Ruin and recreate by string removals, after Christiaens and Vanden Berghe (2020).

A ruin cuts one string of customers from each of a few routes near a seed. A *split* string spares
a stretch in its middle. The customers then go back one at a time, in one of four orders.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Index, Ints
from solvers.core.kernel import inlined, subroutine
from solvers.core.random_stream import Stream, below, uniform
from solvers.routes.insertion import cheapest_depot, cheapest_edge, list_neighbours_with_room, place
from solvers.routes.linked_routes import cut, insert, open_route
from solvers.routes.neighbours import far_customer
from solvers.routes.network import Network
from solvers.routes.tours import NO_EDGE, Tours, unserved_route

MOST_STRINGS = 16
FAR_SHARE = 0.05  # of the ruins, whose second string may lie anywhere
# Over a route's size, the chance that all of it goes. In a mixed fleet, others can grow to take it.
WHOLE_ROUTE_STOPS = 0.3
# The paper's cumulative chances of the orders: random, largest first, farthest first. In the rest,
# the nearest come first.
RANDOM_ORDER, BY_DEMAND, FAR_FIRST = 4 / 11, 8 / 11, 10 / 11
# Strings are cut at the seed, then maybe at a far customer, then at the neighbours from rank 0 on.
SEED_RANK, FAR_RANK = -2, -1


class Ruin(NamedTuple):
    """The parameters of the same names."""

    strings: float
    string_length: float
    split_share: float
    breadth: int
    blink: float
    opening_share: float


class Removal(NamedTuple):
    customers: Ints
    keys: Floats
    heads: Ints


def new_removal(customers: int) -> Removal:
    return Removal(np.zeros(customers, int), np.zeros(customers), np.zeros(MOST_STRINGS, int))


@inlined
def _string_start(tours: Tours, stream: Stream, member: int, span: int) -> int:
    """The first of `span` customers in a row that include `member`."""
    nodes, first, ahead = tours.nodes, Index(member), Index(member)
    head, behind = nodes[first].head, below(stream, span)
    for _ in range(span - 1 - behind):
        if nodes[ahead].next == head:
            behind += 1
        else:
            ahead = nodes[ahead].next
    for _ in range(behind):
        if nodes[first].previous != head:
            first = nodes[first].previous
    return first


@inlined
def remove_strings(
    network: Network, tours: Tours, stream: Stream, ruin: Ruin, removal: Removal, seed: int
) -> tuple[int, int]:
    """Returns how many customers were removed, and how many *gaps* begin the candidates:
    the cuts and the routes' heads, whose long edges may suit customers that are not near."""
    nodes, taken, gap_count, cut_count = tours.nodes, 0, 0, 0
    string_count = min(MOST_STRINGS, 1 + int(uniform(stream) * ruin.strings))
    far = far_customer(stream, len(network.original), seed) if uniform(stream) < FAR_SHARE else seed
    for rank in range(SEED_RANK, network.neighbours.shape[1]):
        if rank <= FAR_RANK:
            member = Index(seed if rank == SEED_RANK else far)
        else:
            member = network.neighbours[Index(seed), rank]
        head = nodes[member].head
        is_done = head == unserved_route(tours)
        for earlier in range(cut_count):
            is_done |= removal.heads[earlier] == head
        if is_done:
            continue
        size = nodes[head].size
        length, spared = 1 + int(uniform(stream) * min(size, ruin.string_length)), 0
        if (
            network.rules.is_mixed
            and rank == SEED_RANK
            and uniform(stream) * size < WHOLE_ROUTE_STOPS
        ):
            length = size
        if 1 < length < size and uniform(stream) < ruin.split_share:
            spared = 1 + below(stream, min(size - length, int(2 * ruin.string_length)))
        node = _string_start(tours, stream, member, length + spared)
        part = 1 + below(stream, length - 1) if spared else length
        while length:
            node = cut(network, tours, node, part, removal.customers, taken)
            tours.candidates[gap_count], gap_count = node, gap_count + (node != head)
            taken, length, part = taken + part, length - part, length - part
            for _ in range(spared if length else 0):
                node = nodes[node].next
        tours.candidates[gap_count], gap_count = head, gap_count + 1
        removal.heads[cut_count], cut_count = head, cut_count + 1
        if cut_count == string_count:
            break
    return taken, gap_count


@inlined
def _sort(network: Network, stream: Stream, removal: Removal, count: int) -> None:
    draw, customers, keys = uniform(stream), removal.customers, removal.keys
    for position in range(count):
        customer, slot = customers[position], position
        if draw < RANDOM_ORDER:
            slot = below(stream, position + 1)
            customers[position] = customers[slot]
        else:
            data = network.places[Index(customer)]
            key = data.demand if draw < BY_DEMAND else data.round_trip
            key = key if draw < FAR_FIRST else -key
            while slot and keys[Index(slot - 1)] < key:
                keys[Index(slot)] = keys[Index(slot - 1)]
                customers[Index(slot)] = customers[Index(slot - 1)]
                slot -= 1
            keys[Index(slot)] = key
        customers[Index(slot)] = customer


@subroutine
def _second_cheapest(
    network: Network, tours: Tours, customer: int, listed: int, cheapest: int
) -> tuple[float, int]:
    origin = tours.nodes[cheapest]
    target, edge = tours.nodes[origin.next], origin.edge
    origin.edge = target.previous_edge = NO_EDGE
    choice = cheapest_edge(network, tours, customer, listed)
    origin.edge = target.previous_edge = edge
    return choice


@inlined
def recreate(
    network: Network,
    tours: Tours,
    stream: Stream,
    ruin: Ruin,
    removal: Removal,
    counts: tuple[int, int],
    headroom: float,
) -> bool:
    """False if it was given up, because the insertions had cost more than the `headroom`."""
    count, gap_count = counts
    _sort(network, stream, removal, count)
    first = 0
    if uniform(stream) < ruin.opening_share:
        cost, depot, vehicle = cheapest_depot(network, tours, removal.customers[0])
        if cost < math.inf:
            head = open_route(network, tours, depot, vehicle)
            insert(network, tours, removal.customers[0], head)
            tours.candidates[gap_count], gap_count = head, gap_count + 1
            first, headroom = 1, headroom - cost
    for position in range(first, count):
        customer = removal.customers[position]
        most = headroom if network.rules.is_planar else math.inf
        listed = list_neighbours_with_room(network, tours, customer, ruin.breadth, gap_count, most)
        cost, after = cheapest_edge(network, tours, customer, listed)
        if uniform(stream) < ruin.blink and cost < math.inf:
            cost, after = _second_cheapest(network, tours, customer, listed, after)
        headroom -= min(cost, network.places[Index(customer)].round_trip)
        if headroom < 0.0 and network.rules.is_planar:  # else a later one can cost less than 0
            return False
        place(network, tours, customer, cost, after)
    tours.state[0].work += count * (ruin.breadth + gap_count)
    return True
