"""One walk that several threads advance at once, each on the routes of its own region.

The regions are cut anew for every segment, so no border stays. A region gets its share of each
depot's vehicles and capacity, so routes that are feasible in every region are feasible together.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.budget import Search
from solvers.core.kernel import kernel
from solvers.core.registry import Params
from solvers.core.thread_team import Team
from solvers.routes.annealer import Annealer, Segment
from solvers.routes.linked_routes import routes_in, total_penalty
from solvers.routes.network import Network, mean_distance
from solvers.routes.plans import Plan, Routes, better, chosen_routes, joined, plan_of

CUT_SWEEPS = 8  # moves for each customer between two cuts
LEAST_CUT_MOVES = 10_000  # for each thread; a cut costs as much as 700 moves
LEAST_ROUTES = 6  # of a region; with fewer, most customers are at its border


def region_count(routes: Routes, threads: int) -> int:
    return max(1, min(threads, len(routes.depots) // LEAST_ROUTES))


@kernel
def _projections(network: Network, routes: Routes, a: int, b: int, projections: Floats) -> None:
    """How much nearer each route's customers are to `a` than to `b`. It needs no coordinates."""
    for route in range(len(routes.depots)):
        stops = routes.stops[routes.bounds[route] : routes.bounds[route + 1]]
        for stop in stops:
            nearer = mean_distance(network, stop, b) - mean_distance(network, stop, a)
            projections[route] += nearer / len(stops)


def regions_of(network: Network, routes: Routes, count: int, rng: np.random.Generator) -> Ints:
    """Each route's region. They are halved again and again, by their numbers of customers."""
    regions = np.zeros(len(routes.depots), int)
    if count > 1:
        projections, half = np.zeros(len(regions)), count // 2
        a, b = rng.choice(routes.stops, 2, replace=False)
        _projections(network, routes, a, b, projections)
        order = np.argsort(projections, kind="stable")
        sizes = np.diff(routes.bounds)[order]
        border = np.searchsorted(sizes.cumsum() - sizes / 2, len(routes.stops) * half / count)
        is_near = np.isin(
            np.arange(len(order)), order[: np.clip(border, half, len(order) - count + half)]
        )
        regions[is_near] = regions_of(network, chosen_routes(routes, is_near), half, rng)
        regions[~is_near] = half + regions_of(
            network, chosen_routes(routes, ~is_near), count - half, rng
        )
    return regions


def _depot_loads(network: Network, routes: Routes) -> Floats:
    depots = np.repeat(routes.depots, np.diff(routes.bounds))
    demands = network.places["demand"][routes.stops]
    return np.asarray(np.bincount(depots, demands, len(network.vehicles)), float)


def _allotted(network: Network, whole: Routes, part: Routes, region: int, count: int) -> Network:
    """With the region's vehicles and its share of the spare ones, and capacity by its loads."""
    route_count, own = (
        np.bincount(each.depots, minlength=len(network.vehicles)) for each in (whole, part)
    )
    loads, capacities = _depot_loads(network, whole), network.depot_capacities.copy()
    shares = np.full(len(loads), 1.0 / count)
    np.divide(_depot_loads(network, part), loads, out=shares, where=loads > 0)
    np.multiply(capacities, shares, out=capacities, where=np.isfinite(capacities))
    vehicles = own + (network.vehicles - route_count + region) // count
    types = network.types.copy()
    used, kept = (np.bincount(each.vehicles, minlength=len(types)) for each in (whole, part))
    if network.rules.is_mixed:
        types["count"] = kept + (types["count"] - used + region) // count
    return network._replace(vehicles=vehicles, depot_capacities=capacities, types=types)


class _Outcome(NamedTuple):
    penalised_cost: float
    current: Routes
    weights: Floats  # of the stops of `current`
    best_cost: float
    best: Routes


class _RegionAnnealer(Annealer):
    serves_all = False

    def report(self, search: Search, moves: int) -> None:
        search.evaluations += moves  # a region alone is no solution

    def outcome(self) -> _Outcome:
        network, tours = self.network, self.tours
        current = routes_in(network, tours.nodes)
        best = routes_in(network, tours.best) if self.best_cost < np.inf else current
        penalised_cost = tours.state["cost"][0] + total_penalty(network, tours)
        return _Outcome(penalised_cost, current, tours.weights[current.stops], self.best_cost, best)


class Regions:
    """Depots move only between segments, as the `owner` moves them."""

    def __init__(
        self, owner: Annealer, team: Team, start: Plan, rng: np.random.Generator, params: Params
    ) -> None:
        self._owner, self._team = owner, team
        owner.use_depots_of(start)
        self._annealer = _RegionAnnealer(owner.network, rng, params)
        self._annealer.load(start.routes)

    def run_segment(self, search: Search, walk: Plan, segment: Segment) -> tuple[Plan, Plan]:
        """As `Annealer.run_segment`."""
        period = max(LEAST_CUT_MOVES, CUT_SWEEPS * self._owner.customers / self._team.size)
        cuts = self._team.gather("cuts", max(1, round(segment.pace.moves_left / period)))[0]
        best, temperatures = walk, np.geomspace(segment.hot, segment.cold, cuts + 1).tolist()
        for cut in search.rounds(cuts):
            hot, cold = temperatures[cut : cut + 2]
            step = Segment(
                segment.pace.portion(1 / (cuts - cut)), hot, cold, segment.overloaded_share
            )
            walk, found = self._step(search, walk, step)
            best = better(best, found)
        return walk, best

    def _step(self, search: Search, walk: Plan, segment: Segment) -> tuple[Plan, Plan]:
        """Of threads that share a region, the most successful counts."""
        owner, annealer, team = self._owner, self._annealer, self._team
        proposals = team.gather("cut", (owner.with_best_depots(walk), search.rng.integers(2**63)))
        walk, seed = min(proposals, key=lambda proposal: proposal[0].rank)
        owner.use_depots_of(walk)
        network, count = owner.network, region_count(walk.routes, team.size)
        regions = regions_of(network, walk.routes, count, np.random.default_rng(seed))
        own = team.index % count
        part = chosen_routes(walk.routes, regions == own)
        annealer.network = _allotted(network, walk.routes, part, own, count)
        annealer.load(part, focus=np.sort(part.stops))
        annealer.relax(segment.overloaded_share)
        annealer.cool_within(search, segment.pace, segment.hot, segment.cold)
        reports = team.gather("join", (own, annealer.outcome()))
        currents, bests = [], []
        for region in range(count):
            current = best = chosen_routes(walk.routes, regions == region)
            if outcomes := [outcome for where, outcome in reports if where == region]:
                winner = min(outcomes, key=lambda outcome: outcome.penalised_cost)
                current = winner.current
                annealer.tours.weights[current.stops] = winner.weights
                best = min(outcomes, key=lambda outcome: outcome.best_cost).best
            currents.append(current)
            bests.append(best)
        found = plan_of(network, joined(bests), walk.sites)
        found.offer(search, 0)
        return plan_of(network, joined(currents), walk.sites), found
