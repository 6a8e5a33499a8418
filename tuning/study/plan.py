"""A study with everything looked up and checked, and the runs that it asks for."""

import itertools
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

from solvers.core.budget import Budget
from solvers.core.fingerprint import code_digest, digest, digest_of_json
from solvers.core.parameters import Parameter, Value
from solvers.core.problem import Instance
from solvers.core.registry import Tunable
from solvers.core.running import execute
from tuning.study.rules import Rules
from tuning.terminal import format_value

COMPARED = DEFAULTS, WINNER = "defaults", "winner"  # the labels in a tuning study's report
_RUNNER_DIGEST = code_digest(execute)
_identities: WeakKeyDictionary[Instance, str] = WeakKeyDictionary()


def describe(values: Mapping[str, Value]) -> list[str]:
    return [f"{name}={format_value(value)}" for name, value in values.items()]


@dataclass(frozen=True, eq=False)
class Configuration:
    """An algorithm with a value for every parameter. The label is for people alone."""

    algorithm: Tunable
    params: dict[str, Value]
    label: str

    @cached_property
    def identity(self) -> str:
        code = [self.algorithm.code_digest, _RUNNER_DIGEST]
        return digest_of_json([self.algorithm.full_name, code, self.params])

    @cached_property
    def params_json(self) -> str:
        return json.dumps(self.params)

    def with_values(self, values: Mapping[str, Value]) -> "Configuration":
        if values.items() <= self.params.items():
            return self
        label = " ".join([self.algorithm.name, *describe(values)])
        return Configuration(self.algorithm, self.params | self.algorithm.validate(values), label)


def instance_identity(instance: Instance) -> str:
    if instance not in _identities:
        facts = [instance.problem, instance.name, instance.digest, instance.options]
        _identities[instance] = digest_of_json(facts)
    return _identities[instance]


def run_key(instance: str, configuration: str, seed: int, budget: Budget) -> str:
    """From the identities of the first two."""
    text = f"{instance} {configuration} {seed} {budget.seconds} {budget.evaluations}"
    return digest(text.encode())


@dataclass(frozen=True, eq=False)
class Run:
    instance: Instance
    configuration: Configuration
    seed: int
    budget: Budget
    phase: str  # sweep, search, race or validation

    @cached_property
    def key(self) -> str:
        """A hash of all that decides the result. Resuming skips the keys already stored."""
        identities = instance_identity(self.instance), self.configuration.identity
        return run_key(*identities, self.seed, self.budget)


@dataclass(frozen=True)
class Sweep:
    configurations: list[Configuration]
    seeds: Sequence[int]


@dataclass(frozen=True)
class Tuning:
    defaults: Configuration
    space: dict[str, Parameter]
    runs: int
    seed: int
    test_instances: list[Instance]
    validation_seeds: int
    rules: Rules = field(default_factory=Rules)
    aim: str = "final"
    sampler: str = "model"
    starts: Sequence[dict[str, Value]] = ()  # to try beside the defaults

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

    @property
    def algorithms(self) -> list[Tunable]:
        work = self.work
        configurations = work.configurations if isinstance(work, Sweep) else [work.defaults]
        return list({each.algorithm.full_name: each.algorithm for each in configurations}.values())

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
