"""A matrix with a row for each pair of places."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial

import numpy as np

from solvers.core import account, units
from solvers.core.arrays import Floats, Ints
from solvers.core.errors import InputError, at, unknown
from solvers.instances import quantities
from solvers.instances.cells import MOST_POINTS, cut_off_hint
from solvers.instances.headings import ideas_in, ignored_columns, meaning, position_of, shows_signs
from solvers.instances.labels import listed, normalised
from solvers.instances.large_tables import large_rows
from solvers.instances.matrices import require_few_pairs
from solvers.instances.matrix_matching import positions
from solvers.instances.reading import Reading
from solvers.instances.roles import MATRIX, roles_in
from solvers.instances.sheets import Row, Sheet, Text
from solvers.instances.travel_costs import CostCells, Known, TravelCosts, is_cost

CHUNK = 1000  # rows; more would live long enough to keep the garbage collector busy
MOST_COLUMNS = 100  # a table with more is a wide matrix
NO_COST_IDEAS = {"origin", "target", "site", "customer", "label", "coordinate"}

Columns = tuple[int, int, int]  # of the origins, the targets and the costs
Scan = Callable[[], Iterator[Row]]  # of the rows below the first
Pairs = tuple[Ints, Ints, Ints, Floats]  # for each row: its origin, target, line and cost


def _cells(top: list[Row], column: int) -> list[str]:
    return [cells[column] for _, cells in top[1:] if column < len(cells) and cells[column]]


def _repeats(rows: Iterable[Row], column: int) -> bool:
    seen = set()
    for _, cells in rows:
        if (cell := cells[column] if column < len(cells) else "") in seen:
            return True
        seen.add(cell)
    return False


def _by_heading(top: list[Row], known: Known) -> list[int | None]:
    """Of columns such as from_id and from_name, the one with the instance's names."""
    return [
        max(
            (column for column, heading in enumerate(top[0][1]) if shows_signs(heading, role)),
            key=lambda column: sum(map(bool, map(known, _cells(top, column)))),
            default=None,
        )
        for role in roles_in(MATRIX)
        if role.signs
    ]


def _by_content(top: list[Row], scan: Scan, known: Known, ends: list[int | None]) -> list[int]:
    """Two columns of names, of which one has the instance's own, each several times."""

    def is_naming(column: int) -> bool:
        heading, cells = top[0][1][column], _cells(top, column)
        is_label = "label" in ideas_in(heading) or (meaning(heading) or ("",))[0] == "name"
        return bool(cells) and (column in ends or is_label or not any(map(is_cost, cells)))

    def claim(column: int) -> tuple[bool, bool, int]:
        cells = _cells(top, column)
        return column in ends, any(map(known, cells)), len(set(cells))

    naming = list(filter(is_naming, range(len(top[0][1]))))
    pair = sorted(sorted(naming, key=claim, reverse=True)[:2])
    ours = [column for column in {0, *pair} if any(map(known, _cells(top, column)))]
    if len(pair) < 2 or not set(ours) & set(pair):
        return []
    if not all(_repeats(scan(), column) for column in ours if top[0][1][column] or column in pair):
        return []
    return pair[::-1] if ends[0] == pair[1] or ends[1] == pair[0] else pair


def _named_column(sheet: Sheet, headings: list[str], wanted: str, taken: Iterable[int]) -> int:
    if (column := position_of(wanted, headings)) is None or column in taken:
        with at(sheet.name):
            raise unknown("column", wanted, filter(None, headings))
    return column


def _cost_column(sheet: Sheet, top: list[Row], taken: set[int], reading: Reading) -> int:
    number, headings = top[0]
    free = [column for column, each in enumerate(headings) if each and column not in taken]
    numeric = [
        column
        for column in free
        if any(any(map(str.isdecimal, cell)) and is_cost(cell) for cell in _cells(top, column))
        and (
            units.measure_in(headings[column], units.TRAVEL).unit
            or not ideas_in(headings[column]) & NO_COST_IDEAS
        )
    ]
    if reading.option == "time_matrix":
        numeric = [column for column in numeric if "time" in ideas_in(headings[column])] or numeric
    if len(found := numeric or free) == 1:
        return found[0]
    if not found:
        raise InputError(f"{sheet.place(number)}: there is no column of costs beside from and to")
    raise InputError(
        f"{sheet.place(number)}: {' and '.join(headings[column] for column in found[:9])} could "
        f"each be the cost; {reading.choosing(headings[found[0]])}"
    )


