"""Nagy and Salhi's location phase: add, drop and shift under tabu search (sections 2 and 3.1).

A move is judged within the *region* of its central depot: that depot, its neighbours, and their
customers. Two depots are neighbours if they are the nearest two of some customer. The methods
differ in how they judge a move, and in what they take for the cost of a set of depots.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Ints, Records
from solvers.core.budget import Search, improves
from solvers.core.parameters import Integer
from solvers.core.registry import Params
from solvers.discrete_lrp.allocation import (
    NONE,
    Area,
    evaluate_moves,
    moved,
    new_area,
    new_evaluations,
)
from solvers.discrete_lrp.depot_annealing import (
    SWEEPS_BEFORE_OPENING,
    OpenDepotsAnnealer,
    network_of,
    served_from,
)
from solvers.discrete_lrp.problem import DiscreteData
from solvers.discrete_lrp.route_length import PAPER, Coefficients
from solvers.routes.clarke_wright import pair_breadth
from solvers.routes.plans import Plan
from solvers.routing.giant_tour import BORDERLINE, route_first

RESTART_TABU_SHARE = 0.5  # of the sites that the abandoned walk had moved
TENURE_DIVISOR = 3  # the tenure is at most the candidates over this
SHORTFALL_DECIMALS = 6

PARAMETERS = [
    Integer(
        "tenure", 7, 1, 30, log=True, minimum=0, maximum=10**6,
        help="iterations for which the sites of a move stay as they are",
    ),
    Integer(
        "patience", 10, 2, 50, log=True, minimum=1, maximum=10**9,
        help="iterations without a new best before a restart",
    ),
    Integer(
        "restarts", 10, 0, 30, maximum=10**9, help="times that the search goes back to its best"
    ),
    BORDERLINE,
]  # fmt: skip


class State(NamedTuple):
    depots: Ints
    served: Ints  # each customer's depot
    excess: float
    cost: float
    plan: Plan | None = None


class Nested(ABC):
    def __init__(
        self, data: DiscreteData, search: Search, params: Params, annealer: OpenDepotsAnnealer
    ) -> None:
        self.data, self.search, self.params, self.annealer = data, search, params, annealer

    @abstractmethod
    def evaluate(self, state: State, region: Area, moves: Ints) -> Records:
        """Evaluations of the region after each move. The first move changes nothing."""

    def prepare(self, state: State) -> None:  # noqa: B027
        """Before the moves of an iteration are judged."""

    def implement(self, depots: Ints) -> State:
        """Route all the customers."""
        plan = routed(self.annealer, self.search, depots, self.params["borderline_ratio"])
        plan.offer(self.search)
        return state_of(plan)

    def estimated(self, region: Area, moves: Ints, fit: Coefficients | None) -> Records:
        """By the formula, or with no coefficients by the radial sum."""
        found, done, network = new_evaluations(len(moves)), 0, self.annealer.network
        found["shortfall"] = np.inf
        while done < len(moves) and not (done and self.search.out_of_time):
            done += evaluate_moves(
                network, region, moves[done:], not fit, fit or PAPER, found[done:]
            )
        return found

    def _regions(self, state: State) -> Iterator[tuple[Area, Ints]]:
        """Each depot's region, with its moves: none, the drop, the adds and the shifts."""
        network, depots, sites = self.annealer.network, state.depots, len(self.data.depots)
        links, slots = self.annealer.whole(depots).links, np.searchsorted(depots, state.served)
        adjacent = np.eye(len(depots), dtype=bool)
        adjacent[links["nearest"], links["second"]] = True
        adjacent |= adjacent.T
        if self.data.on_customers:
            catchment = np.empty_like(slots)
            catchment[network.original] = slots
        else:
            places = self.annealer.customers + np.arange(sites)
            catchment = new_area(network, depots, places).links["nearest"]
        catchment[depots] = NONE
        for slot, depot in enumerate(depots):
            new = np.flatnonzero(catchment == slot)
            moves = np.full((2 + 2 * len(new), 4), NONE)
            moves[1::2, 0], moves[2:, 2] = depot, np.repeat(new, 2)
            customers = np.flatnonzero(adjacent[slot][slots])
            yield new_area(network, depots[adjacent[slot]], customers), moves

    def _best_move(self, state: State, is_tabu: np.ndarray) -> Ints | None:
        self.prepare(state)
        best, least = None, (np.inf, np.inf)
        for region, moves in self._regions(state):
            if self.search.out_of_time:
                return None
            moves = moves[~is_tabu[moves].any(axis=1)]
            found = self.evaluate(state, region, moves)
            shortfall = (found["shortfall"] - found["shortfall"][0]).round(SHORTFALL_DECIMALS)[1:]
            costs = found["opening"] + found["routing"]
            if len(shortfall):
                at = np.lexsort((costs[1:], shortfall))[0]
                rank = shortfall[at], costs[1 + at] - costs[0]
                if shortfall[at] <= 0 and rank < least:
                    best, least = moves[1 + at], rank
        return best

    def improve(self, start: State) -> State:
        """The best state that the tabu search meets."""
        search, sites, best = self.search, len(self.data.depots), start
        tenure = min(self.params["tenure"], max(1, sites // TENURE_DIVISOR))
        involved: list[int] = []
        for _ in search.rounds(1 + self.params["restarts"]):
            free_at = np.zeros(sites + 1, int)  # the last is NONE's
            tabu_sites = [site for site in involved if search.rng.random() < RESTART_TABU_SHARE]
            free_at[tabu_sites] = tenure
            state, involved, step, stagnation = best, [], 0, 0
            while stagnation < self.params["patience"] and not search.done:
                if (move := self._best_move(state, free_at > step)) is None:
                    break
                state, step = self.implement(moved(state.depots, move)), step + 1
                free_at[move[move != NONE]] = step + tenure
                involved += move[move != NONE].tolist()
                stagnation += 1
                is_tied = state.excess == best.excess
                if state.excess < best.excess or (is_tied and improves(state.cost, best.cost)):
                    best, involved, stagnation = state, [], 0
            if not step and not free_at.any():  # there is no move at all
                break
        return best


def new_annealer(data: DiscreteData, search: Search) -> OpenDepotsAnnealer:
    return OpenDepotsAnnealer(network_of(data, pair_breadth(len(data.xy))), search.rng)


def state_of(plan: Plan) -> State:
    depots = np.unique(plan.routes.depots)
    return State(depots, served_from(plan.routes), plan.excess, plan.cost, plan)


def routed(
    annealer: OpenDepotsAnnealer,
    search: Search,
    depots: Ints,
    ratio: float,
    sweeps: int = SWEEPS_BEFORE_OPENING,
) -> Plan:
    """The paper's routing phase. What exceeds a depot's capacity is repaired for some `sweeps`."""

    def repaired(plan: Plan) -> Plan:
        return annealer.repair(search, plan.routes, sweeps).as_repaired() if plan.excess else plan

    return annealer.built(depots, lambda: route_first(annealer, search, ratio, repaired))
