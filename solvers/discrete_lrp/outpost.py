"""Our own algorithm: jumps between sets of depots, a race of the best sets, then `reweave`.

Direct distances suggest a jump. Whole routes go over to the new depots, and a short anneal
improves the affected ones. Such a trial is noisy, so the best sets then race: each round anneals
all of them afresh, for twice as long as the last, and drops the worse half. Throughout, a depot
moves to a site nearby that suits its routes better.
"""

import math
from dataclasses import replace
from itertools import chain, zip_longest

import numpy as np

from solvers.core.arrays import Ints
from solvers.core.budget import MIN_IMPROVEMENT, Search
from solvers.core.pace import Pace
from solvers.core.parameters import Integer, Real
from solvers.core.registry import Params, algorithm
from solvers.discrete_lrp.allocation import CLOSING, NONE, OPENING, Area, moved
from solvers.discrete_lrp.depot_annealing import (
    OpenDepotsAnnealer,
    network_of,
    served_from,
    with_enough_depots,
)
from solvers.discrete_lrp.depot_moves import KINDS, DepotMoveFinder
from solvers.discrete_lrp.depot_sets import can_rank, ranked_sets
from solvers.discrete_lrp.problem import DiscreteData
from solvers.discrete_lrp.route_reassignment import reassigned, split_routes, with_depots_shifted
from solvers.routes import population
from solvers.routes.annealer import NEIGHBOURS
from solvers.routes.plans import Plan, Routes, better, mean_vehicle, plan_of

LOCATING_SHARE = 0.3  # of the seconds left, at most, for a start's depots
LOG_RATIO_SD = 0.35  # no one ratio is right everywhere
FEWEST_DRAWN, MOST_DRAWN = 4, 256  # moves from which a jump is picked
ONE_KIND_SHARE = 0.4  # of the jumps; else small shifts would crowd out adding and dropping
NOVEL_SHARE = 0.7  # of the jumps, which must lead to a set that was not yet tried
# Of the jumps, in which a new depot's customers leave their routes: a cluster on a long route
# would not come over by small moves.
SPLIT_SHARE = 0.4
MOST_LOOKED_AT = 24  # of the drawn moves
TRIAL_HOT, TRIAL_COLD = 0.6, 0.05
LEAST_TRIAL = 400  # moves
REPAIR_SWEEPS = 20
TOLERANCE = 0.01  # the mean worsening that a jump may bring, as a share of one depot's routes
PATIENCE = 25  # jumps for each depot without a new best, before a fresh start
HIGHEST_POWER = 1.5  # of a fresh start
MOST_ENTRANTS = 32
MOVES_PER_STEP = 800  # of the budget, for each step of the search over sets
FEW_DEPOTS = 16  # with more of them open, a step costs more in proportion
STEPS_PER_PAIR = 10  # of candidates, at most
TIGHT_LOAD = 0.8  # of the open depots' capacity; above it the estimate is surer than a jump
TIGHT_JUMPS = 0.2  # the share of the jumps that is then made
ESTIMATE_MARGIN = 0.03  # of the cost of routes; the estimate seldom errs by more
ENTRY_SWEEPS = 120  # for each entrant, in the race's first round
ENTRY_MARGIN = 0.05  # of the best plan's cost of routes; no longer anneal makes up for more

PARAMETERS = [
    Real("jump_share", 0.5, 0.0, 0.9, maximum=0.99, help="share of the moves that go to jumps"),
    Real("race_share", 0.5, 0.0, 0.9, maximum=0.99, help="share of the rest that goes to the race"),
    Integer(
        "jump_sweeps", 40, 5, 400, log=True, minimum=1, maximum=10**6,
        help="moves for each customer that a jump affects",
    ),
    # Cooler than for fixed depots, so that the sites found survive.
    replace(population.TEMPERATURE, default=1.2),
    *(each for each in population.PARAMETERS if each is not population.TEMPERATURE),
]  # fmt: skip


class _ShiftingAnnealer(OpenDepotsAnnealer):
    near: Ints  # the sites near each site

    def with_depots_shifted(self, plan: Plan) -> Plan:
        if (routes := with_depots_shifted(self.network, plan.routes, self.near)) is None:
            return plan
        self.open(np.unique(routes.depots))
        return plan_of(self.network, routes)

    def resume(self, plan: Plan) -> None:
        super().resume(self.with_depots_shifted(plan))


