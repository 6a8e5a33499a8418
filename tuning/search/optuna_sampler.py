"""The search's model as a sampler for any Optuna study.

Such a study is one block on one pair: each trial is a single noisy run. Its result is the trial
with the best value, and no race follows. So more and more trials run the model's minimum, and the
luckiest trial is then likely to be a good one.
"""

import threading
import zlib
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState
from threadpoolctl import ThreadpoolController

from solvers.core.arrays import Floats
from solvers.core.parameters import as_count
from tuning.search import front_proposals, proposals
from tuning.search.forecast import Forecast, Table
from tuning.search.proposals import Values
from tuning.search.seen_space import SeenSpace, as_asked, parameter_of
from tuning.study.asking import WholeSampler
from tuning.study.unit_space import UnitSpace, axis_of, distinct

FIRST_TRIALS = 10  # a Latin hypercube
MOST_TRIALS = 400  # in the model: half of them the best, and the rest the newest
INCUMBENTS = 10
# The share of trials that run the model's minimum grows between these numbers of trials.
EXPLOITING_TRIALS, MINIMUM_SHARES = (40, 75), (0.15, 0.85)
KAPPA_RANGE = (2.0, 6.0)
JUMP_SHARE, JUMPS = 0.4, 100  # of the other trials, each of which takes one of so many jumps
PRUNED_SHARE = 0.3  # pruned trials are taken to lie among this worst share of the values

_proposing = threading.Lock()  # the limit on threads holds for the whole process
_threads = cache(ThreadpoolController)


def _is_feasible(trial: FrozenTrial) -> bool:
    return all(each <= 0 for each in trial.constraints.values())


def _promise(trial: FrozenTrial, sign: float) -> tuple[float, float]:
    """Of a pruned trial: how far it came, and how well it did there."""
    if (step := trial.last_step) is None:
        return -np.inf, -np.inf
    return step, np.nan_to_num(-sign * trial.intermediate_values[step], nan=-np.inf)


def _costs(trials: Sequence[FrozenTrial], directions: Sequence[StudyDirection]) -> Floats:
    """By trial and objective. A failed or infeasible trial's are infinite."""
    signs = [-1.0 if each == StudyDirection.MAXIMIZE else 1.0 for each in directions]
    costs = np.full((len(trials), len(signs)), np.inf)
    for at, trial in enumerate(trials):
        if trial.state == TrialState.COMPLETE and _is_feasible(trial):
            costs[at] = np.multiply(signs, trial.values)
    pruned = [at for at, trial in enumerate(trials) if trial.state == TrialState.PRUNED]
    promises = [_promise(trials[at], signs[0]) for at in pruned]
    ranks = np.searchsorted(keys := np.array(promises, "f8,f8"), keys, sorter=keys.argsort())
    for column in costs.T:
        if (finite := column[np.isfinite(column)]).size:
            column[column == -np.inf] = finite.min()
            column[pruned] = np.quantile(finite, 1 - PRUNED_SHARE * ranks / max(1, len(ranks)))
    return costs


def _jumps(unit_space: UnitSpace, start: Values, rng: np.random.Generator) -> list[Values]:
    """With one value drawn anew. Short steps do not cross a ridge to a deeper valley."""
    rows = unit_space.rows([start])[[0] * JUMPS]
    is_drawn = rng.integers(rows.shape[1], size=(JUMPS, 1)) == np.arange(rows.shape[1])
    return unit_space.configurations(
        np.where(is_drawn | np.isnan(rows), rng.random(rows.shape), rows)
    )


