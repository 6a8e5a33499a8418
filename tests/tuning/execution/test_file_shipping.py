"""Users' solvers on a node that lacks their files. Only that node has the three cores they need."""

import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest
import ray

import tuning
from tests.knapsack import BEST_VALUE, STUDY, install, write_knapsack
from tests.waiting import wait_until

pytestmark = pytest.mark.slow

OWN_MOUNTS = ["unshare", "--map-root-user", "--mount"]
WIDE = {"resources": {"cpus": 3}}
SOLVER = """#!/bin/sh
set -e
pwd > "$PLACE_FILE"
[ -d empty ] && [ ! -e .git ] && [ ! -e old/runs ] && [ "$(cksum < big)" = "$(cat big.sum)" ]
build/adder $(cat "$1" "${2#--weights=}" lib/current far)
"""
FILES = {
    "mine/study/solver": SOLVER,
    "mine/study/.gitignore": "build/\n",
    "mine/study/.git/HEAD": "",
    "mine/study/old/locatune.json": "{}",
    "mine/study/old/runs": "",
    "mine/study/lib/v1": "300 + ",
    "mine/study/plugin/__init__.py": "",
    "mine/study/plugin/helper.py": "FACTOR = 2",
    "mine/study/plugin/main.py": "from plugin.helper import FACTOR\n"
    "def solve(instance, seed): return FACTOR * int(open(instance).read().split()[0])",
    "mine/weights": "20 + ",
    "mine/elsewhere/linked": "4000",
    "mine/cases/a b.txt": "1 + ",
    "shared/b.txt": "2 + ",
}


@pytest.fixture
def apart(node, tmp_path):
    """Adds a node that sees an empty folder in the place of `mine`."""
    if subprocess.run([*OWN_MOUNTS, "true"]).returncode:
        pytest.skip("needs a mount namespace")

    def added(script="true"):
        hiding = f'mount -t tmpfs none "$0" && cd "$0" && {script} && cd / && exec "$@"'
        under = [*OWN_MOUNTS, "sh", "-c", hiding, tmp_path / "mine"]
        return node(cpus=3, under=under, PLACE_FILE=str(tmp_path / "place"))

    return added


def run(monkeypatch, folder, **study):
    monkeypatch.chdir(folder)
    out = tuning.run(study, out=folder.parent.parent / "out", tracking=False)
    return tuning.load(out)


def place_of(tmp_path):
    return Path((tmp_path / "place").read_text().strip())


def test_a_solver_and_its_instances_are_sent_once(
    apart, write_files, tmp_path, monkeypatch, capsys
):
    write_files(FILES)
    (study := tmp_path / "mine" / "study").joinpath("build").mkdir()
    shutil.copy(shutil.which("expr"), study / "build" / "adder")
    (study / "empty").mkdir()
    (study / "lib" / "current").symlink_to("v1")
    (study / "far").symlink_to(tmp_path / "mine" / "elsewhere" / "linked")
    (study / "big").write_bytes(os.urandom(40 * 10**6))
    subprocess.run("cksum < big > big.sum", shell=True, cwd=study, check=True)
    solvers = [{"command": ["./solver", "{instance}", "--weights=../weights"]}]
    solvers.append({"function": "plugin.main:solve"})
    with apart():
        rows = run(
            monkeypatch,
            study,
            instances=["../cases/a b.txt", str(tmp_path / "shared" / "b.txt")],
            algorithms=[each | WIDE for each in solvers],
            seeds=2,
        )
        assert sorted(set(rows.objective.fillna(0))) == [2, 4, 4321, 4322], rows.error.tolist()
        assert capsys.readouterr().err.count("Sent 12 files (40.") == 1
        assert place_of(tmp_path) != study
        wait_until(lambda: not place_of(tmp_path).exists())


def test_a_scenario_of_irace_runs_there(apart, write_files, tmp_path, monkeypatch):
    runner = '#!/bin/sh\nexec "$(dirname "$0")/bin/solver" "$4"'
    write_files({"mine/s/target-runner": runner, "mine/s/bin/solver": '#!/bin/sh\ncat "$1"'})
    write_files(
        {"mine/s/parameters.txt": 'x "--x " r (0, 1)', "mine/a.txt": "5", "mine/run/.k": ""}
    )
    solver = {"target_runner": "target-runner", "folder": "../run", **WIDE}
    with apart():
        instances = {"arguments": "../a.txt --hard"}
        rows = run(monkeypatch, tmp_path / "mine" / "s", instances=instances, algorithms=solver)
    assert rows.objective.tolist() == [5], rows.error[0]


