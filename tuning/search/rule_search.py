"""A search whose values may depend on features of the instance, and on the budget.

The model takes every setting s to have the same landscape g, moved by a shift:

    score = g(x − B·zₛ),

where zₛ are the setting's features, as `formulas.py` scales them, and B has a slope for each
parameter and feature. Every run thus informs one function, and the search for its minimum is the
usual one. While B is 0, it is the very same search.

B is found by Gauss-Newton steps. A change ΔB adds about −∇g(xᵢ)ᵀ·ΔB·zᵢ to score i, so ΔB is the
coefficient in a generalised least-squares fit under the model's covariance. That covariance lets
each instance deviate by itself, so a slope is significant only if instances agree on it. The term
g(xᵢ)·zᵢ is fitted too, so that a landscape that gets steeper is not taken for one that moves.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.parameters import Choice
from tuning.search import formulas, proposals
from tuning.search.blocks import BlockSearch
from tuning.search.cases import Contender
from tuning.search.forecast import Forecast, Table
from tuning.search.interface import Executor, Task
from tuning.search.proposals import Values
from tuning.study.plan import Configuration

ENTERING_Z, STAYING_Z = 2.0, 1.6  # of a slope
# A feature's evidence is the χ² of its slopes together, less the square of `ENTERING_Z` for each.
# It needs so much to be put on trial, to enter the rule after that, and to stay.
TRIAL_EVIDENCE, ENTERING_EVIDENCE, STAYING_EVIDENCE = 0.0, 14.0, 3.0
SLOPE_SD = 0.5  # of the prior, in a parameter's range over a feature's
LEAST_PAIRS = 5  # before any slope is tested
GROWTH = 1.15  # of the runs, from one step for B to the next
GRADIENT_STEP = 0.03
MOST_CONTEXTS = 12  # over which a fixed configuration's mean is taken


def _selected(
    precision: Floats, pull: Floats, start: list[int], free: list[int], needed: Floats
) -> Floats:
    """The coefficients of a stepwise fit, from its normal equations. The terms are numbered by
    parameter and feature, and the last one of each feature is always kept. It begins with those of
    `start` and may add the `free` ones. A feature without the `needed` evidence gets none."""
    features = len(needed)

    def fit(terms: list[int]) -> tuple[np.ndarray, np.ndarray]:
        both = [*terms, *range(len(pull) - features, len(pull))]
        covariance = np.linalg.inv(precision[np.ix_(both, both)])
        return (covariance @ pull[both])[:-features], covariance[:-features, :-features]

    def z_values(terms: list[int]) -> Floats:
        means, covariance = fit(terms)
        return np.asarray(np.abs(means) / np.sqrt(covariance.diagonal()))

    terms = list(start)
    while terms and (z := z_values(terms)).min() < STAYING_Z:
        del terms[int(z.argmin())]
    while others := [term for term in free if term not in terms]:
        best_z, best = max((z_values([term, *terms])[0], term) for term in others)
        if best_z < ENTERING_Z:
            break
        terms.append(best)
    for feature in range(features):
        (means, covariance), own = fit(terms), np.mod(terms, features) == feature
        chi_square = means[own] @ np.linalg.solve(covariance[np.ix_(own, own)], means[own])
        if chi_square - ENTERING_Z**2 * own.sum() < needed[feature]:
            terms = [term for term in terms if term % features != feature]
    coefficients = np.zeros(len(pull))
    coefficients[terms] = fit(terms)[0]
    return coefficients


def _shifted(tables: list[Table], shifts: Floats) -> list[Table]:
    """With each run's row as x − B·z. A configuration's row is the mean of its runs'."""
    found = []
    for table in tables:
        # An earlier study's runs have no rule, and may be on instances that this one lacks.
        own = np.array(
            [shifts[at] if at < len(shifts) else 0 * shifts[0] for at in table.instances]
        )
        run_rows = (table.rows[:, None] if table.run_rows is None else table.run_rows) - own
        found.append(table._replace(rows=run_rows.mean(axis=1), run_rows=run_rows))
    return found


class _Fixed(NamedTuple):
    """Predicts the mean over settings of a configuration that does not follow them."""

    forecast: Forecast
    shifts: Floats

    def mean(self, rows: Floats) -> Floats:
        distances = [np.exp(self.forecast.mean(rows - shift)) for shift in self.shifts]
        return np.asarray(np.mean(distances, axis=0))


