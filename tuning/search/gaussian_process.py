"""A Gaussian process over all the scores so far.

A score is the sum of
- a smooth function of the configuration: Matérn 5/2, with a length scale for each parameter;
- a function of each parameter alone, which is the larger, the shorter that length scale is;
- a term of that configuration alone, for what no smooth function catches;
- another smooth function for each instance, since instances like different values;
- another for each earlier study, and for each block, whose scores have a scale of their own;
- the effect of its block, and noise that falls with the number of pairs.
What is predicted is the first three, and the mean of the fourth over this study's instances.
The variances and length scales maximise the posterior.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from solvers.core.arrays import Floats, Ints
from tuning.search.covariance import are_same, basis_of, distances_between, embed, matern

MOST_FITTED = 400  # scores from which the hyperparameters are found, the newest
MOST_KEPT = 1200
FIT_STEPS, FIRST_FIT_STEPS = 12, 40
# The prior medians of the variances, for scores of variance 1, and the spread of their logarithms.
VARIANCES = {"smooth": 0.25, "alone": 0.25, "own": 0.003, "instance": 0.05, "source": 0.05}
VARIANCES |= {"distortion": 0.01, "block": 0.1, "noise": 0.3}
VARIANCE_SPREAD, LENGTH_SPREAD = 2.0, 1.0
TRUST = 0.3  # the harm expected of a change from the defaults, in its prior standard deviations
LENGTH = 0.4  # the prior median, over the root of the number of parameters
LEAST_VARIANCE, LEAST_LENGTH, LARGEST = 1e-5, 0.02, 200.0


_Features = tuple[Floats, Floats, Floats]  # rows, their scaled places, and their scaled basis


class Scores(NamedTuple):
    rows: Floats
    values: Floats
    blocks: Ints
    pairs: Floats  # over which each is a mean, by their weights
    mixes: Floats  # for each block, the share of each instance among its pairs
    sources: Ints  # for each block, the number of its earlier study, or 0
    instances: int  # of this study, which come first in a mix


class _Evidence:
    """The newest scores, standardised, and what no hyperparameter changes of their covariance.
    The hyperparameters are the logarithms of the variances and of the length scales."""

    def __init__(self, scores: Scores, levels: Ints, targets: Floats, newest: int) -> None:
        self.rows, self.targets = scores.rows[-newest:], targets[-newest:]
        self.blocks = blocks = scores.blocks[-newest:]
        self.places, self.owners = embed(self.rows, levels)
        self.basis, self.basis_owners = basis_of(self.rows, levels)
        mixes, sources = scores.mixes[blocks[0] :], scores.sources[blocks]
        self.overlaps = {
            "instance": (mixes @ mixes.T)[np.ix_(blocks - blocks[0], blocks - blocks[0])],
            "distortion": blocks[:, None] == blocks,
            "source": (sources[:, None] == sources) & (sources > 0),
        }
        self.fixed = {
            "own": are_same(self.rows, self.rows),
            "block": blocks[:, None] == blocks,
            "noise": np.diag(1.0 / scores.pairs[-newest:]),
        }

    def factorised(self, logs: Floats) -> tuple[Floats, dict[str, Floats], Floats]:
        """The covariance's Cholesky factor, each variance's share of it, and the Matérn terms'
        slope."""
        variances, stretch = _unpack(logs)
        places, basis = self.places * stretch[self.owners], self.basis * stretch[self.basis_owners]
        correlation, slope = matern(distances_between(places, places))
        parts = {"smooth": correlation, "alone": basis @ basis.T, **self.fixed}
        parts |= {name: correlation * overlap for name, overlap in self.overlaps.items()}
        parts = {name: variances[name] * parts[name] for name in VARIANCES}
        total = sum(parts.values(), start=np.ones_like(slope))  # the one is for an unknown mean
        slope *= variances["smooth"] + sum(variances[n] * each for n, each in self.overlaps.items())
        return linalg.cholesky(total, lower=True, check_finite=False), parts, slope

    def likelihood(self, logs: Floats) -> float:
        """Its logarithm."""
        lower = self.factorised(logs)[0]
        whitened = linalg.solve_triangular(lower, self.targets, lower=True, check_finite=False)
        return float(-0.5 * whitened @ whitened - np.log(lower.diagonal()).sum())

    def misfit(self, logs: Floats) -> tuple[float, Floats]:
        """Minus the log likelihood, and its gradient."""
        (lower, parts, slope), (variances, stretch) = self.factorised(logs), _unpack(logs)
        inverse = linalg.lapack.dpotri(lower, lower=True)[0]
        inverse += np.tril(inverse, -1).T
        solved = inverse @ self.targets
        pull = inverse - np.outer(solved, solved)
        by_variance = [0.5 * np.vdot(pull, part) for part in parts.values()]
        tension, places = pull * slope, self.places * stretch[self.owners]
        by_column = tension.sum(axis=1) @ places**2 - (places * (tension @ places)).sum(axis=0)
        basis = self.basis * stretch[self.basis_owners]
        by_function = variances["alone"] * (basis * (pull @ basis)).sum(axis=0)
        by_length = np.bincount(self.owners, 2 * by_column)
        by_length -= np.bincount(self.basis_owners, by_function)
        value = 0.5 * self.targets @ solved + np.log(lower.diagonal()).sum()
        return float(value), np.concatenate((by_variance, by_length))


def _unpack(logs: Floats) -> tuple[dict[str, float], Floats]:
    """The variances, and one over each length scale."""
    variances = dict(zip(VARIANCES, np.exp(logs).tolist(), strict=False))
    return variances, np.exp(-logs[len(VARIANCES) :])


def _fit(
    evidence: _Evidence, count: int, start: list[float] | None, *, is_idle: bool = False
) -> Floats:
    """`is_idle` supposes that no parameter has any effect."""
    sizes = [len(VARIANCES), count]
    medians = np.log([*VARIANCES.values(), *[LENGTH * math.sqrt(count)] * count])
    spreads = np.repeat([VARIANCE_SPREAD, LENGTH_SPREAD], sizes)

    def objective(logs: Floats) -> tuple[float, Floats]:
        (value, gradient), off = evidence.misfit(logs), (logs - medians) / spreads
        return value + 0.5 * off @ off, gradient + off / spreads

    least = np.log(np.repeat([LEAST_VARIANCE, LEAST_LENGTH], sizes))
    most = np.full(sum(sizes), math.log(LARGEST))
    if is_idle:
        least[len(VARIANCES) :] = most[len(VARIANCES) :]
    is_warm = start is not None and len(start) == len(medians)  # an earlier release had fewer
    found = optimize.minimize(
        objective,
        np.clip(start if start and is_warm else medians, least, most),
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(least, most),
        options={"maxfun": FIT_STEPS if is_warm else FIRST_FIT_STEPS, "ftol": 1e-4},
    )
    return np.asarray(found.x)


class Model:
    def __init__(
        self, scores: Scores, levels: Ints, defaults: Floats, start: list[float] | None
    ) -> None:
        """`start` is an earlier model's `hyperparameters`."""
        self._levels, self._level, self._unit = levels, scores.values.mean(), scores.values.std()
        self._scores, self._unit = scores, self._unit if self._unit > 1e-9 else 1.0
        targets = (scores.values - self._level) / self._unit
        self._logs = _fit(_Evidence(scores, levels, targets, MOST_FITTED), len(levels), start)
        self.hyperparameters: list[float] = self._logs.tolist()
        self._evidence = _Evidence(scores, levels, targets, MOST_KEPT)
        self._variances, self._stretch = _unpack(self._logs)
        self._known, self._defaults = self._features(self._evidence.rows), defaults
        shares = scores.mixes[:, : scores.instances].sum(axis=1)
        self._overlap = shares[self._evidence.blocks] / scores.instances
        self._lower = self._evidence.factorised(self._logs)[0]
        self.revise(scores.values)

    def revise(self, values: Floats) -> None:
        """Other values for the same scores, with the same hyperparameters."""
        evidence, self._values = self._evidence, values
        evidence.targets = (values[-MOST_KEPT:] - self._level) / self._unit
        left = evidence.targets - self._prior(evidence.rows)
        self._solved = linalg.cho_solve((self._lower, True), left, check_finite=False)
        sums = np.bincount(evidence.blocks, self._solved, len(self._scores.mixes))
        self.block_effects = self._unit * self._variances["block"] * sums

    @property
    def run_spread(self) -> float:
        return float(self._unit * math.sqrt(self._variances["noise"]))

    def fitted(self) -> Floats:
        """Each score without its noise."""
        noise = self._variances["noise"] * self._solved / self._scores.pairs[-MOST_KEPT:]
        return np.asarray(
            self._values - self._unit * np.pad(noise, (len(self._values) - len(noise), 0))
        )

    def left_out(self) -> Floats:
        """What the others say of each score, without its block's effect. So its own luck does not
        count, unless it is too old to be kept."""
        precisions = linalg.lapack.dpotri(self._lower, lower=True)[0].diagonal()
        misses = np.pad(self._solved / precisions, (len(self._values) - len(precisions), 0))
        found = self._values - self._unit * misses - self.block_effects[self._scores.blocks]
        found[:-MOST_KEPT] = self.mean(self._scores.rows[:-MOST_KEPT])
        return np.asarray(found)

    def _prior(self, rows: Floats) -> Floats:
        """The defaults were chosen by someone, so a change is a little more likely to do harm."""
        apart = np.nan_to_num(np.abs(rows - self._defaults))
        apart = np.where(self._levels > 0, apart > 0, 2 * np.minimum(apart, 0.5) ** 2)
        size = math.sqrt(self._variances["alone"] + 5 / 3 * self._variances["smooth"])
        usual = 1 / (LENGTH * math.sqrt(len(self._levels)))
        return np.asarray(TRUST * size * apart @ np.minimum(self._stretch, usual))

    def _features(self, rows: Floats) -> _Features:
        (places, owners), (basis, basis_owners) = (
            embed(rows, self._levels),
            basis_of(rows, self._levels),
        )
        return rows, places * self._stretch[owners], basis * self._stretch[basis_owners]

    def _between(self, first: _Features, second: _Features, overlap: Floats | float) -> Floats:
        """The covariance. `overlap` is that of the second's instances with all of this study's."""
        variances, correlation = self._variances, matern(distances_between(first[1], second[1]))[0]
        smooth = (variances["smooth"] + variances["instance"] * overlap) * correlation
        alone = variances["alone"] * first[2] @ second[2].T
        return np.asarray(smooth + alone + variances["own"] * are_same(first[0], second[0]) + 1.0)

    def mean(self, rows: Floats) -> Floats:
        cross = self._between(self._features(rows), self._known, self._overlap)
        return np.asarray(self._level + self._unit * (self._prior(rows) + cross @ self._solved))

    def covariance(self, rows: Floats) -> Floats:
        cross = self._between(own := self._features(rows), self._known, self._overlap)
        explained = linalg.solve_triangular(self._lower, cross.T, lower=True, check_finite=False)
        prior = self._between(own, own, 1 / self._scores.instances)
        return np.asarray(self._unit**2 * (prior - explained.T @ explained))

    def support(self, parameter: int | None = None) -> float:
        """By how much the log likelihood falls without a parameter's effect, or without any."""
        evidence, without = self._evidence, self._logs.copy()
        if parameter is None:
            without = _fit(evidence, len(self._levels), self.hyperparameters, is_idle=True)
        else:
            without[len(VARIANCES) + parameter] = math.log(1e6)
        return evidence.likelihood(self._logs) - evidence.likelihood(without)