@pytest.fixture
def simple(write_files, tmp_path, monkeypatch):
    write_files({"mine/s/solver": '#!/bin/sh\npwd > "$PLACE_FILE"; cat cost', "mine/s/cost": "1"})
    solver, folder = {"command": ["./solver"], **WIDE}, tmp_path / "mine" / "s"

    def run_simple(**study):
        return run(monkeypatch, folder, instances={"arguments": "a"}, algorithms=solver, **study)

    run_simple.folder = folder
    return run_simple


def make_too_large(folder):
    with (folder / "large").open("wb") as file:
        file.truncate(3 * 10**9)


@pytest.mark.parametrize("is_large", [False, True])
def test_on_a_shared_disk_it_runs_in_place(node, simple, tmp_path, capsys, is_large):
    if is_large:
        make_too_large(simple.folder)
    with node(cpus=3, PLACE_FILE=str(tmp_path / "place")):
        assert simple().objective.tolist() == [1]
    assert (place_of(tmp_path), "Sent" in capsys.readouterr().err) == (simple.folder, False)


def test_an_outdated_copy_is_not_used(apart, simple, tmp_path):
    shutil.copytree(simple.folder, tmp_path / "before")
    (simple.folder / "cost").write_text("2")
    with apart("cp -a ../before s"):
        assert simple().objective.tolist() == [2]


def test_past_the_limit_a_node_is_refused(apart, simple):
    make_too_large(simple.folder)
    with apart(), pytest.raises(ChildProcessError, match=r"lacks .*mine/s, .* limit of 2 GB"):
        simple()


def test_the_files_are_sent_again_if_their_keeper_dies(apart, simple, tmp_path, capsys):
    waiting = 'pwd > "$PLACE_FILE"; until [ -e "$PLACE_FILE-go" ]; do sleep 0.1; done; cat cost'
    (simple.folder / "solver").write_text(f"#!/bin/sh\n{waiting}")

    def kill_keeper():
        try:
            wait_until(lambda: (tmp_path / "place").exists() and place_of(tmp_path).is_absolute())
            actors = ray._private.state.actors().values()
            for actor in (each for each in actors if each["State"] == "ALIVE"):
                if psutil.Process(actor["Pid"]).children() == []:  # the other runs the solver
                    os.kill(actor["Pid"], signal.SIGKILL)
            wait_until(lambda: not place_of(tmp_path).exists())
        finally:
            (tmp_path / "place-go").touch()

    with apart(), ThreadPoolExecutor() as thread:
        killing = thread.submit(kill_keeper)
        assert simple().objective.tolist() == [1]
        killing.result()
    assert capsys.readouterr().err.count("Sent 2 files") == 2


@contextmanager
def own_cores_taken():
    """Else this node could do all of a short study before the other's workers have started."""
    own = {"ray.io/node-id": ray.get_runtime_context().get_node_id()}
    group = ray.util.placement_group([{"CPU": 2}], bundle_label_selector=[own])
    try:
        assert group.wait(60)
        yield
    finally:
        ray.util.remove_placement_group(group)


@pytest.mark.parametrize("is_installed", [False, True])
def test_a_plug_in_is_sent(apart, own_registry, tmp_path, monkeypatch, capsys, is_installed):
    """The node has an older version of one of its files."""
    code = tmp_path / "mine" / ("site-packages" if is_installed else "study")
    write_knapsack(code)
    study = STUDY | {"instances": str(code / "items.txt"), "seeds": 6, "budget": {"seconds": 0.1}}
    if is_installed:
        install(code, "knapsack_plugin", "knapsack")
        (tmp_path / "mine" / "study").mkdir()
        sys.path.append(str(code))
        del study["imports"]
    with apart(f"mkdir {code.name} && echo 1/0 > {code.name}/filling.py"), own_cores_taken():
        runs = run(monkeypatch, tmp_path / "mine" / "study", **study)
    assert (set(runs.status), set(runs.objective)) == ({"ok"}, {BEST_VALUE})
    assert capsys.readouterr().err.count("Sent ") == 1