class _DepotSearch:
    def __init__(self, data: DiscreteData, search: Search, params: Params) -> None:
        self._data, self._search, self._params, self._rng = data, search, params, search.rng
        self.annealer = _ShiftingAnnealer(network_of(data, NEIGHBOURS), search.rng, params)
        self._move_finder = DepotMoveFinder(data, self.annealer, search)
        self.annealer.near = self._move_finder.near[len(data.xy) :]
        self._shortlist: list[Ints] = []
        self._tried: set[int] = set()
        self._best_by_set: dict[bytes, Plan] = {}  # the best plan of each good set

    def start(self, power: float = 1.0) -> Plan:
        """The ratio depends on the routes and they on it, so it is a guess. Its power 0 stands
        for direct deliveries, and a higher one for longer routes."""
        data, search = self._data, self._search
        seconds_left = (search.budget.seconds or math.inf) - search.seconds
        guess = 2.0 * max(data.vehicle_loads, math.sqrt(len(data.xy)) / 4) / len(data.xy)
        depots = self._move_finder.locate(
            guess**power, search.seconds + LOCATING_SHARE * seconds_left
        )
        return self._routed(depots)

    def _routed(self, depots: Ints) -> Plan:
        search = self._search
        plan = self.annealer.built(depots, lambda: population.first_plan(self.annealer, search))
        if plan.excess:
            plan = self.annealer.repair(search, plan.routes, 10 * REPAIR_SWEEPS)
        return self.annealer.made_feasible(search, plan)

    def _routing_cost(self, plan: Plan) -> float:
        return plan.cost - self.annealer.network.opening_costs[np.unique(plan.routes.depots)].sum()

    def _trips(self, routes: Routes) -> float:
        """Their number, with each counted by its vehicle's distance cost."""
        return len(routes.depots) * mean_vehicle(self.annealer.network, routes, "distance_cost")

    def _reoptimise(self, customers: int, most: int) -> Plan:
        annealer, search = self.annealer, self._search
        moves = min(most, max(LEAST_TRIAL, self._params["jump_sweeps"] * customers))
        annealer.cool(search, moves, TRIAL_HOT, TRIAL_COLD)
        if (plan := annealer.best()).excess:
            plan = annealer.repair(
                search, plan.routes, 1 + REPAIR_SWEEPS * customers // annealer.customers
            )
        plan = annealer.with_depots_shifted(plan)
        plan.offer(search, 0)
        key = np.unique(plan.routes.depots).tobytes()
        self._best_by_set[key] = better(self._best_by_set.get(key, plan), plan)
        if len(self._best_by_set) > 2 * MOST_ENTRANTS:
            ranked = sorted(self._best_by_set.items(), key=lambda item: item[1].rank)
            self._best_by_set = dict(ranked[:MOST_ENTRANTS])
        return plan

    def _choose(self, region: Area, depots: Ints, ratio: float) -> Ints:
        rng = self._rng
        count = int(FEWEST_DRAWN * (MOST_DRAWN / FEWEST_DRAWN) ** rng.random())
        ratio *= math.exp(LOG_RATIO_SD * rng.standard_normal())
        kinds = KINDS[rng.integers(len(KINDS), size=1)] if rng.random() < ONE_KIND_SHARE else KINDS
        moves = self._move_finder.moves(region, depots, count, ratio, kinds)
        changes = moves[(moves != NONE).any(axis=1)][:MOST_LOOKED_AT]
        if rng.random() < NOVEL_SHARE:
            for move in changes:
                if hash(tuple(moved(depots, move).tolist())) not in self._tried:
                    return np.asarray(move)
        return np.asarray(changes[0] if len(changes) else moves[0])

    def _jump(self, plan: Plan, most: int) -> Plan:
        annealer, routes = self.annealer, plan.routes
        depots, served = np.unique(routes.depots), served_from(routes)
        region = self._move_finder.region(depots, served)
        move = self._choose(region, depots, 2.0 * self._trips(routes) / annealer.customers)
        annealer.open(moved(depots, move))
        self._tried.add(hash(tuple(annealer.network.usable.tolist())))
        is_nearest_to_new = np.isin(
            annealer.network.places["home"][: annealer.customers], move[OPENING]
        )
        if self._rng.random() < SPLIT_SHARE:
            routes = split_routes(routes, is_nearest_to_new & ~np.isin(served, move[CLOSING]))
        chosen = np.flatnonzero(np.isin(routes.depots, region.depots))
        routes = reassigned(annealer.network, routes, chosen, moved(region.depots, move))
        focus, is_affected = region.customers, is_nearest_to_new | (served_from(routes) != served)
        if is_affected.any() and not annealer.network.rules.limits_depots:
            focus = np.flatnonzero(is_affected)
        annealer.load(routes, focus=focus, afresh=True)
        return self._reoptimise(len(focus), most)

    def _jump_from(self, start: Plan, pace: Pace) -> None:
        """Jump until many jumps in a row have brought no new best."""
        self.annealer.resume(start)
        best = current = self._reoptimise(self.annealer.customers, pace.moves_left)
        stagnation, patience = 0, PATIENCE * (1 + len(np.unique(best.routes.depots)))
        while stagnation < patience and not self._search.done and (most := pace.moves_left):
            trial, stagnation = self._jump(current, most), stagnation + 1
            per_depot = self._routing_cost(current) / len(np.unique(current.routes.depots))
            threshold = TOLERANCE * per_depot * self._rng.exponential()
            if (trial.excess, trial.cost - threshold) < current.rank:
                current = trial
            if (trial.excess, trial.cost * (1.0 + MIN_IMPROVEMENT)) < best.rank:
                best, stagnation = trial, 0

    def shortlist(self, start: Plan, moves: int) -> Plan:
        """Find the sets with the best estimates. Returns a plan for the first, if there is one."""
        network, routes = self.annealer.network, start.routes
        step_moves = MOVES_PER_STEP * max(1.0, len(np.unique(routes.depots)) / FEW_DEPOTS)
        steps = min(int(moves / step_moves), STEPS_PER_PAIR * len(self._data.depots) ** 2)
        if not steps or self._search.done or not can_rank(network):
            return start
        depots = with_enough_depots(network, np.unique(routes.depots), self._rng)
        ranked = ranked_sets(network, self._search, depots, self._trips(routes), steps)
        threshold = ranked[0][0] + ESTIMATE_MARGIN * self._routing_cost(start)
        self._shortlist = [
            with_enough_depots(network, depots, self._rng)
            for estimate, depots in ranked[:MOST_ENTRANTS]
            if estimate <= threshold
        ]
        return start if self._search.done else self._routed(self._shortlist[0])

    @property
    def is_tight(self) -> bool:
        if not self._shortlist:
            return False
        capacity = self._data.depot_capacities[self._shortlist[0]].sum()
        return bool(self._data.demands.sum() > TIGHT_LOAD * capacity)

    def explore(self, start: Plan, pace: Pace) -> None:
        """From this start and then from others."""
        self._jump_from(start, pace)
        while not self._search.done and pace.moves_left:
            self._jump_from(self.start(self._rng.uniform(0.0, HIGHEST_POWER)), pace)

    def _pool_best_plans(self) -> None:
        for plans in self._search.team.gather("best plans", dict(self._best_by_set)):
            for key, plan in plans.items():
                self._best_by_set[key] = better(self._best_by_set.get(key, plan), plan)

    def _entrants(self, size: int) -> list[Plan]:
        """The sets that the estimate favours and those that jumps did, in turn."""
        plans = sorted(self._best_by_set.values(), key=lambda plan: plan.rank)
        threshold = plans[0].cost + ENTRY_MARGIN * self._routing_cost(plans[0])
        tried = [np.unique(plan.routes.depots) for plan in plans if plan.cost <= threshold]
        entrants: dict[bytes, Plan] = {}
        for depots in chain(*zip_longest(tried, self._shortlist)):
            if len(entrants) == size or (entrants and self._search.done):
                break
            if depots is not None and (key := depots.tobytes()) not in entrants:
                entrants[key] = self._best_by_set.get(key) or self._routed(depots)
        return list(entrants.values())

    def _race_round(self, entrants: list[Plan], pace: Pace) -> list[Plan]:
        """Anneal each entrant afresh. The threads take them in turn."""
        annealer, search, team = self.annealer, self._search, self._search.team
        turns, found = math.ceil(len(entrants) / team.size), {}
        for turn in search.rounds(turns if pace.moves_left >= turns else 0):
            index = (turn * team.size + team.index) % len(entrants)
            portion = pace.portion(1 / (turns - turn))
            plan = population.anneal_population(
                annealer, search, portion, entrants[index], self._params
            )
            found[index] = annealer.with_depots_shifted(plan)
        entrants = entrants.copy()
        for theirs in team.gather("round", found):
            for index, plan in theirs.items():
                entrants[index] = better(plan, entrants[index])
        return entrants

    def race(self, pace: Pace) -> Plan:
        """The winner."""
        team = self._search.team
        self._pool_best_plans()
        sweeps, size = team.size * pace.moves_left / self.annealer.customers, MOST_ENTRANTS
        while size > 2 and size * math.log2(size) * ENTRY_SWEEPS > sweeps:
            size //= 2
        entrants = team.gather("entrants", self._entrants(size))[0]
        while len(entrants) > 1:
            portion = pace.portion(1 / math.ceil(math.log2(len(entrants))))
            entrants = sorted(self._race_round(entrants, portion), key=lambda plan: plan.rank)
            entrants = entrants[: (len(entrants) + 1) // 2]
        return entrants[0]


@algorithm("discrete-lrp/outpost", params=PARAMETERS, evaluation=population.EVALUATION)
def outpost(data: DiscreteData, search: Search, params: Params) -> None:
    """Jumps between sets of depots, a race of the best sets, then routing by `reweave`."""
    explorer = _DepotSearch(data, search, params)
    start = explorer.start()
    start.offer(search, 0)
    own_moves = 3 * population.own_moves(len(data.xy), params)
    start = explorer.shortlist(start, Pace(search, own_moves).moves_left)
    start.offer(search, 0)
    pace = Pace(search, own_moves)  # the shortlist made no moves, and its time would spoil the rate
    jump_share = params["jump_share"] * (TIGHT_JUMPS if explorer.is_tight else 1.0)
    explorer.explore(start, pace.portion(jump_share))
    winner = explorer.race(pace.portion(params["race_share"]))
    winner.offer(search, 0)
    refined = population.anneal_population(
        explorer.annealer, search, pace, winner, params, team=search.team
    )
    explorer.annealer.with_depots_shifted(refined).offer(search, 0)
