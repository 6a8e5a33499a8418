"""A study set beside what its folder holds: what is done, and what has changed. Nothing is
written here."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from tuning.execution.reuse import Reuse
from tuning.pipeline.settings import Settings
from tuning.programs.program import Program
from tuning.programs.target_runners import TargetRunner
from tuning.results.code_versions import OtherVersions
from tuning.results.folder import StudyFolder
from tuning.results.plan_file import plans_of
from tuning.results.run_index import StoredRuns
from tuning.study.plan import WINNER, Configuration, Run, Study, Sweep, Tuning

if TYPE_CHECKING:
    from tuning.search.interface import Task


def _duration(seconds: float) -> str:
    unit, size = ("hours", 3600) if seconds >= 3600 else ("minutes", 60)
    return f"{seconds / size:,.1f} CPU {unit}" if seconds >= 60 else f"{seconds:.2g} CPU seconds"


def _with_code_names(study: Study, names: dict[str, str]) -> Study:
    def renamed(configuration: Configuration) -> Configuration:
        if isinstance(program := configuration.algorithm, Program) and program.version in names:
            program = replace(program, version=names[program.version])
            return replace(configuration, algorithm=program)
        return configuration

    if isinstance(work := study.work, Tuning):
        return replace(study, work=replace(work, defaults=renamed(work.defaults)))
    return replace(study, work=Sweep(list(map(renamed, work.configurations)), work.seeds))


class Resumption:
    def __init__(self, study: Study, folder: StudyFolder, settings: Settings) -> None:
        retry_failed, keep_old_code = settings.retry_failed, settings.keep_old_code
        by_area = isinstance(study.work, Tuning) and study.work.aim == "area"
        self._folder, stored = folder, StoredRuns(folder.store, by_area=by_area)
        self._retries_failed = retry_failed
        # Release 0.1 named a user's script by its bytes. Where it has runs, that name stays.
        self.code_names = {
            each.version: each.code_digest
            for each in study.algorithms
            if isinstance(each, Program) and each.code_digest in stored.codes - {each.version}
        } | folder.code_names
        self.study = _with_code_names(study, self.code_names) if self.code_names else study
        self._present = {each.algorithm.name: each.code for each in self.study.configurations}
        self._others = OtherVersions(folder, self._present)
        self.reuse = Reuse(
            self.study, stored, self._others, retry_failed=retry_failed, keep_old_code=keep_old_code
        )
        if isinstance(work := self.study.work, Tuning):
            codes = {each.identity: each.code for each in self.reuse.old_versions(work.defaults)}
            self.reuse.searching_code = codes.get(self.task.begun_as or "")

    @cached_property
    def _tasks(self) -> list["Task"]:
        """The search of the present code, and then those of other code."""
        from tuning.search.interface import Task

        study, tuning = self.study, self.study.work
        assert isinstance(tuning, Tuning)
        task = Task(study.name, tuning, study.instances, study.budget, self._folder.optuna_journal)
        versions = self.reuse.old_versions(tuning.defaults)
        return [task, *(replace(task, begun_as=version.identity) for version in versions)]

    def _finished_winner(
        self, task: "Task", *, with_this_budget: bool = False
    ) -> Configuration | None:
        from tuning.search.journal import study_name

        finished = {"optuna_study": study_name(task), "is_finished": True}
        budget = self.study.run_count, task.tuning.total_seconds
        for _, plan in plans_of(self._folder):
            is_other = with_this_budget and budget != (plan["runs"], plan.get("total_seconds"))
            if plan["search"] == finished and not is_other:
                last, defaults = plan["configurations"][-1], task.tuning.defaults
                tuned = {name: last["params"][name] for name in task.tuning.space}
                return defaults.with_values(tuned) if last["label"] == WINNER else defaults
        return None

    def _runs_of(self, task: "Task") -> list[Run]:
        """Those that the search has begun, with its validation if it has come to an end."""
        from tuning.search.journal import begun_runs

        runs, tuning = list(begun_runs(task)), task.tuning
        winner = self._finished_winner(task) or tuning.defaults
        return runs if winner is tuning.defaults else runs + task.validation_runs(winner)

    @cached_property
    def _furthest_task(self) -> "Task":
        own, *others = self._tasks
        if not others or self._finished_winner(own):
            return own
        stored, old_outcome = self.reuse.stored, self.reuse.old_outcome
        return max(
            self._tasks,
            key=lambda task: sum(
                bool(stored.find(run.key) or old_outcome(run)) for run in self._runs_of(task)
            ),
        )

    @property
    def task(self) -> "Task":
        """Of a tuning study: the search to begin, or to go on with."""
        task = self._furthest_task if self.reuse.keeps_old_code else self._tasks[0]
        if self._retries_failed:
            return task
        return replace(task, winner=self._finished_winner(task, with_this_budget=True))

    def known_runs(self) -> Iterable[Run]:
        is_sweep = isinstance(self.study.work, Sweep)
        return self.study.sweep_runs() if is_sweep else self._runs_of(self.task)

    def _old_runs(self) -> dict[str, list[float]]:
        """By algorithm, the seconds of each run that only other code has done."""
        seconds, is_sweep = defaultdict(list), isinstance(self.study.work, Sweep)
        for run in self.study.sweep_runs() if is_sweep else self._runs_of(self._furthest_task):
            if not self.reuse.stored.find(run.key) and (old := self.reuse.old_outcome(run)):
                seconds[run.configuration.algorithm.name].append(old.seconds or 0.0)
        return seconds

    def changes(self) -> Iterator[str]:
        """What differs from the last time that a study was run in the folder."""
        if self._folder.last_study not in (None, self.study.text):
            yield (
                "The study has changed since it was last run here. "
                "Runs that still match are reused."
            )
        for each in self.study.algorithms:
            if isinstance(each, TargetRunner) and each.version in self.code_names.values():
                yield (
                    f"Release 0.1 stored runs of {each.name}, and took the last line as the cost. "
                    "If it prints its time on a second line, they are wrong: use a new --out."
                )
        if not self._others.algorithms:
            return
        old, is_kept = self._old_runs(), self.reuse.keeps_old_code
        for name, seconds in old.items():
            changed, count = f"The code of {name} has changed", len(seconds)
            if is_kept:
                yield f"{changed}, and {count} runs of its old code count as done."
            else:
                yield (
                    f"{changed}, so its {count} runs are not reused. "
                    f"They took {_duration(sum(seconds))}, and are done again."
                )
        for name in self._others.algorithms:
            if name not in old and self._present[name] not in self.reuse.stored.codes:
                yield (
                    f"The code of {name} has changed, and none of its stored runs fits this "
                    "study's parameters, instances, seeds and budget."
                )
        if old and not is_kept:
            yield (
                "The old runs stay in the folder. `locatune run --keep-old-code` counts them as "
                "done, and `locatune report --by-code` compares them with the new."
            )
