"""The record of a study's sources: the files that it read, and the options that it was given.

Each file has a *place* in a tree from which the study can be run. `files/` there mirrors the
user's folders from their common root on, so that relative paths hold. `data/` has the instances
that were looked up by name, `defaults/` the installed presets, and `packages/` installed code.
"""

import os
import re
import shlex
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Annotated, TypeVar

from pydantic import AfterValidator, BaseModel, ValidationError

from solvers import built_in
from solvers.core.errors import InputError
from solvers.core.fingerprint import digest_of_json, is_ours
from solvers.core.presets import NAMED_PRESETS
from solvers.core.registry import find_algorithm, options_of
from tuning.results.damage import DamagedFile, read_stored_json
from tuning.results.folder import StudyFolder
from tuning.results.plan_file import Plan, codes_of, read_plan
from tuning.study.code import sha256_of
from tuning.study.document import Document, as_list
from tuning.study.schema import parse

SOURCES_FORMAT = 1
FILES, DATA, DEFAULTS, PACKAGES, OBJECTS = "files", "data", "defaults", "packages", "objects.pickle"
INSTANCE, CODE, EARLIER_STUDY = "instance", "code", "earlier study"  # among the kinds of files
NEARBY = "data"  # the kind of a file that the code may read, though the study does not name it

Model = TypeVar("Model", bound=BaseModel)


def is_safe(name: str) -> bool:
    """Whether it stays inside its folder, on any system."""
    has_bad_part = not {"", ".", ".."}.isdisjoint(name.split("/"))
    return not (has_bad_part or re.search(r"^.{1000}|^\w:|[\\\x00-\x1f\ud800-\udfff]", name))


def safe_place(name: str) -> str:
    if not is_safe(name):
        raise InputError(
            f"the path {name[:200]!a} is unsafe, and may lead outside the archive's folder"
        )
    return name


Place = Annotated[str, AfterValidator(safe_place)]


class File(BaseModel):
    place: Place
    kind: str
    sha256: str
    size: int
    is_executable: bool = False
    origin: str = ""  # its whole path when the study ran
    public: tuple[str, Place] | None = None  # its public set, and its name there

    @property
    def stored_name(self) -> str:
        """No study's pattern, such as `**/*.py`, is to match a copy."""
        return f"{self.sha256[:16]}-{PurePosixPath(self.place).name[-50:]}.copy"

    def is_at(self, path: Path) -> bool:
        return path.is_file() and sha256_of(path) == self.sha256


class Sources(BaseModel):
    format: int = SOURCES_FORMAT
    name: str
    text: str
    plan: str = ""  # the `fingerprint` of the plan that it belongs to
    root: str = ""  # the folder that `files/` mirrors
    user_home: str = ""  # for which `~` stood
    study_file: Place | None = None  # none for a mapping or a scenario
    home: Place = FILES  # from which the study's paths start
    working_folder: Place = FILES
    imports: list[str] = []  # beside the study's own
    seeds: int | None = None
    timeout: float | None = None
    fail_timeouts: bool = False
    files: list[File] = []
    folders: list[Place] = []  # which must exist, even if empty
    python_path: list[Place] = []
    program_path: list[Place] = []
    left_out: dict[Place, str] = {}  # with the reasons
    edited: list[Place] = []  # between two starts, without a change of the code's version
    packages: dict[str, str] = {}  # installed ones that the user's code imports, with versions
    programs: list[str] = []  # installed ones that it starts
    solvers: dict[str, tuple[str, str]] = {}  # by a program's name: its files' version, and its own


def fingerprint(plan: Plan) -> str:
    return digest_of_json([codes_of(plan), [each["identity"] for each in plan["instances"]]])


def validated(model: type[Model], content: object, name: object) -> Model:
    try:
        return model.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"]))
        raise DamagedFile(f"{name} is damaged at '{where}': {first['msg']}") from None


def read_sources(folder: StudyFolder) -> Sources | None:
    if not folder.sources.is_file():
        return None
    content = read_stored_json(folder.sources, "list of sources", SOURCES_FORMAT, set())
    return validated(Sources, content, folder.sources)


def _needs_no_files(document: Document) -> bool:
    """Whether it has only our problems, algorithms, presets and generators."""
    section = parse(document)
    if section.imports or not section.problem or section.problem not in built_in.PACKAGES:
        return False
    if section.external or section.best_known is not None:
        return False
    if section.tune and (section.tune.start_from or ":" in section.tune.sampler.name):
        return False
    declared = options_of(section.problem)
    for entry in [*section.instances, *(section.test_instances or ())]:
        for key in entry.keys() & declared.keys():
            kind = declared[key].kind
            texts = {each for each in as_list(entry[key]) if isinstance(each, str)}
            if any(map(kind.names_file, texts)) or (kind.is_function and texts):
                return False
        if entry.keys() & {"file", "best_known"}:
            return False
    return all(
        not (each.program_keys or each.files)
        and each.preset in NAMED_PRESETS
        and is_ours(find_algorithm(section.problem, each.name).function)
        for each in section.solvers
    )


def sources_of(folder: StudyFolder) -> Sources:
    """A folder of release 0.1 or 0.2 has no record, which not every study needs."""
    sources, plan = read_sources(folder), read_plan(folder)
    if sources and plan and sources.plan == fingerprint(plan):
        return sources
    with suppress(InputError):
        if plan and _needs_no_files(document := Document.from_file(folder.study_file)):
            name, seeds = plan["name"], plan["seeds"]
            count = seeds["to"] if isinstance(seeds, dict) and seeds["from"] == 1 else None
            is_counted = not (plan["search"] or "explore" in plan)
            return Sources(
                name=name,
                text=document.text,
                plan=fingerprint(plan),
                study_file=f"{FILES}/study.yaml",
                seeds=count if is_counted else None,  # --seeds may have replaced the study's
            )
    raise InputError(
        f"{folder.study_path}: this folder has not stored its study's code, presets and instances. "
        f"`locatune run STUDY --out {shlex.quote(str(folder.path))}` stores them, with the study "
        "file in its original place. Add --keep-old-code to keep the runs, if the code does what "
        "it did then"
    )


def stands_for_file(study_file: Path) -> bool:
    """Whether it is a folder's copy of a study, and not a file that its user edits and runs."""
    with suppress(InputError, OSError, ValueError):
        if sources := read_sources(StudyFolder.open_any_study(study_file.parent)):
            origins = (Path(each.origin) for each in sources.files if each.kind == "study")
            is_original = study_file.resolve() in map(Path.resolve, origins)
            return not is_original and study_file.read_text("utf-8") == sources.text
    return False


def stored_file(folder: StudyFolder, file: File, data: Path | None) -> Path | None:
    """Where it still is as it was: the folder's copy, the original, or a file under `data`."""
    parts, roots = file.place.split("/"), filter(None, [data, os.environ.get("LOCATUNE_DATA")])
    moved = (Path(root, *parts[start:]) for root in roots for start in range(1, len(parts)))
    places = [folder.copies / file.stored_name, Path(file.origin), *moved]
    return next(filter(file.is_at, places), None)


def lost(file: File) -> InputError:
    return InputError(
        f"{file.origin or file.place}: this {file.kind} file has changed or gone since the study "
        "ran, and the folder has no copy of it. Put it back, name its folder with --data, or "
        "run the study again"
    )
