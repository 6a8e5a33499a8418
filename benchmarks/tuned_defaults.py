"""Each shipped default against its baseline, away from the budget and sizes that it was tuned on.

The baseline is `paper` with the values that the default's study fixes, which fit it to a short
budget. The instances are like the study's, from other seeds.

python benchmarks/tuned_defaults.py [EXPORT.json ...]
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from running import run, shipped

from solvers.core.presets import TUNED_FOLDER
from tuning.execution.connection import connected
from tuning.execution.private_ray import starting_ray
from tuning.search.validation import compare

# Factors on the budget and on the size, and the runs for each side on each instance.
CASES = {
    "budget/10": (0.1, 1, 5),
    "budget*10": (10, 1, 1),
    "size/10": (1, 0.1, 2),
    "size*10": (1, 10, 1),
    "no budget": (None, 1, 1),
}
INSTANCE_SEEDS = [101, 102, 103]
MARKS = {"gain": "+", "loss": "LOSS"}


def resized(entry: dict, problem: str, factor: float) -> dict:
    if problem == "connection":  # its size is the flows, one for every two points
        factor **= 0.5
    sizes = {
        key: max(2, round(factor * entry[key])) for key in {"customers", "facilities"} & {*entry}
    }
    return entry | sizes | {"seed": INSTANCE_SEEDS}


def compared(path: Path, time_factor: float | None, size_factor: float, seeds: int) -> str:
    export = json.loads(path.read_text("utf-8"))
    tuned, name = shipped(export["evidence"]["study"]), export["algorithm"]
    baseline = tuned["tune"]["algorithm"] | {"name": name}
    study = {
        "problem": (problem := tuned["problem"]),
        "instances": [resized(each, problem, size_factor) for each in tuned["test_instances"]],
        "algorithms": [baseline, {"name": name, "preset": str(path.absolute())}],
    }
    if time_factor:
        study["budget"] = {"seconds": time_factor * tuned["budget"]["seconds"]}
    runs = run(study, seeds)
    runs["is_tuned"] = ~runs.configuration.str.contains("preset=paper")
    runs["cost"] = runs.objective.where(runs.status == "ok", np.inf)
    costs = runs.sort_values(["instance", "seed", "is_tuned"]).cost.to_numpy()
    found = compare(costs.reshape(-1, seeds, 2))
    low, high = found.get("interval_pct", (np.nan, np.nan))
    failed = found.get("failed_runs")
    text = f"{(low + high) / 2:.3f} ± {(high - low) / 2:.3f} {MARKS.get(found['verdict'], '')}"
    if not time_factor:
        text += " in {1:.2f} s for {0:.2f} s".format(*runs.groupby("is_tuned").seconds.mean())
    return text + (f" infeasible {failed['defaults']}/{failed['winner']}" if failed else "")


if __name__ == "__main__":
    paths = [Path(each) for each in sys.argv[1:]] or sorted(TUNED_FOLDER.glob("*/*.json"))
    paths = [path for path in paths if "evidence" in json.loads(path.read_text("utf-8"))]
    rows = {}
    with starting_ray(None) as ray, connected(None, ray):
        for path in paths:
            name = json.loads(path.read_text("utf-8"))["algorithm"]
            rows[name] = {title: compared(path, *case) for title, case in CASES.items()}
            print("done:", name, rows[name], flush=True)
    print("\ngain over the baseline, %, with its 95% interval\n", pd.DataFrame(rows).T.to_string())
