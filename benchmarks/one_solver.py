"""Runs the job on standard input with whichever locatune is first on the path, and prints what each
run reached. An infeasible run has no objective."""

import importlib
import json
import sys
from pathlib import Path

import solvers


def peak_megabytes() -> float:
    """Of this program alone; `getrusage` would count its parent's before it."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) / 1024


if __name__ == "__main__":
    job, rows = json.load(sys.stdin), []
    if job["algorithm"]:
        importlib.import_module(f"{job['algorithm']}_peer")
    chosen = {key: job[key] for key in ("algorithm", "params", "seconds")}
    for index, (problem, file, options) in enumerate(job["cases"]):
        instance = solvers.read(file, problem, **options)
        for seed in range(1, 1 + job["seeds"]):
            result = solvers.solve(instance, seed=seed, **chosen)
            saved = str(Path(job["folder"], f"{index}-{seed}.json"))
            solvers.write(saved, instance, result)
            objective = result.objective if result.feasible else None
            rows.append([index, objective, result.seconds, peak_megabytes(), saved])
    print(json.dumps(rows))
