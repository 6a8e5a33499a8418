"""One small instance with time windows in every public format, and the public sets."""

import hashlib
import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

import solvers
from solvers import InputError
from solvers.instances import catalogue
from solvers.instances.public_sets import public_sets
from solvers.instances.sources import from_file
from solvers.output.verification import verify
from solvers.routing.problem import rows

HEADINGS = "CUST NO.  XCOORD.  YCOORD.  DEMAND  READY TIME  DUE DATE  SERVICE TIME\n"
ROWS = "0 1 1 0 0 100 0\n1 0 3 4 10 20 2\n2 4 3 5 0 50 2\n3 -2 0 6 30 40 2\n"
SOLOMON = "TINY\n\nVEHICLE\nNUMBER  CAPACITY\n  3  10\n\nCUSTOMER\n" + HEADINGS + "\n" + ROWS
WINDOWS = "TIME_WINDOW_SECTION\n1 0 100\n2 10 20\n3 0 50\n4 30 40\n"
VRP = (
    "NAME : tiny\nTYPE : VRPTW\nDIMENSION : 4\nVEHICLES : 3\nCAPACITY : 10\nSERVICE_TIME : 2\n"
    "EDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 1 1\n2 0 3\n3 4 3\n4 -2 0\n"
    f"DEMAND_SECTION\n1 0\n2 4\n3 5\n4 6\n{WINDOWS}DEPOT_SECTION\n1\n-1\nEOF\n"
)
CUSTOMERS = "1 0 3 2 4 1 1 1 10 20\n2 4 3 2 5 1 1 1 0 50\n3 -2 0 2 6 1 2 1 2 30 40\n"
CORDEAU = "6 3 3 1\n0 10\n" + CUSTOMERS + "4 1 1 0 0 0 0 0 100\n"
SAME = {
    "solomon": SOLOMON,
    "solomon from Windows, in lower case": SOLOMON.lower().replace("\n", " \r\n"),
    "solomon with tabs and an end mark": (SOLOMON + "999 0 0 0 0 0 0\n").replace(" ", "\t"),
    "solomon with values beside their names": "VEHICLE NUMBER 3\nCAPACITY: 10\n" + HEADINGS + ROWS,
    "vrplib": VRP,
    "vrplib out of order": VRP.replace("2 10 20\n3 0 50\n", "3 0 50\n2 10 20\n"),
    "vrplib with equal vehicles": VRP.replace("CAPACITY : 10\n", "").replace(
        "EOF", "CAPACITY_SECTION\n1 10\n2 10\n3 10"
    ),
    "cordeau's type 6": CORDEAU,
    "cordeau's type 4": "4 3 3 1\n0 10\n0 1 1 0 0 0 0 0 100\n" + CUSTOMERS,
}
# Its vehicles are not in the order of their depots.
TWO_DEPOTS = (
    "NAME: two\nTYPE: MDVRPTW\nDIMENSION: 5\nVEHICLES: 3\nCAPACITY: 10\nVEHICLES_MAX_DURATION: 60\n"
    "NODE_COORD_SECTION\n1 0 0\n2 20 0\n3 1 1.5\n4 21 2\n5 22 1\n"
    "DEMAND_SECTION\n1 0\n2 0\n3 4\n4 4\n5 4\n"
    "TIME_WINDOW_SECTION\n1 0 90\n2 5 80\n3 0 70\n4 0 70\n5 0 70\n"
    "VEHICLES_DEPOT_SECTION\n1 2\n2 1\n3 2\nDEPOT_SECTION\n1\n2\nEOF\n"
)
SETS = [f"{name}-{half}" for name in ("solomon", "homberger", "vidal") for half in ("tune", "test")]


@pytest.fixture
def dataset_of(tmp_path):
    def write_and_read(text):
        (tmp_path / "data").write_text(text)
        return from_file(tmp_path / "data").dataset

    return write_and_read


@pytest.fixture
def check(tmp_path):
    def write_and_verify(instance, solution, **options):
        (tmp_path / "a.vrp").write_text(instance)
        (tmp_path / "a.sol").write_text(solution)
        return verify(tmp_path / "a.vrp", tmp_path / "a.sol", options)

    return write_and_verify


@pytest.mark.parametrize("form", SAME)
def test_every_format_gives_the_same_instance(read, form):
    data = read(SAME[form], "routing").data
    assert (data.xy.tolist(), data.depots.tolist()) == ([[0, 3], [4, 3], [-2, 0]], [[1, 1]])
    assert (list(data.demands), list(data.service)) == ([4, 5, 6], [2, 2, 2])
    assert data.day.windows.tolist() == [[10, 20], [0, 50], [30, 40]]
    assert data.day.depot_windows.tolist() == [[0, 100]]
    assert (data.vehicle_capacity, list(data.fleet), data.route_limit) == (10, [3], math.inf)
    assert data.vehicle_types is None


@pytest.mark.parametrize("problem", ["weber", "planar-lrp", "discrete-lrp"])
def test_other_problems_take_such_a_file(read, problem):
    options = {"opening_cost": 1} if problem == "discrete-lrp" else {}
    assert len(read(SOLOMON, problem, **options).data.xy) == 3


