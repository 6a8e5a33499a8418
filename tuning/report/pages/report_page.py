"""A report as files: one page that needs nothing else, and its tables and figures for a paper."""

import base64
import gzip
import json
from pathlib import Path

import jinja2
from plotly.offline import get_plotlyjs

from solvers.core.files import write_text
from tuning.report.contents import Report
from tuning.report.figures import drawing
from tuning.report.formats import FORMATS
from tuning.report.pages import chart_data

MOST_ROWS = 3000  # of a table on the page


def _packed(text: str) -> str:
    """A third of the size, and without a character that could end its element."""
    return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


def render(report: Report) -> str:
    charts = (chart for section in report.sections for chart in section.charts)
    found = report.comparison
    cells = chart_data.cells_of(found, report.selection.targets) if found else None
    contents = list(map(chart_data.content_of, charts))
    data = {
        "cells": cells,
        "contents": contents,
        "shortenings": chart_data.shortenings(cells, contents),
        "colours": drawing.COLOURS,
    }
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template("report.html").render(
        report=report,
        most_rows=MOST_ROWS,
        library=_packed(get_plotlyjs()),
        data=_packed(json.dumps(data, separators=(",", ":"), allow_nan=False)),
    )


def write_parts(report: Report, folder: Path, figure_format: str | None) -> None:
    folder.mkdir(exist_ok=True)
    for section in report.sections:
        for name, table in (section.tables | section.files).items():
            for suffix, convert in FORMATS.items():
                write_text(folder / f"{name}.{suffix}", convert(table))
    for name, figure in report.figures() if figure_format else ():
        drawing.save(figure, folder / f"{name}.{figure_format}")
