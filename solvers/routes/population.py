"""Annealing that is fitted to the budget.

A budget beyond what one walk needs pays for several. They cool in step, and after each stage the
worst go on from where the best are (population annealing). The threads of a run share the walks,
or the regions of one walk if the budget does not pay for one each.
"""

from solvers.core.budget import Search
from solvers.core.parameters import Integer, Real
from solvers.core.registry import Params
from solvers.core.team import ALONE, Team
from solvers.routes.annealer import MOVE_PARAMETERS, Annealer, Pace, Turn
from solvers.routes.clarke_wright import clarke_wright, savings_list
from solvers.routes.plans import Plan, better
from solvers.routes.prices import FIRST_PRICE
from solvers.routes.regions import Regions, region_count

EVALUATION = "one ruin and recreate"
SAVINGS_BREADTH = 24
FIRST_REPAIR_SWEEPS = 20  # what is then still broken is left to the annealing
STAGES = 24
FIRST_BROKEN_SHARE = 0.2  # of the routes and the depots
RELAXED_STAGES = 19  # over which that falls to nothing
MOST_WALKS = 32
REPLACED_SHARE = 0.3  # of the walks, after each stage
LEAST_OWN_WALK = 0.75  # of `sweeps`; threads that can afford no more share one walk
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


def _selected(
    annealer: Annealer, search: Search, walks: list[Plan], rivals: list[Plan]
) -> list[Plan]:
    """The walks, the best first. Those among the worst of all give way to the best of all."""
    field = walks + rivals
    order = sorted(range(len(field)), key=lambda index: annealer.priced_cost(field[index]))
    replaced = int(REPLACED_SHARE * len(field) + search.rng.random())
    successors = order[: len(field) - replaced] + order[:replaced]
    return [field[new] for old, new in zip(order, successors, strict=True) if old < len(walks)]


def anneal_population(
    annealer: Annealer,
    search: Search,
    pace: Pace,
    start: Plan,
    params: Params,
    spare: int = 0,
    team: Team = ALONE,
) -> Plan:
    """Anneal until `spare` moves are left, and return the best. A team takes its best start."""
    starts, moves = zip(*team.gather("start", (start, pace.moves_left - spare)), strict=True)
    best = start = min(starts, key=lambda plan: plan.rank)
    sweeps, take = min(moves) / annealer.customers, annealer.take
    walks = [start] * max(1, min(MOST_WALKS, round(sweeps / params["sweeps"])))
    regions = region_count(start.routes, team.size)
    if regions > 1 and sweeps < LEAST_OWN_WALK * params["sweeps"] and not search.done:
        take, team = Regions(annealer, team, start, search.rng, params).take, ALONE
        sweeps *= regions
    cold = params["final_temperature"]
    hot = max(cold, params["temperature"] * min(1.0, sweeps / FULL_HEAT_SWEEPS))
    annealer.reset_weights(start.routes)
    annealer.set_prices(FIRST_PRICE)
    for stage in search.rounds(STAGES):
        first, last = (hot * (cold / hot) ** (at / STAGES) for at in (stage, stage + 1))
        broken_share = FIRST_BROKEN_SHARE * max(0.0, 1.0 - stage / RELAXED_STAGES)
        for index in search.rounds(len(walks)):
            turns_left = (STAGES * (1 + POLISH_SHARE) - stage) * len(walks) - index
            turn = Turn(int((pace.moves_left - spare) / turns_left), first, last, broken_share)
            walks[index], found = take(search, walks[index], turn)
            best = better(best, found)
        news = team.gather("stage", (tuple(walks), best))
        best = min((found for _, found in news), key=lambda plan: plan.rank)
        others = news[team.index + 1 :] + news[: team.index]
        rivals = [walk for theirs, _ in others for walk in theirs][:MOST_WALKS]
        if len(walks) + len(rivals) > 1 and not search.done:
            walks = _selected(annealer, search, walks, rivals)
    if walks[0].excess and walks[0].cost < best.cost and not search.out_of_time:
        annealer.resume(walks[0])  # with its depots
        best = better(best, annealer.repair(search, annealer.current().routes, FIRST_REPAIR_SWEEPS))
    best.offer(search, 0)
    # The pace in seconds is an estimate, so the last polish is repeated until time is up.
    while not search.done and (left := pace.moves_left - spare) > 0:
        best = better(best, take(search, best, Turn(left, cold, cold * POLISH_COOLING, 0.0))[1])
    annealer.reset_weights(best.routes)
    return best
