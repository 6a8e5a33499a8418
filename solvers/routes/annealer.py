"""The Python side of annealing: its calls to the kernel, and what it has found."""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.budget import Search, improves
from solvers.core.pace import Pace
from solvers.core.parameters import Integer, Real
from solvers.core.registry import Params
from solvers.routes.annealing import Schedule, anneal, new_walk
from solvers.routes.crossover import crossed
from solvers.routes.evaluator import reaches_all
from solvers.routes.insertion import load_routes
from solvers.routes.linked_routes import routes_in, total_penalty
from solvers.routes.network import Network, customer_count
from solvers.routes.penalties import INITIAL_PENALTY, Relaxation, initial_weights
from solvers.routes.plans import Plan, Routes, mean_leg_cost, plan_of, routes_from
from solvers.routes.ruin_recreate import MOST_STRINGS, Ruin
from solvers.routes.tours import new_tours

NEIGHBOURS = 48  # as far as a ruin looks for further routes
HARD_PENALTY = 1e9  # in each penalty's unit; no saving pays for violating a limit
REPAIR_SWEEPS = 2000  # moves for each customer before a repair gives up
REPAIR_ROUND_SWEEPS, LEAST_REPAIR_SIZE = 10, 200
MOST_REPAIR_MOVES = 2_000_000
REPAIR_TEMPERATURE = 0.1
REPAIR_HEATING, REPAIR_HEATINGS = 1.5, 12  # the factor after a failed round; rounds until a reset
LEAST_STRING_SHARE = 0.35  # of `string_length`, where most legs are forbidden
CURVATURE = 0.3  # an overload of one mean demand counts for so much more
WEIGHT_STEP = 0.04
LEAST_OVERLOADED = 0.5  # routes or depots at a time, at which the weights aim in the end
OVERLOADED_MARGIN = 2.0  # times as many as the weights aim at, before the penalty rises
LATE_RATIO = 1.5  # routes with overtime for each overloaded one, in a working day
# Factors on the parameters. Windows leave fewer places for a customer, and higher barriers.
WORKING_DAY_FACTORS = {
    "breadth": 5 / 3,
    "string_length": 4 / 3,
    "temperature": 1.5,
    "opening_share": 3.0,
}

MOVE_PARAMETERS = [
    Real(
        "strings", 2.6, 1.0, 6.0, maximum=MOST_STRINGS,
        help="the most routes from which a ruin cuts a string",
    ),
    Real(
        "string_length", 9.0, 3.0, 40.0, log=True, minimum=1.0, maximum=1000.0,
        help="the most customers in a string",
    ),
    Real("split_share", 0.4, 0.0, 1.0, help="share of the strings that spare their middle"),
    Integer(
        "breadth", 12, 4, 32, log=True, minimum=1, maximum=NEIGHBOURS,
        help="neighbours beside which a customer may be put back",
    ),
    Real("blink", 0.02, 0.0, 0.2, maximum=1.0, help="chance of passing over the best place"),
    Real(
        "opening_share", 0.03, 0.0, 0.2, maximum=1.0,
        help="share of the moves that must start a new route",
    ),
    Real(
        "crossing_share", 0.25, 0.0, 0.5, help="share of the moves that first exchange two tails"
    ),
    Real(
        "reroot_share", 0.02, 0.0, 0.2, maximum=0.5,
        help="share of the moves that first take a route to another depot or start",
    ),
    Real(
        "feasible_share", 0.5, 0.05, 0.95, minimum=0.01, maximum=0.99,
        help="share of the time for which the walk should keep each limit",
    ),
]  # fmt: skip
DEFAULT_MOVES = {parameter.name: parameter.default for parameter in MOVE_PARAMETERS}


class Segment(NamedTuple):
    """A part of one walk's cooling schedule, from temperature `hot` to `cold`."""

    pace: Pace
    hot: float
    cold: float
    overloaded_share: float  # see `relax`


def inserted_routes(network: Network) -> Routes:
    """Each customer in turn goes where it costs least, with limits as good as hard."""
    tours = new_tours(network)
    for kind in ("load_penalty", "time_penalty", "depot_penalty"):
        tours.state[kind] = HARD_PENALTY
    tours.depots["weight"] = 1.0
    load_routes(network, tours, routes_from([], []), True)
    return routes_in(network, tours.nodes)


