"""A tuning study's result: the winner with its evidence, in the form that `--preset` reads."""

import shutil
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from solvers.core.errors import InputError
from solvers.core.files import write_json
from solvers.core.fingerprint import digest
from solvers.core.presets import EXPORT_FORMAT, user_default
from tuning.programs.target_runners import Runner
from tuning.results.folder import StudyFolder
from tuning.results.plan_file import is_finished_search, plans_of, read_winner
from tuning.search.interface import Recommendation, Task
from tuning.study.budgets import BudgetRule
from tuning.terminal import counted


def export_content(task: Task, found: Recommendation, validation: dict[str, Any]) -> dict[str, Any]:
    algorithm, params = found.winner.algorithm, found.winner.params
    active, timing = task.tuning.rules.active(params), task.tuning.timing
    switches = {"switches": algorithm.arguments(params)} if isinstance(algorithm, Runner) else {}
    return {
        "format": EXPORT_FORMAT,
        "algorithm": algorithm.full_name,
        "params": params,
        "evidence": {
            "study": task.name,
            "tuned": list(task.tuning.space),
            "inactive": [name for name in task.tuning.space if name not in active],
            **switches,
            "defaults": task.tuning.defaults.params,
            "aim": task.tuning.aim,
            **({"maximise": True} if task.maximise else {}),
            **({"cutoff": timing.cutoff, "penalty": timing.penalty} if timing.cutoff else {}),
            "budget": asdict(task.budget),
            "instances": [instance.name for instance in task.instances],
            "search": found.evidence,
            "validation": validation,
        },
    }


def exportable(folder: StudyFolder, *, force: bool) -> dict[str, Any]:
    if not (content := read_winner(folder)):
        raise InputError(
            f"{folder.study_path}: no tuning study has finished here; "
            "run a study with 'tune' to its end first"
        )
    if content["evidence"]["validation"]["verdict"] == "loss" and not force:
        raise InputError(
            f"{folder.path}: the winner did worse than the defaults in validation; "
            "add --force to export it anyway"
        )
    return content


def origin(folder: StudyFolder, content: dict[str, Any]) -> Iterator[str]:
    """Which study a winner is from. It stays in the folder until another search has finished."""
    evidence, search = content["evidence"], content["evidence"]["search"]
    instances = counted(len(evidence["instances"]), "instance")
    name = f" ({search['optuna_study']})" if "optuna_study" in search else ""
    yield (
        f"The winner is from the study '{evidence['study']}'{name}, which tuned "
        f"{', '.join(evidence['tuned'])} in {search['trials']} trials on "
        f"{instances}, with {BudgetRule(**evidence['budget']).text}."
    )
    if not folder.plan.exists():
        return
    winner = folder.winner.read_bytes()
    for study, plan in plans_of(folder):
        if (
            is_finished_search(plan)
            and study.winner.exists()
            and study.winner.read_bytes() == winner
        ):
            break
    else:
        yield "warning: that is an earlier study. The one that was run here last has no winner."
        return
    if study is not folder:
        yield (
            f"warning: that is an earlier study, kept in {study.study_path}. The one that was run "
            "here last has no winner."
        )
    if plan.get("keeps_old_code"):
        yield "It was run with --keep-old-code; its report says which code did its runs."


def install(content: dict[str, Any]) -> Path:
    """As the user's default for its algorithm. Values installed before are kept beside it."""
    problem, _, name = content["algorithm"].partition("/")
    if not name:
        raise InputError(f"{problem} is your own solver; name the export as its 'preset' instead")
    (path := user_default(content["algorithm"])).parent.mkdir(parents=True, exist_ok=True)
    if path.exists():
        shutil.copyfile(path, path.with_suffix(f".{digest(path.read_bytes())[:8]}.old"))
    write_json(path, content)
    return path
