"""From a study file to a checked plan. All bad input is found here, before Ray starts."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from solvers.core.budget import Budget, as_seconds
from solvers.core.errors import InputError, at, near, unknown
from solvers.core.files import FilePath
from solvers.core.parameters import Value, as_count, as_number
from solvers.core.problem import Instance
from solvers.core.registry import find_problem
from tuning.programs import irace, scenario
from tuning.programs.program import Program
from tuning.study.document import Document
from tuning.study.expansion import (
    count_combinations,
    count_instances,
    expand_algorithm,
    expand_instances,
)
from tuning.study.plan import Configuration, Study, Sweep, Tuning
from tuning.study.rules import Rules, declared_rules, read_rule
from tuning.study.schema import AlgorithmSection, StudySection, TuneSection, parse
from tuning.study.shipped import shipped_studies
from tuning.study.space import read_space

MAX_RUNS = 10**7
HELD_OUT_SHARE = 1 / 3
VALIDATION_SEEDS = 5
PUBLISHED_COLUMNS = ("best", "mean", "gap_pct", "hits", "seconds")
AIMS, SAMPLERS = ("final", "area"), ("model", "tpe", "random", "qmc")


def load_study(
    source: FilePath | Mapping[str, Any],
    *,
    data: Path | None = None,
    seeds: int | None = None,
    timeout: float | None = None,
) -> Study:
    """`timeout` and `seeds` replace the file's. A tuning study's seeds are its validation's."""
    document = _open(source)
    section = parse(document)
    if seeds is not None:
        section.seeds = as_count("seeds", seeds, most=MAX_RUNS)
    entries = (
        [section.tune.algorithm] if section.tune else section.algorithms or [AlgorithmSection()]
    )
    with document.at("problem"):
        if section.problem is not None:
            find_problem(section.problem)
        elif not all(entry.program_keys for entry in entries):
            raise InputError("this key is missing; only a user's own solver needs none")
    with document.at("budget"):
        budget = Budget(section.budget.seconds, section.budget.evaluations)
        # A target runner is told no budget, and keeps its own.
        if section.tune and not budget.is_limited and not entries[0].target_runner:
            raise InputError(
                "a tuning study needs a budget in seconds or evaluations; "
                "without one, the configuration that runs longest would win"
            )
    with at("timeout") if timeout is not None else document.at("timeout"):
        timeout = section.timeout if timeout is None else timeout
        timeout = None if timeout is None else as_seconds(timeout)
    _require_within_limit(document, _least_runs(document, section))
    instances = expand_instances(document, "instances", section.instances, section.problem, data)
    work: Sweep | Tuning
    if section.tune:
        with document.at("tune", "seed"):
            seed = as_count("seed", section.tune.seed, 0)
        instances, held_out = _hold_out(document, section, seed, instances, data)
        work = _tuning(document, section, section.tune, seed, budget, held_out)
    else:
        work = _sweep(document, section)
    name = section.name or (document.path.stem if document.path else "study")
    study = Study(name, document.text, instances, budget, work, timeout)
    with document.at("tune" if section.tune else "algorithms"):
        _require_fit(study)
    _require_within_limit(document, study.run_count)
    return replace(study, published=_published(document, section, study))


def _published(document: Document, section: StudySection, study: Study) -> dict[str, Any]:
    names = {instance.name for instance in study.all_instances}
    for source, columns in section.published.items():
        for column, values in columns.items():
            for name in values:
                with document.at("published", source, column, name):
                    if column not in PUBLISHED_COLUMNS:
                        raise unknown("column", column, PUBLISHED_COLUMNS)
                    if name not in names:
                        raise unknown("instance", name, sorted(names))
                    values[name] = as_number(values[name], whole=False)
    return section.published


def _least_runs(document: Document, section: StudySection) -> int:
    """From the lengths of the lists, before any instance is made. A pattern counts as one file."""
    if section.tune:
        with document.at("tune", "runs"):
            return as_count("runs", section.tune.runs, 2)
    entries = section.algorithms or [AlgorithmSection()]
    configurations = sum(count_combinations(entry.params) for entry in entries)
    instances = sum(count_instances(entry, section.problem) for entry in section.instances)
    with document.at("seeds"):
        return instances * configurations * len(_seeds(section.seeds))


def _require_within_limit(document: Document, runs: int) -> None:
    if runs > MAX_RUNS:
        with document.at():
            raise InputError(f"{runs:,} runs are more than the limit of {MAX_RUNS:,}")


def _require_fit(study: Study) -> None:
    for algorithm in study.algorithms:
        for instance in study.all_instances:
            algorithm.require_fit(instance)
        if isinstance(algorithm, Program):
            algorithm.require_budget(study.budget)


def _open(source: FilePath | Mapping[str, Any]) -> Document:
    if isinstance(source, Mapping):
        return Document.from_mapping(source)
    path, shipped = Path(source), shipped_studies()
    if not path.is_file() and os.fspath(source) in shipped:
        return Document.from_file(shipped[os.fspath(source)])
    if not path.exists():
        names = [*shipped, *map(str, path.parent.glob("*.y*ml"))]
        raise InputError(
            f"no study file or shipped study '{path}'; {near(path, names)}"
            f"(shipped: {', '.join(shipped)})"
        )
    if path.suffix.lower() not in (".yaml", ".yml", ".json") and scenario.is_scenario(path):
        return Document.from_mapping(scenario.study_of(path))
    return Document.from_file(path)


