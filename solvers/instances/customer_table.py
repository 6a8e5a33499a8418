"""A table of customers, maybe with a second table of facilities' capacities below it."""

import logging
import re
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.dataset import Dataset, DepotCosts, Names, Notes
from solvers.core.errors import InputError
from solvers.core.projection import are_degrees
from solvers.instances.headings import simplified, suggests_weight, words_of
from solvers.instances.sheets import Reading
from solvers.instances.tables import MOST_LISTED, Table, normalised
from solvers.instances.units import unit_in

# A row is also a depot if one of these columns says "depot" or "candidate", maybe with a number.
LABEL_NAMES = {"type", "kind", "role", "name", "id", "node", "label"}
FLAGS = dict.fromkeys(["", "0", "no", "n", "false"], False)
FLAGS |= dict.fromkeys(["1", "yes", "y", "true", "x"], True)
DEPOT_WORDS = {"depot", "warehouse", "wh", "dc", "distribution", "hub", "yard", "base", "plant"}
DEPOT_WORDS |= {"terminal", "garage", "lager", "entrepot", "almacen", "deposito", "magazijn"}
SITE_ROLES = ("opening_cost", "capacity")
MOST_ALIASES = 30  # columns

_DEPOT_LABEL = re.compile(r"(depot|candidate|candidatedepot)\d*")
_UNMODELLED = re.compile(
    r"tw(start|end|early|late|open|close)?|(time)?window.*|(ready|due|release)(time|date)?"
    r"|(earliest|latest).*|pickups?|backhauls?|prize"
)
_log = logging.getLogger("locatune")


def read_customers(table: Table, capacities: Table | None, reading: Reading) -> Dataset:
    if "weight" not in table and "weight" not in reading.columns and not reading.role:
        _guess_weight(table)
    # In a list of sites, one that is called "Depot 1" does not make the others customers.
    is_depot = _depot_rows(table, by_name=not reading.role or "weight" in table)
    is_hinted = _hinted_depots(table) & ~is_depot & ("depot" not in reading.columns)
    build = partial(_customers, table, with_aliases=not reading.needs_coordinates)
    dataset = build(is_depot, is_hinted)
    places = np.vstack((dataset.xy, dataset.depots))
    if table.axes and not table.in_degrees and _look_like_degrees(places):
        _warn_of_degrees(table, places)
    table.report(is_weighed="weight" in table or bool(reading.role))
    if is_hinted.any() or not dataset.weights.all():
        dataset = dataset.with_notes(
            with_implied_depots=lambda: build(
                _routing_depots(table, is_depot, is_hinted), is_hinted
            ),
        )
    if capacities is None:
        return dataset
    options = {"capacities": capacities.numbers("capacity").tolist()}
    names = dataset.names._replace(facilities=tuple(capacities.labels("name")))
    capacities.report()
    return replace(dataset, options=options, names=names)


def _guess_weight(table: Table) -> None:
    headings = table.header[1]
    likely = [at for at, each in enumerate(headings) if suggests_weight(each)]
    if len(likely := list(filter(table.holds_amounts, likely))) == 1:
        table.claims["weight"] = likely
        _log.warning(
            "%s: '%s' is taken as the weight; --columns weight=none leaves it out",
            table.sheet.name,
            headings[likely[0]],
        )


def _routing_depots(table: Table, is_marked: np.ndarray, is_hinted: np.ndarray) -> np.ndarray:
    """A row with a word such as "warehouse" is a depot unless it demands something."""
    is_site = is_marked | _flags(table, "candidate")
    if "weight" in table:
        is_idle = (table.numbers("weight", may_be_blank=is_site | is_hinted) == 0) & ~is_site
    else:
        is_idle = is_hinted
    # Routing takes the first row in any case, if it demands nothing and none is marked.
    is_first = (np.arange(len(is_idle)) == 0) & ("weight" in table) & ~is_site.any()
    is_taken = is_idle & is_hinted & (is_idle & is_hinted & ~is_first).any()
    is_left = is_idle & ~is_taken & ~(is_first & ~is_taken.any())
    for rows, text in [
        (is_taken, "taken as depots, by their labels; --columns depot=none keeps them customers"),
        (is_left, "visited, though they demand nothing; mark depots in a column 'depot'"),
    ]:
        if places := [table.place(at) for at in np.flatnonzero(rows)[:MOST_LISTED].tolist()]:
            _log.warning("%s: %s", ", ".join(places), text)
    return np.asarray(is_marked | is_taken)


def _other_names(table: Table) -> list[list[str]]:
    """The columns that could name the rows as well: those with no role, and no two cells alike."""
    width = min(len(table.header[1]), MOST_ALIASES)
    columns = (table.cells(at) for at in range(width) if at not in table.used)
    return [[*map(normalised, cells)] for cells in columns if len(set(cells)) == len(cells)]


