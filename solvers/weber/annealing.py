"""Simulated annealing over Cooper's fixed points, where a trial costs only what it disturbs.

A trial makes one of three moves, runs the alternation around it, and is kept or undone:

- a *leap* takes a facility that is cheap to lose to a customer that is badly served, anywhere;
- a *shift* takes a facility to one of its own customers or of a neighbour's;
- a *transfer* hands a customer near a border to the facility across it.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Records, records
from solvers.core.kernel import WORK_PER_CALL, inlined, kernel
from solvers.core.random_stream import Stream, below, new_stream, uniform
from solvers.geometry.metric import cost_of_norm
from solvers.weber.allocation import allocate, find_second_nearest, jump
from solvers.weber.alternation import locate
from solvers.weber.clusters import (
    Clusters,
    change_in_cost,
    commit,
    mark_moved,
    served_distance,
    transfer,
    undo,
)

# Tournaments have a random size up to these, so that every candidate keeps a real chance.
MOVER_TOURNAMENT = 8
TARGET_TOURNAMENT = 6
NEIGHBOUR_SHIFT_SHARE = 0.3


class Schedule(NamedTuple):
    cooling: float  # the temperature's factor from one trial to the next
    leap_share: float
    transfer_share: float  # of the trials that are not leaps
    hopeless: float  # a trial that starts this far above acceptance is dropped at once


class Walk(NamedTuple):
    stream: Stream
    losses: Floats  # what losing each facility would have cost when it was last looked at
    state: Records


def new_walk(rng: np.random.Generator, facility_count: int, temperature: float) -> Walk:
    state = records(1, temperature=float, threshold=float, change=float, is_descending=bool)
    state["temperature"] = temperature
    return Walk(new_stream(rng), np.zeros(facility_count), state)


@inlined
def _any_mover(clusters: Clusters, stream: Stream) -> int:
    return clusters.existing + below(stream, len(clusters.facilities) - clusters.existing)


@inlined
def _cheap_facility(clusters: Clusters, stream: Stream, losses: Floats) -> int:
    winner = _any_mover(clusters, stream)
    for _ in range(below(stream, MOVER_TOURNAMENT)):
        candidate = _any_mover(clusters, stream)
        winner = candidate if losses[candidate] < losses[winner] else winner
    return winner


@inlined
def _costly_customer(clusters: Clusters, stream: Stream) -> int:
    winner, highest = 0, -1.0
    for _ in range(1 + below(stream, TARGET_TOURNAMENT)):
        candidate = below(stream, len(clusters.customers))
        unit_cost = cost_of_norm(clusters.metric, served_distance(clusters, candidate))
        cost = clusters.customers[candidate].weight * unit_cost
        if cost > highest:
            winner, highest = candidate, cost
    return winner


@inlined
def _nearby_customer(clusters: Clusters, stream: Stream, mover: int) -> int:
    cluster = clusters.facilities[mover]
    if uniform(stream) < NEIGHBOUR_SHIFT_SHARE:
        neighbour = clusters.facilities[
            int(clusters.second_nearest[below(stream, cluster.end - cluster.first)])
        ]
        cluster = neighbour if neighbour.end > neighbour.first else cluster
    return int(clusters.pool_customer[cluster.first + below(stream, cluster.end - cluster.first)])


@inlined
def _transfer_border_customer(clusters: Clusters, stream: Stream, owner: int) -> None:
    facility = clusters.facilities[owner]
    size, winner, largest_ratio = facility.end - facility.first, 0, -1.0
    for _ in range(1 + size // 2):
        candidate = below(stream, size)
        distance = served_distance(clusters, clusters.pool_customer[facility.first + candidate])
        if distance > largest_ratio * clusters.second_distance[candidate]:
            winner, largest_ratio = candidate, distance / clusters.second_distance[candidate]
    receiver = int(clusters.second_nearest[winner])
    transfer(clusters, clusters.pool_customer[facility.first + winner], receiver)
    mark_moved(clusters, receiver)  # so that the customer can return even if the site stays


@inlined
def _make_move(clusters: Clusters, stream: Stream, losses: Floats, schedule: Schedule) -> None:
    leaps = uniform(stream) < schedule.leap_share
    mover = _cheap_facility(clusters, stream, losses) if leaps else _any_mover(clusters, stream)
    facility = clusters.facilities[mover]
    find_second_nearest(clusters, mover)
    loss = -facility.cost
    for offset in range(facility.end - facility.first):
        unit_cost = cost_of_norm(clusters.metric, clusters.second_distance[offset])
        loss += clusters.pool.weight[facility.first + offset] * unit_cost
    losses[mover] = loss
    if leaps or facility.end == facility.first:
        target = _costly_customer(clusters, stream)
    elif uniform(stream) < schedule.transfer_share:
        _transfer_border_customer(clusters, stream, mover)
        return
    else:
        target = _nearby_customer(clusters, stream, mover)
    jump(clusters, mover, clusters.customers[target].x, clusters.customers[target].y)


@inlined
def _descend_one_round(clusters: Clusters, state: Records, hopeless: float) -> None:
    """One round of the alternation. The trial is given up once another round as good as the last
    would still leave it above acceptance; most end so, after one or two rounds."""
    locate(clusters)
    change = change_in_cost(clusters)
    may_be_accepted = change - min(state.change - change, hopeless) <= state.threshold
    if may_be_accepted:
        allocate(clusters)
    state.change, state.is_descending = change, may_be_accepted and clusters.counters[0].stale > 0
    if not state.is_descending:
        if may_be_accepted and change < state.threshold:
            commit(clusters)
        else:
            undo(clusters)


@kernel
def anneal(clusters: Clusters, walk: Walk, schedule: Schedule, trials: int) -> int:
    """Go on from a fixed point for a while, and return how many of the `trials` were finished.

    It can pause inside a trial, since one may take long where clusters are large.
    """
    counters, state, finished = clusters.counters[0], walk.state[0], 0
    pause_at = counters.work + WORK_PER_CALL
    while finished < trials and counters.work < pause_at:
        if not state.is_descending:
            _make_move(clusters, walk.stream, walk.losses, schedule)
            state.threshold = -state.temperature * math.log(1.0 - uniform(walk.stream))
            state.temperature *= schedule.cooling
            state.change = math.inf
        _descend_one_round(clusters, state, schedule.hopeless)
        finished += not state.is_descending
    return finished
