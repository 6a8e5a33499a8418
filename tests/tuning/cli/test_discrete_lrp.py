"""discrete-lrp through its files, the commands and studies."""

import json
import math
from pathlib import Path

import pytest

import solvers
import tuning
from solvers.core.running import check
from tests.paths import SAMPLES

DAT = (SAMPLES / "depots.dat").read_text()
# 142 + 224 + 300 and 400 + 500 + 300 for the legs, 1600 for the depots, 2000 for the routes
COST = 5466
SOL = f"""The objective is:\n{COST}\nThe running time is:\n3.5
Location: 0(load: 10)\n Route 0(load: 10) 0 1\nLocation: 1(load: 10)\n Route 0(load: 10) 2 3\n"""
TABLE = """type,x,y,demand,Opening cost,capacity
candidate,0,0,,700,12\ncandidate,10,0,,900,
customer,1,1,5,,\ncustomer,0,3,5,,\ncustomer,10,4,4,,\ncustomer,7,0,6,,\n"""
RULE = ["--vehicle-capacity", 10, "--route-cost", 1000, "--distance-cost", 100, "--rounding", "up"]
LRP = ["--problem", "discrete-lrp", "--evaluations", 5000]


@pytest.fixture
def read(tmp_path):
    def from_text(text, problem="discrete-lrp", **options):
        (tmp_path / "file").write_text(text)
        return solvers.read(tmp_path / "file", problem, **options)

    return from_text


def test_whole_costs_are_a_hundred_times_the_distance_rounded_up(cli):
    Path("a.sol").write_text(SOL)
    status, out, _ = cli("verify", SAMPLES / "depots.dat", "a.sol")
    assert (status, f"objective: {COST}") == (0, out.splitlines()[1])
    Path("a.sol").write_text(SOL.replace(str(COST), str(COST - 1)))
    assert cli("verify", SAMPLES / "depots.dat", "a.sol").status == 1


def test_real_costs_are_unrounded_and_the_check_names_a_full_depot(read):
    instance = read(DAT.removesuffix("0\n") + "1\n")
    routes = [{"depot": 0, "customers": stops} for stops in ([0, 1], [], [2, 3])]
    objective, violations = check(instance, {"routes": routes}, None)
    assert objective == pytest.approx(700 + 2000 + 2**0.5 + 5**0.5 + 3 + 116**0.5 + 5 + 7)
    assert violations == ["depot 0 serves 20, above its capacity of 12"]


def test_every_published_solution_costs_what_it_states(cli, public_file):
    solutions = sorted(public_file("coord20-5-1.sol").parents[1].glob("*/*.sol"))
    assert len(solutions) == 79
    for path in solutions:
        status, out, _ = cli("verify", path.with_suffix(".dat"), path)
        assert (status, "best known" in out) == (0, True), out


def test_idle_numbers_after_a_depot_are_passed_over(read):
    assert read(DAT.replace("\t0\n", "\t0 .0 0.000\n", 2)).digest == read(DAT).digest


def test_three_forms_of_one_instance_give_one_answer(cli):
    Path("all.csv").write_text(TABLE)
    Path("customers.csv").write_text("x,y,demand\n1,1,5\n0,3,5\n10,4,4\n7,0,6\n")
    Path("sites.csv").write_text("x,y,opening_cost,capacity\n0,0,700,12\n10,0,900,\n")
    answers = set()
    for source, *options in [
        [SAMPLES / "depots.dat"],
        ["all.csv", *RULE],
        ["customers.csv", "--candidates", "sites.csv", *RULE],
    ]:
        status, out, _ = cli("solve", source, *options, *LRP, "--out", "a.json")
        answers.add((status, out.splitlines()[1]))
        assert cli("verify", source, "a.json").status == 0
    assert len(answers) == 1
    assert answers.pop()[0] == 0


def test_every_customer_is_a_candidate_where_none_is_given(read):
    data = read("x,y,fixed_cost\n0,0,5\n1,1,7\n", vehicle_capacity=3).data
    assert (data.depots.tolist(), data.opening_costs.tolist()) == ([[0, 0], [1, 1]], [5, 7])
    assert len(read(DAT, candidates="customers", opening_cost=1).data.depots) == 4


def test_a_candidate_with_a_demand_is_a_customer_too(read):
    text = "x,y,demand,candidate,cost\n0,0,2,1,5\n1,1,3,0,\n2,2,,1,8\n"
    data = read(text, vehicle_capacity=3).data
    assert (data.demands.tolist(), data.depots.tolist()) == ([2, 3], [[0, 0], [2, 2]])
    assert data.depot_capacities.tolist() == [math.inf] * 2


