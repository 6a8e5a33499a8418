"""Which columns hold a place's window or a vehicle's shift: one for each end, or one for both."""

from solvers.core import account
from solvers.core.errors import InputError
from solvers.instances import clock
from solvers.instances.headings import (
    UNUSED,
    has_only_ideas,
    ideas_in,
    is_off_topic,
    shows_signs,
    simplified,
    words_of,
)
from solvers.instances.labels import quoted
from solvers.instances.quantities import look_of
from solvers.instances.roles import (
    BINARY,
    CLOCK,
    CUSTOMERS,
    EMPTY,
    NUMBERS,
    TEXTS,
    VEHICLES,
    Role,
    roles_in,
)
from solvers.instances.table_rows import SAMPLE
from solvers.instances.tables import Table

START, END, BOTH, UNCLEAR = "_start", "_end", "", "?"  # all but the last end a role's name
# A heading with no other words leaves no doubt of what its column is.
PLAIN_IDEAS = ("window", "bound", "time", "opens", "closes", "earliest", "latest", "visit")
OTHER_SUBJECTS = {"other", "past", "cost", "money", "year"}
_DURATIONS = {CUSTOMERS: "service", VEHICLES: "max_duration"}  # also written as 08:30


def span_role(kind: str) -> str:
    return "shift" if kind == VEHICLES else "window"


def _side(heading: str, kind: str) -> str:
    ideas, words = ideas_in(heading), words_of(heading)
    is_start = "opens" in ideas or (kind == VEHICLES and "leaves" in ideas)
    is_end = "closes" in ideas or (kind == VEHICLES and "returns" in ideas)
    if "pause" in ideas or ("to" in words[1:-1] and "unloading" in ideas):
        return UNCLEAR
    if is_bounded := ("earliest" in ideas) != ("latest" in ideas):
        # A customer's latest start ends its window, and a vehicle's does not end its shift.
        if kind == VEHICLES and (is_end if "earliest" in ideas else is_start):
            return UNCLEAR
        is_start = "earliest" in ideas
    elif is_start and is_end:  # as in "open until" and "opening hours end"
        last = [each for each in map(ideas_in, words) if each & {"opens", "closes"}][-1:]
        is_start = not any("closes" in each for each in last)
    if not (is_bounded or is_start or is_end):
        return UNCLEAR
    if "not" in words and {"before", "after"} & {*words}:
        is_start = "before" in words
    return START if is_start else END


def _sample(table: Table, column: int) -> list[str]:
    """Without words such as "any", which may well fill most of a column of windows."""
    firsts = table.rows.sample(column)
    stated = [cell for cell in firsts if not clock.is_any_time(cell)]
    if stated or len(firsts) < SAMPLE:
        return stated
    distinct = dict.fromkeys(table.rows.column(column))
    return [cell for cell in distinct if not clock.is_any_time(cell)][:SAMPLE]


def _has_times(sample: list[str]) -> bool:
    """Dates without a time of day come from frames and workbooks as midnights."""
    moments = (found for found in map(clock.moment, sample) if found and found.is_sure)
    return any(each.minutes or not each.date for each in moments)


def _is_named_so(heading: str, roles: list[Role]) -> bool:
    return any(
        simplified(heading) in role.headings.split()
        or (role.together == 1 and shows_signs(heading, role) and not is_off_topic(heading))
        for role in roles
    )


