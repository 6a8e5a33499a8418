"""Solvers behind another tuner's protocol. They keep to their bound, and may tell their time."""

import shlex
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.core.budget import Budget
from solvers.core.fingerprint import digest_of_json
from solvers.core.parameters import Value
from tuning.programs import processes, solver_output
from tuning.programs.processes import Ended
from tuning.programs.program import LONGEST_RUN, NO_PROBLEM, PLACEHOLDER, Call, Program
from tuning.programs.solver_output import Report
from tuning.study.timing import TIMEOUT

USUAL_LINE = "{configurationID} {instanceID} {seed} {instance} {bound} {targetRunnerArgs}"
LINE_PLACEHOLDERS = (*(name for _, name in PLACEHOLDER.findall(USUAL_LINE)), "targetRunner")
UNEVALUATED = "unevaluated"  # a status that is never stored
NO_LIMIT = "2147483647"  # as SMAC writes it
HUNG_FACTOR = 10.0  # times the cutoff


def _as_r_writes(value: Value | None) -> str:
    return np.format_float_positional(value, trim="-") if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class Runner(Program):
    words: tuple[str, ...]
    switches: dict[str, str]
    retries: int
    least_seconds: float
    fails_timeouts: bool  # else the quality that comes with a TIMEOUT is taken as true

    @property
    def reports_status(self) -> bool:
        return isinstance(self, Wrapper) or getattr(self, "is_aclib", False)

    @abstractmethod
    def arguments(self, params: Mapping[str, Value]) -> list[str]:
        """Of the parameters that are active."""

    @abstractmethod
    def _words(self, call: Call) -> list[str]: ...

    def shown(self, call: Call) -> str:
        return shlex.join(self._words(call))

    def time_limit(self, budget: Budget) -> float:
        if self.timing.cutoff and not self.timeout:
            return max(LONGEST_RUN, HUNG_FACTOR * self.timing.cutoff)
        return super().time_limit(budget)

    def _start(self, call: Call) -> Ended:
        limit = self.time_limit(call.budget)
        return processes.run(self._words(call), self.folder, limit, None, self.resources)

    def _row(self, call: Call, ended: Ended, report: Report) -> dict[str, Any]:
        if report.seconds is not None:
            report = report._replace(seconds=max(report.seconds, self.least_seconds))
        if report.status == TIMEOUT and self.fails_timeouts and not self.timing.is_aim:
            failed = super()._row(call, ended, report._replace(fault="it reported TIMEOUT"))
            return failed | {"status": "timeout"}
        return super()._row(call, ended, report)

    def run(self, call: Call) -> dict[str, Any]:
        for _ in range(1 + self.retries):
            row = super().run(call)
            if row["status"] not in ("failed", "timeout") or row["reported_status"] == TIMEOUT:
                break
        return row


@dataclass(frozen=True)
class TargetRunner(Runner):
    """Called as irace calls it. `words` end with the runner, and may begin with a launcher."""

    line: tuple[str, ...]
    evaluator: tuple[str, ...]
    is_aclib: bool

    def arguments(self, params: Mapping[str, Value]) -> list[str]:
        active = self.rules.active(params)
        dash, gap = ("-", " ") if self.is_aclib else ("", "")
        parts = (
            dash + switch + gap + _as_r_writes(active[name])
            for name, switch in self.switches.items()
            if name in active
        )
        return shlex.split(" ".join(parts))

    def _known_as(self, call: Call) -> dict[str, list[str]]:
        # Runners name their scratch files by a configuration's number, so those need only differ.
        instance = call.instance
        numbers = [int(digest_of_json(each)[:7], 16) for each in (call.params, instance.digest)]
        return {
            "configurationID": [str(numbers[0])],
            "instanceID": [str(instance.data if instance.problem == NO_PROBLEM else numbers[1])],
            "seed": [str(call.seed)],
            "instance": list(instance.arguments),
        }

    def _words(self, call: Call) -> list[str]:
        *launcher, runner = self.words
        bound = [_as_r_writes(call.bound)] if call.bound else []
        arguments, known = self.arguments(call.params), self._known_as(call)
        if self.is_aclib:
            given = ["--instance", *known["instance"], "--seed", *known["seed"], "--config"]
            cutoff = ["--cutoff", *bound] if bound else []
            return [*self.words, *cutoff, *given, *arguments]
        known |= {"bound": bound, "targetRunnerArgs": arguments, "targetRunner": [runner]}

        def filled(word: str) -> list[str]:
            """A placeholder may stand for several words, or for none."""
            text = PLACEHOLDER.sub(lambda at: "\0".join(known.get(at[2], [at[0]])), word)
            return text.split("\0") if text or not word else []

        names_runner = launcher and any("{targetRunner}" in word for word in self.line)
        first = launcher if names_runner else self.words
        return [*first, *(each for word in self.line for each in filled(word))]

    def _read(self, ended: Ended) -> Report:
        if self.is_aclib:
            report = solver_output.result_line(ended, wants_time=False)
            is_timed = self.timing.is_aim or report.fault
            return solver_output.result_line(ended, wants_time=True) if is_timed else report
        return (
            solver_output.time_alone(ended)
            if self.evaluator
            else solver_output.cost_and_time(ended)
        )

    def _row(self, call: Call, ended: Ended, report: Report) -> dict[str, Any]:
        if report.cost is None and not (report.fault or report.is_cut_off or ended.timed_out):
            seconds = ended.seconds if report.seconds is None else report.seconds
            return {"status": UNEVALUATED, "seconds": seconds}
        return super()._row(call, ended, report)

    def evaluate(self, call: Call, seconds: float, rivals: list[Call]) -> dict[str, Any]:
        """The row of a run that is `UNEVALUATED`. `rivals` are all on its instance and seed."""
        own = [word for words in self._known_as(call).values() for word in words]
        numbers = [self._known_as(each)["configurationID"][0] for each in rivals]
        words = [*self.evaluator, *own, str(len(numbers)), *numbers]
        ended = processes.run(words, self.folder, self.time_limit(call.budget))
        report = solver_output.cost_and_time(ended)
        report = report._replace(
            fault=report.fault and f"of its evaluator, {report.fault}",
            seconds=seconds if report.seconds is None else report.seconds,
        )
        return self._row(call, ended, report)


@dataclass(frozen=True)
class Wrapper(Runner):
    """Called as SMAC and ParamILS call it."""

    def arguments(self, params: Mapping[str, Value]) -> list[str]:
        active = self.rules.active(params)
        return [word for name in active for word in (f"-{name}", str(active[name]))]

    def _words(self, call: Call) -> list[str]:
        name, *note = call.instance.arguments
        limits = [str(call.bound or NO_LIMIT), str(call.budget.evaluations or NO_LIMIT)]
        first = [*self.words, name, " ".join(note) or "0", *limits, str(call.seed)]
        return first + self.arguments(call.params)

    def _read(self, ended: Ended) -> Report:
        return solver_output.result_line(ended, wants_time=self.timing.is_aim)
