"""What a report needs to know of the study beside its runs, so that it needs no instance file."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from solvers.core.errors import InputError
from solvers.core.files import write_json
from solvers.core.instance import Instance
from solvers.core.presets import EXPORT_FORMAT
from tuning.results.damage import read_stored_json
from tuning.results.folder import StudyFolder
from tuning.results.places import keep_places
from tuning.study.plan import WINNER, Configuration, Study, Tuning, instance_identity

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
    algorithm, params = configuration.algorithm, configuration.params
    return {
        "label": configuration.label,
        "identity": configuration.identity,
        "algorithm": algorithm.name,
        "code": configuration.code,
        "params": params,
        "changed": [name for name in params if params[name] != algorithm.parameters[name].default],
    }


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
        }
        | _marks(each, earlier.get(instance_identity(each), {}), position)
        for position, each in enumerate(study.all_instances)
    ]
    described = list(map(entry_of, configurations))
    plan = {"format": PLAN_FORMAT, "name": study.name, "runs": study.run_count}
    plan |= {"budget": asdict(study.budget), "instances": instances, "configurations": described}
    plan["seeds"] = {"from": seeds[0], "to": seeds[-1]} if isinstance(seeds, range) else seeds
    if isinstance(study.work, Tuning) and study.work.total_seconds:
        plan["total_seconds"] = study.work.total_seconds
    is_timed = isinstance(study.work, Tuning) and study.work.timing.is_aim
    if study.instances[0].maximise and not is_timed:
        plan["maximise"] = True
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
    entries = [
        each for each in plan["configurations"] if not plan["search"] or each["label"] != WINNER
    ]
    facts = [plan[key] for key in ("name", "runs", "budget", "seeds")]
    facts.append(plan.get("total_seconds"))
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
