"""The vehicles' own limits, matrices of times, depots from a file and open routes."""

import datetime as dt
import json
from math import inf
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import solvers
from solvers import InputError
from solvers.core.registry import options_of
from solvers.output.verification import verify
from tuning.archive.finding import file_patterns
from tuning.study.plan import instance_identity

SHOPS = "name,x (km),y (km),demand\nA,30,0,1\nB,30,40,1\n"
DEPOTS = "name,x,y,Open,Close\nNorth,0,50,06:00,20:00\nSouth,0,0,07:00,\n"
NAMED = "name,demand,depot,Service (min),Hours\nD,0,1,0,\nA,1,0,30,08:00-12:00\nB,1,0,15,\n"
ROADS = "from,to,km,minutes\nD,A,60,90\nD,B,50,80.29\nA,B,20,60\n"
TIMES = [[0, 60, 90], [60, 0, 80.29], [90, 80.29, 0]]


@pytest.fixture
def fleet(read_all):
    def read(vehicles, problem="routing", **options):
        placed = {"depots": [[0, 0]]} if problem == "routing" else {}
        return read_all(SHOPS, problem, vehicles=vehicles, **placed | options)

    return read


def limits(instance):
    day = instance.data.day
    return np.column_stack((day.shifts, day.longest_durations, day.longest_distances)).tolist()


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("shift_start,shift_end", "06:00,2:30 PM", [360, 870, inf, inf]),
        ("Start,Finish", "22:00,06:00", [1320, 1800, inf, inf]),
        ("Departure,Return", "06:00,18:00", [360, 1080, inf, inf]),
        ("Available from", "06:00", [360, inf, inf, inf]),
        ("Shift", "06:00-14:00", [360, 840, inf, inf]),
        ("Working hours", "6-14", [360, 840, inf, inf]),
        ("Working hours", "8", [0, inf, 480, inf]),
        ("Shift start (h),Shift end (h)", "6,14.5", [360, 870, inf, inf]),
        ("max_duration", "08:30", [0, inf, 510, inf]),
        ("Max shift (h)", "8.5", [0, inf, 510, inf]),
        ("Max hours", "9", [0, inf, 540, inf]),
        ("max_shift", "480", [0, inf, 480, inf]),
        ("Shift,Max shift", "06:00-18:00,8 h", [360, 1080, 480, inf]),
        ("max_distance", "130", [0, inf, inf, 130]),
        ("Max distance (mi)", "100", [0, inf, inf, 160.9344]),
        ("Battery range (km)", "250", [0, inf, inf, 250]),
    ],
)
def test_a_vehicles_limits(fleet, headings, cells, expected):
    text = f"name,capacity,{headings}\nVan,9,{cells}\nLorry,20{',' * (cells.count(',') + 1)}\n"
    instance = fleet(text, speed=60)
    assert limits(instance) == [expected, [0, inf, inf, inf]]
    again = fleet(json.loads(json.dumps(instance.options["vehicles"])), speed=60)
    assert (limits(again), again.options) == (limits(instance), instance.options)


def test_limits_in_mappings_and_frames(fleet):
    row = {"capacity": 9, "shift_start": dt.time(6), "shift_end": "14:00", "max_distance": 101}
    row["max_duration"] = dt.timedelta(hours=7)
    short = {"capacity": 9, "shift": "6am-2pm", "max_duration": "7 h", "max_distance": 101}
    for vehicles in ([row], [short], pd.DataFrame([row])):
        instance = fleet(vehicles, speed=30)
        assert (limits(instance), instance.data.day.has_clock) == ([[180, 420, 210, 101]], True)
        assert list(instance.options["vehicles"][0].items())[4:] == [
            ("shift_start", "06:00"),
            ("shift_end", "14:00"),
            ("max_duration", "420 min"),
            ("max_distance", 101),
        ]


def test_blank_limits_change_nothing(fleet):
    blank = fleet("capacity,shift_start,shift_end,max_duration,max_distance,depot\n9,,,,none,\n")
    plain = fleet("name,capacity\n,9\n")
    assert (blank.data.day, blank.name, blank.options) == (None, plain.name, plain.options)
    assert list(plain.options["vehicles"][0]) == [
        "capacity",
        "count",
        "fixed_cost",
        "distance_cost",
    ]


