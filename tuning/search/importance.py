"""Each parameter's importance: its total share as an exploration defines and integrates it, scaled
so that all add up to 1.

The function is the search's forecast. An exploration's own model wants runs that are spread evenly,
and finds few effects in a search's, most of which lie near the optimum.

An effect is *clear* if it passes two likelihood-ratio tests: of all parameters against none, on the
ranks, and of the model against itself without p, on the scores. It is also clear if the rate of
outliers depends on p.
"""

import math

import numpy as np

from solvers.core.arrays import Floats, Ints
from tuning.search.blocks import BlockSearch
from tuning.sensitivity.factors import IDLE, Factor, Space
from tuning.sensitivity.shares import Redrawing

SAMPLE_SIZE = 512
# The log likelihood ratios that the two tests need. The second grows by half the logarithm of the
# number of parameters, since one of many will look good by chance.
LEAST_LOG_RATIO_OF_ALL, LEAST_LOG_RATIO_OF_ONE = 3.0, 2.0
LEAST_SHARE = 0.002
LEAST_TOTAL_EFFECT = 1e-18  # less is rounding


def _total_shares(search: BlockSearch) -> Floats:
    """Zeros if the forecast is flat."""
    tuning = search.tuning
    space = Space(list(map(Factor, tuning.space.values())), tuning.rules, tuning.default_values)

    def predicted(cells: Ints) -> Floats:
        columns = zip(space.factors, np.where(cells == IDLE, 0, cells).T, strict=True)
        rows = np.column_stack([factor.positions(column) for factor, column in columns])
        return search.forecasts[0].mean(np.where(cells == IDLE, np.nan, rows))

    sample = Redrawing(space, space.apply_rules, SAMPLE_SIZE, search.rng())
    effects = np.array([sample.mean_square(predicted, (at,)) for at in range(len(space.factors))])
    return np.asarray(
        effects / effects.sum() if effects.sum() > LEAST_TOTAL_EFFECT else 0.0 * effects
    )


def importance(search: BlockSearch) -> tuple[dict[str, float], list[str]]:
    """Each parameter's share in the first aim, and those whose effect cannot be told from noise.
    Theirs is 0."""
    forecast, unit_space = search.forecasts[0], search.unit_space
    shares, model = _total_shares(search), forecast.model
    has_effects = forecast.model_of_ranks().log_likelihood_ratio() > LEAST_LOG_RATIO_OF_ALL
    needed = LEAST_LOG_RATIO_OF_ONE + math.log(len(shares)) / 2
    is_clear = [
        share > LEAST_SHARE
        and (
            (has_effects and model.log_likelihood_ratio(at) > needed)
            or forecast.explains_outliers(at)
        )
        for at, share in enumerate(shares)
    ]
    shares = np.where(is_clear, shares, 0.0)
    ranked = {
        unit_space.names[at]: round(float(shares[at]), 4)
        for at in np.argsort(-shares, kind="stable")
    }
    return ranked, [
        name for name, clear in zip(unit_space.names, is_clear, strict=True) if not clear
    ]
