"""The mean response at given values of one or two factors, over all the others."""

import itertools
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.parameters import Value
from tuning.sensitivity.analysis import Analysis, interval
from tuning.sensitivity.factors import IDLE

CURVE_POINTS, SURFACE_POINTS = 33, 15
CURVE_SAMPLE, SURFACE_SAMPLE = 128, 32  # of the factors that rules or failures involve
MOST_SURFACE_CHOICES = 40


class Curve(NamedTuple):
    """NaN where no configuration with that value counts."""

    values: list[Value]
    mean: Floats
    low: Floats
    high: Floats


class Surface(NamedTuple):
    across: list[Value]
    down: list[Value]
    mean: Floats  # a row for each value down


def _means(
    analysis: Analysis, factors: list[int], cases: Ints, coefficients: Floats, size: int
) -> Floats:
    """For each case of the factors' cells, and each column of coefficients. Where nothing restricts
    a factor, its mean is had exactly by leaving it idle."""
    space, restricted = analysis.space, analysis.restricted_factors
    points = np.full((size if restricted else 1, len(space.factors)), IDLE)
    points[:, restricted] = space.sample(len(points), np.random.default_rng(5))[0][:, restricted]
    points = np.tile(points, (len(cases), 1))
    points[:, factors] = np.repeat(cases, len(points) // len(cases), axis=0)
    cells, counts = analysis.restrict(points)
    counts = (counts & (cells[:, factors] != IDLE).all(axis=1)).reshape(len(cases), -1, 1)
    values = analysis.model.predict(cells, coefficients).reshape(*counts.shape[:2], -1)
    with np.errstate(invalid="ignore"):
        return np.asarray(analysis.offset + (values * counts).sum(axis=1) / counts.sum(axis=1))


def curve(analysis: Analysis, factor: int) -> Curve:
    own = analysis.space.factors[factor]
    cells = own.grid(CURVE_POINTS)
    means = _means(analysis, [factor], cells[:, None], analysis.draws, CURVE_SAMPLE)
    return Curve([own.values[cell] for cell in cells], *interval(means))


def surface(analysis: Analysis, across: int, down: int) -> Surface:
    factors = [analysis.space.factors[at] for at in (across, down)]
    grids = [factor.grid(SURFACE_POINTS)[:MOST_SURFACE_CHOICES] for factor in factors]
    cases = np.array(list(itertools.product(*grids)))
    coefficients = analysis.model.coefficients[:, None]
    means = _means(analysis, [across, down], cases, coefficients, SURFACE_SAMPLE)
    values = [[each.values[at] for at in grid] for each, grid in zip(factors, grids, strict=True)]
    return Surface(values[0], values[1], means.reshape(len(grids[0]), -1).T)
