"""Each parameter's importance and an ablation path, both from the model. They cost no runs.

Importance is Sobol's total effect, by Jansen's estimator. Let x be uniform over the space, and x⁽ᵖ⁾
be x with parameter p drawn anew. For the forecast F,

    Tₚ = E (F(x⁽ᵖ⁾) − F(x))²,  and p's share is  Tₚ / Σ T.

An effect is *clear* if it passes two likelihood-ratio tests: of all parameters against none, on the
ranks, and of the model against itself without p, on the scores. It is also clear if the rate of
outliers depends on p.
"""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from solvers.core.parameters import Value
from tuning.search.forecast import Forecast
from tuning.study.unit_space import UnitSpace

SAMPLE_SIZE = 400
# The log likelihood ratios that the two tests need. The second grows by half the logarithm of the
# number of parameters, since one of many will look good by chance.
LEAST_LOG_RATIO_OF_ALL, LEAST_LOG_RATIO_OF_ONE = 3.0, 2.0
LEAST_SHARE = 0.002
LEAST_TOTAL_EFFECT = 1e-18  # less is rounding
CLEAR_STEP = 2.0  # standard deviations


def _total_effect_shares(
    forecast: Forecast, unit_space: UnitSpace, rng: np.random.Generator
) -> np.ndarray:
    """Tₚ / Σ T, or zeros if the forecast is flat."""

    def predicted(points: np.ndarray) -> np.ndarray:
        return forecast.mean(unit_space.rows(unit_space.configurations(points, strictly=False)))

    points, others = rng.random((2, SAMPLE_SIZE, len(unit_space.names)))
    before, columns = predicted(points), np.arange(len(unit_space.names))
    effects = np.array(
        [
            np.mean((predicted(np.where(columns == at, others, points)) - before) ** 2)
            for at in columns
        ]
    )
    return np.asarray(
        effects / effects.sum() if effects.sum() > LEAST_TOTAL_EFFECT else 0.0 * effects
    )


def importance(
    forecast: Forecast, unit_space: UnitSpace, rng: np.random.Generator
) -> tuple[dict[str, float], list[str]]:
    """Each parameter's share, and those whose effect cannot be told from noise. Theirs is 0."""
    shares, model = _total_effect_shares(forecast, unit_space, rng), forecast.model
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


def ablation(
    forecast: Forecast,
    unit_space: UnitSpace,
    defaults: dict[str, Value],
    winner: dict[str, Value],
    unclear: Collection[str],
) -> list[dict[str, Any]]:
    """From the defaults to the winner, each time by the change that gains most. A step has the
    share of the whole gain that is reached with it."""

    def row(values: dict[str, Value]) -> np.ndarray:
        return unit_space.rows([unit_space.active(values)])

    def distance(values: dict[str, Value]) -> float:  # from the optimum; a score is its logarithm
        return float(np.exp(forecast.mean(row(values))[0]))

    start, end = distance({}), distance(winner)
    remaining = {name: value for name, value in winner.items() if value != defaults[name]}
    applied, steps = dict[str, Value](), []
    while remaining and start > end:
        # A parameter waits for the change that gives it an effect.
        ready = [name for name in remaining if name in unit_space.active(applied)] or list(
            remaining
        )
        name = min(
            ready,
            key=lambda name: (
                not unit_space.allows(applied | {name: remaining[name]}),
                distance(applied | {name: remaining[name]}),
            ),
        )
        before, applied[name] = row(applied)[0], remaining.pop(name)
        lead, sd = forecast.lead(before, row(applied)[0])
        step = {"parameter": name, "from": defaults[name], "to": applied[name]}
        step["gain_share"] = round((start - distance(applied)) / (start - end), 4)
        steps.append(step | {"is_clear": name not in unclear and abs(lead) > CLEAR_STEP * sd})
    return steps
