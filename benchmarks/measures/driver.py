"""What the driver can take: results a second, memory, the time to resume, and MLflow's rate."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

import solvers
import tuning
from measures.commands import leave_ray
from measures.figures import Figures, keeps_figures
from tuning.cli.main import main
from tuning.execution import backlog

STUDY = {
    "problem": "weber",
    "instances": {"generate": "uniform", "customers": 10, "facilities": 10},
    "algorithms": "instant",
    "budget": {"evaluations": 1},
}
# Its argument is 1 if each run is to be a call of its own, as long runs are.
DRIVER = [sys.executable, "-m", "measures.driver"]


@solvers.algorithm("weber/instant", randomised=False)
def instant(data: Any, search: solvers.Search, params: object) -> None:
    """Costs next to nothing, so that two workers can load the driver."""
    search.offer(0.0, data.xy)


@contextmanager
def driver(folder: Path, runs: int, *, singly: bool = False) -> Iterator[psutil.Popen]:
    (folder / "study.json").write_text(json.dumps(STUDY | {"seeds": runs}))
    command = [*DRIVER, str(int(singly)), "run", "study.json"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with psutil.Popen([*command, "--out", "out", "--no-tracking"], cwd=folder, **quiet) as process:
        yield process


def watch(process: psutil.Popen) -> pd.DataFrame:
    """The driver's own process, without Ray's."""
    samples = []
    while process.poll() is None:
        with suppress(psutil.Error):
            samples.append((time.time(), sum(process.cpu_times()[:2]), process.memory_info().rss))
        time.sleep(0.05)
    assert process.returncode == 0
    return pd.DataFrame(samples, columns=["time", "cpu", "bytes"])


@keeps_figures
def results(instance: str, seed: int) -> Figures:
    """An instance reads like `5000 runs`, or `5000 runs, singly`."""
    leave_ray()
    runs, singly = int(instance.split()[0]), instance.endswith("singly")
    with tempfile.TemporaryDirectory() as name:
        with driver(folder := Path(name), runs, singly=singly) as process:
            seen = watch(process)
        ends = tuning.load(folder / "out").finished_at
        first, last = ends.min().timestamp(), ends.max().timestamp()
        cpu = seen.cpu[seen.time >= last].iloc[0] - seen.cpu[seen.time <= first].iloc[-1]
        began = time.time()
        with driver(folder, runs) as process:
            resumed = watch(process)
        return {
            "results a second": runs / (last - first),
            "driver's CPU ms for each": 1e3 * cpu / runs,
            "peak MB": seen.bytes.max() / 1e6,
            "resume s": time.time() - began,
            "resume MB": resumed.bytes.max() / 1e6,
        }


def mlflow_rate(runs: int) -> float:
    """By the time of a `sync`, less that of one with a single run."""

    def seconds_to_sync(runs: int) -> float:
        with tempfile.TemporaryDirectory() as folder:
            with driver(Path(folder), runs) as process:
                process.wait()
            began = time.time()
            subprocess.run(
                [*DRIVER, "0", "sync", "out"], cwd=folder, check=True, capture_output=True
            )
            return time.time() - began

    return (runs - 1) / (seconds_to_sync(runs) - seconds_to_sync(1))


def seconds_lost(delay: float) -> float:
    """From the newest stored result to SIGKILL."""
    with tempfile.TemporaryDirectory() as name:
        with driver(folder := Path(name), 10**6) as process:
            while not list(folder.glob("out/runs/*.parquet")):
                time.sleep(0.05)
            time.sleep(delay)
            killed_at = time.time()
            process.kill()
        return killed_at - tuning.load(folder / "out").finished_at.max().timestamp()


@keeps_figures
def durability(instance: str, seed: int) -> Figures:
    """An instance reads like `1000 runs, 5 kills`."""
    leave_ray()
    runs, _, kills, _ = instance.split()
    lost = max(seconds_lost(1.0 + 0.2 * step) for step in range(int(kills)))
    return {
        "most seconds lost to SIGKILL": lost,
        "runs a second into MLflow": mlflow_rate(int(runs)),
    }


if __name__ == "__main__":
    backlog.LARGEST_BATCH = int(sys.argv[1]) or backlog.LARGEST_BATCH
    main(sys.argv[2:])
