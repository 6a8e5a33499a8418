"""Turning a study file's entries into instances and configurations. A list means each value."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from solvers.core.errors import InputError, at, unknown
from solvers.core.features import as_value, checked_features, reads_as_formula
from solvers.core.fingerprint import is_ours
from solvers.core.instance import Instance
from solvers.core.parameters import Choice, Value
from solvers.core.presets import (
    DEFAULT_PRESET,
    NAMED_PRESETS,
    configure,
    read_export,
    sides_for,
    user_default,
    values_of,
)
from solvers.core.problem import Problem
from solvers.core.registry import Algorithm, Tunable, find_problem, options_of
from solvers.core.value_rules import Side, sides_of
from solvers.instances import loading, sources
from solvers.instances.lookup import find_files, located
from solvers.instances.matrix_joining import Matrices
from tuning.loading.others_results import BestKnown
from tuning.programs.declaring import declare
from tuning.programs.program import unread_instance
from tuning.programs.scenario_lines import split_words
from tuning.study.document import Document, Key, as_list
from tuning.study.own_algorithms import with_version
from tuning.study.parameters import Number
from tuning.study.plan import Configuration, describe, instance_identity
from tuning.study.reach import named_files
from tuning.study.schema import AlgorithmSection
from tuning.study.timing import Timing
from tuning.terminal import format_value

MAX_COMBINATIONS = 100_000  # of one entry's lists
DESCRIBING = ("features", "best_known")  # keys of an instance that do not change it


def count_combinations(lists: dict[str, Any]) -> int:
    return math.prod(len(as_list(values)) for values in lists.values())


def count_instances(entry: dict[str, Any], problem: str | None) -> int:
    depths = {
        name: each.kind.depth for name, each in (options_of(problem) if problem else {}).items()
    }
    return count_combinations({key: _each_value(entry[key], depths.get(key, 0)) for key in entry})


def _combinations(lists: dict[str, Any]) -> Iterator[dict[str, Any]]:
    choices = {key: as_list(values) for key, values in lists.items()}
    for key, values in choices.items():
        if not values:
            raise InputError(f"{key}: the list is empty")
    if (count := count_combinations(choices)) > MAX_COMBINATIONS:
        raise InputError(f"{count:,} combinations are more than the limit of {MAX_COMBINATIONS:,}")
    for combination in itertools.product(*choices.values()):
        yield dict(zip(choices, combination, strict=True))


def _each_value(value: Any, depth: int) -> list[Any]:
    """An option whose value is a list, such as a fleet, is swept by a list of those."""
    if depth == 0 or not isinstance(value, list):
        return as_list(value)
    is_one_value = bool(value) and all(_is_numbers(item, depth - 1) for item in value)
    return [value] if is_one_value else value


def _is_numbers(value: Any, depth: int) -> bool:
    if depth == 0 or not isinstance(value, list):
        return isinstance(value, int | float)
    return all(_is_numbers(item, depth - 1) for item in value)


def _sources(
    entry: dict[str, Any],
    problem: Problem,
    options: dict[str, Any],
    beside: Path,
    data: Path | None,
) -> Iterator[tuple[sources.Source | Path, tuple[str, ...]]]:
    """Each with its file, if it has one."""
    if ("file" in entry) == ("generate" in entry):
        raise InputError("an instance needs either 'file' or 'generate'")
    if "generate" in entry:
        loading.require_our_readers(problem)
    if "generate" in entry and "customers" not in entry:
        raise InputError("a generated instance needs 'customers': how many")
    for chosen in _combinations(entry):
        if "file" in chosen:
            for path in find_files(str(chosen["file"]), beside, data):
                yield loading.source_of(path, problem, options | chosen), (str(path.absolute()),)
        else:
            seed = chosen.get("seed", 1)
            yield sources.from_generator(chosen["generate"], chosen["customers"], seed), ()


def _require_keys(document: Document, at_keys: tuple[Key, ...], entry: Any, valid: Any) -> None:
    for key in entry:
        if key not in valid:
            with document.at(*at_keys, key):
                raise unknown("key", key, valid)


def _read_instances(
    document: Document,
    keys: tuple[Key, ...],
    entry: dict[str, Any],
    problem: str,
    data: Path | None,
) -> Iterator[Instance]:
    definition = find_problem(problem)
    declared, source_keys = definition.declared, ["file", "generate", "customers", "seed"]
    if "file" in entry and "generate" not in entry:
        source_keys = ["file", *loading.reading_options(definition)]
    _require_keys(document, keys, entry, (*source_keys, *declared, *DESCRIBING))
    source = {key: value for key, value in entry.items() if key in source_keys}
    with document.at(*keys):
        options = {
            key: [
                located(declared[key], each, document.folder, data)
                for each in _each_value(value, declared[key].kind.depth)
            ]
            for key, value in entry.items()
            if key in declared
        }
        for loaded, arguments in _sources(source, definition, options, document.folder, data):
            matrices: Matrices = {}
            for chosen in _combinations(options):
                with at(loaded.name):
                    instance = loading.make_instance(loaded, problem, chosen, matrices)
                yield replace(instance, arguments=arguments)


def _unread_instances(
    document: Document, keys: tuple[Key, ...], entry: dict[str, Any], data: Path | None
) -> Iterator[Instance]:
    """For a user's own solver: files of any format, or any words."""
    if "generate" in entry:
        with document.at(*keys):
            raise InputError("a user's own solver needs instance files")
    _require_keys(document, keys, entry, ("file", "arguments", *DESCRIBING))
    with document.at(*keys):
        if len(entry) != 1:
            raise InputError("an instance needs either 'file' or 'arguments'")
        for chosen in _combinations(entry):
            if "arguments" in chosen:
                yield unread_instance(split_words(str(chosen["arguments"])))
            for path in (
                find_files(str(chosen["file"]), document.folder, data) if "file" in chosen else []
            ):
                yield unread_instance([str(path.absolute())])


