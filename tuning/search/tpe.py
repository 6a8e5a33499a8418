"""Plain TPE: every trial runs on the same (instance, seed) pairs.

A trial's score is its mean log objective less the defaults', times 100: about the percentage by
which it is worse, with instances of any scale counting equally.
"""

import math
import statistics
from typing import Any

import numpy as np
import optuna
from optuna.trial import TrialState

from solvers.core.parameters import Choice
from solvers.core.problem import Instance
from tuning.execution.runner import Outcome
from tuning.search.journal import distribution, open_study
from tuning.search.method import FIRST_VALIDATION_SEED, Evaluate, Recommendation, Task
from tuning.study.plan import Tuning, runs_of

BATCH = 4  # trials asked for at once; fixed, so that the search is the same on any cluster
MIN_PAIRS = 3  # fewer instances than this get several seeds each
MIN_TRIALS = 10  # unless that would leave fewer trials than this


def _pairs(task: Task) -> list[tuple[Instance, int]]:
    count = len(task.instances)
    repeats = max(1, min(math.ceil(MIN_PAIRS / count), task.tuning.runs // (MIN_TRIALS * count)))
    rng = np.random.default_rng(task.tuning.seed)
    seeds = rng.choice(FIRST_VALIDATION_SEED, count * repeats, replace=False)
    return list(zip(task.instances * repeats, seeds.tolist(), strict=True))


def _log_cost(outcome: Outcome) -> float:
    return math.log(max(outcome.cost, math.ulp(0.0)))


def _defaults_in_space(tuning: Tuning) -> dict[str, Any] | None:
    values: dict[str, Any] = {name: tuning.defaults.params[name] for name in tuning.space}
    for name, each in tuning.space.items():
        value = values[name]
        if not (
            value in each.choices if isinstance(each, Choice) else each.low <= value <= each.high
        ):
            return None
    return values


def _first_trials(study: optuna.Study, tuning: Tuning, end: int) -> list[optuna.trial.FrozenTrial]:
    """The first `end` trials, finished or not, asking for those that do not exist yet."""
    space = {name: distribution(parameter) for name, parameter in tuning.space.items()}
    for trial in study.get_trials(deepcopy=False, states=[TrialState.RUNNING]):
        if trial.params.keys() != space.keys():  # a crash came while it was being asked for
            study.tell(trial.number, state=TrialState.FAIL)
    asked = [TrialState.RUNNING, TrialState.COMPLETE]
    for number in range(len(study.get_trials(deepcopy=False, states=asked)), end):
        # A sampler's random state is not stored, so each trial gets a seed of its own.
        seed = int(np.random.default_rng([tuning.seed, number]).integers(2**32))
        study.sampler = optuna.samplers.TPESampler(seed=seed)
        study.ask(space)
    return study.get_trials(deepcopy=False, states=asked)[:end]


def search(task: Task, evaluate: Evaluate) -> Recommendation:
    tuning, pairs = task.tuning, _pairs(task)
    study = open_study(task, ["tpe", len(pairs)])
    baseline = evaluate(runs_of(pairs, [tuning.defaults], task.budget, "search"))
    offsets = [_log_cost(outcome) if outcome.status == "ok" else 0.0 for outcome in baseline]

    def score(outcomes: list[Outcome]) -> float:
        logs = zip(map(_log_cost, outcomes), offsets, strict=True)
        return 100.0 * statistics.fmean(log - offset for log, offset in logs)

    first_values = _defaults_in_space(tuning)
    if first_values and not study.trials:
        study.enqueue_trial(first_values)
    trial_count = tuning.runs // len(pairs) - (first_values is None)
    winner, best_score = tuning.defaults, score(baseline)
    # Finished batches are gone through again on a resume: their runs are stored, and cost nothing.
    for first in range(0, trial_count, BATCH):
        trials = _first_trials(study, tuning, min(first + BATCH, trial_count))[first:]
        candidates = [tuning.defaults.with_values(trial.params) for trial in trials]
        outcomes = evaluate(runs_of(pairs, candidates, task.budget, "search"))
        for position, (trial, candidate) in enumerate(zip(trials, candidates, strict=True)):
            trial_score = score(outcomes[position :: len(trials)])
            if trial.state == TrialState.RUNNING:
                study.tell(trial.number, trial_score)
            if trial_score < best_score:
                winner, best_score = candidate, trial_score
    if math.isinf(best_score):
        raise ChildProcessError(
            "no configuration solved every instance; one error was:\n"
            + next(outcome.error or "" for outcome in baseline if outcome.status != "ok")
        )
    evidence = {"method": "tpe", "optuna_study": study.study_name, "trials": trial_count}
    return Recommendation(winner, evidence | {"runs_per_trial": len(pairs)})
