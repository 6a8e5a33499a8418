"""Keeping the cheapest solution that a benchmark finds below a best-known value."""

import json
from pathlib import Path

from measures.studies import instances_in
from tables import Finished

import tuning

FOLDER = Path(__file__).parent / "records"
PROBLEMS = ("routing", "planar-lrp", "discrete-lrp")  # whose lists have enough digits to tell


def keep_records(study: Finished) -> None:
    if study.content.get("problem") not in PROBLEMS:
        return
    runs = study.runs
    below = runs[runs.is_known & (runs.cost < runs.reference - runs.slack)]
    if below.empty:
        return
    files = {each.name: Path(each.arguments[0]) for each in instances_in(study.content)}
    solutions = tuning.load(study.folder).set_index("key").solution
    for run in below.itertuples():
        record = FOLDER / run.problem / f"{files[run.instance].stem}.json"
        if not record.exists() or run.cost < json.loads(record.read_text())["objective"] * (
            1 - 1e-9
        ):
            record.parent.mkdir(exist_ok=True)
            record.write_text(solutions[run.key] + "\n")
