"""The time and the memory of `locatune solve`. An instance is `PROBLEM/ALGORITHM SOURCE FLAGS`,
and its source is a public file or a number of clustered, weighted customers."""

import tempfile
from pathlib import Path

import numpy as np

import solvers
from measures.commands import Timed, timed
from measures.figures import Figures, keeps_figures
from solvers.instances.lookup import find_file

CANDIDATES_SHARE = 0.1  # of the customers, in sites.csv


def _write_tables(folder: Path, customers: int) -> None:
    count = customers + int(CANDIDATES_SHARE * customers)
    xy = solvers.generate("clustered", "weber", customers=count, facilities=1).data.xy
    rows = np.column_stack((xy[:customers], np.random.default_rng(1).integers(1, 20, customers)))
    np.savetxt(folder / "customers.csv", rows, "%.4f", ",", header="x,y,demand", comments="")
    np.savetxt(folder / "sites.csv", xy[customers:], "%.4f", ",", header="x,y", comments="")


def _solve(folder: Path, instance: str, *more: object, **variables: str) -> Timed:
    name, source, *flags = instance.split()
    if source.isdigit():
        _write_tables(folder, int(source))
    file = "customers.csv" if source.isdigit() else find_file(source)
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