def _judged(table: Table, column: int) -> tuple[str, bool] | None:
    """Its side, and whether it counts without a column for the other side."""
    kind, heading, sample = table.reading.kind, table.header[1][column], _sample(table, column)
    look, ideas, side = look_of(sample), ideas_in(heading), _side(heading, kind)
    roles = [role for role in roles_in(kind) if role.name == span_role(kind)]
    is_plain, is_named = has_only_ideas(heading, PLAIN_IDEAS), _is_named_so(heading, roles)
    if ideas & OTHER_SUBJECTS or (kind == VEHICLES and ideas & {"pause", "driving"}):
        return None
    # Under "Delivery date", two numbers with a dash are no window.
    is_about_time = is_named or (
        is_plain and bool(ideas & {"time", "opens"}) and "date" not in ideas
    )
    if (look == CLOCK or is_about_time) and any(map(clock.is_span, sample)):
        return (UNCLEAR if "pause" in ideas else BOTH), True
    if side == UNCLEAR:
        durations = [role for role in roles_in(kind) if role.name == _DURATIONS.get(kind)]
        if any(shows_signs(heading, role) for role in durations) or look == EMPTY:
            return None
        is_unread = is_named and kind != VEHICLES and look in (NUMBERS, TEXTS)
        if not (look == CLOCK or is_unread):
            return None
        return (BOTH if look == TEXTS else UNCLEAR), True
    if look == CLOCK or (is_named and look in (NUMBERS, TEXTS)):
        return side, True
    if _has_times(sample):
        return side, is_plain
    # Ones and zeros under "open" say which places are open.
    is_flag = look == BINARY and not is_named and any(cell[0] == "1" for cell in sample)
    may_pair = is_plain or is_named or any(shows_signs(heading, role) for role in roles)
    if may_pair and not is_flag and look in (NUMBERS, BINARY, EMPTY):
        return None if is_off_topic(heading) else (side, False)
    return None


def _found(table: Table, free: list[int]) -> dict[str, list[int]]:
    """By side. A column that could be something else counts only as half of a pair."""
    name = span_role(table.reading.kind)
    sure = {side: list(table.claims.get(name + side, [])) for side in (START, END, BOTH, UNCLEAR)}
    halves: dict[str, list[int]] = {START: [], END: []}
    for column in free:
        if judged := _judged(table, column):
            (sure if judged[1] else halves)[judged[0]].append(column)
    looks = {look_of(_sample(table, at)) for columns in halves.values() for at in columns}
    is_pair = bool(halves[START] and halves[END] and looks - {EMPTY, BINARY})
    found = dict(sure)
    for side, other in ((START, END), (END, START)):
        if is_pair:
            found[side] = sure[side] + halves[side]
        elif sure[other] and not sure[side]:
            found[side] = halves[side]
        if len(found[side]) > 1:
            found[side] = [at for at in found[side] if _sample(table, at)]
    return found


def _refusal(table: Table, found: dict[str, list[int]]) -> InputError:
    reading, name = table.reading, span_role(table.reading.kind)
    if unclear := found[UNCLEAR]:
        first, duration = unclear[0] + 1, _DURATIONS.get(reading.kind)
        other = f". If it is a duration, give {reading.flag(duration, first)}" if duration else ""
        return InputError(
            f"{table.sheet.name}: the column '{table.title(unclear[0])}' looks like a {name}, "
            f"but which end is it? Say so with {reading.flag(name + START, first)} or "
            f"{reading.flag(name + END, first)}, or leave it out with {table.ignoring(unclear)}"
            f"{other}"
        )
    every = sorted(at for columns in found.values() for at in columns)
    kept = found[START][:1] + found[END][:1] or found[BOTH][:1]
    whose = {CUSTOMERS: "customer", VEHICLES: "vehicle"}.get(reading.kind, "depot")
    return InputError(
        f"{table.sheet.name}: not supported: the columns "
        f"{quoted([table.title(at) for at in every])} look like several {name}s for one {whose}, "
        "which locatune does not model. To keep one, give "
        f"{table.ignoring([at for at in every if at not in kept])}"
    )


def claim(table: Table, free: list[int]) -> None:
    """Among the columns that have no role yet."""
    reading, name = table.reading, span_role(table.reading.kind)
    found = _found(table, free)
    for side, columns in found.items():
        if reading.named.get(name + side, reading.named.get(name)) == UNUSED:
            table.left_out |= dict.fromkeys(columns, "by the option 'columns'")
            found[side] = []
    ends = found[START] + found[END]
    if found[UNCLEAR] or max(map(len, found.values())) > 1 or (found[BOTH] and ends):
        raise _refusal(table, found)
    for side, columns in found.items():
        if not columns or name + side in table:
            continue
        table.claims[name + side], heading = columns, table.title(columns[0])
        if not has_only_ideas(heading, PLAIN_IDEAS):
            what = f"the {side[1:]} of the {name}" if side else f"the {name}"
            account.guess(
                f"{table.sheet.name}: '{heading}' is taken as {what}; "
                f"{reading.flag(name + side, columns[0] + 1)} confirms that, and "
                f"{reading.flag(name, UNUSED)} leaves it out"
            )
