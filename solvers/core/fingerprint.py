"""Hashes of code and data: they key the kernel cache and the stored runs."""

import hashlib
import inspect
import io
import json
import marshal
import pickle
import re
import textwrap
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from types import FunctionType
from typing import Any

_PACKAGE = Path(__file__).resolve().parents[1]
_IMPORT = re.compile(r"^(?:from +([\w.]+) +)?import +(\([^)]*\)|(?:.*\\\r?\n)*.*)", re.MULTILINE)


def digest(*parts: bytes) -> str:
    hasher = hashlib.sha256()
    for part in parts:
        hasher.update(len(part).to_bytes(8, "little"))
        hasher.update(part)
    return hasher.hexdigest()[:24]


def digest_of_json(value: object) -> str:
    return digest(json.dumps(value, sort_keys=True).encode())


class _PlainPickler(pickle.Pickler):
    """Writes equal values alike: sets in order, and code by its name and the values it holds."""

    def persistent_id(self, value: object) -> object:
        if isinstance(value, set | frozenset):
            return ("set", *sorted(value, key=ascii))
        if isinstance(value, type):
            return value.__qualname__
        if isinstance(function := inspect.unwrap(value) if callable(value) else None, FunctionType):
            held = [cell.cell_contents for cell in function.__closure__ or ()]
            owner = getattr(value, "__self__", None)
            return function.__qualname__, held, function.__defaults__, owner
        return None


def digest_of_value(value: object) -> str:
    """Of any object that can be pickled."""

    def pickled(*, notes_repeats: bool) -> bytes:
        pickler = _PlainPickler(written := io.BytesIO(), protocol=4)
        pickler.fast = not notes_repeats
        pickler.dump(value)
        return written.getvalue()

    try:
        return digest(pickled(notes_repeats=False))  # equal parts are one object or two by chance
    except (ValueError, RecursionError):  # it refers to itself
        return digest(pickled(notes_repeats=True))


def author_of(function: Any) -> Any:
    """What holds the code of a callable."""
    while isinstance(function, partial):
        function = function.func
    return function if hasattr(function, "__qualname__") else type(function)


def name_of(function: Any) -> str:
    return str(author_of(function).__name__).strip("<>")


def module_of(function: Any) -> str:
    return str(author_of(function).__module__)


def is_ours(function: Any) -> bool:
    return module_of(function).startswith("solvers.")


def sources_of(function: Callable[..., Any]) -> tuple[bytes, ...]:
    """The function's file, and every `solvers` module that the file reaches."""
    code = inspect.unwrap(function).__code__
    if (path := Path(code.co_filename)).is_file():
        return sources_of_module(path)
    try:
        return (textwrap.dedent(inspect.getsource(code)).encode(),)  # from a notebook's cell
    except OSError:
        return (marshal.dumps(code),)  # typed at a prompt


def sources_of_module(path: Path) -> tuple[bytes, ...]:
    return _reached(path.resolve(), path.read_bytes())  # a module can be edited and reloaded


def code_digest(function: Callable[..., Any]) -> str:
    """A hash of its sources, byte for byte."""
    return _joint_digest(sources_of(function))


@cache
def _joint_digest(sources: tuple[bytes, ...]) -> str:
    return digest(*sources)


@cache
def _reached(path: Path, source: bytes) -> tuple[bytes, ...]:
    reached, pending = {path: source}, [source]
    while pending:
        for file in _imported_files(pending.pop()) - reached.keys():
            reached[file] = _module_source(file)
            pending.append(reached[file])
    # Sorting by content keeps a hash free of the place of installation.
    return tuple(sorted(each.replace(b"\r\n", b"\n") for each in reached.values()))


_module_source = cache(Path.read_bytes)


@cache
def _imported_files(source: bytes) -> set[Path]:
    """By its imports at the top level. Parsing it all would slow every command's start."""
    modules: list[str] = []
    for package, listed in _IMPORT.findall(re.sub(r"#.*", "", source.decode("latin-1"))):
        names = re.findall(r"[\w.]+", listed)
        modules += [package, *(f"{package}.{name}" for name in names)] if package else names
    ours = (name.split(".")[1:] for name in modules if name.startswith("solvers."))
    files = (_PACKAGE.joinpath(*parts).with_suffix(".py") for parts in ours)
    return {file for file in files if file.is_file()}
