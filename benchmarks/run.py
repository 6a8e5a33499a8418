"""Runs the studies that docs/benchmarks.md names, and writes their tables into that page.

A table stands below a mark such as `<!-- gaps: belgian schneider -->`, which names a function of
tables.py and its studies. `weber-paper/3` is that study with three seeds.
"""

import argparse
import importlib
import io
import os
import re
import sys
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

import pandas as pd
import tables
from measures import figures
from measures.studies import content_of
from records import keep_records

import tuning
from tuning.execution.actor import installed_code
from tuning.execution.connection import connected
from tuning.execution.private_ray import starting_ray
from tuning.study.document import Document

HERE = Path(__file__).absolute().parent
PAGE, OUT = HERE.parent / "docs" / "benchmarks.md", HERE.parent / "locatune-out" / "benchmarks"
MARKED_TABLE = re.compile(r"(<!-- (\w+): ([^>]+) -->\n)(\n(?:\|.*\n)+)?")
PEERS = ("fasterpam", "hgs", "kmeans", "pot_alternation", "pyvrp_routers", "vroom_router")


def shrunk(name: str, content: dict) -> dict:
    """At the size that quick.yaml gives it."""
    sizes = Document.from_file(HERE / "quick.yaml").content
    content = content | sizes["every study"] | sizes["problems"].get(content.get("problem"), {})
    if "tune" in content:
        content |= {"tune": content["tune"] | {"runs": 12}, "test_instances": content["instances"]}
        if "depends_on" in content["tune"]:  # only the budget varies at this size
            content["tune"]["depends_on"], content["budget"] = ["seconds"], sizes["two budgets"]
    if "published" in content:  # which are of other instances
        beside = content["algorithms"][0]["name"]
        content["published"] = {"A paper": {"beside": beside, "gap_pct": {"*": 1}}}
    return content | sizes["studies"].get(name, {})


def finish(named: str, out: Path, *, is_quick: bool) -> tables.Finished:
    name, _, seeds = named.partition("/")
    content = content_of(name) | ({"seeds": int(seeds)} if seeds else {})
    content = shrunk(name, content) if is_quick else content
    # A function's runs are reused while its own file is the same, but these measure all our code.
    folder = (out if "problem" in content else out / installed_code()) / name
    print(f"\n{name}", file=sys.stderr)
    with redirect_stdout(io.StringIO()):
        tuning.run(content, out=folder, tracking=False, retry_failed=True)
    study = tables.Finished(name, content, folder)
    if len(broken := study.runs[study.runs.status.isin(["failed", "timeout"])]):
        raise SystemExit(f"{name}: {len(broken)} runs failed. One said:\n{broken.error.iloc[0]}")
    if not is_quick:
        keep_records(study)
    return study


def as_markdown(table: pd.DataFrame) -> str:
    head, *rows = [list(table), *table.fillna("").astype(str).to_numpy().tolist()]
    lines = [f"| {' | '.join(row)} |\n".replace("|  ", "| ") for row in (head, *rows)]
    return "".join([lines[0], "|---" * len(head) + "|\n", *lines[1:]])


def main(chosen: list[str], out: Path, *, is_quick: bool) -> None:
    """A table is written once all its studies have run, and so an interruption loses none."""
    marks = [
        (each[1], each[2], each[3].split()) for each in MARKED_TABLE.finditer(PAGE.read_text())
    ]
    known = {named.partition("/")[0] for *_, studies in marks for named in studies}
    if unknown := set(chosen) - known:
        raise SystemExit(
            f"no table names {', '.join(unknown)}; there are: {' '.join(sorted(known))}"
        )
    for mark, kind, studies in marks:
        wanted = [each for each in studies if each.partition("/")[0] in (chosen or known)]
        if not wanted:
            continue
        finished = [finish(each, out, is_quick=is_quick) for each in wanted]
        print(table := as_markdown(getattr(tables, kind)(*finished)), flush=True)
        if wanted == studies and not is_quick:
            page = PAGE.read_text()
            old = next(each[0] for each in MARKED_TABLE.finditer(page) if each[1] == mark)
            PAGE.write_text(page.replace(old, f"{mark}\n{table}"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("studies", nargs="*", help="all, if none is named")
    parser.add_argument("--quick", action="store_true", help="at a tiny size, and write nothing")
    arguments = parser.parse_args()
    os.chdir(HERE)  # where the studies' functions are found
    for peer in PEERS:
        importlib.import_module(f"peers.{peer}")
    with tempfile.TemporaryDirectory() as scratch:
        place = Path(scratch) if arguments.quick else OUT
        (kept := place / installed_code() / "figures").mkdir(parents=True, exist_ok=True)
        # Workers inherit these. At Ray's usual low priority, a measured command would differ.
        os.environ.update({figures.FOLDER: str(kept), "RAY_worker_niceness": "0"})
        os.environ["PYTHONPATH"] = os.pathsep.join(
            filter(None, [str(HERE), os.getenv("PYTHONPATH")])
        )
        with starting_ray(None) as ray, connected(None, ray):
            main(arguments.studies, place, is_quick=arguments.quick)
