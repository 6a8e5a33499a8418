"""A study with everything looked up and checked, and the runs that it asks for."""

import itertools
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from solvers.core.budget import Budget
from solvers.core.errors import at
from solvers.core.fingerprint import digest, digest_of_json
from solvers.core.instance import Instance
from solvers.core.parameters import Choice, Parameter, Value
from solvers.core.registry import Algorithm, Tunable
from tuning.study.budgets import BudgetRule
from tuning.study.code import algorithm_version
from tuning.study.features import evaluated, features_of, read_formula
from tuning.study.own_plugins import NO_PLUGINS, PluginCode
from tuning.study.rules import Rules
from tuning.study.timing import LEAST_SECONDS, Timing
from tuning.terminal import format_value

MAX_WORKERS = 100_000
COMPARED = DEFAULTS, WINNER = "defaults", "winner"  # the labels in a tuning study's report
# Release 0.1 had this hash of its running code in every identity. It stays, so that the key of any
# stored run follows from its row.
_FIRST_RUNNER = "a6512f0e94b6971a918e98e9"
_identities: WeakKeyDictionary[Instance, str] = WeakKeyDictionary()


def describe(values: Mapping[str, Value]) -> list[str]:
    return [f"{name}={format_value(value)}" for name, value in values.items()]


def configuration_identity(full_name: str, code: str, params: Mapping[str, Value]) -> str:
    return digest_of_json([full_name, [code, _FIRST_RUNNER], params])


@dataclass(frozen=True, eq=False)
class Configuration:
    """An algorithm with a value for every parameter. The label is for people alone.

    Text in a number's place is a formula, and `on` gives the configuration that can be run.
    """

    algorithm: Tunable
    params: dict[str, Value]
    label: str
    shipped: frozenset[str] = frozenset()  # the parameters whose values are locatune's defaults

    @cached_property
    def code(self) -> str:
        """The version of its algorithm. That of a user's solver was found when it was read."""
        if version := getattr(self.algorithm, "version", ""):
            return version
        if isinstance(self.algorithm, Algorithm):
            return algorithm_version(self.algorithm.sources, self.algorithm.problem)
        return self.algorithm.code_digest

    @cached_property
    def identity(self) -> str:
        return configuration_identity(self.algorithm.full_name, self.code, self.params)

    @cached_property
    def params_json(self) -> str:
        return json.dumps(self.params)

    @cached_property
    def formulas(self) -> dict[str, str]:
        parameters = self.algorithm.parameters
        return {
            name: value
            for name, value in self.params.items()
            if isinstance(value, str) and not isinstance(parameters[name], Choice)
        }

    def on(self, instance: Instance) -> "Configuration":
        if not self.formulas:
            return self
        features, values = features_of(instance), {}
        for name, text in self.formulas.items():
            parameter = self.algorithm.parameters[name]
            with at(name):
                number = evaluated(
                    read_formula(text, features), features, whole=parameter.kind == "integer"
                )
            values[name] = parameter.validate(number)
        return replace(self, params=self.params | values)

    def with_values(self, values: Mapping[str, Value]) -> "Configuration":
        if values.items() <= self.params.items():
            return self
        label = " ".join([self.algorithm.name, *describe(values)])
        changed = replace(self, params=self.params | dict(values))
        plain = {name: value for name, value in values.items() if name not in changed.formulas}
        params = changed.params | self.algorithm.validate(plain)
        return Configuration(self.algorithm, params, label, self.shipped.difference(values))


def instance_identity(instance: Instance) -> str:
    if instance not in _identities:
        facts = [instance.problem, instance.name, instance.digest, instance.options]
        if instance.maximise:  # so that no run is reused once a problem's direction has changed
            facts.append("maximise")
        _identities[instance] = digest_of_json(facts)
    return _identities[instance]


def run_key(
    instance: str, configuration: str, seed: int, budget: Budget, bound: float | None = None
) -> str:
    """From the identities of the first two."""
    text = f"{instance} {configuration} {seed} {budget.seconds} {budget.evaluations}"
    return digest((f"{text} {bound}" if bound else text).encode())


@dataclass(frozen=True, eq=False)
class Run:
    instance: Instance
    configuration: Configuration
    seed: int
    budget: Budget
    phase: str  # sweep, explore, search, race or validation
    bound: float | None = None  # CPU seconds below the cutoff, at which it is stopped

    @cached_property
    def key(self) -> str:
        """A hash of all that decides the result. Resuming skips the keys already stored."""
        identities = instance_identity(self.instance), self.configuration.identity
        return run_key(*identities, self.seed, self.budget, self.bound)


@dataclass(frozen=True)
class Sweep:
    configurations: list[Configuration]
    seeds: Sequence[int]


class Arm(NamedTuple):
    """What a sweep compares with others."""

    configuration: Configuration
    budget: BudgetRule


Arms = dict[tuple[Configuration, Budget], list[Arm]]


class Block(NamedTuple):
    """Configurations that share the luck of an instance and a seed."""

    instance: Instance
    seed: int
    configurations: list[dict[str, Value]]  # the explored values that have an effect


