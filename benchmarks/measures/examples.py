"""The example studies' solvers as problems for any tuner, with other instances in each repeat."""

import importlib
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import yaml

from measures.scenarios import Problem
from solvers.core.parameters import choice_text
from tuning.loading.study_file import load_study
from tuning.study.shipped import shipped_studies

EXAMPLES = ("cadical", "highs", "pyvrp")
TRAINING, HELD_OUT = 40, 300
NUMBERS_FOR_A_REPEAT = 1000


@cache
def example(name: str, repeat: int, size: str | None = None) -> Problem:
    """The instances after the first `TRAINING` are held out. `size` replaces the study's."""
    path = shipped_studies()[f"example-{name}"]
    study, entries = load_study(path), yaml.safe_load(path.read_text())["tune"]["algorithm"]
    program, size = (
        study.work.defaults.algorithm,
        size or " ".join(study.instances[0].arguments[:-1]),
    )
    sys.path.insert(0, str(path.parent))
    module, _, function = program.target.partition(":")
    solve = getattr(importlib.import_module(module), function)

    def cost(values: dict, instance: int, seed: int) -> float:
        params = {key: program.choices[key].get(str(each), each) for key, each in values.items()}
        words = f"{size} {NUMBERS_FOR_A_REPEAT * repeat + instance}"
        return solve(words, seed, study.budget.evaluations, params)

    def condition(entry: dict) -> dict:
        return {key: (choice_text(value),) for key, value in entry.get("when", {}).items()}

    parameters = [
        replace(each, when=condition(entries["space"][key]))
        for key, each in program.parameters.items()
    ]
    return Problem(parameters, TRAINING, cost)


def held_out_costs(problem: Problem, values: dict) -> np.ndarray:
    """Each instance has a seed that no tuner was given."""
    held_out = range(TRAINING, TRAINING + HELD_OUT)
    return np.array([problem.cost(values, at, 2**31 - at) for at in held_out], float)
