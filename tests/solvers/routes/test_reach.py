"""Refusing customers that no route can serve, and algorithms that know no working day."""

import itertools
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import solvers
from solvers import InputError
from solvers.core.dataset import Dataset
from solvers.core.registry import all_algorithms
from solvers.core.running import check
from solvers.planar_lrp.problem import _require_reach
from solvers.routes.depots import legs_of
from solvers.routes.trips import require_reach
from tests.solvers.routes.days import INF, PROBLEMS, SHOPS, VANS, shops

FIXED = ["routing", "discrete-lrp"]


def require(instance):
    data = instance.data
    if instance.problem == "planar-lrp":
        _require_reach(data)
    elif instance.problem == "routing":
        require_reach(data)
    else:
        require_reach(data, data.distance_cost, data.depot_capacities)


def refusal(problem="routing", **settings):
    try:
        require(shops(problem, **settings))
    except InputError as error:
        return str(error)
    return ""


@pytest.mark.parametrize("problem", FIXED)
@pytest.mark.parametrize(
    ("rule", "kept", "broken", "cause"),
    [
        (
            "windows",
            [[0, INF], [0, 50]],
            [[0, INF], [0, 48]],
            "no route can reach customer 1 in time: "
            "the earliest arrival is at 50, which is 2 after its window closes at 48",
        ),
        (
            "depot_windows",
            [[10, 115]],
            [[10, 114]],
            "the earliest return is at 115, which is 1 after the depot closes at 114",
        ),
        ("shifts", [[5, 110]], [[5, 109]], "end is at 110, which is 1 after the shift ends at 109"),
        ("longest_durations", [105], [104], "duration of 104: the shortest round trip takes 105"),
        ("longest_distances", [100], [99], "distance of 99: the shortest round trip is 100 long"),
    ],
)
def test_a_customer_out_of_reach_is_refused_with_the_rule(problem, rule, kept, broken, cause):
    settings = {"service": 5} | ({"distance_cost": 7} if problem == "discrete-lrp" else {})
    assert refusal(problem, day={rule: kept}, **settings) == ""
    assert cause in refusal(problem, day={rule: broken}, **settings)


def test_the_earliest_arrival_is_a_time_of_day():
    day = {"windows": [[0, INF], [0, 255]], "depot_windows": [[240, INF]], "has_clock": True}
    assert "at 09:40, which is 70 minutes after its window closes at 08:30" in refusal(
        speed=30, day=day
    )


@pytest.mark.parametrize("problem", FIXED)
def test_an_open_route_needs_only_the_way_out(problem):
    day = {"open_routes": True, "depot_windows": [[0, 0]], "longest_distances": [50]}
    assert refusal(problem, route_limit=50, day=day) == ""
    assert "the shortest route takes 50" in refusal(problem, route_limit=49, day=day)
    waits = day | {"windows": [[60, INF], [0, INF]]}
    assert "the shortest route takes 60" in refusal(problem, route_limit=50, day=waits)


def test_only_vehicles_that_could_go_count():
    settings = {"depots": [[0, 0], [30, 41]], "table": SHOPS | {"demand": [1, 2]}, "vehicles": VANS}
    day = {"windows": [[0, INF], [0, 1]]}
    assert refusal(day=day, **settings) == ""
    assert "arrival is at 50" in refusal(day=day, fleet=[2, 0], **settings)
    assert "arrival is at 50" in refusal(day=day | {"homes": [0, 1]}, **settings)
    assert "carries 1" in refusal(day={"homes": [0, 1]}, fleet=[0, 2], **settings)
    assert "no vehicle can leave" in refusal(day={"homes": [0, 0]}, fleet=[0, 2], **settings)
    late = {"shifts": [[9, INF]], "depot_windows": [[0, 8]]}
    assert "every shift starts after its depot closes" in refusal(day=late)


@pytest.mark.parametrize("problem", FIXED)
def test_a_detour_may_be_the_quickest_way(problem):
    day = {"times": [[0, 2, 1], [1, 0, INF], [1, 99, 0]], "depot_windows": [[0, 11]]}
    assert refusal(problem, service=2, day=day | {"windows": [[0, INF], [0, 5]]}) == ""
    assert "arrival is at 5," in refusal(
        problem, service=2, day=day | {"windows": [[0, 9], [0, 4]]}
    )
    cut_off = day | {"times": [[0, INF, 1], [1, 0, 1], [1, INF, 0]]}
    assert "leaves no round trip from a depot that visits customer 1" in refusal(day=cut_off)


