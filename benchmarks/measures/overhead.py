"""A study against bare Ray's start, and against a bare multiprocessing.Pool that stores nothing."""

import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import solvers
import tuning
from measures.commands import LOCATUNE, leave_ray
from measures.figures import Figures, keeps_figures
from solvers.core.budget import Budget
from solvers.core.presets import configure
from solvers.core.running import Result, execute, warm_up
from tuning.execution.machine_limits import usable_cores
from tuning.execution.node import LOCAL_SETTINGS

CHUNK_SECONDS = 0.25
BARE_RAY = """
import time, ray
ray.init(include_dashboard=False)
@ray.remote
class Actor:
    def answer(self): ...
ray.get(Actor.remote().answer.remote())
print(time.time())
"""
SOURCE = {"customers": 500, "facilities": 20}
INSTANCE = solvers.generate("uniform", "weber", **SOURCE)
ALGORITHM, PARAMS = configure("weber", None, "tuned", {})


def one_run(job: tuple[int, float]) -> tuple[Result, float]:
    return execute(INSTANCE, ALGORITHM, PARAMS, job[0], Budget(job[1])), time.time()


def bare_pool(seconds: float, runs: int, _: bool) -> list[float]:
    """When each run ended."""
    jobs, chunk = [(seed, seconds) for seed in range(1, runs + 1)], int(CHUNK_SECONDS / seconds)
    with multiprocessing.get_context("fork").Pool(
        usable_cores(), warm_up, (ALGORITHM, PARAMS)
    ) as pool:
        return [ended for _, ended in pool.imap_unordered(one_run, jobs, max(1, chunk))]


def locatune(seconds: float, runs: int, tracking: bool) -> list[float]:
    study = {"problem": "weber", "instances": {"generate": "uniform", **SOURCE}, "seeds": runs}
    command = [LOCATUNE, "run", "study.json", "--out", "out"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.json").write_text(json.dumps(study | {"budget": {"seconds": seconds}}))
        flags = [] if tracking else ["--no-tracking"]
        said = subprocess.run([*command, *flags], cwd=folder, check=True, capture_output=True)
        assert b"behind" not in said.stderr
        return [each.timestamp() for each in tuning.load(Path(folder, "out")).finished_at]


def bare_ray_start() -> float:
    """With the settings of our own Ray, which keep it local and spare it its metrics."""
    with tempfile.TemporaryDirectory(dir="/tmp") as home:
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")
        settings = os.environ | LOCAL_SETTINGS | {"HOME": home, "RAY_TMPDIR": home}
        began, command = time.time(), [sys.executable, "-c", BARE_RAY]
        said = subprocess.run(command, env=settings, check=True, capture_output=True)
    return float(said.stdout.split()[-1]) - began


def first_result() -> float:
    began = time.time()
    return min(locatune(0.01, 20, True)) - began


def throughput(
    side: Callable[..., list[float]], seconds: float, runs: int, tracking: bool
) -> float:
    """From the moment when every worker has ended a run."""
    ends, workers = sorted(side(seconds, runs, tracking)), usable_cores()
    return (runs - workers) / (ends[-1] - ends[workers - 1])


def _pair(seed: int, peer: Callable[[], float], ours: Callable[[], float]) -> Figures:
    """The two take turns at going first."""
    leave_ray()
    _fill_caches()
    found = {name: side() for name, side in [("peer", peer), ("ours", ours)][:: (-1) ** seed]}
    return {"ours over the peer's": found["ours"] / found["peer"]} | dict(sorted(found.items()))


@cache
def _fill_caches() -> None:
    locatune(0.01, 2, False)


@keeps_figures
def start(instance: str, seed: int) -> Figures:
    return _pair(seed, bare_ray_start, first_result)


@keeps_figures
def runs_a_second(instance: str, seed: int) -> Figures:
    """An instance reads like `100 runs of 1 s, MLflow on`."""
    runs, _, _, seconds, *_, tracking = instance.split()
    case = float(seconds), int(runs), tracking == "on"
    return _pair(seed, *(partial(throughput, side, *case) for side in (bare_pool, locatune)))
