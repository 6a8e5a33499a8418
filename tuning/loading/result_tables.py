"""Tables of results by instance, as people save them: best-known values, and others' runs."""

import itertools
import os
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from solvers.core import account
from solvers.core.errors import InputError, at, near
from solvers.core.instance import Instance
from solvers.instances import numerals, sources
from solvers.instances.cells import parse_number
from solvers.instances.headings import words_of
from solvers.instances.sheets import Row, Sheet
from solvers.instances.table_finding import top_rows
from tuning.terminal import counted

MOST_ROWS = 200_000
INSTANCE = {"instance": "instance name, instance id, inst, name, file, file name, problem"}
SECONDS_IN = {"s": 1.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0, "ms": 1e-3, "milliseconds": 1e-3}
SECONDS_IN |= {"min": 60.0, "mins": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0}
NO_VALUE = {"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "none", "null", "inf", "-inf"}
FAILURES = {"failed", "fail", "infeasible", "crashed", "error"}

Headings = Mapping[str, str]  # by each column's own name, its other names


class InstanceNames:
    """A table may name an instance as the reports do, or by its file."""

    def __init__(self, instances: Sequence[Instance]) -> None:
        self.names = dict.fromkeys(each.name for each in instances)
        self._others = defaultdict[str, set[str]](set)
        for each in instances:
            self._others[_folded(each.name)].add(each.name)
            if len(each.arguments) == 1 and os.path.isfile(path := Path(each.arguments[0])):
                for other in (path.name, sources.name_of_file(path)):
                    self._others[_folded(other)].add(each.name)

    def meant_by(self, text: str) -> str | None:
        if text in self.names:
            return text
        file = PureWindowsPath(text).name  # which takes either kind of slash
        found = self._others.get(_folded(text)) or self._others.get(_folded(file), {""})
        first, *others = sorted(found)
        if others:
            raise InputError(f"'{text}' could be {first} or {others[0]}; write the whole name")
        return first or None


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


@dataclass
class ResultTable:
    sheet: Sheet
    delimiter: str
    header: list[str]
    columns: dict[str, int]
    rows: list[Row]

    def place(self, position: int) -> str:
        return self.sheet.place(self.rows[position][0])

    def texts(self, column: str) -> list[str]:
        index = self.columns[column]
        return [cells[index] if index < len(cells) else "" for _, cells in self.rows]

    def numbers(self, column: str) -> list[float | None]:
        """None for a cell that says there is no value. A star marks an optimum in many tables."""
        cells = [cell.rstrip("* ") if "*" in cell else cell for cell in self.texts(column)]
        clues = numerals.clues_in(cells)
        others = (numerals.clues_in(self.texts(each)) for each in self.columns)
        if (mark := numerals.decimal_mark(clues, others, self.delimiter)) is None:
            position = min(clues.doubtful.values())
            raise InputError(
                f"{self.place(position)}: '{cells[position]}' could have decimals or a thousands "
                "mark; save the table with commas between its cells, and with decimal points"
            )
        marks, no_values = ".," if mark == "." else ",.", NO_VALUE | FAILURES | {"timeout"}
        return [
            None
            if cell.lower() in no_values
            else parse_number(numerals.plain(cell, marks), self.place(row), f"'{column}'")
            for row, cell in enumerate(cells)
        ]

    def seconds(self) -> list[float | None]:
        """The heading may name another unit."""
        words = words_of(self.header[self.columns["seconds"]])
        unit = next((SECONDS_IN[word] for word in words if word in SECONDS_IN), 1.0)
        times = self.numbers("seconds")
        for position, time in enumerate(times):
            if time is not None and time < 0:
                raise InputError(f"{self.place(position)}: a time cannot be negative")
        return [None if time is None else unit * time for time in times]

    def keep_instances(self, names: InstanceNames) -> list[str]:
        """Drop the rows of other instances, say what is used, and give each row's instance."""
        texts, meant = self.texts("instance"), dict[str, str | None]()
        for position, text in enumerate(texts):
            if not text:
                raise InputError(f"{self.place(position)}: this row names no instance")
            if text not in meant:
                with at(self.place(position)):
                    meant[text] = names.meant_by(text)
        if not any(meant.values()):
            raise InputError(
                f"{self.sheet.name}: no row is of an instance of this study. The first names "
                f"'{texts[0]}'; {near(texts[0], names.names)}the study's are named like "
                f"'{next(iter(names.names))}'"
            )
        self.rows = [row for row, text in zip(self.rows, texts, strict=True) if meant[text]]
        said = [f"{self.sheet.name}: {counted(len(self.rows), 'row')}"]
        if self.header:
            said.append("columns used: " + ", ".join(self.header[n] for n in self.columns.values()))
        used = self.columns.values()
        if unused := [each for n, each in enumerate(self.header) if each and n not in used]:
            said.append(f"not used: {', '.join(unused)}")
        if foreign := [text for text in texts if not meant[text]]:
            rows = counted(len(foreign), "row")
            said.append(f"left out: {rows} of other instances, such as '{foreign[0]}'")
        account.note("; ".join(said))
        return [name for text in texts if (name := meant[text])]


def _claims(cells: list[str], headings: Headings) -> dict[str, list[int]]:
    """The cells that could head each column. Its own name goes before the others."""
    spelt, claims = [words_of(cell) for cell in cells], {}
    for column, others in headings.items():
        skipped = {"in", *SECONDS_IN} if column == "seconds" else set()
        bare = ["".join(w for w in words if w not in skipped) or "".join(words) for words in spelt]
        for names in ([column.replace("_", "")], others.replace(" ", "").split(",")):
            if found := [position for position, name in enumerate(bare) if name in names]:
                claims[column] = found
                break
    return claims


def _start(sheet: Sheet, headings: Headings, value: str) -> tuple[str, Row, dict[str, list[int]]]:
    """The delimiter, the header and its columns. A name and a number in each row need no header."""
    tops = {delimiter: top_rows(sheet, delimiter) for delimiter in sheet.delimiters}
    for delimiter, rows in tops.items():
        for number, cells in rows:
            cells = cells[1:] if cells[0] == "#" and delimiter == " " else cells
            if (claims := _claims(cells, headings)).keys() >= {"instance", value}:
                return delimiter, (number, cells), claims
    for delimiter, rows in tops.items() if len(headings) == 2 else ():
        if rows and all(len(cells) == 2 for _, cells in rows):
            has_header = not numerals.is_numeral(rows[0][1][1].rstrip("* "))
            return delimiter, rows[0] if has_header else (0, []), {"instance": [0], value: [1]}
    if not (rows := list(itertools.islice(sheet.rows(sheet.delimiters[0]), 1))):
        raise InputError(f"{sheet.name}: the file is empty")
    raise InputError(
        f"{sheet.name}: found no header with the columns 'instance' and '{value}'; the file "
        f"begins '{','.join(rows[0][1])[:60]}'"
    )


def read_table(path: Path, headings: Headings, value: str) -> ResultTable:
    """It must have an instance and the column `value`. It may have the other `headings`."""
    sheet = sources.sheet_of(path, sources.AS_IT_COMES)
    delimiter, (start, header), claims = _start(sheet, INSTANCE | dict(headings), value)
    for column, (first, *others) in claims.items():
        if others:
            raise InputError(
                f"{sheet.place(start)}: both '{header[first]}' and '{header[others[0]]}' could be "
                f"the column '{column}'; give that heading to the one that is"
            )
    below = (row for row in sheet.rows(delimiter) if row[0] > start and row[1] != header)
    uncommented = (row for row in below if row[1][0].partition(" ")[0] != "#")
    rows = list(itertools.islice(uncommented, MOST_ROWS + 1))
    if not rows:
        raise InputError(f"{sheet.place(start)}: there are no rows below the header")
    if len(rows) > MOST_ROWS:
        raise InputError(f"{sheet.name}: it has more than the limit of {MOST_ROWS:,} rows")
    columns, width = {column: found[0] for column, found in claims.items()}, len(header) or 2
    # Only text has rows of its own widths, and there a stray delimiter shifts the cells.
    for number, cells in rows if delimiter else ():
        if any(cells[width:]) or len(cells) <= max(columns.values()):
            raise InputError(f"{sheet.place(number)}: expected {width} cells, got {len(cells)}")
    return ResultTable(sheet, delimiter, header, columns, rows)
