"""What running a study would do. It writes nothing."""

from tuning.driver import Settings, changes
from tuning.execution.runner import Reuse
from tuning.results.folder import StudyFolder
from tuning.study.plan import Study, Tuning


def describe_study(study: Study, settings: Settings) -> None:
    folder = StudyFolder(settings.folder_for(study))
    reuse = Reuse(study, folder.store, retry_failed=settings.retry_failed)
    stored, seconds, runs = 0, 0.0, study.run_count
    if isinstance(study.work, Tuning):
        from tuning.search.journal import begun_runs
        from tuning.search.method import Task

        task = Task(study.name, study.work, study.instances, study.budget, folder.optuna_journal)
        known, size = begun_runs(task), f"at most {runs} runs, validation included"
    else:
        known, size = study.sweep_runs(), f"{runs} runs"
    for run in known if reuse.stored else ():
        if outcome := reuse.outcome(run):
            stored, seconds = stored + 1, seconds + (outcome.seconds or 0.0)
    print(f"{study.name}: {size}, {stored} already stored")
    hours = max(0, runs - stored) / 3600
    if study.budget.seconds:
        print(f"CPU time: at most {hours * study.budget.seconds:.3g} hours")
    elif seconds:
        print(f"CPU time: about {hours * seconds / stored:.3g} hours, judging by the stored runs")
    else:
        print("CPU time: the hours are unknown without a budget in seconds, or some stored runs")
    print(f"Folder: {folder.path}")
    for change in changes(study, folder, reuse):
        print(change)
