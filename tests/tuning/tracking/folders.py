"""Study folders with rows of a test's choosing, made without Ray."""

import gzip
import json
import shutil
import sqlite3
from contextlib import closing
from datetime import timedelta
from pathlib import Path

from mlflow.tracking._tracking_service import utils

from tests.paths import SAMPLES
from tuning.results.folder import StudyFolder, sqlite_uri

SAMPLE_ROWS = 12


def sample(path, name, origin="first"):
    """Folders of different origins are not copies of each other."""
    shutil.copytree(SAMPLES / "release-0.1/sweep", path)
    folder = StudyFolder(Path(path))
    folder.update_manifest(name=name, id=f"{origin}-1")
    return folder


def release_database(release, path):
    """The MLflow of a release's sweep, with its artifacts' place moved to `artifacts` beside it.
    The sample has none, so the best summary gets a file, as the release gave it some."""
    path.write_bytes(gzip.decompress((SAMPLES / release / "sweep/mlflow.db.gz").read_bytes()))
    artifacts = path.resolve().with_name("artifacts")
    with closing(sqlite3.connect(path)) as connection, connection:
        ask, root = connection.execute, [artifacts.as_uri()]
        ask("UPDATE experiments SET artifact_location = ?", root)
        ask("UPDATE runs SET artifact_uri = ? || '/' || run_uuid || '/artifacts'", root)
        [best] = ask("SELECT run_uuid FROM metrics WHERE key = 'rank' AND value = 1").fetchone()
    (artifacts / best / "artifacts").mkdir(parents=True)
    shutil.copy(SAMPLES / release / "sweep/study.yaml", artifacts / best / "artifacts")
    utils._artifact_repos_cache.clear()  # it knows these runs' ids from another test's place
    return sqlite_uri(path)


def edit_plan(folder, edit):
    plan = json.loads((path := Path(folder, "plan.json")).read_text())
    edit(plan)
    path.write_text(json.dumps(plan))


def add_rows(folder, **changes):
    """A row for each key, which differs from a stored one in the columns given."""
    model = folder.store.read().to_pylist()[-1]
    for number, (key, columns) in enumerate(changes.items(), 1):
        later = model["finished_at"] + timedelta(minutes=number)
        texts = {name: json.dumps(each) for name, each in columns.items() if name == "params"}
        folder.store.add(model | {"key": key, "finished_at": later} | columns | texts)
    folder.store.flush()
