"""What a Python file imports, and where that lies. Nothing is imported to find out."""

import ast
import re
import sys
import sysconfig
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import NamedTuple

_PACKAGE_FOLDERS = ("site-packages", "dist-packages")
_IMPORTERS = ("import_module", "__import__")


class Package(NamedTuple):
    """An installed distribution."""

    name: str
    version: str
    record: str  # a file that is written when it is installed
    is_local: bool  # from a folder or a repository, where an edit need not raise the version


def parsed(source: bytes) -> ast.Module:
    """Empty for what this Python cannot read."""
    unreadable = suppress(SyntaxError, ValueError, RecursionError)
    with unreadable, warnings.catch_warnings(action="ignore"):
        return ast.parse(source)
    return ast.Module([], [])


def _last_name(node: ast.AST) -> str:
    return str(getattr(node, "attr", None) or getattr(node, "id", ""))


def names_in(tree: ast.Module) -> set[str]:
    """Of its variables, attributes and imports."""
    nodes = list(ast.walk(tree))
    return {*map(_last_name, nodes), *(node.name for node in nodes if isinstance(node, ast.alias))}


def texts_in(tree: ast.Module) -> list[str]:
    """Its string constants, but for docstrings."""
    nodes = list(ast.walk(tree))
    bare = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    constants = (node for node in nodes if isinstance(node, ast.Constant) and id(node) not in bare)
    return [node.value for node in constants if isinstance(node.value, str)]


def imports_in(tree: ast.Module) -> Iterator[str]:
    """Also those inside functions. A relative one begins with dots, and a last part may be no
    module but a name in one."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = "." * node.level + (f"{node.module}." if node.module else "")
            yield from (start + alias.name for alias in node.names)
        elif isinstance(node, ast.Call) and _last_name(node.func) in _IMPORTERS and node.args:
            first = node.args[0]
            if isinstance(first, ast.Constant) and isinstance(first.value, str):
                yield first.value


def _top_spec(name: str, folders: Sequence[str], *, is_this_python: bool) -> ModuleSpec | None:
    spec = PathFinder.find_spec(name, folders)
    if is_this_python:
        # Such finders serve editable installs. That of setuptools acts on `distutils` and `pip`.
        for finder in () if name in ("distutils", "pip") else sys.meta_path:
            if finder is not PathFinder and not (spec and spec.origin):
                spec = finder.find_spec(name, None) or spec
    return spec


def module_files(
    module: str, folders: Sequence[str], *, is_this_python: bool = True
) -> list[Path] | None:
    """Those that importing it runs, its packages' first. None if its first part is not found."""
    first, *others = module.split(".")
    if not (first and (spec := _top_spec(first, folders, is_this_python=is_this_python))):
        return None
    specs = [spec]
    for part in others:
        inside = list(specs[-1].submodule_search_locations or [])
        if part == "*":  # it brings the modules that `__all__` names
            modules = (file for folder in inside for file in sorted(Path(folder).glob("*.py")))
            return [*_files_of(specs), *modules]
        if not (inner := PathFinder.find_spec(part, inside)):
            break
        specs.append(inner)
    return _files_of(specs)


def _files_of(specs: list[ModuleSpec]) -> list[Path]:
    """A module in a zip file is known by that file."""
    origins = (getattr(each.loader, "archive", each.origin) for each in specs if each.has_location)
    return [Path(origin) for origin in origins if origin]


def relative_files(module: str, importer: Path) -> list[Path]:
    name = module.lstrip(".")
    folder = importer.parents[min(len(module) - len(name), len(importer.parents)) - 1]
    files = module_files(name, [str(folder)], is_this_python=False) or []
    return [*filter(Path.is_file, [folder / "__init__.py"]), *files]


def package_folder(file: Path) -> Path | None:
    return next((each for each in file.parents if each.name in _PACKAGE_FOLDERS), None)


def is_standard(file: Path) -> bool:
    roots = (sysconfig.get_path(name) for name in ("stdlib", "platstdlib"))
    return any(map(file.is_relative_to, roots)) and not package_folder(file)


def is_environments(file: Path) -> bool:
    """Whether it is a program of a virtual or conda environment, such as its interpreter."""
    return any((file.parent.parent / mark).exists() for mark in ("pyvenv.cfg", "conda-meta"))


def package_folders(interpreter: Path) -> list[str]:
    """Of another Python, with the folders of its editable installs."""
    places = ("local/lib/python3*/*-packages", "lib/python3*/*-packages")
    found = [each for place in places for each in sorted(interpreter.parent.parent.glob(place))]
    for listing in [file for folder in found for file in sorted(folder.glob("*.pth"))]:
        with suppress(OSError):
            lines = listing.read_text(errors="replace").splitlines()
            found += (listing.parent / line for line in lines if line.startswith(("/", ".")))
    return list(map(str, found))


def _plain_name(requirement: str) -> str:
    return re.sub(r"[-_.]+", "-", re.split(r"[^\w.-]", requirement)[0]).lower()


@cache
def our_dependencies() -> set[str]:
    with suppress(metadata.PackageNotFoundError):
        required = metadata.requires("locatune") or []
        return {_plain_name(each) for each in required if "extra ==" not in each}
    return set()


def _is_local(info: Path) -> bool:
    """conda's packages name the folder that they were built in too."""
    installer = metadata.PathDistribution(info).read_text("INSTALLER") or ""
    return (info / "direct_url.json").exists() and installer.strip() != "conda"


class Packages:
    """Which distribution installed a file. Each folder's lists are read once."""

    def __init__(self) -> None:
        self._listings: dict[Path, list[tuple[Path, str]]] = {}

    def _listed_in(self, folder: Path) -> list[tuple[Path, str]]:
        if folder not in self._listings:
            # Debian's packages list only their top-level names.
            records = [*folder.glob("*.dist-info/RECORD"), *folder.glob("*-info/top_level.txt")]
            self._listings[folder] = [
                (record, "\n" + record.read_text(errors="replace"))
                for record in records
                if record.name == "RECORD" or not record.with_name("RECORD").exists()
            ]
        return self._listings[folder]

    def owner_of(self, file: Path) -> Package | None:
        if not (folder := package_folder(file)):
            return None
        inside = file.relative_to(folder)
        lines = f"\n{inside.as_posix()},", f"\n{inside.parts[0].partition('.')[0]}\n"
        for record, listing in self._listed_in(folder):
            if any(line in listing for line in lines):
                facts = metadata.PathDistribution(record.parent).metadata
                name, version = _plain_name(facts["Name"]), facts["Version"]
                return Package(name, version, str(record), _is_local(record.parent))
        return None
