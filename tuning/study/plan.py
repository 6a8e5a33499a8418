"""A study with everything looked up and checked, and the runs that it asks for."""

import itertools
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from solvers.core.budget import Budget
from solvers.core.fingerprint import digest, digest_of_json
from solvers.core.instance import Instance
from solvers.core.parameters import Parameter, Value
from solvers.core.registry import Algorithm, Tunable
from tuning.study.code import algorithm_version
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


def budget_text(budget: Budget) -> str:
    limits = [(budget.seconds, "CPU s"), (budget.evaluations, "evaluations")]
    given = " or ".join(f"{size:,.9g} {unit}" for size, unit in limits if size)
    return f"{given} a run" if given else "no budget"


def configuration_identity(full_name: str, code: str, params: Mapping[str, Value]) -> str:
    return digest_of_json([full_name, [code, _FIRST_RUNNER], params])


@dataclass(frozen=True, eq=False)
class Configuration:
    """An algorithm with a value for every parameter. The label is for people alone."""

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

    def with_values(self, values: Mapping[str, Value]) -> "Configuration":
        if values.items() <= self.params.items():
            return self
        label = " ".join([self.algorithm.name, *describe(values)])
        params = self.params | self.algorithm.validate(values)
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
    phase: str  # sweep, search, race or validation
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
    budget: Budget
    work: Sweep | Tuning
    timeout: float | None = None  # wall seconds for a run
    published: dict[str, dict[str, Any]] = field(default_factory=dict)  # by source
    workers: int | None = None  # at most
    plugins: PluginCode = NO_PLUGINS

    @property
    def all_instances(self) -> list[Instance]:
        held_out = [] if isinstance(self.work, Sweep) else self.work.test_instances
        return list({instance_identity(each): each for each in self.instances + held_out}.values())

    @property
    def run_count(self) -> int:
        """Exact for a sweep, and the most that a tuning study can take."""
        if isinstance(self.work, Tuning):
            return self.work.runs + self.work.validation_runs
        return len(self.instances) * len(self.work.configurations) * len(self.work.seeds)

    def expected_runs(self, done: int, seconds: float) -> int:
        """Judging by so many that took so long."""
        if isinstance(work := self.work, Sweep) or not work.total_seconds:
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
        if isinstance(self.work, Tuning):
            return replace(self, work=replace(self.work, defaults=configurations[0]))
        return replace(self, work=replace(self.work, configurations=configurations))

    def sweep_runs(self) -> Iterator[Run]:
        """Seed by seed, so that a study stopped part-way still compares like with like."""
        assert isinstance(self.work, Sweep)
        for seed in self.work.seeds:
            for instance in self.instances:
                for configuration in self.work.configurations:
                    yield Run(instance, configuration, seed, self.budget, "sweep")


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