def _are_pairs(top: list[Row], scan: Scan) -> bool:
    """Three unknown columns are long if the second has names, or the first repeats."""
    if not any(is_cost(cells[1]) for _, cells in top[1:] if len(cells) > 1):
        return True
    firsts = [top[0][1][0], *(cells[0] for _, cells in itertools.islice(scan(), MOST_POINTS))]
    return 2 * len(set(firsts)) <= len(firsts) + 2 and len(set(firsts)) < len(firsts)


def long_columns(
    sheet: Sheet, top: list[Row], scan: Scan, known: Known, reading: Reading, cost: str | None
) -> Columns | None:
    """None if the matrix is not long."""
    headings, named = top[0][1], reading.named
    has_names_on_top = 2 * sum(map(bool, map(known, headings[1:]))) >= len(headings) - 1
    is_wide = has_names_on_top or len(headings) > MOST_COLUMNS
    ends: list[int | None] = [None, None] if is_wide else _by_heading(top, known)
    for side, role in enumerate(("from", "to")):
        if role in named:
            ends[side] = _named_column(sheet, headings, named[role], ())
    pair = [column for column in dict.fromkeys(ends) if column is not None]
    if len(pair) < 2 and not is_wide and not any(is_cost(cell) for cell in headings if cell):
        pair = _by_content(top, scan, known, ends)
    if len(pair) < 2:
        return (0, 1, 2) if len(headings) == 3 and _are_pairs(top, scan) else None
    if wanted := cost or named.get("cost"):
        return pair[0], pair[1], _named_column(sheet, headings, wanted, pair)
    ignored = ignored_columns(headings, named)
    return pair[0], pair[1], _cost_column(sheet, top, {*pair, *ignored}, reading)


class _Reader:
    def __init__(
        self, sheet: Sheet, columns: Columns, width: int, cells: CostCells, known: Known
    ) -> None:
        self._sheet, self._columns, self._width, self._cells = sheet, columns, width, cells
        self._spelt = cache(lambda name: known(name) or normalised(name))  # rows may differ in that
        self.ends: list[dict[str, int]] = [{}, {}]

    def _positions(self, names: Iterable[list[str]]) -> list[Ints]:
        found = [
            np.array([seen.setdefault(self._spelt(name), len(seen)) for name in column])
            for seen, column in zip(self.ends, names, strict=True)
        ]
        require_few_pairs(len(self.ends[0]), len(self.ends[1]), self._sheet.name)
        return found

    def _place(self, lines: Ints, position: int) -> str:
        return self._sheet.place(lines[position])

    def at_once(self, delimiter: str, first: Row) -> Pairs | None:
        rows = large_rows(self._sheet, delimiter, first)
        if not rows or rows.misfits(max(self._columns) + 1, self._width):
            return None
        *ends, column = self._columns

        def firsts() -> list[str]:
            return rows.part(range(min(CHUNK, len(rows)))).column(column)

        costs = self._cells.accepts(
            rows.costs([column]), firsts, partial(self._place, rows.numbers)
        )
        if costs is None:
            return None
        codes, names = zip(*map(rows.coded, ends), strict=True)
        origins, targets = (
            each[code] for each, code in zip(self._positions(names), codes, strict=True)
        )
        return origins, targets, rows.numbers, costs[0]

    def in_chunks(self, rows: Iterator[Row]) -> Pairs:
        parts, sheet, width = [], self._sheet, self._width
        while chunk := list(itertools.islice(rows, CHUNK)):
            for number, cells in chunk if isinstance(sheet, Text) else ():
                # In text alone, a stray delimiter can shift the cells.
                if len(cells) <= max(self._columns) or any(cells[width:]):
                    hint = cut_off_hint(len(cells), width)
                    raise InputError(
                        f"{sheet.place(number)}: expected {width} cells, got {len(cells)}{hint}"
                    )
            *names, costs = (
                [(row[column : column + 1] or [""])[0] for _, row in chunk]
                for column in self._columns
            )
            lines, ends = np.array([number for number, _ in chunk]), self._positions(names)
            parts.append((*ends, lines, self._cells.read(costs, partial(self._place, lines))))
        self._cells.finish()
        origins, targets, lines, values = map(np.concatenate, zip(*parts, strict=True))
        return origins, targets, lines, values


