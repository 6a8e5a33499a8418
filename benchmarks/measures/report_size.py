"""The time, memory and size of a report. Forty real runs stand in for all its runs."""

import tempfile
from pathlib import Path

import numpy as np

import tuning
from measures.commands import leave_ray, timed
from measures.figures import Figures, keeps_figures
from tuning.loading.study_file import load_study
from tuning.results.folder import StudyFolder
from tuning.results.plan_file import new_plan, write_plan
from tuning.study.plan import Study

CUSTOMERS, REAL_SEEDS = 1000, 2


def _study(instances: int, configurations: int) -> dict:
    params = {"starts": 1, "m": [0.1, 0.2, 0.5, 0.9], "k_max": [*range(1, 1 + configurations // 4)]}
    source = {"generate": "clustered", "customers": CUSTOMERS, "facilities": 50}
    return {
        "problem": "weber",
        "instances": source | {"seed": [*range(1, 1 + instances)]},
        "algorithms": {"name": "dvns", "params": params},
        "budget": {"seconds": 0.03},
    }


def _enlarged(real: Path, study: Study, path: Path) -> None:
    """Each copy is a little off, so that the page's data packs no better than real runs'."""
    rows, rng = StudyFolder.open(real).store.read().to_pylist(), np.random.default_rng(0)
    folder = StudyFolder.open_or_create(path, "large")
    folder.record_study(study.text)
    write_plan(folder, new_plan(folder, study, study.work.configurations, study.work.seeds))
    for count, run in enumerate(study.planned_runs(), 1):
        row, (cost, time) = rows[rng.integers(len(rows))], rng.lognormal(0, [0.002, 0.2])
        row = row | {"key": run.key, "seed": run.seed, "objective": cost * row["objective"]}
        row |= {"instance": run.instance.name, "configuration": run.configuration.label}
        row |= {"params": run.configuration.params_json, "seconds": time * row["seconds"]}
        row["curve_objective"] = [cost * each for each in row["curve_objective"]]
        row["curve_seconds"] = [time * each for each in row["curve_seconds"]]
        folder.store.add(row)
        if count % 500 == 0:
            folder.store.flush()
    folder.store.flush()


@keeps_figures
def report(instance: str, seed: int) -> Figures:
    """An instance reads like `50 instances, 20 configurations, 100 seeds`."""
    leave_ray()
    instances, configurations, seeds = map(int, instance.split()[::2])
    with tempfile.TemporaryDirectory() as name:
        real = tuning.run(_study(1, 20), out=Path(name, "real"), seeds=REAL_SEEDS, tracking=False)
        study = load_study(_study(instances, configurations), seeds=seeds)
        _enlarged(real, study, large := Path(name, "large"))
        _, seconds, peak = timed(large, "report", ".")
        size = (large / "report.html").stat().st_size
    return {"page MB": size / 1e6, "seconds": seconds, "peak MB": peak}
