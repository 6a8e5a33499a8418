"""A tuning study's result: the winner with its evidence, in the form that `--preset` reads."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from solvers.core.errors import InputError
from solvers.core.files import read_versioned_json, require_writable, write_json
from solvers.core.presets import EXPORT_FORMAT
from tuning.results.folder import StudyFolder
from tuning.search.method import Recommendation, Task


def export_content(task: Task, found: Recommendation, validation: dict[str, Any]) -> dict[str, Any]:
    return {
        "format": EXPORT_FORMAT,
        "algorithm": found.winner.algorithm.full_name,
        "params": found.winner.params,
        "evidence": {
            "study": task.name,
            "tuned": list(task.tuning.space),
            "defaults": task.tuning.defaults.params,
            "budget": asdict(task.budget),
            "instances": [instance.name for instance in task.instances],
            "search": found.evidence,
            "validation": validation,
        },
    }


def export(folder: StudyFolder, out: Path, *, force: bool) -> dict[str, Any]:
    if not folder.winner.is_file():
        raise InputError(
            f"{folder.path}: no tuning study has finished here; "
            "run a study with 'tune' to its end first"
        )
    content = read_versioned_json(folder.winner, "tuning result", EXPORT_FORMAT)
    if content["evidence"]["validation"]["verdict"] == "loss" and not force:
        raise InputError(
            f"{folder.path}: the winner did worse than the defaults in validation; "
            "add --force to export it anyway"
        )
    require_writable(out)
    write_json(out, content)
    return content
