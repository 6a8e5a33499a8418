"""The nested method that judges a move by an estimate of its routes' length (section 3).

| variant | estimate | ratio r fitted to each region | coefficients refitted |
|---|---|---|---|
| 1 | r·D | yes | |
| 2, 3 | f(D) | | in 3 |
| 4, 5 | r·f(D) | yes | in 5 |
"""

import numpy as np

from solvers.core.arrays import Floats, Ints, Records
from solvers.core.budget import Search
from solvers.core.kernel import kernel
from solvers.core.parameters import Choice, Parameter, Real
from solvers.core.registry import Params, algorithm
from solvers.discrete_lrp import nested
from solvers.discrete_lrp.allocation import Area
from solvers.discrete_lrp.nested import Nested, State, new_annealer
from solvers.discrete_lrp.problem import DiscreteData
from solvers.discrete_lrp.route_length import PAPER, Coefficients, new_totals, refit
from solvers.discrete_lrp.sequential import first_state
from solvers.routes.deliveries import require_plain_routes
from solvers.routes.network import Network, customer_count, distance, mean_distance
from solvers.routes.plans import Routes

WITH_FORMULA, WITH_RATIO, WITH_REFIT = ("2", "3", "4", "5"), ("1", "4", "5"), ("3", "5")

PARAMETERS: list[Parameter] = [
    Choice(
        "variant", "5", ("1", *WITH_FORMULA),
        help="1: a local ratio; 2, 3: the formula; 4, 5: both. 3 and 5 refit the formula",
    ),
    *(
        Real(
            name, getattr(PAPER, name), low, high, minimum=0.0, maximum=1000.0, symbol=symbol,
            help=meaning, when={"variant": WITH_FORMULA},
        )
        for name, symbol, low, high, meaning in [
            ("a", "a", 0.8, 3.0, "weight of the way out and back"),
            ("b", "b", 0.5, 3.5, "weight of the way between stops"),
            ("alpha", "α", 0.0, 2.0, "routes added to those that the limits need"),
            ("beta", "β", 0.5, 1.5, "factor on the routes that the limits need"),
        ]
    ),
    *nested.PARAMETERS,
]  # fmt: skip


@kernel
def add_up(network: Network, routes: Routes, totals: Records, lengths: Floats) -> None:
    """What each site serves, and the length of its routes."""
    for route, depot in enumerate(routes.depots):
        home = last = customer_count(network) + depot
        for stop in routes.stops[routes.bounds[route] : routes.bounds[route + 1]]:
            totals[depot].customers += 1.0
            totals[depot].radial += mean_distance(network, home, stop)
            totals[depot].demand += network.places[stop].demand
            totals[depot].service += network.places[stop].service
            lengths[depot] += distance(network, last, stop)
            last = stop
        lengths[depot] += distance(network, last, home)


class Estimating(Nested):
    _fit: Coefficients | None
    _routing_costs: Floats  # of each site

    def prepare(self, state: State) -> None:
        assert state.plan
        network, routes, sites = self.annealer.network, state.plan.routes, len(self.data.depots)
        totals, lengths = new_totals(sites), np.zeros(sites)
        add_up(network, routes, totals, lengths)
        rules, variant = network.rules, self.params["variant"]
        self._routing_costs = lengths + rules.route_cost * np.bincount(routes.depots, None, sites)
        fit = Coefficients(*(float(self.params[name]) for name in Coefficients._fields))
        if variant in WITH_REFIT:
            used = state.depots
            fit = refit(totals[used], lengths[used], rules.capacity, rules.limit, fit)
        self._fit = fit if variant in WITH_FORMULA else None

    def evaluate(self, state: State, region: Area, moves: Ints) -> Records:
        found = self.estimated(region, moves, self._fit)
        if self.params["variant"] in WITH_RATIO and found["routing"][0]:
            found["routing"] *= self._routing_costs[region.depots].sum() / found["routing"][0]
        return found


@algorithm(
    "discrete-lrp/estimate",
    params=PARAMETERS,
    evaluation="the start, or one iteration",
    requires=require_plain_routes,
)
def estimate(data: DiscreteData, search: Search, params: Params) -> None:
    """Add, drop and shift under tabu search; each move is judged by a route-length estimate."""
    annealer = new_annealer(data, search)
    Estimating(data, search, params, annealer).improve(first_state(data, search, params, annealer))
