"""Copying a study's sources into its folder, as they are when it starts."""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath

from solvers.core.errors import InputError
from solvers.core.files import MEGABYTE, read_bytes, write_text
from solvers.core.fingerprint import digest_of_json
from solvers.instances.public_sets import public_sets
from tuning.archive import credentials
from tuning.archive.finding import Found
from tuning.archive.objects import pickled_objects
from tuning.archive.restoring import Restored
from tuning.archive.sources import (
    CODE,
    FILES,
    INSTANCE,
    NEARBY,
    OBJECTS,
    PACKAGES,
    File,
    Sources,
    fingerprint,
    is_safe,
    read_sources,
    safe_place,
)
from tuning.programs.program import Program
from tuning.results.folder import StudyFolder
from tuning.results.plan_file import Plan
from tuning.study.code import sha256_of
from tuning.study.document import Document
from tuning.study.plan import Study

MOST_COPIED_BYTES, MOST_COPIED_INSTANCES = 100 * MEGABYTE, 1000  # of the rest, hashes are kept
CREDENTIAL = "it may hold credentials"


def files_version(program: Program) -> str:
    return digest_of_json([[each.version for each in program.reach.first], program.reach.version])


class _Copier:
    """Once the room is used up, a file is known by its hash alone."""

    def __init__(self, folder: StudyFolder) -> None:
        self._folder, self._room = folder.copies, MOST_COPIED_BYTES
        self._instances_left = MOST_COPIED_INSTANCES

    def write(self, file: File, content: bytes) -> None:
        """Without waiting for the disk, since whoever reads a copy checks its hash."""
        copy = self._folder / file.stored_name
        if not (copy.is_file() and copy.read_bytes() == content):
            self._folder.mkdir(exist_ok=True)
            copy.write_bytes(content)

    def copy(self, file: File, path: Path) -> None:
        self._instances_left -= file.kind == INSTANCE
        is_past = file.size > self._room or (file.kind == INSTANCE and self._instances_left < 0)
        if not (is_past or file.public):
            self._room -= file.size
            self.write(file, path.read_bytes())


def _described(place: str, path: Path, kind: str, public: dict[str, tuple[str, str]]) -> File:
    """The error says why it is left out."""
    with path.open("rb") as opened:
        opening, facts = opened.read(200), os.fstat(opened.fileno())
    names = PurePosixPath(place), Path(os.path.realpath(path) if path.is_symlink() else "")
    is_private = any(credentials.is_private(each, is_instance=kind == INSTANCE) for each in names)
    if is_private or credentials.is_key(opening):
        raise InputError(CREDENTIAL)
    sha256 = unpacked = sha256_of(path)
    if path.suffix == ".gz" and any(name == path.stem for _, name in public.values()):
        unpacked = hashlib.sha256(read_bytes(path)).hexdigest()
    return File(
        place=place,
        kind=kind,
        sha256=sha256,
        size=facts.st_size,
        is_executable=bool(facts.st_mode & 0o100),
        origin=str(path),
        public=public.get(unpacked),
    )


def _add_files(sources: Sources, found: Iterable[tuple[str, Path, str]], copier: _Copier) -> None:
    sets = public_sets().items()
    public = {each.sha256: (title, each.name) for title, one in sets for each in one.files}
    for place, path, kind in sorted(found, key=lambda each: each[2] == INSTANCE):  # code first
        try:
            file = _described(safe_place(place), path, kind, public)
        except (InputError, OSError) as error:
            _leave_out(sources, place, getattr(error, "strerror", None) or str(error))
        else:
            copier.copy(file, path)
            sources.files.append(file)


def _leave_out(sources: Sources, place: str, reason: str) -> None:
    shown = place.encode(errors="replace").decode().replace("\\", "?")
    sources.left_out["".join(max(each, " ") for each in shown)] = reason


def gather(
    sources: Sources, found: Found, document: Document, study: Study, folder: StudyFolder
) -> None:
    """Copy the study's files, and add them to a record that has its options."""
    copier = _Copier(folder)
    own = (each for each in study.algorithms if not isinstance(each, Program))
    has_code = study.plugins.modules or any(hasattr(each, "reach") for each in own)
    working = Path.cwd() if has_code else found.home
    folders = {*found.folders, working, *found.python_path, *found.program_path}
    parents = {path.parent for path in (*found.kinds, *found.too_large)}
    root = Path(os.path.commonpath([*folders, *parents]))

    def place(path: Path) -> str:
        return PurePosixPath(FILES, path.relative_to(root)).as_posix()

    mirrored = [(place(path), path, kind) for path, kind in found.kinds.items()]
    _add_files(sources, [*mirrored, *((at, *each) for at, each in found.placed.items())], copier)
    for path in found.too_large - found.kinds.keys():
        _leave_out(sources, place(path), "it is large, and not among a solver's 'files'")
    try:
        objects = pickled_objects(document, study)
    except Exception as error:  # the runs will fail for the same reason
        objects, sources.left_out[OBJECTS] = None, f"its functions cannot be pickled ({error})"
    if objects and len(objects) > MOST_COPIED_BYTES:
        sources.left_out[OBJECTS] = "its functions refer to too much data"
    elif objects:
        digest = hashlib.sha256(objects).hexdigest()
        sources.files.append(File(place=OBJECTS, kind=CODE, sha256=digest, size=len(objects)))
        copier.write(sources.files[-1], objects)
    sources.root, sources.user_home = str(root), os.path.expanduser("~")
    sources.home, sources.working_folder = place(found.home), place(working)
    sources.study_file = place(found.home / document.path.name) if document.path else None
    sources.folders = sorted(filter(is_safe, map(place, folders)))
    sources.python_path = [*map(place, found.python_path), PACKAGES]
    sources.program_path = list(map(place, found.program_path))
    installed = [module for module, start in study.plugins.modules if start is None]
    sources.imports = list(dict.fromkeys([*sources.imports, *installed]))
    sources.packages, sources.programs = found.packages, list(found.programs)
    sources.solvers = {
        each.name: (files_version(each), each.version)
        for each in study.algorithms
        if isinstance(each, Program)
    }


def take_over(restored: Restored, folder: StudyFolder) -> Sources:
    """Its record, with its files copied."""
    copier = _Copier(folder)
    for file in (sources := restored.sources.model_copy(deep=True)).files:
        if file.is_at(path := restored.tree / file.place):
            copier.copy(file, path)
            file.origin = file.origin or str(path)  # an archive's files stay where they are
    return sources


def record(sources: Sources, folder: StudyFolder, plan: Plan) -> None:
    """As the present study's. Copies that no study of the folder names are removed."""
    sources.plan = fingerprint(plan)
    with suppress(InputError):
        if (last := read_sources(folder)) and last.plan == sources.plan:
            then = {file.place: file.sha256 for file in last.files if file.kind == NEARBY}
            edited = (
                each for each in sources.files if then.get(each.place, each.sha256) != each.sha256
            )
            sources.edited = sorted({*last.edited, *(file.place for file in edited)})
    write_text(folder.sources, json.dumps(sources.model_dump(), indent=1) + "\n")
    named = {file.stored_name for file in sources.files}
    with suppress(InputError):  # a record that cannot be read may name any
        for earlier in filter(None, map(read_sources, folder.earlier_studies())):
            named.update(file.stored_name for file in earlier.files)
        for copy in folder.copies.glob("*.copy"):
            if copy.name not in named:
                copy.unlink()
