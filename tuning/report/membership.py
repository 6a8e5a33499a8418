"""Which of a folder's runs belong to a study, and under which of its configurations."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from tuning.results.code_versions import Entry, OtherVersions, Version, in_order
from tuning.results.folder import StudyFolder
from tuning.results.plan_file import Plan, budgets_of, codes_of
from tuning.study.budgets import BudgetRule
from tuning.study.plan import run_key

SHOWN_CODE = 7  # characters of a version's hash


def code_text(code: str) -> str:
    return f"code {code[:SHOWN_CODE]}"


def shown_label(label: str, plan: Plan) -> str:
    """A tuning study's `label` goes before the names of its defaults and its winner."""
    return f"{plan['label']} {label}" if "label" in plan else label


def _versions(entry: Entry, plan: Plan, others: OtherVersions) -> tuple[list[Version], int]:
    """A configuration and its versions with other code, and how many of the first count as done."""
    is_kept = bool(plan.get("keeps_old_code"))
    counted = [Version(entry["code"], entry["params"], entry["identity"])]
    counted += others.of(entry) if is_kept else []
    counted.sort(key=lambda version: version.code != plan.get("searching_code"))
    shown = list(counted)
    if not plan["search"]:  # another code's search is shown whole, and not run by run
        if not is_kept:
            shown += others.of(entry)
        shown += others.namesakes_of(entry)
    return shown, len(counted)


def _candidates(plan: Plan, folder: StudyFolder, *, by_code: bool) -> Iterator[dict[str, Any]]:
    """What a row may be of. A configuration with formulas has variants, for some instances each."""
    entries, others = plan["configurations"], OtherVersions(folder, codes_of(plan))
    count, budgets = len(plan["instances"]), len(budgets_of(plan))
    for order, entry in enumerate(entries):
        for variant in entry.get("variants", [entry]):
            versions, counted = _versions(variant, plan, others)
            # Where an earlier release planned it, the budget made no difference.
            everywhere = (
                at + count * n for at in variant.get("instances", ()) for n in range(budgets)
            )
            settings = set(variant.get("settings", everywhere))
            for preference, version in enumerate(versions):
                asked = version
                if variant is not entry:
                    asked = Version(version.code, entry["params"], entry["identity"] + version.code)
                yield {
                    "signature": variant["algorithm"] + version.code + in_order(version.params),
                    "label": shown_label(entry["label"], plan),
                    "run_identity": version.identity,
                    "identity": asked.identity,
                    "formulas": None if variant is entry else json.dumps(asked.params),
                    "only_on": settings,
                    "configuration_order": order,
                    "slot": f"{order} {asked.identity}" if by_code else str(order),
                    "preference": preference,
                    "is_done": preference < counted,
                }


def _searched(runs: pd.DataFrame, plan: Plan, rule: BudgetRule) -> pd.Series:
    is_searched = runs.phase.isin(["search", "race", "ablation"])
    is_searched &= runs.algorithm.isin(codes_of(plan))
    is_searched &= ~runs.is_old | bool(plan.get("keeps_old_code"))
    budgets = [vars(rule.on(each.get("features", {}))) for each in plan["instances"]]
    for name in plan["budget"]:
        limits = runs.instance_index.map(dict(enumerate(each[name] or 0 for each in budgets)))
        is_searched &= runs[f"budget_{name}"].fillna(0) == limits
    return is_searched


def _with_instances(runs: pd.DataFrame, plan: Plan, folder: StudyFolder) -> pd.DataFrame:
    # Instances to search on and to test on can share a name, so a run is tried with each of them.
    listed = [{"features": {}} | each for each in plan["instances"]]
    instances = pd.DataFrame(listed).reset_index().add_prefix("instance_")
    runs = runs.merge(instances, left_on="instance", right_on="instance_name")
    # A row has the value of its day, and the plan the present one.
    if "instance_best_known" in runs:
        runs["best_known"] = runs.instance_best_known.astype(float)
    codes = codes_of(plan)
    places = {name: folder.places / name for name in instances.instance_places.dropna()}
    return runs.assign(
        instance_id=runs.instance_identity,
        instance_order=runs.instance_index,
        places=runs.instance_places.map(places),
        is_old=runs.code != runs.algorithm.map(codes).astype(str),
        configuration=None,
    )


