"""All the code that a user's solver reaches: further files of the user's, and installed packages.

Files are read and never run. Python's imports are followed, and so are the scripts and programs
that a script names.
"""

import ast
import glob
import importlib
import os
import re
import shutil
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from solvers.core.errors import InputError
from solvers.core.fingerprint import digest_of_json, sources_of_module
from tuning.study import imports
from tuning.study.code import content_version, joint_version, language_of, without_comments

MOST_FILES = 10_000
SCRIPT_SUFFIXES = (".py", ".sh", ".r", ".jl", ".jar", ".js", ".pl", ".rb")
_CHECKOUT = Path(__file__).resolve().parents[2]
_FRONT, _SOLVERS, _TUNING = (_CHECKOUT / name for name in ("locatune", "solvers", "tuning"))
# Through these names of `solvers`, any of its modules can be reached.
_OPEN_ENDED = {"solve", "read", "generate", "estimate_route_length", "find_algorithm"}
_CODE_BEGINNINGS = (b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")  # and Mach-O's
SYSTEM_FOLDERS = ("/bin/", "/sbin/", "/lib/", "/usr/", "/dev/", "/proc/", "/sys/")
_WORD = re.compile(r"(>\s*[\"']?|-o\s+[\"']?)?([$\w./+{}-]+)")  # after what marks it as an output


class CodeFile(NamedTuple):
    path: str
    version: str
    is_watched: bool = True  # a script may build a program that it names, so that one is not


def changed_at(path: str) -> float:
    """Copying and moving can keep a file's time of modification, but not its time of change."""
    found = os.stat(path)
    return max(found.st_mtime, found.st_ctime)


@lru_cache(MOST_FILES)
def _version_with(path: str, stamp: tuple[int, ...]) -> str:
    return content_version(Path(path))


def _version(path: str) -> str:
    found = os.stat(path)
    return _version_with(path, (found.st_size, found.st_mtime_ns, found.st_ctime_ns))


@dataclass(frozen=True)
class Reach:
    first: tuple[CodeFile, ...] = ()  # that the study itself names; they are not in `version`
    files: tuple[CodeFile, ...] = ()
    packages: tuple[imports.Package, ...] = ()
    solvers: str = ""  # the version of what it uses of ours

    @property
    def version(self) -> str:
        """Empty if nothing further is reached. No folder counts, so a study can be moved."""
        files = [[os.path.basename(each.path), each.version] for each in self.files]
        packages = [[each.name, each.version] for each in self.packages]
        parts = [files, packages, self.solvers]
        return digest_of_json(parts) if any(parts) else ""

    @property
    def has_several_modules(self) -> bool:
        return sum(each.path.endswith(".py") for each in (*self.first, *self.files)) > 1

    @property
    def names(self) -> list[str]:
        files = [os.path.basename(each.path) for each in (*self.first, *self.files)]
        packages = [f"{each.name} {each.version}" for each in self.packages]
        return [*files, *packages, *(["locatune's solvers"] if self.solvers else [])]

    def is_older_than(self, moment: float) -> bool:
        """Whether all that `version` covers has been as it is since then."""
        paths = [*(each.path for each in self.files), *(each.record for each in self.packages)]
        return not self.solvers and all(changed_at(path) < moment for path in paths)

    def edited_file(self) -> str | None:
        """One that is no longer the code that it was. A node need not have them all."""
        for file in (*self.first, *self.files):
            try:
                if file.is_watched and _version(file.path) != file.version:
                    return file.path
            except OSError:
                continue
        return None


def edit_message(path: str, solver: str) -> str:
    return (
        f"{path} differs from the code of {solver} that the study began with, so further runs "
        "would be stored under the wrong version. Undo the edit and resume, or run the study "
        "again with the new code"
    )


class Python(NamedTuple):
    """Where an interpreter looks for modules."""

    folders: tuple[str, ...]
    is_this_one: bool = True


def is_python(program: str) -> bool:
    return bool(re.fullmatch(r"(python|pypy)[\d.]*", os.path.basename(program)))


def interpreter_of(script: Path, launcher: str = "") -> Python:
    """`launcher` is the program that is given the script. Otherwise its first line decides."""
    words = [launcher]
    if script.is_file():
        with script.open("rb") as file:
            line = file.readline(500).decode("latin-1")
        words += line[2:].split() if line.startswith("#!") else []
    name = next(filter(is_python, words), "python3")
    program = Path(shutil.which(name) or sys.executable).absolute()
    added = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    folders = [str(script.resolve().parent), *added, *imports.package_folders(program)]
    return Python(tuple(folders), program.parent.parent == Path(sys.prefix))


def _is_code(path: Path) -> bool:
    """By its content, since on some disks every file is executable."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as file:
        return path.suffix.lower() in SCRIPT_SUFFIXES or file.read(4).startswith(_CODE_BEGINNINGS)


def named_files(patterns: Iterable[str], beside: Path) -> list[Path]:
    """Of a study's `files`. A folder stands for all in it but hidden files and Python's caches."""
    found: list[Path] = []
    for pattern in patterns:
        whole = os.path.join(beside, os.path.expanduser(pattern))
        wanted = os.path.join(glob.escape(str(beside)), os.path.expanduser(pattern))
        if os.path.exists(whole):
            wanted = glob.escape(whole)
        count = len(found)
        for match in glob.iglob(wanted, recursive=True):
            inside = glob.iglob(os.path.join(glob.escape(match), "**"), recursive=True)
            for path in map(Path, inside if os.path.isdir(match) else [match]):
                if path.is_file() and "__pycache__" not in path.parts:
                    found.append(path)
                if len(found) > MOST_FILES:
                    raise InputError(f"these are more than the limit of {MOST_FILES:,} files")
        if len(found) == count:
            raise InputError(f"no file matches '{pattern}' in {beside}")
        found[count:] = sorted(set(found[count:]))
    return found


class Explorer:
    """Collects a `Reach`, always in the same order. `folder` is where the solver runs."""

    def __init__(self, folder: Path, first: Sequence[Path] = ()) -> None:
        importlib.invalidate_caches()  # a module may be newer than this process
        self._folder, self._owners = folder, imports.Packages()
        self._first = {path.resolve(): CodeFile(str(path), _version(str(path))) for path in first}
        self._files: dict[Path, CodeFile] = {}
        self._followed: set[Path] = set()
        self._packages: dict[str, imports.Package] = {}
        self._own_packages: set[str] = set()
        self._solvers: set[bytes] = set()

    def reach(self) -> Reach:
        packages = tuple(sorted(self._packages.values()))
        solvers = joint_version(frozenset(self._solvers)) if self._solvers else ""
        return Reach(tuple(self._first.values()), tuple(self._files.values()), packages, solvers)

    def count_as_own(self, file: Path) -> None:
        """The package that holds the solver itself is followed file by file, even if installed."""
        if package := self._owners.owner_of(file):
            self._own_packages.add(package.name)

    def is_own(self, file: Path) -> bool:
        if imports.is_standard(file) or any(
            map(file.resolve().is_relative_to, (_FRONT, _SOLVERS, _TUNING))
        ):
            return False
        if not (package := self._owners.owner_of(file)):
            return True
        is_users = package.is_local or package.name in self._own_packages
        return is_users and package.name not in imports.our_dependencies()

    def add_module(self, file: Path, python: Python, names: Iterable[str] = ()) -> None:
        """`names` are those that its importer uses."""
        if self.is_own(file):
            self.add_file(file, python)
        elif any(map((real := file.resolve()).is_relative_to, (_FRONT, _SOLVERS))):
            if not _OPEN_ENDED.isdisjoint(names):
                self._solvers.update(map(Path.read_bytes, _SOLVERS.rglob("*.py")))
            elif real.name != "__init__.py":
                self._solvers.update(sources_of_module(real))
        else:
            package, ours = self._owners.owner_of(file), {"locatune", *imports.our_dependencies()}
            if package and package.name not in ours:
                self._packages[package.name] = package

    def add_import(self, module: str, python: Python, names: Iterable[str] = ()) -> None:
        files = imports.module_files(module, python.folders, is_this_python=python.is_this_one)
        for file in files or []:
            self.add_module(file, python, names)

    def add_file(
        self, path: Path, python: Python | None = None, *, is_watched: bool = True
    ) -> None:
        """With what it reaches. Without `python`, a Python file is a script that is started."""
        if (real := path.resolve()) in self._followed or not path.is_file():
            return
        self._followed.add(real)
        try:
            if real not in self._first:
                self._files[real] = CodeFile(str(path), _version(str(path)), is_watched)
            language = language_of(path)
        except OSError as error:
            raise InputError(f"{path}: cannot read the file ({error.strerror})") from None
        if language == "python":
            self._add_imports(path, python or interpreter_of(path))
        elif language:
            self.add_named(without_comments(path.read_bytes(), language).decode("latin-1"), path)

    def _add_imports(self, path: Path, python: Python) -> None:
        tree = imports.parsed(path.read_bytes())
        names = imports.names_in(tree)
        folders = dict.fromkeys([*python.folders, *self._added_folders(tree, path)])
        python = python._replace(folders=tuple(folders))
        for module in imports.imports_in(tree):
            if module.startswith("."):
                for file in imports.relative_files(module, path):
                    self.add_module(file, python)
            else:
                self.add_import(module, python, names)
        self.add_named("\n".join(imports.texts_in(tree)), path)

    def _added_folders(self, tree: ast.Module, path: Path) -> list[str]:
        """Those that a file may put on Python's path: what its texts name, from near it."""
        if not re.search(rb"sys\s*\.\s*path|addsitedir", path.read_bytes()):
            return []
        starts = [self._folder, *path.absolute().parents[:3]]
        texts = [text for text in imports.texts_in(tree) if re.fullmatch(r"[\w ./+-]+", text)]
        folders = (
            start / each for text in texts for each in (text, f".{text}") for start in starts
        )
        return list(dict.fromkeys(map(str, filter(os.path.isdir, [*folders, *starts]))))

    def add_named(self, text: str, script: Path | None = None) -> None:
        """The scripts and programs that a text names, from the folder or from beside the script."""
        words = _WORD.findall(text)
        outputs = {os.path.basename(word) for mark, word in words if mark}
        folders = [self._folder, *([script.parent] if script else [])]
        for word in dict.fromkeys(word for _, word in words):
            if os.path.basename(word) in outputs or word.startswith(SYSTEM_FOLDERS):
                continue
            # In "$HERE/solver" and "$(dirname $0)/solver", the start is most likely its own folder.
            tail = re.sub(r"^(\$[\w{}]*)?/", "", word)
            for path in (folder / each for each in (word, tail) for folder in folders):
                if _is_code(path) and not imports.is_environments(path):
                    self.add_file(Path(os.path.normpath(path)), is_watched=False)
                    break
