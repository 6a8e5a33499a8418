"""Annealing that is fitted to the budget.

A budget beyond what one walk needs pays for several. They cool in step, and after each stage
children of the best replace the worst (population annealing). The best solution takes any part of
a walk that is cheaper than its own, and in the end it is warmed and cooled again to yield more
such parts (thermal cycling). The threads of a run share the walks, or the regions of one walk if
the budget does not pay for one each.
"""

import numpy as np

from solvers.core.budget import Search
from solvers.core.pace import Pace
from solvers.core.parameters import Integer, Real
from solvers.core.registry import Params
from solvers.core.thread_team import ALONE, Team
from solvers.routes.annealer import MOVE_PARAMETERS, Annealer, Segment, inserted_routes
from solvers.routes.clarke_wright import clarke_wright, savings_list
from solvers.routes.giant_tours import cut_into_routes, giant_tours
from solvers.routes.penalties import INITIAL_PENALTY
from solvers.routes.plans import Plan, better
from solvers.routes.regions import Regions, region_count

EVALUATION = "one ruin and recreate"
SAVINGS_BREADTH = 24
FIRST_REPAIR_SWEEPS = 20  # what is then still infeasible is left to the annealing
STAGES = 24
FIRST_OVERLOADED_SHARE = 0.2  # of the routes and the depots
RELAXED_STAGES = 19  # over which that falls to nothing
MOST_WALKS = 32
REPLACED_SHARE = 0.3  # of the walks, after each stage
MATES = 4  # from which a child may take parts
LEAST_OWN_WALK = 0.75  # of `sweeps`; threads that can afford no more share one walk
POLISH_SHARE = 0.06  # of the moves, for the best solution alone
POLISH_COOLING = 0.1
CYCLE_SHARE = 0.3  # of the moves, at most
MOST_CYCLED = 1000  # customers; among more, a cycle leaves few parts that can be taken alone
CYCLE_SWEEPS, MOST_CYCLES = 120, 48
CYCLE_HOT, CYCLE_COLD = 5.5, 0.5  # over the final temperature
CYCLE_OVERLOADED_SHARES = (0.15, 0.09, 0.03, 0.0)  # in each segment of a cycle
FULL_TEMPERATURE_SWEEPS = 100  # with fewer moves for each customer, the start is cooler
UNBUDGETED_WALKS = 4
MOST_UNBUDGETED_MOVES = 10**7

TEMPERATURE = Real(
    "temperature", 2.0, 0.2, 10.0, log=True, minimum=1e-9, maximum=1e6,
    help="at the start, in mean distances between stops",
)  # fmt: skip
PARAMETERS = [
    TEMPERATURE,
    Real(
        "final_temperature", 0.1, 0.01, 0.4, log=True, minimum=1e-9, maximum=1e6,
        help="before the last polish, in the same unit",
    ),
    Integer(
        "sweeps", 1000, 100, 10_000, log=True, minimum=1, maximum=10**9,
        help="moves for each customer in one walk; with no budget there are four walks",
    ),
    *MOVE_PARAMETERS,
]  # fmt: skip


def own_moves(customers: int, params: Params) -> int:
    walk = params["sweeps"] * customers
    return int(max(walk, min(UNBUDGETED_WALKS * walk, MOST_UNBUDGETED_MOVES)))


def first_plan(
    annealer: Annealer, search: Search, sweeps: int | None = FIRST_REPAIR_SWEEPS
) -> Plan:
    network = annealer.network
    if network.day:
        routes = inserted_routes(network)
    elif network.rules.is_mixed:  # savings know one capacity
        routes = cut_into_routes(network, giant_tours(network, np.ones(annealer.customers, bool)))
    else:
        routes = clarke_wright(network, savings_list(network, SAVINGS_BREADTH))
    return annealer.repair(search, routes, sweeps)


