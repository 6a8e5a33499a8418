"""Results go to standard output; progress and messages go to standard error."""

import os
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

PIPE_WIDTH = 10_000  # a pipe has no width, and a cut cell would lose digits
_PLAIN_RULE = box.Box(str(box.SIMPLE_HEAD).replace("─", "-"), ascii=True)


def _console(**settings: Any) -> Console:
    """No markup: users' names and paths are text, whatever brackets they hold."""
    colours: Any = None if os.environ.get("NO_COLOR") else "auto"  # Rich would keep bold type
    return Console(markup=False, emoji=False, highlight=False, color_system=colours, **settings)


messages = _console(stderr=True)


def printable(text: str) -> str:
    """On one line, and without the characters that would steer a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def say(message: str) -> None:
    messages.print("\n".join(map(printable, message.split("\n"))), soft_wrap=True)


def counted(count: int, noun: str) -> str:
    """Such as "1 run" or "1,200 runs"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def first_named(names: list[str], most: int | None) -> str:
    """Such as "a, b and 7 more"."""
    more = len(names) - (most or len(names))
    return ", ".join(names[:most]) + (f" and {more:,} more" if more > 0 else "")


def format_gap(gap: float | None) -> str:
    return "-" if gap is None else f"{round(gap, 4) + 0.0:.4f}"  # adding zero drops a minus from 0


def format_value(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def print_table(
    columns: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int
) -> None:
    """The columns after the first `text_columns` hold numbers."""
    is_terminal = sys.stdout.isatty()
    table = Table(
        box=box.SIMPLE_HEAD if is_terminal else _PLAIN_RULE, show_edge=False, pad_edge=False
    )
    for position, column in enumerate(columns):
        is_text = position < text_columns
        table.add_column(
            column, justify="left" if is_text else "right", no_wrap=not is_text, overflow="fold"
        )
    for row in rows:
        table.add_row(*map(printable, row))
    console = _console(width=None if is_terminal else PIPE_WIDTH)
    with console.capture() as captured:
        console.print(table)
    print(*map(str.rstrip, captured.get().splitlines()), sep="\n")
