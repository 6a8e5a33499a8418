"""A table of customers, maybe with a second table of facilities' capacities below it."""

import logging
import re
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.errors import InputError
from solvers.core.problem import Candidates, Dataset, Names
from solvers.core.projection import are_degrees
from solvers.instances.headings import simplified
from solvers.instances.tables import Table

# A row is also a depot if one of these columns says "depot" or "candidate", maybe with a number.
LABEL_NAMES = {"type", "kind", "role", "name", "id", "node", "label"}
FLAGS = dict.fromkeys(["", "0", "no", "n", "false"], False)
FLAGS |= dict.fromkeys(["1", "yes", "y", "true", "x"], True)
SITE_ROLES = ("opening_cost", "capacity")

_DEPOT_LABEL = re.compile(r"(depot|candidate|candidatedepot)\d*")
_UNMODELLED = re.compile(
    r"tw(start|end|early|late|open|close)?|(time)?window.*|(ready|due|release)(time|date)?"
    r"|(earliest|latest).*|pickups?|backhauls?|prize"
)


def read_customers(table: Table, capacities: Table | None) -> Dataset:
    dataset = _customers(table)
    table.report(is_weighed="weight" in table)
    if capacities is None:
        return dataset
    options = {"capacities": capacities.numbers("capacity").tolist()}
    names = dataset.names._replace(facilities=tuple(capacities.labels("name")))
    capacities.report()
    return replace(dataset, options=options, names=names)


def _customers(table: Table) -> Dataset:
    xy, names = table.coordinates(), table.labels("name")
    is_depot, is_candidate = _depot_rows(table), _flags(table, "candidate")
    costs = sorted((role for role in table.claims if role[:4] == "cost"), key=lambda r: int(r[4:]))
    is_site = is_depot | is_candidate
    values = {
        role: table.numbers(role, may_be_blank=is_site)
        for role in ("weight", "service", *costs)
        if role in table
    }
    # A candidate that demands something is a customer as well.
    is_depot |= is_candidate & (values.get("weight", 0) == 0)
    for role in values.keys() & {"weight", "service"}:
        faulty = is_depot & (values[role] > 0)
        table.refuse(
            faulty, f"this row is a depot, but its {role} is {values[role][faulty.argmax()]:g}"
        )
    if not table.in_degrees and _look_like_degrees(xy):
        logging.getLogger("locatune").warning(
            "%s: x and y are taken as a plane, but look like degrees. If they are, say so with "
            "the option 'columns', as in --columns lon=%d,lat=%d",
            table.sheet.name,
            *(table.claims[axis][0] + 1 for axis in table.axes),
        )
    weights, kept = values.get("weight", np.ones(len(xy))), ~is_depot
    site_roles = [role for role in SITE_ROLES if role in table]
    table.used |= {table.claims[role][0]: role for role in site_roles}
    return Dataset(
        xy=xy[kept],
        weights=weights[kept],
        depots=xy[is_site],
        candidates=partial(_candidates, table, is_site, weights) if site_roles else None,
        service=values["service"][kept] if "service" in values else None,
        unit_costs=np.array([values[role][kept] for role in costs]) if costs else None,
        unmodelled=tuple(
            f"the column '{each}'"
            for each in table.header[1]
            if _UNMODELLED.fullmatch(simplified(each))
        ),
        names=Names(tuple(compress(names, kept)), tuple(compress(names, is_site))),
        in_degrees=table.in_degrees,
    )


def _look_like_degrees(xy: Floats) -> bool:
    """A small patch far from the origin, with many decimals."""
    is_fine = (np.round(xy, 3) != xy).mean() > 0.5
    is_patch = np.ptp(xy, axis=0).max() < np.abs(xy.mean(axis=0)).max() / 2
    return bool(
        len(xy) > 2 and is_fine and is_patch and (are_degrees(xy) or are_degrees(xy[:, ::-1]))
    )


def _candidates(table: Table, is_site: np.ndarray, weights: Floats) -> Candidates:
    """With no row marked, every customer is one. A blank capacity means that there is none."""
    values = {role: table.numbers(role, may_be_blank=True) for role in SITE_ROLES if role in table}
    if not is_site.any():
        is_priced, is_site = values.get("opening_cost", np.zeros(len(weights))) > 0, ~is_site
        if weights.any() and not weights[is_priced].any():
            table.refuse(
                is_priced,
                "only rows without demand have an opening cost; "
                "if they are the depots, mark them in a column 'depot'",
            )
    for role, amounts in values.items():
        is_blank, what = np.array([not cell for cell in table.texts(role)]), role.replace("_", " ")
        table.refuse(
            ~is_site & (amounts > 0), f"this row is not marked as a depot, but states its {what}"
        )
        table.refuse(is_site & is_blank & (role != "capacity"), f"the {what} is empty")
        values[role] = np.where(is_blank, np.inf, amounts)[is_site]
    return Candidates(values.get("opening_cost"), values.get("capacity"))


def _flags(table: Table, role: str) -> np.ndarray:
    if role not in table:
        return np.zeros(len(table.rows), bool)
    flags = [re.sub(r"[.,]0+$", "", cell.lower()) for cell in table.texts(role)]
    for position, flag in enumerate(flags):
        if flag not in FLAGS:
            raise InputError(
                f"{table.place(position)}: a {role} column holds 1 or 0, not '{flag[:40]}'; "
                f"--columns {role}=none leaves it out"
            )
    return np.array([FLAGS[flag] for flag in flags])


def _depot_rows(table: Table) -> np.ndarray:
    is_depot = _flags(table, "depot")
    columns = {at for at, each in enumerate(table.header[1]) if simplified(each) in LABEL_NAMES}
    for column in columns.union(table.claims.get("type", []), table.claims.get("name", [])):
        cells = table.cells(column)
        labels = {cell for cell in set(cells) if _DEPOT_LABEL.fullmatch(simplified(cell))}
        if labels:
            is_depot |= [cell in labels for cell in cells]
            table.used.setdefault(column, "type")
    return is_depot
