"""What the sections `tune` and `explore` share: one algorithm, its space and its rules."""

from dataclasses import replace

from solvers.core.errors import InputError
from solvers.core.parameters import Parameter
from tuning.loading.expansion import expand_algorithm
from tuning.programs.program import Program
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
    features: list[str] | None = None,
) -> tuple[Configuration, dict[str, Parameter]]:
    """With the values that are held fixed, and the parameters that vary. A fixed value may be a
    formula of the `features`, if there are any."""
    keys = section.key, "algorithm"
    base, *others = expand_algorithm(document, keys, section.algorithm, problem, timing, features)
    if others:
        with document.at(*keys, "params"):
            raise InputError("these values are held fixed, so each must be a single value")
    free = [name for name in base.algorithm.parameters if name not in section.algorithm.params]
    entries = dict.fromkeys(free) if section.params is None else section.params
    space, fixed = read_space(document, section, base.algorithm, base.params, entries, features)
    return base.with_values(fixed), space


def read_rules(document: Document, section: SpaceSection, defaults: Configuration) -> Rules:
    algorithm = defaults.algorithm
    rules = (
        algorithm.rules if isinstance(algorithm, Program) else declared_rules(algorithm.parameters)
    )
    for position, rule in enumerate(section.forbidden):
        with document.at(section.key, "forbidden", position):
            rules = replace(
                rules, forbidden=(*rules.forbidden, read_rule(rule, algorithm.parameters))
            )
    return rules