class Annealer:
    """Temperatures are in units of the first solution's mean distance between stops."""

    serves_all = True  # else it leaves alone the customers that the routes loaded do not serve

    def __init__(
        self, network: Network, rng: np.random.Generator, params: Params = DEFAULT_MOVES
    ) -> None:
        self.network, self.customers = network, customer_count(network)
        self.tours = new_tours(network)
        self._walk, self._unit = new_walk(network, rng), 0.0
        self._ruin = Ruin(
            *(kind(self.fitted(params, name)) for name, kind in Ruin.__annotations__.items())
        )
        if math.isfinite(network.rules.forbidden):  # a long string could seldom be reinserted
            allowed = float(np.mean(network.table < network.rules.forbidden))
            length = max(1.0, max(LEAST_STRING_SHARE, allowed) * self._ruin.string_length)
            self._ruin = self._ruin._replace(string_length=length)
        self._schedule = Schedule(
            feasible_share=float(params["feasible_share"]),
            crossing_share=float(params["crossing_share"]),
            reroot_share=float(params["reroot_share"]),
        )
        self._relaxation = Relaxation()
        self._all_customers = self._walk.seeds

    def fitted(self, params: Params, name: str) -> float:
        """A parameter's value for this instance."""
        factor = WORKING_DAY_FACTORS.get(name, 1) if self.network.day else 1
        return float(params[name] * factor)

    @property
    def sites(self) -> Floats | None:
        """Where the depots are, if they are part of the solution."""
        return None

    def load(
        self,
        routes: Routes,
        *,
        strictly: bool = False,
        afresh: bool = False,
        focus: Ints | None = None,
    ) -> None:
        """Go on from these routes, and forget the best. Moves will start from the customers in
        `focus`. If `strictly`, limits are as good as hard; if `afresh`, penalties are reset."""
        is_first = not self._unit
        if is_first:
            self._unit = mean_leg_cost(self.network, routes)
            demand = self.network.places["demand"][: self.customers].mean() or 1.0
            self._walk.control.counters["load_unit"] = self._unit / demand
            self.tours.state["curvature"] = CURVATURE / demand
            self.reset_weights(routes)
        if is_first or strictly or afresh:
            self.set_penalties(HARD_PENALTY if strictly else INITIAL_PENALTY)
        self._walk = self._walk._replace(seeds=self._all_customers if focus is None else focus)
        load_routes(self.network, self.tours, routes, self.serves_all)

    def use_depots_of(self, plan: Plan) -> None:
        """Where they are part of the solution. `load` must follow."""

    def resume(self, plan: Plan) -> None:
        self.use_depots_of(plan)
        self.load(plan.routes)

    def with_best_depots(self, plan: Plan) -> Plan:
        """With depots that suit its routes, if they can move. It is resumed."""
        self.resume(plan)
        return self.current()

    def set_penalties(self, penalty: float) -> None:
        state, load_unit = self.tours.state, self._walk.control.counters["load_unit"]
        state["load_penalty"] = state["depot_penalty"] = penalty * load_unit
        state["time_penalty"] = penalty

    def reset_weights(self, routes: Routes) -> None:
        """To suit routes like these, and end any relaxation. `load` must follow."""
        weights = initial_weights(self.network, self._unit, routes)
        self.tours.weights[:] = self._walk.control.initial_weights[:] = weights
        self.tours.depots["weight"], self._relaxation = 1.0, Relaxation()
        if self.network.day:
            self.tours.nodes["time_weight"] = 1.0

    def relax(self, share: float) -> None:
        """Let about this share of the routes and of the depots be overloaded."""
        routes, depots = int(self.tours.depots["route_count"].sum()), len(self.network.usable)
        self._relaxation = Relaxation(
            step=WEIGHT_STEP,
            route_share=max(share, LEAST_OVERLOADED / (1 + routes)),
            depot_share=max(share, LEAST_OVERLOADED / (1 + depots)),
            routes=int(OVERLOADED_MARGIN * share * routes),
            depots=int(OVERLOADED_MARGIN * share * depots),
        )
        if self.network.day:
            self._relaxation = self._relaxation._replace(
                late_share=max(LATE_RATIO * share, LEAST_OVERLOADED / (1 + routes)),
                late_routes=int(OVERLOADED_MARGIN * LATE_RATIO * share * routes),
            )

    def penalised_cost(self, plan: Plan) -> float:
        """With the present penalties for the limits that it violates. It is resumed."""
        self.resume(plan)
        return plan.cost + total_penalty(self.network, self.tours)

    def crossed(self, plan: Plan, mates: list[Plan], *, strictly: bool) -> Plan:
        """With its own depots, and the mates' routes where those cost less. `load` must follow."""
        self.use_depots_of(plan)
        others = [mate.routes for mate in mates if mate is not plan]
        routes = crossed(self.network, self.tours, plan.routes, others, strictly=strictly)
        return plan if routes is plan.routes else plan_of(self.network, routes, plan.sites)

    def current(self) -> Plan:
        return plan_of(self.network, routes_in(self.network, self.tours.nodes), self.sites)

    @property
    def best_cost(self) -> float:
        """Of the feasible solutions since `load`."""
        return float(self.tours.state["best_cost"][0])

    def best(self) -> Plan:
        """The best since `load`, or the current one if none was feasible."""
        if self.best_cost == math.inf:
            return self.current()
        return plan_of(self.network, routes_in(self.network, self.tours.best), self.sites)

    def advance(self, moves: int, temperature: float, cooling: float, repairing: bool) -> int:
        """Make some of the moves, and return how many."""
        schedule = self._schedule._replace(
            temperature=temperature * self._unit, cooling=cooling, repairing=repairing
        )
        return anneal(
            self.network, self.tours, self._walk, self._ruin, schedule, self._relaxation, moves
        )

    def cool(self, search: Search, moves: int, hot: float, cold: float) -> None:
        """Anneal from one temperature to the other, and offer what is found on the way."""
        self.cool_within(search, Pace(search, 0).stretch(max(1, moves)), hot, cold)

    def cool_within(self, search: Search, pace: Pace, hot: float, cold: float) -> None:
        """It ends on time, so threads do not wait long for each other."""
        while not search.done and (moves := pace.moves_left):
            cooling = (cold / hot) ** (1.0 / moves)
            made = self.advance(moves, hot, cooling, False)
            hot *= cooling**made
            self.report(search, made)

    def report(self, search: Search, moves: int) -> None:
        cost = self.best_cost * self.network.cost_unit
        if search.best_excess or improves(cost, search.best_objective):
            self.best().offer(search, moves)
        else:
            search.evaluations += moves

    def run_segment(self, search: Search, walk: Plan, segment: Segment) -> tuple[Plan, Plan]:
        """Where the walk is after the segment, and the best that it met."""
        self.resume(walk)
        self.relax(segment.overloaded_share)
        self.cool_within(search, segment.pace, segment.hot, segment.cold)
        return self.current(), self.best()

    def repair(self, search: Search, routes: Routes, sweeps: int | None = None) -> Plan:
        """Move until the routes are feasible, and no further. The moves are not evaluations."""
        self._relaxation = Relaxation()
        self.load(routes, strictly=True)
        self.set_penalties(INITIAL_PENALTY)
        moves_left = min((sweeps or REPAIR_SWEEPS) * self.customers, MOST_REPAIR_MOVES)
        made, round_length = 0, REPAIR_ROUND_SWEEPS * max(self.customers, LEAST_REPAIR_SIZE)
        while made < moves_left and self.best_cost == math.inf and not search.out_of_time:
            heatings = made // round_length % REPAIR_HEATINGS
            temperature = REPAIR_TEMPERATURE * REPAIR_HEATING**heatings
            made += max(1, self.advance(moves_left - made, temperature, 1.0, True))
        return self.best()


class Repairer:
    """For methods that know nothing of a fleet's size. It costs nothing until it is needed."""

    def __init__(self, network: Network, search: Search, rng: np.random.Generator) -> None:
        self._network, self._search, self._rng = network, search, rng
        self._annealer: Annealer | None = None
        # A search for depots may try a place from which some customer is out of reach.
        self._has_unreachable_customer = network.rules.is_planar and not reaches_all(network)

    def repaired(self, plan: Plan, sweeps: int | None = None) -> Plan:
        if not plan.excess or self._has_unreachable_customer:
            return plan
        self._annealer = self._annealer or Annealer(self._network, self._rng)
        return self._annealer.repair(self._search, plan.routes, sweeps).as_repaired()
