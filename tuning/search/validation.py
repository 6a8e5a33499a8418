"""The winner against the defaults, on held-out instances with fresh seeds."""

import math
import statistics
from typing import Any

from scipy import stats

from tuning.search.method import FIRST_VALIDATION_SEED, Evaluate, Task
from tuning.study.plan import Configuration, runs_of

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


def validate(task: Task, winner: Configuration, evaluate: Evaluate) -> dict[str, Any]:
    tuning = task.tuning
    if winner.identity == tuning.defaults.identity:
        return {"verdict": "defaults kept"}
    if not tuning.test_instances:
        return {"verdict": "not validated"}
    seeds = range(FIRST_VALIDATION_SEED, FIRST_VALIDATION_SEED + tuning.validation_seeds)
    pairs = [(instance, seed) for instance in tuning.test_instances for seed in seeds]
    outcomes = evaluate(runs_of(pairs, [tuning.defaults, winner], task.budget, "validation"))
    searched = [(instance.digest, instance.options) for instance in task.instances]
    report: dict[str, Any] = {
        "instances": [instance.name for instance in tuning.test_instances],
        "seeds": len(seeds),
        "held_out": all(
            (each.digest, each.options) not in searched for each in tuning.test_instances
        ),
    }
    costs = [[outcome.cost for outcome in outcomes[side::2]] for side in (0, 1)]
    default_failures, winner_failures = (side.count(math.inf) for side in costs)
    if default_failures or winner_failures:
        verdict = "loss" if winner_failures > default_failures else "runs failed"
        failures = {"defaults": default_failures, "winner": winner_failures}
        return {"verdict": verdict, "failed_runs": failures, **report}
    gains = [
        _gain_pct(*(statistics.fmean(side[first : first + len(seeds)]) for side in costs))
        for first in range(0, len(pairs), len(seeds))
    ]
    return judge(gains) | report | {"gains_pct": gains}
