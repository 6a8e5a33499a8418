"""Which stored runs a report shows: those of the study that was last run in each folder."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from solvers.core.arrays import Floats, Ints
from solvers.core.errors import InputError
from tuning.report import others
from tuning.report.membership import as_explored, as_planned, as_stored, code_text
from tuning.report.repeats import without_copies
from tuning.results.folder import StudyFolder
from tuning.results.plan_file import Plan, is_finished_search, plans_of, read_plan, read_winner
from tuning.results.store import SCHEMA, read_part
from tuning.study.published import External

ERROR_TAIL = 300
_BULKY = ("curve_objective", "solution")
_COLUMNS = [name for name in SCHEMA.names if name not in _BULKY]


class NothingStored(InputError):
    """The study has no run to show."""


class Search(NamedTuple):
    """A tuning study's."""

    folder: StudyFolder
    optuna_study: str
    export: dict[str, Any] | None  # once it has finished


class Explored(NamedTuple):
    plan: Plan
    runs: pd.DataFrame  # in the design's order


@dataclass
class Selection:
    """In `runs`, `instance` and `configuration` are names that tell unlike ones apart, in the
    studies' order. The runs of a search or an exploration have no configuration. A key
    recurs where folders disagree, so a row is found by its `part` and its key."""

    title: str
    runs: pd.DataFrame
    by_code: bool = False
    notes: list[str] = field(default_factory=list)
    searches: list[Search] = field(default_factory=list)
    explorations: list[Explored] = field(default_factory=list)
    published: dict[str, Any] = field(default_factory=dict)
    external: list[External] = field(default_factory=list)
    targets: list[float] = field(default_factory=list)


def _durations(table: pa.Table) -> Floats:
    """A user's solver times its curve by its own clock, which may run on past its CPU time."""
    curves = table["curve_seconds"].combine_chunks()
    durations = np.array(table["seconds"].to_numpy())
    runs, moments = pc.list_parent_indices(curves), pc.list_flatten(curves)
    np.fmax.at(durations, runs.to_numpy(), moments.to_numpy(zero_copy_only=False))
    return durations


def _read(folder: StudyFolder) -> pd.DataFrame:
    frames = []
    for part in folder.store.parts():
        table = read_part(part, _COLUMNS)
        tails = pc.utf8_slice_codeunits(table["error"], -ERROR_TAIL)
        table = table.drop_columns("error").append_column("error", tails)
        table = table.append_column("duration", pa.array(_durations(table)))
        table = table.append_column("has_measures", table["measures"].is_valid())
        table = table.drop_columns(["curve_seconds", "measures"])
        table = table.append_column("part", pa.repeat(os.fsencode(part), len(table)))
        frames.append(table.to_pandas(use_threads=False))
    if not sum(map(len, frames)):
        raise NothingStored(f"{folder.path}: no run is stored here yet")
    # A path need not be UTF-8, and a column of text must.
    label = os.fsencode(folder.path).decode(errors="backslashreplace")
    return pd.concat(frames, ignore_index=True).assign(folder=label, places=None)


def stored_columns(runs: pd.DataFrame, columns: list[str]) -> Iterator[tuple[Ints, pa.Table]]:
    """Columns that a selection leaves on the disk, a file at a time. Each row comes with its
    position among these runs."""
    # Another folder's file may hold another run under the same key.
    for part, own in runs.groupby("part").indices.items():
        table = read_part(Path(os.fsdecode(part)), ["key", *columns])
        rows = pc.index_in(pa.array(runs.key.iloc[own].tolist(), pa.string()), table["key"])
        is_there = rows.is_valid().to_numpy(zero_copy_only=False)  # unless it is being done again
        yield own[is_there], table.select(columns).take(rows.drop_null())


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


def _search(folder: StudyFolder, plan: Plan | None) -> Search | None:
    if (plan is None or is_finished_search(plan)) and (export := read_winner(folder)):
        return Search(folder, export["evidence"]["search"].get("optuna_study", ""), export)
    return Search(folder, plan["search"]["optuna_study"], None) if plan and plan["search"] else None


def _searches_of_other_code(folder: StudyFolder, plan: Plan) -> list[tuple[StudyFolder, Plan]]:
    """The latest that ran to its end comes first."""
    own, found = plan["configurations"][0], dict[str, tuple[StudyFolder, Plan]]()
    for study, other in sorted(plans_of(folder), key=lambda pair: not is_finished_search(pair[1])):
        entry = other["configurations"][0]
        is_other_code = entry["code"] != own["code"] or other.get("keeps_old_code")
        if other["search"] and entry["algorithm"] == own["algorithm"] and is_other_code:
            found.setdefault(other["search"]["optuna_study"], (study, other))
    return [pair for name, pair in found.items() if name != plan["search"]["optuna_study"]]


