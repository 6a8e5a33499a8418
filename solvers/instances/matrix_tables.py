"""Finding a matrix on a sheet, and telling whether it is long or wide."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator

from solvers.core import account
from solvers.core.errors import InputError
from solvers.instances.long_matrix import long_columns, read_long
from solvers.instances.reading import Reading
from solvers.instances.sheets import Row, Sheet
from solvers.instances.table_finding import count_titles, top_rows
from solvers.instances.travel_costs import Known, TravelCosts, unit_in
from solvers.instances.wide_matrix import bare_frame, named_frame, read_wide


def _filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _top(sheet: Sheet) -> tuple[str, list[Row], list[Row]]:
    """The delimiter, the titles, and the first rows from the header on."""
    for delimiter in sheet.delimiters:
        if delimiter not in getattr(sheet, "text", delimiter):
            continue
        rows = top_rows(sheet, delimiter, most_columns=None)
        widths = Counter(len(cells) for _, cells in rows)
        if 2 * widths[1] < len(rows):
            widest = max(_filled(cells) for _, cells in rows[-1:] + rows[len(rows) // 2 :])
            least = 1 if widest < 3 else max(2, (widest - 1) // 2 + 1)
            # A title has few cells, and a header with one name begins with an empty one.
            is_title = [_filled(cells) < least or not any(cells[1:]) for _, cells in rows]
            if len(rows) - (first := [*is_title, False].index(False)) > 1:
                return delimiter, rows[:first], rows[first:]
    for _ in itertools.islice(sheet.rows(sheet.delimiters[0]), 100):  # what is unreadable says so
        pass
    raise InputError(
        f"{sheet.name}: found no matrix. It needs names along its top and its left side, or the "
        "columns from, to and a cost"
    )


def read_matrix_table(
    sheet: Sheet, known: Known, reading: Reading, column: str | None, count: int
) -> TravelCosts:
    """`column` is the cost's, if the user has chosen one. `count` is that of the table's rows."""
    delimiter, titles, top = _top(sheet)
    count_titles(sheet, delimiter, top[0][0])

    def scan() -> Iterator[Row]:
        return (row for row in sheet.rows(delimiter) if row[0] > top[0][0])

    frame = None if reading.named else bare_frame(top, known, count)
    if not frame and (columns := long_columns(sheet, top, scan, known, reading, column)):
        return read_long(sheet, delimiter, top, columns, known, reading)
    if column is not None:
        raise InputError(f"{reading.column_option}: {sheet.name} is wide, so it has only one cost")
    frame = frame or named_frame(sheet, top)
    corner = "" if known(frame.corner) else frame.corner
    # A title may state the unit too, but a short word there is more likely something else.
    title = " ".join(
        re.sub(r"(?<![(\w])(?!km\b)\w\w?\b", "", cell) for _, row in titles for cell in row
    )
    own, titled = unit_in(corner, reading), unit_in(title, reading)
    heading = title if titled and not (own and own.size) else corner
    matters = "vehicles" in reading.inputs and reading.option not in reading.units
    if titled and titled.size and heading == title and matters:
        account.guess(
            f"{sheet.name}: by its title, it is taken to be in {titled.name}; the option 'units' "
            f"says otherwise or confirms it (--units {reading.option}={titled.name})"
        )
    costs = read_wide(sheet, delimiter, top, frame._replace(corner=heading), known, reading)
    if re.match(r"(to|dest\w*)\s*[\\/]\s*(from|orig)", corner, re.I):
        account.guess(f"{sheet.name}: by '{corner}', its columns are taken as the origins")
        return costs._replace(origins=costs.targets, targets=costs.origins, values=costs.values.T)
    return costs
