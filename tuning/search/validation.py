"""The winner against the defaults, on held-out instances with fresh seeds."""

import math
import statistics
from collections.abc import Collection
from typing import Any

import numpy as np
from scipy import stats

from solvers.core.arrays import Floats
from tuning.search.interface import Executor, Task
from tuning.study.plan import Configuration

CONFIDENCE = 0.95


def judge(gains: list[float]) -> dict[str, Any]:
    """The mean gain and its t interval. Instances, not runs, are the sample."""
    mean = statistics.fmean(gains)
    if len(gains) < 2:
        return {"verdict": "too few instances", "gain_pct": mean}
    quantile = float(stats.t.ppf((1 + CONFIDENCE) / 2, len(gains) - 1))
    margin = quantile * statistics.stdev(gains) / math.sqrt(len(gains))
    verdict = "gain" if mean > margin else "loss" if mean < -margin else "no clear gain"
    return {"verdict": verdict, "gain_pct": mean, "interval_pct": [mean - margin, mean + margin]}


def _gain_pct(defaults: float, winner: float) -> float:
    # Rounding in the last digits of equal solutions must not add up to a verdict.
    if math.isclose(defaults, winner, rel_tol=1e-10):
        return 0.0
    return 100.0 * (defaults - winner) / abs(defaults or winner)


def compare_times(times: Floats, unsolved: float) -> dict[str, Any]:
    """As `compare`, where the aim is the mean time over all instances, so that the slow ones weigh
    most. A run that failed counts as one that reached the cutoff."""
    failed = np.isinf(times)
    defaults, winner = np.where(failed, unsolved, times).mean(axis=1).T
    report = judge((100 * (defaults - winner) / (defaults.mean() or 1.0)).tolist())
    report["gains_pct"] = list(map(_gain_pct, defaults.tolist(), winner.tolist()))
    report["mean_seconds"] = {"defaults": defaults.mean(), "winner": winner.mean()}
    return report | _failed_runs(failed)


def _failed_runs(failed: np.ndarray) -> dict[str, Any]:
    counts = dict(zip(("defaults", "winner"), failed.sum(axis=(0, 1)).tolist(), strict=True))
    return {"failed_runs": counts} if failed.any() else {}


def compare(costs: Floats) -> dict[str, Any]:
    """`costs` is by instance, seed and side: the defaults, then the winner. Gains are measured
    where both succeeded. A clear difference in failures comes before them."""
    failed = np.isinf(costs)
    gains = [
        _gain_pct(*both[is_shared].mean(axis=0).tolist()) if is_shared.any() else None
        for both, is_shared in zip(costs, np.asarray(~failed.any(axis=2)), strict=True)
    ]
    measured = [gain for gain in gains if gain is not None]
    report = (judge(measured) if measured else {"verdict": "runs failed"}) | {"gains_pct": gains}
    if not failed.any():
        return report
    saved = failed[..., 0].astype(int) - failed[..., 1]
    lost, differing = int((saved < 0).sum()), np.count_nonzero(saved)
    # Few failures can be alike on all instances by chance, so a gain needs the sign test as well.
    fails_less = stats.binom.cdf(lost, differing, 0.5) < (1 - CONFIDENCE) / 2
    if stats.binom.sf(lost - 1, differing, 0.5) < 1 - CONFIDENCE:
        report["verdict"] = "loss"
    elif fails_less and judge(saved.mean(axis=1).tolist())["verdict"] == "gain":
        report["verdict"] = "gain"
    elif saved.sum() < 0 and report["verdict"] == "gain":
        report["verdict"] = "no clear gain"
    return report | _failed_runs(failed)


def validate(
    task: Task, winner: Configuration, executor: Executor, seen_earlier: Collection[str] = ()
) -> dict[str, Any]:
    """`seen_earlier` names the instances of the studies that the search started from."""
    tuning = task.tuning
    if winner.identity == tuning.defaults.identity:
        return {"verdict": "defaults kept"}
    if not tuning.test_instances:
        return {"verdict": "not validated"}
    seeds, runs = task.validation_seeds, task.validation_runs(winner)
    executor.submit(runs)
    executor.wait_for(runs)
    costs = np.array([executor.outcomes[run.key].cost for run in runs]).reshape(-1, len(seeds), 2)
    searched = [(instance.digest, instance.options) for instance in task.instances]
    timing = tuning.timing
    return (compare_times(costs, timing.unsolved) if timing.is_aim else compare(costs)) | {
        "instances": [instance.name for instance in tuning.test_instances],
        "seeds": len(seeds),
        "held_out": all(
            (each.digest, each.options) not in searched and each.name not in seen_earlier
            for each in tuning.test_instances
        ),
    }
