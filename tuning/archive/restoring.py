"""Laying out a study's sources as a tree, and leading the study's paths there."""

import glob
import gzip
import hashlib
import os
import re
import shlex
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import yaml

from solvers.core.errors import InputError
from solvers.core.files import read_bytes
from solvers.instances.public_sets import instances_folder, public_sets
from tuning.archive.objects import register_objects
from tuning.archive.sources import DATA, DEFAULTS, FILES, OBJECTS, File, Sources, lost, stored_file
from tuning.programs.scenario_lines import split_words
from tuning.results.folder import StudyFolder
from tuning.study.document import Document, as_list
from tuning.study.reach import is_python

_WHOLE_PATH = re.compile(r"""(?<![^\s=:,;'"(<>])(?:/|~/)[^\s:,;'"()<>]+""")
_CALLS = ("command", "wrapper", "target_runner")
_NO_PATHS = ("name", "label", "description", "features", "published")


def public_content(file: File, data: Path | None) -> bytes:
    """From wherever this machine has the public file."""
    assert file.public
    title, name = file.public
    listed = (each for one in public_sets().values() for each in one.files if each.name == name)
    hashes = {file.sha256, *(each.sha256 for each in listed)}
    roots = filter(None, [data, os.environ.get("LOCATUNE_DATA"), instances_folder()])
    own, others = PurePosixPath(file.place).name, []
    for root in roots:
        for each in dict.fromkeys([name, f"{name}.gz", own]):
            for path in filter(Path.is_file, Path(root).rglob(glob.escape(each))):
                if file.is_at(path):
                    return path.read_bytes()
                if hashlib.sha256(content := read_bytes(path)).hexdigest() in hashes:
                    return gzip.compress(content) if own.endswith(".gz") else content
                others.append(f"; {path} has another hash")
    raise InputError(
        f"the study needs the public instance {name}{''.join(others[:1])}. Get it with "
        f"`locatune fetch {title}`, or name the folder that holds it with --data or LOCATUNE_DATA"
    )


def write_file(path: Path, content: bytes | Path, *, is_executable: bool = False) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, Path):
        shutil.copyfile(content, path)
    else:
        path.write_bytes(content)
    if is_executable:
        path.chmod(path.stat().st_mode | 0o111)


def lay_out(sources: Sources, folder: StudyFolder, tree: Path, data: Path | None) -> None:
    for file in sources.files:
        if not ((stored := stored_file(folder, file, data)) or file.public):
            raise lost(file)
        content = stored or public_content(file, data)
        write_file(tree / file.place, content, is_executable=file.is_executable)


@contextmanager
def _variables(values: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


@dataclass(frozen=True)
class Restored:
    """A study whose files lie in a tree."""

    sources: Sources
    tree: Path  # a whole path

    @property
    def working_folder(self) -> Path:
        return self.tree / self.sources.working_folder

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """Its code and its defaults come before this machine's, also for a Ray that starts now."""
        sources, tree = self.sources, self.tree
        for place in (*sources.folders, sources.home, sources.working_folder, DATA):
            (tree / place).mkdir(parents=True, exist_ok=True)
        for place in sources.left_out.keys() - {OBJECTS}:  # the study's `files` must match
            if not (tree / place).exists():
                write_file(tree / place, b"")
        values = {"LOCATUNE_DEFAULTS": str(tree / DEFAULTS)}
        modules = [str(tree / place) for place in sources.python_path if (tree / place).exists()]
        programs = [str(tree / place) for place in sources.program_path]
        for name, folders in {"PYTHONPATH": modules, "PATH": programs}.items():
            if folders:
                values[name] = os.pathsep.join(filter(None, [*folders, os.environ.get(name)]))
        sys.path[:0] = modules
        try:
            with _variables(values):
                yield
        finally:
            sys.path[:] = [folder for folder in sys.path if folder not in modules]

    def _in_tree(self, text: str) -> str | None:
        """A whole path or pattern of the study's, if the tree has what it names."""
        path = PurePosixPath(os.path.normpath(re.sub("^~/", lambda _: self._user_home, text)))
        if not (path.is_absolute() and path.is_relative_to(self.sources.root or "none")):
            return None
        inside, files = str(path.relative_to(self.sources.root)), self.tree / FILES
        if os.path.exists(files / inside):
            return str(files / inside) if path != path.parent else None
        is_pattern = any(glob.iglob(inside, root_dir=files, recursive=True))
        return os.path.join(glob.escape(str(files)), inside) if is_pattern else None

    @property
    def _user_home(self) -> str:
        return f"{self.sources.user_home.rstrip('/')}/"

    def moved(self, text: str) -> str:
        """Also a path in a flag, or in a line for a shell."""
        flag = found[0] if (found := re.match(r"[-\w.]+=", text)) else ""
        if whole := self._in_tree(text[len(flag) :]):
            return flag + whole

        def inner(found: re.Match[str]) -> str:
            is_quoted = text[: found.start()].endswith(("'", '"'))
            path = self._in_tree(found[0])
            return (path if is_quoted else shlex.quote(path)) if path else found[0]

        return _WHOLE_PATH.sub(inner, text)

    def _startable(self, program: str, folder: Path) -> str:
        """An interpreter may lie elsewhere on this machine."""
        name = os.path.basename(program)
        if shutil.which(program if name == program else folder / program):
            return program
        if is_python(name):
            return sys.executable
        return name if name in self.sources.programs else program

    def _relocated(self, value: Any, key: object = None) -> Any:
        if key in _NO_PATHS:
            return value
        if isinstance(value, list):
            return [self._relocated(each, key) for each in value]
        if isinstance(value, dict):
            section = {name: self._relocated(each, name) for name, each in value.items()}
            for name in section.keys() & _CALLS if key in ("algorithm", "algorithms") else ():
                folder = self.tree / self.sources.home / str(section.get("folder") or "")
                if words := as_list(section[name] or []):
                    section[name] = [self._startable(str(words[0]), folder), *words[1:]]
            return section
        if isinstance(value, str) and key == "arguments":
            return shlex.join(map(self.moved, split_words(value)))
        return self.moved(value) if isinstance(value, str) else value

    def document(self) -> Document:
        """It keeps the text that the study was run with."""
        sources, content = self.sources, None
        if reason := sources.left_out.get(OBJECTS):
            raise InputError(f"this study cannot be run again, since {reason}")
        if any(file.place == OBJECTS for file in sources.files):
            content = register_objects((self.tree / OBJECTS).read_bytes())
        with suppress(yaml.YAMLError):
            if sources.study_file:
                content = Document.from_text(sources.text).content
            content = content or yaml.safe_load(sources.text)  # as a mapping was read
        if not isinstance(content, dict):
            raise InputError("the stored text of the study is damaged")
        path = self.tree / (sources.study_file or f"{sources.home}/study.yaml")
        content = self._relocated(content) | {"name": sources.name[:200]}
        return Document(sources.text, content, path)
