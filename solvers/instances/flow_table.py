"""Tables of flows: each row with both its points, or a table of points and one of flows."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.dataset import Dataset, Flows, Names
from solvers.core.errors import InputError
from solvers.instances.columns import report
from solvers.instances.headings import meaning
from solvers.instances.labels import normalised
from solvers.instances.roles import SIDES
from solvers.instances.tables import Table

NO_POINTS = "flows by name need a table above them with columns id, x and y"


def flows_between(
    rows: Floats, weights: Floats, names: tuple[str, ...] = (), in_degrees: bool = False
) -> Dataset:
    """From rows of x1, y1, x2, y2."""
    xy, ends = np.unique(rows.reshape(-1, 2), axis=0, return_inverse=True)
    flows = Flows(ends.reshape(-1, 2), weights)
    return Dataset(xy, np.ones(len(xy)), flows=flows, names=Names(names), in_degrees=in_degrees)


def _dataset(table: Table, rows: Floats, points: Table) -> Dataset:
    table.claims["weight"] = sorted(table.claims.get("weight", []) + table.claims.get("flow", []))
    is_weighed = bool(table.claims["weight"])
    weights = table.numbers("weight") if is_weighed else np.ones(len(rows))
    ends = zip(*map(table.labels, SIDES), strict=False)
    names = table.labels("name") or [f"{origin} to {target}" for origin, target in ends]
    report(table, is_weighed=is_weighed)
    dataset = flows_between(rows, weights, tuple(names), points.in_degrees)
    return dataset.with_notes(units=points.measures)


def read_flows(table: Table) -> Dataset:
    return _dataset(table, table.coordinates(), table)


def _point_labels(points: Table, wanted: set[str]) -> list[str]:
    """Of the columns that name the points, the one that the flows refer to."""
    meanings = enumerate(map(meaning, points.header[1]))
    columns = [*points.claims.get("name", []), *(at for at, m in meanings if m and m[0] == "name")]
    if not columns:
        raise InputError(f"{points.sheet.name}: {NO_POINTS}")
    known = {
        at: len(wanted.intersection(map(normalised, points.rows.column(at)))) for at in columns
    }
    points.claims["name"] = [max(known, key=known.__getitem__)]
    return points.labels("name")


def read_named_flows(points: Table, flows: Table) -> Dataset:
    ends = {side: flows.labels(side) for side in SIDES}
    positions: dict[str, int] = {}
    for position, label in enumerate(_point_labels(points, set().union(*ends.values()))):
        if positions.setdefault(label, position) != position:
            raise InputError(f"{points.place(position)}: point '{label}' is listed twice")
    for side, labels in ends.items():
        for position, label in enumerate(labels):
            if label not in positions:
                raise InputError(
                    f"{flows.place(position)}: a flow {side} the unknown point '{label[:40]}'"
                )
    xy = points.coordinates()
    report(points)
    rows = np.hstack([xy[[positions[label] for label in labels]] for labels in ends.values()])
    return _dataset(flows, rows, points)
