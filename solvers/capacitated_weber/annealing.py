"""Yumuşak's simulated annealing and threshold accepting: walks over the transportation bases."""

import itertools
import math
import statistics
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from solvers.capacitated_weber.basis import Basis, copy_into, pivot_at_random
from solvers.capacitated_weber.location import Locator, locate
from solvers.capacitated_weber.transportation import Transportation, Vertex, capacitated_algorithm
from solvers.core.arrays import Floats
from solvers.core.kernel import WORK_PER_CALL, kernel
from solvers.core.pace import Pace
from solvers.core.parameters import Integer, Real
from solvers.core.random_stream import Stream, uniform
from solvers.core.registry import Params

MOST_SAMPLE_PAIRS = 30
SAME_COST = 1e-9  # relative
ONE_VARIABLE_LENGTH = 4.0  # the thesis' r; it is 1 for the two-variable exchange
EVALUATION = "one basis"
CURRENT, BEST = 0, 1  # positions in a walk's `costs`
# The last level over the first, where walks at the thesis' sizes begin to freeze.
FREEZING_TEMPERATURE, FREEZING_THRESHOLD = 2e-4, 1e-2

PARAMETERS = [
    Integer("exchange", 2, 1, 2, help="edges brought into the basis by one move"),
    Real(
        "cooling_rate", 0.9, 0.5, 0.99, minimum=0.0, maximum=1 - 1e-12, symbol="α",
        help="factor on the temperature or threshold after each level",
    ),
    Real(
        "r", 0.0, 0.05, 8.0, log=True, minimum=0.0, maximum=1e6,
        help="moves at a level over the neighbourhood's size; 0 is 4 or 1, or fits the budget",
    ),
    Real(
        "p0", 0.95, 0.05, 0.99, minimum=1e-9, maximum=1 - 1e-9, symbol="p₀",
        help="chance of accepting a bad move at first",
    ),
    Real(
        "frozen_share", 0.05, 0.005, 0.3, log=True, minimum=1e-9, maximum=1.0, symbol="E",
        help="a level is frozen if it accepts less than this share of its moves",
    ),
    Integer("frozen_levels", 5, 1, 20, maximum=10**9, symbol="K", help="in a row end the walk"),
    Integer("walks", 1, 1, 300, log=True, maximum=10**9, help="made when there is no budget"),
]  # fmt: skip


class WalkState(NamedTuple):
    current: Basis
    trial: Basis
    best: Basis
    costs: Floats  # of the current basis and of the best
    stream: Stream
    exchange: int
    by_threshold: bool


@kernel
def walk(locator: Locator, state: WalkState, level: float, moves: int) -> tuple[int, int]:
    """Make some of the moves. Returns how many, and how many of them changed the cost: a degenerate
    pivot is always accepted, and counting those would keep the walk from ever freezing."""
    trial, costs, made, accepted = state.trial, state.costs, 0, 0
    pause_at = max(1, WORK_PER_CALL // (8 * len(trial.parents)))
    while made < min(moves, pause_at):
        copy_into(state.current, trial)
        for _ in range(state.exchange):
            pivot_at_random(trial, state.stream)
        cost, made = locate(locator, trial), made + 1
        factor = costs[CURRENT] if state.by_threshold else -math.log(1.0 - uniform(state.stream))
        if cost - costs[CURRENT] <= level * factor:
            accepted += abs(cost - costs[CURRENT]) > SAME_COST * cost
            costs[CURRENT] = cost
            copy_into(trial, state.current)
            if cost < costs[BEST]:
                costs[BEST] = cost
                copy_into(trial, state.best)
    return made, accepted


def first_temperature(pairs: Floats, p0: float) -> float:
    """Eq. 3.29: the mean difference within a pair is accepted with probability p0."""
    return float(np.ptp(pairs, axis=1).mean()) / -math.log(p0)


def first_threshold(pairs: Floats, p0: float) -> float:
    """Eq. 5.3 and after. For p0 = 0.95 it is the mean and 1.96 deviations, the thesis' two."""
    lower = pairs.min(axis=1)
    ratios = np.ptp(pairs, axis=1) / np.where(lower > 0, lower, np.inf)
    return float(ratios.mean() + statistics.NormalDist().inv_cdf((1 + p0) / 2) * ratios.std())


def level_length(exchanges: int, params: Params) -> int:
    if params["exchange"] == 1:
        return math.ceil((params["r"] or ONE_VARIABLE_LENGTH) * exchanges)
    return math.ceil((params["r"] or 1.0) * max(1, math.comb(exchanges, 2)))


def level_lengths(transportation: Transportation, params: Params, freezing: float) -> Iterator[int]:
    """If `r` is unset, levels are shortened until the walk can freeze within the budget."""
    length, pace = level_length(transportation.exchanges, params), Pace(transportation.search, 0)
    is_fitted = transportation.search.budget.is_limited and not params["r"]
    rate = max(params["cooling_rate"], freezing)
    levels = math.ceil(math.log(freezing, rate)) + params["frozen_levels"]
    for left in itertools.count(levels, -1):
        yield min(length, 1 + pace.moves_left // max(1, left)) if is_fitted else length


def _cool(
    transportation: Transportation, params: Params, first_level: Callable[[Floats, float], float]
) -> None:
    search, start = transportation.search, transportation.evaluate(transportation.corner)
    samples = search.rounds(2 * min(transportation.customers, MOST_SAMPLE_PAIRS))
    sampled = [transportation.random_vertex(start.basis).objective for _ in samples]
    if search.done:
        return
    level, frozen = first_level(np.reshape(sampled, (-1, 2)), params["p0"]), 0
    current, trial, best = (start.basis.copy() for _ in range(3))
    costs, by_threshold = np.full(2, start.objective), first_level is first_threshold
    state = WalkState(
        current, trial, best, costs, transportation.stream, params["exchange"], by_threshold
    )
    lengths = level_lengths(
        transportation, params, FREEZING_THRESHOLD if by_threshold else FREEZING_TEMPERATURE
    )
    while frozen < params["frozen_levels"] and not search.done:
        left = length = next(lengths)
        accepted = 0
        while left and not search.done:
            made, changed = walk(
                transportation.locator, state, level, min(left, search.evaluations_left)
            )
            transportation.offer(Vertex(costs[BEST], state.best.copy()), made)
            left, accepted = left - made, accepted + changed
        frozen = frozen + 1 if accepted < params["frozen_share"] * length else 0
        level *= params["cooling_rate"]


@capacitated_algorithm("sa", PARAMETERS, EVALUATION)
def sa(transportation: Transportation, params: Params) -> None:
    """Simulated annealing over the bases, from the north-west corner."""
    for _ in transportation.search.rounds(params["walks"]):
        _cool(transportation, params, first_temperature)


@capacitated_algorithm("ta", PARAMETERS, EVALUATION)
def ta(transportation: Transportation, params: Params) -> None:
    """Threshold accepting over the bases, from the north-west corner."""
    for _ in transportation.search.rounds(params["walks"]):
        _cool(transportation, params, first_threshold)
