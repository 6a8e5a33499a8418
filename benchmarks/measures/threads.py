"""Two threads beside one thread that has 1.7 times their wall time, waiting included."""

import time
from concurrent.futures import ProcessPoolExecutor

import pandas as pd

import solvers
from measures.figures import Figures, keeps_figures
from measures.studies import instances_of

SPEED_UP = 1.7


def _timed(instance: solvers.Instance, seed: int, seconds: float, threads: int) -> list[float]:
    solvers.solve(instance, evaluations=1)
    started = time.monotonic()
    result = solvers.solve(instance, seed=seed, seconds=seconds, threads=threads)
    assert result.feasible, result.violations
    return [instance.gap_pct(result.objective) or 0.0, time.monotonic() - started]


@keeps_figures
def two_against_one(instance: str, seed: int) -> Figures:
    """An instance reads like `belgian 10 s, 2 seeds`, and names the study that has the files."""
    study, seconds, _, count, _ = instance.split()
    seeds, rows = range(1, 1 + int(count)), []
    with ProcessPoolExecutor(2) as pool:  # both cores are busy for either side
        for each in instances_of(study):
            teams = [_timed(each, seed, float(seconds), 2) for seed in seeds]
            alone = [
                pool.submit(_timed, each, seed, SPEED_UP * wall, 1)
                for seed, (_, wall) in zip(seeds, teams, strict=True)
            ]
            rows += [[*two, one.result()[0]] for two, one in zip(teams, alone, strict=True)]
    runs = pd.DataFrame(rows, columns=["gap %, two threads", "their wall s", "gap %, one thread"])
    lead = runs.iloc[:, 0] - runs.iloc[:, 2]
    return dict(runs.mean()) | {"difference": f"{lead.mean():+.3f} ± {lead.sem():.3f}"}
