"""The stored runs that a folder's study rests on, as an archive counts and compares them."""

import json
from typing import Any

import pandas as pd

from solvers.core.budget import Budget
from solvers.core.errors import InputError
from tuning.report.selection import select
from tuning.results.folder import StudyFolder
from tuning.results.plan_file import Plan
from tuning.study.plan import configuration_identity, run_key

SEARCHING = ["search", "race", "ablation"]
OUTCOME = ["status", "objective", "evaluations", "error"]
_COLUMNS = ["key", "problem", "instance", "algorithm", "configuration", "params", "code", "seed"]
_COLUMNS += [
    "budget_seconds",
    "budget_evaluations",
    "phase",
    "seconds",
    "host",
    "maximise",
    *OUTCOME,
]


def budget_of(row: Any) -> Budget:
    seconds, evaluations = row.budget_seconds, row.budget_evaluations
    return Budget(seconds if seconds > 0 else None, int(evaluations) if evaluations > 0 else None)


def _has_plain_key(row: Any, plan: Plan) -> bool:
    instance, params = plan["instances"][row.position]["identity"], json.loads(row.params)
    names = row.algorithm, f"{row.problem}/{row.algorithm}"
    identities = (configuration_identity(name, row.code, params) for name in names)
    return any(row.key == run_key(instance, each, row.seed, budget_of(row)) for each in identities)


def study_rows(folder: StudyFolder, plan: Plan) -> pd.DataFrame:
    """`position` is the instance's in the plan. A search's run that had a bound on its time is not
    `is_repeatable`, since no row has that bound."""
    shown = select([folder.study_path]).runs
    shown = (
        shown[shown.is_done.eq(True) & ~shown.is_external].drop_duplicates("key").set_index("key")
    )
    rows = folder.store.read(_COLUMNS).to_pandas(use_threads=False)
    rows = rows[rows.key.isin(shown.index)].drop_duplicates("key").reset_index(drop=True)
    if rows.empty:
        raise InputError(f"{folder.path}: its present code has done no run yet; run the study")
    rows["position"] = rows.key.map(shown.instance_index).astype(int)
    rows["label"] = rows.key.map(shown.configuration.astype(object))
    is_search = rows.phase.isin(SEARCHING) & rows.label.isna()
    rows["is_repeatable"] = ~is_search
    plain = [_has_plain_key(row, plan) for row in rows[is_search].itertuples()]
    rows.loc[is_search, "is_repeatable"] = pd.Series(plain, rows.index[is_search], bool)
    others = rows.algorithm + (" (search)" if plan["search"] else "")
    rows["label"] = rows.label.astype(object).where(rows.label.notna(), others.astype(object))
    return rows
