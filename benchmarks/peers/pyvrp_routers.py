"""PyVRP as outside algorithms, so that studies check and time it as they do ours.

It needs whole numbers, so unrounded distances are scaled. Its default history of 300 suits runs of
minutes, and a shorter one does much better in seconds, so that is a parameter. So is the first
value of its penalties, which take minutes to come down from their default.
"""

import math
from dataclasses import dataclass

import numpy as np
import pyvrp
from sklearn.cluster import KMeans

import solvers
from peers.timely_depots import moved_in_time, within_reach
from peers.whole_numbers import SCALES, day_of, down, legs_and_times, length_of, up
from solvers.planar_lrp.problem import PlanarData
from solvers.routes.depots import RoutingData
from solvers.routes.working_day import ANY_DEPOT

NEVER = np.iinfo(np.int64).max
MIXED_SCALE, MIXED_LOAD_SCALE = 1000, 1000
HISTORY = solvers.Integer("history", 300, 1, 3000, log=True, help="of its late acceptance")
PENALTY = solvers.Real("penalty", 50_000.05, 0.1, 100_000, log=True, help="at the start")
Routes = list[tuple]  # a depot, its customers and, in a mixed fleet, the type of vehicle


@dataclass
class _Penalties(pyvrp.PenaltyParams):
    """They start at a given value, and adapt between PyVRP's own bounds."""

    first: float = PENALTY.default

    def midpoint_penalties(self, data: pyvrp.ProblemData) -> tuple[list[float], float, float]:
        return [self.first] * data.num_load_dimensions, self.first, self.first


def _window(window: np.ndarray, scale: int) -> dict[str, int]:
    return {"tw_early": int(up(window[0] * scale)), "tw_late": down(window[1] * scale, NEVER)}


def _fleets(data: RoutingData) -> list[tuple[int, int, int]]:
    """For each of PyVRP's types of vehicle, its depot, our type and its number of vehicles."""
    count, depots = len(data.xy), range(len(data.depots))
    if not (types := data.vehicle_types):
        fleet = [count] * len(depots) if data.fleet is None else data.fleet
        return [(depot, 0, int(min(fleet[depot], count))) for depot in depots if fleet[depot]]
    homes = day_of(data).homes
    are_shared = len(depots) > 1 and (types.counts[homes == ANY_DEPOT] < count).any()
    if are_shared or data.fleet is not None:
        raise solvers.InputError("PyVRP counts the vehicles of each type at one depot")
    return [
        (depot, kind, int(min(types.counts[kind], count)))
        for kind, home in enumerate(homes)
        for depot in depots
        if home in (depot, ANY_DEPOT) and types.counts[kind]
    ]


def _vehicle_types(data: RoutingData, scale: int, load_scale: int) -> list[pyvrp.VehicleType]:
    day, types, vehicle_types = day_of(data), data.vehicle_types, []
    for depot, kind, vehicles in _fleets(data):
        (opens, closes), (starts, ends) = day.depot_windows[depot], day.shifts[kind]
        hours = np.array([max(opens, starts), ends if day.open_routes else min(closes, ends)])
        duration = min(data.route_limit, day.longest_durations[kind])
        capacity = types.capacities[kind] if types else data.vehicle_capacity
        vehicle_types.append(
            pyvrp.VehicleType(
                vehicles,
                [down(capacity * load_scale, NEVER)],
                depot,
                depot,
                **_window(hours, scale),
                start_late=down(min(closes, ends) * scale, NEVER),
                shift_duration=down(duration * scale, NEVER),
                max_distance=down(day.longest_distances[kind] * scale, NEVER),
                fixed_cost=round(types.fixed_costs[kind] * scale) if types else 0,
                unit_distance_cost=round(types.distance_costs[kind]) if types else 1,
            )
        )
    return vehicle_types


