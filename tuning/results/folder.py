"""A study folder: where each thing lies, its format number, and the lock of its one writer."""

import platform
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any
from urllib.parse import quote

import filelock

from solvers.core.errors import InputError
from solvers.core.files import read_versioned_json, replacing, write_json
from tuning.results.store import Store

FOLDER_FORMAT = 1
RECORDED_PACKAGES = ("locatune", "numpy", "numba", "ray", "optuna", "mlflow", "pyarrow")


def sqlite_uri(database: Path) -> str:
    return "sqlite:///" + quote(database.resolve().as_posix(), safe="/:")


class FolderInUse(InputError):
    """Another process is writing to the study folder."""


class StudyFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.manifest = path / "locatune.json"
        self.study_file = path / "study.yaml"
        self.plan = path / "plan.json"
        self.places = path / "places"
        self.runs = path / "runs"
        self.mlflow_database = path / "mlflow.db"
        self.artifacts = path / "artifacts"
        self.optuna_journal = path / "optuna.log"
        self.winner = path / "winner.json"
        self.store = Store(self.runs)

    @classmethod
    def open(cls, path: Path) -> "StudyFolder":
        folder = cls(path)
        if not folder.manifest.is_file():
            raise InputError(f"{path}: not a study folder; `locatune run` makes one")
        folder._read_manifest()
        return folder

    @classmethod
    def open_or_create(cls, path: Path, name: str) -> "StudyFolder":
        folder = cls(path)
        if not folder.manifest.exists():
            files = folder.study_file, folder.plan, folder.optuna_journal, folder.winner
            for ours in (*files, folder.runs):
                if ours.exists():
                    raise InputError(
                        f"{path}: not a study folder, and its '{ours.name}' would be overwritten; "
                        "choose another with --out"
                    )
            try:
                path.mkdir(parents=True, exist_ok=True)
                write_json(folder.manifest, {"format": FOLDER_FORMAT, "name": name, "history": []})
            except OSError as error:
                raise InputError(f"{path}: cannot make a folder here ({error.strerror})") from None
        return cls.open(path)

    def _read_manifest(self) -> dict[str, Any]:
        manifest = read_versioned_json(self.manifest, "study folder", FOLDER_FORMAT)
        if not manifest.keys() >= {"name", "history"}:
            raise InputError(f"{self.manifest}: 'name' or 'history' is missing")
        return manifest

    @property
    def name(self) -> str:
        """Of the first study run here. The MLflow experiment keeps it."""
        return str(self._read_manifest()["name"])

    @property
    def since(self) -> str:
        """When a study was first run here. It tells the folder and its copies from others."""
        return next((entry["since"] for entry in self._read_manifest()["history"]), "")

    @property
    def last_study(self) -> str | None:
        """The text of the study that was last run here."""
        history = self._read_manifest()["history"] if self.manifest.is_file() else []
        return history[-1]["study"] if history else None

    @property
    def embedded_tracking_uri(self) -> str:
        return sqlite_uri(self.mlflow_database)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The system frees this lock when its holder dies, so a crash leaves none behind."""
        lock = filelock.FileLock(self.path / ".lock", timeout=0)
        try:
            lock.acquire()
        except filelock.Timeout:
            raise FolderInUse(f"{self.path}: another locatune is writing to this folder") from None
        try:
            yield
        finally:
            lock.release()

    def remove_drafts(self) -> None:
        """What a killed writer left half done. For the holder of the lock."""
        for draft in [*self.runs.glob(".part-*.draft"), *self.path.glob(".mlflow.db.*.draft*")]:
            draft.unlink(missing_ok=True)

    def record_study(self, text: str) -> None:
        """Keep the study as it is run, and every earlier text and set of versions."""
        self.runs.mkdir(exist_ok=True)
        with replacing(self.study_file) as draft:
            draft.write_text(text, encoding="utf-8")
        manifest = self._read_manifest()
        entry = {"study": text, "versions": _versions()}
        if not manifest["history"] or not entry.items() <= manifest["history"][-1].items():
            since = datetime.now(UTC).isoformat(timespec="seconds")
            manifest["history"].append({"since": since, **entry})
            write_json(self.manifest, manifest)


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in RECORDED_PACKAGES:
        versions[package] = next(
            (found.version for found in metadata.distributions(name=package)), ""
        )
    return versions
