"""Others' results among a study's runs: the published costs, and the runs from external tables."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tuning.report.groups import budgets_in_order
from tuning.study.published import NOT_CHECKED, External, Source, best_published
from tuning.terminal import counted

# What an external run shares with ours on its instance.
_SHARED = ["instance", "problem", "maximise", "best_known", "published_best", "folder", "places"]
_SHARED += ["budget", "budget_seconds", "budget_evaluations"]
_NO_SOLUTION = "the table has no feasible objective for it"


def _paired_seeds(instances: pd.Series, ours: Sequence[int]) -> list[int]:
    """Another solver's seeds mean nothing here, so its runs take ours in turn, and then others."""
    turns = instances.groupby(instances).cumcount()
    return [ours[turn] if turn < len(ours) else ours[-1] + 1 + turn for turn in turns]


def _rows(solver: External, ours: pd.DataFrame, position: int) -> pd.DataFrame:
    """They stand beside our runs with the largest budget."""
    ours = ours[ours.budget == budgets_in_order(ours)[-1]]
    shared = [each for each in ours if each in _SHARED or each.startswith("instance_")]
    rows = pd.DataFrame(solver.runs, columns=["instance", "objective", "seconds"])
    rows = rows.astype({"objective": float, "seconds": float})
    rows["seed"] = _paired_seeds(rows.instance, np.unique(ours.seed).tolist())
    rows = rows.merge(ours[shared].drop_duplicates("instance"), on="instance")
    name, is_ok = f"{solver.label} ({NOT_CHECKED})", rows.objective.notna()
    return rows.assign(
        **dict.fromkeys(["configuration", "configuration_id", "label", "algorithm"], name),
        key=name + " " + rows.get("instance_id", rows.instance) + " " + rows.seed.astype(str),
        configuration_order=ours.configuration_order.max() + 1 + position,
        status=np.where(is_ok, "ok", "failed"),
        error=is_ok.map({False: _NO_SOLUTION}),
        duration=rows.seconds,
        is_external=True,
        **dict.fromkeys(["has_measures", "is_old"], False),
        **{"params": "{}", "phase": "sweep", "code": "", "version": solver.file, "use": 0},
    )


def with_others(
    runs: pd.DataFrame, published: dict[str, Source], external: Iterable[External]
) -> pd.DataFrame:
    """`runs` are of one study, and have its instances' own names."""
    best = best_published(published, runs.instance.unique(), maximise=bool(runs.maximise.any()))
    runs = runs.assign(published_best=runs.instance.map(best).astype(float), is_external=False)
    if (compared := runs.dropna(subset="configuration")).empty:
        return runs
    added = [_rows(each, compared, position) for position, each in enumerate(external)]
    return pd.concat([runs, *filter(len, added)], ignore_index=True)


def stored_external(plan: dict[str, Any]) -> list[External]:
    return [External(**each) for each in plan.get("external", [])]


def cautions(runs: pd.DataFrame, external: Iterable[External]) -> list[str]:
    said = []
    for (file, factor), solvers in itertools.groupby(external, lambda each: each[1:3]):
        own = runs[runs.label.isin([f"{each.label} ({NOT_CHECKED})" for each in solvers])]
        if own.empty:
            continue
        if own.seconds.isna().all():
            times = "They have no times, so the charts over time leave them out."
        else:
            times = f"Their times are {f'multiplied by {factor:g}' if factor != 1 else 'as given'}"
            times += ", and a chart over time knows only where each run ended."
        said.append(
            f"The results of {counted(len(own), 'run')} come from {file}. Their solutions and "
            f"budgets were not checked here. {times}"
        )
    return list(dict.fromkeys(said))
