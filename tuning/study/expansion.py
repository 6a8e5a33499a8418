"""Turning a study file's entries into instances and configurations. A list means each value."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from solvers.core.errors import InputError, at, unknown
from solvers.core.presets import DEFAULT_PRESET, NAMED_PRESETS, configure
from solvers.core.problem import Instance
from solvers.core.registry import find_problem
from solvers.instances import loading
from solvers.instances.lookup import find_files
from tuning.study.document import Document, Key
from tuning.study.plan import Configuration, describe, instance_identity
from tuning.study.schema import AlgorithmSection, as_list

MAX_COMBINATIONS = 100_000  # of one entry's lists


def _combinations(lists: dict[str, Any]) -> Iterator[dict[str, Any]]:
    choices = {key: as_list(values) for key, values in lists.items()}
    for key, values in choices.items():
        if not values:
            raise InputError(f"{key}: the list is empty")
    if (count := math.prod(map(len, choices.values()))) > MAX_COMBINATIONS:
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


def _sources(entry: dict[str, Any], beside: Path, data: Path | None) -> Iterator[loading.Source]:
    if ("file" in entry) == ("generate" in entry):
        raise InputError("an instance needs either 'file' or 'generate'")
    if "generate" in entry and "customers" not in entry:
        raise InputError("a generated instance needs 'customers': how many")
    for chosen in _combinations(entry):
        if "file" in chosen:
            yield from map(loading.from_file, find_files(str(chosen["file"]), beside, data))
        else:
            seed = chosen.get("seed", 1)
            yield loading.from_generator(chosen["generate"], chosen["customers"], seed)


def expand_instances(
    document: Document, section: str, entries: list[dict[str, Any]], problem: str, data: Path | None
) -> list[Instance]:
    depths = find_problem(problem).options
    option_keys = tuple(depths)
    instances = {}
    for position, entry in enumerate(entries):
        is_file = "file" in entry and "generate" not in entry
        source_keys = ("file",) if is_file else ("file", "generate", "customers", "seed")
        for key in entry:
            if key not in source_keys + option_keys:
                with document.at(section, position, key):
                    raise unknown("key", key, source_keys + option_keys)
        source = {key: value for key, value in entry.items() if key in source_keys}
        options = {key: _each_value(entry[key], depths[key]) for key in entry if key in depths}
        with document.at(section, position):
            if "candidates" in options:
                options["candidates"] = [
                    loading.locate_candidates(each, document.folder, data)
                    for each in options["candidates"]
                ]
            for name, dataset in _sources(source, document.folder, data):
                for chosen in _combinations(options):
                    with at(name):
                        instance = loading.make_instance((name, dataset), problem, chosen)
                    instances[instance_identity(instance)] = instance
    # Different files can share a name, and their results must not be pooled.
    uses = Counter(instance.name for instance in instances.values())
    return [
        replace(each, name=f"{each.name}-{each.digest[:6]}") if uses[each.name] > 1 else each
        for each in instances.values()
    ]


def expand_algorithm(
    document: Document, keys: tuple[Key, ...], entry: AlgorithmSection, problem: str
) -> list[Configuration]:
    is_named = entry.preset in NAMED_PRESETS
    with document.at(*keys):
        preset = entry.preset if is_named else document.folder.absolute() / entry.preset
        algorithm, base = configure(problem, entry.name, preset, {})
    for name, values in entry.params.items():
        with document.at(*keys, "params", name):
            parameter = algorithm.parameter(name)
            for value in as_list(values):
                parameter.validate(value)
    title = [algorithm.name]
    if entry.preset != DEFAULT_PRESET:
        title.append(f"preset={entry.preset}")
    with document.at(*keys, "params"):
        choices = [algorithm.validate(values) for values in _combinations(entry.params)]
    return [
        Configuration(algorithm, base | values, " ".join(title + describe(values)))
        for values in choices
    ]
