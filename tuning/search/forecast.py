"""What the search expects of a configuration: the Gaussian process, with censored runs imputed and
with the risk of outliers added.

A capped run's score is known only to exceed a bound b. Expectation-maximisation replaces it by the
mean of a normal distribution that is truncated there,

    μ + σ · pdf(z) / (1 − cdf(z)),  where  z = (b − μ)/σ,

μ is the model's fitted value plus the pair's effect, and σ is the noise of one run.

A score is the logarithm of a distance from the optimum, and so damps outliers. With the posterior
mean f(x) and the mean surplus ρ(x) of `outlier_risk.py`, the forecast is log(exp f(x) + ρ(x)).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from solvers.core.arrays import Floats, Ints
from solvers.core.parameters import Value
from tuning.search import scoring
from tuning.search.gaussian_process import Model, Scores
from tuning.search.outlier_risk import OutlierRisk
from tuning.study.unit_space import UnitSpace

FIRST_IMPUTED_EXCESS = 0.3  # of a capped run's score over its bound, before the first fit
LEAST_NOISE_SD = 0.1  # of a run's score
EM_STEPS = 40  # each step is short where a block's own scale explains most of the noise
OUTLIER_FACTOR = 3.0  # times the expected distance from the optimum; beyond that is surplus
CLEAR_PROBABILITY = 0.9
COST_WEIGHTS = (0.2, 3.0)  # the least and the most of a pair, where the costly weigh most
TINY_COST, HUGE_COST = 1e-300, 1e300  # keep a pair's weight above 0 and finite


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
    run_rows: Floats | None = None  # by configuration and pair, where a rule may move the values


def _columns(arrays: list[Floats]) -> list[Floats]:
    return [each[..., [pair]] for each in arrays for pair in range(each.shape[-1])]


def _by_pair(tables: list[Table]) -> list[Table]:
    found = []
    for table in tables:
        for pair, instance in enumerate(table.instances):
            rows = table.rows if table.run_rows is None else table.run_rows[:, pair]
            own = table.costs[:, [pair]], table.is_capped[:, [pair]], table.had_bound[:, [pair]]
            found.append(Table(rows, *own, [instance], table.is_race, table.source))
    return found


def _scored(tables: list[Table]) -> tuple[list[Floats], list[Floats]]:
    """The excesses and the scores of the runs."""
    excesses, scores, typical = [], [], scoring.FIRST_TYPICAL
    for table in tables:
        excesses.append(excess := scoring.excesses(table.costs))
        # The few in a race are alike, and their own spread would magnify noise.
        typical = typical if table.is_race else scoring.typical(excess, typical)
        scores.append(scoring.scores(excess, typical, by_pair=not table.is_race))
    return excesses, scores


def _truncated_normal_mean(bounds: Floats, means: Floats, sd: float) -> Floats:
    """The mean of a normal variable, given that it exceeds its bound."""
    hazard = math.sqrt(2 / math.pi) / special.erfcx((bounds - means) / sd / math.sqrt(2))
    return np.asarray(means + sd * hazard)


def _weights(tables: list[Table], excesses: list[Floats], *, by_cost: bool) -> list[Floats]:
    """Of the pairs. `by_cost` is for a mean over instances, in which the costly ones weigh most."""
    if by_cost:
        sizes = [
            scoring.lower_median(np.minimum(each.costs, HUGE_COST)).clip(TINY_COST)
            for each in tables
        ]
        mean_size = np.concatenate(sizes).mean()
        return [np.sqrt(own / mean_size).clip(*COST_WEIGHTS) for own in sizes]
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
    instance_shares = np.zeros((len(tables), 1 + max(max(table.instances) for table in tables)))
    for shares, table, own in zip(instance_shares, tables, weights, strict=True):
        np.add.at(shares, table.instances, own / own.sum())
    return Scores(
        np.vstack([table.rows for table in tables]),
        _means(runs, weights),
        np.repeat(np.arange(len(tables)), sizes),
        np.repeat([each.sum() for each in weights], sizes),
        instance_shares,
        np.array([table.source for table in tables]),
        instances,
    )


class Forecast:
    def __init__(
        self,
        tables: list[Table],
        unit_space: UnitSpace,
        instances: int,
        start: list[float] | None = None,
        *,
        by_cost: bool = False,
        by_run: bool = False,
    ) -> None:
        """`start` is an earlier model's hyperparameters. `by_run` gives the model each run's score
        by itself, and not their mean over a block's pairs."""
        excesses, censored = _scored(tables)
        weights = _weights(tables, excesses, by_cost=by_cost)
        if by_run:
            tables = _by_pair(tables)
            excesses, censored, weights = map(_columns, (excesses, censored, weights))
        runs = [
            np.where(each.is_capped, own + FIRST_IMPUTED_EXCESS, own)
            for own, each in zip(censored, tables, strict=True)
        ]
        scores = _scores(tables, runs, weights, instances)
        self._rows = scores.rows
        self._block_ends = np.cumsum([len(each.rows) for each in tables])[:-1]
        self._tables, self._unit_space, self._instances = tables, unit_space, scores.instances
        self.model = self._model_of(scores, start)
        if any(table.is_capped.any() for table in tables):
            for _ in range(EM_STEPS):
                runs = self._imputed(tables, censored, runs)
                self.model.condition_on(_means(runs, weights))
        self.adjusted_scores = _means(runs, weights) - self.model.block_effects[scores.blocks]
        self._outlier_risk = self._fit_outlier_risk(tables, excesses, unit_space.levels)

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
        self, tables: list[Table], censored: list[Floats], runs: list[Floats]
    ) -> list[Floats]:
        """A step of expectation-maximisation: each capped run gets the score that the model
        expects of it, given that it is worse than its bound's."""
        found, sd = [], max(LEAST_NOISE_SD, self.model.noise_sd)
        fitted = np.split(self.model.fitted(), self._block_ends)
        for table, bounds, scores, own in zip(tables, censored, runs, fitted, strict=True):
            expected = own[:, None] + scores.mean(axis=0) - scores.mean()
            found.append(
                np.where(table.is_capped, _truncated_normal_mean(bounds, expected, sd), bounds)
            )
        return found

    def _fit_outlier_risk(
        self, tables: list[Table], excesses: list[Floats], levels: Ints
    ) -> OutlierRisk | None:
        """From the runs that had no cap. None if the better half of the rows had no outlier."""
        distances, totals = np.exp(self.model.leave_one_out()), []
        for table, excess, own in zip(
            tables, excesses, np.split(distances, self._block_ends), strict=True
        ):
            threshold = OUTLIER_FACTOR * np.maximum(own[:, None], scoring.lower_median(excess))
            is_counted = np.isfinite(excess) & ~table.had_bound
            surplus = np.maximum(np.where(is_counted, excess, 0.0) - threshold, 0.0)
            totals.append([is_counted.sum(axis=1), surplus.sum(axis=1), (surplus**2).sum(axis=1)])
        runs, surplus, squares = np.hstack(totals)
        # The outliers of configurations that would lose anyway must not hide those of the others.
        is_contender = distances <= np.median(distances)
        if not surplus[is_contender].any():
            return None
        mean_surplus = surplus[is_contender].sum() / runs[is_contender].sum()
        is_contender |= distances < distances.min() + 2 * mean_surplus
        # With this size, a Poisson count has the mean and the variance of the summed surplus.
        outlier_size = squares[is_contender].sum() / surplus[is_contender].sum()
        return OutlierRisk(
            self._rows[is_contender],
            levels,
            runs[is_contender],
            surplus[is_contender],
            outlier_size,
        )

    def mean(self, rows: Floats) -> Floats:
        """The logarithm of the mean distance from the optimum."""
        score = self.model.mean(rows)
        if not self._outlier_risk:
            return score
        return np.asarray(np.log(np.exp(score) + self._outlier_risk.surplus(rows)))

    def risks(self, configurations: list[dict[str, Value]]) -> Floats:
        """ρ: what outliers add to the mean excess of each."""
        rows = self._unit_space.rows(configurations)
        return self._outlier_risk.surplus(rows) if self._outlier_risk else np.zeros(len(rows))

    def with_sampled_risk(self, rows: Floats, scores: Floats, rng: np.random.Generator) -> Floats:
        """As `mean`, with these scores for f and a draw from the posterior for ρ (Thompson
        sampling). With ρ's mean, a search among risky configurations would never try safe ones."""
        if not self._outlier_risk:
            return scores
        return np.asarray(np.log(np.exp(scores) + self._outlier_risk.sampled_surplus(rows, rng)))

    def explains_outliers(self, parameter: int) -> bool:
        """Whether the rate of outliers clearly depends on the parameter."""
        risk = self._outlier_risk
        return bool(risk and risk.split_probabilities[parameter] > CLEAR_PROBABILITY)

    def covariance(self, rows: Floats) -> Floats:
        return self.model.covariance(rows)

    def lead(self, first: Floats, second: Floats) -> tuple[float, float]:
        """By how much the second row is better, and the posterior standard deviation of that."""
        rows, contrast = np.array([first, second]), np.array([1.0, -1.0])
        sd = math.sqrt(max(0.0, contrast @ self.covariance(rows) @ contrast))
        return float(contrast @ self.mean(rows)), sd
