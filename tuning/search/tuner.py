"""A whole search, from its task to what it recommends and the evidence for that."""

from dataclasses import replace
from typing import Any

from threadpoolctl import threadpool_limits

from tuning.search.ablation import predicted_ablation
from tuning.search.blocks import BlockSearch
from tuning.search.front_search import FrontSearch
from tuning.search.importance import importance
from tuning.search.interface import Executor, Recommendation, Task
from tuning.search.race import race
from tuning.search.rule_search import RuleSearch
from tuning.study.plan import Configuration
from tuning.study.timing import CAPPED


def _finalists(searching: BlockSearch) -> list[Configuration]:
    """The winner, and what is validated beside it."""
    tuning = searching.tuning
    searching.explore()
    if isinstance(searching, FrontSearch):
        searching.finish_block()
        front = searching.front(searching.rng())[: tuning.front_size]
        return list(map(tuning.configuration, front))
    best = race(searching)
    if not isinstance(searching, RuleSearch):
        return [tuning.configuration(best)]
    winner = searching.configuration(best)
    if case := searching.case(best):
        other = searching.configuration(case[1]).sides[0]
        winner = replace(winner, case=(case[0], other))
    if not (case or searching.slopes):
        return [winner]
    return [winner, tuning.configuration(searching.best_fixed(best))]


def _evidence(searching: BlockSearch, finalists: list[Configuration]) -> dict[str, Any]:
    tuning, journal, warm_start = searching.tuning, searching.journal, searching.warm_start
    outcomes = [searching.executor.outcomes[key] for key in searching.results.distinct]
    shares, unclear = importance(searching)
    evidence: dict[str, Any] = {
        "sampler": tuning.sampler.name,
        "optuna_study": journal.study.study_name,
        "trials": sum(block.begun for block in journal.blocks),
        "runs": len(outcomes),
        "importance": shares,
        "unclear": unclear,
        "ablation": [],
    }
    if len(finalists) == 1 and len(tuning.aims) == 1:  # a path leads to one set of values
        evidence["ablation"] = predicted_ablation(searching, finalists[0], unclear)
    if tuning.total_seconds or tuning.timing.is_aim:  # other searches repeat to the letter
        evidence["seconds"] = round(sum(each.seconds or 0.0 for each in outcomes), 3)
    if tuning.timing.is_capping:
        evidence["capped_runs"] = sum(each.status == CAPPED for each in outcomes)
    if tuning.earlier:
        evidence["started_from"] = [path.name for path in tuning.earlier]
        evidence["earlier_trials"] = sum(len(table.rows) for table in warm_start.tables)
        evidence["earlier_instances"] = sorted(warm_start.instances)
    return evidence


def search(task: Task, executor: Executor) -> Recommendation:
    """Keeps to the task's budget. Called again after a stop, it goes on where it was."""
    tuning = task.tuning
    kind = FrontSearch if tuning.aims[1:] else RuleSearch if tuning.depends_on else BlockSearch
    with threadpool_limits(1):  # the workers need the cores
        searching = kind(task, executor)
        if task.finalists:  # they are stored, and a new fit might choose others
            searching.finish_block()
        finalists = list(task.finalists) or _finalists(searching)
        return Recommendation(finalists[0], _evidence(searching, finalists), finalists[1:])
