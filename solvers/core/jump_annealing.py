"""Annealing over the fixed points of an alternation, for any problem that has one.

A trial takes a facility to a target near or far, or lets two unlike facilities trade places, and
the alternation then runs to a fixed point. Annealing runs are short at first, and grow. One that
brings nothing is followed by a fresh start.

A trial takes microseconds, so each problem loops over them in a kernel of its own, between
`propose` and `accept_or_reject`.
"""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from solvers.core.arrays import Floats, Records, records
from solvers.core.budget import MIN_IMPROVEMENT, Search
from solvers.core.kernel import inlined, subroutine
from solvers.core.parameters import Integer, Real
from solvers.core.random_stream import Stream, below, new_stream, uniform
from solvers.core.registry import Params

EVALUATION = "one trial move or one fresh start"
FIRST_SWEEPS = 4.0  # the first run is short, so that a small budget sees a cooled solution
SWEEP_GROWTH = 1.5
TRADE_SHARE = 0.6  # of the trials, where facilities differ
SECOND_MOVE_SHARE = 0.2
SIGNIFICANT_GAIN = 1e-5  # a large instance yields smaller ones almost for ever

ANNEALING = [
    Real(
        "temperature", 0.05, 0.005, 0.5, log=True, minimum=1e-9, maximum=100.0,
        help="at the start of an annealing run, as a share of the mean cost of a facility",
    ),
    Real(
        "cooled_to", 0.01, 0.001, 1.0, log=True, minimum=1e-9,
        help="the last temperature of an annealing run over its first",
    ),
    Integer(
        "sweeps", 150, 10, 2000, log=True, minimum=1, maximum=10**9,
        help="trials for each facility in the longest annealing run",
    ),
    Real(
        "leap_share", 0.4, 0.05, 0.9, minimum=0.0, maximum=1.0,
        help="share of the jumps that may take a facility anywhere",
    ),
]  # fmt: skip
PARAMETERS = [
    *ANNEALING,
    Integer(
        "patience", 10, 1, 50, maximum=10**9,
        help="with no budget, stop after this many runs in a row that gain under 0.001%",
    ),
]  # fmt: skip


class AnnealingRun(NamedTuple):
    """An annealing run as kernels see it."""

    targets: Floats  # to which facilities may jump
    stream: Stream
    state: Records


def new_annealing_run(targets: Floats, rng: np.random.Generator) -> AnnealingRun:
    state = records(
        1, temperature=float, cooling=float, leap_share=float, trade_share=float, threshold=float,
        current=float, best=float, is_under_way=bool, has_new_best=bool,
    )  # fmt: skip
    return AnnealingRun(targets, new_stream(rng), state)


def restart(annealing: AnnealingRun, objective: float) -> None:
    """From a solution of this objective. With an infinite one, the next trial makes no move and
    is accepted: it is a plain descent."""
    state = annealing.state[0]
    state["threshold"] = state["current"] = state["best"] = objective
    state["is_under_way"], state["has_new_best"] = math.isinf(objective), False


class JumpProblem(Protocol):
    """A problem as the annealing sees it. Its solutions have an `objective`."""

    annealing: AnnealingRun
    are_alike: bool

    def descend_from(self, sites: Floats) -> Any:
        """Descend from these sites, and offer the result."""

    def set_current(self, solution: Any) -> None:
        """Make it the current one."""

    def advance(self, most: int) -> int:
        """Make trials for a while, or up to the run's next best. Returns how many were ended."""

    def offer_current(self) -> Any:
        """Offer a copy, at the cost of no evaluation."""


@subroutine
def propose(annealing: AnnealingRun, sites: Floats) -> None:
    """Move some of the sites, and draw the objective up to which the trial is accepted."""
    targets, stream, state = annealing.targets, annealing.stream, annealing.state[0]
    state.threshold = state.current - state.temperature * math.log(1.0 - uniform(stream))
    state.temperature *= state.cooling
    state.is_under_way = True
    for _ in range(2 if uniform(stream) < SECOND_MOVE_SHARE else 1):
        mover = below(stream, len(sites))
        x, y = sites[mover, 0], sites[mover, 1]
        if uniform(stream) < state.trade_share:
            other = (mover + 1 + below(stream, len(sites) - 1)) % len(sites)
            sites[mover, 0], sites[mover, 1] = sites[other, 0], sites[other, 1]
            sites[other, 0], sites[other, 1] = x, y
            continue
        # The nearest of a few targets. With one drawn for each facility, it is in the next cluster.
        draws = 1 if uniform(stream) < state.leap_share else 1 + below(stream, len(sites))
        least = math.inf
        for _ in range(draws):
            target = below(stream, len(targets))
            square = (targets[target, 0] - x) ** 2 + (targets[target, 1] - y) ** 2
            if 0.0 < square < least:
                least = square
                sites[mover, 0], sites[mover, 1] = targets[target, 0], targets[target, 1]


@inlined
def has_moved(before: Floats, after: Floats, facility: int) -> bool:
    return before[facility, 0] != after[facility, 0] or before[facility, 1] != after[facility, 1]


@subroutine
def accept_or_reject(annealing: AnnealingRun, objective: float) -> bool:
    """Whether the trial is accepted."""
    state = annealing.state[0]
    state.is_under_way = False
    if objective > state.threshold:
        return False
    state.current = objective
    if state.best - objective > MIN_IMPROVEMENT * abs(objective):
        state.best, state.has_new_best = objective, True
    return True


def _anneal_once(
    problem: JumpProblem, start: Any, trials: int, search: Search, params: Params
) -> Any:
    state, best = problem.annealing.state[0], start
    state["temperature"] = params["temperature"] * start.objective / len(start.sites)
    state["cooling"] = params["cooled_to"] ** (1 / trials)
    state["leap_share"] = params["leap_share"]
    state["trade_share"] = 0.0 if problem.are_alike else TRADE_SHARE
    problem.set_current(start)
    while trials and not search.done:
        made = problem.advance(min(trials, search.evaluations_left))
        trials, search.evaluations = trials - made, search.evaluations + made
        if state["has_new_best"]:
            best, state["has_new_best"] = problem.offer_current(), False
    return best


def anneal_sites(problem: JumpProblem, facilities: int, search: Search, params: Params) -> None:
    best, sweeps, stagnation = None, FIRST_SWEEPS, 0
    while not search.done and (search.budget.is_limited or stagnation < params["patience"]):
        start = best
        if best is None or stagnation % 2 == 1:
            targets = problem.annealing.targets
            start = problem.descend_from(
                targets[search.rng.integers(len(targets), size=facilities)]
            )
        sweeps = min(sweeps, params["sweeps"])
        found = _anneal_once(problem, start, int(sweeps * facilities), search, params)
        is_significant = best is None or found.objective < best.objective * (1 - SIGNIFICANT_GAIN)
        stagnation, sweeps = 0 if is_significant else stagnation + 1, sweeps * SWEEP_GROWTH
        if best is None or found.objective < best.objective:
            best = found
