"""Savings ants with MAX-MIN trails: van Heiningen, Reehuis and Bäck, section III-A.

An ant joins routes as the savings method does, but draws each join from the k feasible ones with
the largest ξ = τ^α · s^γ, with chances in proportion to ξ (eqs. 5 and 6).
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Index, Ints, Records, records
from solvers.core.budget import Search
from solvers.core.kernel import WORK_PER_CALL, inlined, kernel
from solvers.core.parameters import Integer, Real
from solvers.core.random_stream import Stream, new_stream, uniform
from solvers.core.registry import Params, algorithm
from solvers.routes import clarke_wright
from solvers.routes.annealer import Repairer
from solvers.routes.deliveries import require_plain_routes
from solvers.routes.depots import RoutingData
from solvers.routes.network import Network, customer_count, new_network
from solvers.routes.plans import Plan, Routes, better, blank_routes, first_routes, measure
from solvers.routes.two_opt import two_opt

# From each of these iterations on, the global best lays the trail once in so many.
GLOBAL_BEST_PERIODS = {75: 1, 50: 2, 30: 3, 15: 5}
NO_SUCCESSOR = -1
LATER_REPAIR_SWEEPS = 10  # every iteration may need one, so only the first is long

PARAMETERS = [
    Real(
        "rho", 0.98, 0.5, 0.995, minimum=0.0, maximum=0.999999, symbol="ρ",
        help="share of a trail that stays after an iteration",
    ),
    Real("alpha", 3.0, 0.0, 8.0, maximum=50.0, symbol="α", help="influence of the trail"),
    Real("gamma", 3.0, 0.0, 12.0, maximum=50.0, symbol="γ", help="influence of the saving"),
    Integer("ants", 10, 1, 100, log=True, maximum=10**6, symbol="m", help="in each iteration"),
    Integer(
        "k", 20, 2, 100, log=True, minimum=1, maximum=10**4,
        help="joins among which an ant chooses",
    ),
    Integer("iterations", 150, 20, 1000, log=True, minimum=1, maximum=10**9, help="of one run"),
    Real(
        "trail_ratio", 0.01, 0.001, 0.9, log=True, minimum=0.0, maximum=1.0, symbol="τ_min/τ_max",
        help="the weakest trail over the strongest",
    ),
]  # fmt: skip


class _Workspace(NamedTuple):
    stream: Stream
    chains: Records
    choices: Records  # the k joins to choose from, each with the sum of ξ up to it
    routes: Routes
    best: Routes


@inlined
def _add_choice(network: Network, space: _Workspace, join: Records, at: int) -> bool:
    """Whether it is feasible. Writing it in any case spares a branch that cannot be predicted."""
    choice, a, b = space.choices[Index(at)], join.a, join.b
    choice.a, choice.b, choice.attractiveness = a, b, join.attractiveness
    return clarke_wright.can_join(network, space.chains, a, b)


@inlined
def _build(network: Network, joins: Records, space: _Workspace) -> int:
    """One ant. A join that has become infeasible stays so, and the list is read only once."""
    chains, choices, choice_count, unread = space.chains, space.choices, 0, 0
    clarke_wright.separate(network, chains)
    while True:
        while choice_count < len(choices) and unread < len(joins):
            join, unread = joins[Index(unread)], unread + 1
            if clarke_wright.can_join(network, chains, join.a, join.b):  # few are, further down
                choice_count += _add_choice(network, space, join, choice_count)
        if not choice_count:
            return clarke_wright.write_chains(network, chains, space.routes)
        total = 0.0
        for position in range(choice_count):
            total += choices[position].attractiveness
            choices[position].sum = total
        draw, chosen = uniform(space.stream) * total, 0
        for position in range(choice_count - 1):
            chosen += draw > choices[position].sum
        clarke_wright.join(network, chains, choices[chosen].a, choices[chosen].b)
        listed, choice_count = choice_count, 0
        for position in range(listed):
            choice_count += _add_choice(network, space, choices[position], choice_count)


@kernel
def _run_ants(
    network: Network, joins: Records, space: _Workspace, ants: int
) -> tuple[float, float, int]:
    """The excess, the cost and the route count of the best ant, whose routes go to `best`."""
    least_excess, least_cost, best_count = math.inf, math.inf, 0
    for _ in range(ants):
        count = _build(network, joins, space)
        two_opt(network, space.routes, count)
        cost, excess = measure(network, space.routes, count)
        if excess < least_excess or (excess == least_excess and cost < least_cost):
            least_excess, least_cost, best_count = excess, cost, count
            for at in range(customer_count(network)):
                space.best.stops[at] = space.routes.stops[at]
                space.best.bounds[at + 1] = space.routes.bounds[at + 1]
                space.best.depots[at] = space.routes.depots[at]
    return least_excess, least_cost, best_count


@kernel
def _update_trails(
    joins: Records, routes: Routes, successors: Ints, settings: Floats, keys: Floats
) -> None:
    """Eq. 7 and the clamp. Sorting by `keys` then puts the largest ξ first."""
    rho, alpha, deposit, tau_min, tau_max = settings
    for route in range(len(routes.depots)):
        for at in range(routes.bounds[route], routes.bounds[route + 1]):
            is_last = at + 1 == routes.bounds[route + 1]
            successors[routes.stops[at]] = NO_SUCCESSOR if is_last else routes.stops[at + 1]
    last_trail, power = -1.0, 0.0
    for at, join in enumerate(joins):
        is_used = successors[join.a] == join.b or successors[join.b] == join.a
        # Trails start at τ_max, which only the first iteration's cost tells.
        trail = rho * min(join.trail, tau_max) + (deposit if is_used else 0.0)
        join.trail = min(max(trail, tau_min), tau_max)
        if join.trail != last_trail:  # most have never been used, and are alike
            last_trail, power = join.trail, (join.trail / tau_max) ** alpha
        join.attractiveness = power * join.heuristic
        keys[at] = -join.attractiveness


@kernel
def _initialise_joins(joins: Records, savings: Floats, gamma: float) -> None:
    for at, join in enumerate(joins):
        relative_saving = savings[at] / savings[0] if savings[0] else 1.0
        join.heuristic = join.attractiveness = relative_saving**gamma
        join.trail = math.inf


class Colony:
    def __init__(self, network: Network, rng: np.random.Generator, params: Params) -> None:
        self._network, self._params, count = network, params, customer_count(network)
        pairs = clarke_wright.savings_list(network)
        self.joins = records(
            len(pairs.first), a=Index, b=Index, heuristic=float, trail=float, attractiveness=float
        )
        self.joins["a"], self.joins["b"] = pairs.first, pairs.second
        _initialise_joins(self.joins, pairs.saving, float(params["gamma"]))
        self._space = _Workspace(
            stream=new_stream(rng),
            chains=clarke_wright.new_chains(count),
            choices=records(params["k"], a=Index, b=Index, attractiveness=float, sum=float),
            routes=blank_routes(count),
            best=blank_routes(count),
        )
        self._successors, self._keys = np.zeros(count, int), np.zeros(len(self.joins))
        self.ants_per_call = max(1, WORK_PER_CALL // (len(self.joins) + count * params["k"]))

    def best_of(self, ants: int) -> Plan:
        excess, cost, count = _run_ants(self._network, self.joins, self._space, ants)
        return Plan(first_routes(self._space.best, count), cost, excess, self._network)

    def update_trails(self, plan: Plan, best_cost: float) -> None:
        rho, alpha, ratio = (self._params[name] for name in ("rho", "alpha", "trail_ratio"))
        tau_max = 1.0 / ((1.0 - rho) * (best_cost or 1.0))
        settings = np.array([rho, alpha, 1.0 / (plan.cost or 1.0), ratio * tau_max, tau_max])
        _update_trails(self.joins, plan.routes, self._successors, settings, self._keys)
        self.joins = self.joins.take(np.argsort(self._keys, kind="stable"))


def uses_global_best(iteration: int) -> bool:
    """Iterations count from 1."""
    for first, period in GLOBAL_BEST_PERIODS.items():
        if iteration >= first:
            return iteration % period == 0
    return False


@algorithm(
    "routing/savings-ants",
    params=PARAMETERS,
    evaluation="one ant's solution",
    requires=require_plain_routes,
)
def savings_ants(data: RoutingData, search: Search, params: Params) -> None:
    """Ants that join routes by savings and trails, with 2-opt and MAX-MIN trail limits."""
    network = new_network(data, clarke_wright.pair_breadth(len(data.xy)))
    colony, repairer = Colony(network, search.rng, params), Repairer(network, search, search.rng)
    best = None
    for iteration in search.rounds(params["iterations"]):
        plans: list[Plan] = []
        sent, ants = 0, min(params["ants"], search.evaluations_left)
        while sent < ants and not (plans and search.out_of_time):
            batch = min(ants - sent, colony.ants_per_call)
            plans.append(colony.best_of(batch))
            sent += batch
        iteration_best = functools.reduce(better, plans)
        iteration_best = repairer.repaired(
            iteration_best, LATER_REPAIR_SWEEPS if iteration else None
        )
        iteration_best.offer(search, sent)
        best = better(best or iteration_best, iteration_best)
        if not search.done:
            colony.update_trails(
                best if uses_global_best(iteration + 1) else iteration_best, best.cost
            )
