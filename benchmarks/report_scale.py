"""The time, memory and size of a report on 10,000 and 100,000 runs.

Two seeds of each instance and configuration are really run, and stand in for the other seeds.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from running import show

import tuning
from tuning.results.folder import StudyFolder
from tuning.results.plan_file import new_plan, write_plan
from tuning.study.loading import load_study

PARAMS = {"starts": 1, "m": [0.1, 0.2, 0.5, 0.9], "k_max": [2, 5, 10, 20, 40]}
STUDY = {
    "problem": "weber",
    "instances": {"generate": "clustered", "customers": 1000, "facilities": 50},
    "algorithms": {"name": "dvns", "params": PARAMS},
    "budget": {"seconds": 0.03},
}
STUDY["instances"]["seed"] = list(range(1, 51))
REAL_SEEDS, SEEDS = 2, (10, 100)


def enlarged(real: Path, path: Path, seeds: int) -> Path:
    rows = StudyFolder.open(real).store.read().to_pylist()
    found = {(row["instance"], row["configuration"], row["seed"] % REAL_SEEDS): row for row in rows}
    study, folder = load_study(STUDY, seeds=seeds), StudyFolder.open_or_create(path, "large")
    folder.record_study(study.text)
    write_plan(folder, new_plan(folder, study, study.work.configurations, study.work.seeds))
    for count, run in enumerate(study.sweep_runs(), 1):
        row = found[run.instance.name, run.configuration.label, run.seed % REAL_SEEDS]
        folder.store.add(row | {"key": run.key, "seed": run.seed})
        if count % 500 == 0:
            folder.store.flush()
    return path


def measure(folder: Path) -> dict[str, float]:
    command, began = [Path(sys.executable).with_name("locatune"), "report", folder], time.time()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    page = (folder / "report.html").stat().st_size
    return {
        "seconds": time.time() - began,
        "peak MB": usage.ru_maxrss / 1024,
        "page MB": page / 1e6,
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        real = tuning.run(STUDY, out=Path(name, "real"), seeds=REAL_SEEDS, tracking=False)
        folders = {1000 * seeds: enlarged(real, Path(name, str(seeds)), seeds) for seeds in SEEDS}
        show("by runs", pd.DataFrame({runs: measure(each) for runs, each in folders.items()}).T)
