"""A Gaussian process over all the scores so far.

A score is the sum of
- a smooth function of the configuration: Matérn 5/2, with a length scale for each parameter;
- a term of that configuration alone, for what no smooth function catches;
- another such function for each instance, since instances like different values;
- the effect of its block, and noise that falls with the number of pairs.
The first two are what is predicted. The variances and length scales maximise the posterior.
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
VARIANCES = {"smooth": 0.5, "instance": 0.05, "own": 0.003, "block": 0.1, "noise": 0.3}
VARIANCE_SPREAD, LENGTH_SPREAD = 2.0, 1.0
LENGTH = 0.4  # the prior median, over the root of the number of parameters
LEAST_VARIANCE, LEAST_LENGTH, LARGEST = 1e-5, 0.02, 200.0


class Scores(NamedTuple):
    rows: Floats
    values: Floats
    blocks: Ints
    pairs: Ints  # over which each is a mean
    mixes: Floats  # for each block, the share of each instance among its pairs


def _embed(rows: Floats, levels: Ints) -> tuple[Floats, Ints]:
    """Places between which distance makes sense, and the parameter that each column is of.
    Unordered choices lie one apart, and a value without effect lies in the middle."""
    parts = [
        math.sqrt(0.5) * (np.floor(units * count)[:, None] == np.arange(count + 1))
        if count
        else np.nan_to_num(units - 0.5)[:, None]
        for units, count in zip(rows.T, levels, strict=True)
    ]
    return np.hstack(parts), np.repeat(np.arange(len(levels)), [part.shape[1] for part in parts])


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
        self.overlap = (scores.mixes @ scores.mixes.T)[np.ix_(blocks, blocks)]
        self.fixed = {
            "own": _same(self.rows, self.rows),
            "block": blocks[:, None] == blocks,
            "noise": np.diag(1.0 / scores.pairs[-newest:]),
        }

    def unpack(self, logs: Floats) -> tuple[dict[str, float], Floats]:
        """The variances, and the factor on each column of places."""
        variances = dict(zip(VARIANCES, np.exp(logs).tolist(), strict=False))
        return variances, np.exp(-logs[len(VARIANCES) :])[self.owners]

    def factorised(self, logs: Floats) -> tuple[Floats, dict[str, Floats], Floats]:
        """The covariance's Cholesky factor, each variance's share of it, and the Matérn terms'
        slope."""
        variances, stretch = self.unpack(logs)
        correlation, slope = _matern(_distances(self.places * stretch, self.places * stretch))
        parts = {"smooth": correlation, "instance": correlation * self.overlap, **self.fixed}
        parts = {name: variances[name] * parts[name] for name in VARIANCES}
        total = sum(parts.values(), start=np.ones_like(slope))  # the one is for an unknown mean
        slope *= variances["smooth"] + variances["instance"] * self.overlap
        return linalg.cholesky(total, lower=True, check_finite=False), parts, slope

    def misfit(self, logs: Floats) -> tuple[float, Floats]:
        """Minus the log likelihood, and its gradient."""
        lower, parts, slope = self.factorised(logs)
        inverse = linalg.lapack.dpotri(lower, lower=True)[0]
        inverse += np.tril(inverse, -1).T
        solved = inverse @ self.targets
        pull = inverse - np.outer(solved, solved)
        by_variance = [0.5 * np.vdot(pull, part) for part in parts.values()]
        tension, places = pull * slope, self.places * self.unpack(logs)[1]
        by_column = tension.sum(axis=1) @ places**2 - (places * (tension @ places)).sum(axis=0)
        value = 0.5 * self.targets @ solved + np.log(lower.diagonal()).sum()
        return float(value), np.concatenate((by_variance, np.bincount(self.owners, 2 * by_column)))


def _fit(evidence: _Evidence, count: int, start: list[float] | None) -> Floats:
    sizes = [len(VARIANCES), count]
    medians = np.log([*VARIANCES.values(), *[LENGTH * math.sqrt(count)] * count])
    spreads = np.repeat([VARIANCE_SPREAD, LENGTH_SPREAD], sizes)

    def objective(logs: Floats) -> tuple[float, Floats]:
        (value, gradient), off = evidence.misfit(logs), (logs - medians) / spreads
        return value + 0.5 * off @ off, gradient + off / spreads

    least = np.log(np.repeat([LEAST_VARIANCE, LEAST_LENGTH], sizes))
    found = optimize.minimize(
        objective,
        medians if start is None else start,
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(least, math.log(LARGEST)),
        options={"maxfun": FIRST_FIT_STEPS if start is None else FIT_STEPS, "ftol": 1e-4},
    )
    return np.asarray(found.x)


class Model:
    def __init__(self, scores: Scores, levels: Ints, start: list[float] | None) -> None:
        """`start` is an earlier model's `hyperparameters`."""
        self._levels, self._level, self._unit = levels, scores.values.mean(), scores.values.std()
        self._unit = self._unit if self._unit > 1e-9 else 1.0
        targets = (scores.values - self._level) / self._unit
        logs = _fit(_Evidence(scores, levels, targets, MOST_FITTED), len(levels), start)
        self.hyperparameters: list[float] = logs.tolist()
        evidence = _Evidence(scores, levels, targets, MOST_KEPT)
        self._rows, (self._variances, self._stretch) = evidence.rows, evidence.unpack(logs)
        self._places = evidence.places * self._stretch
        self._lower = evidence.factorised(logs)[0]
        self._solved = linalg.cho_solve((self._lower, True), evidence.targets, check_finite=False)
        sums = np.bincount(evidence.blocks, self._solved, len(scores.mixes))
        self.block_effects = self._unit * self._variances["block"] * sums

    def _between(self, rows: Floats, others: Floats) -> Floats:
        """`others` are the same rows, or the known ones."""
        places = _embed(rows, self._levels)[0] * self._stretch
        distances = _distances(places, places if others is rows else self._places)
        smooth = self._variances["smooth"] * _matern(distances)[0]
        return np.asarray(smooth + self._variances["own"] * _same(rows, others) + 1.0)

    def mean(self, rows: Floats) -> Floats:
        return np.asarray(self._level + self._unit * self._between(rows, self._rows) @ self._solved)

    def covariance(self, rows: Floats) -> Floats:
        cross = self._between(rows, self._rows)
        explained = linalg.solve_triangular(self._lower, cross.T, lower=True, check_finite=False)
        return np.asarray(self._unit**2 * (self._between(rows, rows) - explained.T @ explained))
