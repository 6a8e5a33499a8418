"""Time as the aim and as the budget, with real processes and real Ray."""

import json
import signal
import time
from collections import Counter
from pathlib import Path

import pytest

import tuning
from solvers import InputError
from tests.mlflow_runs import embedded, runs_in
from tests.waiting import wait_until
from tuning.loading.study_file import load_study
from tuning.programs.program import Call

BURNING = """
import sys, time
def burn(instance, seed, seconds):
    until = time.process_time() + float(seconds)
    while time.process_time() < until:
        pass
if __name__ == "__main__":
    burn(0, 0, sys.argv[1])
    sys.exit(10)
"""
SPACE = {"seconds": {"low": 0.0, "high": 60.0}}
SOLVERS = {
    "function": {"function": "burning:burn"},
    # The time is a grandchild's, for which nobody waits if it is stopped.
    "command": {
        "command": ["sh", "-c", "python3 -S burning.py {seconds}; exit $?"],
        "exit_statuses": [10, 20],
    },
}
REPORTING = """#!/bin/sh
echo "$*" >> calls
sleep 0.02
awk -v bound="$5" -v x="$7" 'BEGIN { t = 1 + 60 * (x - 0.8) ^ 2; if (t > bound) t = bound
  print t, t }'
"""
SCENARIO = {
    "target-runner": REPORTING,
    "parameters.txt": 'x "--x " r (0, 1)',
    "scenario.txt": "instances = 1:6\nmaxTime = 400\nboundMax = 20\nboundDigits = 2\nparallel = 2",
}


def study_of(algorithm, **tune):
    tune = {"aim": "time", "cutoff": 0.4, "runs": 9} | tune
    return {"instances": {"arguments": "a"}, "tune": {"algorithm": algorithm} | tune}


@pytest.mark.parametrize("kind", SOLVERS)
def test_a_run_is_timed_and_stopped_by_its_cpu_time(cli, write_files, kind):
    write_files({"burning.py": BURNING})
    study = load_study(study_of(SOLVERS[kind] | {"space": SPACE}))
    program = study.work.defaults.algorithm

    def run(seconds, bound):
        row = program.run(Call(study.instances[0], {"seconds": seconds}, 1, study.budget, bound))
        return row["status"], row["objective"], row["seconds"]

    status, cost, seconds = run(0.1, 0.4)
    assert (status, cost) == ("ok", seconds)
    assert 0.1 <= cost < 0.4
    assert run(60, 0.2)[:2] == ("capped", 0.2)
    assert run(60, 0.4)[:2] == ("ok", 4.0)
    assert run(0.1, 0.4)[1] < 0.4


def test_a_run_that_only_waits_counts_as_unsolved(cli):
    study = load_study(
        study_of({"command": ["sleep", "{seconds}"], "space": SPACE, "timeout": 0.1})
    )
    call = Call(study.instances[0], {"seconds": 60}, 1, study.budget, 0.4)
    assert study.work.defaults.algorithm.run(call)["objective"] == 4.0


@pytest.mark.parametrize(
    ("tune", "message"),
    [
        ({"cutoff": None}, "tune.aim: 'time' needs a cutoff"),
        ({"cutoff": -1}, "tune.cutoff: must be above 0"),
        ({"penalty": 0.5}, "tune.penalty: must be from 1"),
        ({"aim": "final"}, "tune.cutoff: this needs 'aim: time'"),
        ({"aim": "final", "cutoff": None, "penalty": 2}, "tune.penalty: this needs 'aim: time'"),
        ({"runs": None}, "tune.runs: this key is missing; give it, or total_seconds"),
        ({"total_seconds": "long"}, "tune.total_seconds: expected a finite number"),
        ({"start_from": "nowhere"}, r"tune.start_from\[0\]: there is no study folder"),
    ],
)
def test_bad_keys_are_named(tune, message):
    study = study_of({"command": ["sleep", "{seconds}"], "space": SPACE}, **tune)
    with pytest.raises(InputError, match=message):
        load_study(study | {"budget": {"seconds": 1}})


@pytest.mark.slow
def test_capped_runs_are_no_failures_in_any_account(cli, shared_ray, write_files):
    write_files(SCENARIO)
    status, out, err = cli("run", "scenario.txt", "--out", "out")
    assert (status, "failed" in err, "With penalties, a run takes 1" in out) == (0, False, True)
    rows = tuning.load("out")
    assert set(rows.status) == {"ok", "capped"}
    assert 360 < rows.query("phase != 'validation'").seconds.sum() <= 400
    assert "fail" not in cli("report", "out").out.lower()
    name = json.loads(Path("out/plan.json").read_text())["name"]
    assert {run.info.status for run in runs_in(embedded("out"), name)} == {"FINISHED"}
    assert "0 runs done" in cli("run", "scenario.txt", "--out", "out", "--no-tracking").err


def test_our_own_solvers_take_a_budget_of_time(cli, shared_ray, write_study):
    made = {"generate": "uniform", "customers": 50, "facilities": 3, "seed": [1, 2, 3]}
    tune = {"algorithm": "dvns", "params": ["k_max"], "total_seconds": 1}
    write_study({"problem": "weber", "instances": made, "budget": {"seconds": 0.02}, "tune": tune})
    assert cli("run", "study.json", "--out", "out", "--no-tracking").status == 0
    assert 0.7 < tuning.load("out").query("phase != 'validation'").seconds.sum() < 1.3


@pytest.mark.parametrize("calls", [30, 70])
@pytest.mark.slow
def test_after_a_kill_no_run_is_lost_or_repeated(cli, start, joining, write_files, tmp_path, calls):
    write_files(SCENARIO | {"calls": ""})
    command, log = ["run", "scenario.txt", "--out", "out", "--no-tracking"], tmp_path / "calls"
    with start(*command, **joining) as driver:
        wait_until(lambda: log.read_text().count("\n") >= calls)
        driver.send_signal(signal.SIGSTOP)
        time.sleep(0.3)  # for the runs under way
        driver.kill()
    before, called = tuning.load("out"), log.read_text().splitlines()
    status, _, err = cli(*command)
    after, since = tuning.load("out"), log.read_text().splitlines()[len(called) :]
    assert (status, f"and {len(before)} reused" in err, "another study" in err) == (0, True, False)
    assert (after.key.is_unique, len(after)) == (True, len(before) + len(since))
    assert max(Counter(since).values()) == 1
    assert after.query("phase != 'validation'").seconds.sum() <= 400
    winner = json.loads(Path("out/winner.json").read_text())
    assert winner["params"]["x"] == pytest.approx(0.8, abs=0.05)
