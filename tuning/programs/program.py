"""A solver that is not ours. It says its own cost, which nothing here can check."""

import math
import os
import re
import shlex
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from solvers.core.budget import Budget
from solvers.core.errors import InputError, unknown
from solvers.core.fingerprint import digest_of_json
from solvers.core.instance import Instance
from solvers.core.parameters import Value
from solvers.core.registry import Tunable
from tuning.programs import answers, processes
from tuning.programs.processes import Ended
from tuning.programs.resources import ONE_CORE, Resources, memory_text
from tuning.programs.solver_output import Report
from tuning.study.code import sha256_of
from tuning.study.plan import Run
from tuning.study.reach import Reach
from tuning.study.rules import Rules
from tuning.study.timing import CAPPED, Timing

NO_PROBLEM = "external"  # of instances that only a program reads
# The time limit, unless one is given. Starting a process takes time that its budget should not.
LIMIT_FACTOR, LIMIT_GRACE, LONGEST_RUN = 1.5, 2.0, 3600.0
CUTOFF_FACTOR = 3.0  # a busy machine gives less CPU time than passes
ABORT = "abort"  # the status of a run that stops its study, and is not stored
PLACEHOLDER = re.compile(r"\{\{(\w+)\}\}|\{([^\W\d]\w*)\}")


class Call(NamedTuple):
    instance: Instance
    params: Mapping[str, Value]
    seed: int
    budget: Budget
    bound: float | None  # CPU seconds: the cutoff, or less


def unread_instance(words: list[str]) -> Instance:
    """The first word may be a file. Its name counts beside its content, and its folder does not."""
    path, content = Path(words[0]), ""
    if is_file := os.path.isfile(path):
        try:
            content = sha256_of(path)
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
    own_version: str  # as `code_digest`, but without comments and formatting
    version: str  # of that, and of all that it reaches
    reach: Reach
    rules: Rules
    folder: str  # in which it runs
    timeout: float | None
    timing: Timing
    resources: Resources | None  # as the study states them
    beside: str  # the study file's folder

    @abstractmethod
    def _start(self, call: Call) -> Ended: ...

    @abstractmethod
    def shown(self, call: Call) -> str:
        """As a user would type it."""

    def require_fit(self, instance: Instance) -> None:
        if not instance.arguments:
            raise InputError(f"{self.name} needs instance files, and {instance.name} is generated")

    def require_budget(self, budget: Budget) -> None:
        """Refuse a budget that lacks what the program is to be told."""

    def require_start(self) -> None:
        """Refuse a program that cannot start. Unlike the other checks, this may run its code."""

    def call_of(self, run: Run) -> Call:
        bound = run.bound or self.timing.cutoff
        return Call(run.instance, run.configuration.params, run.seed, run.budget, bound)

    def maximises(self, instance: Instance) -> bool:
        """Where time is the aim, the objective is that time, whatever the problem."""
        return instance.maximise and not self.timing.is_aim

    def time_limit(self, budget: Budget) -> float:
        allowed = budget.seconds and LIMIT_FACTOR * budget.seconds + LIMIT_GRACE
        if self.timing.cutoff:
            allowed = CUTOFF_FACTOR * self.timing.cutoff + LIMIT_GRACE
        return self.timeout or allowed or LONGEST_RUN

    def _read(self, ended: Ended) -> Report:
        if not self.timing.is_aim:
            return answers.read_answer(ended)
        if ended.is_cut_off:
            return Report(is_cut_off=True)
        seconds = min(ended.seconds or 0.0, self.timing.cutoff or 0.0)
        measures = answers.read_optional_answer(ended).measures
        return Report(seconds, fault=ended.fault, measures=measures)

    def run(self, call: Call) -> dict[str, Any]:
        """The columns of a row that the run decides."""
        ended = self._start(call)
        if ended.excess_memory and self.resources:
            fault = (
                f"it used {memory_text(ended.excess_memory)} of memory, past the "
                f"{memory_text(self.resources.memory)} of its 'resources'"
            )
            return self._row(call, ended._replace(timed_out=False), Report(fault=fault))
        return self._row(call, ended, self._read(ended))

    def _row(self, call: Call, ended: Ended, report: Report) -> dict[str, Any]:
        status, cost, fault, timing = "failed", report.cost, report.fault, self.timing
        seconds = ended.seconds if report.seconds is None else report.seconds
        maximise = self.maximises(call.instance)
        if timing.is_aim and ended.timed_out:  # it waited rather than computed, and solved nothing
            cost, fault, seconds = timing.unsolved, None, timing.cutoff
        elif ended.timed_out:
            limit = self.time_limit(call.budget)
            status, fault = "timeout", f"ended at its time limit of {limit:g} s; see 'timeout'"
        elif not fault and cost is not None and not math.isfinite(cost):
            is_infeasible = cost == math.inf or (maximise and cost == -math.inf)
            status, fault = "infeasible" if is_infeasible else "failed", f"its cost is {cost}"
        elif not fault and timing.is_aim and call.bound:
            cost = call.bound if report.is_cut_off or cost is None else cost
            seconds = max(seconds or 0.0, call.bound) if ended.is_cut_off else seconds
            if cost >= call.bound != timing.cutoff:
                status, cost = CAPPED, call.bound
            elif cost >= call.bound and timing.penalty != 1:  # else a runner's own penalty stands
                cost = timing.unsolved
        row: dict[str, Any] = {"seconds": seconds, "curve_seconds": [], "curve_objective": []}
        row |= {"reported_status": report.status, "measures": report.measures or None}
        if fault:
            error = f"{ended.errors}\n{self.name}: {fault}".strip()
            return row | {"status": ABORT if report.is_abort else status, "error": error}
        if status == CAPPED:
            return row | {"status": status, "objective": cost}
        assert cost is not None
        curve = answers.improvements(report.curve or [], (seconds or 0.0, cost), maximise=maximise)
        row["curve_seconds"], row["curve_objective"] = map(list, zip(*curve, strict=True))
        row["gap_pct"] = None if timing.is_aim else call.instance.gap_pct(cost)
        return row | {"status": "ok", "objective": cost}


