"""The best stored solution of each instance, with the places that its map needs."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tuning.results.store import read_part


class BestSolution(NamedTuple):
    number: int  # of its instance, from 1
    instance: str
    cost: float
    author: str
    places: dict[str, Any]
    solution: dict[str, Any]


def best_solutions(runs: pd.DataFrame, most: int) -> Iterator[BestSolution]:
    """Of the first instances."""
    runs = runs[runs.ok & runs.places.notna()]
    for_each = runs.sort_values(["instance", "cost"], kind="stable").groupby("instance")
    for number, (name, own) in zip(range(1, most + 1), for_each, strict=False):
        # A user's own solver reports a cost alone.
        if (own := own[own.evaluations.notna()]).empty or not Path(own.places.iloc[0]).exists():
            continue
        best = own.iloc[0]
        stored = read_part(Path(best.part), ["key", "solution"])
        solution = json.loads(stored["solution"][stored["key"].index(best.key).as_py()].as_py())
        author = best.algorithm if pd.isna(best.configuration) else best.configuration
        with np.load(best.places) as places:
            yield BestSolution(number, name, best.cost, author, dict(places), solution)
