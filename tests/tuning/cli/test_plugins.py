"""Users' algorithms and problems, through `--import`, `imports` and the entry point group."""

import json
import os
import subprocess
import sys

import jsonschema
import pytest

import locatune
from tests.knapsack import BEST_VALUE, STUDY, install, write_knapsack
from tests.paths import CHECKOUT
from tuning.loading.study_file import load_study

pytestmark = pytest.mark.usefixtures("own_registry")

SOLVE = ["solve", "items.txt", "--problem", "knapsack", "--evaluations", 50]
WEBER = ["solve", "towns.csv", "--problem", "weber", "--facilities", 1]
CENTRE = """
import locatune

@locatune.algorithm("weber/centre", params=[locatune.Real("shift", 0.0, low=0.0, high=9.0)])
def centre(data, search, params):
    site = data.xy.mean(axis=0) + [params["shift"], 0]
    search.offer(abs(data.xy - site).sum(), [site])
    search.stop()
"""


@pytest.fixture(autouse=True)
def towns(write_files):
    write_files({"towns.csv": "x,y\n0,0\n4,0\n"})


@pytest.mark.parametrize(
    ("path", "reference"),
    [
        ("centre.py", "centre"),
        ("centre.py", "centre.py"),
        ("my-centre.py", "./my-centre.py"),
        ("mine/centre.py", "mine.centre"),
        ("code/mine/centre.py", "code/mine/centre.py"),
        ("mine/__init__.py", "mine/"),
    ],
)
def test_solve_uses_an_imported_algorithm_and_its_export(cli, write_files, path, reference):
    export = {"format": 1, "algorithm": "weber/centre", "params": {"shift": 5}}
    write_files({path: CENTRE, "tuned.json": json.dumps(export)})
    assert "--import, loads your own" in cli(*WEBER, "--preset", "tuned.json").err
    status, out, _ = cli(*WEBER, "--import", reference, "--preset", "tuned.json")
    assert status == 0
    assert "objective: 10\nalgorithm: centre\n" in out


def test_a_file_in_a_package_can_import_its_neighbours(cli, write_files):
    files = {"code/mine/__init__.py": "", "code/mine/inner.py": CENTRE}
    write_files(files | {"code/mine/outer.py": "from . import inner"})
    assert "weber/centre" in cli("list", "algorithms", "--import=code/mine/outer.py").out


def test_a_problems_options_are_flags_with_help(cli, tmp_path):
    write_knapsack(tmp_path)
    mine = ["--import", "knapsack"]
    assert f"objective: {BEST_VALUE}\n" in cli(*SOLVE, *mine).out
    out = cli(*SOLVE, *mine, "--capacity", 10, "--no-strict").out
    assert "instance: items-capacity=10-strict=false\nobjective: 60\n" in out
    assert out.endswith("solution: [0]\n")
    assert cli(*SOLVE, *mine, "--out", "best.json").status == 0
    assert (
        "infeasible: too heavy"
        in cli("verify", "items.txt", "best.json", "--capacity", 9, *mine).out
    )
    shown = " ".join(cli(*SOLVE, *mine, "--help").out.split())
    assert "--capacity X Of the knapsack. [default: 50]" in shown
    assert "--vehicle-capacity" not in shown
    assert "--sheet" not in shown
    assert "Sites that stay. For weber, p-median." in " ".join(cli("solve", "--help").out.split())
    assert "knapsack (maximised): \n    --capacity X: Of the" in cli("list", "problems", *mine).out
    for wrong, message in [
        (["--capacity", "big"], "capacity: expected a finite number, got 'big'"),
        (["--facilities", 2], "unknown knapsack option 'facilities'"),
        (["--plot", "map.html"], "has no sites, so it has no map"),
    ]:
        status, _, err = cli(*SOLVE, *mine, *wrong)
        assert status == 2
        assert message in err


