"""The files that a user's solver needs on another node, and its calls where they are copies."""

import os
import re
import stat
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from solvers.core.instance import Instance
from tuning.programs.program import Function, Program

LARGEST_SHIPMENT = 2 * 10**9  # bytes, for a node
MOST_FILES = 100_000  # in a folder
_LEFT_OUT = re.compile(r"\.git|\.ssh|__pycache__|slurm-[\d_]+\.out|\.nfs[0-9a-f]+")
# A folder with one of these is a study's, or an environment, which works only where it was made.
_ROOTED = ("locatune.json", "pyvenv.cfg", "conda-meta")


class Stamp(NamedTuple):
    """What two files have in common if they are one, or copies that rsync made."""

    size: int
    changed: int  # nanoseconds
    is_executable: bool


class Contents(NamedTuple):
    files: dict[str, Stamp]
    folders: list[str]
    links: dict[str, str]  # with their targets' whole paths

    @property
    def size(self) -> int:
        return sum(stamp.size for stamp in self.files.values())


def stamp_of(path: str) -> Stamp | None:
    """A folder's has no size and no time."""
    try:
        found = os.stat(path)
    except (OSError, ValueError):
        return None
    if not stat.S_ISREG(found.st_mode):
        return Stamp(0, 0, False)
    return Stamp(found.st_size, found.st_mtime_ns, bool(found.st_mode & stat.S_IXUSR))


def lineage(path: str) -> list[str]:
    return [path, *map(str, Path(path).parents)]


def _is_rooted(folder: str) -> bool:
    return any(os.path.exists(os.path.join(folder, name)) for name in _ROOTED)


def _is_installed(path: str) -> bool:
    """In an environment, or among Python's packages."""
    marks = (os.path.join(folder, name) for folder in lineage(path)[1:3] for name in _ROOTED[1:])
    is_package = not {"site-packages", "dist-packages"}.isdisjoint(Path(path).parts)
    return is_package or any(map(os.path.exists, marks))


def contents_of(path: str) -> Contents | None:
    """Of a file or a folder, or None for a folder past the limits."""
    contents, size = Contents({}, [], {}), 0
    pending = [path]
    while pending:
        if (each := pending.pop()) != path and os.path.islink(each):
            with suppress(OSError):
                target = os.path.join(os.path.dirname(each), os.readlink(each))
                contents.links[each] = os.path.normpath(target)
        elif os.path.isdir(each) and each != path and _is_rooted(each):
            contents.links[each] = each
        elif os.path.isdir(each):
            contents.folders.append(each)
            with suppress(OSError):
                names = (name for name in os.listdir(each) if not _LEFT_OUT.fullmatch(name))
                pending += (os.path.join(each, name) for name in names)
        elif os.path.isfile(each) and os.access(each, os.R_OK) and (stamp := stamp_of(each)):
            contents.files[each], size = stamp, size + stamp.size
        is_past = size > LARGEST_SHIPMENT or sum(map(len, (*contents, pending))) > MOST_FILES
        if is_past and contents.folders:
            return None
    return contents


def path_in(word: str, folder: str) -> tuple[str, str]:
    """What comes before it, as in `--config=`, and the path that the word would name."""
    flag = found[0] if (found := re.match(r"[-\w.]+=", word)) else ""
    return flag, os.path.normpath(os.path.join(folder, word[len(flag) :]))


class SolverFiles(NamedTuple):
    own: set[str]  # a node must have these as they are here
    installed: set[str]  # a node that has any file at such a path keeps it
    named: set[str]  # the files among them that the calls name


def _named_files(words: Iterable[str], folder: str) -> Iterator[tuple[str, bool]]:
    """Each with whether it was given from that folder."""
    for word in words:
        flag, path = path_in(word, folder)
        if os.path.isfile(path):
            yield path, os.path.join(folder, word[len(flag) :]).startswith(os.path.join(folder, ""))


def _code_folders(program: Program) -> Iterator[str]:
    """Those beside the study that hold its code, which may load more from there."""
    for source in (Path(each.path) for each in (*program.reach.first, *program.reach.files)):
        if _is_installed(str(source)):
            continue
        if isinstance(program, Function):
            roots = [each for each in program.search_path if source.is_relative_to(each)]
            if roots and not source.is_relative_to(sysconfig.get_path("stdlib")):
                yield max(roots, key=len)
        elif source.is_relative_to(program.beside):
            yield str(source.parent)


def solver_files_of(programs: Iterable[Program], instances: list[Instance]) -> SolverFiles:
    solver_files = SolverFiles(set(), set(), set())
    for program in programs:
        folder = program.folder
        solver_files.own.update(map(os.path.normpath, [folder, *_code_folders(program)]))
        for path, is_beside in _named_files(getattr(program, "words", ()), folder):
            if _is_installed(path):
                continue
            if is_beside:
                solver_files.own.add(path)
                solver_files.named.add(path)
            else:
                solver_files.installed.add(path)
        for instance in instances:
            files = {path for path, _ in _named_files(instance.arguments, folder)}
            first = [path_in(word, folder)[1] for word in instance.arguments[:1] if "/" in word]
            solver_files.own.update(files, filter(os.path.isdir, first))
            solver_files.named.update(files)
    return solver_files


@dataclass(frozen=True)
class Copies:
    """On a node: each copied file or folder lies at its own whole path below the root."""

    root: str
    paths: frozenset[str]

    def _moved(self, word: str, folder: str) -> str:
        flag, path = path_in(word, folder)
        is_found_from_folder = not os.path.isabs(word[len(flag) :]) and folder in self
        return word if is_found_from_folder or path not in self else flag + self.root + path

    def __contains__(self, path: str) -> bool:
        path = os.path.normpath(path)
        return not self.paths.isdisjoint(lineage(path)) and os.path.exists(self.root + path)

    def of_path(self, path: str) -> str:
        return self.root + path if path in self else path

    def of_instance(self, instance: Instance, folder: str) -> Instance:
        words = tuple(self._moved(word, folder) for word in instance.arguments)
        return replace(instance, arguments=words)

    def of_program(self, program: Program) -> Program:
        field = "search_path" if isinstance(program, Function) else "words"
        folder, words = program.folder, list(getattr(program, field))
        first = int(os.sep not in words[0])  # a program on the PATH
        words[first:] = (self._moved(word, folder) for word in words[first:])
        moved = {field: tuple(words), "folder": self._moved(folder, "/")}
        return replace(program, **moved)  # type: ignore[arg-type]
