"""What a report needs to know of the study beside its runs, so that it needs no instance file."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from solvers.core.errors import InputError
from solvers.core.features import features_of
from solvers.core.files import write_json
from solvers.core.instance import Instance
from solvers.core.presets import EXPORT_FORMAT
from tuning.results.damage import read_stored_json
from tuning.results.explored_space import space_content
from tuning.results.folder import StudyFolder
from tuning.results.places import keep_places
from tuning.study.budgets import BudgetRule
from tuning.study.plan import (
    Configuration,
    Exploration,
    Run,
    Study,
    Tuning,
    instance_identity,
)

PLAN_FORMAT = 1
MOST_MAPPED = 200  # instances whose places are kept
MOST_BOUNDED = 100
_KEYS = {"name", "runs", "budget", "instances", "configurations", "seeds", "search", "published"}

Plan = dict[str, Any]


def _marks(instance: Instance, earlier: dict[str, Any], position: int) -> dict[str, float]:
    """The costs that a report puts beside the best run's. A bound takes about a second."""
    bound = earlier.get("lower_bound")
    if bound is None and position < MOST_BOUNDED:
        bound = instance.lower_bound
    marks = {"lower_bound": bound, "cost_before": instance.cost_before}
    return {name: value for name, value in marks.items() if value is not None}


def entry_of(configuration: Configuration) -> dict[str, Any]:
    algorithm, params, case = configuration.algorithm, configuration.params, configuration.case
    unlabelled = {"unlabelled": configuration.unlabelled} if configuration.unlabelled else {}
    return {
        "label": configuration.label,
        **unlabelled,
        "identity": configuration.identity,
        "algorithm": algorithm.name,
        "code": configuration.code,
        "params": params,
        "changed": [name for name in params if params[name] != algorithm.parameters[name].default],
    } | ({"case": {"when": case[0], **entry_of(case[1])}} if case else {})


def planned_entry(configuration: Configuration, study: Study) -> dict[str, Any]:
    """With a rule or formulas, it lists what they come to, and on which instances. A
    variant's `settings` number each instance with each budget, budget by budget."""
    if configuration.is_plain:
        return entry_of(configuration)
    variants: dict[str, dict[str, Any]] = {}
    settings = itertools.product(study.budgets, enumerate(study.all_instances))
    for setting, (rule, (position, instance)) in enumerate(settings):
        own = configuration.on(instance, rule.on(features_of(instance)))
        variant = variants.setdefault(
            own.identity, entry_of(own) | {"instances": {}, "settings": []}
        )
        variant["instances"][position] = None
        variant["settings"].append(setting)
    listed = [each | {"instances": list(each["instances"])} for each in variants.values()]
    return entry_of(configuration) | {"variants": listed}


def codes_of(plan: Plan) -> dict[str, str]:
    """By algorithm."""
    entries = plan["configurations"]
    sides = [*entries, *(entry["case"] for entry in entries if "case" in entry)]
    return dict(plan.get("codes", {})) | {side["algorithm"]: side["code"] for side in sides}


def budgets_of(plan: Plan) -> list[BudgetRule]:
    names = {name for each in plan["instances"] for name in each.get("features", ())}
    return [BudgetRule.read(each, names) for each in plan.get("budgets", [plan["budget"]])]


def explored(study: Study, key_of: Callable[[Run], str]) -> dict[str, Any]:
    """An exploration's space, and for each budget its runs' keys, in the design's order."""
    assert isinstance(study.work, Exploration)
    keys: dict[BudgetRule, list[str]] = {rule: [] for rule in study.budgets}
    by_budget = {
        (instance, budget): arms
        for instance, own in study.arms.items()
        for (_, budget), arms in own.items()
    }
    for run in study.planned_runs():
        for arm in by_budget[run.instance, run.budget]:
            keys[arm.budget].append(key_of(run))
    return space_content(study.work) | {"keys": list(keys.values())}


