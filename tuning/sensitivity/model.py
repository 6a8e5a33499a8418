"""A Bayesian polynomial chaos expansion of a response, such as the relative cost.

Model. Run r has the configuration x, on instance i, in the block b of runs that share that instance
and a seed:

    y = level_b + a_i · φ(x)ᵀβ + noise.

Centring y and φ within each block removes its level, and with it the luck that the runs share. The
amplitudes a have the mean 1, so φᵀβ is the mean response over the instances. The coefficients β are
independent and normal, with the variances v of `terms.py`. For a noise of variance σ²,

    Σ = (ΦᵀΦ/σ² + diag(1/v))⁻¹  and  μ = Σ Φᵀy/σ²

are their posterior covariance and mean.

Fit. With s = 1 − Σₜₜ/vₜ, the runs say of term t what one observation μₜ/s with the variance
nₜ = vₜ(1 − s)/s would (Tipping and Faul, 2003). Taking these as independent, the effects η minimise

    ½ Σₜ (log(vₜ + nₜ) + (μₜ/s)²/(vₜ + nₜ)) + ½ Σ ((η − mean)/sd)²,

whose gradient at the present η is the true log posterior's. The step is halved until that posterior
rises. σ² follows MacKay's update. After each round the terms with the largest prior variances are
chosen anew.

Draws. A heuristic's noise is larger where it does badly, so draws take the noise from the residuals
e, as a wild bootstrap does: β = μ + Σ (Φᵀ(e ∘ z)/σ² + z′/√v) for standard normal z and z′.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, sparse
from threadpoolctl import threadpool_limits

from solvers.core.arrays import Floats, Ints
from tuning.sensitivity.terms import Terms

ROUNDS, UPDATES, STEPS = 4, 2, 30  # of choosing terms; of η and σ² in a round; of L-BFGS in one
STEP_SHARES = (1.0, 0.5, 0.25, 0.1, 0.0)
FIRST_NOISE, LEAST_NOISE = 0.3, 1e-7  # variances, for a response of variance 1
LEAST_SIGNAL = 0.003  # a term whose v is less, over what the runs can measure, is dropped
LEAST_TERMS = 30
LOG_VARIANCE_RANGE = (-40.0, 5.0)
CHUNK = 4000  # rows of Φ that are in memory at once


class Runs(NamedTuple):
    """In the order of their blocks."""

    cells: Ints
    response: Floats
    blocks: Ints
    instances: Ints

    def where(self, chosen: np.ndarray | slice) -> "Runs":
        return Runs._make(column[chosen] for column in self)

    @property
    def freedom(self) -> int:
        """The degrees of freedom that the blocks' levels leave."""
        return len(self.blocks) - len(np.unique(self.blocks))


def centred(values: Floats, blocks: Ints) -> Floats:
    """Less each block's mean. The blocks are sorted."""
    _, starts, sizes = np.unique(blocks, return_index=True, return_counts=True)
    means = (np.add.reduceat(values, starts).T / sizes).T
    return np.asarray(values - np.repeat(means, sizes, axis=0))


def relative_costs(costs: Floats, instances: Ints) -> Floats:
    """Above each instance's mean, as a share of its level: the mean size of its costs."""
    counts = np.maximum(np.bincount(instances), 1)
    means, levels = (np.bincount(instances, each) / counts for each in (costs, np.abs(costs)))
    return np.asarray((costs - means[instances]) / np.where(levels > 0, levels, 1.0)[instances])


def _amplitudes(response: Floats, fitted: Floats, instances: Ints, count: int) -> Floats:
    """Each instance's slope of the response on the fit, shrunk by how little the slopes differ
    beyond their errors (DerSimonian and Laird, 1986)."""
    sizes = np.bincount(instances, fitted**2, count)
    if (is_seen := sizes > 1e-9 * len(fitted)).sum() < 2:
        return np.ones(count)
    slopes = np.bincount(instances, fitted * response, count) / np.where(is_seen, sizes, 1.0)
    noise = np.mean((response - slopes[instances] * fitted) ** 2) + LEAST_NOISE
    weights = sizes[is_seen] / noise
    deviations = slopes[is_seen] - np.average(slopes[is_seen], weights=weights)
    excess = max(0.0, weights @ deviations**2 - (len(weights) - 1))
    spread = excess / (weights.sum() - weights @ weights / weights.sum())
    shrunk = deviations * spread / (spread + 1 / weights)
    amplitudes = np.ones(count)
    amplitudes[is_seen] += shrunk - shrunk.mean()
    return amplitudes


