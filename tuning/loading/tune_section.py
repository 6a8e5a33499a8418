"""A study's `tune` section: what is held out, searched, forbidden and tried first."""

import itertools
import math
import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from solvers.core.budget import Budget
from solvers.core.errors import InputError, at, unknown
from solvers.core.features import Features, context_of, feature_names, features_of
from solvers.core.instance import Instance
from solvers.core.parameters import Choice, Parameter, Value, as_count
from tuning.loading.aim_keys import as_cpu_seconds, read_aims, read_timing
from tuning.loading.expansion import (
    expand_instances,
)
from tuning.loading.others_results import BestKnown
from tuning.loading.space_section import own_rules, read_algorithm, read_rules
from tuning.programs import irace
from tuning.study.aims import Aim, TimeWithCutoff
from tuning.study.algorithm_choice import ALGORITHM, joint_parameters, joint_rules
from tuning.study.budgets import BudgetRule
from tuning.study.document import Document
from tuning.study.plan import Configuration, Tuning
from tuning.study.rules import Rules
from tuning.study.samplers import MODEL, Sampler
from tuning.study.schema import GAINS, StudySection, TuneSection
from tuning.study.timing import Timing

HELD_OUT_SHARE = 1 / 3
VALIDATION_SEEDS, FRONT_VALIDATION_SEEDS = 5, 2
MOST_TIMED_RUNS = 1_000_000  # of a search whose only budget is time


def hold_out(
    document: Document,
    section: StudySection,
    seed: int,
    instances: list[Instance],
    data: Path | None,
    best_known: BestKnown,
) -> tuple[list[Instance], list[Instance]]:
    """The instances to search on, and those to validate on."""
    if (entries := section.test_instances) is not None:
        return instances, expand_instances(
            document, "test_instances", entries, section.problem, data, best_known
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
    budgets: list[BudgetRule],
    instances: list[Instance],
    held_out: list[Instance],
) -> Tuning:
    aims = read_aims(document, tune, budgets, instances + held_out)
    timing = read_timing(document, tune, aims)
    middle = _middle(instances, budgets)
    choices, space, rules = _algorithms(
        document, tune, section.problem, timing, feature_names(instances)
    )
    with document.at("tune", "total_seconds"):
        total_seconds = None if tune.total_seconds is None else as_cpu_seconds(tune.total_seconds)
    with document.at("seeds"):
        usual = FRONT_VALIDATION_SEEDS if len(aims) > 1 else VALIDATION_SEEDS
        wanted = (1 if tune.deterministic else usual) if section.seeds is None else section.seeds
        validation_seeds = as_count("the count of validation seeds", wanted)
    tuning = Tuning(
        choices[0],
        space,
        most_runs(document, tune),
        seed,
        held_out,
        validation_seeds,
        rules,
        aims,
        Sampler(tune.sampler.name, tune.sampler.params, document.folder.absolute()),
        total_seconds=total_seconds,
        timing=timing,
        is_deterministic=tune.deterministic,
        has_evaluator=any(entry.evaluator for entry in tune.algorithm),
        earlier=_earlier(document, tune),
        gain=_gain(document, tune, section.problem, aims[0]),
        depends_on=_depends_on(document, tune, budgets, instances, held_out),
        others=choices[1:],
        middle=middle,
    )
    with document.at("tune", "algorithm"):
        for instance, rule, defaults in itertools.product(instances + held_out, budgets, choices):
            with at(instance.name):
                defaults.on(instance, rule.on(features_of(instance)))
    for defaults in choices:
        if broken := rules.broken(rules.active(tuning.default_values | tuning.values_of(defaults))):
            with document.at("tune", "forbidden"):
                raise InputError(
                    f"the defaults, which always take part, are forbidden by '{broken.text}'"
                )
    _require_working_sampler(document, tuning)
    return replace(tuning, starts=_starts(document, tune, tuning))


def _algorithms(
    document: Document, tune: TuneSection, problem: str | None, timing: Timing, features: list[str]
) -> tuple[list[Configuration], dict[str, Parameter], Rules]:
    """Each one's defaults, and the space and the rules of all."""
    read = [
        read_algorithm(document, tune, problem, timing, features, position)
        for position in range(len(tune.algorithm))
    ]
    choices, algorithms = [each for each, _ in read], [each.algorithm for each, _ in read]
    if len(read) == 1:
        rules = read_rules(document, tune, own_rules(algorithms[0]), algorithms[0].parameters)
        return choices, read[0][1], rules
    names = tuple(each.name for each in algorithms)
    space: dict[str, Parameter] = {
        ALGORITHM: Choice(ALGORITHM, names[0], tuple(dict.fromkeys(names)))
    }
    parameters = dict(space)
    for position, (algorithm, (_, own)) in enumerate(zip(algorithms, read, strict=True)):
        with document.at("tune", "algorithm", position):
            if algorithm.name in names[:position]:
                raise InputError(f"another of these is called {algorithm.name}")
            if tune.algorithm[position].label:
                raise InputError("the winner may be any of these, so none can have a 'label'")
            if tune.algorithm[position].evaluator:
                raise InputError("an evaluator compares the runs of one solver only")
        space |= joint_parameters(algorithm.name, own)
        parameters |= joint_parameters(algorithm.name, algorithm.parameters)
    for name in tune.params or ():
        is_known = name in parameters or any(name in each.parameters for each in algorithms)
        if not is_known:
            with document.at("tune", "params", name):
                raise unknown("parameter", name, parameters)
    rules = joint_rules(
        {each.name: own_rules(each) for each in algorithms},
        {each.name: list(each.parameters) for each in algorithms},
    )
    return choices, space, read_rules(document, tune, rules, parameters)


