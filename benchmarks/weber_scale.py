"""Peak memory of `locatune solve` on 100,000 points with 500 facilities, and its start-up time."""

import tempfile
from pathlib import Path

import numpy as np
from running import solve

import solvers
from solvers.core.registry import Algorithm, all_algorithms

SECONDS = "10"


def is_webers_own(algorithm: Algorithm) -> bool:
    """The searches over assignments refuse an instance of this size."""
    return algorithm.function.__module__.startswith("solvers.weber")


def main(folder: Path) -> None:
    for name, count in [("small.csv", 100), ("large.csv", 100_000)]:
        points = solvers.generate("clustered", "weber", customers=count, facilities=1).data.xy
        np.savetxt(folder / name, points, delimiter=",", header="x,y", comments="")
    for label in ("first solve, compiling", "second solve"):
        _, wall, peak = solve(
            folder, "weber", "small.csv", "--facilities", "5", "--evaluations", "100"
        )
        print(f"{label}: {wall:.1f} s, {peak:.0f} MB")
    print("algorithm  objective    CPU s  evaluations  peak MB")
    for algorithm in filter(is_webers_own, all_algorithms()):
        large = ["large.csv", "--facilities", "500", "--seconds", SECONDS]
        printed, _, peak = solve(folder, "weber", *large, "--algorithm", algorithm.name)
        print(
            f"{algorithm.name:9} {float(printed['objective']):10.1f} {printed['seconds']:>8} "
            f"{printed['evaluations']:>12} {peak:8.0f}",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
