"""The winner against the defaults, on held-out instances with fresh seeds."""

import math
import statistics
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from scipy import stats

from solvers.core.arrays import Floats
from tuning.search.front_validation import measure_front
from tuning.search.interface import Executor, Task
from tuning.search.journal import begun_runs
from tuning.search.scoring import SAME_COST
from tuning.study.aims import Area
from tuning.study.plan import Configuration, Run

CONFIDENCE = 0.95
NOTABLE_PCT = 5.0  # a difference between the two kinds of gain


def _judged(gain: float, error: float, freedom: float) -> dict[str, Any]:
    """From a standard error and its degrees of freedom."""
    margin = float(stats.t.ppf((1 + CONFIDENCE) / 2, freedom)) * error
    verdict = "gain" if gain > margin else "loss" if gain < -margin else "no clear gain"
    return {"verdict": verdict, "gain_pct": gain, "interval_pct": [gain - margin, gain + margin]}


def judge(gains: list[float]) -> dict[str, Any]:
    """The mean gain and its t interval. Instances, not runs, are the sample."""
    mean = statistics.fmean(gains)
    if len(gains) < 2:
        return {"verdict": "too few instances", "gain_pct": mean}
    return _judged(mean, statistics.stdev(gains) / math.sqrt(len(gains)), len(gains) - 1)


def _sums_without_each(values: Floats) -> Floats:
    """Not the total less each, in which one huge cost would swallow the others."""
    before, after = np.cumsum(values[:-1]), np.cumsum(values[:0:-1])[::-1]
    return np.append(0.0, before) + np.append(after, 0.0)


def judge_mean(defaults: Floats, winner: Floats) -> dict[str, Any]:
    """The fall in the mean cost over the instances, as a share of the defaults'. That is a ratio,
    so its standard error is the jackknife's. Where a few costly instances make up most of it, it
    has the degrees of freedom of so many equal ones (Kish's effective sample size)."""
    falls = np.where(np.isclose(defaults, winner, SAME_COST, 0.0), 0.0, defaults - winner)
    sizes = np.abs(defaults if defaults.any() else winner)
    gain = float(100 * falls.sum() / (sizes.sum() or 1.0))
    means = {"mean_cost": {"defaults": float(defaults.mean()), "winner": float(winner.mean())}}
    if (count := len(falls)) < 2:
        return {"verdict": "too few instances", "gain_pct": gain} | means
    rest = _sums_without_each(sizes)
    left_out = 100 * _sums_without_each(falls) / np.where(rest > 0, rest, sizes.sum() or 1.0)
    shares = sizes / sizes.sum() if sizes.any() else np.full(count, 1 / count)
    error = math.sqrt((count - 1) * left_out.var())
    return _judged(gain, error, max(1.0, 1 / float(shares @ shares) - 1)) | means


def _gain_pct(defaults: float, winner: float) -> float:
    # Rounding in the last digits of equal solutions must not add up to a verdict.
    if math.isclose(defaults, winner, rel_tol=SAME_COST):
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


def _judge_costs(defaults: Floats, winner: Floats, gain: str) -> dict[str, Any]:
    """Of each instance. If the other kind of gain points the other way, the user must know."""
    kinds = {
        "mean": judge_mean(defaults, winner),
        "relative": judge(list(map(_gain_pct, defaults.tolist(), winner.tolist()))),
    }
    report, [other] = kinds.pop(gain), kinds.values()
    is_opposed = report["gain_pct"] * other["gain_pct"] < 0
    is_clear = any(each["verdict"] in ("gain", "loss") for each in (report, other))
    is_large = abs(report["gain_pct"] - other["gain_pct"]) > NOTABLE_PCT
    return report | (
        {"other_gain_pct": other["gain_pct"]} if is_opposed and (is_clear or is_large) else {}
    )