def test_a_shift_of_plain_numbers_is_in_the_unit_of_the_legs(read_all):
    vehicles = "capacity,shift_start,shift_end,max_shift\n9,5,90,25\n"
    instance = read_all("x,y\n1,0\n", "routing", depots="0,0", vehicles=vehicles)
    assert (limits(instance), instance.data.pace) == ([[5, 90, 25, inf]], None)


@pytest.mark.parametrize(
    ("vehicles", "options", "message"),
    [
        ("capacity,max_shift\n9,8\n", {"speed": 60}, "in which unit are the longest durations"),
        ("capacity,Max shift (h)\n9,8\n", {}, "--speed 50"),
        ("capacity,shift_start,shift_end\n9,600,300\n", {}, ":2: this shift closes before"),
        ("capacity,max_distance\n9,0\n", {}, "max_distance: must be above 0"),
        ("capacity,Shift\n9,Early\n", {}, "working hours.* vehicles.ignore=2"),
        ([{"capacity": 9, "shift_start": 9, "shift_end": 5}], {}, "ends before it starts"),
        ([{"capacity": 9, "shift": "early"}], {}, "shift: give one such as"),
    ],
)
def test_a_limit_that_cannot_be_read(fleet, vehicles, options, message):
    with pytest.raises(InputError, match=message):
        fleet(vehicles, **options)


def test_a_home_depot_goes_by_name_or_number(fleet):
    def homes(*cells, **options):
        rows = "".join(f"{5 + at},{cell}\n" for at, cell in enumerate(cells))
        instance = fleet("capacity,Home depot\n" + rows, **options)
        again = fleet(instance.options["vehicles"], **options)
        assert again.options == instance.options
        return instance.data.day and instance.data.day.homes.tolist()

    assert homes("south", "", "North", depots=DEPOTS, speed=60) == [1, -1, 0]
    assert homes("1", "2", depots="id,x,y\n1,0,0\n2,9,9\n") == [0, 1]
    assert homes("1", "0", depots=[[0, 0], [9, 9]]) == [1, 0]
    assert homes("1", problem="planar-lrp", facilities=2) == [1]
    assert homes("B", problem="discrete-lrp", opening_cost=1) == [1]
    assert homes("Leeds") is None
    with pytest.raises(InputError, match="unknown depot 'East'"):
        homes("East", depots=DEPOTS, speed=60)
    with pytest.raises(InputError, match="a number from 0 to 1 in place of 'North'"):
        homes("North", problem="planar-lrp", facilities=2)


@pytest.mark.parametrize(
    "options",
    [
        {"matrix": ROADS, "matrix_column": "km", "time_column": "minutes"},
        {"matrix": ROADS, "time_column": "minutes"},
        {"matrix": ROADS, "matrix_column": "km", "time_matrix": ROADS},
        {
            "matrix": ROADS,
            "matrix_column": "km",
            "time_matrix": "seconds,D,B,A\nD,0,4817.4,5400\nB,4817.4,0,3600\nA,5400,3600,0\n",
        },
        {
            "matrix": "[[0, 60, 50], [60, 0, 20], [50, 20, 0]]",
            "time_matrix": json.dumps(
                {"durations": [[0, 5400, 4817.4], [5400, 0, 3600], [4817.4, 3600, 0]]}
            ),
        },
    ],
)
def test_times_beside_costs(read_all, options):
    data = read_all(NAMED, "routing", vehicle_capacity=9, route_limit=280, **options).data
    assert data.matrix.tolist() == [[0, 20, 60], [20, 0, 50], [60, 50, 0]]
    np.testing.assert_allclose(data.day.times, TIMES)
    assert (data.pace, data.route_limit, data.service.tolist()) == (1, 280, [30, 15])
    assert data.day.windows.tolist() == [[480, 720], [0, inf]]


