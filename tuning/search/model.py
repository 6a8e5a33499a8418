"""A Gaussian process over all the scores so far.

A score is the sum of
- a smooth function of the configuration: a low polynomial in each parameter, plus a Matérn 5/2
  term with a length scale for each;
- a term of that configuration alone, for what no smooth function catches;
- a Matérn term for each instance, since instances like different values;
- the effect of its block, and noise that falls with the number of pairs.
The first two are what is predicted. The variances and length scales maximise the posterior.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from solvers.core.arrays import Floats, Ints
from tuning.search.scoring import E

MOST_FITTED = 320  # scores from which the hyperparameters are found, the newest
MOST_KEPT = 1200
FIT_STEPS, FIRST_FIT_STEPS = 12, 40
DEGREE_WEIGHTS = np.array([1.0, 1.0, 0.4, 0.2])  # of the polynomials' terms
# The prior medians of the variances, for scores of variance 1, and the spread of their logarithms.
VARIANCES = {"smooth": 0.5, "instance": 0.05, "own": 0.003, "block": 0.1, "noise": 0.3}
VARIANCE_SPREAD, LENGTH_SPREAD = 2.0, 1.0
LEAST_VARIANCE = 1e-5


class Scores(NamedTuple):
    rows: Floats
    values: Floats
    blocks: Ints
    pairs: Ints  # over which each is a mean
    mixes: Floats  # for each block, the share of each instance among its pairs


class _Features(NamedTuple):
    places: Floats  # between which the Matérn terms measure distance
    terms: Floats  # of the polynomials


def _embed(rows: Floats, levels: Ints) -> tuple[_Features, Ints, Ints]:
    """With the parameter that each column of the two belongs to."""
    places, terms = [], []
    for units, count in zip(rows.T, levels, strict=True):
        # A default outside its range may be a code, such as 0 for "derive it", and off any curve.
        is_on_curve = (np.abs(units - 0.5) < 0.501)[:, None]
        if count:
            marks = 1.0 * (np.floor(units * count)[:, None] == np.arange(count + 1))
            places.append(marks * math.sqrt(0.5))
            terms.append(marks)
        else:
            centred = 2.0 * np.nan_to_num(units, nan=0.5) - 1.0
            places.append(centred[:, None] / 2.0)
            basis = np.polynomial.legendre.legvander(centred.clip(-1, 1), len(DEGREE_WEIGHTS))
            terms.append(basis[:, 1:] * DEGREE_WEIGHTS * is_on_curve * 1.5)
    owners = (
        np.repeat(np.arange(len(levels)), [b.shape[1] for b in each]) for each in (places, terms)
    )
    return _Features(np.hstack(places), np.hstack(terms)), *owners  # type: ignore[return-value]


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
    """Standardised scores, and the parts of their covariance that no hyperparameter changes."""

    def __init__(self, scores: Scores, levels: Ints, targets: Floats, newest: int) -> None:
        self.rows, self.targets = scores.rows[-newest:], targets[-newest:]
        self.blocks = blocks = scores.blocks[-newest:]
        self.features, self.place_owners, self.term_owners = _embed(self.rows, levels)
        self.overlap = (scores.mixes @ scores.mixes.T)[np.ix_(blocks, blocks)]
        self.fixed = {
            "own": _same(self.rows, self.rows),
            "block": blocks[:, None] == blocks,
            "noise": np.diag(1.0 / scores.pairs[-newest:]),
        }

    def unpack(self, logs: Floats) -> tuple[dict[str, float], Floats, Floats]:
        """The variances, and the factors on the columns of places and of terms."""
        variances = dict(zip(VARIANCES, np.exp(logs).tolist(), strict=False))
        lengths, sizes = np.split(logs[len(VARIANCES) :], 2)
        return variances, np.exp(-lengths)[self.place_owners], np.exp(sizes / 2)[self.term_owners]

    def covariance(self, logs: Floats) -> tuple[Floats, dict[str, Floats], Floats, _Features]:
        """With what its derivatives need: each variance's matrix, the slope, scaled features."""
        variances, stretch, weight = self.unpack(logs)
        scaled = _Features(self.features.places * stretch, self.features.terms * weight)
        correlation, slope = _matern(_distances(scaled.places, scaled.places))
        parts = {"smooth": correlation, "instance": correlation * self.overlap, **self.fixed}
        total = scaled.terms @ scaled.terms.T + 1.0  # the one is for an unknown mean
        for name, part in parts.items():
            total += variances[name] * part
        slope *= variances["smooth"] + variances["instance"] * self.overlap
        return total, parts, slope, scaled

    def misfit(self, logs: Floats) -> tuple[float, Floats]:
        """Minus the log likelihood, and its gradient."""
        total, parts, slope, scaled = self.covariance(logs)
        lower = linalg.cholesky(total, lower=True, check_finite=False)
        inverse = linalg.lapack.dpotri(lower, lower=True)[0]
        inverse += np.tril(inverse, -1).T
        solved = inverse @ self.targets
        pull = inverse - np.outer(solved, solved)
        by_variance = [
            0.5 * math.exp(log) * np.vdot(pull, parts[name])
            for name, log in zip(VARIANCES, logs, strict=False)
        ]
        tension, places, terms = pull * slope, scaled.places, scaled.terms
        by_place = 2.0 * (
            tension.sum(axis=1) @ places**2 - (places * (tension @ places)).sum(axis=0)
        )
        by_term = 0.5 * (terms * (pull @ terms)).sum(axis=0)
        by_parameter = (
            np.bincount(self.place_owners, by_place),
            np.bincount(self.term_owners, by_term),
        )
        value = 0.5 * self.targets @ solved + np.log(lower.diagonal()).sum()
        return float(value), np.concatenate((by_variance, *by_parameter))