class RuleSearch(BlockSearch):
    def __init__(self, task: Task, executor: Executor) -> None:
        super().__init__(task, executor)
        self._scales = formulas.scales_of(task)
        self._offsets = np.column_stack([scale.offsets for scale in self._scales])
        # A formula could break a condition or a forbidden combination in some setting.
        rules = [*self.tuning.rules.conditions.values(), *self.tuning.rules.forbidden]
        ruled = {name for rule in rules for name in rule.names}
        self._movable = [
            at
            for at, (name, parameter) in enumerate(self.tuning.space.items())
            if not isinstance(parameter, Choice) and name not in ruled
        ]

    @property
    def _shifts(self) -> Floats:
        return self._offsets @ formulas.as_matrix(self.slopes, self.task).T

    @property
    def _is_step_due(self) -> bool:
        """Not in the race, whose rounds must run the same rules."""
        blocks = self.journal.blocks
        if not (self._movable and blocks) or blocks[-1].race_of == self.task.closing_budget:
            return False
        runs = sum(block.size for block in blocks)
        before, now = (
            math.floor(math.log(max(1, each), GROWTH)) for each in (runs - blocks[-1].size, runs)
        )
        is_last = self.pacer.runs_left(self.race_share) < len(blocks[-1].trials)
        return sum(len(block.pairs) for block in blocks) >= LEAST_PAIRS and (
            before < now or is_last
        )

    def _observed(self, forecast: Forecast) -> tuple[Floats, Floats]:
        """The rows of its scores, and their z."""
        rows, shares = forecast.model.observed
        shares = shares[:, : len(self._offsets)]
        return rows, shares @ self._offsets[: shares.shape[1]]

    def _step(self, forecast: Forecast, matrix: Floats, needed: Floats) -> Floats:
        """The next B, from a forecast with this one."""
        model, ranges = forecast.model, np.ptp(self._offsets, axis=0)
        rows, offsets = self._observed(forecast)
        z = offsets / ranges
        gradients = np.zeros(rows.shape)
        for at in self._movable:
            step = GRADIENT_STEP * (np.arange(rows.shape[1]) == at)
            gradients[:, at] = (model.mean(rows + step) - model.mean(rows - step)) / (
                2 * GRADIENT_STEP
            )
        means = model.mean(rows)
        moving = (-gradients[:, :, None] * z[:, None, :]).reshape(len(rows), -1)
        precision, pull = model.normal_equations(
            np.hstack((moving, (means - means.mean())[:, None] * z))
        )
        present = np.append(matrix * ranges, 0.0 * ranges)
        pull += precision @ present  # the fit is for B, and not for its change
        precision += np.eye(len(pull)) / SLOPE_SD**2
        terms = np.arange(len(pull)).reshape(-1, len(ranges))
        start, free = np.flatnonzero(present).tolist(), terms[self._movable].ravel().tolist()
        found = _selected(precision, pull, start, free, needed)
        return np.asarray(found[terms[:-1]] / ranges)

    def _move_slopes(self, tables: list[Table], start: list[float] | None) -> None:
        """By two steps. A model without a true slope takes its effect for the instances' own, and
        so doubts it. So a feature first enters on trial, and is tested in the model that has it."""
        before = formulas.as_matrix(self.slopes, self.task)
        forecast = self.forecast_of(_shifted(tables, self._shifts), start, by_run=True)
        was_in = before.any(axis=0)
        on_trial = self._step(forecast, before, np.full(was_in.shape, TRIAL_EVIDENCE))
        if not (on_trial.any() or before.any()):
            return
        shifted = _shifted(tables, self._offsets @ on_trial.T)
        forecast = self.forecast_of(shifted, forecast.model.hyperparameters, by_run=True)
        after = self._step(
            forecast, on_trial, np.where(was_in, STAYING_EVIDENCE, ENTERING_EVIDENCE)
        )
        rows, offsets = self._observed(forecast)

        def evidence(matrix: Floats) -> float:
            fit = 2 * forecast.model.log_likelihood_with(rows + offsets @ (on_trial - matrix).T)
            features = np.count_nonzero(matrix.any(axis=0))
            return fit - ENTERING_Z**2 * np.count_nonzero(matrix) - STAYING_EVIDENCE * features

        # A step rests on a straight line, and can overshoot. So it must raise the likelihood.
        if after.any() or before.any():
            confirmed = on_trial * (was_in | after.any(axis=0))
            self.slopes = formulas.from_matrix(
                max([after, confirmed, before], key=evidence), self.task
            )

    def _fitted(self, tables: list[Table], start: list[float] | None) -> list[Forecast]:
        if self._is_step_due:
            self._move_slopes(tables, start)
        has_moved = any(block.slopes for block in self.journal.blocks)
        return [
            self.forecast_of(
                _shifted(tables, self._shifts) if self.slopes or has_moved else tables, start
            )
        ]

    def configuration(self, values: Values) -> Configuration:
        return self.tuning.configuration(formulas.formulas_of(values, self.slopes, self.task))

    def best_fixed(self, winner: Values) -> Values:
        """By the model."""
        if not self.slopes:
            return winner
        shifts = self._shifts[np.lexsort(self._shifts.T)]
        spread = shifts[
            ((np.arange(MOST_CONTEXTS) + 0.5) * len(shifts) / MOST_CONTEXTS).astype(int)
        ]
        [forecast] = self.forecasts
        starts = [winner, *self.incumbents(rng := self.rng())]
        return proposals.minimum(_Fixed(forecast, spread), self.unit_space, starts, rng)

    def _guided(self, count: int, rng: np.random.Generator) -> tuple[Values, list[Values]]:
        best, batch = super()._guided(count, rng)
        contender = Contender.of(self, self._scales, best) if batch else None
        return best, [*(contender.proposals(best, rng) if contender else ()), *batch]

    def case(self, winner: Values) -> tuple[str, Values] | None:
        """Where another choice than the winner's is better, with its values."""
        contender = Contender.of(self, self._scales, winner)
        return contender.case(winner) if contender else None