@pytest.mark.parametrize(
    ("text", "rounding"),
    [(SOLOMON, "dimacs"), (VRP, "dimacs"), (TWO_DEPOTS, "thousandths")],
)
def test_the_customary_rounding_is_a_guess_outside_the_catalogue(read, text, rounding):
    instance = read(text, "routing")
    assert instance.options["rounding"] == rounding
    assert "the option 'rounding' decides" in " ".join(instance.account.guesses)
    assert not read(text, "routing", rounding="none").account.guesses


def test_other_stated_roundings_hold(read):
    assert read(VRP.replace("EUC", "CEIL"), "routing").options["rounding"] == "up"
    assert read(CORDEAU, "routing").options["rounding"] == "none"


@pytest.mark.parametrize("end", ["inf", str(2**63 - 1)])
def test_a_window_need_not_close(dataset_of, end):
    assert dataset_of(VRP.replace("3 0 50", f"3 0 {end}")).windows[1].tolist() == [0, math.inf]


def test_a_tour_keeps_its_windows(read):
    text = "NODE_COORD_SECTION\n1 1 1\n2 0 3\n3 4 3\n4 -2 0\n" + WINDOWS
    day = read(text, "routing").data.day
    assert (day.depot_windows.tolist(), day.windows[:, 1].tolist()) == ([[0, 100]], [20, 50, 40])


def test_a_depots_service_time_is_left_out_as_a_guess(read):
    text = SOLOMON.replace("0 100 0", "0 100 7")
    assert "service time of 7" in read(text, "routing", rounding="none").account.guesses[0]


def test_vehicles_that_differ_only_in_their_depots_need_no_types(read):
    limits = "VEHICLES_MAX_DURATION_SECTION\n1 60\n2 60\n3 60\n"
    listed = TWO_DEPOTS.replace("VEHICLES_MAX_DURATION: 60\n", "").replace("EOF", limits)
    for text in (TWO_DEPOTS, listed):
        instance = read(text, "routing")
        assert (instance.options["fleet"], instance.options["route_limit"]) == ([1, 2], 60)
        assert instance.data.day.depot_windows.tolist() == [[0, 90], [5, 80]]


def test_vehicles_that_differ_are_types_with_their_depots(dataset_of):
    limits = "VEHICLES_MAX_DISTANCE_SECTION\n1 30\n2 40\n3 30\n"
    dataset = dataset_of(TWO_DEPOTS.replace("EOF", limits))
    assert dataset.options["vehicles"] == [
        {"capacity": 10, "count": 2, "max_distance": 30, "depot": 1},
        {"capacity": 10, "count": 1, "max_distance": 40, "depot": 0},
    ]
    assert (dataset.options["route_limit"], dataset.notes.listed_vehicles) == (60, (0, 1, 0))


def test_a_longest_distance_is_the_route_limit_only_where_no_stop_takes_time(dataset_of):
    limited = "VEHICLES_MAX_DISTANCE : 25\n" + VRP
    [kind] = dataset_of(limited).options["vehicles"]
    assert kind == {"capacity": 10, "count": 3, "max_distance": 25}
    options = dataset_of(limited.replace(WINDOWS, "").replace("SERVICE_TIME : 2\n", "")).options
    assert (options["route_limit"], "vehicles" in options) == (25, False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SOLOMON.replace("10 20", "20 10"), ":11: the window ends at 10, before its start at 20"),
        (SOLOMON[:-3], ":13: expected 'id x y demand ready due service'.*cut off"),
        (SOLOMON.replace("0 1 1 0", "0 1 1 5"), "the first row is the depot, but has a demand"),
        (SOLOMON.replace("\n2 4", "\n1 4"), "customer 1 is listed twice"),
        (SOLOMON.replace("  3  10", "10"), "expected the vehicles' NUMBER and CAPACITY"),
        (SOLOMON.replace("  3  10", "3 many"), "the vehicles' capacity is 'MANY'"),
        ("3 10 1\n0 1 1 0 0 99 0 0 0\n1 2 2 5 0 50 2 0 2\n", "Li and Lim's, and pickups"),
        (VRP.replace("2 10 20", "2 10 20 30 40"), "node 2 has several windows"),
        (VRP.replace("3 0 50", "2 30 50"), "node 2 has several windows"),
        (VRP.replace("2 10 20", "2 10"), "expected 'id earliest latest'"),
        (VRP.replace("2 10 20", "2 -1 20"), "the window's start is negative"),
        (VRP.replace(WINDOWS, ""), "TYPE VRPTW with no TIME_WINDOW_SECTION"),
        (VRP.replace("VRPTW", "PCVRPTW"), "not supported: TYPE PCVRPTW"),
        (VRP.replace("EOF", "PRIZE_SECTION"), r"PRIZE_SECTION is not supported \(optional cus"),
        (VRP.replace("EOF", "BACKHAUL_SECTION"), r"BACKHAUL_SECTION is not supported \(pickups"),
        (VRP.replace("EOF", "RELEASE_TIME_SECTION"), "RELEASE_TIME_SECTION is not supported"),
        (VRP.replace("EOF", "MUTUALLY_EXCLUSIVE_GROUP_SECTION"), "GROUP_SECTION is not supported"),
        ("VEHICLES_MAX_RELOADS : 2\n" + VRP, "not supported: VEHICLES_MAX_RELOADS"),
        (VRP.replace("EOF", "VEHICLES_MAX_DURATION_SECTION\n1 50"), "each vehicle from 1 to 3"),
        (TWO_DEPOTS.replace("\n3 2\n", "\n3 4\n"), "node 4 has a vehicle, but is in no DEPOT"),
        (CORDEAU.replace(" 0 50", " 0"), "takes 10 numbers, but has 9"),
    ],
)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, "routing")


