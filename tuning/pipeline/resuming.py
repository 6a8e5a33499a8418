"""A study set beside what its folder holds: what is done, and what has changed. Nothing is
written here."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from solvers.core.parameters import Value
from tuning.execution.reuse import Reuse
from tuning.pipeline.former_versions import FormerDefaults, code_names, former_name, with_code_names
from tuning.pipeline.settings import Settings
from tuning.programs.program import Program
from tuning.programs.target_runners import Runner, TargetRunner
from tuning.results.code_versions import OtherVersions
from tuning.results.folder import StudyFolder
from tuning.results.plan_file import Plan, plans_of
from tuning.results.run_index import Outcome, StoredRuns
from tuning.study.aims import FINAL
from tuning.study.plan import Configuration, Run, Study, Sweep, Tuning, describe

if TYPE_CHECKING:
    from tuning.search.interface import Task


def _duration(seconds: float) -> str:
    unit, size = ("hours", 3600) if seconds >= 3600 else ("minutes", 60)
    return f"{seconds / size:,.1f} CPU {unit}" if seconds >= 60 else f"{seconds:.2g} CPU seconds"


def _configuration_of(entry: dict[str, Any], tuning: Tuning) -> Configuration:
    """A plan's finalist."""
    values = tuning.in_space(entry["algorithm"], entry["params"])
    own = tuning.configuration({name: values[name] for name in tuning.space if name in values})
    case = entry.get("case")
    if not (case or own.case):
        return own
    return replace(own, case=(case["when"], _configuration_of(case, tuning)) if case else None)


