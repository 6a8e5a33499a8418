"""Which of a folder's runs belong to a study, and under which of its configurations."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from solvers.core.budget import Budget
from tuning.results.code_versions import OtherVersions, Version, in_order
from tuning.results.folder import StudyFolder
from tuning.results.plan_file import Plan
from tuning.study.plan import budget_text, run_key

SHOWN_CODE = 7  # characters of a version's hash


def code_text(code: str) -> str:
    return f"code {code[:SHOWN_CODE]}"


def _candidates(plan: Plan, folder: StudyFolder, *, by_code: bool) -> Iterator[dict[str, Any]]:
    """Each configuration of the plan, and after it its versions with other code."""
    entries, is_kept = plan["configurations"], bool(plan.get("keeps_old_code"))
    others = OtherVersions(folder, {entry["algorithm"]: entry["code"] for entry in entries})
    for order, entry in enumerate(entries):
        counted = [Version(entry["code"], entry["params"], entry["identity"])]
        counted += others.of(entry) if is_kept else []
        counted.sort(key=lambda version: version.code != plan.get("searching_code"))
        shown = list(counted)
        if not plan["search"]:  # another code's search is shown whole, and not run by run
            if not is_kept:
                shown += others.of(entry)
            shown += others.namesakes_of(entry)
        for preference, version in enumerate(shown):
            yield {
                "signature": entry["algorithm"] + version.code + in_order(version.params),
                "label": entry["label"],
                "identity": version.identity,
                "configuration_order": order,
                "slot": f"{order} {version.identity}" if by_code else str(order),
                "preference": preference,
                "is_done": preference < len(counted),
            }


def _searched(runs: pd.DataFrame, plan: Plan) -> pd.Series:
    [entry, *_] = plan["configurations"]
    is_searched = runs.phase.isin(["search", "race"]) & bool(plan["search"])
    is_searched &= runs.algorithm == entry["algorithm"]
    is_searched &= (runs.code == entry["code"]) | bool(plan.get("keeps_old_code"))
    for name, limit in plan["budget"].items():
        is_searched &= runs[f"budget_{name}"].fillna(0) == (limit or 0)
    return is_searched


def as_planned(
    runs: pd.DataFrame, plan: Plan, folder: StudyFolder, *, by_code: bool
) -> pd.DataFrame:
    """Where the planned code has not done a run, the latest code that has stands in. `by_code`
    takes the runs of every code instead."""
    # Instances to search on and to test on can share a name, so a run is tried with each of them.
    instances = pd.DataFrame(plan["instances"]).reset_index().add_prefix("instance_")
    runs = runs.merge(instances, left_on="instance", right_on="instance_name")
    params = {text: in_order(json.loads(text)) for text in runs.params.unique()}
    budget, seeds = Budget(**plan["budget"]), plan["seeds"]
    codes = {entry["algorithm"]: entry["code"] for entry in plan["configurations"]}
    places = {name: folder.places / name for name in instances.instance_places.dropna()}
    runs = runs.assign(
        signature=runs.algorithm + runs.code + runs.params.map(params).astype(str),
        instance_id=runs.instance_identity,
        instance_order=runs.instance_index,
        places=runs.instance_places.map(places),
        budget=budget_text(budget),
        is_old=runs.code != runs.algorithm.map(codes).astype(str),
        configuration=None,
    )
    compared = runs.merge(pd.DataFrame(_candidates(plan, folder, by_code=by_code)), on="signature")
    columns = (compared.instance_id.tolist(), compared.identity.tolist(), compared.seed.tolist())
    is_compared = compared.key == [run_key(*facts, budget) for facts in zip(*columns, strict=True)]
    is_compared &= (
        compared.seed.between(seeds["from"], seeds["to"])
        if isinstance(seeds, dict)
        else compared.seed.isin(seeds)
    )
    compared = compared[is_compared].sort_values("preference", kind="stable")
    compared = compared.drop_duplicates(["instance_id", "slot", "seed"]).sort_index()
    versions = compared.drop_duplicates(["slot", "identity"]).sort_values("identity")
    by_slot = versions.assign(code=versions.code.map(code_text)).groupby("slot")
    compared = compared.assign(
        configuration=compared.label,
        configuration_id=compared.slot.map(
            by_slot.identity.agg(lambda each: " ".join([*each, repr(budget)]))
        ),
        version=compared.slot.map(by_slot.code.agg(" and ".join)),
    )
    searched = runs[_searched(runs, plan)].assign(is_done=True)
    return pd.concat([compared, searched], ignore_index=True).drop_duplicates("key")


def as_stored(runs: pd.DataFrame) -> pd.DataFrame:
    """For a folder without a plan: everything, with unlike code and budgets kept apart."""
    limits = runs[["budget_seconds", "budget_evaluations"]].fillna(0).itertuples(index=False)
    budgets = [budget_text(Budget(*(limit or None for limit in each))) for each in limits]
    is_compared = runs.phase.isin(["sweep", "validation"])
    return runs.assign(
        instance_id=runs.instance + runs.options,
        instance_order=0,
        label=runs.configuration.where(is_compared),
        configuration=runs.configuration.where(is_compared),
        configuration_id=(runs.algorithm + runs.params + runs.code + budgets).where(is_compared),
        configuration_order=0,
        version=runs.code.map(code_text),
        budget=budgets,
        is_old=False,
    )
