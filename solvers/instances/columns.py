"""Accounting for a table's columns: those that only signs reveal, and those that are left out."""

from solvers.core import account
from solvers.core.errors import InputError
from solvers.instances import window_columns
from solvers.instances.headings import (
    UNUSED,
    ideas_in,
    ignored_columns,
    is_off_topic,
    meaning,
    shows_signs,
    simplified,
    words_of,
)
from solvers.instances.labels import listed, quoted
from solvers.instances.quantities import FLAG_WORDS
from solvers.instances.roles import (
    AMOUNTS,
    AXES,
    BINARY,
    CLOCK,
    CUSTOMERS,
    DEGREES,
    EMPTY,
    FLAGS,
    FLOW_AXES,
    FLOW_DEGREES,
    NUMBERS,
    VEHICLES,
    Role,
    roles_in,
)
from solvers.instances.tables import Table

# A column may have such a heading and be something else, as "From" and "To" may be times of day.
_WEAK_ROLES = ("type", "from", "to", "flow", *FLOW_AXES, *FLOW_DEGREES)
MOST_JUDGED = 1000  # columns


def _free_columns(table: Table) -> list[int]:
    claimed = {
        at for role, found in table.claims.items() if role not in _WEAK_ROLES for at in found
    }
    taken = claimed | table.used.keys() | table.left_out.keys()
    return [at for at in range(min(len(table.header[1]), MOST_JUDGED)) if at not in taken]


def _seems(table: Table, column: int, role: Role) -> bool:
    heading, look = table.header[1][column], table.look(column)
    if look == EMPTY:
        return False
    if role.rule and simplified(heading) in role.headings.split():
        return True
    if look == role.content:
        return not ideas_in(heading) & ({"other", "past"} if look == CLOCK else {"other"})
    is_signed = look in role.cells and shows_signs(heading, role)
    return is_signed and not is_off_topic(heading, role.despite)


def _unknown_amounts(table: Table) -> list[int]:
    """The columns of numbers that have no role, and that name nothing as ids and postcodes do."""

    def is_label(heading: str) -> bool:
        is_index = not heading or heading.startswith("Unnamed:")
        is_name = (meaning(heading) or ("",))[0] in ("name", "depot", "candidate", *AXES, *DEGREES)
        return is_index or is_name or bool(ideas_in(heading) & {"label", "year"})

    return [
        at
        for at in _free_columns(table)
        if table.look(at) in AMOUNTS and not is_label(table.header[1][at])
    ]


def _take(table: Table, role: str, column: int) -> None:
    table.claims[role], reading = [column], table.reading
    account.guess(
        f"{table.sheet.name}: '{table.title(column)}' is taken as the {role.replace('_', ' ')}; "
        f"{reading.flag(role, column + 1)} confirms that, and {reading.flag(role, UNUSED)} "
        "leaves it out"
    )


def _is_only_load(table: Table, columns: list[int]) -> bool:
    """A round that only collects is the same problem as one that only delivers."""
    is_weighed = "weight" in table or "weight" in table.reading.named
    is_alone = not is_weighed and _unknown_amounts(table) == columns
    return is_alone and len(columns) == 1 and table.look(columns[0]) == NUMBERS


def _says_something(table: Table, column: int, role: Role) -> bool:
    """No rule is in a column of zeros, and a zone or a flag is one only where the rows differ."""
    if role.name == "zone" or (role.name == "status" and table.look(column) in (BINARY, FLAGS)):
        return len(set(table.rows.column(column))) > 1
    if role.name == "prize" and table.look(column) == FLAGS:
        return any(FLAG_WORDS.get(cell.lower(), True) for cell in set(table.rows.column(column)))
    return bool(table.rows.matching(column, r"[^0.,\s-]"))


def _settle_rule(table: Table, role: Role, found: list[int]) -> str | None:
    """The cause for refusing the table, if there is one."""
    found = [at for at in found if _says_something(table, at, role)]
    if len(found) < role.together:
        return None
    if role.name == "pickup" and _is_only_load(table, found):
        _take(table, "weight", found[0])
        return None
    table.left_out |= dict.fromkeys(found, f"it looks like {role.rule}")
    titles = quoted([table.title(at) for at in found])
    what = f"the column {titles} looks" if len(found) == 1 else f"the columns {titles} look"
    what += f" like {role.rule}"
    if role.is_refused:
        return f"{what}, which locatune does not model"
    account.guess(
        f"{table.sheet.name}: {what}, which is left out; {table.ignoring(found)} confirms that"
    )
    return None