def test_costs_that_are_times_keep_their_unit(read_all):
    matrix = "from,to,seconds\nD,A,600\nD,B,500\nA,B,200\n"
    for speed in ({}, {"speed": "none"}):
        options = {"matrix": matrix, "vehicle_capacity": 9, "route_limit": 9000, **speed}
        instance = read_all(NAMED, "routing", **options)
        data = instance.data
        assert (data.pace, data.route_limit, data.service.tolist()) == (60, 9000, [1800, 900])
        assert (data.day.windows[0].tolist(), data.day.times) == ([28800, 43200], None)
        assert "speed" not in instance.options
    with pytest.raises(InputError, match="a longest distance needs distances"):
        read_all(NAMED, "routing", matrix=matrix, vehicles="capacity,max_km\n9,100\n")


def test_times_beside_straight_lines(read_all):
    shops = "name,x,y,demand\nD,0,0,0\nA,30,0,1\nB,30,40,1\n"
    options = {"vehicle_capacity": 9, "time_matrix": ROADS}
    instance = read_all(shops, "routing", **options)
    assert (instance.data.matrix, instance.data.day.times.tolist()) == (None, TIMES)
    assert instance.digest != read_all(shops, "routing", vehicle_capacity=9).digest
    assert instance.name.endswith("-time_matrix")
    cut = read_all(shops, "routing", **options, rounding="dimacs").data.day.times
    assert cut[1].tolist() == [60, 0, 80.2]
    twice = read_all(shops, "discrete-lrp", **options, opening_cost=1).data.day.times
    assert twice[1].tolist() == [90, 0, 60] * 2
    barred = options | {"time_matrix": ROADS.replace("20,60", "20,inf")}
    for places in (shops, shops.replace("x,y", "lon,lat").replace("D,0", "D,1")):
        data = read_all(places, "routing", **barred).data
        assert data.matrix[0, 1] == data.forbidden > data.matrix[0, 2]
        assert np.isfinite(data.day.times).all()
    for more, message in [
        ({"speed": 50}, "speed: a matrix gives the driving times"),
        ({"time_column": "km"}, "it holds km, and no times"),
        ({"depots": "0,0"}, "no times to other places"),
        ({"time_matrix": None, "time_column": "minutes"}, "time_column: there is no option"),
    ]:
        with pytest.raises(InputError, match=message):
            read_all(shops, "routing", **options | more)
    assert "time_matrix" not in options_of("planar-lrp")


def test_times_in_no_unit(read_all):
    options = {"vehicle_capacity": 9, "time_matrix": ",D,A\nD,0,5400\nA,5400,0\n"}
    shops = "name,x,y,demand,Hours,depot\nD,0,0,0,,1\nA,30,0,1,08:00-12:00,0\n"
    with pytest.raises(InputError, match="--units time_matrix=s"):
        read_all(shops, "routing", **options)
    data = read_all(shops, "routing", **options, units="time_matrix=s", strict=True).data
    assert data.day.times[0, 1] == 90
    data = read_all(shops.replace("08:00-12:00", ""), "routing", **options, strict=True).data
    assert (data.day.times[0, 1], data.pace) == (5400, None)


def test_depots_from_a_file(read_all):
    options = {"vehicle_capacity": 9, "speed": 60}
    instance = read_all(SHOPS, "routing", depots=DEPOTS, **options, strict=True)
    assert (instance.names.facilities, instance.data.depots.tolist()) == (
        ("North", "South"),
        [[0, 50], [0, 0]],
    )
    assert instance.data.day.depot_windows.tolist() == [[360, 1200], [420, inf]]
    other = read_all(SHOPS, "routing", depots=DEPOTS.replace("07:00", "08:00"), **options)
    assert other.digest != instance.digest
    priced = pd.DataFrame({"x": [0, 9], "y": [0, 9], "cost": [70, 60], "capacity": [5, 8]})
    data = read_all(SHOPS, "discrete-lrp", depots=priced, **options).data
    assert (data.opening_costs.tolist(), data.depot_capacities.tolist()) == ([70, 60], [5, 8])
    by_name = {"depots": "name\nD\n", "matrix": ROADS, "time_column": "minutes"}
    data = read_all("name,demand\nA,1\nB,1\n", "routing", vehicle_capacity=9, **by_name).data
    assert data.day.times.tolist() == TIMES


