"""A tuning study's result: the winner with its evidence, in the form that `--preset` reads."""

import shutil
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from solvers.core import value_rules
from solvers.core.errors import InputError
from solvers.core.files import write_json
from solvers.core.fingerprint import digest
from solvers.core.presets import user_default
from tuning.programs.target_runners import Runner
from tuning.results.folder import StudyFolder
from tuning.results.plan_file import is_finished_search, plans_of, read_winner
from tuning.search.interface import Recommendation, Task
from tuning.search.picking import point_within, with_values
from tuning.study.budgets import BudgetRule
from tuning.study.plan import Configuration
from tuning.terminal import counted


def _values(task: Task, configuration: Configuration) -> dict[str, Any]:
    """As an export has them, with what its evidence says of them."""
    tuning, side = task.tuning, configuration.sides[0]
    algorithm, params = side.algorithm, side.at(tuning.middle).params
    active = tuning.rules.active(tuning.default_values | tuning.values_of(side))
    values: dict[str, Any] = {"algorithm": algorithm.full_name, "params": params}
    if side.formulas:
        values["rule"] = side.formulas
    if case := configuration.case:
        values["case"] = {"when": case[0], **_values(task, case[1])}
    values["inactive"] = [name for name in tuning.space if name not in active]
    if isinstance(algorithm, Runner) and configuration.is_plain:
        values["switches"] = algorithm.arguments(params)
    return values


def export_content(task: Task, found: Recommendation, validation: dict[str, Any]) -> dict[str, Any]:
    tuning, timing, aims = task.tuning, task.tuning.timing, [aim.name for aim in task.tuning.aims]
    defaults: dict[str, Any] = {}
    for each in reversed(tuning.choices):
        defaults |= tuning.in_space(each.algorithm.name, each.params)
    given = {name for instance in task.instances for name in instance.features}
    optional = {
        "maximise": task.maximise,
        "cutoff": timing.cutoff,
        "budgets": [rule.text for rule in task.budgets],
        "algorithms": [each.algorithm.full_name for each in tuning.choices if tuning.others],
        "depends_on": list(tuning.depends_on),
        "best_fixed": found.rivals and not aims[1:] and _values(task, found.rivals[0]),
        "features_of_study": not found.winner.is_plain and sorted(given),
    }
    evidence = {
        "study": task.name,
        "tuned": list(tuning.space),
        "defaults": defaults,
        "aim": aims if aims[1:] else aims[0],
        **{key: value for key, value in optional.items() if value},
        **({"penalty": timing.penalty} if timing.cutoff else {}),
        "budget": asdict(task.budget),
        "instances": [instance.name for instance in task.instances],
        "search": found.evidence,
        "validation": validation,
    }
    for point, each in zip(
        validation.get("front", ()), [tuning.defaults, *found.finalists], strict=False
    ):
        point |= _values(task, each)
    content = with_values({"evidence": evidence}, _values(task, found.winner))
    return point_within(content, {}) if validation["verdict"] == "front" else content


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
    budgets = evidence.get("budgets", [BudgetRule(**evidence["budget"]).text])
    yield (
        f"The winner is from the study '{evidence['study']}'{name}, which tuned "
        f"{', '.join(evidence['tuned'])} in {search['trials']} trials on "
        f"{instances}, with {' and '.join(budgets)}."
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


def install(content: dict[str, Any]) -> list[Path]:
    """As the user's default for each of its algorithms. Values installed before are kept beside."""
    names = list(dict.fromkeys(side["algorithm"] for side in value_rules.sides_of(content)))
    for name in names:
        if "/" not in name:
            raise InputError(f"{name} is your own solver; name the export as its 'preset' instead")
    for feature in value_rules.features_in(content):
        if feature in content["evidence"].get("features_of_study", ()):
            raise InputError(
                f"the rule depends on {feature}, which only the study file gives, so it cannot be "
                f"a default; add --at {feature}=… to install plain values"
            )
    for path in (paths := list(map(user_default, names))):
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists():
            shutil.copyfile(path, path.with_suffix(f".{digest(path.read_bytes())[:8]}.old"))
        write_json(path, content)
    return paths
