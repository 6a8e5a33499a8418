"""The means of the measures that users' solvers report."""

import pandas as pd

from tuning.report.formats import Table
from tuning.report.selection import stored_columns
from tuning.report.tables import number, plain_table
from tuning.results.measures import column_name, listed, of_commonest

MOST_MEASURES = 100


def mean_measures(runs: pd.DataFrame, configurations: list[str]) -> pd.DataFrame:
    """A row for each configuration, and a column for each measure. A mean is over the feasible
    runs that have the measure, and each instance counts the same in it."""
    runs, found = runs[runs.ok & runs.has_measures], []
    for positions, table in stored_columns(runs, ["measures"]):
        own = listed(table)
        found.append(own.assign(row=positions[own["row"]]))
    if not found:
        return pd.DataFrame(index=configurations)
    measures = of_commonest(pd.concat(found, ignore_index=True), MOST_MEASURES)
    owners = runs[["configuration", "instance"]].iloc[measures["row"]].set_axis(measures.index)
    by_instance = measures.join(owners).groupby(["configuration", "name", "instance"]).value.mean()
    return by_instance.groupby(["configuration", "name"]).mean().unstack().reindex(configurations)


def table(means: pd.DataFrame) -> Table:
    means = means.rename(columns=column_name).rename_axis("configuration").reset_index()
    rows = [
        [name, *(number(value, ".6g") for value in values)]
        for name, *values in means.itertuples(index=False, name=None)
    ]
    return Table(list(means.columns), rows, 1, plain_table(means, 1))