def test_places_are_no_files():
    kind = options_of("routing")["depots"].kind
    assert [kind.names_file(each) for each in ("-3.5, 4e2", [[0, 0]], "a.csv", Path("1,2"))] == [
        False,
        False,
        True,
        True,
    ]


@pytest.mark.parametrize(
    ("problem", "options"),
    [("routing", {"depots": "0,0"}), ("planar-lrp", {}), ("discrete-lrp", {"opening_cost": 1})],
)
def test_open_routes(read_all, problem, options):
    closed = read_all(SHOPS, problem, vehicle_capacity=9, **options, open_routes=False)
    assert (closed.data.day, "open_routes" in closed.options) == (None, False)
    opened = read_all(SHOPS, problem, vehicle_capacity=9, **options, open_routes=True)
    assert (opened.data.day.open_routes, opened.options["open_routes"]) == (True, True)
    assert opened.name.replace("-open", "") == closed.name != opened.name


def test_a_solution_remembers_its_files_and_options(cli):
    files = {
        "shops.csv": SHOPS,
        "depots.csv": DEPOTS,
        "vans.csv": "capacity,shift,depot\n9,06:00-20:00,South\n",
        "times.csv": "min,A,B,North,South\nA,0,5,6,7\nB,5,0,8,9\nNorth,6,8,0,1\nSouth,7,9,1,0\n",
    }
    for name, text in files.items():
        Path(name).write_text(text)
    options = {"depots": "depots.csv", "vehicles": "vans.csv", "time_matrix": "times.csv"}
    instance = solvers.read("shops.csv", "routing", **options, open_routes=True)
    result = solvers.solve(instance, evaluations=50)
    solvers.write("plan.json", instance, result)
    again, _ = verify(Path("shops.csv"), Path("plan.json"), {})
    assert (again.digest, again.options) == (instance.digest, instance.options)
    flags = "--problem routing --vehicles vans.csv --depots depots.csv --time-matrix times.csv"
    assert cli(*f"solve shops.csv {flags} --open-routes --dry-run".split())[0] == 0
    assert "two flags" in cli(*f"solve shops.csv {flags} --depot 0,0".split())[2]


def test_a_studys_archive_has_the_files_and_no_places():
    entry = {"file": "shops.csv", "depots": ["yards.csv", "3,4", [[0, 0]]], "time_matrix": "t.csv"}
    section = SimpleNamespace(problem="routing", instances=[entry], test_instances=None)
    assert sorted(file_patterns(section)) == ["shops.csv", "t.csv", "yards.csv"]


HOURS = "name,x (km),y (km),demand,Hours\nA,30,0,1,08:00-09:00\nB,30,40,1,08:00-12:00\n"
YARD = "name,x,y\nD,0,0\n"
WIDE = ",A,B,D\nA,0,40,30\nB,40,0,50\nD,30,50,0\n"


@pytest.mark.parametrize("option", ["matrix", "time_matrix"])
def test_a_matrix_without_a_unit_needs_no_route_limit(read_all, option):
    matrix = "from,to,duration\nD,A,30\nD,B,50\nA,B,40\n"
    instance = read_all(HOURS, "routing", depots=YARD, vehicle_capacity=2, **{option: matrix})
    assert instance.data.day.windows.tolist() == [[480, 540], [480, 720]]
    assert any(f"--units {option}=min" in guess for guess in instance.account.guesses)


def test_the_account_calls_a_column_of_times_so(read_all):
    instance = read_all(NAMED, "routing", vehicle_capacity=2, matrix=ROADS, time_column="minutes")
    notes = " ".join(text for _, text in instance.account.entries)
    assert "km as cost" in notes
    assert "minutes as time" in notes


