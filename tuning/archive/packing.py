"""From a study folder to its archive. The folder is only read."""

import json
import re
import tempfile
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from solvers.core.errors import InputError
from solvers.core.files import LARGEST_FILE, require_writable
from tuning.archive import listing
from tuning.archive.credentials import REDACTED, Redactor
from tuning.archive.finding import LONGEST_SCRIPT
from tuning.archive.restoring import write_file
from tuning.archive.sources import CODE, EARLIER_STUDY, File, Sources, lost, sources_of, stored_file
from tuning.archive.study_rows import study_rows
from tuning.archive.zip_file import RESULTS, Index, member_of, write_archive
from tuning.report.contents import Report
from tuning.report.pages import report_page
from tuning.report.selection import select
from tuning.results.folder import FOLDER_FORMAT, StudyFolder
from tuning.results.plan_file import Plan, codes_of, is_finished_search, read_plan
from tuning.results.store import read_part
from tuning.study.reach import SCRIPT_SUFFIXES
from tuning.terminal import counted

_FIGURES = ("pdf", "svg", "png")
_COMPRESSED = (".npz", ".gz", ".zip", ".jar", ".xlsx", ".parquet")  # an edit would break them
_UNPINNED = ("python", "locatune")  # pip cannot get these by their names


class _Tree:
    """The archive's files, as they are gathered. Each is redacted on its way in."""

    def __init__(self, path: Path) -> None:
        self.path, self.kinds, self.redacted = path, dict[str, str](), list[str]()
        self.redactor = Redactor()

    def put(
        self, place: str, kind: str, content: bytes | Path, *, is_executable: bool = False
    ) -> None:
        if isinstance(content, Path) and content.stat().st_size <= LARGEST_FILE:
            content = content.read_bytes()
        if isinstance(content, bytes) and not place.endswith(_COMPRESSED):
            is_script = place.lower().endswith(SCRIPT_SUFFIXES) or content.startswith(b"#!")
            before, content = content, self.redactor.content(content, is_script=is_script)
            self.redacted += [place] if content != before else []
        write_file(self.path / place, content, is_executable=is_executable)
        self.kinds[place] = kind

    def put_json(self, place: str, kind: str, content: Any) -> None:
        self.redacted += [place] if (redacted := self.redactor.value(content)) != content else []
        write_file(self.path / place, json.dumps(redacted, indent=1).encode() + b"\n")
        self.kinds[place] = kind

    def put_rows(self, place: str, kind: str, part: Path) -> None:
        table = read_part(part)
        for name in ("error", "params", "options", "features", "configuration", "instance"):
            texts = filter(None, table[name].unique().to_pylist())
            if redacted := {
                text: new for text in texts if (new := self.redactor.text(text)) != text
            }:
                column = [redacted.get(text, text) for text in table[name].to_pylist()]
                at = table.schema.get_field_index(name)
                table = table.set_column(at, name, pa.array(column, pa.string()))
                self.redacted.append(place)
        (self.path / place).parent.mkdir(parents=True, exist_ok=True)
        pq.write_table(table, self.path / place, compression="zstd")
        self.kinds[place] = kind


def _put_sources(
    tree: _Tree, folder: StudyFolder, sources: Sources, data: Path | None
) -> list[File]:
    """Returns them as they are in the archive."""
    files = []
    for file in sources.files:
        packed: dict[str, object] = {"origin": ""}
        if not file.public:
            if not (stored := stored_file(folder, file, data)):
                raise lost(file)
            if file.kind == EARLIER_STUDY and file.place.endswith(".parquet"):
                tree.put_rows(file.place, file.kind, stored)
            else:
                tree.put(file.place, file.kind, stored, is_executable=file.is_executable)
            packed |= member_of(tree.path / file.place, file.kind).model_dump()
        files.append(file.model_copy(update=packed))
    return files


def _put_results(tree: _Tree, folder: StudyFolder, sources: Sources, plan: Plan) -> None:
    """Only what is named here, so nothing of MLflow's."""
    manifest = {"format": FOLDER_FORMAT, "name": folder.name, "history": folder.history}
    tree.put(f"{RESULTS}/study.yaml", "study", sources.text.encode())
    tree.put_json(f"{RESULTS}/locatune.json", "results", manifest | {"machines": folder.machines})
    tree.put_json(f"{RESULTS}/sources.json", "results", sources.model_dump())
    tree.put_json(f"{RESULTS}/plan.json", "results", plan)
    for part in folder.store.parts():
        tree.put_rows(f"{RESULTS}/runs/{part.name}", "rows", part)
    mapped = {each["places"] for each in plan["instances"]}
    files = [path for path in sorted(folder.places.glob("*.npz")) if path.name in mapped]
    for path in files:
        tree.put(f"{RESULTS}/places/{path.name}", "results", path)
    for path in filter(
        Path.is_file, [folder.winner, folder.optuna_journal] if plan["search"] else []
    ):
        tree.put(f"{RESULTS}/{path.name}", "results", path)