class OptunaSampler(WholeSampler):
    """A sampler for noisy objectives: a Gaussian process, which needs no further package.

    It copes with conditional spaces, failed and pruned trials, constraints, several objectives,
    and several workers on one storage. With a `seed`, one worker gives the same trials each time.
    """

    def __init__(self, *, seed: int | None = None) -> None:
        drawn = int(np.random.default_rng().integers(2**32))
        self._seed = drawn if seed is None else as_count("seed", seed, 0)
        self._chosen: dict[tuple[str, int], Values] = {}  # for the trials that are under way
        self._starts: dict[int, list[float]] = {}  # each objective's last hyperparameters

    def _forecast(self, space: SeenSpace, rows: Floats, costs: Floats, objective: int) -> Forecast:
        column = costs[:, [objective]]
        never = np.zeros(column.shape, bool)
        table = Table(rows, column - column.min(), never, never, [0])
        forecast = Forecast([table], space.unit_space, 1, self._starts.get(objective))
        self._starts[objective] = forecast.model.hyperparameters
        return forecast

    def _propose(self, study: optuna.Study, number: int) -> Values:
        """Nothing while too little is known."""
        everyone = study.get_trials(deepcopy=False)
        trials = [trial for trial in everyone if trial.state.is_finished() and trial.params]
        costs = _costs(trials, study.directions)
        if len(trials) < FIRST_TRIALS or np.isfinite(costs).all(axis=1).sum() < 2:
            return {}
        space = SeenSpace(trials, [each for each in trials if each.state == TrialState.COMPLETE])
        if not space.parameters:
            return {}
        is_good = costs.argsort(axis=0).argsort(axis=0).min(axis=1) < MOST_TRIALS // (
            2 * costs.shape[1]
        )
        kept = np.sort(np.argsort(is_good, kind="stable")[-MOST_TRIALS:])
        tried, unit_space = [space.values_of(trials[at]) for at in kept], space.unit_space
        rows, rng = unit_space.rows(tried), np.random.default_rng([self._seed, number])
        forecasts = [self._forecast(space, rows, costs[kept], at) for at in range(costs.shape[1])]
        tried = list(map(unit_space.active, tried))
        if len(forecasts) > 1:
            front = front_proposals.model_front(forecasts, unit_space, tried, rng)
            return front_proposals.by_lower_bounds(forecasts, unit_space, front, 1, rng, number)[0]
        running = [each for each in everyone if each.state == TrialState.RUNNING and each.params]
        pending = [
            unit_space.active(space.values_of(each)) for each in running if each.number != number
        ]
        best = proposals.minimum(forecasts[0], unit_space, tried, rng)
        share = np.interp(len(trials), EXPLOITING_TRIALS, MINIMUM_SHARES)
        if rng.random() < share and best not in [*pending, *tried]:
            return best
        if rng.random() < JUMP_SHARE:
            pool = _jumps(unit_space, best, rng)
        else:
            others = proposals.ranked(forecasts[0], unit_space, tried)[:INCUMBENTS]
            pool = proposals.usual_pool(unit_space, distinct([best, *others]), rng)
        found = proposals.by_lower_bound(
            forecasts[0], unit_space, [best, *pending], pool, 1, rng, KAPPA_RANGE
        )
        return found[0] if found else best

    def sample_independent(
        self,
        study: optuna.Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        if (key := (study.study_name, trial.number)) not in self._chosen:
            with _proposing, _threads().limit(limits=1):
                self._chosen[key] = self._propose(study, trial.number)
        if (value := self._chosen[key].get(param_name)) is None:
            turn, place = divmod(trial.number, FIRST_TRIALS)
            rng = np.random.default_rng([self._seed, turn, zlib.crc32(param_name.encode())])
            units = (rng.permutation(FIRST_TRIALS) + rng.random(FIRST_TRIALS)) / FIRST_TRIALS
            value = axis_of(parameter_of(param_name, param_distribution)).values(units)[place]
        return as_asked(value, param_distribution)

    def after_trial(
        self,
        study: optuna.Study,
        trial: FrozenTrial,
        state: TrialState,
        values: Sequence[float] | None,
    ) -> None:
        self._chosen.pop((study.study_name, trial.number), None)