@given(
    st.sampled_from([SOLOMON, VRP, CORDEAU, TWO_DEPOTS]),
    st.floats(0, 1),
    st.integers(0, 12),
    st.text("0123456789-.: \nE", max_size=4),
)
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, text, share, cut, noise):
    path, at = tmp_path_factory.mktemp("damaged") / "file", int(share * len(text))
    path.write_text(text[:at] + noise + text[at + cut :])
    with suppress(InputError):
        assert solvers.read(path, "routing").layout


def test_the_catalogue_tells_instances_apart_by_their_times(read):
    changes = [("", ""), ("10 20", "10 21"), ("0 100", "0 101"), ("50 2", "50 3")]
    texts = [SOLOMON.replace(*change) for change in changes]
    texts.append(VRP.replace(WINDOWS, "").replace("VRPTW", "CVRP"))
    digests = [catalogue.rows_digest(rows(read(text, "routing").data)) for text in [*texts, VRP]]
    assert len(set(digests)) == len(texts)
    assert digests[0] == digests[-1]


@pytest.mark.parametrize(
    ("cost", "rounding", "is_right"),
    [
        ("16.0", "dimacs", True),
        ("160", "dimacs", True),
        ("16.166", "thousandths", True),
        ("16166", "thousandths", True),
        ("16.166175", "none", True),
        ("16.5", "none", False),
    ],
)
def test_a_solutions_cost_tells_its_rounding(check, cost, rounding, is_right):
    instance, verdict = check(SOLOMON, f"Route #1: 1 2\nRoute #2: 3\nCost {cost}\n")
    assert (instance.options["rounding"], not verdict.violations) == (rounding, is_right)


@pytest.mark.parametrize("routes", ["#1:\nRoute #2: 2\nRoute #3: 3 4", "#2: 1\nRoute #1: 2 3"])
def test_route_k_leaves_from_the_depot_of_vehicle_k(check, routes):
    _, verdict = check(TWO_DEPOTS, f"Route {routes}\nCost: 9492\n")
    assert (verdict.objective, verdict.violations) == (pytest.approx(9.492), [])


def test_a_sol_needs_vehicles_that_tell_its_depots(check):
    with pytest.raises(InputError, match="route #4 has no vehicle: they are 1 to 3"):
        check(TWO_DEPOTS, "Route #4: 2 3 4")
    with pytest.raises(InputError, match="several that each have their own vehicles"):
        check(TWO_DEPOTS, "Route #1: 2 3 4", fleet="free")


@pytest.mark.parametrize(
    ("options", "lines"), [({}, ["3 4", "2", ""]), ({"fleet": 2}, ["2", "", "3 4", ""])]
)
def test_a_sol_of_several_depots_reads_back(read, check, tmp_path, options, lines):
    instance = read(TWO_DEPOTS, "routing", **options)
    solvers.write(tmp_path / "b.sol", instance, solvers.solve(instance, evaluations=200))
    *routes, cost = (text := (tmp_path / "b.sol").read_text()).splitlines()
    assert [" ".join(sorted(route.split()[2:])) for route in routes] == lines
    assert (cost, check(TWO_DEPOTS, text, **options)[1].violations) == ("Cost 9.492", [])


def test_cordeaus_solutions_have_times_in_brackets(check):
    routes = "1 1 13.8 9 0(7.76) 1(10.00) 2(16.00) 0(21.61)\n1 2 8.3 6 0 (26.8) 3 (30.0) 0 (35.2)"
    assert check(CORDEAU, f"16.17\n{routes}\n")[1].violations == []


def test_each_half_of_a_set_has_its_own_files_and_their_values():
    names = [file.name.partition(".")[0] for title in SETS for file in public_sets()[title].files]
    assert len(names) == len(set(names)) == 106
    assert set(names) <= {entry["name"] for entry in catalogue.entries()}


@pytest.mark.parametrize("title", SETS)
def test_the_public_files_have_their_values_and_their_solutions_verify(public_file, title):
    for name, sha256, _ in public_sets()[title].files:
        instance = solvers.read(path := public_file(name), "routing", strict=True)
        assert hashlib.sha256(path.read_bytes()).hexdigest() == sha256
        assert instance.best_known
        if (solution := path.with_suffix(".sol")).exists():
            _, verdict = verify(path, solution, {})
            assert (verdict.objective, verdict.violations) == (
                pytest.approx(instance.best_known),
                [],
            )