class Resumption:
    def __init__(self, study: Study, folder: StudyFolder, settings: Settings) -> None:
        retry_failed, keep_old_code = settings.retry_failed, settings.keep_old_code
        aims = study.work.aims if isinstance(study.work, Tuning) else [FINAL]
        self._folder, stored = folder, StoredRuns(folder.store, aims)
        self._retries_failed = retry_failed
        self.code_names = code_names(study, folder, stored)
        self.study = with_code_names(study, self.code_names)
        self._present = self.study.codes
        self._others = OtherVersions(folder, self._present)
        self.reuse = Reuse(
            self.study, stored, self._others, retry_failed=retry_failed, keep_old_code=keep_old_code
        )
        self._former = self._with_former_defaults()
        if keep_old_code:
            configurations = [self._former.get(each, each) for each in self.study.configurations]
            self.study = self.study.with_configurations(configurations)
        if isinstance(work := self.study.work, Tuning):
            codes = {each.identity: each.code for each in self.reuse.old_versions(work.defaults)}
            self.reuse.searching_code = codes.get(self.task.begun_as or "")

    def stored_outcome(self, run: Run) -> Outcome | None:
        """Of any code, and whether or not it counts as done."""
        found = self.reuse.stored.find(run.key)
        return found[0] if found else self.reuse.old_outcome(run)

    def _progress(self, configuration: Configuration) -> tuple[bool, int]:
        """Whether the study has come to its end with it, and how many of its runs are stored."""
        others = self.study.configurations[1:] if isinstance(self.study.work, Tuning) else []
        study = self.study.with_configurations([configuration, *others])
        if not isinstance(study.work, Tuning):
            return False, self._count_stored(study.planned_runs())
        return max(
            (bool(self._finalists(task)), self._count_stored(self._runs_of(task)))
            for task in self._tasks_of(study)
        )

    def _count_stored(self, runs: Iterable[Run]) -> int:
        return sum(bool(self.stored_outcome(run)) for run in runs)

    def _with_former_defaults(self) -> dict[Configuration, Configuration]:
        """The configurations that have come further with the defaults of an earlier release."""
        former, found = FormerDefaults(self.study, self._folder), {}
        listed = self.study.configurations
        for present in listed if isinstance(self.study.work, Sweep) else listed[:1]:
            others = list(former.of(present))
            if others and (furthest := max([present, *others], key=self._progress)) is not present:
                found[present] = furthest
        return found

    def _tasks_of(self, study: Study) -> list["Task"]:
        """The search of the present code, and then those of other code."""
        from tuning.search.interface import Task

        task = Task.of(study, self._folder.optuna_journal)
        versions = self.reuse.old_versions(task.tuning.defaults)
        return [task, *(replace(task, begun_as=version.identity) for version in versions)]

    @cached_property
    def _tasks(self) -> list["Task"]:
        return self._tasks_of(self.study)

    @property
    def searches(self) -> list["Task"]:
        """Those that the study may go on with."""
        if not isinstance(self.study.work, Tuning):
            return []
        return self._tasks if self.reuse.keeps_old_code else self._tasks[:1]

    def has_budget_of(self, plan: Plan) -> bool:
        work = self.study.work
        assert isinstance(work, Tuning)
        budget = self.study.run_count, work.total_seconds
        return budget == (plan["runs"], plan.get("total_seconds"))

    def _finalists(self, task: "Task", *, with_this_budget: bool = False) -> list[Configuration]:
        """The winner and its rivals, if the search has come to an end."""
        from tuning.search.journal import study_name

        finished = {"optuna_study": study_name(task), "is_finished": True}
        for _, plan in plans_of(self._folder):
            is_other = with_this_budget and not self.has_budget_of(plan)
            if plan["search"] == finished and not is_other:
                listed = [
                    _configuration_of(entry, task.tuning) for entry in plan["configurations"][1:]
                ]
                return listed or [task.tuning.defaults]
        return []

    def _runs_of(self, task: "Task") -> list[Run]:
        """Those that the search has begun, with its validation if it has come to an end."""
        from tuning.search.journal import begun_runs

        runs, tuning = list(begun_runs(task)), task.tuning
        finalists = self._finalists(task)
        is_validated = finalists and (tuning.aims[1:] or finalists[0] is not tuning.defaults)
        return runs + task.validation_runs(finalists) if is_validated else runs

    @cached_property
    def _furthest_task(self) -> "Task":
        own, *others = self._tasks
        if not others or self._finalists(own):
            return own
        return max(self._tasks, key=lambda task: self._count_stored(self._runs_of(task)))

    @property
    def task(self) -> "Task":
        """Of a tuning study: the search to begin, or to go on with."""
        task = self._furthest_task if self.reuse.keeps_old_code else self._tasks[0]
        if self._retries_failed:
            return task
        return replace(task, finalists=self._finalists(task, with_this_budget=True))

    def known_runs(self) -> Iterable[Run]:
        is_tuning = isinstance(self.study.work, Tuning)
        return self._runs_of(self.task) if is_tuning else self.study.planned_runs()

    def _old_runs(self) -> dict[str, list[float]]:
        """By algorithm, the seconds of each run that only other code has done."""
        seconds, is_tuning = defaultdict(list), isinstance(self.study.work, Tuning)
        for run in self._runs_of(self._furthest_task) if is_tuning else self.study.planned_runs():
            if not self.reuse.stored.find(run.key) and (old := self.reuse.old_outcome(run)):
                seconds[run.configuration.algorithm.name].append(old.seconds or 0.0)
        return seconds

    @property
    def _unrecorded(self) -> list[str]:
        """The programs whose stored runs say nothing of their further code."""
        programs = (each for each in self.study.algorithms if isinstance(each, Program))
        return [
            each.name
            for each in programs
            if each.reach.version and former_name(each, self.code_names, self.reuse.stored)
        ]

    def _doubts(self) -> Iterator[str]:
        """About runs that an earlier release stored, and that count as done."""
        # A former name that is not a program's `own_version` is from release 0.1.
        own = {each.own_version for each in self.study.algorithms if isinstance(each, Program)}
        first_names = set(self.code_names.values()) - own
        for each in self.study.algorithms:
            if isinstance(each, TargetRunner) and each.version in first_names:
                yield (
                    f"Release 0.1 stored runs of {each.name}, and took the last line as the cost. "
                    "If it prints its time on a second line, they are wrong: use a new --out."
                )
            takes_quality = (
                isinstance(each, Runner) and each.reports_status and not each.timing.is_aim
            )
            if takes_quality and self._present[each.name] in self.reuse.stored.codes_without_status:
                yield (
                    f"An earlier release stored runs of {each.name} without the status that they "
                    "reported. If a TIMEOUT's quality is a placeholder, give --fail-timeouts."
                )

    def _changed_defaults(self) -> Iterator[str]:
        changed = defaultdict[str, dict[str, Value]](dict)
        for present, former in self._former.items():
            values = {
                name: each for name, each in former.params.items() if each != present.params[name]
            }
            changed[present.algorithm.name] |= values
        for name, values in changed.items():
            said = f"The shipped defaults of {name} have changed"
            before = " ".join(describe(values))
            if self.reuse.keeps_old_code:
                yield f"{said}. The study keeps those of its stored runs: {before}."
            else:
                yield (
                    f"{said}, so its stored runs with {before} are not reused. "
                    "`locatune run --keep-old-code` keeps those values and runs."
                )

    def changes(self) -> Iterator[str]:
        """What differs from the last time that a study was run in the folder."""
        if self._folder.last_study not in (None, self.study.text):
            yield (
                "The study has changed since it was last run here. "
                "Runs that still match are reused."
            )
        yield from self._doubts()
        yield from self._changed_defaults()
        if not self._others.algorithms:
            return
        old, is_kept = self._old_runs(), self.reuse.keeps_old_code
        for name, seconds in old.items():
            changed, count = f"The code of {name} has changed", len(seconds)
            if name in self._unrecorded:
                changed = f"{changed}, or reaches code that its stored runs did not record"
            if is_kept:
                yield f"{changed}, and {count} runs of its old code count as done."
            else:
                yield (
                    f"{changed}, so its {count} runs are not reused. "
                    f"They took {_duration(sum(seconds))}, and are done again."
                )
        for name in self._others.algorithms:
            is_new = self._present[name] not in self.reuse.stored.codes
            if is_new and name not in {*old, *(each.algorithm.name for each in self._former)}:
                yield (
                    f"The code of {name} has changed, and none of its stored runs fits this "
                    "study's parameters, instances, seeds and budget."
                )
        if old and not is_kept:
            yield (
                "The old runs stay in the folder. `locatune run --keep-old-code` counts them as "
                "done, and `locatune report --by-code` compares them with the new."
            )
