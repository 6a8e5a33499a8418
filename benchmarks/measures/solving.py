"""The time and the memory of `locatune solve`. An instance is `PROBLEM/ALGORITHM SOURCE FLAGS`,
and its source is a public file or a number of clustered, weighted customers. With `+windows` after
that number, they are in a file of Solomon's form."""

import tempfile
from pathlib import Path

import numpy as np

import solvers
from measures.commands import Timed, timed
from measures.figures import Figures, keeps_figures
from solvers.instances.lookup import find_file

CANDIDATES_SHARE = 0.1  # of the customers, in sites.csv
DAY, WINDOW, SERVICE = 3000, 300, 10  # on a map that is about 1,000 wide


def _write_tables(folder: Path, customers: int) -> None:
    count = customers + int(CANDIDATES_SHARE * customers)
    xy = solvers.generate("clustered", "weber", customers=count, facilities=1).data.xy
    rows = np.column_stack((xy[:customers], np.random.default_rng(1).integers(1, 20, customers)))
    np.savetxt(folder / "customers.csv", rows, "%.4f", ",", header="x,y,demand", comments="")
    np.savetxt(folder / "sites.csv", xy[customers:], "%.4f", ",", header="x,y", comments="")


def _write_windows(path: Path, customers: int) -> None:
    """The depot is in the middle, and can serve each customer in the middle of its window."""
    xy = solvers.generate("clustered", "weber", customers=customers, facilities=1).data.xy
    rng, depot = np.random.default_rng(1), xy.mean(axis=0)
    away = np.hypot(*(xy - depot).T)
    middles = rng.uniform(away, DAY - SERVICE - away)
    windows = np.clip(middles[:, None] + [-WINDOW / 2, WINDOW / 2], 0, DAY).round()
    rows = np.column_stack((xy, rng.integers(1, 20, customers), windows, [SERVICE] * customers))
    rows = np.column_stack((range(customers + 1), np.vstack(([*depot, 0, 0, DAY, 0], rows))))
    header = "CUSTOMER\nCUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME"
    np.savetxt(path, rows, "%.7g", header=header, comments="")


def _file_of(folder: Path, source: str) -> Path:
    if source.endswith("+windows"):
        _write_windows(folder / "customers.txt", int(source.removesuffix("+windows")))
        return folder / "customers.txt"
    if source.isdigit():
        _write_tables(folder, int(source))
        return folder / "customers.csv"
    return find_file(source)


def _solve(folder: Path, instance: str, *more: object, **variables: str) -> Timed:
    name, source, *flags = instance.split()
    file = _file_of(folder, source)
    chosen = ["--problem", name.partition("/")[0], "--algorithm", name, "--out", "solution.json"]
    return timed(folder, "solve", file, *chosen, *flags, *more, **variables)


@keeps_figures
def size(instance: str, seed: int, seconds: float) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        ended = _solve(Path(folder), instance, "--seconds", seconds, "--seed", seed)
    lines = (line.partition(": ") for line in ended.printed.splitlines())
    said = {key: value.partition(" ")[0] for key, _, value in lines}
    figures = {"peak MB": ended.megabytes, "CPU s of the search": said["seconds"]}
    figures["µs an evaluation"] = 1e6 * float(said["seconds"]) / int(said["evaluations"])
    if "lower bound" in said:
        figures["bound below, %"] = 100 * (
            1 - float(said["lower bound"]) / float(said["objective"])
        )
    return figures


@keeps_figures
def first_use(instance: str, seed: int) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        return {
            title: _solve(
                Path(folder), instance, "--evaluations", 100, LOCATUNE_CACHE=folder
            ).seconds
            for title in ("first solve, s", "later ones, s")
        }
