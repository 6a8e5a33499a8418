"""Making a database fit for MLflow to open. Left to itself, it retries a bad one for minutes."""

import functools
import glob
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from solvers.core.cache import cache_folder
from solvers.core.errors import InputError
from solvers.core.files import replacing
from tuning.results.damage import keep_copy
from tuning.results.folder import sqlite_uri
from tuning.results.locks import file_lock

BUSY_SECONDS = 60.0
# SQLite's other errors say nothing of the content: a lock, a permission, a full disk.
_DAMAGE = (sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


class Damaged(Exception):
    pass


class _Schema(NamedTuple):
    revision: list[Any]
    tables: set[str]


def _connect(database: Path) -> "closing[sqlite3.Connection]":
    return closing(sqlite3.connect(database, timeout=BUSY_SECONDS))


def _schema(database: Path, *, thoroughly: bool = True) -> _Schema:
    try:
        with _connect(database) as connection:
            ask = connection.execute
            if thoroughly and (found := ask("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
                raise Damaged(found.splitlines()[-1])
            tables = {
                name for (name,) in ask("SELECT name FROM sqlite_master WHERE type = 'table'")
            }
            return _Schema(ask("SELECT version_num FROM alembic_version").fetchall(), tables)
    except (sqlite3.Error, UnicodeDecodeError) as error:
        if getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF in _DAMAGE:
            raise Damaged(str(error)) from None
        raise OSError(f"{database}: cannot open it ({error})") from None


def _empty_database(mlflow: Any, scratch: Path) -> Path:
    """Making one takes seconds, and MLflow cannot open one whose making was cut short. So one is
    kept to copy."""
    kept = cache_folder() / f"mlflow-{mlflow.__version__}.db"
    with suppress(Damaged, OSError):
        if kept.is_file() and _schema(kept):
            return kept
    made = scratch / "empty.db"
    mlflow.MlflowClient(sqlite_uri(made)).search_experiments(max_results=1)
    with suppress(OSError):
        kept.parent.mkdir(parents=True, exist_ok=True)
        with replacing(kept) as draft:
            shutil.copyfile(made, draft)
    return made


def _fits(database: Path, wanted: _Schema, *, thoroughly: bool = True) -> bool:
    found = _schema(database, thoroughly=thoroughly)
    if found.revision == wanted.revision and (missing := wanted.tables - found.tables):
        raise Damaged(f"the table {min(missing)} is missing")
    return found.revision == wanted.revision


def _upgraded(database: Path, wanted: _Schema, scratch: Path) -> Path | None:
    """A copy, if MLflow can bring it to its own version."""
    copy = scratch / "upgraded.db"
    _copy_into(copy, database)
    command = [sys.executable, "-P", "-m", "mlflow", "db", "upgrade", sqlite_uri(copy)]
    with suppress(Damaged):
        if not subprocess.run(command, capture_output=True).returncode and _fits(copy, wanted):
            return copy
    return None


def _copy_into(target: Path, source: Path) -> None:
    """As one transaction, which a dashboard that has the target open will see."""
    with _connect(source) as reading, _connect(target) as writing:
        reading.backup(writing)


def _mend(database: Path, empty: Path, scratch: Path) -> str | None:
    """Returns what was done, if anything had to be."""
    wanted, source = _schema(empty, thoroughly=False), None
    try:
        if _fits(database, wanted):
            return None
        fault, source = "is of another MLflow version", _upgraded(database, wanted, scratch)
        aside = keep_copy(database, "old")
    except Damaged as error:
        fault, aside = f"is damaged ({error})", keep_copy(database, "damaged")
        _remove_journals(database)
        os.truncate(database, 0)
    _copy_into(database, source or empty)
    remedy = "upgraded" if source else "rebuilt from the stored runs"
    return f"{database} {fault}, so it is set aside as {aside.name} and {remedy}."


def _remove_journals(database: Path) -> None:
    for suffix in ("-journal", "-wal", "-shm"):
        Path(f"{database}{suffix}").unlink(missing_ok=True)


def _require_fit(database: Path, empty: Path) -> None:
    """A database that others write to is not ours to replace."""
    try:
        if not _fits(database, _schema(empty, thoroughly=False), thoroughly=False):
            raise InputError(
                f"{database} is of another MLflow version. If that is older, back it up and run "
                f"`mlflow db upgrade {sqlite_uri(database)}`; if newer, upgrade MLflow"
            )
    except Damaged as error:
        raise InputError(
            f"{database} is damaged, or is not MLflow's ({error}). Move it away, and "
            "`locatune sync` each folder that it held"
        ) from None


@contextmanager
def scratch_beside(path: Path) -> Iterator[Path]:
    """A folder on its disk, for the holder of its lock. What a killed process left goes first."""
    for left in path.parent.glob(f".{glob.escape(path.name)}.*.draft*"):
        shutil.rmtree(left, ignore_errors=True) if left.is_dir() else left.unlink()
    # NFS cannot remove a folder with a file that is still open, as MLflow keeps a database.
    place = ".draft", f".{path.name}.", path.parent
    with tempfile.TemporaryDirectory(*place, ignore_cleanup_errors=True) as name:
        yield Path(name)


def prepare(mlflow: Any, database: Path, notify: Callable[[str], None] | None) -> None:
    """With `notify`, the SQLite file is a folder's own, and is mended if need be."""
    database.parent.mkdir(parents=True, exist_ok=True)
    with (
        file_lock(database.with_name(f".{database.name}.lock")) as has_locks,
        scratch_beside(database) as scratch,
    ):
        if not has_locks:
            raise InputError(
                f"{database.parent} is on a disk without file locks, which SQLite needs. Give "
                "--tracking-uri with a server, or copy the folder to another disk"
            )
        empty = _empty_database(mlflow, scratch)
        if not database.exists() or not (notify or database.stat().st_size):
            _remove_journals(database)
            with replacing(database) as draft:
                shutil.copyfile(empty, draft)
        elif not notify:
            _require_fit(database, empty)
        elif done := _mend(database, empty, scratch):
            notify(done)
    if notify:
        _skip_syncing(database.resolve())


def require_answer(uri: str) -> None:
    """Of a database server."""
    from sqlalchemy import NullPool, create_engine

    create_engine(uri, poolclass=NullPool).connect().close()


@functools.cache
def _skip_syncing(database: Path) -> None:
    """Waiting for the disk is a third of a run's cost. Without it, only a crash of the machine can
    damage the database, which is a copy. A write-ahead log is as fast, but a stale one left by an
    earlier rsync would damage the database too."""
    from sqlalchemy import Engine, event

    def on_connect(connection: Any, _: Any) -> None:
        is_sqlite = isinstance(connection, sqlite3.Connection)
        if is_sqlite and connection.execute("PRAGMA database_list").fetchone()[2] == str(database):
            connection.execute("PRAGMA synchronous = OFF")

    event.listen(Engine, "connect", on_connect)
