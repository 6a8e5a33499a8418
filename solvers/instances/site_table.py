"""A table of existing sites, candidates or depots, with a row for each."""

from dataclasses import replace
from functools import partial

import numpy as np

from solvers.core import account
from solvers.core.dataset import Dataset
from solvers.core.errors import InputError
from solvers.instances import columns, depot_rows
from solvers.instances.customer_table import names_and_notes
from solvers.instances.headings import UNUSED
from solvers.instances.labels import counted
from solvers.instances.quantities import look_of
from solvers.instances.roles import BINARY, EMPTY, FLAGS
from solvers.instances.tables import Table
from solvers.instances.windows import limiting, read_windows

MARKS = ("depot", "candidate")


def _marked(table: Table) -> np.ndarray:
    is_labelled = depot_rows.labelled_rows(table, by_name="weight" in table)
    return np.asarray(is_labelled | np.any([depot_rows.flags(table, role) for role in MARKS], 0))


def _others(table: Table) -> tuple[np.ndarray, str, str]:
    """The rows that say that they are no sites, the reason, and the role of the column that tells.
    Nothing else makes a row less than a site: a depot is one, and so is a warehouse."""
    trial, is_other = replace(table, used={}), np.zeros(len(table.rows), bool)
    if "candidate" in table and table.reading.option == "candidates":
        return ~_marked(trial), "marked as no candidates", "candidate"
    if "type" in table:
        is_other[table.rows.matching(table.claims["type"][0], "^(customer|client)s?$")] = True
    if is_other.any():
        return is_other, "marked as customers", "type"
    if "weight" in table:  # as in the customers' own table
        is_other[:] = True
        is_other[depot_rows.idle_rows(table)] = False
        is_marked = _marked(trial)
        if (is_marked & ~is_other).any():
            return is_other & ~is_marked, "customers with a demand, beside marked depots", "weight"
    return np.zeros(len(table.rows), bool), "", ""


def _sites_only(table: Table) -> Table:
    named = table.reading.named
    if any(named.get(role, UNUSED) != UNUSED for role in (*MARKS, "type")):
        is_other, enter, why = ~_marked(table), account.note, "not marked as sites"
        if is_other.all():
            raise InputError(f"{table.sheet.name}: no row is marked as a depot or a candidate")
    else:
        (is_other, why, role), enter = _others(table), account.guess
        why += f"; {table.reading.flag(role, UNUSED)} keeps them"
    if is_other.all() or not is_other.any():
        return table
    enter(
        f"{depot_rows.places_of_rows(table, is_other)}: "
        f"{counted(int(is_other.sum()), 'row')} left out, as {why}"
    )
    return replace(table, rows=table.rows.part(np.flatnonzero(~is_other).tolist()))


def read_sites(table: Table) -> Dataset:
    """As the depots of a dataset."""
    for role in table.claims.keys() & MARKS - table.reading.named.keys():
        if look_of(table.rows.sample(table.claims[role][0])) not in (BINARY, FLAGS, EMPTY):
            table.claims.setdefault("name", table.claims.pop(role))  # as "Depot" may head them
    columns.settle(table)
    for column in table.claims.get("type", [])[:1] if table.reading.option == "existing" else ():
        if planned := table.rows.matching(column, "^(candidate|proposed|potential|planned)"):
            account.guess(
                f"{table.place(planned[0])}: every row counts as an existing site, though "
                f"{counted(len(planned), 'row')} marked as still to come"
            )
    table = _sites_only(table)
    xy, everyone = table.coordinates(), np.ones(len(table.rows), bool)
    is_priced, weights = depot_rows.claim_site_roles(table), np.ones(len(xy))
    hours = read_windows(table)
    names, notes = names_and_notes(table, ~everyone, everyone)
    columns.report(table)
    costs = partial(depot_rows.depot_costs, table, everyone, weights) if is_priced else None
    sites = Dataset(
        xy, weights, xy, depot_costs=costs, names=names, notes=notes, in_degrees=table.in_degrees
    )
    if hours is None:
        return sites
    sites = replace(sites, depot_windows=limiting(hours[0]))
    return sites.with_notes(units={**notes.units, "depot_window": hours[1]})