def _sweep(document: Document, section: StudySection) -> Sweep:
    if section.test_instances is not None:
        with document.at("test_instances"):
            raise InputError("only a study with 'tune' has test instances")
    configurations: dict[str, Configuration] = {}
    codes: dict[str, str] = {}
    for position, entry in enumerate(section.algorithms or [AlgorithmSection()]):
        for each in expand_algorithm(document, ("algorithms", position), entry, section.problem):
            configurations.setdefault(each.identity, each)
            if codes.setdefault(each.algorithm.name, code := each.algorithm.code_digest) != code:
                with document.at("algorithms", position):
                    raise InputError(
                        f"another solver is called {each.algorithm.name}; give a 'name'"
                    )
    with document.at("seeds"):
        return Sweep(list(configurations.values()), _seeds(section.seeds))


def _seeds(value: Any) -> Sequence[int]:
    if not isinstance(value, list):
        return range(1, 1 + as_count("the count", 1 if value is None else value))
    if not value:
        raise InputError("the list is empty")
    return list(dict.fromkeys(as_count("a seed", seed, 0) for seed in value))


def _hold_out(
    document: Document,
    section: StudySection,
    seed: int,
    instances: list[Instance],
    data: Path | None,
) -> tuple[list[Instance], list[Instance]]:
    """The instances to search on, and those to validate on."""
    if (entries := section.test_instances) is not None:
        return instances, expand_instances(
            document, "test_instances", entries, section.problem, data
        )
    order = np.random.default_rng(seed).permutation(len(instances))
    count = round(HELD_OUT_SHARE * len(instances))
    searched, held_out = sorted(order[count:]), sorted(order[:count])
    return [instances[index] for index in searched], [instances[index] for index in held_out]


def _tuning(
    document: Document,
    section: StudySection,
    tune: TuneSection,
    seed: int,
    budget: Budget,
    held_out: list[Instance],
) -> Tuning:
    if section.algorithms:
        with document.at("algorithms"):
            raise InputError("a study has 'algorithms' or 'tune', not both")
    base, *others = expand_algorithm(
        document, ("tune", "algorithm"), tune.algorithm, section.problem
    )
    if others:
        with document.at("tune", "algorithm", "params"):
            raise InputError("these values are held fixed, so each must be a single value")
    free = [name for name in base.algorithm.parameters if name not in tune.algorithm.params]
    entries = dict.fromkeys(free) if tune.params is None else tune.params
    space, fixed = read_space(
        document, base.algorithm, base.params, entries, tune.params is not None
    )
    with document.at("tune", "runs"):
        runs = as_count("runs", tune.runs, 2)
    with document.at("seeds"):
        wanted = VALIDATION_SEEDS if section.seeds is None else section.seeds
        validation_seeds = as_count("the count of validation seeds", wanted)
    for key, value, valid in [("aim", tune.aim, AIMS), ("sampler", tune.sampler, SAMPLERS)]:
        with document.at("tune", key):
            if value not in valid:
                raise unknown(key, value, valid)
    with document.at("tune", "aim"):
        if tune.aim == "area" and (tune.algorithm.program_keys or not budget.seconds):
            raise InputError("'area' needs a budget in seconds, and an algorithm that has a curve")
    defaults = base.with_values(fixed)
    rules = _rules(document, tune, defaults)
    starts = _starts(document, tune, defaults, rules, list(space))
    chosen = tune.aim, tune.sampler, starts
    return Tuning(defaults, space, runs, seed, held_out, validation_seeds, rules, *chosen)


def _rules(document: Document, tune: TuneSection, defaults: Configuration) -> Rules:
    algorithm = defaults.algorithm
    rules = (
        algorithm.rules if isinstance(algorithm, Program) else declared_rules(algorithm.parameters)
    )
    for position, rule in enumerate(tune.forbidden):
        with document.at("tune", "forbidden", position):
            rules = replace(
                rules, forbidden=(*rules.forbidden, read_rule(rule, algorithm.parameters))
            )
    if broken := rules.broken(rules.active(defaults.params)):
        with document.at("tune", "forbidden"):
            raise InputError(
                f"the defaults, which always take part, are forbidden by '{broken.text}'"
            )
    return rules


def _starts(
    document: Document,
    tune: TuneSection,
    defaults: Configuration,
    rules: Rules,
    searched: list[str],
) -> list[dict[str, Value]]:
    """irace's first configurations beyond the one that gave the defaults."""
    if not tune.algorithm.configurations:
        return []
    path, starts = document.folder / tune.algorithm.configurations, []
    for values in irace.read_configurations(path, defaults.algorithm.parameters)[1:]:
        starts.append({name: values[name] for name in searched if name in values})
        if broken := rules.broken(rules.active(defaults.params | starts[-1])):
            raise InputError(
                f"{path}: configuration {len(starts) + 1} is forbidden by '{broken.text}'"
            )
    return starts