def _customers(
    table: Table, is_marked: np.ndarray, is_hinted: np.ndarray, *, with_aliases: bool
) -> Dataset:
    is_depot, is_candidate = is_marked.copy(), _flags(table, "candidate")
    costs = sorted((role for role in table.claims if role[:4] == "cost"), key=lambda r: int(r[4:]))
    is_site = is_depot | is_candidate
    with table.gathering():
        xy, names = table.coordinates(), table.labels("name")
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
    site_roles = [role for role in SITE_ROLES if role in table]
    table.used |= {table.claims[role][0]: role for role in site_roles}
    own, *aliases = (
        Names(tuple(compress(each, kept)), tuple(compress(each, is_site)))
        for each in (names, *(_other_names(table) if with_aliases else ()))
    )
    headings = table.header[1] if "service" in table else None
    notes = Notes(
        unmodelled=tuple(
            f"the column '{each}'"
            for each in table.header[1]
            if _UNMODELLED.fullmatch(simplified(each))
        ),
        aliases=tuple(aliases),
        units={"service": unit_in(headings[table.claims["service"][0]])} if headings else {},
    )
    return Dataset(
        xy=xy[kept],
        weights=weights[kept],
        depots=xy[is_site],
        depot_costs=partial(_depot_costs, table, is_site, weights) if site_roles else None,
        service=values["service"][kept] if "service" in values else None,
        unit_costs=np.array([values[role][kept] for role in costs]) if costs else None,
        names=own,
        notes=notes,
        in_degrees=table.in_degrees,
    )


def _look_like_degrees(xy: Floats) -> bool:
    """A small patch far from the origin, with many decimals."""
    is_fine = (np.round(xy, 3) != xy).mean() > 0.5
    is_patch = np.ptp(xy, axis=0).max() < np.abs(xy.mean(axis=0)).max() / 2
    return bool(
        len(xy) > 2 and is_fine and is_patch and (are_degrees(xy) or are_degrees(xy[:, ::-1]))
    )


def _warn_of_degrees(table: Table, xy: Floats) -> None:
    """Numbers alone cannot tell which is the latitude, but the user knows where the places are."""
    columns, ways = [table.claims[axis][0] + 1 for axis in table.axes], []
    for order in ([0, 1], [1, 0]):
        if are_degrees(xy[:, order]):
            lon, lat = np.median(xy[:, order], axis=0).tolist()
            ways.append(
                f"--columns lon={columns[order[0]]},lat={columns[order[1]]} puts them around "
                f"{abs(lat):.1f}°{'NS'[lat < 0]} {abs(lon):.1f}°{'EW'[lon < 0]}"
            )
    _log.warning(
        "%s: x and y are taken as a plane, but look like degrees. If they are, say so with the "
        "option 'columns': %s",
        table.sheet.name,
        "; ".join(ways),
    )


def _depot_costs(table: Table, is_site: np.ndarray, weights: Floats) -> DepotCosts:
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
    return DepotCosts(values.get("opening_cost"), values.get("capacity"))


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


def _label_columns(table: Table) -> set[int]:
    columns = {at for at, each in enumerate(table.header[1]) if simplified(each) in LABEL_NAMES}
    return columns.union(table.claims.get("type", []), table.claims.get("name", []))


def _hinted_depots(table: Table) -> np.ndarray:
    """A customer may be called Home Depot, so a name counts only in a row that demands nothing.
    With no demands, only a type does that most rows do not have."""
    is_hinted = np.zeros(len(table.rows), bool)
    if "weight" in table:
        amounts, columns = table.cells(table.claims["weight"][0]), _label_columns(table)
        rows = [at for at, cell in enumerate(amounts) if not cell.strip("0.,")]
    else:
        rows, columns = list(range(len(is_hinted))), set(table.claims.get("type", []))
    for cells in map(table.cells, columns if rows else ()):
        labels = {cell for cell in {cells[at] for at in rows} if DEPOT_WORDS & {*words_of(cell)}}
        is_hinted[rows] |= [cells[at] in labels for at in rows]
    return is_hinted & ("weight" in table or bool(is_hinted.mean() <= 0.5))


def _depot_rows(table: Table, *, by_name: bool) -> np.ndarray:
    is_depot = _flags(table, "depot")
    for column in _label_columns(table) if by_name else table.claims.get("type", []):
        cells = table.cells(column)
        labels = {cell for cell in set(cells) if _DEPOT_LABEL.fullmatch(simplified(cell))}
        if labels:
            is_depot |= [cell in labels for cell in cells]
            table.used.setdefault(column, "type")
    return is_depot
