"""The look of all figures, and how they are saved. No name is read as a formula."""

import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import ticker
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from solvers.core.files import replacing
from tuning.terminal import printable

WIDTH = 9.5  # inches
# Okabe and Ito's colours, which the colour-blind can tell apart, and dashes for grey print.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
DASHES = ("-", "--", "-.", ":")
LONGEST_LABEL = 60

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "font.size": 9.5,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "locatune",
    "pdf.fonttype": 42,  # journals refuse the default
    "savefig.dpi": 130,
}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def panels(count: int, height: float, *, across: int = 2, width: float = WIDTH) -> tuple[Any, Any]:
    """A figure and its axes. `height` is of each row."""
    rows, columns = -(-count // across), min(count, across)
    figure = Figure((width, rows * height), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, 1 + at) for at in range(count)]


def label(name: object) -> str:
    text = printable(str(name))
    half = LONGEST_LABEL // 2  # both ends, since configurations often differ at the last
    return text if len(text) <= LONGEST_LABEL else f"{text[: half - 1]}…{text[-half:]}"


def title(axes: Any, text: str) -> None:
    axes.set_title(textwrap.fill(printable(text), 52), loc="left")


def pen(position: int) -> dict[str, Any]:
    return {"color": COLOURS[position], "linestyle": DASHES[position % len(DASHES)]}


def add_legend(figure: Figure, names: Sequence[str]) -> None:
    handles = [Line2D([], [], **pen(at)) for at in range(len(names))]
    labels = list(map(label, names))
    columns = max(1, min(4, 125 // (8 + max(map(len, labels)))))
    figure.legend(handles, labels, loc="outside lower center", ncols=columns)


def plain_ticks(axis: Any) -> None:
    """For a logarithmic axis, whose own labels are formulas."""
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())
    low, high = sorted(axis.get_view_interval())
    if low > 0 and high / low < 300:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))


def save(figure: Figure, path: Path) -> None:
    with styled(), replacing(path) as draft:
        figure.savefig(draft, format=path.suffix[1:].lower())
