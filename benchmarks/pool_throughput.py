"""A study against a bare multiprocessing.Pool that does the same runs, and stores nothing."""

import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from running import show

import solvers
import tuning
from solvers.core.budget import Budget
from solvers.core.presets import configure
from solvers.core.running import Result, execute, warm_up

CASES = [(1.0, 200, True), (0.01, 3000, False)]  # a run's seconds, runs, and whether MLflow is on
REPEATS, CHUNK_SECONDS = 2, 0.25
SOURCE = {"customers": 500, "facilities": 20}
INSTANCE = solvers.generate("uniform", "weber", **SOURCE)
ALGORITHM, PARAMS = configure("weber", None, "tuned", {})


def one_run(job: tuple[int, float]) -> tuple[Result, float]:
    return execute(INSTANCE, ALGORITHM, PARAMS, job[0], Budget(job[1])), time.time()


def bare_pool(seconds: float, runs: int, _: bool) -> list[float]:
    """When each run ended."""
    jobs, chunk = [(seed, seconds) for seed in range(1, runs + 1)], int(CHUNK_SECONDS / seconds)
    with multiprocessing.get_context("fork").Pool(None, warm_up, (ALGORITHM, PARAMS)) as pool:
        return [ended for _, ended in pool.imap_unordered(one_run, jobs, max(1, chunk))]


def locatune(seconds: float, runs: int, tracking: bool) -> list[float]:
    study = {"problem": "weber", "instances": {"generate": "uniform", **SOURCE}, "seeds": runs}
    command = [Path(sys.executable).with_name("locatune"), "run", "study.json", "--out", "out"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.json").write_text(json.dumps(study | {"budget": {"seconds": seconds}}))
        flags = [] if tracking else ["--no-tracking"]
        said = subprocess.run([*command, *flags], cwd=folder, check=True, capture_output=True)
        assert b"behind" not in said.stderr
        return [each.timestamp() for each in tuning.load(Path(folder, "out")).finished_at]


def measure(
    side: Callable[..., list[float]], seconds: float, runs: int, tracking: bool
) -> dict[str, object]:
    """Throughput is from the moment when every worker has ended a run."""
    began, workers = time.time(), os.cpu_count()
    ends = sorted(side(seconds, runs, tracking))
    return {
        "run s": seconds,
        "side": side.__name__,
        "runs a second": (runs - workers) / (ends[-1] - ends[workers - 1]),
        "start-up s": ends[workers - 1] - seconds - began,
        "ending s": time.time() - ends[-1],
    }


if __name__ == "__main__":
    locatune(0.01, 2, True)  # fills the caches
    sides = [bare_pool, locatune] * REPEATS
    found = pd.DataFrame([measure(side, *case) for case in CASES for side in sides])
    show("each repeat", found)
    medians = found.groupby(["run s", "side"]).median()
    show("medians", medians)
    rates = medians["runs a second"].unstack()
    show("our share of the pool's throughput, %", 100 * rates.locatune / rates.bare_pool)
