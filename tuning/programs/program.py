"""A solver that is not ours. It says its own cost, which nothing here can check."""

import hashlib
import math
import os
import re
import shlex
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from solvers.core.budget import Budget
from solvers.core.errors import InputError, unknown
from solvers.core.fingerprint import digest_of_json
from solvers.core.parameters import Choice, Value
from solvers.core.problem import Instance
from solvers.core.registry import Tunable
from tuning.programs import processes
from tuning.programs.processes import Ended
from tuning.study.rules import Rules

NO_PROBLEM = "external"  # of instances that only a program reads
# The time limit, unless one is given. Starting a process takes time that its budget should not.
LIMIT_FACTOR, LIMIT_GRACE, LONGEST_RUN = 1.5, 2.0, 3600.0
PLACEHOLDER = re.compile(r"\{\{(\w+)\}\}|\{([^\W\d]\w*)\}")


@dataclass(frozen=True)
class Ordinal(Choice):
    """Choices whose order means something."""


def unread_instance(words: list[str]) -> Instance:
    """The first word may be a file. Its name counts beside its content, and its folder does not."""
    path, content = Path(words[0]), ""
    if is_file := os.path.isfile(path):
        try:
            with path.open("rb") as file:
                content = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            raise InputError(f"{path}: cannot read the file ({error.strerror})") from None
    name = " ".join([path.stem if is_file else path.name, *words[1:]])
    identity = digest_of_json([content, path.name if is_file else words[0], words[1:]])
    return Instance(NO_PROBLEM, name, {}, identity, None, None, tuple(words))


def as_text(value: object) -> str:
    """Numbers without an exponent, which not every program reads."""
    if isinstance(value, float):
        return np.format_float_positional(value, trim="0")
    return ",".join(map(as_text, value)) if isinstance(value, list) else str(value)


@dataclass(frozen=True)
class Program(Tunable, ABC):
    version: str  # as `code_digest`, but without comments and formatting
    rules: Rules
    folder: str  # in which it runs
    timeout: float | None

    @abstractmethod
    def _call(
        self, instance: Instance, params: Mapping[str, Value], seed: int, budget: Budget
    ) -> Ended: ...

    def require_fit(self, instance: Instance) -> None:
        if not instance.arguments:
            raise InputError(f"{self.name} needs instance files, and {instance.name} is generated")

    def require_budget(self, budget: Budget) -> None:
        """Refuse a budget that lacks what the program is to be told."""

    def require_start(self) -> None:
        """Refuse a program that cannot start. Unlike the other checks, this may run its code."""

    def time_limit(self, budget: Budget) -> float:
        allowed = budget.seconds and LIMIT_FACTOR * budget.seconds + LIMIT_GRACE
        return self.timeout or allowed or LONGEST_RUN

    def _cost(self, line: str) -> float:
        return float(line)

    def run(
        self, instance: Instance, params: Mapping[str, Value], seed: int, budget: Budget
    ) -> dict[str, Any]:
        """The columns of a row that the run decides."""
        ended, status, cost = self._call(instance, params, seed, budget), "failed", math.nan
        try:
            cost, fault = self._cost(ended.last_line), ended.fault
        except ValueError:
            printed = f"its last line is not a cost: '{ended.last_line[-200:]}'"
            fault = ended.fault or (printed if ended.last_line else "it printed nothing")
        if ended.timed_out:
            limit = self.time_limit(budget)
            status, fault = "timeout", f"ended at its time limit of {limit:g} s; see 'timeout'"
        elif not fault and not math.isfinite(cost):
            status, fault = "infeasible" if cost > 0 else "failed", f"its cost is {cost}"
        row: dict[str, Any] = {"seconds": ended.seconds, "curve_seconds": [], "curve_objective": []}
        if fault:
            return row | {
                "status": status,
                "error": f"{ended.errors}\n{self.name}: {fault}".strip(),
            }
        curve = {"curve_seconds": [ended.seconds], "curve_objective": [cost]}
        return row | curve | {"status": "ok", "objective": cost}


@dataclass(frozen=True)
class Command(Program):
    words: tuple[str, ...]

    def _require_known(self, known: set[str]) -> None:
        for name in placeholders(self.words) - known:
            raise InputError(
                f"{self.name}: {unknown('placeholder', name, known)}; "
                f"for the text itself, write {{{{{name}}}}}"
            )

    def require_fit(self, instance: Instance) -> None:
        super().require_fit(instance)
        self._require_known({*self.parameters, *instance.options, *RESERVED})

    def require_budget(self, budget: Budget) -> None:
        for name in placeholders(self.words) & {"seconds", "evaluations"} - set(self.parameters):
            if getattr(budget, name) is None:
                raise InputError(f"{self.name} is told {{{name}}}, but the budget has none")

    def _call(
        self, instance: Instance, params: Mapping[str, Value], seed: int, budget: Budget
    ) -> Ended:
        values = {**instance.options, **vars(budget), **params}
        values |= {"instance": " ".join(instance.arguments), "seed": seed}

        def filled(found: re.Match[str]) -> str:
            return f"{{{found[1]}}}" if found[1] else as_text(values[found[2]])

        words = [PLACEHOLDER.sub(filled, word) for word in self.words]
        return processes.run(words, self.folder, self.time_limit(budget))


RESERVED = ("instance", "seed", "seconds", "evaluations")


def placeholders(words: tuple[str, ...]) -> set[str]:
    return {name for word in words for _, name in PLACEHOLDER.findall(word) if name}


@dataclass(frozen=True)
class TargetRunner(Program):
    """Called as irace calls it: a configuration's number, an instance's, the seed, the instance,
    and the switches of the parameters that are active."""

    words: tuple[str, ...]
    switches: dict[str, str]

    def arguments(self, params: Mapping[str, Value]) -> list[str]:
        active = self.rules.active(params)
        parts = (
            self.switches[name] + as_text(active[name]) for name in self.switches if name in active
        )
        return shlex.split(" ".join(parts))

    def _cost(self, line: str) -> float:
        """A time may follow it."""
        cost, *time = map(float, line.split())
        if len(time) > 1:
            raise ValueError
        return cost

    def _call(
        self, instance: Instance, params: Mapping[str, Value], seed: int, budget: Budget
    ) -> Ended:
        # Runners name their scratch files by these numbers, so they need only differ.
        numbers = [int(digest_of_json(each)[:7], 16) for each in (params, instance.digest)]
        words = [*self.words, *map(str, (*numbers, seed)), *instance.arguments]
        return processes.run(words + self.arguments(params), self.folder, self.time_limit(budget))


@dataclass(frozen=True)
class Function(Program):
    target: str  # module:name
    search_path: tuple[str, ...]
    choices: dict[str, dict[str, Any]]  # the values as the study gave them, by their text

    def require_start(self) -> None:
        with closing(processes.Host(self.target, self.search_path, self.folder)) as host:
            if fault := host.start().fault:
                raise InputError(f"cannot load {self.target}: {fault}")

    def _call(
        self, instance: Instance, params: Mapping[str, Value], seed: int, budget: Budget
    ) -> Ended:
        given = {
            name: self.choices.get(name, {}).get(str(each), each) for name, each in params.items()
        }
        request = {"instance": " ".join(instance.arguments), "seed": seed, "params": given}
        host = processes.host(self.target, self.search_path, self.folder, self.code_digest)
        return host.call(
            request | {"offered": instance.options | vars(budget)}, self.time_limit(budget)
        )
