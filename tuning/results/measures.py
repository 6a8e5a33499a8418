"""The further numbers that a user's solver reports. A row holds them as one map, so every file has
the same columns, and a name such as `seconds` cannot clash with ours."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tuning.results.store import SCHEMA

if TYPE_CHECKING:
    import pandas as pd

PREFIX = "measure."
MOST_COLUMNS = 1000  # a solver may give each run names of its own

_PAIRS = pa.list_(pa.struct([("key", pa.string()), ("value", pa.float64())]))


def column_name(name: str, taken: Collection[str] = ()) -> str:
    """A measure's own name, unless that is `taken` or a column's. No two get the same."""
    is_ours = name in SCHEMA.names or name in taken or name.startswith(PREFIX)
    return PREFIX + name if is_ours else name


def listed(rows: pa.Table) -> "pd.DataFrame":
    """Each measure of these rows: the position of its `row`, its `name` and its `value`."""
    pairs = rows["measures"].cast(_PAIRS).combine_chunks()
    names, values = pc.list_flatten(pairs).flatten()
    table = pa.table({"row": pc.list_parent_indices(pairs), "name": names, "value": values})
    return table.to_pandas(use_threads=False)


def of_commonest(measures: "pd.DataFrame", most: int) -> "pd.DataFrame":
    """Those with one of the `most` commonest names."""
    counts = measures["name"].value_counts(sort=False).sort_values(ascending=False, kind="stable")
    return measures[measures["name"].isin(counts.index[:most])]


def with_measure_columns(rows: pa.Table) -> pa.Table:
    for name, own in of_commonest(listed(rows), MOST_COLUMNS).groupby("name"):
        values = np.full(len(rows), np.nan)
        values[own["row"]] = own["value"]
        rows = rows.append_column(column_name(name), pa.array(values))
    return rows
