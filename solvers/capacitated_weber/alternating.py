"""Cooper's alternation of transportation and location, and our own annealing over it."""

import math
from dataclasses import replace

import numpy as np

from solvers.capacitated_weber.basis import Basis, copy_into
from solvers.capacitated_weber.location import Locator
from solvers.capacitated_weber.market import Market, Vertex, capacitated_algorithm
from solvers.capacitated_weber.problem import CapacitatedData
from solvers.capacitated_weber.simplex import Simplex, alternate, new_simplex
from solvers.core import jumping
from solvers.core.arrays import Floats
from solvers.core.jumping import Course
from solvers.core.kernel import WORK_PER_CALL, kernel
from solvers.core.parameters import STARTS
from solvers.core.registry import Params
from solvers.geometry.site_table import require_room

# The fewer customers a facility has, the more of the cost any move changes, and the hotter the
# annealing must be: by this much more with one customer each.
RUGGEDNESS = 30.0

REBASE_PARAMETERS = [
    replace(each, default=0.2) if each.name == "cooled_to" else each for each in jumping.PARAMETERS
]


@kernel
def _make_trials(
    simplex: Simplex, locator: Locator, current: Basis, trial: Basis, course: Course, most: int
) -> int:
    """The simplex starts from the current basis, so a small move costs few pivots."""
    state, run, made = simplex.state[0], course.state[0], 0
    pause_at = state.work + WORK_PER_CALL
    while made < most and state.work < pause_at and not run.has_record:
        if not run.is_under_way:
            copy_into(current, trial)
            jumping.propose(course, trial.sites)
            for facility in range(len(trial.costs)):
                if jumping.has_moved(current.sites, trial.sites, facility):
                    trial.costs[facility] = np.nan
            state.last_cost = math.inf
        if not alternate(simplex, locator, trial, run.ceiling):
            break
        made += 1
        if jumping.conclude(course, state.last_cost):
            copy_into(trial, current)
    return made


class Alternation:
    def __init__(self, market: Market) -> None:
        self._market, self.are_alike = market, market.are_alike
        self.course = jumping.new_course(market.locator.xy, market.search.rng)
        self._simplex = new_simplex(market.locator, market.facilities, market.customers)
        self._current, self._trial = market.corner.copy(), market.corner.copy()

    def advance(self, most: int) -> int:
        bases = self._current, self._trial
        return _make_trials(self._simplex, self._market.locator, *bases, self.course, most)

    def settle(self, sites: Floats) -> Vertex:
        market, self._trial = self._market, self._current.copy()
        self._trial.sites[:], self._trial.costs[:] = sites, np.nan
        self._simplex.state["last_cost"] = math.inf
        jumping.restart(self.course, math.inf)
        while not self.advance(1):
            if market.search.out_of_time:  # any basis is feasible
                return market.evaluate(self._trial.copy())
        market.search.evaluations += 1
        return self.offer_current()

    def stand_on(self, vertex: Vertex) -> None:
        self._current = vertex.basis.copy()
        jumping.restart(self.course, vertex.objective)

    def offer_current(self) -> Vertex:
        objective = float(self.course.state["current"][0])
        return self._market.offer(Vertex(objective, self._current.copy()), 0)


def _require_room(data: CapacitatedData) -> None:
    require_room(len(data.xy), len(data.capacities))


@capacitated_algorithm("atl", [STARTS], "one descent", _require_room)
def atl(market: Market, params: Params) -> None:
    """Cooper's alternation of transportation and location, from random customers."""
    alternation, spots = Alternation(market), market.locator.xy
    are_few = len(spots) < market.facilities
    for _ in market.search.rounds(params["starts"]):
        alternation.settle(market.search.rng.choice(spots, market.facilities, replace=are_few))


@capacitated_algorithm("rebase", REBASE_PARAMETERS, jumping.EVALUATION, _require_room)
def rebase(market: Market, params: Params) -> None:
    """Annealing over jumps and trades of facilities, with a warm-started network simplex."""
    heat = 1.0 + RUGGEDNESS * min(1.0, market.facilities / market.customers)
    heated = {**params, "temperature": heat * params["temperature"]}
    jumping.anneal_sites(Alternation(market), market.facilities, market.search, heated)
