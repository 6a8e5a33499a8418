"""How memory and the time for a move grow with the customers, through `locatune solve`."""

import tempfile
from pathlib import Path

import numpy as np
from running import solve

import solvers
from solvers.core.registry import all_algorithms

SIZES = (100, 1000, 10_000)
OPTIONS = {"routing": ["--depot", "500,500"], "planar-lrp": ["--facilities", "10"]}


def main(folder: Path) -> None:
    def solved(problem: str, customers: int, *more: str) -> tuple[dict[str, str], float, float]:
        arguments = [f"{customers}.csv", "--vehicle-capacity", "120", *OPTIONS[problem], *more]
        return solve(folder, problem, *arguments)

    for count in SIZES:
        data = solvers.generate("uniform", "routing", customers=count).data
        rows = np.column_stack((data.xy, data.demands))
        np.savetxt(folder / f"{count}.csv", rows, delimiter=",", header="x,y,demand", comments="")
    for label in ("first solve, compiling", "second solve"):
        print(f"{label}: {solved('routing', SIZES[0], '--evaluations', '100')[1]:.1f} s")
    for problem in OPTIONS:
        for count in SIZES:
            printed = solved(problem, count, "--seconds", "10")[0]
            each = 1e6 * float(printed["seconds"]) / int(printed["evaluations"])
            print(f"{problem}, {count} customers: {each:.2f} µs a move", flush=True)
    print("algorithm                 objective    CPU s  peak MB")
    for algorithm in (each for each in all_algorithms() if each.problem in OPTIONS):
        repair = ["--set", "repair=on"] * ("repair" in algorithm.parameters)
        chosen = ["--algorithm", algorithm.name, "--seconds", "10", *repair]
        printed, _, peak = solved(algorithm.problem, SIZES[-1], *chosen)
        objective = float(printed["objective"])
        print(
            f"{algorithm.full_name:24} {objective:10.0f} {printed['seconds']:>8} {peak:8.0f}",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
