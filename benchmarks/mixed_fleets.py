"""`reweave` and PyVRP on the six public instances with mixed fleets, in one study.

With a commit as its argument, it instead times the three routers on one type of vehicle, beside
that commit's.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from running import SECONDS, run, show

from solvers.instances.public_sets import public_sets

SEEDS = 3
HISTORY = 20  # PyVRP's best in trials on other instances
ROOT, PAIRS = Path(__file__).parents[1], 8
TIMED = """
import json, solvers
cases = {"routing": {}, "planar-lrp": {"facilities": 3}, "discrete-lrp": {}}
runs = {
    name: solvers.solve(
        solvers.generate("uniform", name, customers=400, **options), evaluations=500_000
    )
    for name, options in cases.items()
}
print(json.dumps({name: [run.seconds, run.objective] for name, run in runs.items()}))
"""


def against_pyvrp() -> None:
    import pyvrp_peer  # noqa: F401

    study = {
        "problem": "routing",
        "instances": [file.name for file in public_sets()["mixed-fleet"].files],
        "algorithms": ["reweave", "giant-tour", {"name": "pyvrp", "params": {"history": HISTORY}}],
        "budget": {"seconds": SECONDS},
    }
    runs = run(study, SEEDS)
    gaps = runs.pivot_table("gap_pct", "instance", "algorithm")
    show("gap in percent, of the feasible runs", pd.concat([gaps, gaps.mean().to_frame("mean").T]))
    show("infeasible runs", (runs.status != "ok").groupby(runs.algorithm).sum())
    show("CPU seconds", runs.groupby("algorithm").seconds.mean())


def one_type_against(commit: str) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit, "solvers"])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        for pair in range(PAIRS):
            found = {}
            for place in [str(ROOT), folder][:: (-1) ** pair]:
                command, variables = [sys.executable, "-c", TIMED], {"PYTHONPATH": place}
                printed = subprocess.check_output(command, cwd=place, env=os.environ | variables)
                found[place] = json.loads(printed)
            for name, (seconds, objective) in found[str(ROOT)].items():
                then, old_objective = found[folder][name]
                rows.append([name, seconds / then, objective / old_objective])
    ratios = pd.DataFrame(rows, columns=["problem", "time", "objective"]).groupby("problem")
    show(f"over {commit}'s, for the same moves", ratios.agg(["mean", "sem"]))


if __name__ == "__main__":
    one_type_against(sys.argv[1]) if sys.argv[1:] else against_pyvrp()