def _problem(data: RoutingData) -> pyvrp.ProblemData:
    count, scale = len(data.xy), SCALES[data.rounding]
    load_scale = scale if data.day else 1  # as PyVRP reads the sets with windows
    if data.vehicle_types:  # costs are some 100 times the lengths, and its penalties have a ceiling
        scale, load_scale = MIXED_SCALE, MIXED_LOAD_SCALE
    legs, times = legs_and_times(data, scale)
    demands, service = up(data.demands * load_scale).tolist(), up(data.service * scale).tolist()
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in data.nodes],
        clients=[
            pyvrp.Client(at, [demands[at]], service_duration=service[at], **_window(window, scale))
            for at, window in enumerate(day_of(data).windows)
        ],
        depots=[pyvrp.Depot(count + depot) for depot in range(len(data.depots))],
        vehicle_types=_vehicle_types(data, scale, load_scale),
        distance_matrices=[legs],
        duration_matrices=[times if data.day or math.isfinite(data.route_limit) else 0 * times],
    )


def _routes(solution: pyvrp.Solution) -> Routes:
    return [
        (route.start_depot(), [stop.idx for stop in route if stop.is_client()])
        for route in solution.routes()
    ]


def _solve(
    problem: pyvrp.ProblemData,
    search: solvers.Search,
    params: dict,
    until: float,
    start: Routes | None = None,
) -> pyvrp.Result:
    kinds = {each.start_depot: kind for kind, each in enumerate(problem.vehicle_types())}
    initial = start and pyvrp.Solution(
        problem,
        [pyvrp.Route(problem, stops, kinds[depot]) for depot, stops in start],
    )
    return pyvrp.solve(
        problem,
        stop=lambda _: search.seconds >= until,
        seed=int(search.rng.integers(2**31)),
        collect_stats=False,
        params=pyvrp.SolveParams(
            ils=pyvrp.IteratedLocalSearchParams(history_length=params["history"]),
            penalty=_Penalties(first=params["penalty"]),
        ),
        initial_solution=initial,
    )


@solvers.algorithm("routing/pyvrp", params=[HISTORY, PENALTY], evaluation="one iteration")
def route(data: RoutingData, search: solvers.Search, params: dict) -> None:
    """PyVRP's iterated local search. It needs a budget in seconds."""
    result = _solve(_problem(data), search, params, search.budget.seconds)
    routes, excess = _routes(result.best), float(not result.is_feasible())
    cost = length_of(data, routes)
    if types := data.vehicle_types:
        driven = zip(routes, result.best.routes(), strict=True)
        kinds = [kind for _, kind, _ in _fleets(data)]
        routes = [(*route, kinds[theirs.vehicle_type()]) for route, theirs in driven]
        cost = sum(
            types.fixed_costs[kind] + types.distance_costs[kind] * length_of(data, [route])
            for *route, kind in routes
        )
    search.offer(cost, routes, evaluations=result.num_iterations, excess=excess)


def _median(points: np.ndarray) -> np.ndarray:
    site = points.mean(axis=0)
    for _ in range(200):
        pulls = 1.0 / np.maximum(np.hypot(*(points - site).T), 1e-9)
        site = pulls @ points / pulls.sum()
    return site


@solvers.algorithm(
    "planar-lrp/pyvrp-weiszfeld", params=[HISTORY, PENALTY, solvers.Integer("rounds", 5, 1, 50)]
)
def locate(data: PlanarData, search: solvers.Search, params: dict) -> None:
    """PyVRP and Weiszfeld in turn, from k-means depots. Each round starts from the last routes."""
    seed, routes = int(search.rng.integers(2**31)), None
    sites = KMeans(data.facilities, n_init=10, random_state=seed).fit(data.xy).cluster_centers_
    sites = within_reach(data, sites)
    for finished in range(params["rounds"]):
        until = search.budget.seconds * (finished + 1) / params["rounds"]
        result = _solve(_problem(data.with_depots(sites)), search, params, until, routes)
        routes, sites = _routes(result.best), sites.copy()
        for depot in {depot for depot, _ in routes}:
            own = [stops for home, stops in routes if home == depot]
            median = _median(data.xy[[stops[end] for stops in own for end in (0, -1)]])
            sites[depot] = moved_in_time(data, depot, sites[depot], median, own)
        length = length_of(data.with_depots(sites), routes)
        search.offer(length, (sites, routes), excess=float(not result.is_feasible()))