@pytest.mark.parametrize("name", ["outpost", "regional", "estimate"])
def test_a_matrix_of_one_way_distances_is_solved(read, name):
    text = (
        "NAME: m\nTYPE: ACVRP\nDIMENSION: 4\nCAPACITY: 9\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
        "EDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 9 9 9\n9 0 1 5\n9 5 0 1\n9 1 5 0\n"
        "DEMAND_SECTION\n1 0\n2 1\n3 1\n4 1\nDEPOT_SECTION\n1\n-1\nEOF\n"
    )
    instance = read(text, candidates="customers", opening_cost=10)
    assert solvers.solve(instance, name).objective == 13


def test_other_problems_say_that_they_leave_the_costs_out(read, caplog):
    assert read(DAT, "routing").options["rounding"] == "none"
    assert "routing does not use depots' opening costs and capacities" in caplog.text
    assert len(read("x,y,capacity\n0,0,large\n", "weber", facilities=1).data.xy) == 1


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (DAT, {"capacities": 9}, "cannot hold the demand: all 2 together hold 18, and the total"),
        (DAT, {"capacities": 5, "candidates": "customers", "opening_cost": 1}, "of customer 3"),
        (DAT, {"route_limit": 7}, r"no depot can reach customer 2 at \(10, 4\) .* takes 8"),
        (DAT, {"route_limit": 9, "drop_time": 2}, "no depot can reach customer 2"),
        (DAT, {"opening_cost": [1, 2, 3]}, "opening_cost: 3 numbers for 2 candidate"),
        (DAT, {"opening_cost": -1}, "opening_cost: must be from 0"),
        (DAT, {"distance_cost": 0}, "distance_cost: must be above 0"),
        (DAT, {"candidates": "costumers"}, "no instance file 'costumers'"),
        (DAT, {"candidates": "customers"}, "give the option 'opening_cost'"),
        (DAT[:-9], {}, "take 25 numbers, but there are 23; is the file cut off"),
        (DAT.replace("700", "7oo"), {}, "file:22: an opening cost is '7oo'"),
        (DAT.removesuffix("0\n") + "2\n", {}, "the last number must be 0 or 1"),
        (TABLE.replace("candidate", "plant").replace(",,", ",0,"), {}, "file:2: only rows without"),
        (TABLE.replace("900", ""), {}, "file:3: the opening cost is empty"),
        (TABLE.replace("6,,", "6,,5"), {}, "file:7: this row is not marked as a depot"),
    ],
)
def test_bad_input_is_named(read, text, options, cause):
    with pytest.raises(solvers.InputError, match=cause):
        read(text, **options)


def test_solution_file_1(cli):
    assert cli("verify", SAMPLES / "depots.dat", SAMPLES / "discrete-lrp-1.json").status == 0


def test_all_run_in_a_sweep_with_candidates_beside_the_study(shared_ray, tmp_path):
    (tmp_path / "sites.csv").write_text("x,y\n200,200\n800,300\n500,900\n")
    study = {
        "problem": "discrete-lrp",
        "instances": {"generate": "uniform", "customers": 30, "candidates": "sites.csv"}
        | {"opening_cost": [100, 5000]},
        "budget": {"evaluations": 3},
        "algorithms": ["outpost", "sequential", "regional", "estimate"],
    }
    (tmp_path / "study.json").write_text(json.dumps(study))
    rows = tuning.load(tuning.run(tmp_path / "study.json", out=tmp_path / "out", tracking=False))
    assert (list(rows.status), rows.instance.nunique()) == (["ok"] * 8, 2)


def test_the_formula_and_the_variant_can_be_tuned(shared_ray, tmp_path):
    names = ["variant", "a", "b", "alpha", "beta"]
    study = {
        "problem": "discrete-lrp",
        "instances": {"generate": "nagy-salhi", "customers": 30, "seed": [1, 2]},
        "test_instances": [],
        "budget": {"evaluations": 3},
        "tune": {"algorithm": "estimate", "params": names, "runs": 24},
    }
    rows = tuning.load(tuning.run(study, out=tmp_path, tracking=False))
    assert set(rows.status) == {"ok"}
    assert all(len({json.loads(each)[name] for each in rows.params}) > 1 for name in names)
