"""A tuning study's front, as a table, in words and drawn."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tuning.report.formats import Table
from tuning.report.section import Line, Panel, spans_decades
from tuning.study.algorithm_choice import ALGORITHM, prefixed
from tuning.study.plan import DEFAULTS
from tuning.terminal import counted, format_value

Validation = Mapping[str, Any]


def aim_label(aim: Mapping[str, Any]) -> str:
    unit = (
        "% from the defaults"
        if aim["is_relative"]
        else "CPU s"
        if aim["name"] == "time"
        else "mean"
    )
    return f"{aim['name']} ({unit})"


def _ordered(validation: Validation) -> list[Mapping[str, Any]]:
    """The best in the first aim comes first."""
    sign = -1 if validation["aims"][0]["maximise"] else 1
    return sorted(
        validation["front"],
        key=lambda point: (point["means"][0] is None, sign * (point["means"][0] or 0)),
    )


def front_table(export: Mapping[str, Any], *, with_values: bool) -> Table:
    validation, tuned = (
        export["evidence"]["validation"],
        export["evidence"]["tuned"] if with_values else [],
    )
    rows = []
    for point in _ordered(validation):
        values = tuned_values(point, export)
        place = "yes" if point["is_on_front"] else "no"
        place += f", {point['failed_runs']} failed" if point["failed_runs"] else ""
        means = ["-" if mean is None else f"{mean:.6g}" for mean in point["means"]]
        rows.append(
            [
                point["label"],
                place,
                *means,
                *(format_value(values.get(name, "-")) for name in tuned),
            ]
        )
    return Table(
        ["configuration", "on the front", *map(aim_label, validation["aims"]), *tuned], rows, 2
    )


def tuned_values(side: Mapping[str, Any], export: Mapping[str, Any]) -> dict[str, Any]:
    """Those that have an effect, or their formulas, under the names that the search gave them."""
    values = side["params"] | side.get("rule", {})
    if "algorithms" in export["evidence"]:
        name = side["algorithm"].rpartition("/")[2]
        values = {ALGORITHM: name} | prefixed(name, values)
    inactive = side.get("inactive", export["evidence"].get("inactive", []))
    return {name: value for name, value in values.items() if name not in inactive}


def front_text(validation: Validation) -> list[str]:
    defaults, *points = validation["front"]
    kept = sum(point["is_on_front"] for point in points)
    instances = counted(len(validation["instances"]), "instance")
    found = counted(len(points), "configuration")
    beside = "are on it too" if kept else "are as good in every aim"
    return [
        f"Measured again on {instances}, the front has {kept} of the {found} found.",
        f"The defaults {beside if defaults['is_on_front'] else 'are not on it'}.",
    ]


def front_panels(validation: Validation) -> list[Panel]:
    """The first aim against each other one."""
    first, *others = validation["aims"]
    measured = [point for point in _ordered(validation) if None not in point["means"]]
    groups = {
        "on the front": [point for point in measured if point["is_on_front"]],
        "not on it": [point for point in measured if not point["is_on_front"]],
        "the defaults": [point for point in measured if point["label"] == DEFAULTS],
    }
    panels = []
    for at, aim in enumerate(others, 1):
        lines = [
            Line(
                name,
                [point["means"][at] for point in points],
                np.array([point["means"][0] for point in points]),
                is_joined=name == "on the front" and len(others) == 1,
            )
            for name, points in groups.items()
            if points
        ]
        is_log = spans_decades([point["means"][at] for point in measured])
        panels.append(Panel(aim_label(aim), aim_label(first), lines, is_log))
    return panels
