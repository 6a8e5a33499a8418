"""What a report needs to know of the study beside its runs, so that it needs no instance file."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from solvers.core.files import read_versioned_json, replacing, write_json
from solvers.core.fingerprint import digest
from solvers.core.problem import Instance, places_of
from tuning.results.folder import StudyFolder
from tuning.study.plan import Configuration, Study, instance_identity

PLAN_FORMAT = 1
MOST_MAPPED = 200  # instances whose places are kept


def _keep_places(folder: StudyFolder, instance: Instance) -> str | None:
    """Returns the name of the file, which instances with the same points share."""
    if not (places := places_of(instance)):
        return None
    path = folder.places / f"{digest(*(each.tobytes() for each in places.values()))}.npz"
    if not path.exists():
        folder.places.mkdir(exist_ok=True)
        with replacing(path) as draft, draft.open("wb") as file:
            np.savez_compressed(file, **places)
    return path.name


def write_plan(
    folder: StudyFolder,
    study: Study,
    configurations: Sequence[Configuration],
    seeds: Sequence[int],
    search: dict[str, Any] | None = None,
) -> None:
    """The runs to compare are those of these configurations and seeds."""
    instances = [
        {
            "name": each.name,
            "identity": instance_identity(each),
            "places": _keep_places(folder, each) if position < MOST_MAPPED else None,
        }
        for position, each in enumerate(study.all_instances)
    ]
    described = [
        {
            "label": each.label,
            "identity": each.identity,
            "algorithm": each.algorithm.name,
            "code": each.algorithm.code_digest,
            "params": each.params,
        }
        for each in configurations
    ]
    plan = {"format": PLAN_FORMAT, "name": study.name, "runs": study.run_count}
    plan |= {"budget": asdict(study.budget), "instances": instances, "configurations": described}
    plan["seeds"] = {"from": seeds[0], "to": seeds[-1]} if isinstance(seeds, range) else seeds
    write_json(folder.plan, plan | {"search": search, "published": study.published}, indent=None)


def read_plan(folder: StudyFolder) -> dict[str, Any] | None:
    return read_versioned_json(folder.plan, "plan", PLAN_FORMAT) if folder.plan.exists() else None
