"""`python -m docs.paper_figures` renews the figures of paper-parameters.md, and prints the findings
from which its sentences are written."""

from pathlib import Path

import tuning
from tuning.report.contents import Report
from tuning.report.figures import drawing
from tuning.report.selection import select
from tuning.study.shipped import shipped_studies

HERE = Path(__file__).parent
FIGURES = {"explore-ants": ["responses-by-budget"], "explore-som": ["failure-rates"]}

if __name__ == "__main__":
    for name in sorted(each for each in shipped_studies() if each.startswith("explore-")):
        report = Report(select([tuning.run(name, tracking=False)]))
        print(*(f"{section.title}: {section.text}" for section in report.sections), sep="\n")
        for kind, figure in report.figures():
            if kind in ("responses", *FIGURES.get(name, ())):
                drawing.save(figure, HERE / f"{name}-{kind}.png")
