"""Problems with routes, through the commands and in studies."""

import json

import pytest

import solvers
import tuning
from solvers import InputError
from tests.paths import SAMPLES
from tuning.loading.study_file import load_study

SOLVE = ["solve", SAMPLES / "shops.vrp", "--evaluations", 2000, "--problem"]
CORDEAU = [f"p{number:02}" for number in range(1, 24)] + [
    f"pr{number:02}" for number in range(1, 11)
]


@pytest.mark.parametrize(
    ("problem", "out", "options"),
    [
        ("routing", "a.json", ["--depot", "-5,0", "--depot", "40,40", "--fleet", "1,3"]),
        ("routing", "a.sol", []),
        ("routing", "a.sol", ["--rounding", "none"]),
        ("planar-lrp", "a.json", ["--facilities", 2, "--route-limit", "none"]),
    ],
)
def test_verify_agrees_with_solve(cli, problem, out, options):
    solved = cli(*SOLVE, problem, *options, "--out", out)
    verified = cli("verify", SAMPLES / "shops.vrp", out)
    assert (solved.status, verified.status) == (0, 0)
    assert solved.out.splitlines()[1:3] == verified.out.splitlines()[1:3]
    assert verified.out.splitlines()[2].startswith("rounding: ")


def test_solve_prints_routes_and_refuses_a_sol_that_would_lose_the_depots(cli, tmp_path):
    assert "route 1 from 0: " in cli(*SOLVE, "routing").out
    status, _, err = cli(*SOLVE, "planar-lrp", "--out", "a.sol")
    assert (status, "write a .json" in err, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("Route #1: 1 2 3\nRoute #2: 4 5 6\nCost 154", 0, "feasible"),
        ("Route #1: 1 2 3\nRoute #2: 4 5 6", 0, "objective: 154"),
        ("154\n1 1 80 9 0 1 2 3 0\n1 2 83 9 0 4 5 6 0\n1 3 -0.00 0 7 7", 0, "feasible"),
        ("Route #1: 1 2 3\nRoute #2: 4 5 6\nCost 153", 1, "the stated objective is 153"),
        ("Route #1: 1 2 3 4 5 6", 1, "above the vehicle capacity"),
        ("Route #1: 1 2 3\nRoute #2: 4 5 0", 1, "who does not exist"),
        ("Route #1: 1 two", 2, "a.sol:1: expected a whole number"),
        ("Tour: 1 2 3", 2, "not JSON, a .sol or a Cordeau .res"),
    ],
)
def test_verify_reads_published_forms(cli, tmp_path, text, status, message):
    (tmp_path / "a.sol").write_text(text)
    finished = cli("verify", SAMPLES / "shops.vrp", "a.sol")
    assert finished.status == status
    assert message in finished.out + finished.err


def test_verify_says_when_a_solution_brings_its_own_rules(cli):
    cli(*SOLVE, "routing", "--vehicle-capacity", 99, "--out", "a.json")
    assert "own vehicle_capacity, 99, not 10" in cli("verify", SAMPLES / "shops.vrp", "a.json").err
    assert cli("verify", SAMPLES / "shops.vrp", "a.json", "--vehicle-capacity", 10).status == 1


@pytest.mark.parametrize("name", ["routing-1.json", "planar-lrp-1.json"])
def test_stored_solutions_still_verify(cli, name):
    assert cli("verify", SAMPLES / "shops.vrp", SAMPLES / name).status == 0


def test_published_solutions_cost_what_they_state(cli, public_file):
    pairs = [(public_file(name), public_file(f"{name}.res")) for name in CORDEAU]
    folder = public_file("CMT1.vrp").parent
    pairs += [(path, path.with_suffix(".sol")) for path in sorted(folder.glob("*.vrp"))]
    outcomes = {instance.stem: cli("verify", instance, solution) for instance, solution in pairs}
    assert [name for name, finished in outcomes.items() if finished.status] == ["E-n30-k3"]
    assert "stated objective is 534.0, but it costs 537.0" in outcomes["E-n30-k3"].out