def test_the_schema_knows_what_is_imported_and_allows_what_a_study_imports(cli, tmp_path):
    write_knapsack(tmp_path)
    study = {"problem": "knapsack", "instances": {"file": "a", "capacity": [1, 2]}}
    plain = jsonschema.Draft7Validator(json.loads(cli("schema").out))
    assert (plain.is_valid(study), plain.is_valid(study | {"imports": "knapsack"})) == (False, True)
    knowing = jsonschema.Draft7Validator(json.loads(cli("schema", "--import", "knapsack").out))
    assert knowing.is_valid(study | {"algorithms": "random"})
    assert not knowing.is_valid(study | {"algorithms": "splice"})
    assert not knowing.is_valid(study | {"instances": {"file": "a", "capacity": "big"}})


@pytest.mark.parametrize(
    ("reference", "code", "message"),
    [
        ("mine", "x = 1\n1 / 0", "mine failed to load: {}:2: ZeroDivisionError: division by zero"),
        ("mine", "import numpyy", "{}:1: ModuleNotFoundError: No module named 'numpyy'"),
        ("mine", "def f(:", "mine failed to load: SyntaxError: invalid syntax (mine.py, line 1)"),
        ("mine", "raise SystemExit('usage')", "{}:1: SystemExit: usage"),
        ("mine", CENTRE.replace("weber/", "webr/"), "{}:4: unknown problem 'webr'"),
        ("mine", CENTRE.replace("/centre", "/splice"), "weber/splice is already registered"),
        ("mien", "", "no plug-in 'mien' is in"),
        ("mien.py", "", "did you mean 'mine'?"),
        ("", "", "expected a module or a Python file"),
        ("solvers", "", "the name 'solvers' is taken by"),
    ],
)
def test_a_plug_in_that_fails_names_itself_and_its_error(
    cli, write_files, tmp_path, reference, code, message
):
    study = f"problem: weber\ninstances: towns.csv\nimports:\n  - json\n  - '{reference}'\n"
    write_files({"mine.py": code, "solvers.py": "", "study.yaml": study})
    for command in (WEBER, ["list", "problems"], ["run", "study.yaml", "--dry-run"]):
        status, out, err = cli(*command, *([] if "run" in command else ["--import", reference]))
        assert (status, out) == (2, "")
        assert message.format(tmp_path / "mine.py") in err
    assert "study.yaml:5" in err


def test_installed_plug_ins_need_no_flag_and_a_broken_one_stops_nothing(cli, tmp_path):
    write_knapsack(packages := tmp_path / "site-packages")
    (packages / "centre.py").write_text(CENTRE)
    (packages / "broken.py").write_text("import numpyy")
    for name in ("knapsack", "centre", "broken"):
        install(packages, f"{name}_plugin", name)
    sys.path.append(str(packages))
    (packages / "items.txt").rename(tmp_path / "items.txt")
    assert "broken" not in cli(*WEBER).err
    assert "broken" not in sys.modules
    status, out, err = cli(*SOLVE, "--capacity", 10)
    assert (status, "objective: 60\n" in out) == (0, True)
    assert "warning: the plug-in broken failed to load" in err
    assert "No module named 'numpyy' (it is installed as part of broken_plugin)" in err
    assert "algorithm: centre" in cli(*WEBER, "--algorithm", "centre").out
    assert "plug-in broken failed to load" in cli(*WEBER, "--algorithm", "brokens").err


def codes(study):
    loaded = load_study(study)
    return loaded.configurations[0].code, loaded.instances[0].digest


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("knapsack/problem.py", "weight > data", "weight >= data"),
        ("knapsack/problem.py", "maximise=True", "maximise=False"),
        ("knapsack/search.py", "int(Path", "2 * int(Path"),
        ("filling.py", "<= room", "< room"),
        ("items.txt", "10 60", "10 610"),
    ],
)
def test_an_edit_of_any_part_makes_other_runs_and_a_move_or_a_comment_does_not(
    tmp_path, name, old, new
):
    first, study = codes(write_knapsack(tmp_path / "a")), write_knapsack(tmp_path / "b")
    with (tmp_path / "b/knapsack/problem.py").open("a") as file:
        file.write("# a comment\n")
    assert codes(study) == first
    (path := tmp_path / "b" / name).write_text(path.read_text().replace(old, new))
    assert codes(study) != first


