"""What the model predicts of runs that it has not seen. Every claim of an effect rests on this.

The runs are cut into folds, and the whole fit is done again without each. Let g be the part of the
held-out prediction that involves some factors, and r the response less the rest of the prediction.
If those factors do nothing, g says nothing of r, and

    z = Σ g·r / √(Σ (g·r)²)

is about normal with mean 0, whatever the noise. Two runs each help to predict the other, which can
double the variance of z, so it is divided by √2.

A configuration's runs are held out in twos. Their errors share what the model gets wrong and no
noise, so the mean product of the two tells the model's *misfit* from the noise.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from solvers.core.arrays import Floats, Ints
from tuning.sensitivity.model import Model, Runs, centred
from tuning.sensitivity.terms import Terms

FOLDS = 5
LEAST_TWINS = 10
SURE = 2.0  # standard errors, by which a misfit must exceed 0 to count


class Validation(NamedTuple):
    """The variances are shares of the runs' variance within their blocks."""

    runs: int
    explained: float  # Q², which is below 0 if the blocks' means predict better
    misfit: float  # what is surely neither explained nor noise
    z_of_all: float
    z_of_factors: Floats
    z_of_pairs: Floats  # a matrix, above its diagonal

    @property
    def misfit_share(self) -> float:
        """Of the expected response's variance."""
        return self.misfit / (self.misfit + max(self.explained, 0.0)) if self.misfit else 0.0


def _twins(runs: Runs) -> Ints:
    """A number for each run, which it shares with at most one other of its configuration."""
    configurations = pd.Series(np.unique(runs.cells, axis=0, return_inverse=True)[1])
    turns = configurations.groupby(configurations).cumcount() // 2
    return np.asarray(configurations.groupby([configurations, turns]).ngroup())


def _z(parts: Floats, errors: Floats) -> Floats:
    products = parts * (errors[:, None] + parts)
    return np.asarray(products.sum(axis=0) / np.sqrt(2 * (products**2).sum(axis=0) + 1e-300))


def _sure_misfit(errors: Floats, twins: Ints) -> float:
    order = np.argsort(twins, kind="stable")
    is_pair = np.diff(twins[order]) == 0
    products = errors[order[:-1][is_pair]] * errors[order[1:][is_pair]]
    if len(products) < LEAST_TWINS:
        return 0.0
    return max(0.0, products.mean() - SURE * products.std() / math.sqrt(len(products)))


def validate(
    family: Terms,
    runs: Runs,
    instances: int,
    most_terms: int,
    paired: list[int],
    rng: np.random.Generator,
    *,
    by_blocks: bool,
) -> Validation:
    """Pairs are tested among the `paired` factors."""
    twins, count = _twins(runs), runs.cells.shape[1]
    units = runs.blocks if by_blocks else twins
    folds = rng.permutation(units.max() + 1)[units] % FOLDS
    first, second = np.reshape(list(itertools.combinations(sorted(paired), 2)), (-1, 2)).T.astype(
        int
    )
    parts = np.zeros((len(twins), 1 + count + len(first)))
    for fold in np.unique(folds):
        is_held = folds == fold
        if (seen := runs.where(~is_held)).freedom:
            model = Model(family, seen, instances, most_terms)
            has = model.has_factor
            is_in_part = np.column_stack((has.any(axis=1), has, has[:, first] & has[:, second]))
            predicted = model.predict(runs.cells[is_held], model.coefficients[:, None] * is_in_part)
            parts[is_held] = model.amplitudes[runs.instances[is_held], None] * predicted
    parts, response = centred(parts, runs.blocks), centred(runs.response, runs.blocks)
    errors, variance = response - parts[:, 0], np.mean(response**2) or 1.0
    z, z_of_pairs = _z(parts, errors), np.zeros((count, count))
    z_of_pairs[first, second] = z[1 + count :]
    explained = float((np.mean(response**2) - np.mean(errors**2)) / variance)
    misfit = _sure_misfit(errors, twins) / variance
    return Validation(len(twins), explained, misfit, float(z[0]), z[1 : 1 + count], z_of_pairs)
