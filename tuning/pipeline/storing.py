"""The fourth stage: what the folder keeps beside the rows, once they are all on its disk."""

from solvers.core.files import write_json
from tuning.pipeline.planning import Planned
from tuning.pipeline.running import Finished, Tuned
from tuning.report.tuning_summary import verdict_text
from tuning.results.plan_file import planned_entry, write_plan


def store(planned: Planned, finished: Finished) -> None:
    """Only a search leaves more than rows. The plan goes last, since it marks that as ended."""
    if not isinstance(tuned := finished.result, Tuned):
        return
    from tuning.search.verdict_trial import show_winner

    folder, resumption, plan = planned
    task, verdict = resumption.task, verdict_text(tuned.export["evidence"]["validation"])
    show_winner(task, [*tuned.finalists, task.tuning.defaults][0], tuned.export, verdict)
    write_json(folder.winner, tuned.export)
    plan["configurations"] += [planned_entry(each, resumption.study) for each in tuned.finalists]
    plan["search"]["is_finished"] = True
    write_plan(folder, plan)
