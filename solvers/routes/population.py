"""Annealing that is fitted to the budget.

A budget beyond what one walk needs pays for several. They cool in step, and after each stage the
worst go on from where the best are (population annealing).
"""

from solvers.core.budget import Search
from solvers.core.parameters import Integer, Real
from solvers.core.registry import Params
from solvers.routes.annealer import MOVE_PARAMETERS, Annealer, Pace
from solvers.routes.clarke_wright import clarke_wright, savings_list
from solvers.routes.plans import Plan, better
from solvers.routes.prices import FIRST_PRICE

EVALUATION = "one ruin and recreate"
SAVINGS_BREADTH = 24
FIRST_REPAIR_SWEEPS = 20  # what is then still broken is left to the annealing
STAGES = 24
FIRST_BROKEN_SHARE = 0.2  # of the routes and the depots
RELAXED_STAGES = 19  # over which that falls to nothing
MOST_WALKS = 32
REPLACED_SHARE = 0.3  # of the walks, after each stage
POLISH_SHARE = 0.06  # of the moves, for the best solution alone
POLISH_COOLING = 0.1
FULL_HEAT_SWEEPS = 100  # with fewer moves for each customer, heat would undo more than is mended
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
    routes = clarke_wright(annealer.network, savings_list(annealer.network, SAVINGS_BREADTH))
    return annealer.repair(search, routes, sweeps)


def anneal_population(
    annealer: Annealer, search: Search, pace: Pace, start: Plan, params: Params, spare: int = 0
) -> Plan:
    """Anneal until `spare` moves are left, and return the best."""
    sweeps = (pace.moves_left - spare) / annealer.customers
    walks = [start] * max(1, min(MOST_WALKS, round(sweeps / params["sweeps"])))
    cold, best = params["final_temperature"], start
    hot = max(cold, params["temperature"] * min(1.0, sweeps / FULL_HEAT_SWEEPS))
    annealer.reset_weights(start.routes)
    annealer.set_prices(FIRST_PRICE)
    for stage in search.rounds(STAGES):
        first, last = (hot * (cold / hot) ** (at / STAGES) for at in (stage, stage + 1))
        for index in search.rounds(len(walks)):
            turns_left = (STAGES * (1 + POLISH_SHARE) - stage) * len(walks) - index
            annealer.resume(walks[index])
            annealer.relax(FIRST_BROKEN_SHARE * max(0.0, 1.0 - stage / RELAXED_STAGES))
            annealer.cool(search, int((pace.moves_left - spare) / turns_left), first, last)
            walks[index], best = annealer.current(), better(best, annealer.best())
        if len(walks) > 1 and not search.done:
            walks.sort(key=annealer.priced_cost)
            replaced = int(REPLACED_SHARE * len(walks) + search.rng.random())
            walks[len(walks) - replaced :] = walks[:replaced]
    if walks[0].excess and walks[0].cost < best.cost and not search.out_of_time:
        annealer.resume(walks[0])  # with its depots
        best = better(best, annealer.repair(search, annealer.current().routes, FIRST_REPAIR_SWEEPS))
        best.offer(search, 0)
    # The pace in seconds is an estimate, so the last polish is repeated until time is up.
    while not search.done and (moves := pace.moves_left - spare) > 0:
        annealer.resume(best)
        annealer.relax(0.0)
        annealer.cool(search, moves, cold, cold * POLISH_COOLING)
        best = better(best, annealer.best())
    annealer.reset_weights(best.routes)
    return best
