"""PyVRP as outside algorithms, so that studies check and time it as they do ours.

It needs whole numbers, so unrounded distances are scaled. Its default history of 300 suits runs of
minutes, and a shorter one does much better in seconds, so that is a parameter.
"""

import math

import numpy as np
import pyvrp

import solvers
from solvers.planar_lrp.problem import PlanarData
from solvers.routes.depots import RoutingData

SCALE = 10_000
MIXED_SCALE, MIXED_LOAD_SCALE = 1000, 1000
HISTORY = solvers.Integer("history", 300, 1, 3000, log=True, help="of its late acceptance")
Routes = list[tuple]  # a depot, its customers and, in a mixed fleet, the type of vehicle


def _problem(data: RoutingData) -> pyvrp.ProblemData:
    count, scale = len(data.xy), SCALE if data.rounding == "none" else 1
    load_scale = 1
    if data.vehicle_types:  # costs are some 100 times the lengths, and its penalties have a ceiling
        scale, load_scale = MIXED_SCALE, MIXED_LOAD_SCALE
    scaled = data.distances() * scale
    limit = {}
    if math.isfinite(data.route_limit):
        limit["shift_duration"] = int(data.route_limit * scale)
    fleet = [count] * len(data.depots) if data.fleet is None else data.fleet
    vehicle_types = [
        pyvrp.VehicleType(vehicles, [int(data.vehicle_capacity)], depot, depot, **limit)
        for depot, vehicles in enumerate(fleet)
    ]
    if types := data.vehicle_types:  # from one depot
        amounts = types.counts, types.capacities, types.fixed_costs, types.distance_costs
        vehicle_types = [
            pyvrp.VehicleType(
                int(min(vehicles, count)),
                [int(capacity * load_scale)],
                fixed_cost=round(fixed_cost * scale),
                unit_distance_cost=round(distance_cost),
            )
            for vehicles, capacity, fixed_cost, distance_cost in zip(*amounts, strict=True)
        ]
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in np.vstack((data.xy, data.depots))],
        clients=[
            pyvrp.Client(at, [round(demand * load_scale)], service_duration=round(service * scale))
            for at, (demand, service) in enumerate(zip(data.demands, data.service, strict=True))
        ],
        depots=[pyvrp.Depot(count + depot) for depot in range(len(data.depots))],
        vehicle_types=vehicle_types,
        distance_matrices=[np.round(scaled).astype(np.int64)],
        # Rounded up, so that what it takes for feasible is.
        duration_matrices=[np.ceil(scaled if limit else 0 * scaled).astype(np.int64)],
    )


def _routes(solution: pyvrp.Solution) -> Routes:
    return [
        (route.start_depot(), [stop.idx for stop in route if stop.is_client()])
        for route in solution.routes()
    ]


def length_of(data: RoutingData, routes: Routes) -> float:
    tours = [[len(data.xy) + depot, *stops, len(data.xy) + depot] for depot, stops in routes]
    origins = np.concatenate([tour[:-1] for tour in tours])
    return data.distances(origins, np.concatenate([tour[1:] for tour in tours])).sum()


def _solve(
    problem: pyvrp.ProblemData,
    search: solvers.Search,
    history: int,
    until: float,
    start: Routes | None = None,
) -> pyvrp.Result:
    initial = start and pyvrp.Solution(
        problem,
        [pyvrp.Route(problem, stops, depot) for depot, stops in start],
    )
    return pyvrp.solve(
        problem,
        stop=lambda _: search.seconds >= until,
        seed=int(search.rng.integers(2**31)),
        collect_stats=False,
        params=pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(history_length=history)),
        initial_solution=initial,
    )


@solvers.algorithm("routing/pyvrp", params=[HISTORY], evaluation="one iteration")
def route(data: RoutingData, search: solvers.Search, params: dict) -> None:
    """PyVRP's iterated local search. It needs a budget in seconds."""
    result = _solve(_problem(data), search, params["history"], search.budget.seconds)
    routes, excess = _routes(result.best), float(not result.is_feasible())
    cost = length_of(data, routes)
    if types := data.vehicle_types:
        driven = zip(routes, result.best.routes(), strict=True)
        routes = [(*route, theirs.vehicle_type()) for route, theirs in driven]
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
    "planar-lrp/pyvrp-weiszfeld", params=[HISTORY, solvers.Integer("rounds", 5, 1, 50)]
)
def locate(data: PlanarData, search: solvers.Search, params: dict) -> None:
    """PyVRP and Weiszfeld in turn, from k-means depots. Each round starts from the last routes."""
    from sklearn.cluster import KMeans

    seed, routes = int(search.rng.integers(2**31)), None
    sites = KMeans(data.facilities, n_init=10, random_state=seed).fit(data.xy).cluster_centers_
    for finished in range(params["rounds"]):
        until = search.budget.seconds * (finished + 1) / params["rounds"]
        result = _solve(_problem(data.with_depots(sites)), search, params["history"], until, routes)
        routes, sites = _routes(result.best), sites.copy()
        for depot in {depot for depot, _ in routes}:
            ends = [stops[end] for home, stops in routes if home == depot for end in (0, -1)]
            sites[depot] = _median(data.xy[ends])
        length = length_of(data.with_depots(sites), routes)
        search.offer(length, (sites, routes), excess=float(not result.is_feasible()))