def compare(costs: Floats, gain: str = "relative") -> dict[str, Any]:
    """`costs` is by instance, seed and side: the defaults, then the winner. Gains are measured
    where both succeeded. A clear difference in failures comes before them."""
    failed = np.isinf(costs)
    means = [
        both[is_shared].mean(axis=0).tolist() if is_shared.any() else None
        for both, is_shared in zip(costs, np.asarray(~failed.any(axis=2)), strict=True)
    ]
    report: dict[str, Any] = {"verdict": "runs failed"}
    if measured := [each for each in means if each]:
        defaults, winner = np.array(measured).T
        report = _judge_costs(defaults, winner, gain)
    report["gains_pct"] = [each and _gain_pct(*each) for each in means]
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


def _as_maximised(report: dict[str, Any]) -> dict[str, Any]:
    """With the true objectives in the place of their costs. The gains hold as they are."""
    if means := report.get("mean_cost"):
        report = report | {"mean_cost": {side: 0.0 - cost for side, cost in means.items()}}
    return report | {"maximise": True}


def _timeouts(
    task: Task, winner: Configuration, runs: list[Run], executor: Executor
) -> dict[str, Any]:
    """For each side, how many of these runs reported TIMEOUT and count with their quality, and
    how many it has."""
    counts, outcomes = {}, executor.outcomes
    for side, configuration in (("defaults", task.tuning.defaults), ("winner", winner)):
        own = (configuration.on(run.instance, run.budget).identity for run in runs)
        keys = {
            run.key
            for run, each in zip(runs, own, strict=True)
            if run.configuration.identity == each
        }
        taken = sum(outcomes[key].reports_timeout and outcomes[key].status == "ok" for key in keys)
        counts[side] = [taken, len(keys)]
    has_any = any(taken for taken, _ in counts.values())
    return {"reported_timeouts": counts} if has_any and not task.tuning.timing.is_aim else {}


def _costs(task: Task, finalists: Sequence[Configuration], executor: Executor) -> list[Floats]:
    """For each aim, by instance, run and side. An instance's runs are those of all budgets."""
    executor.submit(runs := task.validation_runs(finalists))
    executor.wait_for(runs)
    shape, found = (len(task.budgets) or 1, -1, len(task.validation_seeds), 1 + len(finalists)), []
    for aim in range(len(task.tuning.aims)):
        costs = np.reshape([executor.outcomes[run.key].cost_in(aim) for run in runs], shape)
        found.append(np.concatenate(list(costs), axis=1))
    return found


def _judged_pair(task: Task, costs: Floats) -> dict[str, Any]:
    tuning, timing = task.tuning, task.tuning.timing
    report = compare_times(costs, timing.unsolved) if timing.is_aim else compare(costs, tuning.gain)
    return _as_maximised(report) if task.maximise else report


def validate(
    task: Task,
    winner: Configuration,
    executor: Executor,
    seen_earlier: Collection[str] = (),
    rivals: Sequence[Configuration] = (),
) -> dict[str, Any]:
    """`seen_earlier` names the instances of the studies that the search started from."""
    tuning, [aim, *further] = task.tuning, task.tuning.aims
    is_kept = winner.identity == tuning.defaults.identity
    if not further and (is_kept or not tuning.test_instances):
        has_timeouts = any(each.reports_timeout for each in executor.outcomes.values())
        timeouts = _timeouts(task, winner, list(begun_runs(task)) if has_timeouts else [], executor)
        return {"verdict": "defaults kept" if is_kept else "not validated"} | timeouts
    costs = _costs(task, finalists := [winner, *rivals], executor)
    if further:
        report = measure_front(task, finalists, costs)
    else:
        report = _judged_pair(task, costs[0][..., :2])
        if rivals:
            report["rule_over_fixed"] = _judged_pair(task, costs[0][..., [2, 1]])
            report["fixed_over_defaults"] = _judged_pair(task, costs[0][..., [0, 2]])
        report |= _timeouts(task, winner, task.validation_runs([winner]), executor)
        report |= {"aim": aim.name} if isinstance(aim, Area) else {}
        report |= {"quantity": aim.noun} if aim.noun else {}
    searched = [(instance.digest, instance.options) for instance in task.instances]
    instances = tuning.test_instances or task.instances
    return report | {
        "instances": [instance.name for instance in instances],
        "seeds": len(task.validation_seeds),
        "held_out": all(
            (each.digest, each.options) not in searched and each.name not in seen_earlier
            for each in instances
        ),
    }
