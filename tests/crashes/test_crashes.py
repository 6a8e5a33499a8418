"""SIGKILL at seeded random moments must leave a study's end as it is without one."""

import itertools
import json
import os
import random
import signal
import subprocess
import sys
import time
import uuid
from pathlib import Path

import psutil
import pytest

import tuning
from tests.mlflow_runs import embedded, runs_in
from tests.waiting import family_of, running_with, signal_all, wait_for_end, wait_until

MOMENTS = int(os.environ.get("LOCATUNE_TEST_CRASHES", 0))
pytestmark = pytest.mark.skipif(not MOMENTS, reason="`make test-crashes` runs it")

LOCATUNE = Path(sys.executable).with_name("locatune")
NAP = f"900.{uuid.uuid4().int}"  # seconds, by which this process's strays are known
STRAYING = f"setsid sleep {NAP} & sleep 0.1; echo $0"
GENERATED = {"generate": "uniform", "customers": 300, "facilities": 30}
STUDIES = {
    "sweep": {
        "instances": {"file": "towns.csv", "facilities": [10, 20]},
        "algorithms": ["splice", "alt", {"command": ["sh", "-c", STRAYING, "{seed}"]}],
        "budget": {"evaluations": 1000},
        "seeds": 15,
    },
    "tuning": {
        "instances": GENERATED | {"seed": [1, 2, 3]},
        "test_instances": GENERATED | {"seed": [4, 5]},
        "budget": {"evaluations": 3000},
        "seeds": 3,
        "tune": {
            "algorithm": {"name": "splice", "params": {"temperature": 100}},
            "params": {"temperature": [0.01, 100], "donors": None},
            "runs": 80,
        },
    },
}
VICTIMS = {"driver": "locatune run", "actor": "ray::Actor", "mlflow": "tracking.mirror_process"}
CASES = list(itertools.product(STUDIES, VICTIMS))
TIMED = ["seconds", "curve_seconds", "finished_at", "solution"]


def start(folder, kind):
    folder.mkdir(exist_ok=True)
    places = random.Random(0)
    rows = (f"{places.random()},{places.random()}" for _ in range(300))
    (folder / "towns.csv").write_text("\n".join(["x,y", *rows]))
    (folder / "study.json").write_text(json.dumps(STUDIES[kind] | {"problem": "weber"}))
    with (folder / "said").open("a") as said:
        command = [LOCATUNE, "run", "study.json", "--out", "out", "--workers", "2"]
        return psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=said)


def living(driver, victim):
    return running_with(VICTIMS[victim], [driver, *family_of(driver.pid)])


def ending_of(folder):
    """All that does not depend on the clock. A crash can use up some of Optuna's trial numbers."""
    out = folder / "out"
    rows = tuning.load(out).sort_values("key")
    solutions = [text and json.loads(text) | {"seconds": 0} for text in rows.solution.fillna("")]
    ending = {"rows": rows.drop(columns=TIMED).to_json(orient="records"), "solutions": solutions}
    ending["winner"] = [path.read_text() for path in out.glob("winner.json")]
    for name in ("study", "study trials", "study summary"):
        ending[name] = sorted(
            (
                run.info.status,
                run.data.tags["locatune.key"] * (name == "study"),
                sorted(run.data.params.items()),
                [run.data.metrics.get(key, 0) for key in ("objective", "score", "gap_pct_mean")],
            )
            for run in runs_in(embedded(out), name)
        )
    assert len(ending["study"]) == len(rows)
    return ending


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    """A study's ending, and for how long each victim lives in it."""
    found = {}

    def of(kind):
        if kind not in found:
            folder, seen = tmp_path_factory.mktemp(kind), {victim: [] for victim in VICTIMS}
            with start(folder, kind) as driver:
                while driver.poll() is None:
                    for victim in (each for each in VICTIMS if living(driver, each)):
                        seen[victim].append(time.monotonic())
                    time.sleep(0.1)
            assert driver.returncode == 0, (folder / "said").read_text()
            found[kind] = ending_of(folder), {key: at[-1] - at[0] for key, at in seen.items()}
        return found[kind]

    return of


def run_and_kill(folder, kind, victim, delay, rng):
    """Whether the victim was still there to be killed."""
    with start(folder, kind) as driver:
        wait_until(lambda: living(driver, victim) or driver.poll() is not None)
        time.sleep(delay)
        family, victims = family_of(driver.pid), living(driver, victim)
        killed = signal_all(rng.sample(victims, min(1, len(victims))), signal.SIGKILL)
        expected = (0, -signal.SIGKILL) if victim == "driver" else (0,)
        assert driver.wait(300) in expected, (folder / "said").read_text()
    wait_for_end(family)
    wait_until(lambda: not running_with(NAP), 20)
    return bool(killed)


@pytest.mark.parametrize("moment", range(max(1, MOMENTS)))
def test_a_study_ends_as_if_undisturbed(undisturbed, tmp_path, moment):
    rng, (kind, victim) = random.Random(moment), CASES[moment % len(CASES)]
    expected, lifetimes = undisturbed(kind)
    delay = rng.random() * lifetimes[victim]
    for attempt in itertools.count():  # a study that was quicker this time gets an earlier moment
        if run_and_kill(folder := tmp_path / str(attempt), kind, victim, delay, rng):
            break
        delay *= 0.8
    if victim == "driver":
        with start(folder, kind) as resumed:
            assert resumed.wait(300) == 0, (folder / "said").read_text()
    found = ending_of(folder)
    for part in expected:
        assert found[part] == expected[part], part
    assert not list(folder.rglob("*.draft"))
