"""A study with everything looked up and checked, and the runs that it asks for."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from solvers.core import value_rules
from solvers.core.budget import Budget
from solvers.core.errors import at
from solvers.core.features import Features, context_of, features_of
from solvers.core.fingerprint import digest, digest_of_json
from solvers.core.instance import Instance
from solvers.core.parameters import Choice, Parameter, Value
from solvers.core.registry import Algorithm, Tunable
from tuning.study.aims import FINAL, Aim
from tuning.study.algorithm_choice import ALGORITHM, own_of, prefixed
from tuning.study.budgets import BudgetRule
from tuning.study.code import algorithm_version
from tuning.study.own_plugins import NO_PLUGINS, PluginCode
from tuning.study.published import External
from tuning.study.rules import Rules
from tuning.study.samplers import Sampler
from tuning.study.timing import LEAST_SECONDS, Timing
from tuning.terminal import format_value

MAX_WORKERS = 100_000
LARGEST_FRONT, RUNS_FOR_A_POINT = 20, 25
MOST_ABLATION_RUNS = 200
COMPARED = DEFAULTS, WINNER = "defaults", "winner"  # the labels in a tuning study's report
BEST_FIXED = "best fixed"
# Release 0.1 had this hash of its running code in every identity. It stays, so that the key of any
# stored run follows from its row.
_FIRST_RUNNER = "a6512f0e94b6971a918e98e9"
_identities: WeakKeyDictionary[Instance, str] = WeakKeyDictionary()


def describe(values: Mapping[str, Value]) -> list[str]:
    return [f"{name}={format_value(value)}" for name, value in values.items()]


def point_label(position: int) -> str:
    """Of a front."""
    return f"point {position + 1}"


def configuration_identity(full_name: str, code: str, params: Mapping[str, Value]) -> str:
    return digest_of_json([full_name, [code, _FIRST_RUNNER], params])


@dataclass(frozen=True, eq=False)
class Configuration:
    """An algorithm with a value for every parameter. The label is for people alone.

    Text in a number's place is a formula, and a `case` is another configuration for where a
    condition holds. `on` gives the one that can be run.
    """

    algorithm: Tunable
    params: dict[str, Value]
    label: str
    shipped: frozenset[str] = frozenset()  # the parameters whose values are locatune's defaults
    case: "tuple[str, Configuration] | None" = None
    unlabelled: str | None = None  # its entry's name, preset and values, if that has a `label`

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
        own = configuration_identity(self.algorithm.full_name, self.code, self.params)
        return digest_of_json([own, self.case[0], self.case[1].identity]) if self.case else own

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

    @property
    def is_plain(self) -> bool:
        return not (self.formulas or self.case)

    @property
    def sides(self) -> list["Configuration"]:
        """Itself without its case, and then that."""
        return [replace(self, case=None), self.case[1]] if self.case else [self]

    def on(self, instance: Instance, budget: Budget) -> "Configuration":
        return self if self.is_plain else self.at(context_of(instance, budget))

    def at(self, context: Features) -> "Configuration":
        if self.case and value_rules.holds(self.case[0], context):
            return replace(self.case[1].at(context), label=self.label)
        values = {}
        for name, text in self.formulas.items():
            parameter = self.algorithm.parameters[name]
            with at(name):
                number = value_rules.number_at(text, context, whole=parameter.kind == "integer")
            values[name] = parameter.validate(number)
        return replace(self, params=self.params | values, case=None)

    def with_values(self, values: Mapping[str, Value]) -> "Configuration":
        """They hold in its case too."""
        if self.case:
            own, other = (side.with_values(values) for side in self.sides)
            return replace(own, case=(self.case[0], other))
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
    phase: str  # sweep, explore, search, race, validation or ablation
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
    aims: Sequence[Aim] = (FINAL,)
    sampler: Sampler = field(default_factory=Sampler)
    starts: Sequence[dict[str, Value]] = ()  # to try beside the defaults
    total_seconds: float | None = None
    timing: Timing = field(default_factory=Timing)
    is_deterministic: bool = False
    has_evaluator: bool = False  # then no cost is known before all runs on its pair have ended
    earlier: Sequence[Path] = ()  # study folders and exports to learn from
    gain: str = "relative"  # or "mean": what validation measures, unless time is the aim
    depends_on: Sequence[str] = ()  # features, or limits of the budget
    others: Sequence[Configuration] = ()  # the defaults of further algorithms to choose from
    middle: Features = field(default_factory=dict)  # the median of each feature and limit

    @property
    def choices(self) -> list[Configuration]:
        """Each algorithm's defaults."""
        return [self.defaults, *self.others]

    def in_space(self, algorithm: str, params: Mapping[str, Value]) -> dict[str, Value]:
        """An algorithm's values, under the names that the search gives them."""
        return {ALGORITHM: algorithm} | prefixed(algorithm, params) if self.others else dict(params)

    def values_of(self, configuration: Configuration) -> dict[str, Value]:
        """In the space's names. Where it has a rule, they are those of a middling instance."""
        plain = configuration if configuration.is_plain else configuration.sides[0].at(self.middle)
        return self.in_space(plain.algorithm.name, plain.params)

    @cached_property
    def default_values(self) -> dict[str, Value]:
        values: dict[str, Value] = {}
        for each in self.choices:
            values |= self.values_of(each)
        return values | self.values_of(self.defaults)

    def configuration(self, values: Mapping[str, Value]) -> Configuration:
        """From searched values or formulas."""
        name = values.get(ALGORITHM)
        base = next((each for each in self.others if each.algorithm.name == name), self.defaults)
        own = own_of(base.algorithm.name, values) if self.others else values
        is_default = all(self.default_values[key] == values[key] for key in values)
        if is_default or not own:
            return base
        return base.sides[0].with_values(own)

    @property
    def front_size(self) -> int:
        """The most configurations on a front."""
        return min(LARGEST_FRONT, max(len(self.aims) + 1, self.runs // RUNS_FOR_A_POINT))

    @property
    def validated(self) -> int:
        """The most configurations that are validated, the defaults included."""
        if len(self.aims) > 1:
            return 1 + self.front_size
        return 3 if self.depends_on else 2

    @property
    def ablation_runs(self) -> int:
        """The most that are spent on explaining a gain, beyond `runs` and the validation."""
        return min(MOST_ABLATION_RUNS, self.runs // 10)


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
    table_files: Sequence[Path] = ()  # of best-known values and others' runs
    external: Sequence[External] = ()
    targets: Sequence[float] = ()  # gaps in percent
    label: str | None = None  # of the algorithm that is tuned or explored

    @property
    def budget(self) -> Budget:
        """The first on the first instance."""
        return self.budgets[0].on(features_of(self.instances[0]))

    @property
    def all_instances(self) -> list[Instance]:
        held_out = self.work.test_instances if isinstance(self.work, Tuning) else []
        return list({instance_identity(each): each for each in self.instances + held_out}.values())

    @property
    def validation_runs(self) -> int:
        work = self.work
        assert isinstance(work, Tuning)
        instances = work.test_instances or (self.instances if len(work.aims) > 1 else [])
        return work.validated * len(instances) * len(self.budgets) * work.validation_seeds

    @cached_property
    def run_count(self) -> int:
        """Of a tuning study, the most that its search and its validation can take."""
        if isinstance(work := self.work, Tuning):
            return work.runs + self.validation_runs
        if isinstance(work, Sweep):
            return sum(map(len, self.arms.values())) * len(work.seeds)
        return sum(len(each.configurations) * len(self.arms[each.instance]) for each in work.blocks)

    def expected_runs(self, done: int, seconds: float) -> int:
        """Judging by so many that took so long."""
        if not (isinstance(work := self.work, Tuning) and work.total_seconds):
            return self.run_count
        each = max(LEAST_SECONDS, seconds / done) if done else work.timing.cutoff or math.inf
        searched = min(work.runs, math.ceil(work.total_seconds / each))
        return max(done + 1, searched + self.validation_runs)

    @property
    def configurations(self) -> list[Configuration]:
        """Those that are known before any run."""
        if isinstance(work := self.work, Sweep):
            return work.configurations
        return work.choices if isinstance(work, Tuning) else [work.defaults]

    @property
    def codes(self) -> dict[str, str]:
        """By algorithm."""
        return {
            side.algorithm.name: side.code for each in self.configurations for side in each.sides
        }

    @property
    def algorithms(self) -> list[Tunable]:
        algorithms = (side.algorithm for each in self.configurations for side in each.sides)
        return list({each.full_name: each for each in algorithms}.values())

    def with_configurations(self, configurations: list[Configuration]) -> "Study":
        """In the places of `configurations`."""
        if isinstance(self.work, Sweep):
            return replace(self, work=replace(self.work, configurations=configurations))
        work = replace(self.work, defaults=configurations[0])
        if isinstance(work, Tuning):
            work = replace(work, others=configurations[1:])
        return replace(self, work=work)

    def _arms_on(self, instance: Instance) -> Arms:
        arms, firsts = Arms(), dict[str, Configuration]()
        with at(instance.name):
            budgets = [rule.on(features_of(instance)) for rule in self.budgets]
            for configuration in self.configurations:
                for rule, budget in zip(self.budgets, budgets, strict=True):
                    own = configuration.on(instance, budget)
                    own = firsts.setdefault(own.identity, own)
                    arms.setdefault((own, budget), []).append(Arm(configuration, rule))
        return arms

    @cached_property
    def arms(self) -> dict[Instance, Arms]:
        """By what they come to on each instance. Those whose formulas agree there share runs."""
        is_fixed = all(rule.is_fixed for rule in self.budgets)
        if is_fixed and all(each.is_plain for each in self.configurations):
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
