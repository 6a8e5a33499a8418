"""Users' commands and functions, through real Ray and real processes."""

import json
import subprocess
import sys
import time
from pathlib import Path

import mlflow
import psutil
import pytest

import tuning
from tuning.programs import processes

SOLVER = """#!/bin/sh
test -e broken && { echo "no licence" >&2; exit 3; }
echo working
awk -v s="$(cat "$1")" -v r="${3#rate=}" -v m="${4#move=}" \\
  'BEGIN { print s * (1 + (r - 0.7) ^ 2 + (m == "swap") / 10) }'
"""
MINE = {
    "command": ["./solver", "{instance}", "{seed}", "rate={rate}", "move={move}"],
    "space": {
        "rate": {"low": 0.1, "high": 0.999, "default": 0.2},
        "move": {"choices": ["swap", "shift"]},
    },
}
MODULE = """
import os, subprocess, sys, time
def named(instance, seed, how, seconds):
    print("noise on standard output")
    if how == "hang":
        print(subprocess.Popen(["sleep", "60"]).pid, file=sys.stderr, flush=True)
        time.sleep(60)
    if how == "die":
        os._exit(7)
    return {1: float(open(instance).read()) + seconds, True: 0, "inf": float("inf")}[how]
def whole(path, seed, params):
    return params["size"] * seed
"""


@pytest.fixture
def run(cli, shared_ray, tmp_path):
    for scale in (1, 20, 300, 4000, 50000, 600000):
        (tmp_path / f"case {scale}.txt").write_text(str(scale))
    (tmp_path / "solver").write_text(SOLVER)
    (tmp_path / "solver").chmod(0o755)
    (tmp_path / "mine.py").write_text(MODULE)

    def run_study(*flags, **study):
        (tmp_path / "study.json").write_text(json.dumps({"instances": "case *.txt"} | study))
        return cli("run", "study.json", "--out", "out", *(flags or ["--no-tracking"]))

    return run_study


def is_gone(pid):
    for _ in range(200):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.05)
    return False


def test_a_command_is_tuned_and_its_export_is_its_preset(run, cli):
    status, out, _ = run(budget={"seconds": 5}, tune={"algorithm": MINE, "runs": 80})
    assert (status, "beats the defaults" in out) == (0, True)
    assert cli("export", "out", "--out", "tuned.json").status == 0
    params = json.loads(Path("tuned.json").read_text())["params"]
    assert params == {"rate": pytest.approx(0.7, abs=0.05), "move": "shift"}
    assert run(algorithms=[MINE | {"preset": "tuned.json"}]).status == 0
    assert set(tuning.load("out").query("phase == 'sweep'").params) == {json.dumps(params)}
    assert "your own solver" in cli("export", "out", "--install").err


def test_a_report_tells_a_test_instance_from_a_searched_one_of_its_name(run, cli):
    Path("other").mkdir()
    Path("other/case 1.txt").write_text("7")
    study = {"instances": "case 1.txt", "test_instances": "other/*", "budget": {"seconds": 5}}
    assert run(**study, tune={"algorithm": MINE, "runs": 30}).status == 0
    status, out, _ = cli("report", "out")
    assert (status, out.count("5/5   5/5"), "left out" in out) == (0, 2, False), out


def test_each_way_that_a_command_ends_is_stored(run):
    scripts = {
        "fine": "echo 1; echo; echo ' -2.5e1 '; echo",
        "crash": "seq 9999 >&2; echo 1; exit 3",
        "words": "echo done",
        "mute": "true",
        "nan": "echo nan",
        "inf": "echo inf",
        "hang": "sleep 60 & echo $! >&2; wait",
        "litter": "sleep 60 & echo $!",
    }
    algorithms = [
        {"name": name, "command": ["sh", "-c", text], "timeout": 1}
        for name, text in scripts.items()
    ]
    assert run(instances="case 1.txt", algorithms=algorithms).status == 1
    rows = tuning.load("out").set_index("algorithm").loc[list(scripts)]
    assert list(rows.status) == ["ok", *["failed"] * 4, "infeasible", "timeout", "ok"]
    assert rows.objective["fine"] == -25
    assert rows.error["crash"].endswith("9999\ncrash: it exited with status 3")
    assert "its last line is not a cost: 'done'" in rows.error["words"]
    assert is_gone(int(rows.error["hang"].split()[0]))
    assert is_gone(int(rows.objective["litter"]))


def test_no_shell_sees_the_words(run):
    command = [sys.executable, "-c", "import sys; print(len(sys.argv[1]))", "{text}{{text}}"]
    algorithm = {"command": command, "params": {"text": "$(touch x); *"}}
    assert run(instances="case 1.txt", algorithms=algorithm).status == 0
    assert (list(tuning.load("out").objective), Path("x").exists()) == ([13 + 6], False)