@dataclass(frozen=True)
class Exploration:
    defaults: Configuration
    space: dict[str, Parameter]
    rules: Rules
    design: str
    levels: dict[str, list[Value]]  # if the design has only these
    blocks: Sequence[Block] = ()

    @property
    def seeds(self) -> list[int]:
        return list(dict.fromkeys(block.seed for block in self.blocks))


@dataclass(frozen=True)
class Tuning:
    defaults: Configuration
    space: dict[str, Parameter]
    runs: int  # at most
    seed: int
    test_instances: list[Instance]
    validation_seeds: int
    rules: Rules = field(default_factory=Rules)
    aim: str = "final"
    sampler: str = "model"
    starts: Sequence[dict[str, Value]] = ()  # to try beside the defaults
    total_seconds: float | None = None
    timing: Timing = field(default_factory=Timing)
    is_deterministic: bool = False
    has_evaluator: bool = False  # then no cost is known before all runs on its pair have ended
    earlier: Sequence[Path] = ()  # study folders and exports to learn from
    gain: str = "relative"  # or "mean": what validation measures, unless time is the aim

    @property
    def validation_runs(self) -> int:
        return 2 * len(self.test_instances) * self.validation_seeds


@dataclass(frozen=True)
class Study:
    name: str
    text: str
    instances: list[Instance]
    budgets: list[BudgetRule]
    work: Sweep | Exploration | Tuning
    timeout: float | None = None  # wall seconds for a run
    published: dict[str, dict[str, Any]] = field(default_factory=dict)  # by source
    workers: int | None = None  # at most
    plugins: PluginCode = NO_PLUGINS

    @property
    def budget(self) -> Budget:
        """The first on the first instance. A tuning study has no other."""
        return self.budgets[0].on(features_of(self.instances[0]))

    @property
    def all_instances(self) -> list[Instance]:
        held_out = self.work.test_instances if isinstance(self.work, Tuning) else []
        return list({instance_identity(each): each for each in self.instances + held_out}.values())

    @cached_property
    def run_count(self) -> int:
        """Of a tuning study, the most that it can take."""
        if isinstance(work := self.work, Tuning):
            return work.runs + work.validation_runs
        if isinstance(work, Sweep):
            return sum(map(len, self.arms.values())) * len(work.seeds)
        return sum(len(each.configurations) * len(self.arms[each.instance]) for each in work.blocks)

    def expected_runs(self, done: int, seconds: float) -> int:
        """Judging by so many that took so long."""
        if not (isinstance(work := self.work, Tuning) and work.total_seconds):
            return self.run_count
        each = max(LEAST_SECONDS, seconds / done) if done else work.timing.cutoff or math.inf
        searched = min(work.runs, math.ceil(work.total_seconds / each))
        return max(done + 1, searched + work.validation_runs)

    @property
    def configurations(self) -> list[Configuration]:
        """Those that are known before any run."""
        return self.work.configurations if isinstance(self.work, Sweep) else [self.work.defaults]

    @property
    def algorithms(self) -> list[Tunable]:
        by_name = {each.algorithm.full_name: each.algorithm for each in self.configurations}
        return list(by_name.values())

    def with_configurations(self, configurations: list[Configuration]) -> "Study":
        """In the places of `configurations`."""
        if isinstance(self.work, Sweep):
            return replace(self, work=replace(self.work, configurations=configurations))
        return replace(self, work=replace(self.work, defaults=configurations[0]))

    def _arms_on(self, instance: Instance) -> Arms:
        arms, firsts = Arms(), dict[str, Configuration]()
        with at(instance.name):
            budgets = [rule.on(features_of(instance)) for rule in self.budgets]
            for configuration in self.configurations:
                own = configuration.on(instance)
                own = firsts.setdefault(own.identity, own)
                for rule, budget in zip(self.budgets, budgets, strict=True):
                    arms.setdefault((own, budget), []).append(Arm(configuration, rule))
        return arms

    @cached_property
    def arms(self) -> dict[Instance, Arms]:
        """By what they come to on each instance. Those whose formulas agree there share runs."""
        is_fixed = all(rule.is_fixed for rule in self.budgets)
        if is_fixed and not any(each.formulas for each in self.configurations):
            return dict.fromkeys(self.instances, self._arms_on(self.instances[0]))
        return {instance: self._arms_on(instance) for instance in self.instances}

    def planned_runs(self) -> Iterator[Run]:
        """Seed by seed, so that a study stopped part-way still compares like with like."""
        if isinstance(work := self.work, Exploration):
            for instance, seed, configurations in work.blocks:
                for values in configurations:
                    for defaults, budget in self.arms[instance]:
                        yield Run(instance, defaults.with_values(values), seed, budget, "explore")
            return
        assert isinstance(work, Sweep)
        for seed in work.seeds:
            for instance in self.instances:
                for configuration, budget in self.arms[instance]:
                    yield Run(instance, configuration, seed, budget, "sweep")


def runs_of(
    pairs: Iterable[tuple[Instance, int]],
    configurations: Iterable[Configuration],
    budget: Budget,
    phase: str,
) -> list[Run]:
    return [
        Run(instance, configuration, seed, budget, phase)
        for (instance, seed), configuration in itertools.product(pairs, configurations)
    ]