def _with_unit(row: Row, column: int) -> Row:
    """From the column after the costs."""
    number, cells = row
    cost, unit = cells[column : column + 1], cells[column + 1 : column + 2]
    joined = quantities.with_units(cost, unit, units.TRAVEL) if unit else None
    return number, [*cells[:column], *(joined or cost), *cells[column + 1 :]]


def _question_direction(costs: TravelCosts, origin: str, target: str, reading: Reading) -> None:
    """Where no heading says which end is which."""
    roles = (role for role in roles_in(MATRIX) if role.signs)
    if "from" in reading.named or any(map(shows_signs, (origin, target), roles)):
        return
    if set(costs.origins) == set(costs.targets):
        square = costs.values[:, positions(costs.origins, costs.targets)]
        if (square < square.T).any():
            account.guess(
                f"{costs.name} differs by direction, and is taken to go from '{origin}' to "
                f"'{target}'; {reading.flag('from', 'A')},{reading.key('to')}=B says which way "
                "it goes"
            )


def read_long(
    sheet: Sheet, delimiter: str, top: list[Row], columns: Columns, known: Known, reading: Reading
) -> TravelCosts:
    headings = top[0][1]
    is_headed = not is_cost(headings[columns[2]])
    titles = [(each if is_headed else "") or f"column {at + 1}" for at, each in enumerate(headings)]
    cells = CostCells(delimiter, titles[columns[2]], reading)
    reader, first = _Reader(sheet, columns, len(headings), cells, known), top[int(is_headed)]
    rows = (row for row in sheet.rows(delimiter) if row[0] >= first[0])
    if has_units := meaning("".join(titles[columns[2] + 1 :][:1]), MATRIX) == ("unit", 0):
        rows = (_with_unit(row, columns[2]) for row in rows)
    pairs = (None if has_units else reader.at_once(delimiter, first)) or reader.in_chunks(rows)
    count, is_blank = len(pairs[3]), np.isnan(pairs[3])
    left, right, lines, given = pairs
    if is_blank.any():
        left, right, lines = (each[~is_blank] for each in (left, right, lines))
        given = given[~is_blank]
    origins, targets = map(list, reader.ends)
    values = np.full((len(origins), len(targets)), np.nan)
    values[left, right] = given
    if (clashes := np.flatnonzero(values[left, right] != given)).size:
        clash, pair = clashes[0], (left[clashes[0]], right[clashes[0]])
        raise InputError(
            f"{sheet.place(lines[clash])}: from '{origins[pair[0]]}' to '{targets[pair[1]]}' "
            f"costs {given[clash]:g} here, and {values[pair]:g} further down"
        )
    held = "time" if reading.option == "time_matrix" else "cost"
    roles = dict(zip(columns, ("from", "to", held), strict=True))
    roles |= {columns[2] + 1: "unit"} if has_units else {}
    used = [
        titles[at] if titles[at] == role else f"{titles[at]} as {role}"
        for at, role in roles.items()
    ]
    parts = [f"{count:,} pairs", f"columns used: {', '.join(used)}"]
    if is_blank.any():
        parts.insert(1, f"{int(is_blank.sum()):,} left out, as they have no {held}")
    if unused := [title for at, title in enumerate(titles) if at not in roles and _cells(top, at)]:
        parts.append(f"not used: {listed(unused)}")
    account.note(f"{sheet.name}: {'; '.join(parts)}")
    costs = TravelCosts(sheet.name, origins, targets, values, cells.unit)
    _question_direction(costs, titles[columns[0]], titles[columns[1]], reading)
    return costs
