"""`reweave` and PyVRP on the six public instances with mixed fleets, in one study.

With a commit as its argument, it instead times the three routers on one type of vehicle, beside
that commit's.
"""

import itertools
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from running import SECONDS, run, show

from solvers.instances.public_sets import public_sets

SEEDS = 3
HISTORY = 20  # PyVRP's best in trials on other instances
ROOT, PAIRS = Path(__file__).parents[1], 8
# Both sides take turns on one core, so that a change in the machine's speed meets them alike.
TIMED = """
import json, os, sys, solvers
os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
for line in sys.stdin:
    problem, options = json.loads(line)
    instance = solvers.generate("uniform", problem, customers=400, **options)
    run = solvers.solve(instance, evaluations=300_000)
    print(json.dumps([run.seconds, run.objective]), flush=True)
"""
CASES = {"routing": {}, "planar-lrp": {"facilities": 3}, "discrete-lrp": {}}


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


def _timer(place: Path | str) -> subprocess.Popen:
    command, variables = [sys.executable, "-c", TIMED], os.environ | {"PYTHONPATH": str(place)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, cwd=place, env=variables, **pipes)


def one_type_against(commit: str) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit, "solvers"])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        with _timer(ROOT) as ours, _timer(folder) as theirs:
            for seed, problem in itertools.product(range(1 + PAIRS), CASES):
                for side in (ours, theirs):
                    print(
                        json.dumps([problem, CASES[problem] | {"seed": seed}]),
                        file=side.stdin,
                        flush=True,
                    )
                now, then = (json.loads(side.stdout.readline()) for side in (ours, theirs))
                rows += [[problem, *np.divide(now, then)]] * (seed > 0)  # the first loads kernels
    ratios = pd.DataFrame(rows, columns=["problem", "time", "objective"]).groupby("problem")
    show(f"over {commit}'s, for the same moves", ratios.agg(["mean", "sem"]))


if __name__ == "__main__":
    one_type_against(sys.argv[1]) if sys.argv[1:] else against_pyvrp()
