"""From a study's entry for a user's solver to a `Program`."""

import os
import re
import shutil
import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from solvers.core.budget import as_seconds
from solvers.core.errors import InputError, at, unknown
from solvers.core.fingerprint import digest, digest_of_json
from solvers.core.parameters import (
    Choice,
    Integer,
    Parameter,
    Real,
    as_count,
    as_number,
    choice_text,
)
from tuning.programs import irace
from tuning.programs.pcs import read_pcs
from tuning.programs.program import Command, Function, Program, as_text, placeholders
from tuning.programs.resources import MOST_CPUS, Resources, as_memory
from tuning.programs.scenario_lines import command_words
from tuning.programs.target_runners import LINE_PLACEHOLDERS, USUAL_LINE, TargetRunner, Wrapper
from tuning.study.code import file_version
from tuning.study.document import Document, Key, as_list
from tuning.study.imports import module_files
from tuning.study.parameters import Number, Ordinal, Space, middle
from tuning.study.reach import (
    SCRIPT_SUFFIXES,
    Explorer,
    Python,
    interpreter_of,
    is_python,
    named_files,
)
from tuning.study.rules import Rules, read_rule
from tuning.study.schema import PROGRAM_KEYS, AlgorithmSection, ResourcesSection
from tuning.study.timing import Timing

TYPES = {"real": Real, "float": Real, "int": Integer, "integer": Integer}
CHOICE_TYPES = {"choice": Choice, "categorical": Choice, "ordinal": Ordinal}
MOST_RETRIES = 1000
_TARGET = re.compile(r"[\w.]+:[\w.]+")

Hash = Callable[[Path], str]


class _Parts(NamedTuple):
    kind: Callable[..., Program]
    name: str
    parameters: dict[str, Parameter]
    rules: Rules
    code: Callable[[Hash], list[object]]  # what else decides its results, with files hashed so
    files: list[Path]  # of its code
    explore: Callable[[Explorer], None]  # for the code that those reach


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
    default = entry.get("default", middle(low, high, log=log, whole=is_whole))
    default = as_number(default, whole=is_whole)
    # The present value need not be in the range that is searched.
    limits: dict[str, Any] = {"minimum": min(low, default), "maximum": max(high, default)}
    return TYPES[kind](name, default, low, high, log=log, **limits)


def _declared(
    document: Document, keys: tuple[Key, ...], entry: AlgorithmSection
) -> tuple[dict[str, Parameter], Rules, dict[str, dict[str, Any]]]:
    """With the choices as they were given, by their text. A lone value is a fixed one, and so
    are those of `params` that the space lacks."""
    space: dict[str, Any] = {
        name: {"choices": as_list(values)} for name, values in entry.params.items()
    }
    space = {name: space[name] for name in space if name not in entry.space} | entry.space
    parameters, conditions = dict[str, Parameter](), {}
    for name, each in space.items():
        with document.at(*keys, "space", name):
            if not name.isidentifier() or name in ("instance", "seed"):
                raise InputError("a name is a word other than 'instance' and 'seed'")
            if isinstance(each, list) or each is None:
                raise InputError("write {low: …, high: …} or {choices: […]}")
            if isinstance(each, Number):
                space[name], parameters[name] = {}, each
                continue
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
    if not os.path.isfile(program):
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


def _function_files(target: str, search_path: tuple[str, ...]) -> list[Path]:
    """Its packages' and then its own, found without running any code."""
    if not _TARGET.fullmatch(target) or target.startswith(("__main__:", ".")):
        raise InputError(
            f"expected 'module:name' for a module that can be imported, got '{target}'"
        )
    if (files := module_files(module := target.partition(":")[0], search_path)) is None:
        raise InputError(
            f"cannot load {module}: no module of that name is beside the study or installed"
        )
    return [file for file in files if file.is_file()]


def _explore_command(
    explorer: Explorer, words: tuple[str, ...], files: list[Path], folder: Path
) -> None:
    for file in files:
        explorer.add_file(file, interpreter_of(file, words[0]))
    if is_python(words[0]) and "-m" in words[:-1]:
        module, python = words[words.index("-m") + 1], interpreter_of(folder / "-m", words[0])
        for file in module_files(f"{module}.__main__", python.folders) or []:
            explorer.count_as_own(file)
            explorer.add_module(file, python)
    explorer.add_named(
        "\n".join(word for word in words[1:] if not placeholders((word,)) or " " in word)
    )


