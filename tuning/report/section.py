"""What a report is made of, before it is drawn on a page or for a paper."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from solvers.core.arrays import Floats
from solvers.core.parameters import Value
from tuning.report.formats import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LOG_SPAN = 30  # numbers that span more than this factor get a logarithmic axis


class Chart(NamedTuple):
    """On the page. `kind` names a function of the page's scripts, which is given the content."""

    kind: str
    content: Any = None


@dataclass
class Section:
    """Figures are for papers, and are drawn only when they are asked for."""

    title: str
    text: str
    charts: list[Chart] = field(default_factory=list)
    figures: dict[str, Callable[[], "Figure"]] = field(
        default_factory=dict
    )  # by their files' names
    tables: dict[str, Table] = field(default_factory=dict)
    files: dict[str, Table] = field(default_factory=dict)  # tables that the page does not show


class Line(NamedTuple):
    """Over numbers it is joined and has a band, and over words it is dots with bars."""

    name: str
    x: Sequence[Value]
    y: Floats
    low: Floats | None = None
    high: Floats | None = None
    is_joined: bool = True


class Panel(NamedTuple):
    x_label: str
    y_label: str
    lines: list[Line]
    is_log_x: bool = False
    is_log_y: bool = False
    marks: Mapping[str, Value] = MappingProxyType({})  # upright lines, by their names
    shaded: Sequence[Value] = ()  # the robust values

    @property
    def words(self) -> list[str]:
        """Those along its axis. It has none if that is numeric."""
        values = [x for line in self.lines for x in line.x]
        return list(dict.fromkeys(map(str, values))) if has_words(values) else []


class Heat(NamedTuple):
    x_label: str
    y_label: str
    z_label: str
    x: Sequence[Value]
    y: Sequence[Value]
    z: Floats  # a row for each y
    is_log_x: bool = False
    is_log_y: bool = False
    marks: Mapping[str, tuple[Value, Value]] = MappingProxyType({})


class Share(NamedTuple):
    """In percent."""

    name: str
    first_order: float
    total: float
    low: float
    high: float


def has_words(values: Sequence[Value]) -> bool:
    return any(isinstance(value, str) for value in values)


def spans_decades(values: Sequence[Any]) -> bool:
    return not has_words(values) and 0 < LOG_SPAN * min(values) < max(values)


def file_name(text: str) -> str:
    return re.sub(r"[^\w.=-]+", "-", text).strip("-.")[:60]
