"""The best stored solution of each instance, with the places that its map needs."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from tuning.results.places import read_places
from tuning.results.store import read_part
from tuning.terminal import say


class BestSolution(NamedTuple):
    number: int  # of its instance, from 1
    instance: str
    cost: float  # the true objective, also where that is maximised
    author: str
    places: dict[str, Any]
    solution: dict[str, Any]


def best_solutions(runs: pd.DataFrame, most: int) -> Iterator[BestSolution]:
    """Of the first instances."""
    runs = runs[runs.ok & runs.places.notna()]
    for_each = runs.sort_values(["instance", "cost"], kind="stable").groupby("instance")
    for number, (name, own) in zip(range(1, most + 1), for_each, strict=False):
        # A user's own solver reports no solution.
        if (own := own[own.evaluations.notna()]).empty or not own.places.iloc[0].exists():
            continue
        best = own.iloc[0]
        if (places := read_places(best.places)) is None:
            say(f"{best.places} is damaged, so {name} has no map; `locatune run` mends it.")
            continue
        stored = read_part(Path(os.fsdecode(best.part)), ["key", "solution"])
        solution = json.loads(stored["solution"][stored["key"].index(best.key).as_py()].as_py())
        author = best.algorithm if pd.isna(best.configuration) else best.configuration
        if "facilities" in solution:  # a run may be from before its problem had a layout
            yield BestSolution(number, name, best.objective, author, places, solution)
