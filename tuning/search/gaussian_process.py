"""A Gaussian process over all the scores so far.

Model. Score i is that of configuration xᵢ in block bᵢ, and is a mean over nᵢ pairs. The vector wᵢ
has each instance's share of those pairs, and sᵢ numbers the earlier study that it comes from, or is
0. The standardised scores y are normal, with the covariance

    Kᵢⱼ = 1                                          an unknown mean
        + σ²_smooth · k(xᵢ, xⱼ)                      a smooth function of the configuration
        + σ²_additive · φ(xᵢ)ᵀφ(xⱼ)                  a function of each parameter alone
        + σ²_nugget · [xᵢ = xⱼ]                      what no smooth function catches
        + σ²_instance · k(xᵢ, xⱼ) · wᵢᵀwⱼ            instances differ in their best values,
        + σ²_study · k(xᵢ, xⱼ) · [sᵢ = sⱼ > 0]       and so do studies
        + σ²_block_scale · k(xᵢ, xⱼ) · [bᵢ = bⱼ]     a block's scores have a scale of their own,
        + σ²_block · [bᵢ = bⱼ]                       and a level
        + σ²_noise · [i = j] / nᵢ.

`covariance.py` defines the Matérn correlation k and the basis φ. Both depend on a length scale ℓₚ
for each parameter p.

Priors. The hyperparameters θ are the logarithms of the variances and of the length scales. They are
independent and normal, with means θ₀ and standard deviations τ. The fit finds the posterior's mode,
by minimising with L-BFGS-B

    L(θ) + ½ Σ ((θ − θ₀)/τ)²,  where  L(θ) = ½ yᵀK⁻¹y + ½ log det K

is minus the log marginal likelihood, up to a constant.

Posterior. The function f that is predicted has the first four terms, and the fifth with equal
shares u for this study's instances:

    c(x, xᵢ) = 1 + (σ²_smooth + σ²_instance · uᵀwᵢ) · k(x, xᵢ)
             + σ²_additive · φ(x)ᵀφ(xᵢ) + σ²_nugget · [x = xᵢ].

Between two values of f, u takes the place of wᵢ. With X for all the xᵢ,

    E f(x) = m(x) + c(x, X) α,  where  α = K⁻¹(y − m(X)),
    Cov(f(x), f(x′)) = c(x, x′) − c(x, X) K⁻¹ c(X, x′).

The prior mean m is that of `Model._prior_mean`. It depends on θ, and L takes it to be 0.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from solvers.core.arrays import Floats, Ints
from tuning.search.covariance import additive_basis, are_same, distances_between, embed, matern

MOST_FITTED = 400  # scores from which the hyperparameters are found, the newest
MOST_KEPT = 1200  # scores on which the posterior is conditioned, the newest
FIT_STEPS, FIRST_FIT_STEPS = 12, 40
FIT_TOLERANCE = 1e-4
# The prior medians, for scores of variance 1. Journals store the hyperparameters in this order.
VARIANCES = {"smooth": 0.25, "additive": 0.25, "nugget": 0.003, "instance": 0.05, "study": 0.05}
VARIANCES |= {"block_scale": 0.01, "block": 0.1, "noise": 0.3}
LENGTH = 0.4  # the prior median ℓ₀, over the root of the number of parameters
LOG_VARIANCE_SD, LOG_LENGTH_SD = 2.0, 1.0  # τ
CHANGE_PENALTY = 0.3  # the harm expected of a change from the defaults, in prior deviations
LEAST_VARIANCE, LEAST_LENGTH, LARGEST = 1e-5, 0.02, 200.0
NO_EFFECT_LENGTH = 1e6  # a length scale at which a parameter drops out of the model
LEAST_SCORE_SD = 1e-9  # below it the scores count as equal, and are not rescaled


class Scores(NamedTuple):
    rows: Floats
    values: Floats
    blocks: Ints
    pairs: Floats  # over which each is a mean, by their weights
    instance_shares: Floats  # for each block, the share of each instance among its pairs
    studies: Ints  # for each block, the number of its earlier study, or 0
    instances: int  # of this study, which come first among the shares


class _Features(NamedTuple):
    """Of configurations. The last two are divided by the length scales."""

    rows: Floats
    embedding: Floats
    basis: Floats


class _MarginalLikelihood:
    """Of the newest scores, as a function of θ. It keeps the parts of K that are free of θ."""

    def __init__(self, scores: Scores, levels: Ints, targets: Floats, newest: int) -> None:
        self.rows, self.targets = scores.rows[-newest:], targets[-newest:]
        self.blocks = blocks = scores.blocks[-newest:]
        self.embedding, self.embedding_parameters = embed(self.rows, levels)
        self.basis, self.basis_parameters = additive_basis(self.rows, levels)
        shares, studies = scores.instance_shares[blocks[0] :], scores.studies[blocks]
        self.matern_factors = {
            "instance": (shares @ shares.T)[np.ix_(blocks - blocks[0], blocks - blocks[0])],
            "block_scale": blocks[:, None] == blocks,
            "study": (studies[:, None] == studies) & (studies > 0),
        }
        self.fixed_terms = {
            "nugget": are_same(self.rows, self.rows),
            "block": blocks[:, None] == blocks,
            "noise": np.diag(1.0 / scores.pairs[-newest:]),
        }

    def factorised(self, theta: Floats) -> tuple[Floats, dict[str, Floats], Floats]:
        """The lower Cholesky factor of K, each variance's term of K, and S = −∂K/∂d², where d is
        the distance of which k is a function."""
        variances, inverse_lengths = _unpack(theta)
        embedding = self.embedding * inverse_lengths[self.embedding_parameters]
        basis = self.basis * inverse_lengths[self.basis_parameters]
        correlation, slope = matern(distances_between(embedding, embedding))
        terms = {"smooth": correlation, "additive": basis @ basis.T, **self.fixed_terms}
        terms |= {name: correlation * factor for name, factor in self.matern_factors.items()}
        terms = {name: variances[name] * terms[name] for name in VARIANCES}
        covariance = sum(terms.values(), start=np.ones_like(slope))
        slope *= variances["smooth"] + sum(
            variances[name] * factor for name, factor in self.matern_factors.items()
        )
        return linalg.cholesky(covariance, lower=True, check_finite=False), terms, slope

    def log(self, theta: Floats) -> float:
        """−L(θ)."""
        cholesky = self.factorised(theta)[0]
        whitened = linalg.solve_triangular(cholesky, self.targets, lower=True, check_finite=False)
        return float(-0.5 * whitened @ whitened - np.log(cholesky.diagonal()).sum())

    def negative_log_with_gradient(self, theta: Floats) -> tuple[float, Floats]:
        """L(θ) and its gradient.

        With α = K⁻¹y and W = K⁻¹ − ααᵀ, each derivative is ½ tr(W · ∂K/∂θ). For a log variance,
        ∂K/∂θ is that variance's term of K. For a length scale, with G = W ∘ S,

            ∂L/∂log ℓₚ = Σ_z Σᵢⱼ Gᵢⱼ (zᵢ − zⱼ)² − σ²_additive · Σ_φ φᵀWφ,

        where z and φ are parameter p's columns of the scaled embedding and basis. G is symmetric,
        so the sum over i and j is 2 (Σᵢ (G1)ᵢ zᵢ² − zᵀGz).
        """
        cholesky, terms, slope = self.factorised(theta)
        variances, inverse_lengths = _unpack(theta)
        precision = linalg.lapack.dpotri(cholesky, lower=True)[0]
        precision += np.tril(precision, -1).T
        alpha = precision @ self.targets
        w = precision - np.outer(alpha, alpha)
        by_variance = [0.5 * np.vdot(w, term) for term in terms.values()]
        g, z = w * slope, self.embedding * inverse_lengths[self.embedding_parameters]
        matern_part = g.sum(axis=1) @ z**2 - (z * (g @ z)).sum(axis=0)
        phi = self.basis * inverse_lengths[self.basis_parameters]
        additive_part = variances["additive"] * (phi * (w @ phi)).sum(axis=0)
        by_length = np.bincount(self.embedding_parameters, 2 * matern_part)
        by_length -= np.bincount(self.basis_parameters, additive_part)
        value = 0.5 * self.targets @ alpha + np.log(cholesky.diagonal()).sum()
        return float(value), np.concatenate((by_variance, by_length))


def _unpack(theta: Floats) -> tuple[dict[str, float], Floats]:
    """The variances, and one over each length scale."""
    variances = dict(zip(VARIANCES, np.exp(theta).tolist(), strict=False))
    return variances, np.exp(-theta[len(VARIANCES) :])


def _posterior_mode(
    likelihood: _MarginalLikelihood, count: int, start: list[float] | None, *, is_null: bool = False
) -> Floats:
    """θ for so many parameters. In the null model, none of them has any effect."""
    sizes = [len(VARIANCES), count]
    prior_means = np.log([*VARIANCES.values(), *[LENGTH * math.sqrt(count)] * count])
    prior_sds = np.repeat([LOG_VARIANCE_SD, LOG_LENGTH_SD], sizes)

    def negative_log_posterior(theta: Floats) -> tuple[float, Floats]:
        value, gradient = likelihood.negative_log_with_gradient(theta)
        deviations = (theta - prior_means) / prior_sds
        return value + 0.5 * deviations @ deviations, gradient + deviations / prior_sds

    lower = np.log(np.repeat([LEAST_VARIANCE, LEAST_LENGTH], sizes))
    upper = np.full(sum(sizes), math.log(LARGEST))
    if is_null:
        lower[len(VARIANCES) :] = upper[len(VARIANCES) :]
    is_warm = start is not None and len(start) == len(prior_means)  # old journals hold fewer
    found = optimize.minimize(
        negative_log_posterior,
        np.clip(start if start and is_warm else prior_means, lower, upper),
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(lower, upper),
        options={"maxfun": FIT_STEPS if is_warm else FIRST_FIT_STEPS, "ftol": FIT_TOLERANCE},
    )
    return np.asarray(found.x)


class Model:
    """The posterior. Formulas are for standardised scores, and results are in the scores' unit."""

    def __init__(
        self, scores: Scores, levels: Ints, defaults: Floats, start: list[float] | None
    ) -> None:
        """`start` is an earlier model's `hyperparameters`."""
        self._scores, self._levels, self._defaults = scores, levels, defaults
        self._centre, sd = scores.values.mean(), scores.values.std()
        self._scale = sd if sd > LEAST_SCORE_SD else 1.0
        targets = (scores.values - self._centre) / self._scale
        newest = _MarginalLikelihood(scores, levels, targets, MOST_FITTED)
        self._theta = _posterior_mode(newest, len(levels), start)
        self.hyperparameters: list[float] = self._theta.tolist()
        self._likelihood = _MarginalLikelihood(scores, levels, targets, MOST_KEPT)
        self._variances, self._inverse_lengths = _unpack(self._theta)
        self._observed = self._features(self._likelihood.rows)
        own_shares = scores.instance_shares[:, : scores.instances].sum(axis=1)
        self._instance_overlap = own_shares[self._likelihood.blocks] / scores.instances  # uᵀwᵢ
        self._cholesky = self._likelihood.factorised(self._theta)[0]
        self.condition_on(scores.values)

    def condition_on(self, values: Floats) -> None:
        """Take other values for the same scores, and keep the hyperparameters. The posterior mean
        of a block's effect is σ²_block times the sum of its αᵢ."""
        likelihood, self._values = self._likelihood, values
        likelihood.targets = (values[-MOST_KEPT:] - self._centre) / self._scale
        residuals = likelihood.targets - self._prior_mean(likelihood.rows)
        self._alpha = linalg.cho_solve((self._cholesky, True), residuals, check_finite=False)
        sums = np.bincount(likelihood.blocks, self._alpha, len(self._scores.instance_shares))
        self.block_effects = self._scale * self._variances["block"] * sums

    @property
    def noise_sd(self) -> float:
        """Of one run's score."""
        return float(self._scale * math.sqrt(self._variances["noise"]))

    def fitted(self) -> Floats:
        """Each score less the posterior mean of its noise: yᵢ − σ²_noise · αᵢ/nᵢ."""
        noise = self._variances["noise"] * self._alpha / self._scores.pairs[-MOST_KEPT:]
        return np.asarray(
            self._values - self._scale * np.pad(noise, (len(self._values) - len(noise), 0))
        )

    def leave_one_out(self) -> Floats:
        """Each score as the others predict it, yᵢ − αᵢ/(K⁻¹)ᵢᵢ, less its block's effect. A score
        that is too old to be kept gets the posterior mean."""
        precisions = linalg.lapack.dpotri(self._cholesky, lower=True)[0].diagonal()
        residuals = np.pad(self._alpha / precisions, (len(self._values) - len(precisions), 0))
        found = self._values - self._scale * residuals - self.block_effects[self._scores.blocks]
        found[:-MOST_KEPT] = self.mean(self._scores.rows[:-MOST_KEPT])
        return np.asarray(found)

    def _prior_mean(self, rows: Floats) -> Floats:
        """The defaults were chosen by someone, so a change is a little more likely to do harm.

            m(x) = CHANGE_PENALTY · √(σ²_additive + 5/3 · σ²_smooth) · Σₚ aₚ / max(ℓₚ, ℓ₀)

        For an unordered choice, aₚ is 1 if it differs from the default. For any other parameter it
        is 2 · min(δ, ½)², where δ is the distance from the default in the unit space. It is 0 if
        the parameter has no effect in x or in the defaults.
        """
        changes = np.nan_to_num(np.abs(rows - self._defaults))
        changes = np.where(self._levels > 0, changes > 0, 2 * np.minimum(changes, 0.5) ** 2)
        slope_sd = math.sqrt(self._variances["additive"] + 5 / 3 * self._variances["smooth"])
        prior_inverse_length = 1 / (LENGTH * math.sqrt(len(self._levels)))
        inverse_lengths = np.minimum(self._inverse_lengths, prior_inverse_length)
        return np.asarray(CHANGE_PENALTY * slope_sd * changes @ inverse_lengths)

    def _features(self, rows: Floats) -> _Features:
        embedding, embedding_parameters = embed(rows, self._levels)
        basis, basis_parameters = additive_basis(rows, self._levels)
        return _Features(
            rows,
            embedding * self._inverse_lengths[embedding_parameters],
            basis * self._inverse_lengths[basis_parameters],
        )

    def _prior_covariance(
        self, first: _Features, second: _Features, instance_overlap: Floats | float
    ) -> Floats:
        """c. The `instance_overlap` is uᵀw, with the shares w of the second."""
        variances = self._variances
        correlation = matern(distances_between(first.embedding, second.embedding))[0]
        smooth = (variances["smooth"] + variances["instance"] * instance_overlap) * correlation
        additive = variances["additive"] * first.basis @ second.basis.T
        nugget = variances["nugget"] * are_same(first.rows, second.rows)
        return np.asarray(smooth + additive + nugget + 1.0)

    def mean(self, rows: Floats) -> Floats:
        cross = self._prior_covariance(self._features(rows), self._observed, self._instance_overlap)
        standardised = self._prior_mean(rows) + cross @ self._alpha
        return np.asarray(self._centre + self._scale * standardised)

    @property
    def observed(self) -> tuple[Floats, Floats]:
        """The rows on which the posterior is conditioned, and their shares of the instances."""
        return self._likelihood.rows, self._scores.instance_shares[self._likelihood.blocks]

    def log_likelihood_with(self, rows: Floats) -> float:
        """If the observed scores were those of these rows."""
        scores = self._scores._replace(rows=rows)
        return _MarginalLikelihood(scores, self._levels, self._likelihood.targets, MOST_KEPT).log(
            self._theta
        )

    def normal_equations(self, design: Floats) -> tuple[Floats, Floats]:
        """DᵀK⁻¹D and DᵀK⁻¹y, for a further term Dβ of the observed scores."""
        design = design / self._scale
        whitened = linalg.solve_triangular(self._cholesky, design, lower=True, check_finite=False)
        return whitened.T @ whitened, design.T @ self._alpha

    def covariance(self, rows: Floats) -> Floats:
        features = self._features(rows)
        cross = self._prior_covariance(features, self._observed, self._instance_overlap)
        whitened = linalg.solve_triangular(self._cholesky, cross.T, lower=True, check_finite=False)
        prior = self._prior_covariance(features, features, 1 / self._scores.instances)
        return np.asarray(self._scale**2 * (prior - whitened.T @ whitened))

    def log_likelihood_ratio(self, parameter: int | None = None) -> float:
        """Against the same model without a parameter's effect. With no parameter, it is against
        the null model, whose variances are fitted anew."""
        likelihood, reduced = self._likelihood, self._theta.copy()
        if parameter is None:
            count = len(self._levels)
            reduced = _posterior_mode(likelihood, count, self.hyperparameters, is_null=True)
        else:
            reduced[len(VARIANCES) + parameter] = math.log(NO_EFFECT_LENGTH)
        return likelihood.log(self._theta) - likelihood.log(reduced)
