"""Importing the modules that register users' algorithms and problems."""

import importlib.util
import logging
import os
import sys
import traceback
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.machinery import PathFinder
from pathlib import Path
from typing import TYPE_CHECKING

from solvers.core.errors import InputError, near
from solvers.core.fingerprint import is_ours, module_of

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

GROUP = "locatune.plugins"
_LOADERS = (Path(__file__).parents[1], Path(importlib.__file__).parent)  # ours, and Python's


@dataclass(frozen=True)
class Plugin:
    module: str
    # The folder from which it is imported, or None if Python finds it by itself.
    root: str | None
    imported: frozenset[str] = field(default=frozenset(), compare=False)  # by loading it
    # Those among them that are from that folder, each with its file's time and size.
    own: dict[str, tuple[int, int] | None] = field(default_factory=dict, compare=False)


_loaded: dict[str, Plugin] = {}  # in the order of loading
_failures: list[str] = []  # of installed ones
_waiting: "list[EntryPoint] | None" = None
_added: set[str] = set()  # folders, to the end of Python's path


def file_of(module: str) -> Path | None:
    name = getattr(sys.modules.get(module), "__dict__", {}).get("__file__")
    return Path(name) if isinstance(name, str) else None


def _stamp(module: str) -> tuple[int, int] | None:
    file = file_of(module)
    return (file.stat().st_mtime_ns, file.stat().st_size) if file and file.is_file() else None


def _is_from(module: str, root: str) -> bool:
    """Whether that folder is where it was imported from. An environment in it does not count."""
    top = Path(root, module.partition(".")[0])
    if file := file_of(module):
        return file.is_relative_to(top) or file.with_name(file.name.partition(".")[0]) == top
    folders = getattr(sys.modules.get(module), "__dict__", {}).get("__path__", ())
    return any(Path(folder).is_relative_to(top) for folder in folders)


@contextmanager
def first_on_path(folder: str | None) -> Iterator[None]:
    """Only for a while, since a file of the user's must not hide a library that is needed later."""
    importlib.invalidate_caches()
    if folder is None:
        yield
        return
    sys.path.insert(0, folder)
    try:
        yield
    finally:
        sys.path.remove(folder)


def cause_of(error: BaseException) -> str:
    """With the last place in the plug-in's own code."""
    text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if os.path.isfile(frame.filename)
        and not any(map(Path(frame.filename).is_relative_to, _LOADERS))
    ]
    if not frames:
        return text
    home = Path(frames[0].filename).parent

    def is_own(file: Path) -> bool:
        return file.is_relative_to(home) and "site-packages" not in file.relative_to(home).parts

    *_, last = (frame for frame in frames if is_own(Path(frame.filename)))
    return f"{last.filename}:{last.lineno}: {text}"


def _unload(modules: Iterable[str]) -> None:
    for name in modules:
        sys.modules.pop(name, None)


def _stands_in_the_way(other: Plugin, root: str) -> bool:
    """Whether it has been edited, or is of another folder and has a name that this one has too."""
    if other.root == root:
        return any(_stamp(name) != stamp for name, stamp in other.own.items())
    return any(PathFinder.find_spec(name, [root]) for name in other.own if "." not in name)


def _forget_outdated(root: str) -> None:
    """So that a process that runs several studies gets each one's code as it is now. The plug-ins
    of one folder go together, since they may share modules."""
    outdated = {each.root for each in _loaded.values() if _stands_in_the_way(each, root)}
    for plugin in [each for each in _loaded.values() if each.root in outdated]:
        _unload(_loaded.pop(plugin.module).own)
    sys.path[:] = [folder for folder in sys.path if folder not in _added & outdated]
    _added.difference_update(outdated)


def add_to_path(folder: str) -> None:
    """Last, for what a plug-in imports only when it is called."""
    if folder not in sys.path:
        sys.path.append(folder)
        _added.add(folder)


def path_before() -> list[str]:
    """Python's path, without the folders that were added for plug-ins."""
    return [folder for folder in sys.path if folder not in _added]


def _require_free_name(module: str, root: str) -> None:
    top = module.partition(".")[0]
    if top in sys.modules and not _is_from(top, root):
        owner = file_of(top) or "a module that is loaded"
        raise InputError(f"the name '{top}' is taken by {owner}; rename yours in {root}")


