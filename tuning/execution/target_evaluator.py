"""Calling irace's target evaluator. It may weigh a run against the others on its instance and seed,
so their results are held back until all have ended."""

from collections import Counter, defaultdict

from solvers.core.instance import Instance
from tuning.execution.worker import Result
from tuning.programs.target_runners import UNEVALUATED, TargetRunner
from tuning.study.plan import Run

Finished = tuple[Run, Result]
_Group = tuple[str, Instance, int]


def _group(run: Run) -> _Group | None:
    algorithm = run.configuration.algorithm
    has_evaluator = isinstance(algorithm, TargetRunner) and algorithm.evaluator
    return (algorithm.name, run.instance, run.seed) if has_evaluator else None


class TargetEvaluator:
    def __init__(self) -> None:
        self._awaited: Counter[_Group] = Counter()
        self._held: defaultdict[_Group, list[Finished]] = defaultdict(list)

    def expect(self, run: Run) -> None:
        if group := _group(run):
            self._awaited[group] += 1

    def settle(self, ended: list[Finished]) -> list[Finished]:
        """The runs that have their whole result now."""
        finished = []
        for run, result in ended:
            if not (group := _group(run)):
                finished.append((run, result))
                continue
            self._held[group].append((run, result))
            if len(self._held[group]) == self._awaited[group]:
                del self._awaited[group]
                finished += _evaluated(self._held.pop(group))
        return finished


def _evaluated(group: list[Finished]) -> list[Finished]:
    runner = group[0][0].configuration.algorithm
    assert isinstance(runner, TargetRunner)
    waiting = [(runner.call_of(run), row) for run, row in group if row["status"] == UNEVALUATED]
    for call, result in waiting:
        result.update(runner.evaluate(call, result["seconds"], [call for call, _ in waiting]))
    return group
