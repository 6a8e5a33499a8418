"""A table of vehicle types, with a row for each."""

from dataclasses import replace
from typing import Any

import numpy as np

from solvers.core.errors import InputError
from solvers.core.parameters import is_unlimited
from solvers.instances.headings import simplified
from solvers.instances.sheets import Sheet
from solvers.instances.table_finding import top_rows, whole
from solvers.instances.tables import Table

# Simplified headings. One after a bar counts only if the table has none of those before it.
VOCABULARY = {
    "name": "name vehiclename | vehicletype type vehicle kind label | id",
    "capacity": "capacity capacities vehiclecapacity | payload maxload",
    "count": "count vehiclecount numberofvehicles numavailable | available vehicles quantity qty",
    "fixed_cost": "fixedcost fixedcosts | fixed costperroute costpertrip costperday",
    "distance_cost": "distancecost distancecosts unitdistancecost | costperkm costkm"
    " costperdistance variablecost",
}


def _claims(cells: list[str]) -> dict[str, list[int]]:
    headings, claims = list(map(simplified, cells)), {}
    for role, ranks in VOCABULARY.items():
        for words in reversed(ranks.split("|")):
            if found := [at for at, heading in enumerate(headings) if heading in words.split()]:
                claims[role] = found
    return claims


def _table(sheet: Sheet, decimal: str | None) -> Table:
    starts = [
        (delimiter, row, claims)
        for delimiter in sheet.delimiters
        for row in top_rows(sheet, delimiter)
        if "capacity" in (claims := _claims(row[1]))
    ]
    if not starts:
        raise InputError(
            f"{sheet.name}: a table of vehicles needs a header with a column 'capacity', "
            "and may have 'name', 'count', 'fixed_cost' and 'distance_cost'"
        )
    delimiter, header, claims = max(starts, key=lambda start: len(start[2]))
    rows = [row for row in sheet.rows(delimiter) if row[0] > header[0]]
    table = whole(Table(sheet, delimiter, header, claims, rows, decimal))
    for role in table.claims.keys() - {"name"}:
        if len(columns := table.claims[role]) > 1:
            first, second = (header[1][at] for at in columns[:2])
            raise InputError(
                f"{sheet.place(header[0])}: both '{first}' and '{second}' could be {role}; "
                "rename one"
            )
    # Costs or a limit under another heading would be left out, and the routes be wrong for it.
    for column, heading in enumerate(header[1]):
        is_priced = any(
            word in simplified(heading) for word in ("cost", "price", "number", "count")
        )
        if is_priced and table.holds_amounts(column):
            raise InputError(
                f"{sheet.place(header[0])}: what is the column '{heading}'? Rename it to 'count', "
                "'fixed_cost' or 'distance_cost', or remove it"
            )
    return table


def _amounts(table: Table, role: str) -> list[float | None]:
    """None where there is no limit."""
    cells, column = table.texts(role), table.claims[role][0]
    is_free = [
        (role in ("capacity", "count") and is_unlimited(cell)) or (role == "count" and not cell)
        for cell in cells
    ]
    rows = [
        (number, [*row[:column], "", *row[column + 1 :]] if free else row)
        for (number, row), free in zip(table.rows, is_free, strict=True)
    ]
    may_be_blank = np.array(is_free) | (role == "fixed_cost")
    amounts = replace(table, rows=rows).numbers(role, may_be_blank=may_be_blank).tolist()
    return [None if free else amount for amount, free in zip(amounts, is_free, strict=True)]


def read_vehicles(sheet: Sheet, decimal: str | None) -> list[dict[str, Any]]:
    """As the option `vehicles` has them."""
    table = _table(sheet, decimal)
    with table.gathering():
        columns = {
            role: table.labels(role) if role == "name" else _amounts(table, role)
            for role in table.claims
        }
    table.report()
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