def new_plan(
    folder: StudyFolder,
    study: Study,
    configurations: Sequence[Configuration],
    seeds: Sequence[int],
    search: dict[str, Any] | None = None,
) -> Plan:
    """The runs to compare are those of these configurations and seeds. It stores their places."""
    earlier = {each["identity"]: each for _, plan in plans_of(folder) for each in plan["instances"]}
    instances = [
        {
            "name": each.name,
            "identity": instance_identity(each),
            "places": keep_places(folder.places, each) if position < MOST_MAPPED else None,
            "features": features_of(each),
            "best_known": each.best_known,
        }
        | _marks(each, earlier.get(instance_identity(each), {}), position)
        for position, each in enumerate(study.all_instances)
    ]
    described = [planned_entry(each, study) for each in configurations]
    plan = {"format": PLAN_FORMAT, "name": study.name, "runs": study.run_count}
    plan |= {"budget": asdict(study.budget), "instances": instances, "configurations": described}
    plan["seeds"] = {"from": seeds[0], "to": seeds[-1]} if isinstance(seeds, range) else seeds
    if len(study.budgets) > 1 or not study.budgets[0].is_fixed:
        plan["budgets"] = [rule.content for rule in study.budgets]
    if isinstance(study.work, Tuning) and study.work.total_seconds:
        plan["total_seconds"] = study.work.total_seconds
    if isinstance(study.work, Tuning) and study.work.others:
        plan["codes"] = study.codes
    is_timed = isinstance(study.work, Tuning) and study.work.timing.is_aim
    if study.instances[0].maximise and not is_timed:
        plan["maximise"] = True
    external = [each._asdict() for each in study.external]
    optional = {"external": external, "targets": list(study.targets), "label": study.label}
    plan |= {key: value for key, value in optional.items() if value}
    return plan | {"search": search, "published": study.published}


def write_plan(folder: StudyFolder, plan: Plan) -> None:
    write_json(folder.plan, plan, indent=None)


def read_plan(folder: StudyFolder) -> Plan | None:
    if not folder.plan.exists():
        return None
    return read_stored_json(folder.plan, "plan", PLAN_FORMAT, _KEYS)


def read_winner(folder: StudyFolder) -> dict[str, Any] | None:
    if not folder.winner.is_file():
        return None
    keys = {"algorithm", "params", "evidence"}
    return read_stored_json(folder.winner, "tuning result", EXPORT_FORMAT, keys)


def plans_of(folder: StudyFolder) -> Iterator[tuple[StudyFolder, Plan]]:
    """Of the present study and the earlier ones, the latest first, and none that is damaged."""
    for study in [folder, *folder.earlier_studies()]:
        with suppress(InputError):
            if plan := read_plan(study):
                yield study, plan


def is_finished_search(plan: Plan) -> bool:
    return bool(plan["search"] and plan["search"]["is_finished"])


def _asked(plan: Plan) -> list[object]:
    """What decides a study's runs. The winner comes of them."""
    entries = plan["configurations"][:1] if plan["search"] else plan["configurations"]
    facts = [plan[key] for key in ("name", "runs", "budget", "seeds")]
    facts += [plan.get(key) for key in ("total_seconds", "budgets")]
    facts.append(plan.get("explore", {}).get("keys"))
    facts += [each["identity"] for each in plan["instances"] + entries]
    return [*facts, plan["search"] and plan["search"]["optuna_study"]]


def begin_study(folder: StudyFolder, text: str, plan: Plan) -> StudyFolder | None:
    """Make this the folder's present study. Returns the one that it replaces, which is kept."""
    latest, last = next(plans_of(folder), (None, None))
    is_same = latest is folder and last is not None and _asked(last) == _asked(plan)
    replaced = None if is_same else folder.keep_present_study()
    folder.record_study(text)
    if not (is_same and last and is_finished_search(last)):  # else its winner still stands
        write_plan(folder, plan)
    return replaced