def _timeout(value: Any) -> float | None:
    with at("timeout"):
        return None if value is None else as_seconds(value)


def _space_of_files(entry: AlgorithmSection, beside: Path) -> Space:
    if entry.space:
        raise InputError("the space of a target runner or a wrapper is its 'parameters' file")
    path = beside / (entry.parameters or ("params.pcs" if entry.wrapper else "parameters.txt"))
    digits = None if entry.digits is None else irace.as_digits(entry.digits)
    is_pcs = entry.wrapper or path.suffix.lower() == ".pcs"
    space = read_pcs(path) if is_pcs else irace.read_parameters(path, digits)
    if entry.forbidden_file:
        space = irace.with_forbidden(space, beside / entry.forbidden_file)
    listed = {}
    if entry.configurations:
        listed = irace.read_configurations(beside / entry.configurations, space.parameters)
    place, first = next(iter(listed.items()), (path, {}))
    with at(place):
        return irace.with_defaults(space, first)


def _line(text: str) -> tuple[str, ...]:
    words = tuple(command_words(text))
    for name in sorted(placeholders(words).difference(LINE_PLACEHOLDERS)):
        raise unknown("placeholder", name, LINE_PLACEHOLDERS)
    if "targetRunnerArgs" not in placeholders(words):
        raise InputError("without {targetRunnerArgs}, the runner is not told the parameters")
    return words


def _script_of(words: list[str]) -> str:
    return next((word for word in words if word.lower().endswith(SCRIPT_SUFFIXES)), words[0])


def _runner(
    document: Document, keys: tuple[Key, ...], entry: AlgorithmSection, folder: Path
) -> _Parts:
    beside, own, more = document.folder.absolute(), dict[str, Any](), list[object]()
    with document.at(*keys, *entry.program_keys):
        listed = _words(as_list(entry.wrapper or entry.target_runner))
        if entry.wrapper:
            script, more = _script_of(listed), [listed]
        else:
            script = listed[-1] = str(beside / listed[-1])
        words, files = _located(listed, folder if entry.wrapper else beside, script)
        if not (entry.wrapper or os.path.isfile(script)):
            raise InputError(f"there is no file {script}")
    if not entry.wrapper:
        with document.at(*keys, "command_line"):
            own = {"line": _line(entry.command_line or USUAL_LINE), "evaluator": ()}
        own["is_aclib"] = entry.aclib
        more += filter(None, [entry.command_line, entry.aclib])
    if entry.evaluator:
        with document.at(*keys, "evaluator"):
            own["evaluator"], read = _located([str(beside / entry.evaluator)], beside, "")
        files += read
    if entry.fail_timeouts:
        with document.at(*keys, "fail_timeouts"):
            if not (entry.wrapper or entry.aclib):
                raise InputError("only a wrapper of SMAC or AClib reports TIMEOUT")
        more.append("fail timeouts")
    own["fails_timeouts"] = entry.fail_timeouts
    with document.at(*keys, "retries"):
        own["retries"] = as_count("retries", entry.retries, 0, MOST_RETRIES)
    with document.at(*keys, "least_seconds"):
        own["least_seconds"] = as_number(entry.least_seconds, whole=False)
    with document.at(*keys, "parameters"):
        parameters, rules, switches = _space_of_files(entry, beside)
    return _Parts(
        partial(Wrapper if entry.wrapper else TargetRunner, words=words, switches=switches, **own),
        Path(script).stem,
        parameters,
        rules,
        lambda hashed: [list(map(hashed, files)), switches, *more],
        files,
        partial(_explore_command, words=words, files=files, folder=folder),
    )


