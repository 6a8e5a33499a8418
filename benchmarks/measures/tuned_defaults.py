"""Each shipped default against its baseline, away from the budget and sizes that it was tuned on.

The baseline is `paper` with the values that the default's study fixes, which fit it to a short
budget. The instances are like the study's, from other seeds.
"""

import json

import numpy as np

from measures.figures import Figures, keeps_figures
from solvers.core.presets import TUNED_FOLDER
from solvers.core.running import execute
from tuning.loading.study_file import load_study
from tuning.search.validation import compare
from tuning.study.document import Document
from tuning.study.shipped import shipped_studies

# Factors on the budget and on the size, and the runs for each side on each instance.
CASES = {
    "a tenth of the time": (0.1, 1, 5),
    "ten times the time": (10, 1, 1),
    "a tenth of the size": (1, 0.1, 2),
    "ten times the size": (1, 10, 1),
    "no budget": (None, 1, 1),
}
INSTANCE_SEEDS = [101, 102, 103]


def resized(entry: dict, problem: str, factor: float) -> dict:
    if problem == "connection":  # its size is the flows, one for every two points
        factor **= 0.5
    sizes = {
        key: max(2, round(factor * entry[key])) for key in {"customers", "facilities"} & {*entry}
    }
    return entry | sizes | {"seed": INSTANCE_SEEDS}


def _gain(found: dict) -> str:
    low, high = found.get("interval_pct", (np.nan, np.nan))
    gain = f"{(low + high) / 2:.2f} ± {(high - low) / 2:.2f}"
    return f"{gain} (a loss)" if found["verdict"] == "loss" else gain


def _compared(name: str, tuned: dict, time: float | None, size: float, seeds: int) -> str:
    study = {
        "problem": (problem := tuned["problem"]),
        "instances": [resized(each, problem, size) for each in tuned["test_instances"]],
        "algorithms": [
            tuned["tune"]["algorithm"],
            {"name": name, "preset": f"{TUNED_FOLDER / name}.json"},
        ],
        "budget": {"seconds": time and time * tuned["budget"]["seconds"]},
    }
    costs = {}
    for run in load_study(study, seeds=seeds).planned_runs():
        own = run.configuration
        result = execute(run.instance, own.algorithm, own.params, run.seed, run.budget)
        costs.setdefault((run.instance, run.seed), []).append(
            result.objective if result.feasible else np.inf
        )
    return _gain(compare(np.reshape([*costs.values()], (-1, seeds, 2))))


@keeps_figures
def gains(instance: str, seed: int, cases: int = len(CASES)) -> Figures:
    """An instance is an algorithm's full name."""
    evidence = json.loads((TUNED_FOLDER / f"{instance}.json").read_text("utf-8"))["evidence"]
    tuned = Document.from_file(shipped_studies()[evidence["study"]]).content
    figures = {
        "a run's seconds": str(tuned["budget"]["seconds"]),
        "validation": _gain(evidence["validation"]),
    }
    return figures | {
        title: _compared(instance, tuned, *CASES[title]) for title in [*CASES][:cases]
    }