def _contexts(
    instances: list[Instance], budgets: list[BudgetRule]
) -> Iterator[tuple[str, Features]]:
    for instance, rule in itertools.product(instances, budgets):
        yield instance.name, context_of(instance, rule.on(features_of(instance)))


def _middle(instances: list[Instance], budgets: list[BudgetRule]) -> Features:
    values = defaultdict[str, list[Value]](list)
    for _, context in _contexts(instances, budgets):
        for name, value in context.items():
            values[name].append(value)
    return {
        name: sorted(own, key=lambda each: (isinstance(each, str), each))[(len(own) - 1) // 2]
        for name, own in values.items()
    }


def _depends_on(
    document: Document,
    tune: TuneSection,
    budgets: list[BudgetRule],
    instances: list[Instance],
    held_out: list[Instance],
) -> list[str]:
    for position, name in enumerate(tune.depends_on):
        with document.at("tune", "depends_on", position):
            if len(tune.aim) > 1:
                raise InputError("a rule is for one aim, and 'aim' lists several")
            if name not in (valid := [*feature_names(instances), *vars(Budget())]):
                raise unknown("feature", name, valid)
            for instance, context in _contexts(instances + held_out, budgets):
                if name not in context:
                    raise InputError(f"{instance} has no feature {name}")
                if isinstance(context[name], str):
                    raise InputError(f"a rule needs numbers, and {instance} has '{context[name]}'")
                if context[name] == math.inf:
                    raise InputError(f"the budget has no limit of {name}")
            if len({context[name] for _, context in _contexts(instances, budgets)}) < 2:
                raise InputError(
                    f"{name} is the same in all the runs of the search, so nothing can depend on it"
                )
    return list(dict.fromkeys(tune.depends_on))


def _require_working_sampler(document: Document, tuning: Tuning) -> None:
    if tuning.sampler.name != MODEL:
        from tuning.study.asking import try_out  # Optuna takes long to import

        with document.at("tune", "sampler"):
            try_out(tuning)
    elif tuning.sampler.params:
        with document.at("tune", "sampler", "params"):
            raise InputError(f"'{MODEL}' takes no arguments")


def _gain(document: Document, tune: TuneSection, problem: str | None, aim: Aim) -> str:
    """Our problems are judged by gaps, and irace and SMAC lower a solver's mean cost."""
    with document.at("tune", "gain"):
        if tune.gain not in (None, *GAINS):
            raise unknown("gain", tune.gain, GAINS)
        if tune.gain == "relative" and isinstance(aim, TimeWithCutoff):
            raise InputError("'aim: time' lowers the mean time, so its gain is 'mean'")
    return tune.gain or ("relative" if problem and not aim.is_time else "mean")


def most_runs(document: Document, tune: TuneSection) -> int:
    with document.at("tune", "runs"):
        if tune.runs is None and tune.total_seconds is None:
            raise InputError("this key is missing; give it, or total_seconds, or both")
        return MOST_TIMED_RUNS if tune.runs is None else as_count("runs", tune.runs, 2)


def _earlier(document: Document, tune: TuneSection) -> list[Path]:
    paths = [document.folder.absolute() / os.path.expanduser(name) for name in tune.start_from]
    for position, path in enumerate(paths):
        with document.at("tune", "start_from", position):
            if not os.path.exists(path):
                raise InputError(f"there is no study folder or export file {path}")
    return list(dict.fromkeys(paths))


def _starts(document: Document, tune: TuneSection, tuning: Tuning) -> list[dict[str, Value]]:
    """The other algorithms' defaults, and irace's first configurations beyond the one that gave
    the defaults."""
    starts: list[dict[str, Value]] = [{ALGORITHM: each.algorithm.name} for each in tuning.others]
    for entry, defaults in zip(tune.algorithm, tuning.choices, strict=True):
        if not entry.configurations:
            continue
        algorithm, rules = defaults.algorithm, tuning.rules
        listed = irace.read_configurations(
            document.folder / entry.configurations, algorithm.parameters
        )
        for number, (place, own) in enumerate(list(listed.items())[1:], 2):
            values = tuning.in_space(algorithm.name, own)
            starts.append({name: values[name] for name in tuning.space if name in values})
            if broken := rules.broken(rules.active(tuning.default_values | starts[-1])):
                raise InputError(f"{place}: configuration {number} is forbidden by '{broken.text}'")
    return starts