def load(module: str, root: str | None) -> Plugin:
    """Import it, unless this process has done so and its files are as they were then."""
    importlib.invalidate_caches()
    if root:
        _forget_outdated(root)
    if _loaded.get(module) == Plugin(module, root) and module in sys.modules:
        return _loaded[module]
    before = set(sys.modules)

    def own_modules() -> list[str]:
        return [name for name in sys.modules.keys() - before if root and _is_from(name, root)]

    with first_on_path(root):
        try:
            if root:
                _require_free_name(module, root)
            importlib.import_module(module)
        except (Exception, SystemExit) as error:  # a user's module may raise anything
            _unload(own_modules())
            raise InputError(f"the plug-in {module} failed to load: {cause_of(error)}") from error
        own = {name: _stamp(name) for name in own_modules()}
    if root:
        add_to_path(root)
    _loaded[module] = Plugin(module, root, frozenset(sys.modules.keys() - before), own)
    return _loaded[module]


def _holds(folder: str, module: str) -> bool:
    *packages, name = module.split(".")
    spec = PathFinder.find_spec(name, [os.path.join(folder, *packages)])
    return spec is not None and spec.origin is not None  # a bare folder registers nothing


def _of_path(path: Path) -> tuple[str, str]:
    """The module that a file or a package's folder is, and the folder to import it from."""
    path = Path(os.path.abspath(path.parent if path.name == "__init__.py" else path))
    parts, root = [path.name.removesuffix(".py")], path.parent
    while (root / "__init__.py").is_file():
        parts, root = [root.name, *parts], root.parent
    if any("." in part for part in parts):
        raise InputError(f"Python cannot import {path}, since there is a dot in its name")
    return ".".join(parts), str(root)


def _find(reference: str, folders: Sequence[Path]) -> tuple[str, str | None]:
    importlib.invalidate_caches()
    is_path = reference.endswith(".py") or not set("/\\").isdisjoint(reference)
    if not is_path and not all(reference.split(".")):
        raise InputError(f"expected a module or a Python file, got '{reference}'")
    for folder in map(os.path.abspath, folders):
        path = Path(folder, os.path.expanduser(reference))
        if is_path and (path.is_file() or (path / "__init__.py").is_file()):
            return _of_path(path)
        if not is_path and _holds(folder, reference):
            return reference, folder
    top = reference.partition(".")[0]
    if not is_path and (top in sys.modules or importlib.util.find_spec(top)):
        return reference, None
    names = [path.stem for folder in folders for path in folder.glob("*.py")]
    places = " or ".join(dict.fromkeys(map(os.path.abspath, folders)))
    installed = "" if is_path else ", and none is installed"
    hint = near(Path(reference).stem, names).strip()
    raise InputError(f"no plug-in '{reference}' is in {places}{installed}{hint and '; '}{hint}")


def load_named(references: Iterable[str], beside: Path = Path()) -> list[Plugin]:
    """Modules or files, looked for in that folder, in the present one, and among the installed."""
    return [load(*_find(reference, [beside, Path()])) for reference in references]


def _installed() -> "list[EntryPoint]":
    from importlib import metadata  # slow to import

    return sorted(metadata.entry_points(group=GROUP), key=lambda entry: entry.name)


def are_installed() -> bool:
    return bool(_installed())


def load_installed() -> None:
    """Those of the entry point group. One that fails is only warned of, since the command may not
    need it. A plug-in may call this while it is loaded, to get another's problem."""
    global _waiting
    if _waiting is None:
        _waiting = _installed()
    while _waiting:
        entry = _waiting.pop(0)
        try:
            load(entry.value.partition(":")[0].strip(), None)
        except InputError as error:
            package = entry.dist.name if entry.dist else entry.name
            _failures.append(f"{error} (it is installed as part of {package})")
            logging.getLogger("locatune").warning("%s", _failures[-1])


def advice() -> str:
    """To follow the error for a name that nothing has registered."""
    return "; ".join(["", *_failures]) or "; 'imports' in a study, or --import, loads your own"


def owner_of(module: str) -> Plugin | None:
    """The plug-in whose loading has imported it."""
    return next((each for each in _loaded.values() if module in each.imported), None)


def is_sent_whole(function: object) -> bool:
    """Whether a worker gets it as it is in memory. Ours and the plug-ins' are imported there."""
    return not (is_ours(function) or owner_of(module_of(function)))
