"""What the tuner claims where no configuration is better than another, and noise is skewed."""

import tempfile
import zlib
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from running import show
from tuner_scenarios import NUMBERS, InstantExecutor, Problem, task_of

from tuning.search.blocks import search
from tuning.search.validation import validate
from tuning.study.timing import PENALTY, Timing

STUDIES, RUNS, INSTANCES, SEEDS = 200, 100, 10, 5
NOISES = {
    "log-normal": lambda rng: rng.lognormal(0, 1),
    "rare outliers": lambda rng: rng.normal(1, 0.05) * (30 if rng.random() < 0.03 else 1),
    "capped times": lambda rng: rng.lognormal(0, 1),
}


def claims(noise: str, number: int) -> dict[str, bool]:
    """A search mostly keeps the defaults, so its luckiest trial is validated too."""

    def cost(values: dict, instance: int, seed: int) -> float:
        rng = np.random.default_rng([number, instance, seed, zlib.crc32(repr(values).encode())])
        return (1 + instance % INSTANCES) * NOISES[noise](rng)

    problem = Problem(NUMBERS, 2 * INSTANCES, cost)
    settings = {"timing": Timing(50, PENALTY, True)} if noise == "capped times" else {}
    with tempfile.TemporaryDirectory() as folder:
        task, executor = (
            task_of(problem, RUNS, number, Path(folder), **settings),
            InstantExecutor(problem, *settings.values()),
        )
        searched, held_out = task.instances[:INSTANCES], task.instances[INSTANCES:]
        tuning = replace(task.tuning, test_instances=held_out, validation_seeds=SEEDS)
        task = replace(task, tuning=tuning, instances=searched)
        winner, evidence = search(task, executor)
    luckiest = min(executor.runs, key=lambda run: executor.outcomes[run.key].cost).configuration
    return {
        "a winner": winner is not tuning.defaults,
        "a gain": validate(task, winner, executor)["verdict"] == "gain",
        "a gain of the luckiest": validate(task, luckiest, executor)["verdict"] == "gain",
        "an importance": any(evidence["importance"].values()),
    }


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        counts = {
            noise: pd.DataFrame(pool.map(partial(claims, noise), range(STUDIES))).sum()
            for noise in NOISES
        }
    show(f"claims in {STUDIES} studies", pd.DataFrame(counts).T)