def test_a_study_maximises_and_its_folder_needs_no_plug_in(cli, shared_ray, tmp_path):
    algorithms = {"name": "random", "params": {"share": [0.5, 1]}}
    instances = {"file": "items.txt", "capacity": [50, 60]}
    write_knapsack(tmp_path / "study", algorithms=algorithms, instances=instances)
    status, out, _ = cli("run", "study/knapsack.yaml", "--out", "out", "--no-tracking")
    assert (status, "random share=1 ranks first" in out) == (0, True)
    best = locatune.load("out").groupby(["instance", "configuration"]).objective.mean()
    assert best.tolist() == [100, BEST_VALUE, 160, 280]
    assert "8 already stored" in cli("run", "study/knapsack.yaml", "--out", "out", "--dry-run").out
    program = "from tuning.cli.main import main; main(['report', 'out'])"
    report = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert "random share=1 ranks first" in report


def test_a_maximised_problem_is_tuned_upwards(cli, shared_ray, write_files, tmp_path):
    instances = {"file": "items.txt", "capacity": list(range(50, 62))}
    tune = {"algorithm": {"name": "random", "params": {"share": 0.25}}, "params": "share"}
    study = STUDY | {"instances": instances, "tune": tune | {"runs": 40}}
    del study["imports"]
    write_knapsack(tmp_path)
    write_files({"tuning.json": json.dumps(study | {"budget": {"evaluations": 30}, "seeds": 2})})
    status, out, _ = cli("run", "tuning.json", "--import", "knapsack", "--no-tracking")
    assert (status, "The winner beats the defaults" in out) == (0, True)
    assert cli("export", "locatune-out/tuning", "--out", "tuned.json").status == 0
    assert json.loads((tmp_path / "tuned.json").read_text())["params"]["share"] > 0.8


KERNELS = {
    "callee.py": "from numba import njit\n@njit(cache=True)\ndef shift(): return 1.0",
    "compiled.py": CENTRE.replace("/centre", "/compiled").replace('params["shift"]', "outer()")
    + "from numba import njit\nfrom callee import shift\n"
    + "@njit(cache=True)\ndef outer(): return shift()",
    # It holds a C library, which cannot be pickled.
    "centre.py": "import ctypes\nC = ctypes.CDLL(None)"
    + CENTRE.replace('params["shift"]', "C.abs(-5)"),
}


@pytest.mark.slow
def test_workers_import_a_plug_in_and_compile_an_edit_anew(shared_ray, write_files, tmp_path):
    study = {
        "imports": [str(tmp_path / name) for name in ("centre.py", "compiled.py")],
        "problem": "weber",
        "instances": {"file": str(tmp_path / "towns.csv"), "facilities": 1},
        "algorithms": ["centre", "compiled"],
    }
    for files in (KERNELS, {"callee.py": KERNELS["callee.py"].replace("1.0", "30.0")}):
        write_files(files)
        runs = locatune.load(locatune.run(study, out=tmp_path / "out", workers=1, tracking=False))
    assert list(runs.sort_values("finished_at").objective) == [10, 4, 60]


def test_an_edit_that_a_worker_finds_stops_the_study(shared_ray, write_files, tmp_path):
    breaking = "import pathlib\npathlib.Path(__file__).with_name('helper.py').write_text('1 / 0')"
    instances = {"file": "towns.csv", "facilities": 1}
    study = {"imports": ["editor", "centre"], "problem": "weber", "instances": instances}
    write_files({"centre.py": f"import helper{CENTRE}", "helper.py": ""})
    write_files({"study.json": json.dumps(study | {"algorithms": "centre"})})
    # The editor does nothing in this process, and so edits once the study has begun.
    write_files({"editor.py": f"import os\nif os.getpid() != {os.getpid()}: exec({breaking!r})"})
    with pytest.raises(ChildProcessError, match=r"helper\.py differs from the code of centre"):
        locatune.run(tmp_path / "study.json", out=tmp_path / "out", tracking=False)
    assert locatune.load(tmp_path / "out").empty


