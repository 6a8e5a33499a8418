"""How the benchmarks run studies and commands, and print tables."""

import io
import math
import os
import subprocess
import sys
import tempfile
import time
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import solvers
import tuning
from tuning.study.document import Document
from tuning.study.shipped import shipped_studies

SECONDS = 10.0  # that a peer is given
SAME_VALUE = 1e-9  # relative


def shipped(name: str) -> dict:
    """The study without its published figures, which name algorithms that a caller may replace."""
    study = Document.from_file(shipped_studies()[name]).content
    return {key: value for key, value in study.items() if key != "published"}


def run(study: dict, seeds: int | None = None) -> pd.DataFrame:
    """Its runs, with a column `file`: the instance's name without its options."""
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(io.StringIO()):
        runs = tuning.load(tuning.run(study, out=folder, tracking=False, seeds=seeds))
    assert not (runs.status == "failed").any(), runs.error.dropna().iloc[0]
    return runs.assign(file=runs.instance.str.replace(r"-p\d+(-.*)?$", "", regex=True))


def by_file(runs: pd.DataFrame) -> pd.api.typing.DataFrameGroupBy:
    assert (runs.status == "ok").all(), runs[runs.status != "ok"]
    return runs.groupby(["file", "algorithm"])


def show(title: str, table: pd.DataFrame | pd.Series) -> None:
    print(f"\n{title}\n{table.to_string(float_format='{:.3f}'.format)}", flush=True)


def seconds_to_reach(instance: solvers.Instance, seed: int, target: float) -> float:
    """For a default algorithm whose longer run repeats its shorter one, and goes on."""
    for seconds in (SECONDS / 20, SECONDS):
        result = solvers.solve(instance, seed=seed, seconds=seconds)
        for moment, objective in zip(result.curve_seconds, result.curve_objective, strict=True):
            if objective <= target * (1 + SAME_VALUE):
                return moment
    return math.inf


def race(instances: list[solvers.Instance], peer: str, seeds: range) -> None:
    """How soon the default algorithm is as good as the peer is at its end, on one thread."""
    rows = []
    for instance in instances:
        with threadpool_limits(1):
            theirs = solvers.solve(instance, peer, seconds=SECONDS)
        assert theirs.feasible, theirs.violations
        ours = [seconds_to_reach(instance, seed, theirs.objective) for seed in seeds]
        rows.append(
            [
                instance.name,
                theirs.evaluations,
                theirs.curve_seconds[-1],
                np.median(ours),
                max(ours),
            ]
        )
    table = pd.DataFrame(
        rows, columns=["instance", "restarts", "peer's last gain s", "ours s", "slowest s"]
    )
    table["times sooner"] = SECONDS / table["ours s"]
    show(f"against {peer}; ours is the median of {len(seeds)} seeds", table.set_index("instance"))
    print(
        table["times sooner"].describe(), f"slowest run: {table['slowest s'].max():.3f} s", sep="\n"
    )


def solve(folder: Path, problem: str, *arguments: str) -> tuple[dict[str, str], float, float]:
    """What `locatune solve` printed, its wall seconds, and its peak resident megabytes.

    The kernel cache is in the folder, so the first call there compiles.
    """
    command = [str(Path(sys.executable).with_name("locatune")), "solve", "--problem", problem]
    started = time.monotonic()
    with subprocess.Popen(
        [*command, "--out", "solution.json", *arguments],
        cwd=folder,
        env=os.environ | {"LOCATUNE_CACHE": str(folder / "cache")},
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        lines = process.stdout.read().splitlines()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, lines
    printed = dict(line.split(": ") for line in lines)
    return printed, time.monotonic() - started, usage.ru_maxrss / 1024