def test_a_function_gets_its_values_and_outlives_its_failures(run):
    named = {
        "function": "mine:named",
        "params": {"how": ["hang", "die", "raise", "inf", 2]},
        "timeout": 1,
    }
    Path("mine.py").write_text(MODULE.replace("{1:", "{2:"))
    whole = {"function": "mine:whole", "space": {"size": {"type": "int", "low": 1, "high": 9}}}
    study = {"instances": "case 20.txt", "budget": {"seconds": 3}, "seeds": [2]}
    assert run("--no-tracking", "--workers", 1, **study, algorithms=[named, whole]).status == 1
    rows = tuning.load("out")
    assert list(rows.status) == ["timeout", "failed", "failed", "infeasible", "ok", "ok"]
    assert list(rows.objective[-2:]) == [23, 10]
    assert "status 7" in rows.error[1]
    assert "KeyError: 'raise'" in rows.error[2]
    assert is_gone(next(int(word) for word in rows.error[0].split() if word.isdecimal()))


def test_first_runs_that_all_fail_stop_the_study_and_are_done_again(run, cli):
    study = {"budget": {"seconds": 5}, "tune": {"algorithm": MINE, "runs": 30}, "seeds": 1}
    Path("broken").touch()
    status, _, err = run("--workers", 1, "--no-tracking", **study)
    # The first block has 12 runs, all on one instance. A second worker could overtake the last.
    assert (status, "the first 13 runs all failed" in err, "no licence" in err) == (1, True, True)
    assert list(tuning.load("out").status) == ["failed"] * 13
    cli("sync", "out")
    Path("broken").unlink()
    assert run("--workers", 2, **study).status == 0
    rows = tuning.load("out")
    assert (set(rows.status), rows.key.is_unique) == ({"ok"}, True)
    client = mlflow.MlflowClient(f"sqlite:///{Path('out').absolute()}/mlflow.db")
    runs = client.search_runs([client.get_experiment_by_name("study").experiment_id])
    assert [each.info.status for each in runs] == ["FINISHED"] * len(rows)


def test_an_edited_solver_is_run_again_and_an_unchanged_one_is_not(run):
    assert "6 runs done" in run(algorithms=MINE).err
    assert "0 runs done" in run(algorithms=MINE).err
    Path("solver").write_text(SOLVER.replace("echo working", "# a comment\n\n  echo   working"))
    assert "0 runs done" in run(algorithms=MINE).err
    Path("solver").write_text(SOLVER.replace("working", "edited"))
    err = run(algorithms=MINE).err
    assert "The code of solver has changed, so its 6 runs are not reused" in err
    assert "6 runs done" in err


def test_it_shares_a_sweep_with_ours(run):
    Path("a.csv").write_text("x,y\n0,0\n4,0\n")
    mine = {"command": ["sh", "-c", 'test -f "$0" && echo $1', "{instance}", "{facilities}"]}
    instances = {"file": "a.csv", "facilities": 1}
    assert run(problem="weber", instances=instances, algorithms=["alt", mine]).status == 0
    assert sorted(tuning.load("out").objective) == [1, 4]


def test_a_solver_ends_when_its_worker_is_killed(tmp_path):
    script = "sleep 60 & echo $! > pid.draft; mv pid.draft pid; wait"
    program = (
        f"import {processes.__name__} as p; p.run(['sh', '-c', {script!r}], {str(tmp_path)!r}, 60)"
    )
    with subprocess.Popen([sys.executable, "-c", program]) as worker:
        while not (tmp_path / "pid").exists() and worker.poll() is None:
            time.sleep(0.02)
        worker.kill()
    assert is_gone(int((tmp_path / "pid").read_text()))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"command": "./solver {instance}"}, "no shell is used"),
        ({"command": ["./solver", {"instance": None}]}, "a placeholder needs quotes"),
        ({"command": ["./slover", "{rate}", "{move}"]}, "no program './slover'"),
        ({"command": ["./mine.py", "{rate}", "{move}"]}, "is not executable"),
        ({"command": ["./solver", "{rate}"]}, "no word holds {move}"),
        ({"command": [*MINE["command"], "{sed}"]}, "did you mean 'seed'?"),
        ({"command": [*MINE["command"], "{seconds}"]}, "but the budget has none"),
        ({"function": "mine:whole"}, "not both"),
        ({"command": None, "function": "mine:hole"}, "has no attribute 'hole'"),
        ({"command": None, "function": "mine"}, "expected 'module:name'"),
        ({"timeout": 0}, "timeout: must be above 0"),
        ({"space": {"rate": [0, 1]}}, "space.rate: write {low"),
        ({"space": {"rate": {"low": 0}}}, "needs 'low' and 'high'"),
        ({"space": {"rate": {"low": 0, "high": 1, "log": True}}}, "a log scale needs"),
        ({"space": {"rate": {"low": 0, "high": 1, "defualt": 1}}}, "did you mean 'default'?"),
        ({"space": {"rate": {"low": 0, "high": 1, "when": "rate > 0"}}}, "form a circle"),
        (
            {"space": MINE["space"] | {"size": {"choices": [1], "when": {"move": "shfit"}}}},
            "mean 'shift'",
        ),
    ],
)
def test_bad_input_is_named(run, change, message):
    status, _, err = run(algorithms=MINE | change)
    assert (status, message in err) == (2, True), err
