"""How the benchmarks run studies and commands, and print tables."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import tuning
from tuning.study.document import Document
from tuning.study.shipped import shipped_studies


def shipped(name: str) -> dict:
    return Document.from_file(shipped_studies()[name]).content


def run(study: dict, seeds: int | None = None) -> pd.DataFrame:
    """Its runs, with a column `file`: the instance's name without its options."""
    with tempfile.TemporaryDirectory() as folder:
        runs = tuning.load(tuning.run(study, out=folder, tracking=False, seeds=seeds))
    assert not (runs.status == "failed").any(), runs.error.dropna().iloc[0]
    return runs.assign(file=runs.instance.str.replace(r"-p\d+(-.*)?$", "", regex=True))


def by_file(runs: pd.DataFrame) -> pd.api.typing.DataFrameGroupBy:
    assert (runs.status == "ok").all(), runs[runs.status != "ok"]
    return runs.groupby(["file", "algorithm"])


def show(title: str, table: pd.DataFrame | pd.Series) -> None:
    print(f"\n{title}\n{table.to_string(float_format='{:.3f}'.format)}", flush=True)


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
