"""`reweave`, `outpost` and `drift` beside release 0.1, and the first beside two peers.

Arguments choose among the protocols. It needs the git history, from which it takes the release.
A solution of ours below a best-known value goes to records/, unless a cheaper one is there.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from router_sets import CLASSIC, SETS
from running import show

import solvers
from solvers.instances.lookup import find_file

RELEASE = "467aeeb"
HERE = Path(__file__).parent
PEERS = {"pyvrp": {"history": 20}, "hgs": {"population": 4}}  # the best in trials at 10 s
HALF_A_DIGIT = 0.005  # most published values have two decimals


class Protocol(NamedTuple):
    sets: list[str]
    seconds: float
    seeds: int
    has_peers: bool = False  # they get one seed


PROTOCOLS = {
    "x-1": Protocol(["x-test"], 1, 3),
    "x-10": Protocol(["x-test"], 10, 3, has_peers=True),
    "x-60": Protocol(["x-test"], 60, 1),
    "xxl": Protocol(["xxl"], 60, 1),
    "schneider": Protocol(["schneider"], 30, 2),
    "classic": Protocol(list(CLASSIC), 3, 1),
}


def as_dat(instance: solvers.Instance, path: Path) -> Path:
    """The release cannot read Schneider's JSON."""
    data = instance.data
    lines = [len(data.xy), len(data.depots), *data.depots, *data.xy, data.vehicle_capacity]
    lines += [*data.depot_capacities, *data.demands, *data.opening_costs, data.route_cost, 0]
    path.write_text("\n".join(" ".join(map("{:.15g}".format, np.ravel(each))) for each in lines))
    return path


def keep_record(saved: str, objective: float, record: Path) -> None:
    if not record.exists() or objective < json.loads(record.read_text())["objective"]:
        record.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(saved, record)


def run(protocol: Protocol, title: str, solver: str, release: Path) -> pd.DataFrame:
    cases = SETS[title]
    instances, paths = [case.read() for case in cases], [find_file(case.file) for case in cases]
    if solver == "release" and paths[0].suffix == ".json":
        paths = [as_dat(each, release / f"{each.name}.dat") for each in instances]
    job = protocol._asdict() | {"algorithm": None, "params": None}
    job["cases"] = [case._replace(file=str(path)) for case, path in zip(cases, paths, strict=True)]
    if solver in PEERS:
        job |= {"algorithm": solver, "params": PEERS[solver], "seeds": 1}
    printed = subprocess.check_output(
        [sys.executable, HERE / "one_solver.py"],
        input=json.dumps(job | {"folder": tempfile.mkdtemp(dir=release)}).encode(),
        env=os.environ | {"PYTHONPATH": str(release if solver == "release" else HERE.parent)},
    )
    rows = []
    for index, objective, seconds, peak, saved in json.loads(printed):
        case, excess = cases[index], (objective or np.nan) - instances[index].best_known
        stem = Path(case.file).stem
        if solver == "ours" and excess < -HALF_A_DIGIT:
            keep_record(saved, objective, HERE / "records" / case.problem / f"{stem}.json")
        gap = 100 * excess / instances[index].best_known
        rows.append([title, stem, solver, gap, excess <= HALF_A_DIGIT, seconds, peak])
    return pd.DataFrame(rows, columns=["set", "file", "solver", "gap", "met", "seconds", "peak"])


def compare(name: str, release: Path) -> None:
    protocol = PROTOCOLS[name]
    rivals = ["ours", "release", *(PEERS if protocol.has_peers else [])]
    jobs = [(protocol, title, solver, release) for title in protocol.sets for solver in rivals]
    with ThreadPoolExecutor(2) as pool:
        runs = pd.concat(pool.map(lambda job: run(*job), jobs))
    show(f"{name}: gap in percent", runs.pivot_table("gap", ["set", "file"], "solver", sort=False))
    runs = runs.assign(infeasible=runs.gap.isna(), above=runs.gap.clip(lower=0))
    totals = runs.groupby(["set", "solver"], sort=False).agg(
        mean=("gap", "mean"),
        above=("above", "mean"),
        worst=("gap", "max"),
        met=("met", "sum"),
        infeasible=("infeasible", "sum"),
        longest_s=("seconds", "max"),
        peak_mb=("peak", "max"),
    )
    show("under `above`, a run below the best known counts as 0", totals)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "-C", HERE.parent, "archive", RELEASE, "solvers"])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        for name in sys.argv[1:] or PROTOCOLS:
            compare(name, Path(folder))
