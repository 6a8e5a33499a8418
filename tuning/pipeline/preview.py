"""What running a study would do. It writes nothing."""

from statistics import fmean

from tuning.pipeline import loading
from tuning.pipeline.resuming import Resumption
from tuning.pipeline.settings import Settings
from tuning.programs.program import Program
from tuning.results.folder import StudyFolder
from tuning.study.plan import Study, Tuning
from tuning.terminal import first_named, printable

MOST_NAMED = 30


def _size(study: Study) -> str:
    if not isinstance(tuning := study.work, Tuning):
        return f"{study.run_count} runs"
    if not tuning.total_seconds:
        return f"at most {study.run_count} runs, validation included"
    return (
        f"at most {tuning.runs} runs in {tuning.total_seconds:,.9g} s of the solver's time, "
        f"and {study.validation_runs} to validate"
    )


def _mean_limit(study: Study) -> float | None:
    """Of a run, in seconds."""
    if not study.budget.seconds:
        return None
    return fmean(budget.seconds or 0.0 for arms in study.arms.values() for _, budget in arms)


def describe_study(source: loading.Source, settings: Settings) -> None:
    study = loading.load(source, settings).study
    folder = StudyFolder(settings.folder_for(study))
    resumption = Resumption(study, folder, settings)
    reuse, runs = resumption.reuse, study.run_count
    stored, timed, seconds = 0, 0, 0.0
    for run in resumption.known_runs() if reuse.stored else ():
        stored += bool(outcome := reuse.outcome(run))
        if outcome := outcome or reuse.old_outcome(run):
            timed, seconds = timed + 1, seconds + (outcome.seconds or 0.0)
    print(f"{study.name}: {_size(study)}, {stored} already stored")
    hours = max(0, runs - stored) / 3600
    tuning = study.work if isinstance(study.work, Tuning) else None
    if tuning and tuning.total_seconds:
        print(f"CPU time: at most {tuning.total_seconds / 3600:.3g} hours, and then the validation")
    elif longest := (tuning and tuning.timing.cutoff) or _mean_limit(study):
        print(f"CPU time: at most {hours * longest:.3g} hours")
    elif seconds:
        print(f"CPU time: about {hours * seconds / timed:.3g} hours, judging by the stored runs")
    else:
        print("CPU time: the hours are unknown without a budget in seconds, or some stored runs")
    print(f"Folder: {folder.path}")
    first = resumption.task.first_run if tuning else next(study.planned_runs())
    if isinstance(program := first.configuration.algorithm, Program):
        print(f"{'First' if tuning else 'A'} call, in {program.folder}:")
        print(program.shown(program.call_of(first)))
    for algorithm in study.algorithms:
        if (reach := getattr(algorithm, "reach", None)) and reach.version:
            files = first_named(reach.names, MOST_NAMED)
            print(printable(f"The code of {algorithm.name}: {files}"))
    for change in resumption.changes():
        print(change)
