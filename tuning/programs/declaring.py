"""From a study's entry for a user's solver to a `Program`."""

import os
import re
import shutil
import sys
from collections.abc import Callable
from functools import cache, partial
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any, NamedTuple

from solvers.core.budget import as_seconds
from solvers.core.errors import InputError, at, unknown
from solvers.core.fingerprint import digest, digest_of_json
from solvers.core.parameters import Choice, Integer, Parameter, Real, as_number, choice_text
from tuning.programs import irace
from tuning.programs.program import (
    Command,
    Function,
    Ordinal,
    Program,
    TargetRunner,
    as_text,
    placeholders,
)
from tuning.study.code import file_version
from tuning.study.document import Document, Key
from tuning.study.rules import Rules, read_rule
from tuning.study.schema import AlgorithmSection, as_list

SCRIPT_SUFFIXES = (".py", ".sh", ".r", ".jl", ".jar", ".js", ".pl", ".rb")
TYPES = {"real": Real, "float": Real, "int": Integer, "integer": Integer}
CHOICE_TYPES = {"choice": Choice, "categorical": Choice, "ordinal": Ordinal}
_TARGET = re.compile(r"[\w.]+:[\w.]+")

Hash = Callable[[Path], str]


class _Parts(NamedTuple):
    kind: Callable[..., Program]
    name: str
    parameters: dict[str, Parameter]
    rules: Rules
    code: Callable[[Hash], list[object]]  # what else decides its results, with files hashed so


def _parameter(name: str, entry: dict[str, Any]) -> Parameter:
    keys, types = (
        (["choices"], CHOICE_TYPES) if "choices" in entry else (["low", "high", "log"], TYPES)
    )
    for key in entry:
        if key not in (valid := [*keys, "type", "default", "when"]):
            raise unknown("key", key, {*valid, "choices"})
    if (kind := str(entry.get("type", next(iter(types))))) not in types:
        raise unknown("type", kind, types)
    if "choices" in entry:
        if not isinstance(entry["choices"], list) or not entry["choices"]:
            raise InputError("'choices' must list at least one value")
        choices = tuple(dict.fromkeys(map(choice_text, entry["choices"])))
        return CHOICE_TYPES[kind](name, choice_text(entry.get("default", choices[0])), choices)
    if not entry.keys() >= {"low", "high"}:
        raise InputError("a parameter needs 'low' and 'high', or 'choices'")
    if not isinstance(log := entry.get("log", False), bool):
        raise InputError(f"'log' must be true or false, got {log!r}")
    is_whole = TYPES[kind] is Integer
    low, high = (as_number(entry[end], whole=is_whole) for end in ("low", "high"))
    default = entry.get("default", irace.middle(low, high, log=log, whole=is_whole))
    default = as_number(default, whole=is_whole)
    # The present value need not be in the range that is searched.
    limits: dict[str, Any] = {"minimum": min(low, default), "maximum": max(high, default)}
    return TYPES[kind](name, default, low, high, log=log, **limits)


def _declared(
    document: Document, keys: tuple[Key, ...], entry: AlgorithmSection
) -> tuple[dict[str, Parameter], Rules, dict[str, dict[str, Any]]]:
    """With the choices as they were given, by their text. A lone value is a fixed one, and so
    are those of `params` that the space lacks."""
    space = {name: {"choices": as_list(values)} for name, values in entry.params.items()}
    space = {name: space[name] for name in space if name not in entry.space} | entry.space
    parameters, conditions = {}, {}
    for name, each in space.items():
        with document.at(*keys, "space", name):
            if not name.isidentifier() or name in ("instance", "seed"):
                raise InputError("a name is a word other than 'instance' and 'seed'")
            if isinstance(each, list) or each is None:
                raise InputError("write {low: …, high: …} or {choices: […]}")
            space[name] = each if isinstance(each, dict) else {"choices": [each]}
            parameters[name] = _parameter(name, space[name])
    for name, each in space.items():
        if "when" in each:
            with document.at(*keys, "space", name, "when"):
                conditions[name] = read_rule(each["when"], parameters)
    given = {name: each.get("choices", []) for name, each in space.items()}
    with document.at(*keys, "space"):
        rules = Rules(conditions)
    return parameters, rules, {name: {choice_text(v): v for v in given[name]} for name in given}


def _located(words: list[str], folder: Path, script: str) -> tuple[tuple[str, ...], list[Path]]:
    """With the program's whole path; and its code, which is itself and its script. Other files
    that it names are left out, since it may write to them."""
    first = os.path.expanduser(words[0])
    found = None if os.sep in first else shutil.which(first)
    program = Path(found or folder / first).absolute()
    if not program.is_file():
        raise InputError(f"no program '{words[0]}' on the PATH or in {folder.absolute()}")
    if not os.access(program, os.X_OK):
        raise InputError(f"{program} is not executable; try chmod +x")
    files = [file for file in (program, folder / script) if os.path.isfile(file)]
    readable = [file for file in files if os.access(file, os.R_OK)]
    return (first if found else str(program), *words[1:]), readable


