"""What the sections `tune` and `explore` share: an algorithm, its space and its rules."""

from dataclasses import replace

from solvers.core.errors import InputError
from solvers.core.parameters import Parameter
from solvers.core.registry import Tunable
from tuning.loading.expansion import expand_algorithm
from tuning.programs.program import Program
from tuning.study.algorithm_choice import own_of
from tuning.study.document import Document
from tuning.study.plan import Configuration
from tuning.study.rules import Rules, declared_rules, read_rule
from tuning.study.schema import SpaceSection
from tuning.study.space import read_space
from tuning.study.timing import Timing


def read_algorithm(
    document: Document,
    section: SpaceSection,
    problem: str | None,
    timing: Timing,
    features: list[str],
    position: int = 0,
) -> tuple[Configuration, dict[str, Parameter]]:
    """With the values that are held fixed, and the parameters that vary. A fixed value may be a
    formula of the `features`."""
    entry, is_listed = section.algorithm[position], len(section.algorithm) > 1
    keys = (section.key, "algorithm", position) if is_listed else (section.key, "algorithm")
    base, *others = expand_algorithm(document, keys, entry, problem, timing, features)
    if others:
        with document.at(*keys, "params"):
            raise InputError("these values are held fixed, so each must be a single value")
    algorithm = base.algorithm
    if base.sides[-1].algorithm.name != algorithm.name:
        with document.at(*keys, "preset"):
            raise InputError("it chooses between two algorithms; give the 'name' of one")
    free = [name for name in algorithm.parameters if name not in entry.params]
    entries = dict.fromkeys(free) if section.params is None else section.params
    if is_listed:  # a plain name is for each algorithm that has such a parameter
        shared = {name: each for name, each in entries.items() if name in algorithm.parameters}
        entries = shared | own_of(algorithm.name, entries)
    space, fixed = read_space(document, section, algorithm, base.params, entries, features)
    return base.with_values(fixed), space


def own_rules(algorithm: Tunable) -> Rules:
    if isinstance(algorithm, Program):
        return algorithm.rules
    return declared_rules(algorithm.parameters)


def read_rules(
    document: Document, section: SpaceSection, rules: Rules, parameters: dict[str, Parameter]
) -> Rules:
    """These, and what the section forbids."""
    for position, rule in enumerate(section.forbidden):
        with document.at(section.key, "forbidden", position):
            rules = replace(rules, forbidden=(*rules.forbidden, read_rule(rule, parameters)))
    return rules
