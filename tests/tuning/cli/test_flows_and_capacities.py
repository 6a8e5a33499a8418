"""The CSV forms of `connection` and `capacitated-weber`, through the commands and in studies."""

import json

import pytest

import solvers
import tuning
from solvers import InputError
from solvers.core.registry import all_algorithms
from tests.paths import SAMPLES
from tuning.loading.study_file import load_study

FLOWS, PLANTS = ((SAMPLES / name).read_text() for name in ("flows.csv", "plants.csv"))
PAIRS = "x1,y1,x2,y2,weight\n0,0,10,0.5,4\n10,0.5,6,8,1\n0,0,6,8,2.5\n"


@pytest.fixture
def read(tmp_path):
    def read_text(text, problem, **options):
        (tmp_path / "data.csv").write_text(text, "utf-8")
        return solvers.read(tmp_path / "data.csv", problem, **options)

    return read_text


@pytest.mark.parametrize(
    "text",
    [
        FLOWS,
        FLOWS.replace(",", ";").replace(".", ",").replace("\n\n", "\n;;\n"),
        FLOWS.replace("Quay", "Caf\u00e9", 1).replace("Quay", "Cafe\u0301"),
        "Flows from here to there\n" + PAIRS,
        PAIRS.replace("x1,y1,x2,y2,weight", "From X,From Y,To X,To Y,Intensity"),
    ],
)
def test_every_form_of_flows_gives_the_same_instance(read, text):
    rows = [[0, 0, 10, 0.5, 4], [10, 0.5, 6, 8, 1], [0, 0, 6, 8, 2.5]]
    expected = solvers.read(rows, "connection", facilities=2)
    assert read(text, "connection", facilities=2).digest == expected.digest


def test_capacities_and_unit_costs_come_from_the_file(read):
    data = read(PLANTS, "capacitated-weber").data
    assert (list(data.demands), list(data.capacities)) == ([4, 3, 5], [7, 6])
    renamed = PLANTS.replace("Quay", "Supply").replace("capacity", "capacity,note")
    assert read(renamed, "capacitated-weber").digest == read(PLANTS, "capacitated-weber").digest
    assert data.unit_costs.tolist() == [[1, 1.5, 2], [2, 1, 1]]
    assert list(read(PLANTS, "capacitated-weber", capacities="9,9").data.capacities) == [9, 9]


@pytest.mark.parametrize(
    ("text", "problem", "message"),
    [
        (
            FLOWS.replace("Quay,Mill", "Quay,Mil"),
            "connection",
            "data.csv:8: a flow to the unknown point 'Mil'",
        ),
        (
            FLOWS.replace("Mill,6", "Quay,6"),
            "connection",
            "data.csv:4: point 'Quay' is listed twice",
        ),
        (FLOWS[FLOWS.index("from") :], "connection", "need a table above them"),
        (PAIRS.replace(",4\n", ",-4\n"), "connection", "data.csv:2: the weight is negative"),
        ("x,y\n1,2\n3,4\n", "connection", "connection needs flows"),
        (PAIRS, "weber", "these are flows, which weber does not take"),
        (PLANTS.replace(",4,", ",-4,"), "capacitated-weber", "data.csv:2: the weight is negative"),
        (PLANTS.replace("1.5", "-1.5"), "capacitated-weber", "data.csv:3: the cost1 is negative"),
        (
            PLANTS.replace(",7", ",5"),
            "capacitated-weber",
            "hold 11 in all, and the customers demand 12",
        ),
        (PLANTS + "East,2\n", "capacitated-weber", "there are 3 for 2 facilities"),
    ],
)
def test_refusals_name_the_cause(read, text, problem, message):
    with pytest.raises(InputError, match=message):
        read(text, problem, facilities=2)


@pytest.mark.parametrize(
    ("file", "problem", "options"),
    [
        ("flows.csv", "connection", ["--facilities", 2, "--distance", "l1.5"]),
        ("plants.csv", "capacitated-weber", ["--capacities", "8,5", "--distance", "squared"]),
    ],
)
def test_verify_agrees_with_solve_and_with_stored_solutions(cli, file, problem, options):
    solved = cli("solve", SAMPLES / file, "--problem", problem, *options, "--out", "a.json")
    verified = cli("verify", SAMPLES / file, "a.json")
    assert (solved.status, verified.status) == (0, 0)
    assert solved.out.splitlines()[1] == verified.out.splitlines()[1]
    assert cli("verify", SAMPLES / file, SAMPLES / f"{problem}-1.json").status == 0


def test_solve_prints_the_shipments(cli):
    assert (
        "from 1: 4 to Farm"
        in cli("solve", SAMPLES / "plants.csv", "--problem", "capacitated-weber").out
    )


def study(problem, **entry):
    instance = {"generate": "uniform", "customers": 9, "facilities": 3} | entry
    return {"problem": problem, "instances": [instance], "budget": {"evaluations": 30}}


def test_a_list_of_numbers_is_one_set_of_capacities():
    for capacities, count in [([99, 200, 300], 1), ([[99, 200, 300], "300,300,300"], 2)]:
        instances = load_study(study("capacitated-weber", capacities=capacities)).instances
        assert len({each.name for each in instances}) == count


@pytest.mark.parametrize("problem", ["connection", "capacitated-weber"])
def test_every_algorithm_runs_in_a_sweep_and_can_be_tuned(shared_ray, tmp_path, problem):
    names = [each.name for each in all_algorithms() if each.problem == problem]
    sweep = study(problem, distance=["euclidean", "l1.5"]) | {"algorithms": names}
    runs = tuning.load(tuning.run(sweep, out=tmp_path / "sweep", tracking=False))
    assert list(runs.status) == ["ok"] * 2 * len(names)
    tuned = study(problem) | {"tune": {"algorithm": "sa", "runs": 6}}
    runs = tuning.load(tuning.run(tuned, out=tmp_path / "tuning", tracking=False))
    assert len({json.loads(params)["cooling_rate"] for params in runs.params}) > 2
    assert set(runs.status) == {"ok"}