class _Population:
    def __init__(self, annealer: Annealer, search: Search, team: Team, start: Plan) -> None:
        self._annealer, self._search, self._team = annealer, search, team
        self._run_segment, self.best = annealer.run_segment, start

    def share_regions(self, params: Params) -> None:
        """The threads then have one walk, and nothing else to tell each other."""
        regions = Regions(self._annealer, self._team, self.best, self._search.rng, params)
        self._run_segment, self._team = regions.run_segment, ALONE

    def _update_best(self, plans: list[Plan]) -> None:
        ranked = sorted([self.best, *plans], key=lambda plan: plan.rank)
        self.best = better(ranked[0], self._annealer.crossed(ranked[0], ranked, strictly=True))
        self.best.offer(self._search, 0)

    def _advance(self, walk: Plan, segment: Segment) -> Plan:
        walk, found = self._run_segment(self._search, walk, segment)
        self._update_best([found, walk])
        return walk

    def _exchange(self, walks: list[Plan]) -> list[Plan]:
        """Update the best from the other threads, and return some of their walks."""
        reports = self._team.gather("walks", (tuple(walks), self.best))
        others = (reports[self._team.index + 1 :] + reports[: self._team.index])[:MOST_WALKS]
        if others:
            self._update_best([best for _, best in others])
        return [walk for theirs, _ in others for walk in theirs][:MOST_WALKS]

    def _selected(self, walks: list[Plan], foreign_walks: list[Plan]) -> list[Plan]:
        """The walks, the best first. Children replace those among the worst of all."""
        annealer, rng, pool = self._annealer, self._search.rng, walks + foreign_walks
        order = sorted(range(len(pool)), key=lambda index: annealer.penalised_cost(pool[index]))
        kept = len(pool) - int(REPLACED_SHARE * len(pool) + rng.random())
        selected = [pool[index] for index in order[:kept] if index < len(walks)]
        for parent, replaced in zip(order, order[kept:], strict=False):
            if replaced < len(walks):
                mates = [pool[index] for index in rng.permutation(len(pool))[:MATES]]
                child = annealer.crossed(pool[parent], mates, strictly=False)
                selected.append(min(pool[parent], child, key=annealer.penalised_cost))
        return selected

    def cool(self, count: int, hot: float, cold: float, pace: Pace) -> None:
        """So many walks from the best solution."""
        annealer, search, walks = self._annealer, self._search, [self.best] * count
        for stage in search.rounds(STAGES):
            first, last = (hot * (cold / hot) ** (at / STAGES) for at in (stage, stage + 1))
            overloaded_share = FIRST_OVERLOADED_SHARE * max(0.0, 1.0 - stage / RELAXED_STAGES)
            for index in search.rounds(count):
                segments_left = (STAGES * (1 + POLISH_SHARE) - stage) * count - index
                segment = Segment(pace.portion(1 / segments_left), first, last, overloaded_share)
                walks[index] = self._advance(walks[index], segment)
            foreign_walks = self._exchange(walks)
            if count + len(foreign_walks) > 1 and not search.done:
                walks = self._selected(walks, foreign_walks)
        if walks[0].excess and walks[0].cost < self.best.cost and not search.out_of_time:
            routes = annealer.with_best_depots(walks[0]).routes
            self._update_best([annealer.repair(search, routes, FIRST_REPAIR_SWEEPS)])

    def polish(self, cold: float, pace: Pace) -> None:
        if not self._search.done:
            self._advance(self.best, Segment(pace, cold, cold * POLISH_COOLING, 0.0))

    def cycle(self, count: int, cold: float, pace: Pace) -> None:
        segments = len(CYCLE_OVERLOADED_SHARES)
        temperatures = np.geomspace(CYCLE_HOT * cold, CYCLE_COLD * cold, segments + 1).tolist()
        for cycle in self._search.rounds(count):
            self._exchange([])
            walk = self.best
            for at in self._search.rounds(segments):
                portion = pace.portion(1 / ((count - cycle) * segments - at))
                first, last = temperatures[at : at + 2]
                walk = self._advance(
                    walk, Segment(portion, first, last, CYCLE_OVERLOADED_SHARES[at])
                )
        self._exchange([])


def _cycle_count(customers: int, sweeps: float, params: Params) -> int:
    """One whole walk comes first."""
    share = CYCLE_SHARE * min(1.0, MOST_CYCLED / customers)
    spent = min(share * sweeps, sweeps - params["sweeps"])
    return max(0, min(MOST_CYCLES, int(spent / CYCLE_SWEEPS)))


def anneal_population(
    annealer: Annealer,
    search: Search,
    pace: Pace,
    start: Plan,
    params: Params,
    team: Team = ALONE,
) -> Plan:
    """Use up the pace's moves, and return the best. A team takes the best of its starts."""
    starts, moves = zip(*team.gather("start", (start, pace.moves_left)), strict=True)
    start, sweeps = min(starts, key=lambda plan: plan.rank), min(moves) / annealer.customers
    population = _Population(annealer, search, team, start)
    regions = region_count(start.routes, team.size)
    is_shared = regions > 1 and sweeps < LEAST_OWN_WALK * params["sweeps"] and not search.done
    if is_shared:
        population.share_regions(params)
        sweeps *= regions
    cycles = _cycle_count(annealer.customers, sweeps, params)
    cycle_share = cycles * CYCLE_SWEEPS / sweeps if cycles else 0.0
    walks = 1 if is_shared else round((1.0 - cycle_share) * sweeps / params["sweeps"])
    cold, cooling = params["final_temperature"], pace.portion(1.0 - cycle_share)
    hot = max(
        cold, annealer.fitted(params, "temperature") * min(1.0, sweeps / FULL_TEMPERATURE_SWEEPS)
    )
    annealer.reset_weights(start.routes)
    annealer.set_penalties(INITIAL_PENALTY)
    population.cool(max(1, min(MOST_WALKS, walks)), hot, cold, cooling)
    population.polish(cold, cooling)
    population.cycle(cycles, cold, pace)
    annealer.reset_weights(population.best.routes)
    return population.best
