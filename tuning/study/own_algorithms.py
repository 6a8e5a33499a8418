"""The version of an algorithm that a user has registered.

Its function goes to the workers as it is in memory, with all that it refers to. So beside files,
its version covers what no file has: the functions of a notebook's other cells, and the values of
variables.
"""

import bisect
import dis
import hashlib
import inspect
import sys
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from solvers.core.fingerprint import digest, digest_of_json, is_ours, module_of
from solvers.core.plugins import file_of, is_sent_whole
from solvers.core.registry import Algorithm, find_problem
from tuning.study.code import algorithm_version
from tuning.study.reach import Explorer, Python, Reach

_PLAIN = (type(None), bool, int, float, complex, bytes, range, type(...))
_JUMPS, _IDLE_STEPS = {*dis.hasjrel, *dis.hasjabs}, ("NOP", "EXTENDED_ARG")
# Of a class's attributes, these follow from its place in a file, or from the others.
_IDLE_ATTRIBUTES = {"_abc_impl", "__doc__", "__firstlineno__", "__slotnames__", "__dict__"}
_IDLE_ATTRIBUTES |= {"__weakref__", "__module__", "__annotations__", "__dataclass_fields__"}


@dataclass(frozen=True)
class OwnAlgorithm(Algorithm):
    version: str = ""
    reach: Reach = field(default_factory=Reach)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _operand(value: object) -> object:
    if isinstance(value, CodeType):
        return _instructions(value)
    return sorted(map(ascii, value)) if isinstance(value, frozenset) else value


def _instructions(code: CodeType) -> str:
    """A hash that line numbers, comments and docstrings do not change."""
    kept = [each for each in dis.get_instructions(code) if each.opname not in _IDLE_STEPS]
    offsets = [each.offset for each in kept]

    def position(offset: int) -> int:
        return bisect.bisect_left(offsets, offset)

    steps: list[object] = [inspect.getargs(code)]
    for each in kept:
        operand = position(each.argval) if each.opcode in _JUMPS else _operand(each.argval)
        if each.opname == "KW_NAMES":  # Python 3.11 does not look this one up
            operand = code.co_consts[each.arg or 0]
        steps.append((each.opname, operand))
    for entry in getattr(dis.Bytecode(code), "exception_entries", ()):
        steps.append([position(offset) for offset in entry[:3]])
    return digest(ascii(steps).encode())


@cache
def _instructions_in(source: bytes) -> set[str]:
    try:
        with warnings.catch_warnings(action="ignore"):
            module = compile(source, "", "exec", dont_inherit=True)
    except (SyntaxError, ValueError):
        return set()
    return set(map(_instructions, _nested(module)))


