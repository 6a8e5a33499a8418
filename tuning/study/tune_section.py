"""A study's `tune` section: what is held out, searched, forbidden and tried first."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from solvers.core.budget import Budget
from solvers.core.errors import InputError, unknown
from solvers.core.parameters import Value, as_count
from solvers.core.problem import Instance
from tuning.programs import irace
from tuning.programs.program import Program
from tuning.study.document import Document
from tuning.study.expansion import (
    expand_algorithm,
    expand_instances,
)
from tuning.study.plan import Configuration, Tuning
from tuning.study.rules import Rules, declared_rules, read_rule
from tuning.study.schema import AIMS, SAMPLERS, StudySection, TuneSection
from tuning.study.space import read_space

HELD_OUT_SHARE = 1 / 3
VALIDATION_SEEDS = 5


def hold_out(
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


def read_tuning(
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
