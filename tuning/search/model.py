"""A Gaussian process over all the scores so far.

A score is the sum of
- a smooth function of the configuration: Matérn 5/2, with a length scale for each parameter;
- a function of each parameter alone, which is the larger, the shorter that length scale is;
- a term of that configuration alone, for what no smooth function catches;
- another smooth function for each instance, since instances like different values, and one for each
  earlier study;
- the effect of its block, and noise that falls with the number of pairs.
The first three are what is predicted. The variances and length scales maximise the posterior.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from solvers.core.arrays import Floats, Ints

MOST_FITTED = 320  # scores from which the hyperparameters are found, the newest
MOST_KEPT = 1200
FIT_STEPS, FIRST_FIT_STEPS = 12, 40
# The prior medians of the variances, for scores of variance 1, and the spread of their logarithms.
VARIANCES = {"smooth": 0.25, "alone": 0.25, "own": 0.003, "instance": 0.05, "source": 0.05}
VARIANCES |= {"block": 0.1, "noise": 0.3}
VARIANCE_SPREAD, LENGTH_SPREAD = 2.0, 1.0
TRUST = 0.3
LENGTH = 0.4  # the prior median, over the root of the number of parameters
LEAST_VARIANCE, LEAST_LENGTH, LARGEST = 1e-5, 0.02, 200.0


class Scores(NamedTuple):
    rows: Floats
    values: Floats
    blocks: Ints
    pairs: Floats  # over which each is a mean, by their weights
    mixes: Floats  # for each block, the share of each instance among its pairs
    sources: Ints  # for each block, the number of its earlier study, or 0


def _columns(parts: list[Floats]) -> tuple[Floats, Ints]:
    return np.hstack(parts), np.repeat(np.arange(len(parts)), [part.shape[1] for part in parts])


def _corners(units: Floats, count: int) -> Floats:
    """Unordered choices, one apart."""
    return np.asarray(math.sqrt(0.5) * (np.floor(units * count)[:, None] == np.arange(count + 1)))


def _embed(rows: Floats, levels: Ints) -> tuple[Floats, Ints]:
    """Places between which distance makes sense, and the parameter that each column is of.
    A value without effect lies in the middle."""
    return _columns(
        [
            _corners(units, count) if count else np.nan_to_num(units - 0.5)[:, None]
            for units, count in zip(rows.T, levels, strict=True)
        ]
    )


def _basis(rows: Floats, levels: Ints) -> tuple[Floats, Ints]:
    """For the functions of one parameter, and the parameter that each column is of. They are zero
    where it has no effect, and on average."""
    parts = []
    for units, count in zip(rows.T, levels, strict=True):
        if count:
            part = _corners(units, count) - math.sqrt(0.5) / count * (np.arange(count + 1) < count)
        else:
            part = np.stack([legendre(2 * units.clip(0, 1) - 1) for legendre in _POLYNOMIALS], 1)
        parts.append(np.where(np.isnan(units)[:, None], 0.0, part))
    return _columns(parts)


_POLYNOMIALS = [
    lambda u: 0.7 * u,
    lambda u: 0.5 * (1.5 * u**2 - 0.5),
    lambda u: 0.25 * (2.5 * u**3 - 1.5 * u),
]


def _distances(first: Floats, second: Floats) -> Floats:
    """Times √5, as the Matérn function takes them."""
    squares = (first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) - 2.0 * first @ second.T
    return np.asarray(np.sqrt(5.0 * np.maximum(squares, 0.0)))


def _matern(distances: Floats) -> tuple[Floats, Floats]:
    """The correlation, and minus its derivative by the squared distance before scaling."""
    decay = np.exp(-distances)
    return (1.0 + distances + distances**2 / 3.0) * decay, 5.0 / 6.0 * (1.0 + distances) * decay


def _same(first: Floats, second: Floats) -> np.ndarray:
    weights = np.sqrt(2.0 + np.arange(first.shape[1]) * math.pi)
    keys = [(np.nan_to_num(rows, nan=-1.0) * weights).sum(axis=1) for rows in (first, second)]
    return np.asarray(keys[0][:, None] == keys[1])


class _Evidence:
    """The newest scores, standardised, and what no hyperparameter changes of their covariance.
    The hyperparameters are the logarithms of the variances and of the length scales."""

    def __init__(self, scores: Scores, levels: Ints, targets: Floats, newest: int) -> None:
        self.rows, self.targets = scores.rows[-newest:], targets[-newest:]
        self.blocks = blocks = scores.blocks[-newest:]
        self.places, self.owners = _embed(self.rows, levels)
        self.basis, self.basis_owners = _basis(self.rows, levels)
        mixes, sources = scores.mixes[blocks[0] :], scores.sources[blocks]
        self.overlaps = {
            "instance": (mixes @ mixes.T)[np.ix_(blocks - blocks[0], blocks - blocks[0])],
            "source": (sources[:, None] == sources) & (sources > 0),
        }
        self.fixed = {
            "own": _same(self.rows, self.rows),
            "block": blocks[:, None] == blocks,
            "noise": np.diag(1.0 / scores.pairs[-newest:]),
        }

    def factorised(self, logs: Floats) -> tuple[Floats, dict[str, Floats], Floats]:
        """The covariance's Cholesky factor, each variance's share of it, and the Matérn terms'
        slope."""
        variances, stretch = _unpack(logs)
        places, basis = self.places * stretch[self.owners], self.basis * stretch[self.basis_owners]
        correlation, slope = _matern(_distances(places, places))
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

    def _prior(self, rows: Floats) -> Floats:
        """The defaults were chosen by someone, so a change is a little more likely to do harm."""
        apart = np.nan_to_num(np.abs(rows - self._defaults))
        apart = np.where(self._levels > 0, apart > 0, 2 * np.minimum(apart, 0.5) ** 2)
        size = math.sqrt(self._variances["alone"] + 5 / 3 * self._variances["smooth"])
        return np.asarray(
            TRUST
            * size
            * apart
            @ np.minimum(self._stretch, 1 / LENGTH / math.sqrt(len(self._levels)))
        )

    def _features(self, rows: Floats) -> tuple[Floats, Floats, Floats]:
        (places, owners), (basis, basis_owners) = (
            _embed(rows, self._levels),
            _basis(rows, self._levels),
        )
        return rows, places * self._stretch[owners], basis * self._stretch[basis_owners]

    def _between(self, first: tuple[Floats, ...], second: tuple[Floats, ...]) -> Floats:
        variances = self._variances
        smooth = variances["smooth"] * _matern(_distances(first[1], second[1]))[0]
        alone = variances["alone"] * first[2] @ second[2].T
        return np.asarray(smooth + alone + variances["own"] * _same(first[0], second[0]) + 1.0)

    def mean(self, rows: Floats) -> Floats:
        cross = self._between(self._features(rows), self._known)
        return np.asarray(self._level + self._unit * (self._prior(rows) + cross @ self._solved))

    def covariance(self, rows: Floats) -> Floats:
        cross = self._between(own := self._features(rows), self._known)
        explained = linalg.solve_triangular(self._lower, cross.T, lower=True, check_finite=False)
        return np.asarray(self._unit**2 * (self._between(own, own) - explained.T @ explained))

    def support(self, parameter: int | None = None) -> float:
        """By how much the log likelihood falls without a parameter's effect, or without any."""
        evidence, without = self._evidence, self._logs.copy()
        if parameter is None:
            without = _fit(evidence, len(self._levels), self.hyperparameters, is_idle=True)
        else:
            without[len(VARIANCES) + parameter] = math.log(1e6)
        return evidence.likelihood(self._logs) - evidence.likelihood(without)