def _words(value: Any) -> list[str]:
    if not isinstance(value, list) or not value:
        raise InputError('no shell is used, so list the words, as in [./solver, "{instance}"]')
    if any(isinstance(word, dict | list) or word is None for word in value):
        raise InputError('each word is text; a placeholder needs quotes, as in "{instance}"')
    return [choice_text(word) if isinstance(word, bool) else as_text(word) for word in value]


def _module_file(module: str, search_path: tuple[str, ...]) -> str | None:
    """Found without importing anything, since loading a study runs no code."""
    parts, spec = module.split("."), PathFinder.find_spec(module.partition(".")[0], search_path)
    for finder in sys.meta_path:  # such as that of an editable install
        spec = spec or finder.find_spec(parts[0], None)
    if spec is None:
        raise InputError(
            f"cannot load {module}: no module of that name is beside the study or installed"
        )
    for part in parts[1:]:
        spec = spec and PathFinder.find_spec(part, list(spec.submodule_search_locations or []))
    return spec.origin if spec else None


def _function_file(target: str, search_path: tuple[str, ...]) -> Path | None:
    if not _TARGET.fullmatch(target) or target.startswith(("__main__:", ".")):
        raise InputError(
            f"expected 'module:name' for a module that can be imported, got '{target}'"
        )
    file = _module_file(target.partition(":")[0], search_path)
    return Path(file) if file and os.path.isfile(file) else None


def _timeout(value: Any) -> float | None:
    with at("timeout"):
        return None if value is None else as_seconds(value)


def _target_runner(entry: AlgorithmSection, beside: Path) -> _Parts:
    if entry.space:
        raise InputError("a target runner's space is its 'parameters' file")
    *launcher, runner = _words(as_list(entry.target_runner))
    listed = [*launcher, str(beside / runner)]
    words, files = _located(listed, beside, listed[-1])
    parameters, rules, switches = irace.read_space(entry, beside)
    kind = partial(TargetRunner, words=words, switches=switches)
    return _Parts(
        kind,
        Path(runner).stem,
        parameters,
        rules,
        lambda hashed: [list(map(hashed, files)), switches],
    )


def _function(
    document: Document, keys: tuple[Key, ...], entry: AlgorithmSection, folder: Path
) -> _Parts:
    (parameters, rules, choices), target = _declared(document, keys, entry), str(entry.function)
    path = tuple(dict.fromkeys(map(os.path.abspath, [str(document.folder), *sys.path])))
    with document.at(*keys, "function"):
        file = _function_file(target, path)
    kind = partial(Function, target=target, search_path=path, choices=choices)
    return _Parts(
        kind,
        target.partition(":")[2],
        parameters,
        rules,
        lambda hashed: [target, hashed(file) if file else ""],
    )


def _command(
    document: Document, keys: tuple[Key, ...], entry: AlgorithmSection, folder: Path
) -> _Parts:
    parameters, rules, _ = _declared(document, keys, entry)
    with document.at(*keys, "command"):
        listed = _words(entry.command)
        script = next(
            (word for word in listed if word.lower().endswith(SCRIPT_SUFFIXES)), listed[0]
        )
        words, files = _located(listed, folder, script)
        for name in parameters.keys() - placeholders(words):
            raise InputError(f"no word holds {{{name}}}, so that parameter would have no effect")
    return _Parts(
        partial(Command, words=words),
        Path(script).stem,
        parameters,
        rules,
        lambda hashed: [listed, list(map(hashed, files))],
    )


def declare(document: Document, keys: tuple[Key, ...], entry: AlgorithmSection) -> Program:
    beside = document.folder.absolute()
    with document.at(*keys):
        if len(kinds := entry.program_keys) > 1:
            raise InputError(f"give '{kinds[0]}' or '{kinds[1]}', not both")
        if not (folder := beside / (entry.folder or "")).is_dir():
            raise InputError(f"the folder {folder} does not exist")
        timeout = _timeout(entry.timeout)
        if entry.target_runner is not None:
            parts = _target_runner(entry, beside)
        elif stray := entry.model_fields_set & set(irace.FILE_KEYS):
            raise InputError(f"'{min(stray)}' is one of irace's files, and needs 'target_runner'")
    if entry.target_runner is None:
        parts = (_command if entry.function is None else _function)(document, keys, entry, folder)
    read = cache(Path.read_bytes)

    def code(hashed: Hash) -> str:
        return digest_of_json([parts.code(hashed), timeout, parts.rules.texts[0]])

    return parts.kind(
        name=entry.name or parts.name,
        parameters=parts.parameters,
        code_digest=code(lambda file: digest(read(file))),
        version=code(lambda file: file_version(file, read(file))),
        rules=parts.rules,
        folder=str(folder),
        timeout=timeout,
    )
