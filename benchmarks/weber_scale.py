"""Peak memory of `locatune solve` on 100,000 points with 500 facilities, and its start-up time."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import solvers
from solvers.core.registry import all_algorithms

SECONDS = "10"


def solve(folder: Path, *arguments: str) -> tuple[dict[str, str], float, float]:
    """What the command printed, its wall seconds, and its peak resident megabytes."""
    command = [str(Path(sys.executable).with_name("locatune")), "solve", "--problem", "weber"]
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


def main(folder: Path) -> None:
    for name, count in [("small.csv", 100), ("large.csv", 100_000)]:
        points = solvers.generate("clustered", "weber", customers=count, facilities=1).data.xy
        np.savetxt(folder / name, points, delimiter=",", header="x,y", comments="")
    for label in ("first solve, compiling", "second solve"):
        _, wall, peak = solve(folder, "small.csv", "--facilities", "5", "--evaluations", "100")
        print(f"{label}: {wall:.1f} s, {peak:.0f} MB")
    print("algorithm  objective    CPU s  evaluations  peak MB")
    for algorithm in all_algorithms():
        large = ["large.csv", "--facilities", "500", "--seconds", SECONDS]
        printed, _, peak = solve(folder, *large, "--algorithm", algorithm.name)
        print(
            f"{algorithm.name:9} {float(printed['objective']):10.1f} {printed['seconds']:>8} "
            f"{printed['evaluations']:>12} {peak:8.0f}",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