def _compared(runs: pd.DataFrame, plan: Plan, number: int, rule: BudgetRule) -> pd.DataFrame:
    """Those with this budget, among runs that are joined to their candidates."""
    budgets = [rule.on(each.get("features", {})) for each in plan["instances"]]
    columns = ["key", "instance_index", "only_on", "instance_id", "run_identity", "seed"]
    rows = zip(*(runs[each].tolist() for each in columns), strict=True)
    is_compared = [
        (at + number * len(budgets) in only_on or not only_on)
        and key == run_key(instance, identity, seed, budgets[at])
        for key, at, only_on, instance, identity, seed in rows
    ]
    runs = runs[pd.Series(is_compared, runs.index, bool)].sort_values("preference", kind="stable")
    runs = runs.drop_duplicates(["instance_id", "slot", "seed"]).sort_index()
    versions = runs.drop_duplicates(["slot", "identity"]).sort_values("identity")
    by_slot = versions.assign(code=versions.code.map(code_text)).groupby("slot")
    identities = by_slot.identity.agg(lambda each: " ".join([*each, str(rule.content)]))
    return runs.assign(
        configuration=runs.label,
        configuration_id=runs.slot.map(identities),
        version=runs.slot.map(by_slot.code.agg(" and ".join)),
        params=runs.params.where(runs.formulas.isna(), runs.formulas),
        budget=rule.text,
    )


def _numbered(runs: pd.DataFrame) -> pd.DataFrame:
    """Where formulas agree, one run serves several configurations or budgets."""
    return runs.assign(use=runs.groupby("key").cumcount())


def as_planned(
    runs: pd.DataFrame, plan: Plan, folder: StudyFolder, *, by_code: bool
) -> pd.DataFrame:
    """Where the planned code has not done a run, the latest code that has stands in. `by_code`
    takes the runs of every code instead."""
    runs, rules, seeds = _with_instances(runs, plan, folder), budgets_of(plan), plan["seeds"]
    params = {text: in_order(json.loads(text)) for text in runs.params.unique()}
    runs = runs.assign(signature=runs.algorithm + runs.code + runs.params.map(params).astype(str))
    has_seed = (
        runs.seed.between(seeds["from"], seeds["to"])
        if isinstance(seeds, dict)
        else runs.seed.isin(seeds)
    )
    candidates = pd.DataFrame(_candidates(plan, folder, by_code=by_code))
    joined = runs[has_seed].merge(candidates, on="signature")
    compared = pd.concat([_compared(joined, plan, *each) for each in enumerate(rules)])
    if not plan["search"]:
        return _numbered(compared.reset_index(drop=True))
    searched = [
        runs[_searched(runs, plan, rule)].assign(is_done=True, budget=rule.text) for rule in rules
    ]
    return _numbered(pd.concat([compared, *searched], ignore_index=True).drop_duplicates("key"))


def as_explored(runs: pd.DataFrame, plan: Plan, folder: StudyFolder) -> pd.DataFrame:
    """Budget by budget, in the design's order. They have no configuration, so are not compared."""
    budgets = zip(budgets_of(plan), plan["explore"]["keys"], strict=True)
    planned = pd.concat(pd.DataFrame({"key": keys, "budget": rule.text}) for rule, keys in budgets)
    runs = planned.merge(_with_instances(runs, plan, folder).drop_duplicates("key"), on="key")
    return _numbered(runs.assign(is_done=True, configuration_id=None, configuration_order=0))


def as_stored(runs: pd.DataFrame) -> pd.DataFrame:
    """For a folder without a plan: everything, with unlike code and budgets kept apart."""
    limits = runs[["budget_seconds", "budget_evaluations"]].fillna(0).itertuples(index=False)
    budgets = [BudgetRule(*(limit or None for limit in each)).text for each in limits]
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
        use=0,
        instance_features=[json.loads(each) for each in runs.features.fillna("{}")],
    )
