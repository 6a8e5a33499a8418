"""A sweep's answer and how sure it is, from runs in memory."""

from collections import Counter

import pandas as pd

from tuning.report import others, verdict
from tuning.report.comparison import Comparison, with_gaps
from tuning.report.groups import by_budget
from tuning.results.run_index import Outcome
from tuning.study.plan import Arm, Run, Study
from tuning.study.timing import TIMEOUT


def sweep_verdict(ended: list[tuple[Arm, Run, Outcome]], study: Study) -> list[str]:
    names, uses = dict[str, str](), Counter[str]()
    for each in dict.fromkeys(arm.configuration for arm, _, _ in ended):
        uses[each.label] += 1  # two entries of a user's solver may share a label
        number = uses[each.label]
        names[each.identity] = f"{each.label} ({number})" if number > 1 else each.label
    budgets = {arm.budget for arm, _, _ in ended}
    suffixes = {each: f" ({each.text})" if len(budgets) > 1 else "" for each in budgets}
    runs = pd.DataFrame(
        {
            "instance": run.instance.name,
            "best_known": run.instance.best_known,
            "configuration": names[arm.configuration.identity] + suffixes[arm.budget],
            "configuration_order": 0,
            "budget": arm.budget.text,
            "budget_seconds": run.budget.seconds,
            "budget_evaluations": run.budget.evaluations,
            "algorithm": run.configuration.algorithm.name,
            "params": run.configuration.params_json,
            "seed": run.seed,
            "status": outcome.status,
            "reported_status": TIMEOUT if outcome.reports_timeout else None,
            "objective": outcome.objective,
            "maximise": outcome.maximise,
            "seconds": outcome.seconds,
        }
        for arm, run, outcome in ended
    )
    runs = runs.astype(dict.fromkeys(["best_known", "objective", "seconds"], "float"))
    runs = others.with_others(runs, study.published, study.external)
    runs = runs.astype(dict.fromkeys(["instance", "configuration"], "category"))
    comparison = Comparison(with_gaps(runs))
    if budgets_apart := by_budget(comparison.runs):
        return verdict.of_budgets(budgets_apart) + verdict.timeouts(comparison)
    return [
        verdict.headline(comparison),
        *verdict.how_surely(comparison),
        *verdict.timeouts(comparison),
    ]