def _put_report(tree: _Tree, folder: StudyFolder) -> None:
    """It is made anew, so that it shows the packed rows. It has figures if the folder's has."""
    results, parts = tree.path / RESULTS, folder.study_path / "report"
    figures = next((each for each in _FIGURES if any(parts.glob(f"*.{each}"))), None)
    with chdir(tree.path):  # the report may name its folder
        report = Report(select([Path(RESULTS)]))
        (results / "report.html").write_text(report_page.render(report), "utf-8")
        report_page.write_parts(report, results / "report", figures)
    for path in (results / "report.html", *sorted((results / "report").iterdir())):
        tree.kinds[path.relative_to(tree.path).as_posix()] = "report"


def _notes_on_files(sources: Sources, tree: _Tree) -> Iterator[str]:
    whole = {file.origin.encode(errors="replace") for file in sources.files if file.origin}
    for file in sources.files:
        if file.origin and Path(file.origin).is_file() and not file.is_at(Path(file.origin)):
            yield f"{file.place} has changed since the study ran. The archive has it as it was."
        if file.kind == CODE and file.size < LONGEST_SCRIPT and not file.public:
            named = re.findall(rb"/[\w./+-]+", (tree.path / file.place).read_bytes())
            for path in sorted(whole.intersection(named)) if file.origin else ():
                yield f"{file.place} names the whole path {path.decode()}, which others lack."
    for place in sources.edited:
        yield f"{place} changed between two starts of the study. The archive has the later one."
    if tree.redacted:
        places = ", ".join(dict.fromkeys(tree.redacted))
        yield f"{REDACTED} stands for passwords or tokens in {places}."
    if sources.programs:
        yield f"It needs these programs to be installed: {', '.join(sources.programs)}."
    if not sources.root:
        yield "The folder has not stored whether an installed export stood behind a preset."


def _notes_on_runs(rows: pd.DataFrame, folder: StudyFolder, plan: Plan) -> Iterator[str]:
    if not is_finished_search(plan) and (plan["search"] or len(rows) < plan["runs"]):
        yield "The study is unfinished."
    if old := int((rows.code != rows.algorithm.map(codes_of(plan))).sum()):
        yield f"Earlier code, which the archive lacks, did {counted(old, 'run')} that it counts."
    if others := folder.store.count() - len(rows):
        yield f"The rows have {counted(others, 'more run')}, of other studies or other code."
    if unknown := set(rows.host.dropna()) - {each["host"] for each in folder.machines}:
        yield f"The hardware of {', '.join(sorted(unknown))} was not recorded."


def _index(folder: StudyFolder, sources: Sources, rows: pd.DataFrame) -> Index:
    ours = [each for each in folder.history if each["study"] == sources.text] or folder.history
    versions = (ours[-1]["versions"] if ours else {}) | sources.packages
    tracked = filter(Path.exists, (folder.mlflow_database, folder.artifacts))
    index = Index(
        name=sources.name,
        runs=len(rows),
        cpu_seconds=rows.seconds.sum(),
        versions={name: version for name, version in versions.items() if version},
        machines=[each for each in folder.machines if each["host"] in set(rows.host.unique())],
        left_out=sources.left_out | {each.name: "it is MLflow's copy" for each in tracked},
    )
    index.left_out["the environment's variables and tracking settings"] = "they are private"
    for file in sources.files:
        if file.public:
            title, name = file.public
            index.public.setdefault(title, {})[name] = file.sha256
    return index


def pack(path: Path, out: Path, data: Path | None = None) -> Index:
    folder = StudyFolder.open_any_study(path)
    require_writable(out)
    if out.suffix.lower() != ".zip":
        raise InputError(f"{out}: the archive's name must end in .zip")
    plan, sources = read_plan(folder), sources_of(folder)
    assert plan
    index = _index(folder, sources, rows := study_rows(folder, plan))
    with tempfile.TemporaryDirectory(prefix="locatune-") as scratch:
        tree = _Tree(Path(scratch))
        files = _put_sources(tree, folder, sources, data)
        _put_results(tree, folder, sources.model_copy(update={"files": files}), plan)
        _put_report(tree, folder)
        index.notes = [*_notes_on_files(sources, tree), *_notes_on_runs(rows, folder, plan)]
        index = Index.model_validate(tree.redactor.value(index.model_dump()))
        pins = (
            f"{name}=={each}\n" for name, each in index.versions.items() if name not in _UNPINNED
        )
        tree.put("requirements.txt", "guide", "".join(pins).encode())
        index.members = {at: member_of(tree.path / at, kind) for at, kind in tree.kinds.items()}
        (readme := tree.path / "README.md").write_text(listing.readme(index, out), "utf-8")
        index.members[readme.name] = member_of(readme, "guide")
        write_archive(index, tree.path, out)
    return index
