"""A table as CSV, Markdown and LaTeX. In each, a user's name stays text."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from solvers.output.formats import as_spreadsheet_text
from tuning.terminal import printable

BETTER, PARTIAL = "*", "†"  # marks on a value that beats the best known, and on a mean of some runs

_LATEX = {char: f"\\{char}" for char in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row, these two would be read as part of the line break before it.
    "[": "{[}",
    "*": "{*}",
    PARTIAL: r"\dag{}",
    "±": r"$\pm$",
}


class Table(NamedTuple):
    columns: list[str]
    rows: list[list[str]]
    text_columns: int  # those after them hold numbers
    plain: "Table | None" = None  # for programs: all digits, and no marks
    footer: Sequence[list[str]] = ()  # rows that sum the others up


def stacked(noun: str, tables: dict[str, Table]) -> Table:
    """Tables with the same columns as one, whose first column has their names."""
    first = next(iter(tables.values()))
    rows = [[name, *row] for name, table in tables.items() for row in [*table.rows, *table.footer]]
    plain = {name: table.plain for name, table in tables.items() if table.plain}
    return Table(
        [noun, *first.columns],
        rows,
        first.text_columns + 1,
        stacked(noun, plain) if plain else None,
    )


def as_csv(table: Table) -> str:
    table, text = table.plain or table, io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(printable(as_spreadsheet_text(name)) for name in table.columns)
    for row in table.rows:
        names = map(as_spreadsheet_text, row[: table.text_columns])
        writer.writerow([*map(printable, names), *row[table.text_columns :]])
    return text.getvalue()


def _lines(table: Table, escape: Callable[[str], str], between: str) -> list[str]:
    rows = [table.columns, *table.rows, *table.footer]
    return [between.join(escape(printable(cell)) for cell in row) for row in rows]


def as_markdown(table: Table) -> str:
    head, *body = _lines(table, lambda cell: re.sub(r"[\\`*_\[\]<>|~&$]", r"\\\g<0>", cell), " | ")
    rule = " | ".join(
        "---" if at < table.text_columns else "---:" for at in range(len(table.columns))
    )
    return "".join(f"| {line} |\n" for line in [head, rule, *body])


def as_latex(table: Table) -> str:
    head, *body = _lines(table, lambda cell: cell.translate(str.maketrans(_LATEX)), " & ")
    alignment = "l" * table.text_columns + "r" * (len(table.columns) - table.text_columns)
    lines = [r"% Needs \usepackage{booktabs,longtable}", rf"\begin{{longtable}}{{{alignment}}}"]
    lines += [r"\toprule", rf"{head} \\", r"\midrule", r"\endhead"]
    rows = [rf"{line} \\" for line in body]
    if table.footer:
        rows.insert(len(table.rows), r"\midrule")
    lines += [*rows, r"\bottomrule", r"\end{longtable}"]
    return "\n".join(lines) + "\n"


FORMATS = {"csv": as_csv, "md": as_markdown, "tex": as_latex}