def _function(
    document: Document, keys: tuple[Key, ...], entry: AlgorithmSection, folder: Path
) -> _Parts:
    (parameters, rules, choices), target = _declared(document, keys, entry), str(entry.function)
    path = tuple(dict.fromkeys(map(os.path.abspath, [str(document.folder), *sys.path])))
    with document.at(*keys, "function"):
        files = _function_files(target, path)

    def explore(explorer: Explorer) -> None:
        for file in files:
            explorer.count_as_own(file)
            explorer.add_module(file, Python(path))

    kind = partial(Function, target=target, search_path=path, choices=choices)
    return _Parts(
        kind,
        target.partition(":")[2],
        parameters,
        rules,
        lambda hashed: [target, hashed(files[-1]) if files else ""],
        files[-1:],
        explore,
    )


def _command(
    document: Document, keys: tuple[Key, ...], entry: AlgorithmSection, folder: Path
) -> _Parts:
    parameters, rules, _ = _declared(document, keys, entry)
    with document.at(*keys, "command"):
        listed = _words(entry.command)
        words, files = _located(listed, folder, script := _script_of(listed))
        for name in parameters.keys() - placeholders(words):
            raise InputError(f"no word holds {{{name}}}, so that parameter would have no effect")
    with document.at(*keys, "exit_statuses"):
        statuses = [as_count("a status", each, 0, 255) for each in as_list(entry.exit_statuses)]
    unusual = [] if statuses == [0] else [statuses]
    return _Parts(
        partial(Command, words=words, exit_statuses=tuple(statuses)),
        Path(script).stem,
        parameters,
        rules,
        lambda hashed: [listed, list(map(hashed, files)), *unusual],
        files,
        partial(_explore_command, words=words, files=files, folder=folder),
    )


def _resources(
    document: Document, keys: tuple[Key, ...], section: ResourcesSection | None
) -> Resources | None:
    if section is None:
        return None
    with document.at(*keys, "resources", "cpus"):
        cpus = as_count("cpus", section.cpus, most=MOST_CPUS)
    with document.at(*keys, "resources", "memory"):
        return Resources(cpus, 0 if section.memory is None else as_memory(section.memory))


def declare(
    document: Document, keys: tuple[Key, ...], entry: AlgorithmSection, timing: Timing
) -> Program:
    kind, *others = entry.program_keys
    with document.at(*keys):
        if others:
            raise InputError(f"give '{kind}' or '{others[0]}', not both")
        for key in sorted(entry.model_fields_set.difference(PROGRAM_KEYS[kind])):
            if owners := [f"'{each}'" for each in PROGRAM_KEYS if key in PROGRAM_KEYS[each]]:
                raise InputError(f"'{key}' needs {' or '.join(owners)}")
        timeout = _timeout(entry.timeout)
    with document.at(*keys, "folder"):
        if not os.path.isdir(folder := document.folder.absolute() / (entry.folder or "")):
            raise InputError(f"the folder {folder} does not exist")
    declared = {"command": _command, "function": _function}.get(kind, _runner)
    parts, read = declared(document, keys, entry, folder), cache(Path.read_bytes)
    # What a study does not use is left out, so that the runs of earlier releases still count.
    limits: list[object] = [timing.cutoff, timing.penalty] if timing.cutoff else []
    # More threads can change a result. More memory cannot, so raising it keeps the runs that ended.
    if (resources := _resources(document, keys, entry.resources)) and resources.cpus > 1:
        limits.append({"cpus": resources.cpus})

    def code(hashed: Hash) -> str:
        return digest_of_json([parts.code(hashed), timeout, parts.rules.texts[0], *limits])

    with document.at(*keys, kind):
        parts.explore(explorer := Explorer(folder, parts.files))
    with document.at(*keys, "files"):
        for file in named_files(entry.files, document.folder.absolute()):
            explorer.add_file(file)
    reach, own_version = explorer.reach(), code(lambda file: file_version(file, read(file)))
    return parts.kind(
        name=entry.name or parts.name,
        parameters=parts.parameters,
        code_digest=code(lambda file: digest(read(file))),
        own_version=own_version,
        version=digest_of_json([own_version, reach.version]) if reach.version else own_version,
        reach=reach,
        rules=parts.rules,
        folder=str(folder),
        timeout=timeout,
        timing=timing,
        resources=resources,
        beside=str(document.folder.absolute()),
    )