@pytest.mark.parametrize("problem", ["routing", "planar-lrp", "discrete-lrp"])
def test_each_rule_and_unit_changes_the_key_of_a_run(read_all, problem):
    table = "name,x,y,demand,earliest,latest\nA,3,0,1,100,900\nB,3,4,1,100,900\n"
    options = {"vehicles": [{"capacity": 2}], "speed": 60, "units": {"window": "min"}}
    options |= {} if problem == "planar-lrp" else {"depots": [[0, 0]]}
    options |= {"opening_cost": 1} if problem == "discrete-lrp" else {}
    changes = [
        {},
        {"open_routes": True},
        {"vehicles": [{"capacity": 2, "shift_end": 800}]},
        {"vehicles": [{"capacity": 2, "shift_end": 801}]},
        {"units": {"window": "s"}},
        {"units": {"window": "min", "coordinates": "mi"}},
    ]
    keys = [instance_identity(read_all(table, problem, **options | each)) for each in changes]
    assert len(set(keys)) == len(changes)
    assert instance_identity(read_all(table, problem, **options)) == keys[0]


@pytest.mark.parametrize("was_timed", [False, True])
def test_verify_takes_times_in_place_of_a_speed_and_the_reverse(read_all, tmp_path, was_timed):
    slow = tmp_path / "slow.csv"
    slow.write_text("from,to,minutes\nD,A,30\nD,B,50\nA,B,400\n")
    own = {"time_matrix": WIDE} if was_timed else {"speed": 60}
    instance = read_all(HOURS, "routing", depots=YARD, vehicle_capacity=2, **own)
    solvers.write(plan := tmp_path / "plan.json", instance, solvers.solve(instance, evaluations=50))
    given = {"speed": 6} if was_timed else {"time_matrix": slow}
    _, verdict = verify(tmp_path / "customers.txt", plan, given)
    assert "after its window closes" in verdict.violations[0]
    assert verify(tmp_path / "customers.txt", plan, {})[1].violations == []


def test_verify_takes_a_time_matrix_in_place_of_a_column(read_all, tmp_path):
    columns = {"matrix_column": "km", "time_column": "minutes"}
    instance = read_all(NAMED, "routing", vehicle_capacity=2, matrix=ROADS, **columns)
    solvers.write(plan := tmp_path / "plan.json", instance, solvers.solve(instance, evaluations=50))
    (wide := tmp_path / "wide.csv").write_text(WIDE)
    checked, verdict = verify(tmp_path / "customers.txt", plan, {"time_matrix": wide})
    assert (checked.data.day.times[0].tolist(), verdict) == ([0, 40, 30], (130, []))


def test_verify_takes_candidates_in_place_of_depots(read_all, tmp_path):
    options = {"vehicle_capacity": 2, "opening_cost": 5}
    instance = read_all(SHOPS, "discrete-lrp", depots=YARD, **options)
    solvers.write(plan := tmp_path / "plan.json", instance, solvers.solve(instance, evaluations=50))
    _, verdict = verify(tmp_path / "customers.txt", plan, {"candidates": tmp_path / "depots.txt"})
    assert verdict == (125, [])


def test_a_depot_0_shows_how_unnamed_depots_are_counted(fleet):
    vans = "name,capacity,count,depot\nVan,9,1,1\n"
    [guess] = fleet(vans, "planar-lrp", facilities=2).account.guesses
    assert "a type with the depot 0 confirms that" in guess
    sure = fleet(vans + "Spare,9,0,0\n", "planar-lrp", facilities=2, strict=True)
    assert sure.data.day.homes.tolist() == [1, 0]


def test_a_capacity_in_place_of_a_files_vehicles_says_what_is_lost(read_all):
    text = (
        "NAME: two\nDIMENSION: 2\nCAPACITY: 5\nVEHICLES: 2\nEDGE_WEIGHT_TYPE: EUC_2D\n"
        "NODE_COORD_SECTION\n1 0 0\n2 30 0\nDEMAND_SECTION\n1 0\n2 1\n"
        "VEHICLES_MAX_DURATION_SECTION\n1 50\n2 70\nDEPOT_SECTION\n1\n-1\nEOF\n"
    )
    for options, is_lost in [({}, False), ({"vehicle_capacity": 9}, True)]:
        instance = read_all(text, "routing", **options)
        said = any("limits on time and distance" in text for _, text in instance.account.entries)
        assert (said, instance.data.day is None) == (is_lost, is_lost)
