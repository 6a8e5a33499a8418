"""`reweave` and `outpost` beside release 0.1 and peers, on files that no default was chosen on.

Arguments choose among the protocols. It needs the git history, from which it takes the release.
"""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from running import show

import solvers
from solvers.instances.lookup import find_file
from solvers.instances.public_sets import public_sets

RELEASE = "467aeeb"
ROOT = Path(__file__).parents[1]
PEERS = {"pyvrp": {"history": 20}, "hgs": {"population": 4}}  # the best in trials at 10 s


def names_in(title: str) -> list[str]:
    return [file.name for file in public_sets()[title].files]


class Protocol(NamedTuple):
    problem: str
    files: list[str]
    seconds: float
    seeds: int
    has_peers: bool = False  # they get one seed


PROTOCOLS = {
    "x-1": Protocol("routing", names_in("x-test"), 1, 3),
    "x-10": Protocol("routing", names_in("x-test"), 10, 3, has_peers=True),
    "x-60": Protocol("routing", names_in("x-test"), 60, 1),
    # Defaults may be chosen on the other two, and on the other half.
    "xxl": Protocol("routing", ["Antwerp2.vrp", "Ghent1.vrp", "Flanders1.vrp"], 60, 1),
    "schneider": Protocol("discrete-lrp", names_in("schneider")[1::2], 30, 2),
}


def as_dat(instance: solvers.Instance, path: Path) -> Path:
    """The release cannot read Schneider's JSON."""
    data = instance.data
    lines = [len(data.xy), len(data.depots), *data.depots, *data.xy, data.vehicle_capacity]
    lines += [*data.depot_capacities, *data.demands, *data.opening_costs, data.route_cost, 0]
    path.write_text("\n".join(" ".join(map("{:.15g}".format, np.ravel(each))) for each in lines))
    return path


def run(protocol: Protocol, name: str, solver: str, release: Path) -> list[dict]:
    instance = solvers.read(path := find_file(name), protocol.problem)
    if solver == "release" and path.suffix == ".json":
        path = as_dat(instance, release / f"{path.stem}.dat")
    job = protocol._asdict() | {"file": str(path), "algorithm": None, "params": None}
    if solver in PEERS:
        job |= {"algorithm": solver, "params": PEERS[solver], "seeds": 1}
    printed = subprocess.check_output(
        [sys.executable, Path(__file__).with_name("one_solver.py"), json.dumps(job)],
        env=os.environ | {"PYTHONPATH": str(release if solver == "release" else ROOT)},
    )
    gaps = 100 * (np.array(json.loads(printed), float) / instance.best_known - 1)
    return [{"file": path.stem, "solver": solver, "gap": gap} for gap in gaps]


def compare(title: str, release: Path) -> None:
    protocol = PROTOCOLS[title]
    rivals = ["ours", "release", *(PEERS if protocol.has_peers else [])]
    jobs = [(protocol, name, solver, release) for name in protocol.files for solver in rivals]
    with ThreadPoolExecutor(2) as pool:
        runs = pd.DataFrame([row for rows in pool.map(lambda job: run(*job), jobs) for row in rows])
    show(f"{title}: gap in percent", runs.pivot_table("gap", "file", "solver", sort=False))
    runs = runs.assign(infeasible=runs.gap.isna(), gap=runs.gap.clip(lower=0))
    totals = {"mean": ("gap", "mean"), "worst": ("gap", "max"), "infeasible": ("infeasible", "sum")}
    show("a run below the best known counts as 0", runs.groupby("solver").agg(**totals))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE, "solvers"])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        for title in sys.argv[1:] or PROTOCOLS:
            compare(title, Path(folder))
