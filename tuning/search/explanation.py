"""Why the winner won, by the model's account. It costs no runs."""

from typing import Any

import numpy as np

from solvers.core.parameters import Value
from tuning.search.cube import Cube
from tuning.search.model import Model

SAMPLE = 400


def importance(model: Model, cube: Cube, rng: np.random.Generator) -> dict[str, float]:
    """Each parameter's share of the total effects: of how much the score changes, over the whole
    space, when that parameter alone is drawn anew."""

    def predicted(points: np.ndarray) -> np.ndarray:
        return model.mean(cube.rows(cube.configurations(points, strictly=False)))

    points, others = rng.random((2, SAMPLE, len(cube.names)))
    before, columns = predicted(points), np.arange(len(cube.names))
    effects = np.array(
        [
            np.mean((predicted(np.where(columns == at, others, points)) - before) ** 2)
            for at in columns
        ]
    )
    shares = effects / effects.sum() if effects.sum() > 1e-18 else 0.0 * effects
    return {
        cube.names[at]: round(float(shares[at]), 4) for at in np.argsort(-shares, kind="stable")
    }


def ablation(
    model: Model, cube: Cube, defaults: dict[str, Value], winner: dict[str, Value]
) -> list[dict[str, Any]]:
    """From the defaults to the winner, each time by the change that gains most. A step has the
    share of the whole gain that is reached with it."""

    def distance(values: dict[str, Value]) -> float:  # from the optimum; a score is its logarithm
        return float(np.exp(model.mean(cube.rows([cube.active(values)]))[0]))

    start, end = distance({}), distance(winner)
    left = {name: value for name, value in winner.items() if value != defaults[name]}
    made, steps = dict[str, Value](), []
    while left:
        # A parameter waits for the change that gives it an effect.
        ready = [name for name in left if name in cube.active(made)] or list(left)
        name = min(
            ready,
            key=lambda name: (
                not cube.allows(made | {name: left[name]}),
                distance(made | {name: left[name]}),
            ),
        )
        made[name] = left.pop(name)
        share = round((start - distance(made)) / (start - end), 4)
        steps.append(
            {"parameter": name, "from": defaults[name], "to": made[name], "gain_share": share}
        )
    return steps
