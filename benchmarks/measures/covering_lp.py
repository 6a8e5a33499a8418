"""HiGHS on the linear relaxations of random covering problems, with its CPU time as the cost."""

import math
import time
from typing import Any

import highspy
import numpy as np

from solvers.core.parameters import Choice, Real

COLUMNS_FOR_A_ROW, ENTRIES_IN_A_ROW = 2, 8
SIMPLEX = {"solver": ("simplex",)}
OPTIONS = [  # with HiGHS's defaults; on a linear program, `choose` means the simplex method
    Choice("solver", "simplex", ("simplex", "ipm")),
    Choice("presolve", "on", ("on", "off")),
    Choice("simplex_strategy", "1", ("1", "4"), when=SIMPLEX),  # dual and primal
    Choice("simplex_scale_strategy", "2", ("0", "2", "4"), when=SIMPLEX),
    Choice("simplex_dual_edge_weight_strategy", "-1", ("-1", "0", "1", "2"), when=SIMPLEX),
    Real("factor_pivot_threshold", 0.1, 0.001, 0.5, log=True, when=SIMPLEX),
    Real("dual_simplex_cost_perturbation_multiplier", 1.0, 0.01, 100.0, log=True, when=SIMPLEX),
]


def generate(rows: int, seed: int) -> highspy.HighsLp:
    rng, model, columns = np.random.default_rng(seed), highspy.HighsLp(), COLUMNS_FOR_A_ROW * rows
    model.num_row_, model.num_col_ = rows, columns
    model.col_cost_ = rng.uniform(1.0, 1.2, columns)
    model.col_lower_, model.col_upper_ = np.zeros(columns), np.ones(columns)
    model.row_lower_, model.row_upper_ = np.ones(rows), np.full(rows, math.inf)
    matrix = model.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_ = np.arange(rows + 1) * ENTRIES_IN_A_ROW
    matrix.index_ = np.ravel([rng.choice(columns, ENTRIES_IN_A_ROW, False) for _ in range(rows)])
    matrix.value_ = np.ones(rows * ENTRIES_IN_A_ROW)
    return model


def seconds(model: highspy.HighsLp, values: dict[str, Any], seed: int) -> float:
    solver, fixed = highspy.Highs(), {"output_flag": False, "threads": 1}
    for name, value in (fixed | {"random_seed": seed % 2**31} | values).items():
        if solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS does not take {name}={value}")
    solver.passModel(model)
    started = time.thread_time()
    solver.run()
    is_solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return time.thread_time() - started if is_solved else math.inf
