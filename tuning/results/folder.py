"""A study folder: where each thing lies, its format number, and the lock of its one writer."""

import json
import os
import platform
import re
import shutil
import socket
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any
from urllib.parse import quote

from solvers.core.errors import InputError
from solvers.core.files import replacing, write_json
from solvers.core.fingerprint import digest_of_json
from tuning.hardware import Machine
from tuning.results.damage import DamagedFile, read_stored_json, set_aside
from tuning.results.locks import sole_writer
from tuning.results.store import Store, read_part

FOLDER_FORMAT = 1
EARLIER = "earlier"
RECORDED_PACKAGES = ("locatune", "numpy", "numba", "ray", "optuna", "mlflow", "pyarrow", "scipy")


def sqlite_uri(database: Path) -> str:
    return "sqlite:///" + quote(database.resolve().as_posix(), safe="/:")


class StudyFolder:
    def __init__(self, path: Path, study: Path | None = None) -> None:
        """`study` is the place of an earlier study's own files, to show that one."""
        self.path, self.study_path = path, study or path
        self.manifest = path / "locatune.json"
        self._spare_manifest = path / ".locatune.json.spare"  # its id follows from nothing else
        self.study_file = self.study_path / "study.yaml"
        self.plan = self.study_path / "plan.json"
        self.sources, self.copies = self.study_path / "sources.json", path / "sources"
        self.earlier = path / EARLIER
        self.places = path / "places"
        self.runs = path / "runs"
        self.mlflow_database = path / "mlflow.db"
        self.artifacts = path / "artifacts"
        self.optuna_journal = path / "optuna.log"
        self.winner = self.study_path / "winner.json"
        self.store = Store(self.runs)

    @classmethod
    def open(cls, path: Path) -> "StudyFolder":
        folder = cls(path)
        if not folder.exists:
            raise InputError(f"{path}: not a study folder; `locatune run` makes one")
        folder._read_manifest()
        return folder

    @classmethod
    def open_any_study(cls, path: Path) -> "StudyFolder":
        """A folder's present study, or one that it keeps, such as `DIR/earlier/1`."""
        named = path if path.parent.name == EARLIER else path.resolve()
        is_earlier = named.parent.name == EARLIER and cls(named.parent.parent).exists
        if is_earlier and path.is_dir() and not cls(path).manifest.exists():
            return cls(cls.open(named.parent.parent).path, named)
        return cls.open(path)

    @classmethod
    def open_or_create(cls, path: Path, name: str) -> "StudyFolder":
        folder = cls(path)
        if not folder.exists:
            files = folder.study_file, folder.plan, folder.optuna_journal, folder.winner
            for ours in (*files, folder.runs, folder.sources):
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

    @property
    def exists(self) -> bool:
        """Also where the manifest is lost."""
        return self.manifest.is_file() or (self.plan.is_file() and bool(self.store.parts()))

    def _stored_manifest(self, file: Path) -> dict[str, Any] | None:
        """None if it is missing or damaged."""
        with suppress(DamagedFile):
            if file.is_file():
                return read_stored_json(file, "study folder", FOLDER_FORMAT, {"name", "history"})
        return None

    def _read_manifest(self) -> dict[str, Any]:
        stored = self._stored_manifest(self.manifest) or self._stored_manifest(self._spare_manifest)
        return stored or self._salvaged_manifest()

    def _salvaged_manifest(self) -> dict[str, Any]:
        """From what is left of it, and from the plan."""
        files = filter(Path.is_file, (self.manifest, self.plan))
        texts = [file.read_bytes().decode(errors="replace") for file in files]

        def entry(key: str) -> str | None:
            for found in (re.search(rf'"{key}": ("(?:[^"\\]|\\.)*")', text) for text in texts):
                with suppress(ValueError):
                    if found:
                        return str(json.loads(found[1]))
            return None

        manifest = {"format": FOLDER_FORMAT, "name": entry("name") or self.path.resolve().name}
        study = self.study_file.read_text("utf-8", "replace") if self.study_file.is_file() else ""
        first = {"since": entry("since") or "", "study": study, "versions": {}}
        return manifest | {"history": [first]} | ({"id": found} if (found := entry("id")) else {})

    def _write_manifest(self, manifest: dict[str, Any]) -> None:
        for file in (self.manifest, self._spare_manifest):
            if self._stored_manifest(file) != manifest:
                write_json(file, manifest)

    @property
    def has_damaged_manifest(self) -> bool:
        return self._stored_manifest(self.manifest) is None

    @property
    def name(self) -> str:
        """Of the first study run here. The MLflow experiment keeps it."""
        return str(self._read_manifest()["name"])

    @property
    def since(self) -> str:
        """When a study was first run here. The keys of its summaries begin with it."""
        return next((entry["since"] for entry in self._read_manifest()["history"]), "")

    @property
    def last_study(self) -> str | None:
        """The text of the study that was last run here."""
        history = self._read_manifest()["history"] if self.exists else []
        return history[-1]["study"] if history else None

    @property
    def code_names(self) -> dict[str, str]:
        """What the rows here call some versions of users' own solvers."""
        return dict(self._read_manifest().get("code_names", {})) if self.exists else {}

    @property
    def history(self) -> list[dict[str, Any]]:
        """Each study text and set of versions that was run here."""
        return list(self._read_manifest()["history"])

    @property
    def machines(self) -> list[Machine]:
        """Those that have had a worker of a study here."""
        return list(self._read_manifest().get("machines", []))

    def record_machine(self, machine: Machine) -> None:
        """For the holder of the lock."""
        if machine not in (known := self.machines):
            self.update_manifest(machines=[*known, machine])

    @property
    def place(self) -> dict[str, str]:
        return {"host": socket.gethostname(), "path": str(self.path.resolve())}

    @property
    def identity(self) -> str:
        """`ORIGIN-COPY`. A folder keeps both parts when it is moved; a copy keeps the first."""
        manifest, here = self._read_manifest(), self.place
        if "id" in manifest and not _is_copy(manifest, here):
            return str(manifest["id"])
        before = manifest.get("id") or self._origin(manifest)
        return f"{before.partition('-')[0]}-{digest_of_json([before, here])[:6]}"

    def _origin(self, manifest: dict[str, Any]) -> str:
        """Release 0.1 gave its folders none, and copies of one must come to the same."""
        times = (read_part(part, ["finished_at"])["finished_at"] for part in self.store.parts())
        first = next((column[0].value for column in times if len(column)), uuid.uuid4().hex)
        return digest_of_json([manifest["history"][:1], first])[:10]

    def update_manifest(self, **entries: object) -> None:
        """For the holder of the lock."""
        self._write_manifest(self._read_manifest() | entries)

    @property
    def embedded_tracking_uri(self) -> str:
        return sqlite_uri(self.mlflow_database)

    def _require_writable(self) -> None:
        for path in (self.path, self.runs, self.path / ".lock", self.optuna_journal):
            if path.exists() and not os.access(path, os.W_OK):
                raise InputError(
                    f"{path}: this is read-only, and the study folder must be written to. Make it "
                    "writable, or work on a copy of the folder; `locatune report DIR --out FILE` "
                    "only reads it"
                )

    @contextmanager
    def locked(self) -> Iterator[None]:
        self._require_writable()
        with sole_writer(self.path):
            if self.has_damaged_manifest:
                set_aside(self.manifest, "rebuilt from the folder's other files")
            self.update_manifest(id=self.identity, place=self.place)
            yield

    def remove_drafts(self) -> None:
        """What a killed writer left half done. For the holder of the lock."""
        drafts = [*self.runs.glob(".part-*.draft"), *self.places.glob(".*.draft")]
        for file in (
            self.manifest,
            self._spare_manifest,
            self.study_file,
            self.plan,
            self.sources,
            self.winner,
            self.optuna_journal,
        ):
            drafts += self.path.glob(f".{file.name}.*.draft*")
        for draft in drafts:
            draft.unlink(missing_ok=True)

    def earlier_studies(self) -> list["StudyFolder"]:
        """The latest first."""
        paths = [path for path in self.earlier.glob("*") if path.name.isdecimal()]
        paths.sort(key=lambda path: int(path.name), reverse=True)
        return [StudyFolder(self.path, path) for path in paths]

    def _results(self) -> list[bytes | None]:
        return [file.read_bytes() if file.exists() else None for file in (self.plan, self.winner)]

    def keep_present_study(self) -> "StudyFolder | None":
        """Copy the files that the next study will replace, unless they are kept already."""
        if (results := self._results()) == [None, None]:
            return None
        kept = self.earlier_studies()
        if same := next((each for each in kept if each._results() == results), None):
            return same
        number, draft = int(kept[0].study_path.name) + 1 if kept else 1, self.earlier / ".draft"
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        for file in filter(Path.exists, (self.study_file, self.plan, self.sources, self.winner)):
            with replacing(draft / file.name) as copy:
                shutil.copyfile(file, copy)
        return StudyFolder(self.path, draft.rename(self.earlier / str(number)))

    def record_study(self, text: str) -> None:
        """Keep the study as it is run, and every earlier text and set of versions."""
        self.runs.mkdir(exist_ok=True)
        with replacing(self.study_file) as draft:
            draft.write_text(text, encoding="utf-8")
        manifest = self._read_manifest()
        entry = {"study": text, "versions": present_versions()}
        if not manifest["history"] or not entry.items() <= manifest["history"][-1].items():
            since = datetime.now(UTC).isoformat(timespec="seconds")
            manifest["history"].append({"since": since, **entry})
            self._write_manifest(manifest)


def _is_copy(manifest: dict[str, Any], here: dict[str, str]) -> bool:
    """Whether the folder may still be where it was last written. Another machine's may."""
    there = manifest.get("place", here)
    if there["path"] == here["path"]:
        return False
    with suppress(OSError, ValueError, KeyError):
        if (
            json.loads(StudyFolder(Path(there["path"])).manifest.read_bytes())["id"]
            == manifest["id"]
        ):
            return True
    return bool(there["host"] != here["host"])


def present_versions(packages: Iterable[str] = RECORDED_PACKAGES) -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in packages:
        versions[package] = next(
            (found.version for found in metadata.distributions(name=package)), ""
        )
    return versions
