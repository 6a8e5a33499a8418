"""A report as files: one page that needs nothing else, and its tables and figures for a paper."""

import re
from pathlib import Path

import jinja2
from markupsafe import Markup

from solvers.core.files import write_text
from tuning.report.contents import Report
from tuning.report.figures import drawing
from tuning.report.formats import FORMATS

MOST_ROWS = 3000  # of a table on the page


def draw_all(report: Report) -> dict[str, str]:
    """Each figure as SVG, by its name."""
    figures = (pair for section in report.sections for pair in section.figures.items())
    return {name: drawing.as_svg(figure) for name, figure in figures}


def _inline(svg: str) -> Markup:
    """matplotlib has escaped its text. In a page, it needs no prologue or namespaces."""
    return Markup(re.sub(r' xmlns(:xlink)?="[^"]*"', "", svg[svg.index("<svg") :], count=2))


def render(report: Report, svgs: dict[str, str]) -> str:
    source = Path(__file__).with_name("page.html").read_text("utf-8")
    template = jinja2.Template(source, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    inlined = {name: _inline(svg) for name, svg in svgs.items()}
    return template.render(report=report, svgs=inlined, most_rows=MOST_ROWS)


def write_parts(report: Report, folder: Path, figure_format: str | None) -> None:
    folder.mkdir(exist_ok=True)
    for section in report.sections:
        for name, table in section.tables.items():
            for suffix, convert in FORMATS.items():
                write_text(folder / f"{name}.{suffix}", convert(table))
        for name, figure in section.figures.items() if figure_format else ():
            drawing.save(figure, folder / f"{name}.{figure_format}")
