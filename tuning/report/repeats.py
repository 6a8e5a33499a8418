"""Runs that several folders hold under one key. With a limit of time their results may differ."""

import pandas as pd

from tuning.report.comparison import SAME_VALUE
from tuning.terminal import counted

_SAME_IN_A_COPY = ["key", "use", "finished_at", "host", "status", "objective", "seconds"]


def _disagree(runs: pd.DataFrame) -> pd.Series:
    """Whether another run has the same key and another result."""
    by_key = runs.groupby("key")
    least, most = by_key.objective.transform("min"), by_key.objective.transform("max")
    return (by_key.status.transform("nunique") > 1) | (most - least > SAME_VALUE * most.abs())


def without_copies(runs: pd.DataFrame) -> tuple[pd.DataFrame, str | None]:
    """The runs that count, and what to say if some disagree."""
    if not runs.duplicated(["key", "use"]).any():
        return runs, None
    # A run that one study compares must not give way to its copy in another's search.
    runs = runs.sort_values("configuration", key=pd.Series.isna, kind="stable")
    runs = runs.drop_duplicates(_SAME_IN_A_COPY)
    disagrees = _disagree(runs)
    # The repeats that agree count there too, or the seeds that end alike would weigh less.
    cells = [runs.instance_id, runs.configuration_id.fillna(runs.key)]
    is_counted = disagrees.groupby(cells).transform("any") | ~runs.duplicated(["key", "use"])
    note = None
    if count := runs.key[disagrees].nunique():
        note = (
            f"The folders disagree on the result of {counted(count, 'run')} with the same "
            "instance, configuration, seed and budget. For those configurations on those "
            "instances, each folder's run counts as a repeat of its seed, and the means are of all."
        )
    return runs[is_counted].sort_index(ignore_index=True), note
