"""CSV files of customers, maybe with a second table of facilities' capacities below them."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.errors import InputError
from solvers.core.problem import Candidates, Dataset
from solvers.instances import tables
from solvers.instances.cells import is_number
from solvers.instances.tables import WEIGHT_NAMES, Roles, Table, simplified

AXES = {
    "x": {"x", "xcoord", "xcoordinate", "easting"},
    "y": {"y", "ycoord", "ycoordinate", "northing"},
}
ROLES = AXES | {
    "weight": WEIGHT_NAMES,
    "service": {"service", "servicetime", "serviceduration", "droptime"},
    "depot": {"depot", "isdepot"},
    "candidate": {"candidate", "iscandidate"},
    "opening cost": {"openingcost", "opencost", "fixedcost", "setupcost", "depotcost", "cost"},
    "capacity": {"capacity", "depotcapacity"},
}
CAPACITY = {"capacity": {"capacity", "capacities", "supply"}}
# A row is also a depot if one of these columns says "depot" or "candidate", maybe with a number.
LABEL_NAMES = {"type", "kind", "role", "name", "id", "node", "label"}
FACILITY_NAMES = LABEL_NAMES | {"facility"}
FLAGS = {"": False, "0": False, "no": False, "false": False}
FLAGS |= {"1": True, "yes": True, "true": True, "x": True}

_UNIT_COST = re.compile(r"(?:unit)?cost(\d+)")
_DEPOT_LABEL = re.compile(r"(depot|candidate|candidatedepot)\d*")
_UNMODELLED = re.compile(
    r"tw(start|end|early|late|open|close)?|(time)?window.*|(ready|due|release)(time|date)?"
    r"|(earliest|latest).*|pickups?|backhauls?|prize"
)


def parse_customers(text: str, name: str) -> Dataset:
    parts = tables.split_at_header(text, CAPACITY, FACILITY_NAMES)
    if not (parts and (above := tables.find_table(parts[0], name, AXES, _roles))):
        return _customers(
            tables.find_table(text, name, AXES, _roles) or _without_header(text, name)
        )
    below = tables.find_table(parts[1], name, CAPACITY, CAPACITY)
    if not below:
        raise InputError(f"{name}: the table of capacities has no readable header")
    below.warn_of_unused(FACILITY_NAMES)
    capacities = below.numbers([], ["capacity"])["capacity"].tolist()
    return replace(_customers(above), options={"capacities": capacities})


def _roles(headings: list[str]) -> Roles:
    costs: dict[str, set[str]] = {}
    for match in filter(None, map(_UNIT_COST.fullmatch, headings)):
        costs.setdefault(f"cost {int(match[1])}", set()).add(match[0])
    return ROLES | costs


def _customers(table: Table) -> Dataset:
    table.warn_of_unused(LABEL_NAMES)
    is_depot, is_candidate = _depot_rows(table), _flags(table, "candidate")
    costs = sorted(
        (role for role in table.columns if role not in ROLES), key=lambda role: int(role[5:])
    )
    values = table.numbers(
        AXES, ["weight", "service", *costs], may_be_blank=is_depot | is_candidate
    )
    # A candidate that demands something is a customer as well.
    is_depot |= is_candidate & (values.get("weight", 0) == 0)
    is_site = is_depot | is_candidate
    for role in values.keys() & {"weight", "service"}:
        for position in np.flatnonzero(is_depot & (values[role] > 0)):
            raise InputError(
                f"{table.name}:{table.rows[position][0]}: this row is a depot, "
                f"but its {role} is {values[role][position]:g}"
            )
    if is_depot.all():
        raise InputError(f"{table.name}: every row is a depot, so there are no customers")
    xy, kept = np.column_stack((values["x"], values["y"])), ~is_depot
    weights = values.get("weight", np.ones(len(xy)))
    has_costs = table.columns.keys() & {"opening cost", "capacity"}
    return Dataset(
        xy=xy[kept],
        weights=weights[kept],
        depots=xy[is_site],
        candidates=partial(_candidates, table, is_site, weights) if has_costs else None,
        service=values["service"][kept] if "service" in values else None,
        unit_costs=_stacked([values[role][kept] for role in costs]),
        unmodelled=tuple(
            f"the column '{each}'"
            for each in table.headings
            if _UNMODELLED.fullmatch(simplified(each))
        ),
    )


def _stacked(columns: list[Floats]) -> Floats | None:
    return np.array(columns) if columns else None


def _candidates(table: Table, is_site: np.ndarray, weights: Floats) -> Candidates:
    """With no row marked, every customer is one. A blank capacity means that there is none."""
    values = table.numbers([], ["opening cost", "capacity"], may_be_blank=np.ones_like(is_site))
    if not is_site.any():
        is_priced, is_site = values.get("opening cost", np.zeros(1)) > 0, ~is_site
        if is_priced.any() and weights.any() and not weights[is_priced].any():
            raise InputError(
                f"{table.name}:{table.rows[int(is_priced.argmax())][0]}: only rows without demand "
                "have an opening cost; if they are the depots, mark them in a column 'depot'"
            )
    for role, amounts in values.items():
        is_blank = np.array([not cell for cell in table.texts(role)])
        for faulty, fault in [
            (~is_site & (amounts > 0), f"this row is not marked as a depot, but states its {role}"),
            (is_site & is_blank & (role != "capacity"), f"the {role} is empty"),
        ]:
            if faulty.any():
                raise InputError(f"{table.name}:{table.rows[int(faulty.argmax())][0]}: {fault}")
        values[role] = np.where(is_blank, np.inf, amounts)[is_site]
    return Candidates(values.get("opening cost"), values.get("capacity"))


def _flags(table: Table, role: str) -> np.ndarray:
    if role not in table.columns:
        return np.zeros(len(table.rows), bool)
    flags = [cell.lower().removesuffix(".0") for cell in table.texts(role)]
    for (line, _), flag in zip(table.rows, flags, strict=True):
        if flag not in FLAGS:
            raise InputError(
                f"{table.name}:{line}: a {role} column holds 1 or 0, not '{flag[:40]}'"
            )
    return np.array([FLAGS[flag] for flag in flags])


def _depot_rows(table: Table) -> np.ndarray:
    labels = [at for at, each in enumerate(table.headings) if simplified(each) in LABEL_NAMES]
    is_labelled = [
        any(_DEPOT_LABEL.fullmatch(simplified(cells[at])) for at in labels if at < len(cells))
        for _, cells in table.rows
    ]
    return _flags(table, "depot") | is_labelled


def _without_header(text: str, name: str) -> Table:
    if not text.strip():
        raise InputError(f"{name}: the file is empty")
    for delimiter in tables.DELIMITERS:
        _, first = next(tables.rows_of(text, delimiter, name), (0, []))
        cells = [cell for cell in first if cell]
        if len(cells) in (2, 3) and all(is_number(cell.replace(",", ".")) for cell in cells):
            columns = {role: index for index, role in enumerate(list(ROLES)[: len(cells)])}
            table = tables.with_rows(Table(name, delimiter, 0, [], columns, []), text, len(cells))
            if len(cells) == 3 and _counts_up(table.texts("x")):
                raise InputError(f"{name}: is the first column an id or x? Add a header row")
            return table
    raise InputError(
        f"{name}: found neither a known instance format nor columns named x and y; "
        f"the file begins '{text.strip().splitlines()[0][:60]}'"
    )


def _counts_up(cells: list[str]) -> bool:
    counts = ([str(start + step) for step in range(len(cells))] for start in (0, 1))
    return len(cells) > 1 and cells in counts
