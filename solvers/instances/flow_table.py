"""CSV files of flows: each row with both its points, or a table of points and one of flows."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.errors import InputError
from solvers.core.problem import Dataset, Flows
from solvers.instances import tables
from solvers.instances.customer_table import AXES
from solvers.instances.tables import Table

WEIGHT = {"weight": tables.WEIGHT_NAMES | {"flow", "intensity", "amount"}}
SIDES = {"from": {"from", "origin", "source"}, "to": {"to", "destination", "target"}}
ENDS = {
    f"{axis}{number}": {form for side in sides for form in (side + axis, axis + side)}
    | {f"{axis}{number}", letter + axis}
    for number, letter, sides in zip("12", "ab", SIDES.values(), strict=True)
    for axis in "xy"
}
POINT = AXES | {"id": {"id", "name", "point", "node", "label"}}


def parse_flows(text: str, name: str) -> Dataset | None:
    """None if the text has no flows."""
    if table := tables.find_table(text, name, ENDS, ENDS | WEIGHT):
        table.warn_of_unused(POINT["id"].union(*SIDES.values()))
        values = table.numbers(ENDS, WEIGHT)
        rows = np.column_stack([values[role] for role in ENDS])
        return flows_between(rows, values.get("weight", np.ones(len(rows))))
    if parts := tables.split_at_header(text, SIDES, WEIGHT["weight"] | POINT["id"]):
        flows = tables.find_table(parts[1], name, SIDES, SIDES | WEIGHT)
        if not (points := tables.find_table(parts[0], name, POINT, POINT)):
            raise InputError(
                f"{name}: flows by name need a table above them with columns id, x and y"
            )
        if not flows:
            raise InputError(f"{name}: the table of flows has no readable header")
        return _by_names(points, flows)
    return None


def flows_between(rows: Floats, weights: Floats) -> Dataset:
    """From rows of x1, y1, x2, y2."""
    xy, ends = np.unique(rows.reshape(-1, 2), axis=0, return_inverse=True)
    return Dataset(xy, np.ones(len(xy)), flows=Flows(ends.reshape(-1, 2), weights))


def _by_names(points: Table, flows: Table) -> Dataset:
    flows.warn_of_unused(POINT["id"])
    positions: dict[str, int] = {}
    for position, label in enumerate(points.texts("id")):
        if positions.setdefault(label, position) != position:
            raise InputError(
                f"{points.name}:{points.rows[position][0]}: point '{label}' is listed twice"
            )
    for side in SIDES:
        for (line, _), label in zip(flows.rows, flows.texts(side), strict=True):
            if label not in positions:
                raise InputError(
                    f"{flows.name}:{line}: a flow {side} the unknown point '{label[:40]}'"
                )
    xy = np.column_stack(list(points.numbers(AXES, []).values()))
    rows = np.hstack([xy[[positions[label] for label in flows.texts(side)]] for side in SIDES])
    return flows_between(rows, flows.numbers([], WEIGHT).get("weight", np.ones(len(rows))))
