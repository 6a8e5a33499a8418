"""A working day in the results, the files, the maps and the terminal."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import solvers
from solvers.core import registry
from solvers.core.instance import places_of
from solvers.core.running import check
from solvers.output.features import Features
from solvers.output.solution_file import solution_content
from tests.solvers.routes.days import INF, PROBLEMS, VANS, shops
from tuning.cli.printing import print_solution
from tuning.report.pages.map_page import write_map
from tuning.report.solution_shapes import lines_of, sites_of
from tuning.results.places import keep_places, read_places

# At 30 km/h the legs take 60, 80 and 100 minutes, and each service 15.
NIGHT = {"windows": np.array([[1320, 1350], [1470, 1560]]) / 2, "has_clock": True}
STOPS = [
    {"customer": 0, "arrival": "22:30", "wait": 0, "departure": "22:45"},
    {"customer": 1, "arrival": "00:05+1", "wait": 25, "departure": "00:45+1"},
]
TIMES = {"start": "21:30", "end": "02:25+1", "duration": 295}


@pytest.fixture
def solved():
    """The result of a user's algorithm that offers these routes."""

    def solve(instance, routes=((0, [0, 1]),), sites=((0, 0),)):
        offered = (sites, routes) if instance.problem == "planar-lrp" else routes
        solution = instance.definition.complete(instance.data, offered)
        cost = np.nan_to_num(instance.definition.check(instance.data, solution).objective)
        register = solvers.algorithm(f"{instance.problem}/given", randomised=False)
        register(lambda data, search, _: search.offer(cost, offered))
        try:
            return solvers.solve(instance, "given")
        finally:
            del registry._algorithms[instance.problem]["given"]

    return solve


def night(problem="routing", **day):
    costs = {"distance_cost": 7} if problem == "discrete-lrp" else {}
    return shops(problem, speed=30, service=7.5, day=NIGHT | day, **costs)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_form_has_the_schedule(problem, solved, tmp_path):
    result = solved(instance := night(problem))
    assert (result.violations, result.schedule) == ([], [TIMES | {"stops": STOPS}])
    for form in ("json", "geojson", "csv"):
        solvers.write(tmp_path / f"plan.{form}", instance, result)
    [route] = json.loads((tmp_path / "plan.json").read_text())["routes"]
    assert route == {"depot": 0, "customers": [0, 1], **TIMES, "stops": STOPS}
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    table = pd.read_csv(tmp_path / "plan.csv").to_dict("records")
    for _, _, birch, line in (table, [each["properties"] for each in features]):
        assert [birch[key] for key in ("arrival", "wait", "departure")] == [*STOPS[1].values()][1:]
        assert line.items() >= (TIMES | {"minutes": 295, "distance": 120}).items()
    assert solution_content(result)["routes"] == [{"depot": 0, "customers": [0, 1]}]


def test_a_route_leaves_no_later_than_avoids_waiting(solved):
    [route] = solved(shops(day={"windows": [[0, 500], [100, 500]]})).schedule
    assert (route["start"], route["end"], route["duration"]) == (30, 150, 120)
    assert [(stop["arrival"], stop["wait"]) for stop in route["stops"]] == [(60, 0), (100, 0)]


def test_the_check_does_not_trust_stated_times(solved):
    result = solved(night())
    solution = {"routes": [result.solution["routes"][0] | result.schedule[0]]}
    assert check(night(), solution, 120).violations == []
    assert "70 minutes after" in check(night(shifts=[[680, INF]]), solution, 120).violations[0]


def test_the_terminal_and_the_map_show_times_and_lateness(solved, capsys, tmp_path):
    result = solved(instance := night(shifts=[[650, INF]]))
    print_solution(instance, result.solution)
    assert capsys.readouterr().out.splitlines()[-3:] == [
        "route 0 starts at 21:40, ends at 02:25+1 and takes 285 minutes",
        "  Ash: arrival 22:40, wait 0, departure 22:55, late 10",
        "  Birch: arrival 00:15+1, wait 15, departure 00:45+1",
    ]
    write_map(tmp_path / "map.html", instance, result, "")
    assert "arrival 22:40, wait 0, departure 22:55, late 10" in (tmp_path / "map.html").read_text()


@pytest.mark.parametrize("problem", PROBLEMS)
def test_an_open_route_is_drawn_and_measured_without_the_way_back(problem, solved, tmp_path):
    result = solved(instance := shops(problem, speed=60, day={"open_routes": True}))
    [(facts, points)] = Features(instance, result.solution).routes()
    assert (result.objective, facts["distance"], facts["end"]) == (70, 70, 70)
    assert points == [[0, 0], [30, 0], [30, 40]]
    for places in (places_of(instance), read_places(tmp_path / keep_places(tmp_path, instance))):
        [line], *_ = lines_of(places, result.solution, sites_of(result.solution))
        assert line.tolist() == points


def test_an_open_route_by_a_matrix(solved):
    instance = shops(day={"open_routes": True, "times": [[0, INF, 1], [1, 0, 1], [4, 1, 0]]})
    matrix = np.array([[0, 2, 9], [9, 0, 9], [3, 9, 0.0]])
    instance = replace(instance, data=replace(instance.data, matrix=matrix))
    result = solved(instance)
    [(facts, _)] = Features(instance, result.solution).routes()
    assert (facts["distance"], facts["end"]) == (5, None)
    assert [stop["arrival"] for stop in result.schedule[0]["stops"]] == [4, None]


def test_only_first_stops_pull_the_depot_of_open_routes_on_the_globe(solved):
    table = {"lat": [50, 50, 60], "lon": [0, 20, 10], "demand": [1, 1, 1]}
    settings = {"distance": "geodesic", "vehicles": VANS, "day": {"open_routes": True}}
    result = solved(shops("planar-lrp", table=table, speed=60, **settings), [(0, [0, 1, 2], 0)])
    assert result.facilities.tolist() == [[0, 50]]
    assert result.schedule[0]["stops"][0]["arrival"] == 0
    assert result.schedule[0]["duration"] == pytest.approx(result.objective)


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("day", [{"open_routes": True}, {"longest_distances": [500]}])
def test_minutes_of_service_are_not_added_to_distances(problem, day, solved, capsys):
    result = solved(instance := shops(problem, service=15, day=day))
    [(facts, _)] = Features(instance, result.solution).routes()
    assert (result.schedule, facts.keys() & {"start", "end", "duration", "minutes"}) == ([], set())
    print_solution(instance, result.solution)
    assert capsys.readouterr().out.endswith("route 0 from 0: Ash, Birch\n")


def test_no_day_and_no_routes_have_no_schedule(solved):
    plain = solvers.read([[1, 0], [2, 0]], "routing", depots=[[0, 0]], vehicle_capacity=2)
    assert solved(plain).schedule == []
    stray = solved(night(), [(0, [0, 7])])
    assert (stray.schedule, stray.feasible) == ([], False)