def _fit(evidence: _Evidence, count: int, start: list[float] | None) -> Floats:
    sizes = [len(VARIANCES), count, count]
    medians = np.log(
        [
            *VARIANCES.values(),
            *[E("LEN", 0.4) * math.sqrt(count)] * count,
            *[E("ADD", 0.1) / count] * count,
        ]
    )
    spreads = np.repeat([VARIANCE_SPREAD, LENGTH_SPREAD, VARIANCE_SPREAD], sizes)

    def objective(logs: Floats) -> tuple[float, Floats]:
        (value, gradient), off = evidence.misfit(logs), (logs - medians) / spreads
        return value + 0.5 * off @ off, gradient + off / spreads

    least = np.log(np.repeat([LEAST_VARIANCE, 0.02, 1e-8], sizes))
    found = optimize.minimize(
        objective,
        medians if start is None else start,
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(least, math.log(200.0)),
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
        self._evidence = evidence = _Evidence(scores, levels, targets, MOST_KEPT)
        self._variances, self._stretch, self._weight = evidence.unpack(logs)
        total, _, _, self._known = evidence.covariance(logs)
        self._lower = linalg.cholesky(total, lower=True, check_finite=False)
        self._solved = linalg.cho_solve((self._lower, True), evidence.targets, check_finite=False)
        sums = np.bincount(evidence.blocks, self._solved, len(scores.mixes))
        self.block_effects = self._unit * self._variances["block"] * sums

    def _scaled(self, rows: Floats) -> _Features:
        places, terms = _embed(rows, self._levels)[0]
        return _Features(places * self._stretch, terms * self._weight)

    def _between(self, rows: Floats, other_rows: Floats, other: _Features) -> Floats:
        own = self._scaled(rows)
        smooth = self._variances["smooth"] * _matern(_distances(own.places, other.places))[0]
        alone = self._variances["own"] * _same(rows, other_rows)
        return np.asarray(smooth + own.terms @ other.terms.T + alone + 1.0)

    def mean(self, rows: Floats) -> Floats:
        cross = self._between(rows, self._evidence.rows, self._known)
        return np.asarray(self._level + self._unit * cross @ self._solved)

    def covariance(self, rows: Floats) -> Floats:
        cross = self._between(rows, self._evidence.rows, self._known)
        explained = linalg.solve_triangular(self._lower, cross.T, lower=True, check_finite=False)
        prior = self._between(rows, rows, self._scaled(rows))
        return np.asarray(self._unit**2 * (prior - explained.T @ explained))