def settle(table: Table) -> None:
    """Gives roles to the columns that show their signs, and refuses rules that nothing models."""
    reading, named = table.reading, table.reading.named
    ignored = ignored_columns(table.header[1], named)
    table.left_out |= dict.fromkeys(ignored, "by the option 'columns'")
    refusals, refused = list[str](), list[int]()
    has_day = "windows" in reading.inputs
    if has_day:
        window_columns.claim(table, _free_columns(table))
    for role in roles_in(reading.kind):
        if role.modelled_by in reading.inputs:
            continue
        if not (role.signs or role.rule) or (role.needs and role.needs not in reading.inputs):
            continue
        found = [at for at in _free_columns(table) if _seems(table, at, role)]
        if named.get(role.name) == UNUSED:
            table.left_out |= dict.fromkeys(found, "by the option 'columns'")
        elif role.rule:
            if not (has_day and role.name == "shift"):  # which has its own columns then
                found = table.claims.pop(role.name, []) + found
            if refusal := _settle_rule(table, role, found):
                refusals.append(refusal)
                refused += (at for at in found if at in table.left_out)
        elif role.name not in table and len(found) == 1:
            _take(table, role.name, found[0])
        elif role.name not in table and found and (role.needs or reading.kind == VEHICLES):
            raise InputError(
                f"{table.sheet.place(table.header[0])}: "
                f"{quoted([table.title(at) for at in found])} could each be the "
                f"{role.name.replace('_', ' ')}; choose with the option 'columns' "
                f"({reading.flag(role.name, found[0] + 1)})"
            )
    if refusals:
        raise InputError(
            f"{table.sheet.name}: not supported: {'; '.join(refusals)}. An answer that left this "
            f"out would be to another question. To do so anyway, give {table.ignoring(refused)}"
        )


def _question_unknown(table: Table) -> None:
    """Beside vehicles or sites, any number may be a cost or a limit."""
    for column in _unknown_amounts(table):
        heading, ignoring = table.title(column), table.ignoring([column])
        is_cost = "cost" in ideas_in(heading) and not is_off_topic(heading)
        if table.reading.kind == VEHICLES and (is_cost or "number" in words_of(heading)):
            naming = table.reading.flag("fixed_cost" if is_cost else "count", column + 1)
            raise InputError(
                f"{table.sheet.place(table.header[0])}: what is the column '{heading}'? Name it as "
                f"count, fixed_cost or distance_cost ({naming}), or leave it out ({ignoring})"
            )
        account.guess(
            f"{table.sheet.name}: the numbers under '{heading}' are not used, so they are no cost "
            f"or limit in the answer; {ignoring} confirms that"
        )


def report(table: Table, *remarks: str, is_weighed: bool = True) -> None:
    """Enters each column into the account, once all that are used have been read."""
    used, unused, details = [], [], []
    for at in range(len(table.header[1]) or table.rows.width):
        title, role = table.title(at), table.used.get(at)
        if role:
            used.append(title if title == role else f"{title} as {role}")
            unit = str(table.units.get(role, ""))
            details.append(f"{title}: used as {role}{f', in {unit}' if unit else ''}")
        elif table.rows.sample(at):
            unused.append(title)
            details.append(f"{title}: left out, {table.left_out.get(at, 'as nothing needs it')}")
    parts = ["1 row" if len(table.rows) == 1 else f"{len(table.rows):,} rows", *remarks]
    parts += [*sorted(table.remarks), f"columns used: {', '.join(used)}"]
    if unused:
        parts.append(f"not used: {listed(unused)}")
    amounts = []
    if not is_weighed:
        parts.append("with no 'weight' column, every weight is 1")
        amounts = [] if "weight" in table.reading.named else _unknown_amounts(table)
    if amounts:
        parts.append(f"if {table.title(amounts[0])} is one, give --columns weight={amounts[0] + 1}")
    (account.guess if amounts else account.note)(f"{table.sheet.name}: {'; '.join(parts)}")
    for each in details[:MOST_JUDGED]:
        account.detail(f"{table.sheet.name}: {each}")
    for at in table.claims.get("unit", []):
        if at not in table.used and len(set(table.rows.sample(at))) > 1:
            account.guess(
                f"{table.sheet.name}: the column '{table.title(at)}' is left out, so all rows are "
                f"taken to be in one unit; {table.ignoring([at])} confirms that"
            )
    if table.reading.kind != CUSTOMERS:
        _question_unknown(table)