def test_an_open_route_may_end_where_no_leg_leads_on():
    matrix = np.array([[0, 1, 1], [INF, 0, INF], [1, 1, 0]])
    dataset = Dataset(np.zeros((2, 2)), np.ones(2), np.zeros((1, 2)), matrix=matrix)
    assert legs_of(dataset, shops(day={"open_routes": True}).data)["forbidden"] < INF
    with pytest.raises(InputError, match="forbids every leg from customer 1"):
        legs_of(dataset, shops().data)


def test_rounded_legs_may_be_shorter_by_a_detour():
    settings = {"table": [[1.4, 0, 1], [2.8, 0, 1]], "rounding": "nearest"}
    assert refusal(day={"windows": [[0, 9], [0, 2]]}, **settings) == ""
    assert "arrival is at 2," in refusal(day={"windows": [[0, 9], [0, 1]]}, **settings)


def test_depots_in_the_plane_may_stand_anywhere():
    day = {"windows": [[0, 20], [0, 20]]}
    assert refusal("planar-lrp", day=day) == ""
    day = {"windows": [[0, 19], [0, 20]]}
    assert "1 depot(s) cannot be near enough" in refusal("planar-lrp", day=day)
    assert refusal("planar-lrp", day=day, depots=[[0, 0]] * 2) == ""
    assert "arrival is at 20," in refusal("planar-lrp", day=day | {"shifts": [[20, INF]]})
    assert refusal("planar-lrp", route_limit=20, day={"open_routes": True}) == ""
    assert "near enough" in refusal("planar-lrp", route_limit=19, day={"open_routes": True})
    assert "service alone takes 9" in refusal("planar-lrp", route_limit=8, service=9)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_an_instance_with_a_solution_is_never_refused(problem):
    rng, refused, solved = np.random.default_rng(2), 0, 0
    rows, depots = [[0, 5, 1], [7, 2, 2], [4, 9, 1]], [[1.0, 1.0], [8.0, 8.0]]
    base = shops(problem, table=rows, depots=depots, vehicles=VANS)
    # Each customer is on some route, so one that no route of all serves has no solution.
    tours = [each for size in (1, 2, 3) for each in itertools.permutations(range(3), size)]

    def hours(count, latest, longest):
        return np.cumsum(rng.integers(0, (latest, longest), (count, 2)), axis=1).astype(float)

    for trial in range(60):
        has_times = problem != "planar-lrp" and trial % 2
        day = replace(
            base.data.day,
            windows=hours(3, 25, 40),
            depot_windows=hours(2, 8, 120),
            shifts=hours(2, 8, 120),
            longest_durations=rng.integers(5, 60, 2).astype(float),
            longest_distances=rng.integers(5, 60, 2).astype(float),
            homes=rng.integers(-1, 2, 2),
            times=rng.integers(0, 6, (5, 5)) ** 2.0 if has_times else None,
            open_routes=bool(rng.integers(2)),
        )
        instance, served = replace(base, data=replace(base.data, day=day)), set()
        for stops, depot, vehicle in itertools.product(tours, (0, 1), (0, 1)):
            route = {"depot": depot, "customers": list(stops), "vehicle": vehicle}
            if not served.issuperset(stops):
                faults = check(instance, {"facilities": depots, "routes": [route]}, None).violations
                served.update(stops if all("not served" in each for each in faults) else ())
        try:
            require(instance)
            solved += len(served) == 3
        except InputError:
            refused += 1
            assert len(served) < 3
    assert solved > 10 and refused > 2


def test_many_customers_and_candidates_need_little_memory():
    rng = np.random.default_rng(0)
    windows = np.tile([0.0, 100.0], (20_000, 1))
    places = {"table": 1000 * rng.random((20_000, 2)), "depots": 1000 * rng.random((3000, 2))}
    instance = shops("discrete-lrp", day={"windows": windows}, **places)
    require(instance)
    instance.data.day.windows[:, 1] = 0.01
    tracemalloc.start()
    with pytest.raises(InputError, match="earliest arrival"):
        require(instance)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


@pytest.mark.parametrize("problem", PROBLEMS)
def test_only_the_default_algorithm_serves_a_day(problem):
    instance = shops(problem, day={"windows": [[0, 90], [0, 90]], "open_routes": True})
    default = instance.definition.default_algorithm
    for each in all_algorithms():
        if each.problem == problem and each.name == default:
            each.require_fit(instance)
        elif each.problem == problem:
            cause = f"{each.name} cannot serve .* no time windows and no open routes.*{default}"
            with pytest.raises(InputError, match=cause):
                solvers.solve(instance, each.name)
