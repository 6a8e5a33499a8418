"""A run has one cost, but most measurements have several figures. Those are kept in a file."""

import functools
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from solvers.core.fingerprint import digest_of_json

FOLDER = "LOCATUNE_BENCH_FIGURES"  # the variable in which the runner names their folder
Figures = dict[str, float | str]


def path_of(function: str, instance: str, seed: int) -> Path:
    return Path(os.environ[FOLDER], f"{digest_of_json([function, instance, seed])}.json")


def keeps_figures(measure: Callable[..., Figures]) -> Callable[..., float]:
    """The first figure is the run's cost."""

    @functools.wraps(measure)
    def run(instance: str, seed: int, **more: Any) -> float:
        figures = measure(instance=instance, seed=seed, **more)
        name = f"{measure.__module__}:{measure.__name__}"
        path_of(name, instance, seed).write_text(json.dumps(figures))
        return float(next(iter(figures.values())))

    return run
