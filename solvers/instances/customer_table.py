"""A table of customers, maybe with a second table of facilities' capacities below it."""

from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from solvers.core import account
from solvers.core.arrays import Floats
from solvers.core.dataset import Dataset, Names, Notes
from solvers.core.projection import are_degrees
from solvers.instances import columns, depot_rows
from solvers.instances.headings import ignored_columns, simplified
from solvers.instances.labels import all_normalised
from solvers.instances.roles import AXES, DEGREES
from solvers.instances.tables import Table
from solvers.instances.windows import limiting, read_windows

MOST_ALIASES = 30  # columns


def read_customers(table: Table, capacities: Table | None) -> Dataset:
    reading = table.reading
    columns.settle(table)
    is_depot = depot_rows.flags(table, "depot") | depot_rows.labelled_rows(table, by_name=True)
    is_hinted = depot_rows.hinted_rows(table) & ~is_depot & ("depot" not in reading.named)
    dataset = _customers(table, is_depot, is_hinted)
    is_told = reading.crs or "x" in reading.named or dataset.unit_of("coordinates")
    places = np.vstack((dataset.xy, dataset.depots))
    if table.axes and not (table.in_degrees or is_told) and _look_like_degrees(places):
        _warn_of_degrees(table, places)
    if table.axes == AXES and table.claims.keys() >= set(DEGREES):
        lon, lat = (table.claims[axis][0] + 1 for axis in DEGREES)
        account.guess(
            f"{table.sheet.name}: the places are taken from x and y, and not from their degrees; "
            f"the option 'columns' chooses either (--columns lon={lon},lat={lat})"
        )
    marked = [f"{len(dataset.depots):,} marked as depots"] if len(dataset.depots) else []
    columns.report(table, *marked, is_weighed="weight" in table)
    if is_hinted.any() or not dataset.weights.all():
        dataset = dataset.with_notes(
            with_implied_depots=lambda: _customers(
                table, depot_rows.implied_depots(table, is_depot, is_hinted), is_hinted
            ),
        )
    if capacities is None:
        return dataset
    options = {"capacities": capacities.numbers("capacity").tolist()}
    names = dataset.names._replace(facilities=tuple(capacities.labels("name")))
    columns.report(capacities)
    dataset = dataset.with_notes(units={**dataset.notes.units, **capacities.measures})
    return replace(dataset, options=options, names=names)


def _chosen(labels: list[str], is_customer: np.ndarray, is_site: np.ndarray) -> Names:
    if is_customer.all() and not is_site.any():
        return Names(tuple(labels))
    return Names(*(tuple(compress(labels, each.tolist())) for each in (is_customer, is_site)))


def names_and_notes(
    table: Table, is_customer: np.ndarray, is_site: np.ndarray
) -> tuple[Names, Notes]:
    """The notes have the units, and the other names by which a matrix could know the rows."""
    names = _chosen(labels := table.labels("name"), is_customer, is_site)
    if table.reading.needs_coordinates and not table.reading.has_time_matrix:
        return names, Notes(units=table.measures)
    width = min(len(table.header[1]), MOST_ALIASES)
    ignored = ignored_columns(table.header[1], table.reading.named)
    others = (at for at in range(width) if at not in table.used and at not in ignored)
    aliases = {table.title(at): all_normalised(table.rows.column(at)) for at in others}
    has_ids = any(len(set(cells)) == len(cells) > 0 for cells in (labels, *aliases.values()))
    is_name = "name" in table and simplified(table.title(table.claims["name"][0])) == "name"
    numbers = [str(at + 1) for at in range(len(table.rows))]
    return names, Notes(
        aliases={title: _chosen(cells, is_customer, is_site) for title, cells in aliases.items()},
        row_numbers=_chosen(numbers, is_customer, is_site),
        shares_places=has_ids or bool(table.axes) or not is_name,
        units=table.measures,
    )


def _customers(table: Table, is_marked: np.ndarray, is_hinted: np.ndarray) -> Dataset:
    is_depot, is_candidate = is_marked.copy(), depot_rows.flags(table, "candidate")
    costs = sorted((role for role in table.claims if role[:4] == "cost"), key=lambda r: int(r[4:]))
    is_site = is_depot | is_candidate
    with table.gathering():
        xy = table.coordinates()
        values = {
            role: table.numbers(role, may_be_blank=is_site | is_hinted)
            for role in ("weight", "service", *costs)
            if role in table
        }
    # A candidate that demands something is a customer as well.
    is_depot |= is_candidate & (values.get("weight", 0) == 0)
    with table.gathering() as faults:
        for role in sorted(values.keys() & {"weight", "service"}):
            for at in np.flatnonzero(is_depot & (values[role] > 0)).tolist():
                fault = f"this row is a depot, but its {role} is {values[role][at]:g}"
                faults.append((at, f"{table.place(at)}: {fault}"))
    weights, kept = values.get("weight", np.ones(len(xy))), ~is_depot
    is_priced = depot_rows.claim_site_roles(table)
    hours = read_windows(table)
    names, notes = names_and_notes(table, kept, is_site)
    dataset = Dataset(
        xy=xy.compress(kept, axis=0),
        weights=weights[kept],
        depots=xy.compress(is_site, axis=0),
        depot_costs=partial(depot_rows.depot_costs, table, is_site, weights) if is_priced else None,
        service=values["service"][kept] if "service" in values else None,
        unit_costs=np.array([values[role][kept] for role in costs]) if costs else None,
        names=names,
        notes=notes,
        in_degrees=table.in_degrees,
    )
    if hours is None:
        return dataset
    windows, measure = hours
    # Where a candidate is a customer too, the window is the customer's.
    of_sites = np.where(is_depot[:, None], windows, (0.0, np.inf))[is_site]
    dataset = replace(dataset, windows=limiting(windows[kept]), depot_windows=limiting(of_sites))
    return dataset.with_notes(units={**notes.units, "window": measure, "depot_window": measure})


def _look_like_degrees(xy: Floats) -> bool:
    """A small patch far from the origin, with many decimals."""
    if len(xy) < 3 or np.abs(xy).max() > 360:
        return False
    is_fine = (np.round(xy, 3) != xy).mean() > 0.5
    is_patch = np.ptp(xy, axis=0).max() < np.abs(xy.mean(axis=0)).max() / 2
    return bool(is_fine and is_patch and (are_degrees(xy) or are_degrees(xy[:, ::-1])))


def _warn_of_degrees(table: Table, xy: Floats) -> None:
    """Numbers alone cannot tell which is the latitude, but the user knows where the places are."""
    numbers, ways = [table.claims[axis][0] + 1 for axis in table.axes], []
    for order in ([0, 1], [1, 0]):
        if are_degrees(xy[:, order]):
            lon, lat = np.median(xy[:, order], axis=0).tolist()
            ways.append(
                f"--columns lon={numbers[order[0]]},lat={numbers[order[1]]} puts them around "
                f"{abs(lat):.1f}°{'NS'[lat < 0]} {abs(lon):.1f}°{'EW'[lon < 0]}"
            )
    account.guess(
        f"{table.sheet.name}: x and y are taken as a plane, but look like degrees. If they are, "
        f"say so with the option 'columns': {'; '.join(ways)}. If not, give --crs none"
    )
