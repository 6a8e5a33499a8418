"""HiGHS's simplex iterations until a random knapsack problem with several constraints is solved.
An instance is "ITEMS CONSTRAINTS NUMBER"."""

from functools import cache

import highspy
import numpy as np

UNSOLVED_FACTOR = 10


@cache
def _model(items: int, constraints: int, number: int) -> highspy.HighsLp:
    rng, model = np.random.default_rng(number), highspy.HighsLp()
    weights = rng.integers(1, 100, (constraints, items))
    model.num_col_, model.num_row_ = items, constraints
    model.col_cost_ = -(weights.mean(axis=0).round() + rng.integers(0, 50, items))
    model.col_lower_, model.col_upper_ = np.zeros(items), np.ones(items)
    model.row_lower_, model.row_upper_ = np.zeros(constraints), weights.sum(axis=1) // 2
    model.integrality_ = [highspy.HighsVarType.kInteger] * items
    model.a_matrix_.start_ = np.arange(items + 1) * constraints
    model.a_matrix_.index_ = np.tile(np.arange(constraints), items)
    model.a_matrix_.value_ = weights.T.ravel()
    return model


def iterations(instance: str, seed: int, evaluations: int, params: dict) -> float:
    """`evaluations` is a limit on nodes. A run that reaches it counts tenfold."""
    solver = highspy.Highs()
    fixed = {"output_flag": False, "threads": 1, "random_seed": seed % 2**31}
    for name, value in (fixed | {"mip_max_nodes": evaluations} | params).items():
        if solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS does not take {name}={value}")
    solver.passModel(_model(*map(int, instance.split())))
    solver.run()
    is_solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getInfo().simplex_iteration_count * (1 if is_solved else UNSOLVED_FACTOR)
