"""What the tuner claims where no configuration is better than another, and noise is skewed."""

import tempfile
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from measures.figures import Figures, keeps_figures
from measures.scenarios import NUMBERS, InstantExecutor, Problem, task_of
from tuning.search.tuner import search
from tuning.search.validation import validate
from tuning.study.timing import PENALTY, Timing

INSTANCES, SEEDS = 10, 5
NOISES = {
    "log-normal": lambda rng: rng.lognormal(0, 1),
    "rare-outliers": lambda rng: rng.normal(1, 0.05) * (30 if rng.random() < 0.03 else 1),
    "capped-times": lambda rng: rng.lognormal(0, 1),
}


@keeps_figures
def claims(instance: str, seed: int, evaluations: int) -> Figures:
    """A search mostly keeps the defaults, so its luckiest trial is validated too."""
    noise, number = instance, seed

    def cost(values: dict, instance: int, seed: int) -> float:
        rng = np.random.default_rng([number, instance, seed, zlib.crc32(repr(values).encode())])
        return (1 + instance % INSTANCES) * NOISES[noise](rng)

    problem = Problem(NUMBERS, 2 * INSTANCES, cost)
    settings = {"timing": Timing(50, PENALTY, True)} if noise == "capped-times" else {}
    with tempfile.TemporaryDirectory() as folder:
        task, executor = (
            task_of(problem, evaluations, number, Path(folder), **settings),
            InstantExecutor(problem, *settings.values()),
        )
        searched, held_out = task.instances[:INSTANCES], task.instances[INSTANCES:]
        tuning = replace(task.tuning, test_instances=held_out, validation_seeds=SEEDS)
        task = replace(task, tuning=tuning, instances=searched)
        winner, evidence, _ = search(task, executor)
    luckiest = min(executor.runs, key=lambda run: executor.outcomes[run.key].cost).configuration
    by_mean = replace(task, tuning=replace(tuning, gain="mean"))
    return {
        "a gain": validate(task, winner, executor)["verdict"] == "gain",
        "a gain of the luckiest": validate(task, luckiest, executor)["verdict"] == "gain",
        "the same, in the mean cost": validate(by_mean, luckiest, executor)["verdict"] == "gain",
        "an importance": any(evidence["importance"].values()),
    }
