"""Which of a table's rows are depots or candidates, and what opening each one means."""

import re

import numpy as np

from solvers.core import account
from solvers.core.arrays import Floats
from solvers.core.dataset import DepotCosts
from solvers.core.errors import InputError
from solvers.instances.headings import ignored_columns, simplified, words_of
from solvers.instances.labels import MOST_LISTED, listed, normalised
from solvers.instances.quantities import FLAG_WORDS
from solvers.instances.tables import Table

# A row is also a depot if one of these columns says "depot" or "candidate", maybe with a number.
LABEL_NAMES = {"type", "kind", "role", "name", "id", "node", "label"}
DEPOT_WORDS = {"depot", "warehouse", "wh", "dc", "distribution", "hub", "yard", "base", "plant"}
DEPOT_WORDS |= {"terminal", "garage", "lager", "entrepot", "almacen", "deposito", "magazijn"}
SITE_ROLES = ("opening_cost", "capacity")

_DEPOT_LABEL = re.compile(r"(depot|candidate|candidatedepot)\d*")


def flags(table: Table, role: str) -> np.ndarray:
    if role not in table:
        return np.zeros(len(table.rows), bool)
    cells = table.texts(role)
    words = {cell: re.sub(r"[.,]0+$", "", cell.lower()) for cell in dict.fromkeys(cells)}
    for cell, word in words.items():
        if word not in FLAG_WORDS:
            raise InputError(
                f"{table.place(cells.index(cell))}: a {role} column holds 1 or 0, not "
                f"'{word[:40]}'; {table.reading.flag(role, 'none')} leaves it out"
            )
    return np.array([FLAG_WORDS[words[cell]] for cell in cells])


def _label_columns(table: Table) -> set[int]:
    headings = table.header[1]
    columns = {at for at, each in enumerate(headings) if simplified(each) in LABEL_NAMES}
    columns -= ignored_columns(headings, table.reading.named)
    return columns.union(table.claims.get("type", []), table.claims.get("name", []))


def idle_rows(table: Table) -> list[int]:
    """Those whose weight is 0 or blank."""
    column = table.claims["weight"][0]
    if plain := table.rows.plain_numbers(column):
        return list(np.flatnonzero(np.nan_to_num(plain[0]) == 0).tolist())
    return table.rows.matching(column, "^$|^[^1-9]*0[^1-9]*$")


def labelled_rows(table: Table, *, by_name: bool) -> np.ndarray:
    is_depot = np.zeros(len(table.rows), bool)
    for column in _label_columns(table) if by_name else table.claims.get("type", []):
        for at in table.with_words(column, "depot|candidate"):
            if _DEPOT_LABEL.fullmatch(simplified(normalised(table.rows.row(at)[1][column]))):
                is_depot[at] = True
                is_name = column in table.claims.get("name", [])[:1]
                table.used.setdefault(column, "name" if is_name else "type")
    return is_depot


def hinted_rows(table: Table) -> np.ndarray:
    """A customer may be called Home Depot, so a name counts only in a row that demands nothing.
    With no demands, only a type does that most rows do not have."""
    is_hinted = np.zeros(len(table.rows), bool)
    if "weight" in table:
        rows, columns = idle_rows(table), _label_columns(table)
    else:
        columns = set(table.claims.get("type", []))
        rows = list(range(len(is_hinted))) if columns else []
    for cells in map(table.rows.column, columns if rows else ()):
        labels = {cell for cell in {cells[at] for at in rows} if DEPOT_WORDS & {*words_of(cell)}}
        is_hinted[rows] |= [cells[at] in labels for at in rows]
    return is_hinted & ("weight" in table or bool(is_hinted.mean() <= 0.5))


def places_of_rows(table: Table, is_chosen: np.ndarray) -> str:
    positions = np.flatnonzero(is_chosen)
    return listed([table.place(at) for at in positions[:MOST_LISTED].tolist()], len(positions))


def implied_depots(table: Table, is_marked: np.ndarray, is_hinted: np.ndarray) -> np.ndarray:
    """For routes. A row with a word such as "warehouse" is a depot unless it demands something."""
    is_site = is_marked | flags(table, "candidate")
    if "weight" in table:
        is_idle = (table.numbers("weight", may_be_blank=is_site | is_hinted) == 0) & ~is_site
    else:
        is_idle = is_hinted
    # Routing takes the first row in any case, if it demands nothing and none is marked.
    is_first = (np.arange(len(is_idle)) == 0) & ("weight" in table) & ~is_site.any()
    is_taken = is_idle & is_hinted & (is_idle & is_hinted & ~is_first).any()
    is_left = is_idle & ~is_taken & ~(is_first & ~is_taken.any())
    if is_taken.any():
        account.guess(
            f"{places_of_rows(table, is_taken)}: taken as depots, by their labels; "
            "--columns depot=none keeps them customers"
        )
    if is_left.any():
        (account.note if "depot" in table else account.guess)(
            f"{places_of_rows(table, is_left)}: visited, though they demand nothing; "
            "mark depots in a column 'depot'"
        )
    return np.asarray(is_marked | is_taken)


def depot_costs(table: Table, is_site: np.ndarray, weights: Floats) -> DepotCosts:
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
    units = {role: table.units[role] for role in values}
    return DepotCosts(values.get("opening_cost"), values.get("capacity"), units=units)


def claim_site_roles(table: Table) -> bool:
    """Whether the table has any. They are read only if a problem asks for them."""
    roles = [role for role in SITE_ROLES if role in table]
    table.used |= {table.claims[role][0]: role for role in roles}
    table.units |= {role: table.stated_measure(role) for role in roles}
    return bool(roles)
