"""The look of all figures, and how they are saved. No name is read as a formula."""

import textwrap
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import ticker
from matplotlib.figure import Figure

from solvers.core.files import replacing
from tuning.report.short_names import LONGEST, short_names
from tuning.terminal import printable

WIDTH = 9.5  # inches
# Okabe and Ito's colours, which the colour-blind can tell apart, and dashes for grey print.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
DASHES = ("-", "--", "-.", ":")
LINE_HEIGHT = 0.19  # inches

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


def labels(names: Iterable[str]) -> dict[str, str]:
    """By name. They show what tells the names apart, on a few lines if need be."""
    short = short_names(names)
    return {name: textwrap.fill(printable(text), LONGEST + 8) for name, text in short.items()}


def label(name: str) -> str:
    return labels([name])[name]


def title(axes: Any, text: str) -> None:
    axes.set_title(textwrap.fill(printable(text), 52), loc="left")


def pen(position: int) -> dict[str, Any]:
    return {"color": COLOURS[position], "linestyle": DASHES[position % len(DASHES)]}


def legend(figure: Figure, handles: Iterable[Any], texts: Sequence[str], title: str = "") -> None:
    """Below the axes. The figure grows by its height, so that many names do not crush them."""
    columns = max(1, min(4, int(13 * figure.get_figwidth()) // (8 + max(map(len, texts)))))
    rows = -(-len(texts) // columns) * max(text.count("\n") + 1 for text in texts) + bool(title)
    figure.set_figheight(figure.get_figheight() + LINE_HEIGHT * (rows - 1))
    style: dict[str, Any] = {"loc": "outside lower center", "title_fontsize": 8}
    figure.legend(list(handles), texts, ncols=columns, title=title or None, **style)


def say_shown(axes: Any, shown: int, total: int, which: str = "first") -> None:
    if shown < total:
        title(axes, f"The {which} {shown} of {total}")


def plain_ticks(axis: Any) -> None:
    """For a logarithmic axis, whose own labels are formulas."""
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())
    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() == "symlog":
        transform = axis.get_transform()
        if max(-low, high) < 100 * transform.linthresh:
            axis.set_major_locator(ticker.SymmetricalLogLocator(transform, subs=(1, 2, 5)))
    elif low > 0 and high / low < 300:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))


def save(figure: Figure, path: Path) -> None:
    with styled(), replacing(path) as draft:
        figure.savefig(draft, format=path.suffix[1:].lower())
