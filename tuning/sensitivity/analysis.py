"""One response of an exploration, analysed: what may be claimed of each factor, and how surely."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import stats

from solvers.core.arrays import Floats, Ints
from tuning.sensitivity import shares
from tuning.sensitivity.factors import Space
from tuning.sensitivity.held_out import Validation, validate
from tuning.sensitivity.model import Model, Runs, centred
from tuning.sensitivity.shares import Pair, Shares
from tuning.sensitivity.terms import Terms
from tuning.study.designs import FRACTIONAL, MORRIS, SOBOL

LEVEL = 0.05
DRAWS = 200
LEAST_FREEDOM = 10  # with less, nothing is fitted
LEAST_SPREAD = 1e-12  # of a response; less is rounding
LEAST_SHARE = 0.001  # that is called an effect
MOST_MISFIT = 0.3  # as a share of the expected response's variance
MOST_PAIRED, MOST_PAIRS = 15, 15
# The draws take the fitted prior as known, so their intervals are widened by a factor and a margin.
WIDENING, MARGIN = 1.25, 0.002
FAILING = 0.5  # the rate of failure from which a configuration is left out of the other responses


class Effort(NamedTuple):
    terms: int
    validated_runs: int  # the first ones
    points: int  # over which shares are integrated
    integration_error: float  # at most, as a rule


FULL, LIGHT = Effort(600, 5000, 8192, 0.008), Effort(150, 2500, 2048, 0.02)


class Estimate(NamedTuple):
    """With its 95% interval."""

    value: float
    low: float
    high: float


UNKNOWN = Estimate(0.0, 0.0, 1.0)


def interval(draws: Floats) -> tuple[Floats, Floats, Floats]:
    """The median and the ends, along the last axis."""
    low, middle, high = np.quantile(draws, [LEVEL / 2, 0.5, 1 - LEVEL / 2], axis=-1)
    return middle, middle - WIDENING * (middle - low), middle + WIDENING * (high - middle)


def _significant(z: Floats, family: int) -> np.ndarray:
    """One-sided, with Bonferroni's correction."""
    return np.asarray(z > stats.norm.isf(LEVEL / max(1, family)))


