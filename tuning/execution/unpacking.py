"""A worker's side of `packing.py`: instances, algorithms and plug-ins, each fetched once."""

import copy
import functools
import os
import pickle
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import ray

from solvers.core import plugins
from solvers.core.cache import machine_cache_folder
from solvers.core.fingerprint import digest_of_json
from solvers.core.instance import Instance
from solvers.core.registry import Algorithm, adopt_problem
from tuning.execution.packing import Packed
from tuning.programs.program import Program
from tuning.programs.solver_files import Copies
from tuning.study.imports import package_folder
from tuning.study.own_plugins import PluginCode
from tuning.study.reach import edit_message

CACHED_INSTANCES = 64
NUMBA_CACHE = "NUMBA_CACHE_DIR"
_USUAL_NUMBA_CACHE = os.environ.get(NUMBA_CACHE)


@functools.lru_cache(CACHED_INSTANCES)
def fetch_instance(reference: Any) -> Instance:
    # Arrays arrive read-only, for which numba would compile everything a second time.
    instance: Instance = copy.deepcopy(ray.get(reference))
    if instance.definition:
        adopt_problem(instance.definition)
    return instance


def use_numba_cache(folder: str | None) -> None:
    """For this process, and for those that it starts."""
    if folder == os.environ.get(NUMBA_CACHE):
        return
    if folder is None:
        del os.environ[NUMBA_CACHE]
    else:
        os.environ[NUMBA_CACHE] = folder
    if numba := sys.modules.get("numba"):
        numba.core.config.reload_config()


def _numba_cache_for(version: str) -> str:
    """numba's own cache misses an edit of a callee in another file."""
    return str(Path(_USUAL_NUMBA_CACHE or machine_cache_folder() / "kernels", f"own-{version}"))


class Fetched(NamedTuple):
    algorithm: Algorithm | Program
    numba_cache: str | None


class Edited(Exception):
    """This worker has found a file of an algorithm's code changed."""


def _first_installed() -> int:
    after = (at for at, each in enumerate(sys.path) if package_folder(Path(each, "any")))
    return next(after, len(sys.path))


@functools.cache
def _load_plugins(code: PluginCode, copies: Copies | None) -> None:
    if code.modules:  # a kernel's cache is chosen when its module is imported
        use_numba_cache(_numba_cache_for(code.version))
    roots: dict[str | None, str | None] = {}  # as this node has them
    for root, path in code.places:
        if copies and path in copies:
            roots[root] = copies.root + root
            # Before any other version that is installed, and after the standard library.
            sys.path.insert(_first_installed(), copies.root + root)
        else:
            plugins.add_to_path(root)
    for module, folder in code.modules:
        plugins.load(module, roots.get(folder, folder))


def _require_same_code(packed: Packed, copies: Copies | None) -> None:
    reach = packed.reach
    if copies:
        files = (each._replace(path=copies.of_path(each.path)) for each in reach.files)
        reach = replace(reach, files=tuple(files))
    if packed.is_watched_by_worker and (path := reach.edited_file()):
        raise Edited(edit_message(path, packed.name))


@functools.cache
def fetch_algorithm(reference: Any, copies: Copies | None) -> Fetched:
    packed: Packed = ray.get(reference)
    reach, folder = packed.reach, _USUAL_NUMBA_CACHE
    if reach.has_several_modules:
        versions = [[each.version for each in reach.first], reach.version]
        folder = _numba_cache_for(digest_of_json(versions))
    try:
        _load_plugins(packed.plugins, copies)
        use_numba_cache(folder)
        return Fetched(pickle.loads(packed.pickled), folder)
    finally:  # also if they failed, of which an edit may be the cause
        _require_same_code(packed, copies)