def _add_planned(
    selection: Selection, folder: StudyFolder, stored: pd.DataFrame, plan: Plan
) -> list[pd.DataFrame]:
    if "explore" in plan:
        selection.explorations.append(Explored(plan, own := as_explored(stored, plan, folder)))
    else:
        own = as_planned(stored, plan, folder, by_code=selection.by_code)
    frames, done = [own], own.key[own.is_done.astype(bool)].nunique()
    if not is_finished_search(plan) and (plan["search"] or done < plan["runs"]):
        of_all = "" if plan.get("total_seconds") else f" of {plan['runs']}"
        selection.notes.append(f"{plan['name']} is unfinished: {done}{of_all} runs.")
    if plan["search"] and (selection.by_code or not is_finished_search(plan)):
        earlier = _searches_of_other_code(folder, plan)
        for study, other in earlier if selection.by_code else earlier[:1]:
            if own.empty or is_finished_search(other):
                frames.append(as_planned(stored, other, study, by_code=selection.by_code))
                frames[-1]["is_old"] = True
                selection.searches += filter(None, [_search(study, other)])
    selection.published |= plan["published"]
    selection.external += (external := others.stored_external(plan))
    selection.targets = sorted({*selection.targets, *plan.get("targets", ())}, reverse=True)
    return [others.with_others(each, plan["published"], external) for each in frames]


def _unplanned(stored: pd.DataFrame) -> pd.DataFrame:
    return others.with_others(as_stored(stored), {}, [])


def _mixture(runs: pd.DataFrame) -> str | None:
    """What to say if the runs are not all of the code that their studies were last run with."""
    counts = runs.groupby(["algorithm", "code"], sort=False).is_old.agg(["size", "all"])
    said, is_mixed = [], not runs.is_old.all()
    for algorithm, own in counts.groupby("algorithm", sort=False):
        is_mixed |= len(own) > 1
        if len(own) > 1 or own["all"].any():
            parts = [
                f"{size:,} of {'earlier ' if is_old else ''}{code_text(code)}"
                for (_, code), size, is_old in own.itertuples()
            ]
            said.append(f"the runs of {algorithm} are {' and '.join(parts)}")
    opening = "This report mixes versions of the code" if is_mixed else "The code has changed"
    return f"{opening}: {'; '.join(said)}. --by-code compares versions." if said else None


def _left_out(folder: StudyFolder, name: str, count: int) -> str:
    note = f"{name}: {count} stored runs of an earlier study or other code are left out."
    if folder.earlier_studies():
        return f"{note} Each study in {folder.earlier} can be reported like a folder."
    return note


def select(paths: Iterable[Path], *, by_code: bool = False) -> Selection:
    """With `by_code`, each version of an algorithm's code is a configuration of its own."""
    selection = Selection("", pd.DataFrame(), by_code)
    frames, names = list[pd.DataFrame](), list[str]()
    # Ties, names and first instances follow the folders' order, so that is always the same.
    by_place = {os.path.realpath(path): path for path in sorted(paths)}
    for folder in (StudyFolder.open_any_study(by_place[place]) for place in sorted(by_place)):
        stored, plan = _read(folder), read_plan(folder)
        names.append(name := plan["name"] if plan else folder.name)
        selection.searches += filter(None, [_search(folder, plan)])
        found = _add_planned(selection, folder, stored, plan) if plan else [_unplanned(stored)]
        if not (shown := pd.concat([each.key[~each.is_external] for each in found]).nunique()):
            hint = _left_out(folder, name, len(stored))
            raise NothingStored(f"{folder.path}: no run of its study is stored here yet. {hint}")
        frames += [each.assign(study=len(frames) + at) for at, each in enumerate(found)]
        if shown < len(stored):
            selection.notes.append(_left_out(folder, name, len(stored) - shown))
    runs = pd.concat([each for each in frames if len(each)], ignore_index=True)
    runs, disagreement = without_copies(runs)
    selection.notes += filter(None, [disagreement])
    if not by_code:
        selection.notes += filter(None, [_mixture(runs[~runs.is_external])])
    selection.notes += others.cautions(runs, selection.external)
    details = ["version", "folder"] if by_code else ["folder", "version"]
    selection.runs = runs.assign(
        instance=_told_apart(runs, "instance", ["problem", "folder"]),
        configuration=_told_apart(runs, "configuration", ["problem", "budget", *details]),
    )
    selection.title = " and ".join(dict.fromkeys(names))
    return selection
