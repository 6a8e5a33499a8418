"""Making anew what is damaged in a study folder. The rows are the record, and are never touched."""

from solvers.core.files import replacing
from tuning.pipeline.resuming import Resumption
from tuning.results.damage import DamagedFile, set_aside
from tuning.results.folder import StudyFolder
from tuning.results.plan_file import plans_of, read_plan, read_winner


def mend_results(folder: StudyFolder) -> None:
    """Set aside the files that a study writes anew as it goes."""
    try:
        read_winner(folder)
    except DamagedFile:
        set_aside(folder.winner, "written anew when its search is run to its end")
        folder.winner.unlink()
    try:
        read_plan(folder)
    except DamagedFile:
        set_aside(folder.plan, "written anew from the study")


def mend_journal(folder: StudyFolder, resumption: Resumption) -> bool:
    """Whether it was changed."""
    if not (resumption.searches or folder.optuna_journal.exists()):
        return False
    from tuning.results.journal_file import Readable
    from tuning.search import restoring
    from tuning.search.journal import study_name

    journal, lookup = Readable(folder.optuna_journal), resumption.stored_outcome
    plans = [plan for _, plan in plans_of(folder) if plan["search"]]
    for task in resumption.searches:
        own = [plan for plan in plans if plan["search"]["optuna_study"] == study_name(task)]
        if own and (lost := restoring.lost_runs(task, journal, folder.store, lookup)):
            set_aside(folder.optuna_journal, "rebuilt from the stored runs")
            restoring.restore(task, lost, lookup, has_same_budget=resumption.has_budget_of(own[0]))
            return True  # the searches of other code may have the same runs
    if journal.is_damaged:
        set_aside(folder.optuna_journal, "cut to what can be read")
        with replacing(folder.optuna_journal) as draft:
            draft.write_bytes(journal.content)
    return journal.is_damaged
