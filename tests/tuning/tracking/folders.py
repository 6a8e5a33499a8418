"""Study folders with rows of a test's choosing, made without Ray."""

import json
import shutil
from datetime import timedelta
from pathlib import Path

from tests.paths import SAMPLES
from tuning.results.folder import StudyFolder

SAMPLE_ROWS = 12


def sample(path, name, origin="first"):
    """Folders of different origins are not copies of each other."""
    shutil.copytree(SAMPLES / "release-0.1/sweep", path)
    folder = StudyFolder(Path(path))
    folder.update_manifest(name=name, id=f"{origin}-1")
    return folder


def add_rows(folder, **changes):
    """A row for each key, which differs from a stored one in the columns given."""
    model = folder.store.read().to_pylist()[-1]
    for number, (key, columns) in enumerate(changes.items(), 1):
        later = model["finished_at"] + timedelta(minutes=number)
        texts = {name: json.dumps(each) for name, each in columns.items() if name == "params"}
        folder.store.add(model | {"key": key, "finished_at": later} | columns | texts)
    folder.store.flush()
