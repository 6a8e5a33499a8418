"""Our own algorithm: `reweave` with depots that follow the routes as they change, and that jump.

Following the routes leads only to a local optimum. So a round first tries fresh starts and *jumps*:
one depot goes elsewhere or two trade places, the routes are joined to the new places, and a short
anneal improves those that are affected. A long anneal then refines the best.
"""

import math
from dataclasses import replace

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.budget import Search
from solvers.core.pace import Pace
from solvers.core.parameters import Integer, Real
from solvers.core.registry import Params, algorithm
from solvers.planar_lrp.depot_annealing import DepotAnnealer
from solvers.planar_lrp.depots import first_sites, spread
from solvers.planar_lrp.problem import PlanarData
from solvers.routes import population
from solvers.routes.annealer import NEIGHBOURS
from solvers.routes.network import new_network
from solvers.routes.plans import Plan, better

ROUND_WALKS = 8  # the moves of one round, in walks of `sweeps`
FRESH_SHARE = 0.4  # of the moves for starts and jumps; one depot has only one fresh start
TRIAL_HOT, TRIAL_COLD = 0.4, 0.04
TOLERANCE = 0.003  # the mean worsening that a jump may bring, as a share of one depot's cost
TRADE_SHARE = 0.25  # of the jumps, where fleets differ
LEAST_TRIAL = 500  # moves

PARAMETERS = [
    Real(
        "jump_share", 0.5, 0.0, 0.9, maximum=0.99,
        help="share of a round's moves that go to fresh starts and jumps",
    ),
    Integer(
        "jump_sweeps", 60, 10, 500, log=True, minimum=1, maximum=10**6,
        help="moves for each customer that a jump affects",
    ),
    # Cooler than for fixed depots, so that the places found survive.
    replace(population.TEMPERATURE, default=1.0),
    *(each for each in population.PARAMETERS if each is not population.TEMPERATURE),
]  # fmt: skip


class _DepotSearch:
    def __init__(self, data: PlanarData, search: Search, params: Params) -> None:
        self._data, self._search, self._params, self._rng = data, search, params, search.rng
        network = new_network(data.with_depots(first_sites(data, search.rng)), NEIGHBOURS)
        self.annealer = DepotAnnealer(network, search.rng, params)
        self._xy = data.xy[network.original]
        self._usable = np.flatnonzero(network.vehicles)

    def start(self, sites: Floats) -> Plan:
        self.annealer.set_depots(sites)
        return population.first_plan(self.annealer, self._search)

    def _reoptimise(self, customers: int, most: int) -> Plan:
        moves = min(most, max(LEAST_TRIAL, self._params["jump_sweeps"] * customers))
        self.annealer.cool(self._search, moves, TRIAL_HOT, TRIAL_COLD)
        self.annealer.relocate(strictly=True)
        return self.annealer.best()

    def _target(self, sites: Floats, mover: int) -> Floats:
        """Near the depot's old place, at any customer, or at one that is far from the others."""
        rng, draw = self._rng, self._rng.random()
        if draw < 1 / 3:
            reach = spread(self._data) / math.sqrt(len(sites))
            return sites[mover] + reach * rng.random() * rng.standard_normal(2)
        places = self._xy[rng.integers(len(self._xy), size=1 if draw < 2 / 3 else 3)]
        others = np.delete(sites, mover, axis=0) if len(sites) > 1 else sites
        return places[np.linalg.norm(places[:, None] - others, axis=2).min(axis=1).argmax()]

    def _jump(self, plan: Plan, most: int) -> Plan:
        annealer, rng, vehicles = self.annealer, self._rng, self.annealer.network.vehicles
        assert plan.sites is not None
        sites, mover = plan.sites.copy(), rng.choice(self._usable)
        partner = rng.choice(self._usable)
        if vehicles[partner] != vehicles[mover] and rng.random() < TRADE_SHARE:
            sites[[mover, partner]] = sites[[partner, mover]]
        else:
            sites[mover], partner = self._target(sites, mover), mover
        annealer.set_depots(sites)
        annealer.load(plan.routes)
        annealer.reattach_routes()
        moved, cut = [mover, partner], annealer.current().routes
        is_affected = np.isin(annealer.network.places["home"][: annealer.customers], moved)
        for routes in (plan.routes, cut):
            is_affected[routes.stops] |= np.repeat(
                np.isin(routes.depots, moved), np.diff(routes.bounds)
            )
        focus = np.flatnonzero(is_affected) if is_affected.any() else cut.stops
        annealer.load(cut, focus=focus)
        return self._reoptimise(len(focus), most)

    def explore(self, start: Plan, pace: Pace) -> Plan:
        """The best of fresh starts and then of jumps."""
        search, count = self._search, self.annealer.customers
        fresh = pace.portion(FRESH_SHARE)
        self.annealer.resume(start)
        best = current = self._reoptimise(count, pace.moves_left)
        while not search.done and (most := pace.moves_left):
            if fresh.moves_left and self._data.facilities > 1:
                self.start(first_sites(self._data, self._rng))
                trial = self._reoptimise(count, most)
            else:
                trial = self._jump(current, most)
            tolerance = TOLERANCE / self._data.facilities * self._rng.exponential()
            if (trial.excess, trial.cost / (1.0 + tolerance)) < current.rank:
                current = trial
            best = better(best, trial)
        return best


@algorithm("planar-lrp/drift", params=PARAMETERS, evaluation=population.EVALUATION)
def drift(data: PlanarData, search: Search, params: Params) -> None:
    """Routing by `reweave`, with depots that slide under the routes and jump far."""
    explorer = _DepotSearch(data, search, params)
    annealer, pace = explorer.annealer, Pace(search, 2 * population.own_moves(len(data.xy), params))
    start = annealer.polished(explorer.start(annealer.sites))
    start.offer(search, 0)
    rounds = max(1, round(pace.moves_left / (ROUND_WALKS * params["sweeps"] * len(data.xy))))
    rounds = search.team.gather("rounds", rounds)[0]
    for finished in search.rounds(rounds):
        this_round = pace.portion(1.0 / (rounds - finished))
        if finished:
            start = explorer.start(first_sites(data, search.rng))
        best = explorer.explore(start, this_round.portion(params["jump_share"]))
        annealer.polished(best).offer(search, 0)
        best = population.anneal_population(annealer, search, this_round, best, params, search.team)
        annealer.polished(best).offer(search, 0)