def is_maximised(run: Run) -> bool:
    algorithm, instance = run.configuration.algorithm, run.instance
    return algorithm.maximises(instance) if isinstance(algorithm, Program) else instance.maximise


def needs_of(algorithm: Tunable) -> Resources:
    return getattr(algorithm, "resources", None) or ONE_CORE


@dataclass(frozen=True)
class Command(Program):
    words: tuple[str, ...]
    exit_statuses: tuple[int, ...]  # of a run that has not failed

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
        if "cutoff" in placeholders(self.words) - set(self.parameters) and not self.timing.cutoff:
            raise InputError(f"{self.name} is told {{cutoff}}, but the study has no tune.cutoff")

    def _words(self, call: Call) -> list[str]:
        # It is told the cutoff and not the bound, at which it might end as if it had succeeded.
        values: dict[str, Any] = {"cutoff": self.timing.cutoff, "cpus": needs_of(self).cpus}
        values |= {**call.instance.options, **vars(call.budget)}
        values |= {**call.params, "instance": " ".join(call.instance.arguments), "seed": call.seed}

        def filled(found: re.Match[str]) -> str:
            return f"{{{found[1]}}}" if found[1] else as_text(values[found[2]])

        return [PLACEHOLDER.sub(filled, word) for word in self.words]

    def shown(self, call: Call) -> str:
        return shlex.join(self._words(call))

    def _start(self, call: Call) -> Ended:
        limit = self.time_limit(call.budget)
        ended = processes.run(self._words(call), self.folder, limit, call.bound, self.resources)
        if ended.seconds is None or ended.status < 0:  # it did not start, or did not exit
            return ended
        fault = f"it exited with status {ended.status}"
        return ended._replace(fault=None if ended.status in self.exit_statuses else fault)


RESERVED = ("instance", "seed", "seconds", "evaluations", "cutoff", "cpus")


def placeholders(words: tuple[str, ...]) -> set[str]:
    return {name for word in words for _, name in PLACEHOLDER.findall(word) if name}


@dataclass(frozen=True)
class Function(Program):
    target: str  # module:name
    search_path: tuple[str, ...]
    choices: dict[str, dict[str, Any]]  # the values as the study gave them, by their text

    def require_start(self) -> None:
        with closing(processes.Host(self.target, self.search_path, self.folder, None)) as host:
            if fault := host.start().fault:
                raise InputError(f"cannot load {self.target}: {fault}")

    def _request(self, call: Call) -> dict[str, Any]:
        params = {
            name: self.choices.get(name, {}).get(str(each), each)
            for name, each in call.params.items()
        }
        return {"instance": " ".join(call.instance.arguments), "seed": call.seed, "params": params}

    def shown(self, call: Call) -> str:
        given = ", ".join(f"{name}={each!r}" for name, each in self._request(call).items())
        return f"{self.target}({given})"

    def _start(self, call: Call) -> Ended:
        offered = call.instance.options | vars(call.budget)
        if self.resources:
            offered["cpus"] = self.resources.cpus
        request = self._request(call) | {"offered": offered, "is_timed": self.timing.is_aim}
        host = processes.host(
            self.target, self.search_path, self.folder, self.resources, self.version
        )
        return host.call(request, self.time_limit(call.budget), call.bound)

    def _read(self, ended: Ended) -> Report:
        # Where time is the aim it need return nothing, but infinity still means that it failed.
        if self.timing.is_aim and (said := answers.read_optional_answer(ended)).cost == math.inf:
            return said
        return super()._read(ended)