def study(problem, **entry):
    instance = {"generate": "uniform", "customers": 15} | entry
    return {"problem": problem, "instances": [instance], "budget": {"evaluations": 3}}


@pytest.mark.parametrize(
    ("fleet", "fleets"),
    [
        ([3, 4], [[3, 4]]),
        ("3,4", [[3, 4]]),
        (3, [[3, 3]]),
        ([[3, 4], "4,4", [2], "free"], [[3, 4], [4, 4], [2, 2], "free"]),
    ],
)
def test_a_list_of_numbers_is_one_fleet(fleet, fleets):
    loaded = load_study(study("routing", fleet=fleet, depots=[[0, 0], [500, 500]]))
    assert [each.options["fleet"] for each in loaded.instances] == fleets
    assert len({each.name for each in loaded.instances}) == len(fleets)


def test_only_the_chosen_routers_parameters_are_tuned():
    tune = {"algorithm": {"name": "es", "params": {"router": "savings"}}, "runs": 10}
    space = load_study(study("planar-lrp") | {"tune": tune}).work.space
    assert list(space) == ["sigma0", "c", "rounds", "route_shape"]
    with pytest.raises(InputError, match="rho.*no effect with router=savings"):  # noqa: RUF043
        load_study(study("planar-lrp") | {"tune": tune | {"params": ["rho"]}})


@pytest.mark.parametrize(
    ("problem", "algorithms"),
    [
        ("routing", ["savings", "savings-ants", "giant-tour", "reweave"]),
        (
            "planar-lrp",
            ["weiszfeld", "es", "cma", "drift", {"name": "som", "params": {"repair": True}}],
        ),
    ],
)
def test_every_algorithm_runs_in_a_sweep_as_it_does_alone(
    shared_ray, tmp_path, problem, algorithms
):
    sweep = study(problem) | {"algorithms": algorithms}
    runs = tuning.load(tuning.run(sweep, out=tmp_path, tracking=False))
    instance = solvers.generate("uniform", problem, customers=15)
    assert list(runs.status) == ["ok"] * len(algorithms)
    for run in runs.itertuples():
        alone = solvers.solve(instance, run.algorithm, params=json.loads(run.params), evaluations=3)
        assert json.loads(run.solution)["routes"] == alone.solution["routes"]


def test_an_infeasible_run_is_stored_and_mirrored_as_one(shared_ray, tmp_path):
    import mlflow

    (tmp_path / "a.csv").write_text("x,y,demand\n" + "".join(f"{x},{x * x},4\n" for x in range(5)))
    entry = {"file": str(tmp_path / "a.csv"), "vehicle_capacity": 10, "fleet": 2}
    unrepaired = {"name": "som", "preset": "paper"}
    sweep = {"problem": "planar-lrp", "instances": [entry], "algorithms": [unrepaired]}
    folder = tuning.run(sweep, out=tmp_path / "out")
    (run,) = tuning.load(folder).itertuples()
    assert (run.status, "is not served" in run.error) == ("infeasible", True)
    client = mlflow.MlflowClient(f"sqlite:///{folder / 'mlflow.db'}")
    (mirrored,) = client.search_runs([client.get_experiment_by_name("study").experiment_id])
    assert (mirrored.info.status, mirrored.data.params["rounding"]) == ("FAILED", "none")


def test_a_routers_parameters_are_tuned_through_its_locator(shared_ray, tmp_path, cli):
    algorithm = {"name": "weiszfeld", "params": {"iterations": 5}}
    tune = {"algorithm": algorithm, "params": ["rho", "gamma", "ants"], "runs": 8}
    tuned = study("planar-lrp", customers=40) | {"tune": tune}
    folder = tuning.run(tuned, out=tmp_path / "out", tracking=False)
    runs = tuning.load(folder)
    assert len({json.loads(params)["rho"] for params in runs.params}) > 2
    assert runs.objective.is_unique
    assert cli("export", folder, "--out", "tuned.json", "--force").status == 0
    assert cli(*SOLVE[:2], "--problem", "planar-lrp", "--preset", "tuned.json").status == 0
