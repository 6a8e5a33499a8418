"""The points of a study's instances, which a report's maps need."""

from pathlib import Path
from typing import Any

import numpy as np

from solvers.core.files import replacing
from solvers.core.fingerprint import digest
from solvers.core.instance import Instance, places_of
from tuning.results.damage import set_aside


def _file_name(places: dict[str, Any]) -> str:
    return f"{digest(*(each.tobytes() for each in places.values()))}.npz"


def read_places(path: Path) -> dict[str, Any] | None:
    """None for a file that is missing or damaged. Its name is the hash of its content."""
    try:
        with path.open("rb") as file, np.load(file) as stored:
            places = dict(stored)
    except Exception:  # NumPy, zipfile and zlib each have several kinds
        return None
    return places if _file_name(places) == path.name else None


def keep_places(folder: Path, instance: Instance) -> str | None:
    """Returns the name of the file, which instances with the same points share."""
    if not (places := places_of(instance)):
        return None
    if read_places(path := folder / _file_name(places)) is None:
        if path.exists():
            set_aside(path, "written anew from its instance")
        folder.mkdir(exist_ok=True)
        with replacing(path) as draft, draft.open("wb") as file:
            np.savez_compressed(file, **places)
    return path.name
