"""Which stored runs count as done."""

from pathlib import Path

from tuning.programs.program import Program
from tuning.programs.target_runners import Runner
from tuning.results.code_versions import OtherVersions, Version
from tuning.results.plan_file import entry_of
from tuning.results.run_index import BROKEN, Outcome, StoredRuns
from tuning.study.plan import Configuration, Run, Study, Tuning, instance_identity, run_key


class Reuse:
    """In tuning, and with a user's own solver, code that has only ever failed points to a fault in
    the setup, such as a missing licence. That may be fixed by now, so its runs are done again."""

    def __init__(
        self,
        study: Study,
        stored: StoredRuns,
        others: OtherVersions,
        *,
        retry_failed: bool,
        keep_old_code: bool,
    ) -> None:
        has_programs = any(isinstance(each, Program) for each in study.algorithms)
        self.suspects_setup = has_programs or isinstance(study.work, Tuning)
        self.stored, self.keeps_old_code = stored, keep_old_code
        self._others, self._retry_failed = others, retry_failed
        self._versions: dict[str, list[Version]] = {}  # by a configuration's identity
        # A search that other code began must see the results that it chose its trials by.
        self.searching_code: str | None = None
        self.to_replace: dict[str, Path] = {}  # the files of the runs to do again, by key

    def _stands(self, outcome: Outcome, code: str) -> bool:
        never_worked = self.suspects_setup and code not in self.stored.working_codes
        return outcome.status not in BROKEN or not (self._retry_failed or never_worked)

    def _is_counted_alike(self, outcome: Outcome, code: str, run: Run) -> bool:
        """Whether a wrapper's TIMEOUT is a failure is no matter of code."""
        runner = run.configuration.algorithm
        if not isinstance(runner, Runner) or runner.timing.is_aim:
            return True
        if outcome.reports_timeout:
            return runner.fails_timeouts == (outcome.status in BROKEN)
        return not (runner.fails_timeouts and code in self.stored.codes_without_status)

    def outcome(self, run: Run) -> Outcome | None:
        if self.searching_code and (old := self.old_outcome(run, self.searching_code)):
            return old
        if not (found := self.stored.find(run.key)):
            return self.old_outcome(run) if self.keeps_old_code else None
        if self._stands(found[0], run.configuration.code):
            return found[0]
        self.to_replace[run.key] = found[1]
        return None

    def old_versions(self, configuration: Configuration) -> list[Version]:
        if configuration.identity not in self._versions:
            self._versions[configuration.identity] = self._others.of(entry_of(configuration))
        return self._versions[configuration.identity]

    def key_of(self, run: Run) -> str:
        """Of the row that stands for it, or will."""
        is_open = self.keeps_old_code and not self.stored.find(run.key)
        return old[0] if is_open and (old := self._old_run(run, None)) else run.key

    def old_outcome(self, run: Run, code: str | None = None) -> Outcome | None:
        """Of that code, or of the latest other code that has done this run."""
        return old[1] if (old := self._old_run(run, code)) else None

    def _old_run(self, run: Run, code: str | None) -> tuple[str, Outcome] | None:
        instance = instance_identity(run.instance)
        for version in self.old_versions(run.configuration):
            key = run_key(instance, version.identity, run.seed, run.budget, run.bound)
            if code in (None, version.code) and (found := self.stored.find(key)):
                outcome = found[0]
                is_alike = self._is_counted_alike(outcome, version.code, run)
                return (key, outcome) if is_alike and self._stands(outcome, version.code) else None
        return None
