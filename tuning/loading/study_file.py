"""From a study file to a checked plan. All bad input is found here, before Ray starts."""

import itertools
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from solvers.core import plugins
from solvers.core.budget import as_seconds
from solvers.core.errors import InputError, at, near
from solvers.core.features import feature_names, features_of
from solvers.core.files import FilePath, read_text
from solvers.core.instance import Instance
from solvers.core.parameters import as_count
from solvers.core.registry import find_problem
from tuning.loading.expansion import (
    count_combinations,
    count_instances,
    expand_algorithm,
    expand_instances,
)
from tuning.loading.explore_section import read_exploration
from tuning.loading.others_results import BestKnown, read_external, table_path
from tuning.loading.tune_section import hold_out, most_runs, read_tuning
from tuning.programs import irace_scenario, smac_scenario
from tuning.programs.program import Program
from tuning.study.budgets import BudgetRule, read_budgets
from tuning.study.document import Document
from tuning.study.own_plugins import plugin_code
from tuning.study.plan import (
    COMPARED,
    MAX_WORKERS,
    Configuration,
    Exploration,
    Study,
    Sweep,
    Tuning,
)
from tuning.study.published import read_published
from tuning.study.schema import (
    AlgorithmSection,
    StudySection,
    parse,
)
from tuning.study.shipped import shipped_studies
from tuning.study.targets import as_targets
from tuning.study.timing import Timing

MAX_RUNS = 10**7


def load_study(
    source: FilePath | Mapping[str, Any] | Document,
    *,
    data: Path | None = None,
    seeds: int | None = None,
    timeout: float | None = None,
    fail_timeouts: bool = False,
    imports: Sequence[str] = (),
) -> Study:
    """`timeout` and `seeds` replace the file's. A tuning study's seeds are its validation's."""
    document = source if isinstance(source, Document) else open_study(source)
    section = parse(document)
    if seeds is not None:
        section.seeds = as_count("seeds", seeds, most=MAX_RUNS)
    kind, entries = _kind(document, section), section.solvers
    if fail_timeouts:
        _fail_timeouts(entries)
    named, problem = plugins.load_named(imports), None
    for position, reference in enumerate(section.imports):
        with document.at("imports", position):
            named += plugins.load_named([reference], document.folder)
    with document.at("problem"):
        if section.problem is not None:
            problem = find_problem(section.problem)
        elif not all(entry.program_keys for entry in entries):
            raise InputError("this key is missing; only a user's own solver needs none")
    with at("timeout") if timeout is not None else document.at("timeout"):
        timeout = section.timeout if timeout is None else timeout
        timeout = None if timeout is None else as_seconds(timeout)
    _require_within_limit(document, _least_runs(document, section))
    best_known, held_out = BestKnown(document), list[Instance]()
    instances = expand_instances(
        document, "instances", section.instances, section.problem, data, best_known
    )
    with document.at("budget"):
        budgets = read_budgets(dict(section.budget), feature_names(instances))
    _require_budgets(document, budgets, instances)
    if section.tune:
        with document.at("tune", "seed"):
            seed = as_count("seed", section.tune.seed, 0)
        instances, held_out = hold_out(document, section, seed, instances, data, best_known)
        _require_budgets(document, budgets, held_out)
    best_known.read(("best_known",), section.best_known, instances + held_out)
    instances, held_out = best_known.given_to(instances), best_known.given_to(held_out)
    work: Sweep | Exploration | Tuning
    if section.tune:
        work = read_tuning(document, section, section.tune, seed, budgets, instances, held_out)
    elif section.explore:
        with document.at("seeds"):
            listed = None if section.seeds is None else _seeds(section.seeds)
        work = read_exploration(
            document, section.explore, section.problem, instances, listed, len(budgets)
        )
    else:
        work = _sweep(document, section, feature_names(instances))
    name = section.name or (document.path.stem if document.path else "study")
    with document.at("workers"):
        workers = section.workers
        workers = None if workers is None else as_count("workers", workers, most=MAX_WORKERS)
    study = Study(name, document.text, instances, budgets, work, timeout, workers=workers)
    with document.at(kind):
        _require_fit(study)
        runs = study.run_count  # which tries each formula on each instance
    _require_within_limit(document, runs)
    tables = [*best_known.files, *(table_path(document, each.file) for each in section.external)]
    return replace(
        _with_reporting(study, document, section),
        plugins=plugin_code(named, problem, study.algorithms),
        table_files=[path.absolute() for path in tables],
    )


