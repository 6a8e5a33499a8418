"""A front, measured again beside the defaults."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solvers.core.arrays import Floats
from tuning.programs.program import is_maximised
from tuning.search import fronts
from tuning.search.interface import Task
from tuning.study.plan import DEFAULTS, Configuration, point_label

FAILURE_MARGIN = 0.05  # of its runs, by which a point may fail more often than the safest


def _means(costs: Floats, *, is_relative: bool) -> Floats:
    """Of each side. `costs` is by instance, seed and side. Failed runs are left out."""
    by_instance = np.ma.masked_invalid(costs).mean(axis=1)
    if is_relative:
        by_instance = 100 * (by_instance - by_instance[:, :1]) / np.abs(by_instance[:, :1])
    return np.asarray(np.ma.filled(by_instance.mean(axis=0), np.nan))


def measure_front(
    task: Task, finalists: Sequence[Configuration], costs: list[Floats]
) -> dict[str, Any]:
    """`costs` has an array for each aim, by instance, seed and side: the defaults, then these."""
    tuning, objective_is_maximised = task.tuning, is_maximised(task.first_run)
    failed = np.isinf(costs[0]).sum(axis=(0, 1))
    # The defaults are the measure of the others only where they have a result on every instance.
    has_level = [(np.isfinite(own[..., 0]) & (own[..., 0] != 0)).any(axis=1).all() for own in costs]
    aims = [
        {
            "name": aim.name,
            "maximise": aim.is_maximised(objective_is_maximised),
            "is_relative": bool(tuning.gain == "relative" and not aim.noun and is_level),
        }
        for aim, is_level in zip(tuning.aims, has_level, strict=True)
    ]
    means = np.column_stack(
        [
            _means(own, is_relative=bool(aim["is_relative"]))
            for own, aim in zip(costs, aims, strict=True)
        ]
    )
    is_on_front = failed <= failed.min() + FAILURE_MARGIN * costs[0][..., 0].size
    is_on_front &= np.isfinite(means).all(axis=1)
    is_on_front[is_on_front] = ~fronts.is_dominated(means[is_on_front])
    labels = [DEFAULTS, *map(point_label, range(len(finalists)))]
    points = [
        {
            "label": label,
            "means": [
                None if np.isnan(mean) else 0.0 - mean if aim["maximise"] else mean
                for aim, mean in zip(aims, means[at].tolist(), strict=True)
            ],
            "failed_runs": int(failed[at]),
            "is_on_front": bool(is_on_front[at]),
        }
        for at, label in enumerate(labels)
    ]
    return {
        "verdict": "front" if is_on_front.any() else "runs failed",
        "aims": aims,
        "front": points,
    }
