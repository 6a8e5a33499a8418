"""Which stored runs a report shows: those of the study that was last run in each folder."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from solvers.core.budget import Budget
from solvers.core.errors import InputError
from solvers.core.files import read_versioned_json
from solvers.core.presets import EXPORT_FORMAT
from tuning.results.folder import StudyFolder
from tuning.results.plan_file import read_plan
from tuning.results.store import SCHEMA, read_part
from tuning.study.plan import run_key

ERROR_TAIL = 300
_BULKY = ("curve_seconds", "curve_objective", "solution")
_COLUMNS = [name for name in SCHEMA.names if name not in _BULKY]


class NothingStored(InputError):
    """The study has no run to show."""


class Search(NamedTuple):
    """A tuning study's."""

    folder: StudyFolder
    optuna_study: str
    export: dict[str, Any] | None  # once it has finished


@dataclass
class Selection:
    """In `runs`, `instance` and `configuration` are names that tell unlike ones apart, in the
    studies' order. A search's own runs have no configuration, and are not compared."""

    title: str
    runs: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    searches: list[Search] = field(default_factory=list)
    published: dict[str, Any] = field(default_factory=dict)


def budget_text(budget: Budget) -> str:
    limits = [(budget.seconds, "CPU s"), (budget.evaluations, "evaluations")]
    given = " or ".join(f"{size:,.9g} {unit}" for size, unit in limits if size)
    return f"{given} a run" if given else "no budget"


def _read(folder: StudyFolder) -> pd.DataFrame:
    frames = []
    for part in folder.store.parts():
        table = read_part(part, _COLUMNS)
        tails = pc.utf8_slice_codeunits(table["error"], -ERROR_TAIL)
        table = table.drop_columns("error").append_column("error", tails)
        frames.append(table.append_column("part", pa.repeat(str(part), len(table))).to_pandas())
    if not sum(map(len, frames)):
        raise NothingStored(f"{folder.path}: no run is stored here yet")
    return pd.concat(frames, ignore_index=True).assign(folder=str(folder.path), places=None)


def _in_order(params: dict[str, Any]) -> str:
    return json.dumps(params, sort_keys=True)


def _as_planned(runs: pd.DataFrame, plan: dict[str, Any], folder: StudyFolder) -> pd.DataFrame:
    # Instances to search on and to test on can share a name, so a run is tried with each of them.
    instances = pd.DataFrame(plan["instances"]).reset_index().add_prefix("instance_")
    runs = runs.merge(instances, left_on="instance", right_on="instance_name")
    planned = pd.DataFrame(plan["configurations"]).reset_index()
    planned.index = planned.algorithm + planned.params.map(_in_order)
    params = {text: _in_order(json.loads(text)) for text in runs.params.unique()}
    own = planned.reindex(runs.algorithm + runs.params.map(params).astype(str)).set_axis(runs.index)
    budget, seeds = Budget(**plan["budget"]), plan["seeds"]
    columns = (runs.instance_identity.tolist(), own.identity.tolist(), runs.seed.tolist())
    is_compared = runs.key == [run_key(*facts, budget) for facts in zip(*columns, strict=True)]
    is_compared &= (
        runs.seed.between(seeds["from"], seeds["to"])
        if isinstance(seeds, dict)
        else runs.seed.isin(seeds)
    )
    is_searched = runs.phase.isin(["search", "race"]) & bool(plan["search"])
    is_searched &= runs.code.isin(planned.code)
    for name, limit in plan["budget"].items():
        is_searched &= runs[f"budget_{name}"].fillna(0) == (limit or 0)
    return runs.assign(
        instance_id=runs.instance_identity,
        instance_order=runs.instance_index,
        places=runs.instance_places.map(lambda name: str(folder.places / name), na_action="ignore"),
        configuration=own.label.where(is_compared),
        configuration_id=(own.identity + repr(budget)).where(is_compared),
        configuration_order=own["index"],
        budget=budget_text(budget),
    )[is_compared | is_searched].drop_duplicates("key")


def _as_stored(runs: pd.DataFrame) -> pd.DataFrame:
    """For a folder without a plan: everything, with unlike code and budgets kept apart."""
    limits = runs[["budget_seconds", "budget_evaluations"]].fillna(0).itertuples(index=False)
    budgets = [budget_text(Budget(*(limit or None for limit in each))) for each in limits]
    is_compared = runs.phase.isin(["sweep", "validation"])
    return runs.assign(
        instance_id=runs.instance + runs.options,
        instance_order=0,
        configuration=runs.configuration.where(is_compared),
        configuration_id=(runs.algorithm + runs.params + runs.code + budgets).where(is_compared),
        configuration_order=0,
        budget=budgets,
    )


def _told_apart(runs: pd.DataFrame, column: str, details: Iterable[str]) -> pd.Categorical:
    """One name for each identity. Where several share one, the details that differ are added."""
    ordered = runs.dropna(subset=column).sort_values(["study", f"{column}_order"], kind="stable")
    if ordered.empty:  # a search that has not come to its validation
        return pd.Categorical([None] * len(runs))
    firsts = ordered.drop_duplicates(f"{column}_id").set_index(f"{column}_id")
    firsts = firsts.assign(number=[str(number + 1) for number in range(len(firsts))])
    names = firsts[column]
    for detail in [*details, "number"]:
        differs = firsts[detail].groupby(names).transform("nunique") > 1
        names = names.where(~differs, names + " (" + firsts[detail] + ")")
    return pd.Categorical(runs[f"{column}_id"].map(names), names)


def _search(folder: StudyFolder, plan: dict[str, Any] | None) -> Search | None:
    export = None
    if folder.winner.exists() and (plan is None or (plan["search"] or {}).get("is_finished")):
        export = read_versioned_json(folder.winner, "tuning result", EXPORT_FORMAT)
    if export:
        return Search(folder, export["evidence"]["search"].get("optuna_study", ""), export)
    return Search(folder, plan["search"]["optuna_study"], None) if plan and plan["search"] else None


def select(paths: Iterable[Path]) -> Selection:
    selection, frames, names = Selection("", pd.DataFrame()), list[pd.DataFrame](), list[str]()
    for folder in map(StudyFolder.open, dict.fromkeys(paths)):
        stored, plan = _read(folder), read_plan(folder)
        runs = _as_planned(stored, plan, folder) if plan else _as_stored(stored)
        names.append(name := plan["name"] if plan else folder.name)
        if runs.empty:
            raise NothingStored(f"{folder.path}: no run of its present study is stored here yet")
        frames.append(runs.assign(study=len(frames)))
        if search := _search(folder, plan):
            selection.searches.append(search)
        if plan and (not search.export if search else len(runs) < plan["runs"]):
            selection.notes.append(f"{name} is unfinished: {len(runs)} of {plan['runs']} runs.")
        if others := len(stored) - len(runs):
            selection.notes.append(
                f"{name}: {others} stored runs of an earlier study or other code are left out."
            )
        selection.published |= plan["published"] if plan else {}
    runs = pd.concat(frames, ignore_index=True).drop_duplicates("key", ignore_index=True)
    selection.runs = runs.assign(
        instance=_told_apart(runs, "instance", ["problem", "folder"]),
        configuration=_told_apart(runs, "configuration", ["problem", "budget", "folder"]),
    )
    selection.title = " and ".join(dict.fromkeys(names))
    return selection
