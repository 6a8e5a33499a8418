"""Why the winner won, by the model's account, and what of that may be noise. It costs no runs."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from solvers.core.parameters import Value
from tuning.search.forecast import Forecast
from tuning.search.unit_space import UnitSpace

SAMPLE = 400
# In log likelihood: what all the parameters must explain of the ranks, and what one must explain
# of the scores. The second grows with their number, since one of many will look good by chance.
CLEAR_FOR_ALL, CLEAR_FOR_ONE = 3.0, 2.0
LEAST_SHARE = 0.002
CLEAR_STEP = 2.0  # standard deviations


def _shares(forecast: Forecast, unit_space: UnitSpace, rng: np.random.Generator) -> np.ndarray:
    """Of the total effects: of how much the score changes, over the whole space, when one
    parameter alone is drawn anew."""

    def predicted(points: np.ndarray) -> np.ndarray:
        return forecast.mean(unit_space.rows(unit_space.configurations(points, strictly=False)))

    points, others = rng.random((2, SAMPLE, len(unit_space.names)))
    before, columns = predicted(points), np.arange(len(unit_space.names))
    effects = np.array(
        [
            np.mean((predicted(np.where(columns == at, others, points)) - before) ** 2)
            for at in columns
        ]
    )
    return np.asarray(effects / effects.sum() if effects.sum() > 1e-18 else 0.0 * effects)


def importance(
    forecast: Forecast, unit_space: UnitSpace, rng: np.random.Generator
) -> tuple[dict[str, float], list[str]]:
    """Each parameter's share, and those whose effect cannot be told from noise. Theirs is 0."""
    shares, model = _shares(forecast, unit_space, rng), forecast.model
    has_effects = forecast.model_of_ranks().support() > CLEAR_FOR_ALL
    needed = CLEAR_FOR_ONE + math.log(len(shares)) / 2
    is_clear = [
        share > LEAST_SHARE
        and ((has_effects and model.support(at) > needed) or forecast.has_tail_by(at))
        for at, share in enumerate(shares)
    ]
    shares *= is_clear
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
    left = {name: value for name, value in winner.items() if value != defaults[name]}
    made, steps = dict[str, Value](), []
    while left and start > end:
        # A parameter waits for the change that gives it an effect.
        ready = [name for name in left if name in unit_space.active(made)] or list(left)
        name = min(
            ready,
            key=lambda name: (
                not unit_space.allows(made | {name: left[name]}),
                distance(made | {name: left[name]}),
            ),
        )
        before, made[name] = row(made)[0], left.pop(name)
        lead, doubt = forecast.lead(before, row(made)[0])
        step = {"parameter": name, "from": defaults[name], "to": made[name]}
        step["gain_share"] = round((start - distance(made)) / (start - end), 4)
        steps.append(step | {"is_clear": name not in unclear and abs(lead) > CLEAR_STEP * doubt})
    return steps
