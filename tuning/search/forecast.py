"""What the search expects of a configuration: the model of the scores, with capped runs taken as
lower bounds, and with what rare bad runs add to the mean."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from solvers.core.arrays import Floats, Ints
from solvers.core.parameters import Value
from tuning.search import scoring
from tuning.search.gaussian_process import Model, Scores
from tuning.search.interface import Task
from tuning.search.outlier_risk import OutlierRisk
from tuning.search.unit_space import UnitSpace

FIRST_OVERSHOOT = 0.3  # of a capped run's score beyond its bound's, until the model has a view
LEAST_SPREAD = 0.1  # of a run's score
IMPUTATIONS = 40  # each step is short where a block's own scale explains most of the noise
ORDINARY = 3.0  # times the expected distance from the optimum; a run's surplus lies beyond that
CLEAR_CHANCE = 0.9
COST_WEIGHTS = (0.2, 3.0)  # the least and the most of a pair, where the costly weigh most


class Table(NamedTuple):
    """The results of a block. The arrays have a row for each configuration, and a column for each
    pair."""

    rows: Floats  # in the unit space
    costs: Floats
    is_capped: np.ndarray  # then its cost is a lower bound
    had_bound: np.ndarray
    instances: list[int]  # of the pairs
    is_race: bool = False
    source: int = 0  # an earlier study's number, from 1


def _scored(tables: list[Table]) -> tuple[list[Floats], list[Floats]]:
    """The excesses and the scores of the runs."""
    excesses, scores, typical = [], [], scoring.FIRST_TYPICAL
    for table in tables:
        excesses.append(excess := scoring.excesses(table.costs))
        # The few in a race are alike, and their own spread would magnify noise.
        typical = typical if table.is_race else scoring.typical(excess, typical)
        scores.append(scoring.scores(excess, typical, by_pair=not table.is_race))
    return excesses, scores


def _beyond(bounds: Floats, means: Floats, spread: float) -> Floats:
    """The mean of a normal variable, given that it exceeds its bound."""
    hazard = math.sqrt(2 / math.pi) / special.erfcx((bounds - means) / spread / math.sqrt(2))
    return np.asarray(means + spread * hazard)


def _weights(tables: list[Table], excesses: list[Floats], *, by_cost: bool) -> list[Floats]:
    """Of the pairs. `by_cost` is for a mean over instances, in which the costly ones weigh most."""
    if by_cost:
        sizes = [
            scoring.lower_median(np.minimum(each.costs, 1e300)).clip(1e-300) for each in tables
        ]
        usual = np.concatenate(sizes).mean()
        return [np.sqrt(own / usual).clip(*COST_WEIGHTS) for own in sizes]
    spreads = [
        np.zeros(each.shape[1]) if table.is_race else scoring.spreads(each)
        for table, each in zip(tables, excesses, strict=True)
    ]
    return list(map(scoring.weights, spreads, [np.empty(0), *spreads]))


def _means(runs: list[Floats], weights: list[Floats]) -> Floats:
    return np.concatenate(
        [own @ each / each.sum() for own, each in zip(runs, weights, strict=True)]
    )


def _scores(
    tables: list[Table], runs: list[Floats], weights: list[Floats], instances: int
) -> Scores:
    sizes = [len(table.rows) for table in tables]
    mixes = np.zeros((len(tables), 1 + max(max(table.instances) for table in tables)))
    for mix, table, own in zip(mixes, tables, weights, strict=True):
        np.add.at(mix, table.instances, own / own.sum())
    return Scores(
        np.vstack([table.rows for table in tables]),
        _means(runs, weights),
        np.repeat(np.arange(len(tables)), sizes),
        np.repeat([each.sum() for each in weights], sizes),
        mixes,
        np.array([table.source for table in tables]),
        instances,
    )


class Forecast:
    def __init__(
        self, tables: list[Table], task: Task, unit_space: UnitSpace, start: list[float] | None
    ) -> None:
        """`start` is an earlier model's hyperparameters."""
        excesses, least = _scored(tables)
        weights = _weights(tables, excesses, by_cost=task.tuning.timing.is_aim)
        runs = [
            own + FIRST_OVERSHOOT * each.is_capped for own, each in zip(least, tables, strict=True)
        ]
        scores = _scores(tables, runs, weights, len(task.instances))
        self._rows, self._ends = scores.rows, np.cumsum([len(each.rows) for each in tables])[:-1]
        self._tables, self._unit_space, self._instances = tables, unit_space, scores.instances
        self.model = self._model_of(scores, start)
        for _ in range(IMPUTATIONS * any(table.is_capped.any() for table in tables)):
            runs = self._imputed(tables, least, runs)
            self.model.revise(_means(runs, weights))
        self.plain_scores = _means(runs, weights) - self.model.block_effects[scores.blocks]
        self._outlier_risk = self._tails_of(tables, excesses, unit_space.levels)

    def _model_of(self, scores: Scores, start: list[float] | None) -> Model:
        unit_space = self._unit_space
        return Model(scores, unit_space.levels, unit_space.rows([unit_space.active({})])[0], start)

    def model_of_ranks(self) -> Model:
        """For telling effects from noise. Its own noise is near to normal whatever the costs' is,
        so that it cannot take an outlier for an effect."""
        ranks = [scoring.normal_scores(each.costs, each.is_capped) for each in self._tables]
        weights = [np.ones(each.shape[1]) for each in ranks]
        return self._model_of(_scores(self._tables, ranks, weights, self._instances), None)

    def _imputed(
        self, tables: list[Table], least: list[Floats], runs: list[Floats]
    ) -> list[Floats]:
        """A step of expectation-maximisation: each capped run gets the score that the model
        expects of it, given that it is worse than its bound's."""
        found, spread = [], max(LEAST_SPREAD, self.model.run_spread)
        fitted = np.split(self.model.fitted(), self._ends)
        for table, bounds, scores, own in zip(tables, least, runs, fitted, strict=True):
            expected = own[:, None] + scores.mean(axis=0) - scores.mean()
            found.append(np.where(table.is_capped, _beyond(bounds, expected, spread), bounds))
        return found

    def _tails_of(
        self, tables: list[Table], excesses: list[Floats], levels: Ints
    ) -> OutlierRisk | None:
        """From the runs that nothing kept from being very bad."""
        distances, facts = np.exp(self.model.left_out()), []
        for table, excess, own in zip(
            tables, excesses, np.split(distances, self._ends), strict=True
        ):
            ordinary = ORDINARY * np.maximum(own[:, None], scoring.lower_median(excess))
            counts = np.isfinite(excess) & ~table.had_bound
            surplus = np.maximum(np.where(counts, excess, 0.0) - ordinary, 0.0)
            facts.append([counts.sum(axis=1), surplus.sum(axis=1), (surplus**2).sum(axis=1)])
        runs, surplus, squares = np.hstack(facts)
        # The bad runs of configurations that would lose anyway must not hide those of the others.
        leads = distances <= np.median(distances)
        if not surplus[leads].any():
            return None
        leads |= distances < distances.min() + 2 * surplus[leads].sum() / runs[leads].sum()
        usual = squares[leads].sum() / surplus[leads].sum()
        return OutlierRisk(self._rows[leads], levels, runs[leads], surplus[leads], usual)

    def mean(self, rows: Floats) -> Floats:
        """The logarithm of the mean distance from the optimum."""
        usual = self.model.mean(rows)
        return (
            np.log(np.exp(usual) + self._outlier_risk.surplus(rows))
            if self._outlier_risk
            else usual
        )

    def risks(self, configurations: list[dict[str, Value]]) -> Floats:
        """What rare bad runs add to the mean excess of each."""
        rows = self._unit_space.rows(configurations)
        return self._outlier_risk.surplus(rows) if self._outlier_risk else np.zeros(len(rows))

    def hopes(self, rows: Floats, scores: Floats, rng: np.random.Generator) -> Floats:
        """`mean`, if the scores were these, and the bad runs where they may well be. Without that
        chance, a search that has settled among bad runs would never learn that others have none."""
        if not self._outlier_risk:
            return scores
        return np.asarray(np.log(np.exp(scores) + self._outlier_risk.drawn_surplus(rows, rng)))

    def has_tail_by(self, parameter: int) -> bool:
        """Whether it clearly decides where the bad runs are."""
        return bool(self._outlier_risk and self._outlier_risk.chances[parameter] > CLEAR_CHANCE)

    def covariance(self, rows: Floats) -> Floats:
        return self.model.covariance(rows)

    def lead(self, first: Floats, second: Floats) -> tuple[float, float]:
        """By how much the second row is better, and the standard deviation of that."""
        rows, contrast = np.array([first, second]), np.array([1.0, -1.0])
        doubt = math.sqrt(max(0.0, contrast @ self.covariance(rows) @ contrast))
        return float(contrast @ self.mean(rows)), doubt
