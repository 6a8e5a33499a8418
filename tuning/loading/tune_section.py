"""A study's `tune` section: what is held out, searched, forbidden and tried first."""

import os
from pathlib import Path

import numpy as np

from solvers.core.budget import Budget
from solvers.core.errors import InputError, unknown
from solvers.core.instance import Instance
from solvers.core.parameters import Value, as_count, as_number
from tuning.loading.expansion import (
    expand_instances,
)
from tuning.loading.space_section import read_algorithm, read_rules
from tuning.programs import irace
from tuning.study.document import Document
from tuning.study.plan import Configuration, Tuning
from tuning.study.rules import Rules
from tuning.study.schema import AIMS, GAINS, SAMPLERS, StudySection, TuneSection
from tuning.study.timing import BOUND_DIGITS, PENALTY, Timing

HELD_OUT_SHARE = 1 / 3
VALIDATION_SEEDS = 5
MOST_TIMED_RUNS = 1_000_000  # of a search whose only budget is time
LARGEST_FIGURE = 1e12  # of seconds, or of the penalty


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
    for key, value, valid in [("aim", tune.aim, AIMS), ("sampler", tune.sampler, SAMPLERS)]:
        with document.at("tune", key):
            if value not in valid:
                raise unknown(key, value, valid)
    timing = _timing(document, tune)
    defaults, space = read_algorithm(document, tune, section.problem, timing)
    with document.at("tune", "total_seconds"):
        total_seconds = None if tune.total_seconds is None else _seconds(tune.total_seconds)
    with document.at("seeds"):
        usual = 1 if tune.deterministic else VALIDATION_SEEDS
        wanted = usual if section.seeds is None else section.seeds
        validation_seeds = as_count("the count of validation seeds", wanted)
    with document.at("tune", "aim"):
        if tune.aim == "area" and (tune.algorithm.is_runner or not budget.seconds):
            raise InputError("'area' needs a budget in seconds, and an algorithm that has a curve")
    rules = _rules(document, tune, defaults)
    return Tuning(
        defaults,
        space,
        most_runs(document, tune),
        seed,
        held_out,
        validation_seeds,
        rules,
        tune.aim,
        tune.sampler,
        _starts(document, tune, defaults, rules, list(space)),
        total_seconds,
        timing,
        tune.deterministic,
        bool(tune.algorithm.evaluator),
        _earlier(document, tune),
        _gain(document, tune, section.problem),
    )


def _gain(document: Document, tune: TuneSection, problem: str | None) -> str:
    """Our problems are judged by gaps, and irace and SMAC lower a solver's mean cost."""
    with document.at("tune", "gain"):
        if tune.gain not in (None, *GAINS):
            raise unknown("gain", tune.gain, GAINS)
        if tune.gain == "relative" and tune.aim == "time":
            raise InputError("'aim: time' lowers the mean time, so its gain is 'mean'")
    return tune.gain or ("relative" if problem else "mean")


def most_runs(document: Document, tune: TuneSection) -> int:
    with document.at("tune", "runs"):
        if tune.runs is None and tune.total_seconds is None:
            raise InputError("this key is missing; give it, or total_seconds, or both")
        return MOST_TIMED_RUNS if tune.runs is None else as_count("runs", tune.runs, 2)


def _seconds(value: object) -> float:
    if not 0 < (seconds := as_number(value, whole=False)) <= LARGEST_FIGURE:
        raise InputError(f"must be above 0 and at most {LARGEST_FIGURE:g} seconds, got {value}")
    return seconds


def _timing(document: Document, tune: TuneSection) -> Timing:
    with document.at("tune", "cutoff"):
        cutoff = None if tune.cutoff is None else _seconds(tune.cutoff)
        if cutoff and tune.aim != "time" and not tune.algorithm.is_runner:
            raise InputError("this needs 'aim: time'; to limit a run otherwise, give a 'budget'")
    if tune.aim != "time":
        for key in ("penalty", "capping", "bound_digits"):
            if getattr(tune, key) not in (None, False):
                with document.at("tune", key):
                    raise InputError("this needs 'aim: time'")
        return Timing(cutoff)
    with document.at("tune", "aim"):
        if not tune.algorithm.program_keys:
            raise InputError(
                "'time' is for your own solver; ours use up their budget, so try 'area'"
            )
        if not cutoff:
            raise InputError("'time' needs a cutoff: the CPU seconds after which a run is given up")
    with document.at("tune", "penalty"):
        penalty = PENALTY if tune.penalty is None else as_number(tune.penalty, whole=False)
        if not 1 <= penalty <= LARGEST_FIGURE:
            raise InputError(f"must be from 1 to {LARGEST_FIGURE:g}, got {tune.penalty}")
    with document.at("tune", "bound_digits"):
        digits = BOUND_DIGITS if tune.bound_digits is None else irace.as_digits(tune.bound_digits)
    return Timing(cutoff, penalty, tune.capping is not False, digits)


def _earlier(document: Document, tune: TuneSection) -> list[Path]:
    paths = [document.folder.absolute() / os.path.expanduser(name) for name in tune.start_from]
    for position, path in enumerate(paths):
        with document.at("tune", "start_from", position):
            if not os.path.exists(path):
                raise InputError(f"there is no study folder or export file {path}")
    return list(dict.fromkeys(paths))


def _rules(document: Document, tune: TuneSection, defaults: Configuration) -> Rules:
    rules = read_rules(document, tune, defaults)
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
    listed = irace.read_configurations(path, defaults.algorithm.parameters)
    for place, values in list(listed.items())[1:]:
        starts.append({name: values[name] for name in searched if name in values})
        if broken := rules.broken(rules.active(defaults.params | starts[-1])):
            raise InputError(
                f"{place}: configuration {len(starts) + 1} is forbidden by '{broken.text}'"
            )
    return starts
