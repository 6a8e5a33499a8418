"""`one_solver.py JOB` prints the objectives of one algorithm on one file, with whichever locatune
is first on the path. An infeasible run has none."""

import importlib
import json
import sys

import solvers

if __name__ == "__main__":
    job = json.loads(sys.argv[1])
    if job["algorithm"]:
        importlib.import_module(f"{job['algorithm']}_peer")
    instance = solvers.read(job["file"], job["problem"])
    chosen = {key: job[key] for key in ("algorithm", "params", "seconds")}
    results = [solvers.solve(instance, seed=seed + 1, **chosen) for seed in range(job["seeds"])]
    print(json.dumps([each.objective if each.feasible else None for each in results]))