def expand_instances(
    document: Document,
    section: str,
    entries: list[dict[str, Any]],
    problem: str | None,
    data: Path | None,
    best_known: BestKnown,
) -> list[Instance]:
    instances, numbers = dict[str, Instance](), itertools.count(1)
    for position, entry in enumerate(entries):
        keys, entry = (section, position), dict(entry)
        with document.at(*keys, "features"):
            features = checked_features(entry.pop("features", {}))
        values = entry.pop("best_known", None)
        own = list(
            _read_instances(document, keys, entry, problem, data)
            if problem
            else _unread_instances(document, keys, entry, data)
        )
        best_known.read((*keys, "best_known"), values, own)
        for instance in best_known.given_to(own):
            # A target runner is told the position in the list.
            numbered = instance if problem else replace(instance, data=next(numbers))
            instances[instance_identity(instance)] = replace(numbered, features=features)
    # Different files can share a name, and their results must not be pooled.
    uses = Counter(instance.name for instance in instances.values())
    return [
        replace(each, name=f"{each.name}-{each.digest[:6]}") if uses[each.name] > 1 else each
        for each in instances.values()
    ]


def _with_rule(algorithm: Tunable, values: dict[str, Value], side: Side) -> Configuration:
    """A rule's formulas take the places of the values."""
    rule = side.get("rule", {})
    for name in rule:
        if isinstance(algorithm.parameter(name), Choice):
            raise InputError(f"{name} is a choice, so it cannot follow a formula")
    return Configuration(algorithm, values | rule, "")


