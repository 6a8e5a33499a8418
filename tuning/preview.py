"""What running a study would do. It writes nothing."""

from tuning.driver import Settings
from tuning.results.folder import StudyFolder
from tuning.study.plan import Study, Tuning


def describe_study(study: Study, settings: Settings) -> None:
    folder = StudyFolder(settings.folder_for(study))
    resumption = settings.resumption(study, folder)
    reuse, runs = resumption.reuse, study.run_count
    stored, timed, seconds = 0, 0, 0.0
    for run in resumption.known_runs() if reuse.stored else ():
        stored += bool(outcome := reuse.outcome(run))
        if outcome := outcome or reuse.old_outcome(run):
            timed, seconds = timed + 1, seconds + (outcome.seconds or 0.0)
    is_tuning = isinstance(study.work, Tuning)
    size = f"at most {runs} runs, validation included" if is_tuning else f"{runs} runs"
    print(f"{study.name}: {size}, {stored} already stored")
    hours = max(0, runs - stored) / 3600
    if study.budget.seconds:
        print(f"CPU time: at most {hours * study.budget.seconds:.3g} hours")
    elif seconds:
        print(f"CPU time: about {hours * seconds / timed:.3g} hours, judging by the stored runs")
    else:
        print("CPU time: the hours are unknown without a budget in seconds, or some stored runs")
    print(f"Folder: {folder.path}")
    for change in resumption.changes():
        print(change)