class Analysis:
    """It is a function of the runs alone, since its random numbers are seeded."""

    def __init__(
        self,
        space: Space,
        runs: Runs,
        effort: Effort = FULL,
        failures: "Analysis | None" = None,
        design: str = SOBOL,
    ) -> None:
        """Where the `failures` are common, the runs say little, so that region is left out."""
        self.space, self.runs, self._effort, self._design = space, runs, effort, design
        self._failures = failures if failures and failures.is_sound else None
        self._instances = int(runs.instances.max(initial=0)) + 1

    @cached_property
    def has_enough_runs(self) -> bool:
        return self.runs.freedom >= LEAST_FREEDOM

    @cached_property
    def varies(self) -> bool:
        return bool(np.abs(centred(self.runs.response, self.runs.blocks)).max() > LEAST_SPREAD)

    @cached_property
    def model(self) -> Model:
        return Model(Terms(self.space.factors), self.runs, self._instances, self._effort.terms)

    @cached_property
    def _paired(self) -> list[int]:
        if self._design == FRACTIONAL:  # in which pairs are aliases of each other
            return []
        sizes = self.model.coefficients**2 @ self.model.has_factor
        return list(np.argsort(-sizes, kind="stable")[:MOST_PAIRED].tolist())

    @cached_property
    def validation(self) -> Validation:
        first, rng = self.runs.where(slice(self._effort.validated_runs)), np.random.default_rng(1)
        family, terms = self.model.family, self._effort.terms
        # A trajectory's runs are so alike that they may share their noise.
        by_blocks = self._design == MORRIS
        return validate(
            family, first, self._instances, terms, self._paired, rng, by_blocks=by_blocks
        )

    @property
    def is_misfit(self) -> bool:
        """Whether the runs repeat in a way that the model does not follow."""
        return self.validation.misfit_share > MOST_MISFIT

    @property
    def predicts(self) -> bool:
        found = self.validation
        return bool(found.explained > 0 and _significant(np.array(found.z_of_all), 2))

    @cached_property
    def is_sound(self) -> bool:
        """Whether the model predicts unseen runs well enough for anything to be claimed."""
        if not (self.has_enough_runs and self.varies):
            return False
        return self.predicts and not self.is_misfit and self._has_allowed_region

    @cached_property
    def _has_allowed_region(self) -> bool:
        [points] = self.space.sample(self._effort.points, np.random.default_rng(2))
        return bool(self.restrict(points)[1].sum() >= shares.BINS)

    @cached_property
    def restricted_factors(self) -> list[int]:
        """Those on which it depends whether a configuration counts, and what in it is idle."""
        failing = np.flatnonzero(self._failures.is_clear).tolist() if self._failures else []
        return sorted({*self.space.ruled, *failing})

    def restrict(self, cells: Ints) -> tuple[Ints, np.ndarray]:
        """The cells with their conditions applied, and which of them count."""
        cells, is_allowed = self.space.apply_rules(cells)
        if self._failures:
            is_allowed = is_allowed & (self.failure_rates(cells) < FAILING)
        return cells, is_allowed

    def failure_rates(self, cells: Ints) -> Floats:
        if not (failures := self._failures):
            return np.zeros(len(cells))
        return failures.predict(cells)

    @cached_property
    def offset(self) -> float:
        """What the model's terms lack to give the response itself."""
        return float(self.runs.response.mean() - self.model.predict(self.runs.cells).mean())

    def predict(self, cells: Ints) -> Floats:
        return self.offset + self.model.predict(cells)

    @cached_property
    def draws(self) -> Floats:
        return self.model.draws(DRAWS, np.random.default_rng(3))

    @cached_property
    def _tested_pairs(self) -> list[Pair]:
        """Those that pass their test, the surest first."""
        z, count = self.validation.z_of_pairs, len(self.space.factors)
        found = np.argwhere(_significant(z, count * (count - 1) // 2)).tolist()
        return sorted(((one, other) for one, other in found), key=lambda at: -z[at])[:MOST_PAIRS]

    @cached_property
    def _shares(self) -> Shares:
        """Of the draws without doubtful terms, and then of the whole ones."""
        model, pairs = self.model, self._tested_pairs
        # Among the many interactions of factors that do nothing, a few fit the noise.
        is_doubtful = (model.has_factor.sum(axis=1) > 1) & (model.has_factor @ ~self._acts)
        draws = np.hstack((self.draws * ~is_doubtful[:, None], self.draws))
        if not self.restricted_factors:
            return shares.exact_shares(model, draws, pairs)
        rng = np.random.default_rng(4)
        return shares.integrated_shares(
            model, draws, pairs, self.space, self.restrict, self._effort.points, rng
        )

    @cached_property
    def _acts(self) -> np.ndarray:
        """For each factor, whether it passes its test, or one does that it switches on."""
        count = len(self.space.factors)
        passes = _significant(self.validation.z_of_factors, count)
        return np.array([passes[[at, *self.space.dependants(at)]].any() for at in range(count)])

    @cached_property
    def is_clear(self) -> np.ndarray:
        """For each factor, whether its effect can be told from noise."""
        if not self.is_sound:
            return np.zeros(len(self.space.factors), bool)
        totals = np.median(self._shares.total[:, :DRAWS], axis=1)
        return np.asarray(self._acts & (totals > LEAST_SHARE))

    def _estimates(self, draws: Floats, is_clear: np.ndarray) -> list[Estimate]:
        """The misfit may be due to any factor, or to none of those in question."""
        values, lows, highs = interval(draws.reshape(len(draws), 2, DRAWS))
        value, low, high = values[:, 0], lows.min(axis=1), highs.max(axis=1)
        misfit = self.validation.misfit_share
        margin = self._effort.integration_error if self.restricted_factors else MARGIN
        low = np.where(is_clear, low * (1 - misfit) - margin, 0.0)
        high = high + misfit * (1 - high) + margin
        return [Estimate(*each) for each in np.clip([value, low, high], 0, 1).T.tolist()]

    @cached_property
    def first_order(self) -> list[Estimate]:
        if not self.is_sound:
            return [UNKNOWN] * len(self.space.factors)
        return self._estimates(self._shares.first_order, self.is_clear)

    @cached_property
    def total(self) -> list[Estimate]:
        if not self.is_sound:
            return [UNKNOWN] * len(self.space.factors)
        return self._estimates(self._shares.total, self.is_clear)

    @cached_property
    def pairs(self) -> dict[Pair, Estimate]:
        """Those that clearly interact, the largest first."""
        if not (self.is_sound and (tested := self._tested_pairs)):
            return {}
        found = zip(tested, self._estimates(self._shares.pairs, np.array(True)), strict=True)
        clear = [
            (pair, share)
            for pair, share in found
            if self.is_clear[list(pair)].all() and share.value > LEAST_SHARE
        ]
        return dict(sorted(clear, key=lambda each: -each[1].value))

    @cached_property
    def ranked(self) -> list[int]:
        """The factors, by their total shares."""
        return sorted(range(len(self.total)), key=lambda at: -self.total[at].value)

    @property
    def ranked_clear(self) -> list[int]:
        return [at for at in self.ranked if self.is_clear[at]]
