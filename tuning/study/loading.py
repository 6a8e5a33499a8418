"""From a study file to a checked plan. All bad input is found here, before Ray starts."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from solvers.core.budget import Budget
from solvers.core.errors import InputError, near
from solvers.core.files import FilePath
from solvers.core.parameters import as_count
from solvers.core.problem import Instance
from solvers.core.registry import find_problem
from tuning.study.document import Document
from tuning.study.expansion import expand_algorithm, expand_instances
from tuning.study.plan import Configuration, Study, Sweep, Tuning
from tuning.study.schema import AlgorithmSection, StudySection, TuneSection, parse
from tuning.study.shipped import shipped_studies
from tuning.study.space import read_space

MAX_RUNS = 10**7
HELD_OUT_SHARE = 1 / 3
VALIDATION_SEEDS = 5


def load_study(
    source: FilePath | Mapping[str, Any], *, data: Path | None = None, seeds: int | None = None
) -> Study:
    """`seeds` replaces the file's: those of a sweep, or those of a tuning study's validation."""
    document = _open(source)
    section = parse(document)
    if seeds is not None:
        section.seeds = as_count("seeds", seeds, most=MAX_RUNS)
    with document.at("problem"):
        find_problem(section.problem)
    with document.at("budget"):
        budget = Budget(section.budget.seconds, section.budget.evaluations)
        if section.tune and not budget.is_limited:
            raise InputError(
                "a tuning study needs a budget in seconds or evaluations; "
                "without one, the configuration that runs longest would win"
            )
    instances = expand_instances(document, "instances", section.instances, section.problem, data)
    work: Sweep | Tuning
    if section.tune:
        with document.at("tune", "seed"):
            seed = as_count("seed", section.tune.seed, 0)
        instances, held_out = _hold_out(document, section, seed, instances, data)
        work = _tuning(document, section, section.tune, seed, len(instances), held_out)
    else:
        work = _sweep(document, section)
    with document.at("tune" if section.tune else "algorithms"):
        _require_fit(work, instances)
    name = section.name or (document.path.stem if document.path else "study")
    study = Study(name, document.text, instances, budget, work)
    if study.run_count > MAX_RUNS:
        with document.at():
            raise InputError(f"{study.run_count:,} runs are more than the limit of {MAX_RUNS:,}")
    return study


def _require_fit(work: Sweep | Tuning, instances: list[Instance]) -> None:
    configurations = work.configurations if isinstance(work, Sweep) else [work.defaults]
    held_out = [] if isinstance(work, Sweep) else work.test_instances
    for algorithm in {each.algorithm.name: each.algorithm for each in configurations}.values():
        for instance in instances + held_out:
            algorithm.require_fit(instance)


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
    return Document.from_file(path)


def _sweep(document: Document, section: StudySection) -> Sweep:
    if section.test_instances is not None:
        with document.at("test_instances"):
            raise InputError("only a study with 'tune' has test instances")
    configurations: dict[str, Configuration] = {}
    for position, entry in enumerate(section.algorithms or [AlgorithmSection()]):
        for each in expand_algorithm(document, ("algorithms", position), entry, section.problem):
            configurations.setdefault(each.identity, each)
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
    instance_count: int,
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
        runs = as_count("runs", tune.runs)
        if runs < 2 * instance_count:
            raise InputError(
                f"{runs} runs cannot compare two configurations on {instance_count} instances; "
                f"give at least {2 * instance_count}"
            )
    with document.at("seeds"):
        wanted = VALIDATION_SEEDS if section.seeds is None else section.seeds
        validation_seeds = as_count("the count of validation seeds", wanted)
    return Tuning(base.with_values(fixed), space, runs, seed, held_out, validation_seeds)
