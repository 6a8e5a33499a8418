"""`outpost` against proved optima of small cases of discrete-lrp with windows.

Every feasible route is listed, and HiGHS chooses among them and among the depots. That shares no
code with the searches or the check. An instance names the further rules of its cases.
"""

import math
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

import solvers
from measures.figures import Figures, keeps_figures
from solvers.core.arrays import Floats
from solvers.core.running import check

SIDE, DAY, SERVICE, VEHICLE_CAPACITY, ROUTE_LIMIT = 50, 240, 10, 25, 110
SAME_VALUE = 1e-7  # relative


@dataclass(frozen=True)
class Case:
    """The customers come first, and then the candidates."""

    xy: Floats
    windows: Floats
    demands: Floats
    opening_costs: Floats
    capacities: Floats
    route_limit: float


def generate(rules: str, seed: int) -> Case:
    """Any candidate can serve any customer within the windows."""
    rng = np.random.default_rng([seed, *rules.encode()])
    customers, depots = int(rng.integers(8, 13)), int(rng.integers(3, 5))
    xy = rng.integers(0, SIDE + 1, (customers + depots, 2))
    hours = np.column_stack((rng.integers(0, 20, depots), DAY + rng.integers(0, 40, depots)))
    farthest = np.ceil(np.linalg.norm(xy[:customers, None] - xy[customers:], axis=2).max(axis=1))
    middles = rng.uniform(hours[:, 0].max() + farthest, DAY - SERVICE - farthest)
    halves = rng.uniform(5, 30, customers)
    windows = np.column_stack((np.maximum(middles - halves, 0), middles + halves)).round()
    demands = rng.integers(1, 10, customers)
    capacities = np.ceil(demands.sum() * rng.uniform(0.45, 0.7, depots))
    return Case(
        xy,
        np.vstack((windows, hours)),
        demands,
        rng.integers(20, 80, depots),
        capacities if "capacities" in rules else np.full(depots, math.inf),
        ROUTE_LIMIT if "limit" in rules else math.inf,
    )


def shortest_routes(case: Case, depot: int) -> dict[frozenset[int], tuple[float, list[int]]]:
    """For each set of customers that one vehicle can serve, its least length and that order."""
    count, best = len(case.demands), {}
    home, legs = count + depot, np.linalg.norm(case.xy[:, None] - case.xy, axis=2).tolist()
    windows, demands = case.windows.tolist(), case.demands.tolist()

    def extend(stops: list[int], length: float, free_at: float, last_start: float) -> None:
        """The vehicle is free at `free_at` if it leaves first thing, and may leave until
        `last_start`."""
        room = VEHICLE_CAPACITY - sum(demands[stop] for stop in stops)
        for stop in range(count):
            leg, (early, late) = legs[stops[-1] if stops else home][stop], windows[stop]
            if stop in stops or demands[stop] > room or free_at + leg > late:
                continue
            route, done = [*stops, stop], max(free_at + leg, early) + SERVICE
            latest = min(last_start, late - (length + leg + SERVICE * len(stops)))
            whole, back = length + leg + legs[stop][home], done + legs[stop][home]
            duration = max(whole + SERVICE * len(route), back - latest)
            if back <= windows[home][1] and duration <= case.route_limit:
                served = frozenset(route)
                best[served] = min(best.get(served, (math.inf, [])), (whole, route))
                extend(route, length + leg, done, latest)

    extend([], 0.0, windows[home][0], math.inf)
    return best


def optimum(case: Case) -> tuple[float, list[dict]]:
    """By set partitioning, with a variable for each route and then one for each depot."""
    count, depots = len(case.demands), len(case.opening_costs)
    routes = [
        (length, depot, stops)
        for depot in range(depots)
        for length, stops in shortest_routes(case, depot).values()
    ]
    serves = np.zeros((depots, count, len(routes) + depots))
    for column, (_, depot, stops) in enumerate(routes):
        serves[depot, stops, column] = 1
    is_open = np.eye(len(routes) + depots, dtype=bool)[len(routes) :]
    room = np.minimum(case.capacities, case.demands.sum())
    found = milp(
        np.r_[[length for length, *_ in routes], case.opening_costs],
        integrality=1,
        bounds=Bounds(0, 1),
        constraints=[
            LinearConstraint(serves.sum(axis=0), 1, 1),
            LinearConstraint(np.vstack(serves - is_open[:, None]), ub=0),
            LinearConstraint(case.demands @ serves - room[:, None] * is_open, ub=0),
        ],
        options={"mip_rel_gap": 0},
    )
    assert found.status == 0, found.message
    chosen = [routes[column] for column in np.flatnonzero(found.x[: len(routes)] > 0.5)]
    return found.fun, [{"depot": depot, "customers": stops} for _, depot, stops in chosen]


def instance_of(case: Case) -> solvers.Instance:
    count = len(case.demands)
    lines = [f"CAPACITY : {VEHICLE_CAPACITY}", f"SERVICE_TIME : {SERVICE}"]
    demands = np.pad(case.demands, (0, len(case.opening_costs)))[:, None]
    for title, rows in {
        "NODE_COORD": case.xy,
        "DEMAND": demands,
        "TIME_WINDOW": case.windows,
    }.items():
        lines.append(f"{title}_SECTION")
        lines += [" ".join(map(str, [node, *row])) for node, row in enumerate(rows.tolist(), 1)]
    lines += ["DEPOT_SECTION", *map(str, range(count + 1, len(case.xy) + 1))]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "case.vrp")).write_text("\n".join(lines))
        return solvers.read(
            path,
            "discrete-lrp",
            opening_cost=case.opening_costs.tolist(),
            capacities=case.capacities.tolist(),
            route_limit="none" if math.isinf(case.route_limit) else case.route_limit,
            rounding="none",
        )


@keeps_figures
def against_optimum(instance: str, seed: int, seconds: float) -> Figures:
    case = generate(instance, seed)
    (least, routes), loaded = optimum(case), instance_of(case)
    verdict = check(loaded, {"routes": routes}, None)
    assert not verdict.violations, verdict.violations
    assert math.isclose(verdict.objective, least, rel_tol=SAME_VALUE), (verdict.objective, least)
    result = solvers.solve(loaded, "outpost", seconds=seconds, seed=seed)
    gap = result.objective / verdict.objective - 1
    is_optimal = not result.violations and abs(gap) <= SAME_VALUE
    return {
        "mean gap %": 0.0 if is_optimal else 100 * gap,
        "feasible": not result.violations,
        "optimal": bool(is_optimal),
    }