def _solver(
    document: Document,
    keys: tuple[Key, ...],
    entry: AlgorithmSection,
    problem: str | None,
    timing: Timing,
) -> Configuration:
    """With its preset's values, and no label."""
    is_named, folder = entry.preset in NAMED_PRESETS, document.folder.absolute()
    preset = entry.preset if is_named else folder / entry.preset
    program = declare(document, keys, entry, timing) if entry.program_keys else None

    def ours(name: str | None) -> Tunable:
        assert problem
        with document.at(*keys):
            algorithm = configure(problem, name, preset, {})[0]
        with document.at(*keys, "files"):
            return with_version(algorithm, folder, named_files(entry.files, folder))

    stray = entry.model_fields_set - {"name", "label", "preset", "params", "files"}
    if stray and not program:
        with document.at(*keys):
            raise InputError(
                f"'{min(stray)}' needs 'command', 'function', 'target_runner' or 'wrapper'"
            )
    algorithm = program or ours(entry.name)
    with document.at(*keys):
        is_whole = not (program or entry.name or is_named)  # the export names the algorithms
        sides = sides_of(read_export(Path(preset))) if is_whole else sides_for(algorithm, preset)
        found = _with_rule(algorithm, values_of(algorithm, preset, {}), sides[0] if sides else {})
    if len(sides) < 2:
        return found
    other = ours(sides[1]["algorithm"]) if is_whole else algorithm
    with document.at(*keys):
        values = values_of(other, "paper", {}) | other.validate(sides[1]["params"])
        return replace(found, case=(sides[1]["when"], _with_rule(other, values, sides[1])))


def _shipped(algorithm: Tunable, entry: AlgorithmSection) -> frozenset[str]:
    """The parameters whose values a release of locatune decides, and not the user."""
    if not (isinstance(algorithm, Algorithm) and is_ours(algorithm.function)):
        return frozenset()
    is_installed = entry.preset == DEFAULT_PRESET and user_default(algorithm.full_name).is_file()
    if is_installed or entry.preset not in NAMED_PRESETS:
        return frozenset()
    return frozenset(algorithm.parameters).difference(entry.params)


def _with_numbers(entry: AlgorithmSection, features: list[str]) -> AlgorithmSection:
    """A parameter of a command or function that has a formula needs no entry in `space`."""
    numbers = {
        name: Number.named(name)
        for name, values in entry.params.items()
        if any(reads_as_formula(value, features) for value in as_list(values))
    }
    if not (numbers and entry.program_keys) or entry.is_runner:
        return entry
    return entry.model_copy(update={"space": numbers | entry.space})


def _filled(label: str, values: dict[str, Value], varying: list[str]) -> str:
    """`{name}` stands for a parameter's value. The varying ones that it lacks are added."""
    texts = {f"{{{name}}}": format_value(value) for name, value in values.items()}
    added = describe({name: values[name] for name in varying if f"{{{name}}}" not in label})
    return " ".join(
        [re.sub(r"{[^{}]*}", lambda found: texts.get(found[0], found[0]), label), *added]
    )


def expand_algorithm(
    document: Document,
    keys: tuple[Key, ...],
    entry: AlgorithmSection,
    problem: str | None,
    timing: Timing,
    features: list[str],
) -> list[Configuration]:
    """A value may be a formula of the `features`."""
    base = _solver(document, keys, _with_numbers(entry, features), problem, timing)
    algorithm, lists = base.algorithm, {}
    for name, values in entry.params.items():
        with document.at(*keys, "params", name):
            parameter, *_ = (side.algorithm.parameter(name) for side in base.sides)  # each has it
            lists[name] = [as_value(parameter, value, features) for value in as_list(values)]
    title = [algorithm.name]
    if entry.preset != DEFAULT_PRESET:
        title.append(f"preset={entry.preset}")
    with document.at(*keys, "params"):
        choices = list(_combinations(lists))
    shipped, found = _shipped(algorithm, entry), []
    varying = [name for name, values in lists.items() if len(values) > 1]
    for values in choices:
        label, unlabelled = " ".join(title + describe(values)), None
        if entry.label:
            label, unlabelled = _filled(entry.label, base.params | values, varying), label
        own, *other = (
            Configuration(side.algorithm, side.params | values, label, shipped, None, unlabelled)
            for side in base.sides
        )
        found.append(replace(own, case=(base.case[0], other[0])) if base.case else own)
    return found
