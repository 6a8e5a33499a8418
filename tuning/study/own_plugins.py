"""The plug-ins that a study's workers must import, and where their code lies."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from solvers.core import plugins
from solvers.core.fingerprint import digest_of_json, module_of
from solvers.core.plugins import Plugin
from solvers.core.problem import Problem
from solvers.core.registry import Algorithm, Tunable
from tuning.study.imports import package_folder
from tuning.study.own_algorithms import OwnAlgorithm


class Place(NamedTuple):
    root: str  # a folder on Python's path
    # What a node needs of it: all, or one package or module if others are installed there.
    path: str


class PluginCode(NamedTuple):
    modules: tuple[tuple[str, str | None], ...] = ()  # each with the folder to import it from
    places: tuple[Place, ...] = ()
    version: str = ""  # of all the code that the study's algorithms reach


NO_PLUGINS = PluginCode()


def place_of(file: Path) -> Place:
    if root := package_folder(file):
        return Place(str(root), str(root / file.relative_to(root).parts[0]))
    roots = [each for each in map(os.path.abspath, sys.path) if file.is_relative_to(each)]
    if roots:
        return Place(nearest := max(roots, key=len), nearest)
    top = file  # an editable install may be found through a hook, and not on the path
    while (top.parent / "__init__.py").is_file():
        top = top.parent
    return Place(str(top.parent), str(top))


def plugin_code(
    named: list[Plugin], problem: Problem | None, algorithms: Iterable[Tunable]
) -> PluginCode:
    """Those that the study names, and the installed ones that it uses."""
    registered = [each for each in algorithms if isinstance(each, Algorithm)]
    functions = [*(problem.steps if problem else ()), *(each.function for each in registered)]
    owners = [plugins.owner_of(module_of(function)) for function in functions]
    needed = list(dict.fromkeys([*named, *filter(None, owners)]))
    if not needed:
        return NO_PLUGINS
    files = [plugins.file_of(each.module) for each in needed]
    reaches = [each.reach for each in registered if isinstance(each, OwnAlgorithm)]
    for reach in reaches:
        files += (Path(each.path) for each in reach.files if each.path.endswith((".py", ".so")))
    version = digest_of_json([reach.version for reach in reaches])
    places = (place_of(file.absolute()) for file in files if file)
    modules = tuple((each.module, each.root) for each in needed)
    return PluginCode(modules, tuple(dict.fromkeys(places)), version)


@contextmanager
def with_their_code(functions: Iterable[Any], cloudpickle: Any) -> Iterator[None]:
    """Whoever loads a pickle imports our modules and the plug-ins, but may be unable to import any
    other. Ray has its own copy of `cloudpickle`."""
    names = {module_of(function) for function in functions if plugins.is_sent_whole(function)}
    with ExitStack() as stack:
        for module in filter(None, map(sys.modules.get, names)):
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        yield
