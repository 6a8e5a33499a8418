"""Clarke and Wright's construction: from a route for each customer, join routes end to end.

Joining at customers i and j saves s = dᵢ₀ + d₀ⱼ − λ·dᵢⱼ. Each customer belongs to its nearest
depot, and only routes of one depot are joined.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Index, Ints, Records, records
from solvers.core.kernel import inlined, kernel, subroutine
from solvers.routes.evaluator import has_time_limit, is_short_enough
from solvers.routes.network import Network, customer_count, mean_distance
from solvers.routes.plans import Routes, blank_routes, first_routes
from solvers.routes.two_opt import two_opt

NO_LINK = -1
MOST_PAIRS = 200_000
LEAST_BREADTH = 30
MOST_LEFTOVER_ENDS = 3000  # each is tried with each


class Pairs(NamedTuple):
    first: Ints
    second: Ints
    saving: Floats


def new_chains(customers: int) -> Records:
    """Routes under construction. Only their ends know the route's totals and its other end. A
    customer inside a route has a `load` of NaN, which fits nowhere."""
    return records(customers, load=float, duration=float, other_end=int, link=int, next_link=int)


@inlined
def _saving(network: Network, a: int, b: int, shape: float) -> float:
    """Below 0 for customers of different depots."""
    first, second = network.places[a], network.places[b]
    saving = 0.5 * (first.round_trip + second.round_trip) - shape * mean_distance(network, a, b)
    return saving if first.home == second.home else -1.0


@kernel
def _list_pairs(network: Network, breadth: int, shape: float, pairs: Pairs) -> int:
    count, neighbours = 0, network.neighbours
    breadth = min(breadth, neighbours.shape[1])
    for a in range(customer_count(network)):
        for b in neighbours[a, :breadth]:
            between = mean_distance(network, a, b)
            # A pair is listed from its lower end, unless that one's list does not reach so far.
            if b < a and (
                breadth == customer_count(network) - 1
                or between < mean_distance(network, b, neighbours[b, breadth - 1])
            ):
                continue
            saving = _saving(network, a, b, shape)
            if saving >= 0.0:
                pairs.first[count], pairs.second[count], pairs.saving[count] = a, b, saving
                count += 1
    return count


def pair_breadth(customers: int) -> int:
    """How many neighbours each customer is paired with: all, up to about 450 customers."""
    return max(LEAST_BREADTH, MOST_PAIRS // customers)


def savings_list(network: Network, breadth: int = MOST_PAIRS, shape: float = 1.0) -> Pairs:
    """The pairs of each customer with its `breadth` nearest, the largest saving first."""
    most = network.neighbours[:, :breadth].size
    pairs = Pairs(np.empty(most, int), np.empty(most, int), np.empty(most))
    order = np.argsort(-pairs.saving[: _list_pairs(network, breadth, shape, pairs)], kind="stable")
    return Pairs(pairs.first[order], pairs.second[order], pairs.saving[order])


@subroutine
def separate(network: Network, chains: Records) -> None:
    for customer in range(len(chains)):
        chain, place = chains[customer], network.places[customer]
        chain.load, chain.duration = place.demand, place.round_trip + place.service
        chain.other_end, chain.link, chain.next_link = customer, NO_LINK, NO_LINK


@inlined
def _joined_duration(network: Network, chains: Records, a: int, b: int) -> float:
    stems = 0.5 * (network.places[a].round_trip + network.places[b].round_trip)
    return chains[a].duration + chains[b].duration - stems + mean_distance(network, a, b)


@inlined
def can_join(network: Network, chains: Records, a: int, b: int) -> bool:
    left, right = chains[Index(a)], chains[Index(b)]
    fits = (left.load + right.load <= network.rules.capacity) & (left.other_end != b)
    if has_time_limit(network) and fits:
        return is_short_enough(network, _joined_duration(network, chains, a, b))
    return fits


@inlined
def _link(chain: Records, to: int) -> None:
    chain.next_link, chain.link, chain.load = chain.link, to, np.nan


@inlined
def join(network: Network, chains: Records, a: int, b: int) -> None:
    load, duration = chains[a].load + chains[b].load, _joined_duration(network, chains, a, b)
    left, right = chains[a].other_end, chains[b].other_end
    _link(chains[a], b)
    _link(chains[b], a)
    chains[left].other_end, chains[right].other_end = right, left
    chains[left].load = chains[right].load = load
    chains[left].duration = chains[right].duration = duration


@subroutine
def write_chains(network: Network, chains: Records, routes: Routes) -> int:
    count = written = 0
    for start in range(len(chains)):
        if chains[start].next_link == NO_LINK and start <= chains[start].other_end:
            behind, stop = NO_LINK, start
            while stop != NO_LINK:
                routes.stops[written], written = stop, written + 1
                chain = chains[stop]
                behind, stop = stop, chain.next_link if chain.link == behind else chain.link
            routes.depots[count], count = network.places[start].home, count + 1
            routes.bounds[count] = written
    return count


@subroutine
def _join_leftovers(network: Network, chains: Records, shape: float, ends: Ints) -> None:
    """Join routes whose ends are not on each other's lists. Full lists leave none to join."""
    count = 0
    for customer in range(len(chains)):
        if chains[customer].next_link == NO_LINK:
            ends[count], count = customer, count + 1
    if count > MOST_LEFTOVER_ENDS:
        return
    for a in ends[:count]:
        for _ in range(2):  # a lone customer is both ends of its route
            largest, partner = 0.0, NO_LINK
            for b in ends[:count]:
                if a != b and can_join(network, chains, a, b):
                    saving = _saving(network, a, b, shape)
                    if saving >= largest:
                        largest, partner = saving, b
            if partner == NO_LINK:
                break
            join(network, chains, a, partner)


@kernel
def _join_in_order(
    network: Network, pairs: Pairs, shape: float, chains: Records, routes: Routes
) -> int:
    separate(network, chains)
    for pair in range(len(pairs.first)):
        if can_join(network, chains, pairs.first[pair], pairs.second[pair]):
            join(network, chains, pairs.first[pair], pairs.second[pair])
    _join_leftovers(network, chains, shape, routes.stops)
    return write_chains(network, chains, routes)


def clarke_wright(network: Network, pairs: Pairs, shape: float = 1.0) -> Routes:
    """With 2-opt after it. It knows nothing of a fleet's size."""
    routes = blank_routes(customer_count(network))
    count = _join_in_order(network, pairs, shape, new_chains(customer_count(network)), routes)
    two_opt(network, routes, count)
    return first_routes(routes, count)
