"""Cooper's alternation of transportation and location, and our own annealing over it."""

import math
from dataclasses import replace

import numpy as np

from solvers.capacitated_weber.basis import Basis, copy_into
from solvers.capacitated_weber.location import Locator
from solvers.capacitated_weber.problem import CapacitatedData
from solvers.capacitated_weber.simplex import Simplex, alternate, new_simplex
from solvers.capacitated_weber.transportation import Transportation, Vertex, capacitated_algorithm
from solvers.core import jump_annealing
from solvers.core.arrays import Floats
from solvers.core.jump_annealing import AnnealingRun
from solvers.core.kernel import WORK_PER_CALL, kernel
from solvers.core.parameters import STARTS
from solvers.core.registry import Params
from solvers.geometry.site_table import require_room

# The fewer customers a facility has, the more of the cost any move changes, and the hotter the
# annealing must be: by this much more with one customer each.
EXTRA_TEMPERATURE = 30.0

REBASE_PARAMETERS = [
    replace(each, default=0.2) if each.name == "cooled_to" else each
    for each in jump_annealing.PARAMETERS
]


@kernel
def _make_trials(
    simplex: Simplex,
    locator: Locator,
    current: Basis,
    trial: Basis,
    annealing: AnnealingRun,
    most: int,
) -> int:
    """The simplex starts from the current basis, so a small move costs few pivots."""
    state, run, made = simplex.state[0], annealing.state[0], 0
    pause_at = state.work + WORK_PER_CALL
    while made < most and state.work < pause_at and not run.has_new_best:
        if not run.is_under_way:
            copy_into(current, trial)
            jump_annealing.propose(annealing, trial.sites)
            for facility in range(len(trial.costs)):
                if jump_annealing.has_moved(current.sites, trial.sites, facility):
                    trial.costs[facility] = np.nan
            state.last_cost = math.inf
        if not alternate(simplex, locator, trial, run.threshold):
            break
        made += 1
        if jump_annealing.accept_or_reject(annealing, state.last_cost):
            copy_into(trial, current)
    return made


class Alternation:
    def __init__(self, transportation: Transportation) -> None:
        self._transportation, self.are_alike = transportation, transportation.are_alike
        self.annealing = jump_annealing.new_annealing_run(
            transportation.locator.xy, transportation.search.rng
        )
        self._simplex = new_simplex(
            transportation.locator, transportation.facilities, transportation.customers
        )
        self._current, self._trial = transportation.corner.copy(), transportation.corner.copy()

    def advance(self, most: int) -> int:
        bases = self._current, self._trial
        return _make_trials(
            self._simplex, self._transportation.locator, *bases, self.annealing, most
        )

    def descend_from(self, sites: Floats) -> Vertex:
        transportation, self._trial = self._transportation, self._current.copy()
        self._trial.sites[:], self._trial.costs[:] = sites, np.nan
        self._simplex.state["last_cost"] = math.inf
        jump_annealing.restart(self.annealing, math.inf)
        while not self.advance(1):
            if transportation.search.out_of_time:  # any basis is feasible
                return transportation.evaluate(self._trial.copy())
        transportation.search.evaluations += 1
        return self.offer_current()

    def set_current(self, vertex: Vertex) -> None:
        self._current = vertex.basis.copy()
        jump_annealing.restart(self.annealing, vertex.objective)

    def offer_current(self) -> Vertex:
        objective = float(self.annealing.state["current"][0])
        return self._transportation.offer(Vertex(objective, self._current.copy()), 0)


def _require_room(data: CapacitatedData) -> None:
    require_room(len(data.xy), len(data.capacities))


@capacitated_algorithm("atl", [STARTS], "one descent", _require_room)
def atl(transportation: Transportation, params: Params) -> None:
    """Cooper's alternation of transportation and location, from random customers."""
    alternation, targets = Alternation(transportation), transportation.locator.xy
    are_few = len(targets) < transportation.facilities
    for _ in transportation.search.rounds(params["starts"]):
        alternation.descend_from(
            transportation.search.rng.choice(targets, transportation.facilities, replace=are_few)
        )


@capacitated_algorithm("rebase", REBASE_PARAMETERS, jump_annealing.EVALUATION, _require_room)
def rebase(transportation: Transportation, params: Params) -> None:
    """Annealing over jumps and trades of facilities, with a warm-started network simplex."""
    factor = 1.0 + EXTRA_TEMPERATURE * min(
        1.0, transportation.facilities / transportation.customers
    )
    scaled = {**params, "temperature": factor * params["temperature"]}
    jump_annealing.anneal_sites(
        Alternation(transportation), transportation.facilities, transportation.search, scaled
    )
