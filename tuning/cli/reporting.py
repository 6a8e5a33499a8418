"""`locatune report`."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from solvers.core.errors import InputError, at
from solvers.core.files import require_writable, write_text
from tuning.cli.options import FigureFormat
from tuning.study.targets import as_targets
from tuning.terminal import print_table, printable, say

MOST_PRINTED = 200  # rows of a table
PRINTED = ["code-changes", "winner", "sensitivity", "robust-region", "failures", "published"]
PRINTED += ["ranking", "measures", "targets", "instances"]


def report(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Study folders to compare.")],
    out: Annotated[
        Path | None, Option(metavar="FILE", help="The page. [default: the first DIR/report.html]")
    ] = None,
    figures: Annotated[FigureFormat | None, Option(help="Save each figure as a file too.")] = None,
    by_code: Annotated[
        bool, Option("--by-code", help="Compare the versions of each algorithm's code.")
    ] = False,
    targets: Annotated[
        str | None,
        Option(metavar="GAPS", help="Gaps in percent to measure the time to, such as 5,1,0."),
    ] = None,
) -> None:
    """Say what the study found, and write a page with the evidence.

    The tables go beside the page, in a folder of its name, as CSV, Markdown and LaTeX.
    """
    from tuning.report.contents import Report
    from tuning.report.pages import report_page
    from tuning.report.selection import select
    from tuning.results.folder import StudyFolder

    with at("--targets"):
        gaps = None if targets is None else as_targets(targets.split(","))
    selection = select(folders, by_code=by_code)
    selection.targets = gaps or selection.targets
    made = Report(selection)
    for folder in map(StudyFolder.open_any_study, folders):
        if folder.has_damaged_manifest:
            say(f"{folder.manifest} is damaged or missing; `locatune run` or `sync` mends it.")
    if not (out or os.access(folders[0], os.W_OK)):
        raise InputError(f"{folders[0]}: this folder is read-only; name another page with --out")
    out = out or folders[0] / "report.html"
    require_writable(out)
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: the page's name must end in .html")
    write_text(out, report_page.render(made))
    report_page.write_parts(made, out.with_suffix(""), figures)
    tables = {name: table for section in made.sections for name, table in section.tables.items()}
    # The answer comes last, where it stays on the screen.
    for name in filter(tables.__contains__, reversed(PRINTED)):
        table = tables[name]
        rows = [*table.rows[:MOST_PRINTED], *table.footer]
        print_table(table.columns, rows, text_columns=table.text_columns)
        more = len(table.rows) - MOST_PRINTED
        print(f"{more} more rows are in {name}.csv\n" if more > 0 else "")
    print(*map(printable, [" ".join(made.verdict), *made.cautions]), sep="\n")
    parts = "tables and figures" if figures else "tables"
    say(f"Wrote {out}, and its {parts} to {out.with_suffix('')}")
