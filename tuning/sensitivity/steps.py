"""Morris's elementary effects (1991): what a step of one factor along a trajectory changes."""

import numpy as np

from solvers.core.arrays import Floats
from tuning.sensitivity.analysis import Analysis
from tuning.sensitivity.factors import IDLE


def elementary_effects(analysis: Analysis) -> list[Floats]:
    """For each factor, the change of the response over the share of the range that a step moves."""
    cells, response, blocks, _ = analysis.runs
    before, after = cells[:-1], cells[1:]
    moves = (before != after) & (before != IDLE) & (after != IDLE)
    is_step = (moves.sum(axis=1) == 1) & (blocks[:-1] == blocks[1:])
    effects = []
    for at, factor in enumerate(analysis.space.factors):
        own = is_step & moves[:, at]
        lengths = factor.positions(after[own, at]) - factor.positions(before[own, at])
        effects.append(
            np.diff(response)[own] / (lengths if factor.is_numeric else np.sign(lengths))
        )
    return effects