def test_sites_alone_have_a_map_in_the_report(cli, shared_ray, write_files, tmp_path):
    plugin = """
import locatune
locatune.register_problem(locatune.Problem(
    "farthest", build=lambda dataset, _: dataset.xy, layout=locatune.Layout, maximise=True,
    check=lambda xy, solution: (solution["facilities"][0][0], []),
))
locatune.algorithm("farthest/last")(lambda xy, search, _: search.offer(4, {"facilities": xy[1:]}))
"""
    study = {"imports": "far", "problem": "farthest", "instances": "towns.csv"}
    write_files({"far.py": plugin, "far.json": json.dumps(study)})
    assert cli("run", "far.json", "--no-tracking").status == 0
    assert cli("report", "locatune-out/far", "--figures", "svg").status == 0
    assert "towns: 4 by last" in (tmp_path / "locatune-out/far/report/map-1-towns.svg").read_text()


def test_a_scripts_own_problem_goes_to_the_workers_as_it_is(shared_ray, write_files, tmp_path):
    write_files({"n.txt": "4"})
    offset = 3
    locatune.register_problem(
        locatune.Problem(
            "shifted",
            read=lambda path, _: int(path.read_text()),
            check=lambda data, solution: (data + solution + offset, []),
        )
    )
    locatune.algorithm("shifted/one")(lambda data, search, _: search.offer(data + 1 + offset, 1))
    study = {"problem": "shifted", "instances": str(tmp_path / "n.txt")}
    runs = locatune.load(locatune.run(study, out=tmp_path / "out", tracking=False))
    assert (runs.status[0], runs.objective[0]) == ("ok", 8)


def python(program, folder, **settings):
    (folder / "script.py").write_text(program)
    command, environment = [sys.executable, "script.py"], os.environ | settings
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_locatune_offers_all_of_both_packages_and_imports_none_of_it_at_once(tmp_path):
    import solvers
    import tuning

    exported = {name: each for each in (solvers, tuning) for name in each.__all__}
    assert sorted(exported) == locatune.__all__ == dir(locatune)
    assert all(getattr(locatune, name) is getattr(each, name) for name, each in exported.items())
    program = "import locatune, sys; print({'solvers', 'tuning', 'numpy'} & {*sys.modules})"
    assert python(program, tmp_path).stdout == "set()\n"


def test_the_help_imports_nothing_heavy(tmp_path):
    program = (
        "import atexit, sys\natexit.register(lambda: print({'numpy', 'numba'} & {*sys.modules}))"
    )
    program += "\nfrom tuning.cli.main import main; main(['solve', '--help'])"
    assert python(program, tmp_path).stdout.endswith("set()\n")


@pytest.mark.parametrize(
    ("name", "program"),
    [
        ("solvers", "import locatune; locatune.solve"),
        ("solvers", "import solvers, locatune; locatune.run"),
        ("solvers", "import tuning"),
        ("tuning", "import locatune; locatune.run"),
    ],
)
def test_a_script_is_told_of_a_file_that_hides_one_of_our_packages(tmp_path, name, program):
    (tmp_path / f"{name}.py").write_text("")
    said = python(program, tmp_path).stderr.splitlines()[-1]
    assert said.startswith(f"ImportError: {tmp_path / name}.py hides locatune's own package")


@pytest.mark.slow
@pytest.mark.parametrize("is_on_path", [False, True])
def test_the_command_works_beside_such_files(start, write_files, tmp_path, is_on_path):
    own = {"function": "solvers:solve"}
    write_knapsack(tmp_path, algorithms=["random", own])
    write_files({"solvers.py": "def solve(instance, seed): return 7", "tuning.py": "1 / 0"})
    with (tmp_path / "filling.py").open("a") as file:
        file.write("import time; print('in a worker', flush=True); time.sleep(4)")
    settings = {"PYTHONPATH": os.pathsep.join([".", str(CHECKOUT)])} if is_on_path else {}
    with start("run", "knapsack.yaml", **settings) as process:
        assert "in a worker" in process.stdout.read()
        assert process.wait() == 0
    assert set(locatune.load(tmp_path / "locatune-out/knapsack").objective) == {7, BEST_VALUE}
    assert "MLflow" not in (tmp_path / "said").read_text()