class _Values:
    """Walks through all that an object refers to. Code that is not the user's counts by name."""

    def __init__(self, explorer: Explorer, home: Path) -> None:
        self._explorer, self._home = explorer, str(home)
        self._python = Python(tuple(str(Path(each).absolute()) for each in sys.path))
        self._seen: dict[int, tuple[int, object]] = {}  # each is kept, so that its id stays its own
        self._owned: dict[str, bool] = {}

    def version(self, start: object) -> str:
        hasher, pending = hashlib.sha256(), [start]
        while pending:
            value = pending.pop()
            if type(value) in _PLAIN:
                hasher.update(ascii(hex(value) if type(value) is int else value).encode() + b";")
            elif type(value) is str or isinstance(value, PurePath):  # its folder may be moved
                hasher.update(ascii(str(value).removeprefix(self._home)).encode())
            elif id(value) in self._seen:
                hasher.update(f"seen {self._seen[id(value)][0]};".encode())
            else:
                if type(value) not in (tuple, frozenset):  # equal ones are shared or not by chance
                    self._seen[id(value)] = len(self._seen), value
                parts = list(self._parts(value))
                hasher.update(f"{type(value).__name__} {len(parts)};".encode())
                pending += reversed(parts)
        return hasher.hexdigest()

    def _is_own(self, name: str | None) -> bool:
        """Notes the module. One without a file, as a notebook's, is the user's."""
        if (name := name or "builtins") not in self._owned:
            module = sys.modules.get(name)
            if (file := file_of(name)) and file.is_file():
                self._explorer.add_module(file, self._python)
                self._owned[name] = name == "__main__" or self._explorer.is_own(file)
            else:
                self._owned[name] = not getattr(module, "__spec__", None)
        return self._owned[name]

    def _parts(self, value: Any) -> Iterable[object]:
        if type(value) in (tuple, list):
            return list(value)
        if type(value) is dict:
            return value.items()
        if type(value) in (set, frozenset):
            return sorted(value, key=ascii)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return str(value.dtype), value.shape, digest(value.tobytes())
        if isinstance(value, ModuleType):
            self._is_own(value.__name__)
            return [value.__name__]
        if isinstance(value, FunctionType):
            return self._of_function(value)
        if isinstance(value, type):
            return self._of_class(value)
        return self._of_object(value)

    def _of_class(self, kind: type) -> Iterator[object]:
        yield kind.__qualname__
        if self._is_own(kind.__module__):
            yield kind.__bases__
            yield from (each for each in vars(kind).items() if each[0] not in _IDLE_ATTRIBUTES)

    def _of_object(self, value: Any) -> Iterator[object]:
        yield type(value)
        if isinstance(value, property):
            yield value.fget, value.fset
        elif isinstance(value, cached_property):
            yield value.func
        elif type(value).__module__.startswith("numba."):  # its pickle is unique to a process
            compiled = getattr(value, "_dispatcher", value)
            function = getattr(compiled, "py_func", getattr(value, "__wrapped__", None))
            yield function or str(value), getattr(compiled, "targetoptions", None)
            if not getattr(compiled, "_can_compile", True):
                yield str(compiled.signatures)
        elif inspect.getattr_static(value, "__wrapped__", None):
            yield value.__wrapped__
        else:
            try:
                reduced = value.__reduce_ex__(4)
            except Exception:  # such as a lock, which stays in a module that workers import
                return
            for part in [reduced] if isinstance(reduced, str) else reduced:
                yield list(part) if isinstance(part, Iterator) else part

    def _of_function(self, function: FunctionType) -> Iterator[object]:
        code, variables = function.__code__, function.__globals__
        for cell in function.__closure__ or ():
            try:
                yield cell.cell_contents
            except ValueError:  # not assigned yet
                yield None
        if not self._is_own(variables.get("__name__", "__main__")):
            yield function.__qualname__
            self._note_uses([variables["__name__"]], {function.__name__})
            return
        file, instructions = Path(code.co_filename), _instructions(code)
        # Instructions differ between Pythons, so where a file has them, that stands for them.
        is_filed = file.is_file() and instructions in _instructions_in(file.read_bytes())
        if is_filed:
            self._explorer.add_module(file, self._python)
        yield function.__qualname__ if is_filed else instructions
        yield function.__defaults__, function.__kwdefaults__, vars(function)
        steps = [step for each in _nested(code) for step in dis.get_instructions(each)]
        names = {name for each in _nested(code) for name in each.co_names}
        self._note_uses(_imports_among(steps), names)
        used = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        yield from self._named(variables, used, names, set())

    def _note_uses(self, modules: Iterable[str], names: set[str]) -> None:
        for module in modules:
            self._explorer.add_import(module, self._python, names)

    def _named(
        self, variables: dict[str, Any], used: set[str], names: set[str], modules: set[str]
    ) -> Iterator[object]:
        """Of a module of the user's, the attributes count that the code has a name for."""
        for name in sorted(used & variables.keys()):
            yield name, (value := variables[name])
            if isinstance(value, ModuleType) and value.__name__ not in modules:
                modules.add(value.__name__)
                self._note_uses((f"{value.__name__}.{each}" for each in sorted(names)), names)
                if self._is_own(value.__name__):
                    yield from self._named(vars(value), names, names, modules)


def _imports_among(steps: list[dis.Instruction]) -> Iterator[str]:
    module = ""
    for step in steps:
        if step.opname == "IMPORT_NAME":
            yield (module := step.argval)
        elif step.opname == "IMPORT_FROM":
            yield f"{module}.{step.argval}"


def with_version(algorithm: Algorithm, folder: Path, further: list[Path]) -> Algorithm:
    """`further` are the files that the study names for it, from that folder."""
    problem, function = find_problem(algorithm.problem), algorithm.function
    own_steps = [step for step in problem.steps if not is_ours(step)]
    if is_ours(function) and not (further or own_steps):
        return algorithm
    explorer, values = Explorer(folder), ""
    file = Path(inspect.unwrap(function).__code__.co_filename)
    files = [(file, function)] + [(file_of(module_of(step)), step) for step in own_steps]
    if own := [path for path, each in files if path and not is_ours(each)]:
        for path in own:
            explorer.count_as_own(path)
        home = file.parent if file.is_file() else Path.cwd()
        start = (function, own_steps, problem.maximise) if own_steps else function
        values = _Values(explorer, home.absolute()).version(start)
    for path in further:
        explorer.add_file(path)
    reach = explorer.reach()
    # An edit of its own file cannot reach a function that is sent as it is.
    unwatched = {str(path) for path, each in files if is_sent_whole(each)}
    watched = (
        each._replace(is_watched=False) if each.path in unwatched else each for each in reach.files
    )
    reach = replace(reach, files=tuple(watched))
    code = algorithm_version(algorithm.sources if is_ours(function) else (), algorithm.problem)
    version = digest_of_json([code, reach.version, values, algorithm.randomised])
    given = {each.name: getattr(algorithm, each.name) for each in fields(Algorithm)}
    return OwnAlgorithm(**given, version=version, reach=reach)
