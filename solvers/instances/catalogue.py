"""Published best-known values.

An instance is recognised by its customers, in any order, and never by its file's name: a renamed
copy keeps its value, and an edited one loses it.
"""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from solvers.core.fingerprint import digest
from solvers.core.problem import Customers


@cache
def entries() -> list[dict[str, Any]]:
    """One for each set of customers: `values` maps each value of the option `by` to the best."""
    return list(json.loads(Path(__file__).with_name("best_known.json").read_text("utf-8")))


def customers_digest(customers: Customers) -> str:
    rows = np.column_stack(customers) + 0.0  # adding zero turns -0.0 into 0.0
    return digest(rows[np.lexsort(rows.T)].astype("<f8").tobytes())


def best_known(problem: str, customers: Customers, options: Mapping[str, Any]) -> float | None:
    for entry in entries():
        if (
            (entry["problem"], entry["customers"]) == (problem, len(customers.xy))
            and entry["options"] | {entry["by"]: options[entry["by"]]} == options
            and entry["digest"] == customers_digest(customers)
        ):
            value: float | None = entry["values"].get(str(options[entry["by"]]))
            return value
    return None