def _with_reporting(study: Study, document: Document, section: StudySection) -> Study:
    """With the keys that change its report, and none of its runs."""
    is_sweep, instances = isinstance(study.work, Sweep), study.all_instances
    labels = [each.label for each in study.configurations] if is_sweep else list(COMPARED)
    names = [instance.name for instance in instances]
    published = read_published(document, section.published, names, labels)
    external, figures = read_external(document, section.external, instances, set(published))
    with document.at("targets"):
        targets = as_targets(section.targets)
    label = None if is_sweep else section.solvers[0].label
    return replace(
        study, published=published | figures, external=external, targets=targets, label=label
    )


def _kind(document: Document, section: StudySection) -> str:
    """The key that says what the study does."""
    given = [key for key in ("algorithms", "explore", "tune") if getattr(section, key)]
    if len(given) > 1:
        with document.at(given[0]):
            raise InputError(f"a study has '{given[0]}' or '{given[1]}', not both")
    if section.test_instances is not None and not section.tune:
        with document.at("test_instances"):
            raise InputError("only a study with 'tune' has test instances")
    for key in ("published", "external", "targets") if section.explore else ():
        if getattr(section, key):
            with document.at(key):
                raise InputError("a study with 'explore' has no configuration to set beside these")
    return given[0] if given else "algorithms"


def _require_budgets(
    document: Document, budgets: list[BudgetRule], instances: list[Instance]
) -> None:
    with document.at("budget"):
        for instance, rule in itertools.product(instances, budgets):
            with at(instance.name):
                rule.on(features_of(instance))


def _fail_timeouts(entries: list[AlgorithmSection]) -> None:
    if not (wrappers := [entry for entry in entries if entry.wrapper or entry.aclib]):
        raise InputError("--fail-timeouts is for the wrappers of SMAC and AClib; here is none")
    for entry in wrappers:
        entry.fail_timeouts = True


def _least_runs(document: Document, section: StudySection) -> int:
    """From the lengths of the lists, before any instance is made. A pattern counts as one file."""
    if section.tune:
        return most_runs(document, section.tune)
    configurations = sum(count_combinations(entry.params) for entry in section.solvers)
    configurations *= count_combinations(dict(section.budget))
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
            for rule in study.budgets:
                algorithm.require_budget(rule.on(features_of(study.instances[0])))


def open_study(source: FilePath | Mapping[str, Any]) -> Document:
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
    if path.suffix.lower() not in (".yaml", ".yml", ".json"):
        for tuner in (irace_scenario, smac_scenario):
            if tuner.is_scenario(read_text(path)):
                return tuner.study_of(path)
    return Document.from_file(path)


def _sweep(document: Document, section: StudySection, features: list[str]) -> Sweep:
    configurations: dict[str, Configuration] = {}
    codes, labelled = dict[str, str](), dict[str, str]()
    for position, entry in enumerate(section.solvers):
        keys = ("algorithms", position)
        for each in expand_algorithm(document, keys, entry, section.problem, Timing(), features):
            configurations.setdefault(each.identity, each)
            if codes.setdefault(each.algorithm.name, each.code) != each.code:
                with document.at("algorithms", position):
                    raise InputError(
                        f"another solver is called {each.algorithm.name}; give a 'name'"
                    )
            if entry.label and labelled.setdefault(each.label, each.identity) != each.identity:
                with document.at("algorithms", position, "label"):
                    raise InputError(f"another configuration has the label '{each.label}'")
    with document.at("seeds"):
        return Sweep(list(configurations.values()), _seeds(section.seeds))


def _seeds(value: Any) -> Sequence[int]:
    if not isinstance(value, list):
        return range(1, 1 + as_count("the count", 1 if value is None else value))
    if not value:
        raise InputError("the list is empty")
    return list(dict.fromkeys(as_count("a seed", seed, 0) for seed in value))
