"""The independent check of a working day."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from solvers.core.running import check
from solvers.instances.clock import time_of_day
from solvers.routes.schedule import schedule_of
from tests.solvers.routes.days import BOTH, INF, PROBLEMS, VANS, shops


def faults(problem="routing", solution=BOTH, **settings):
    return check(shops(problem, **settings), solution, None).violations


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize(
    ("kept", "broken", "fault"),
    [
        (
            {"windows": [[50, 60], [0, 95]]},
            {"windows": [[50, 60], [0, 93]]},
            "reaches customer 'Birch' at 95, which is 2 after its window closes at 93",
        ),
        (
            {"depot_windows": [[10, 140]]},
            {"depot_windows": [[10, 139]]},
            "is back at depot 0 at 140, which is 1 after it closes at 139",
        ),
        (
            {"shifts": [[20, 150], [0, 1]]},
            {"shifts": [[20, 149], [0, INF]]},
            "ends at 150, which is 1 after the shift of the vehicle 'Van' ends at 149",
        ),
        (  # it leaves at 10 at the latest, and waits 15 for Birch
            {"windows": [[0, 40], [100, INF]], "longest_durations": [145, 1]},
            {"windows": [[0, 40], [100, INF]], "longest_durations": [144, INF]},
            "takes 145, and the vehicle 'Van' may take 144",
        ),
        (
            {"longest_distances": [120, 1]},
            {"longest_distances": [119, INF]},
            "is 120 long, and the vehicle 'Van' may drive 119",
        ),
        (
            {"open_routes": True, "depot_windows": [[0, 20]], "shifts": [[20, 100], [0, 1]]},
            {"open_routes": True, "depot_windows": [[0, 19]], "shifts": [[20, 100], [0, 1]]},
            "leaves depot 0 at 20, which is 1 after it closes at 19",
        ),
    ],
)
def test_each_rule_holds_to_its_bound(problem, kept, broken, fault):
    settings = {"vehicles": VANS, "service": 5} | (
        {"distance_cost": 7} if "disc" in problem else {}
    )
    assert faults(problem, day=kept, **settings) == []
    assert faults(problem, day=broken, **settings) == [f"route 0 {fault}"]


def test_the_route_limit_counts_only_waiting_that_no_later_start_avoids():
    assert faults(route_limit=120, day={"windows": [[0, INF], [500, INF]]}) == []
    assert faults(route_limit=120, day={"windows": [[0, 460], [500, INF]]}) == []
    assert faults(route_limit=120, day={"windows": [[0, 459], [500, INF]]}) == [
        "route 0 takes 121, above the route limit of 120"
    ]


def test_a_vehicle_leaves_from_its_home():
    settings = {
        "vehicles": VANS,
        "depots": [[0, 0], [9, 9]],
        "solution": {"routes": BOTH["routes"]},
    }
    assert faults(day={"homes": [0, 1]}, **settings) == []
    assert faults(day={"homes": [1, 0]}, **settings) == [
        "route 0 leaves depot 0, and the vehicle 'Van' belongs to depot 1"
    ]


@pytest.mark.parametrize("problem", PROBLEMS)
def test_an_open_route_has_no_way_back(problem):
    day = {"open_routes": True, "longest_distances": [70], "depot_windows": [[0, 0]]}
    assert check(shops(problem, route_limit=70, day=day), BOTH, None) == (70, [])


def test_times_stand_beside_the_cost():
    times = np.array([[0, 2, 9], [9, 0, 4], [1, 9, 0.0]])
    day = {"times": times, "depot_windows": [[0, 7]], "longest_distances": [120]}
    assert check(shops("discrete-lrp", distance_cost=3, day=day), BOTH, None) == (360, [])
    assert faults(route_limit=6, day=day) == ["route 0 takes 7, above the route limit of 6"]
    times[0, 1] = INF
    assert faults(day=day) == [
        "route 0 goes from customer 'Ash' to customer 'Birch', which the matrix forbids"
    ]


def test_a_leg_takes_its_rounded_length():
    settings = {"table": [[1.26, 0, 1]], "day": {"windows": [[0, 1.2]]}}
    one = {"routes": [{"depot": 0, "customers": [0]}]}
    assert faults(solution=one, rounding="dimacs", **settings) == []
    assert "0.06 after" in faults(solution=one, **settings)[0]


def test_a_time_may_pass_its_bound_by_rounding_alone():
    assert faults(day={"windows": [[0, 30 * (1 - 5e-10)], [0, INF]]}) == []
    assert faults(day={"windows": [[0, 30 * (1 - 2e-9)], [0, INF]]}) != []


def test_lateness_is_told_in_minutes_and_times_of_day():
    day = {"windows": np.array([[1410, 1420], [1380, 1470]]) / 2}  # a minute is half a km
    assert faults(speed=30, day=day | {"has_clock": True}) == [
        "route 0 reaches customer 'Birch' at 00:50+1, "
        "which is 20 minutes after its window closes at 00:30+1"
    ]
    assert "at minute 1490, which is 20 minutes after" in faults(speed=30, day=day)[0]
    shown = [time_of_day(minutes) for minutes in (0, 479.6, 1439.5, 2945)]
    assert shown == ["00:00", "08:00", "00:00+1", "01:05+2"]


def drive(data, stops, start):
    """The arrivals, the end, and whether each window is kept, minute by minute."""
    day, time, here, arrivals, is_on_time = data.day, start, len(data.xy), [], True
    for stop in stops:
        arrivals.append(time := time + day.times[here, stop])
        while time < day.windows[stop, 0]:
            time += 1
        is_on_time &= time <= day.windows[stop, 1]
        time, here = time + data.service[stop], stop
    return arrivals, time + (0 if day.open_routes else day.times[here, -1]), is_on_time


def test_the_check_agrees_with_trying_every_start():
    rng, base = np.random.default_rng(1), shops(table=[[1, 0, 1], [2, 0, 1], [3, 0, 1]])
    feasible = waiting = 0

    def hours(count, latest, longest):
        return np.cumsum(rng.integers(0, (latest, longest), (count, 2)), axis=1).astype(float)

    for _ in range(200):
        day = replace(
            base.data.day,
            windows=hours(3, 40, 25),
            depot_windows=hours(1, 10, 120),
            shifts=hours(1, 10, 160),
            longest_durations=rng.integers(15, 70, 1).astype(float),
            times=rng.integers(0, 8, (4, 4)).astype(float),
            open_routes=bool(rng.integers(2)),
        )
        data = replace(base.data, day=day, service=rng.integers(0, 4, 3).astype(float))
        (opens, closes), (begins, ends) = day.depot_windows[0], day.shifts[0]
        for stops in itertools.permutations(range(3)):
            allowed = []
            for start in range(int(max(opens, begins)), int(min(closes, 45)) + 1):
                arrivals, end, is_on_time = drive(data, stops, start)
                is_back = end <= ends and (day.open_routes or end <= closes)
                if is_on_time and is_back and end - start <= day.longest_durations[0]:
                    allowed.append((end - start, start, end, arrivals))
            route = {"depot": 0, "customers": list(stops)}
            violations = check(replace(base, data=data), {"routes": [route]}, None).violations
            assert bool(allowed) != bool(violations)
            if allowed:  # the shortest, and of those the earliest
                found = schedule_of(data, route, np.zeros(4))
                assert (found.duration, found.start, found.end, [*found.arrivals]) == min(allowed)
                feasible, waiting = feasible + 1, waiting + found.waits.any()
    assert feasible > 100 and waiting > 30