class Model:
    def __init__(self, family: Terms, runs: Runs, instances: int, most_terms: int) -> None:
        self.family, self._runs, self._freedom = family, runs, runs.freedom
        self._response = centred(runs.response, runs.blocks)
        self._scale = float(np.sqrt(self._response @ self._response / self._freedom)) or 1.0
        self._response /= self._scale
        self._effects, self._noise = family.effect_means.copy(), FIRST_NOISE
        self.amplitudes, self._target = np.ones(instances), self._response
        self.terms = family.main_effects
        with threadpool_limits(1):  # threads only slow matrices of this size down
            self._learn(most_terms)
        self.coefficients = self._scale * self._mean
        self.has_factor = family.factors_of(self.terms)

    def _learn(self, most_terms: int) -> None:
        runs, instances = self._runs, len(self.amplitudes)
        self._choose_terms(most_terms)  # the pairs, so that the first round can have triples
        for number in range(ROUNDS):
            self._choose_terms(most_terms)
            self._fit()
            if number < ROUNDS - 1:
                fitted = self._fitted()
                self.amplitudes = _amplitudes(self._response, fitted, runs.instances, instances)
                self._target = self._response - (self.amplitudes[runs.instances] - 1) * fitted

    def _choose_terms(self, most: int) -> None:
        terms, log_variances = self.family.likeliest(self.terms[:most], self._effects, most)
        useful = np.sum(log_variances > np.log(LEAST_SIGNAL * self._noise / self._freedom))
        self.terms = terms[: max(LEAST_TERMS, useful)]

    def _chunks(self) -> Iterator[tuple[slice, Floats]]:
        """Whole blocks of the centred Φ."""
        blocks, start = self._runs.blocks, 0
        while start < len(blocks):
            last = blocks[min(start + CHUNK, len(blocks)) - 1]
            rows = slice(start, start := int(np.searchsorted(blocks, last, side="right")))
            yield (
                rows,
                centred(self.family.values(self.terms, self._runs.cells[rows]), blocks[rows]),
            )

    def _fitted(self) -> Floats:
        return centred(self.predict(self._runs.cells, self._mean), self._runs.blocks)

    def _fit(self) -> None:
        gram, moments = np.zeros((len(self.terms),) * 2), np.zeros(len(self.terms))
        for rows, design in self._chunks():
            gram += design.T @ design
            moments += self._target[rows] @ design
        effects_of_terms = self.family.effects_of(self.terms)
        loss = self._condition(gram, moments, effects_of_terms)
        for _ in range(UPDATES):
            squares = self._target @ self._target - self._mean @ (2 * moments - gram @ self._mean)
            self._noise = max(float(squares) / self._residual_freedom, LEAST_NOISE)
            start = self._effects
            step = self._proposed_effects(effects_of_terms) - start
            for share in STEP_SHARES:
                self._effects = start + share * step
                if (new_loss := self._condition(gram, moments, effects_of_terms)) <= loss:
                    break
            loss = new_loss

    @property
    def _residual_freedom(self) -> float:
        return max(self._freedom - float(self._certainties.sum()), 1.0)

    def _condition(
        self, gram: Floats, moments: Floats, effects_of_terms: sparse.csr_array
    ) -> float:
        """Find μ and each term's s, and return −2 log posterior of η and σ², but for a constant.
        The Cholesky factor is of I + √v ΦᵀΦ √v / σ²."""
        log_variances = np.clip(effects_of_terms @ self._effects, *LOG_VARIANCE_RANGE)
        self._sds = sds = np.exp(log_variances / 2)
        precision = gram * np.outer(sds, sds / self._noise) + np.eye(len(sds))
        self._root = linalg.lapack.dtrtri(linalg.cholesky(precision, lower=True), lower=True)[0]
        self._mean = self._times_covariance(moments[:, None] / self._noise)[:, 0]
        self._certainties = np.clip(1 - (self._root**2).sum(axis=0), 1e-12, 1 - 1e-12)
        deviations = (self._effects - self.family.effect_means) / self.family.effect_sds
        misfit = (self._target @ self._target - moments @ self._mean) / self._noise
        log_det = self._freedom * np.log(self._noise) - 2 * np.log(self._root.diagonal()).sum()
        return float(misfit + log_det + deviations @ deviations)

    def _times_covariance(self, columns: Floats) -> Floats:
        sds = self._sds[:, None]
        return np.asarray(sds * (self._root.T @ (self._root @ (sds * columns))))

    def _proposed_effects(self, effects_of_terms: sparse.csr_array) -> Floats:
        certainties, effects = self._certainties, self._effects.copy()
        errors = self._sds**2 * (1 - certainties) / certainties
        squares = (self._mean / certainties) ** 2
        used = np.unique(effects_of_terms.indices)
        means, sds = self.family.effect_means[used], self.family.effect_sds[used]
        offsets = effects_of_terms[:, used] @ means
        slopes = sparse.csr_array(effects_of_terms[:, used] * sds)
        transposed = slopes.T

        def negative_log_posterior(deviations: Floats) -> tuple[float, Floats]:
            variances = np.exp(np.clip(offsets + slopes @ deviations, *LOG_VARIANCE_RANGE))
            totals = variances + errors
            value = np.sum(np.log(totals) + squares / totals) + deviations @ deviations
            by_log_variance = variances / totals * (1 - squares / totals)
            return value / 2, transposed @ by_log_variance / 2 + deviations

        start = (self._effects[used] - means) / sds
        found = optimize.minimize(
            negative_log_posterior, start, jac=True, method="L-BFGS-B", options={"maxiter": STEPS}
        )
        effects[used] = means + sds * found.x
        return effects

    def predict(self, cells: Ints, coefficients: Floats | None = None) -> Floats:
        """The mean response less its level. Several columns of coefficients give as many."""
        coefficients = self.coefficients if coefficients is None else coefficients
        used = np.flatnonzero(coefficients.reshape(len(self.terms), -1).any(axis=1))
        parts = [
            self.family.values(self.terms[used], cells[start : start + CHUNK]) @ coefficients[used]
            for start in range(0, max(1, len(cells)), CHUNK)
        ]
        return np.concatenate(parts)

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        """Of the coefficients, one in each column."""
        residuals = self._target - self._fitted()
        residuals *= np.sqrt(len(residuals) / self._residual_freedom)
        shocks = rng.standard_normal((len(self.terms), count)) / self._sds[:, None]
        for rows, design in self._chunks():
            noise = residuals[rows, None] * rng.standard_normal((len(design), count))
            shocks += design.T @ noise / self._noise
        return np.asarray(self._scale * (self._mean[:, None] + self._times_covariance(shocks)))
