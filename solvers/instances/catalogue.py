"""Published best-known values.

An instance is recognised by its points, in any order, and never by its file's name: a renamed
copy keeps its value, and an edited one loses it. A value holds only under the options beside it.
"""

import json
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.fingerprint import digest
from solvers.core.options import Options

Entry = dict[str, Any]


@cache
def entries() -> list[Entry]:
    """One for each set of points: `values` maps each value of the option `by` to the best."""
    return list(json.loads(Path(__file__).with_name("best_known.json").read_text("utf-8")))


def rows_digest(rows: Floats) -> str:
    rows = rows + 0.0  # adding zero turns -0.0 into 0.0
    return digest(rows[np.lexsort(rows.T)].astype("<f8").tobytes())


def entries_for(problem: str, customers: int, rows: Callable[[], Floats]) -> list[Entry]:
    return [
        entry
        for entry in entries()
        if (entry["problem"], entry["customers"]) == (problem, customers)
        and entry["digest"] == rows_digest(rows())
    ]


def best_known(candidates: list[Entry], options: Options) -> float | None:
    for entry in candidates:
        varied = options[entry["by"]]
        key = ",".join(map(str, varied)) if isinstance(varied, list) else str(varied)
        if entry["options"] | {entry["by"]: varied} == options and key in entry["values"]:
            return float(entry["values"][key])
    return None
