"""The fourth stage: what the folder keeps beside the rows, once they are all on its disk."""

from dataclasses import replace

from solvers.core.files import write_json
from tuning.pipeline.planning import Planned
from tuning.pipeline.running import Finished, Tuned
from tuning.results.plan_file import entry_of, write_plan
from tuning.study.plan import WINNER


def store(planned: Planned, finished: Finished) -> None:
    """Only a search leaves more than rows. The plan goes last, since it marks that as ended."""
    if not isinstance(tuned := finished.result, Tuned):
        return
    folder, _, plan = planned
    write_json(folder.winner, tuned.export)
    if tuned.new_winner:
        plan["configurations"].append(entry_of(replace(tuned.new_winner, label=WINNER)))
    plan["search"]["is_finished"] = True
    write_plan(folder, plan)
