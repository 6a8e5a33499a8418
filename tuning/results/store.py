"""The record of a study: one row for each run, in a folder of Parquet files.

New rows are added by writing the newest file again and renaming it into place. A reader therefore
sees whole files only, no row is ever in two of them, and their number stays small.
"""

import os
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from solvers.core import disks, files
from solvers.core.errors import InputError

Row = dict[str, Any]
Found = TypeVar("Found")

FLUSH_SECONDS = 0.8
READING_ATTEMPTS, READING_PAUSE = 10, 0.15  # on a shared disk
FULL_PART_BYTES = 4 << 20  # in memory; a file this large is not written again

SCHEMA = pa.schema(
    {
        "key": pa.string(),
        "problem": pa.string(),
        "instance": pa.string(),
        "options": pa.string(),
        "algorithm": pa.string(),
        "configuration": pa.string(),
        "params": pa.string(),
        "seed": pa.int64(),
        "budget_seconds": pa.float64(),
        "budget_evaluations": pa.int64(),
        "phase": pa.string(),
        "status": pa.string(),
        "objective": pa.float64(),
        "best_known": pa.float64(),
        "gap_pct": pa.float64(),
        "seconds": pa.float64(),
        "evaluations": pa.int64(),
        "curve_seconds": pa.list_(pa.float64()),
        "curve_objective": pa.list_(pa.float64()),
        "solution": pa.string(),
        "host": pa.string(),
        "error": pa.string(),
        "code": pa.string(),
        "finished_at": pa.timestamp("ms", tz="UTC"),
        "fallback": pa.string(),
        "unaided_objective": pa.float64(),
        "reported_status": pa.string(),
        "maximise": pa.bool_(),
        "measures": pa.map_(pa.string(), pa.float64()),
        "features": pa.string(),
    }
)
# Older files lack these.
LATER_COLUMNS = SCHEMA.names[SCHEMA.names.index("fallback") :]


def _read(path: Path, reader: Callable[[pq.ParquetFile], Found]) -> Found:
    """By one handle, in case the file is replaced meanwhile. It is Arrow's own, and no thread reads
    ahead: one that lets go of a Python object while the interpreter exits aborts the process."""
    attempts_left = READING_ATTEMPTS
    while True:
        try:
            with pa.OSFile(os.fsencode(path)) as file:
                return reader(pq.ParquetFile(file, pre_buffer=False))
        except (pa.ArrowInvalid, OSError) as error:
            # NFS drops a file that another machine replaces, even while this one has it open.
            if not ((attempts_left := attempts_left - 1) and disks.is_shared(path)):
                raise InputError(
                    f"{path}: this file is damaged ({error}); "
                    "move it away to have its runs done again"
                ) from None
        time.sleep(READING_PAUSE)


def read_part(path: Path, columns: Sequence[str] | None = None) -> pa.Table:
    table = _read(path, lambda file: file.read(columns, use_threads=False))
    for name in LATER_COLUMNS:
        if name in (columns or SCHEMA.names) and name not in table.column_names:
            table = table.append_column(name, pa.nulls(len(table), SCHEMA.field(name).type))
    if (at := table.schema.get_field_index("maximise")) >= 0:
        table = table.set_column(at, "maximise", table["maximise"].fill_null(False))
    return table.select(columns) if columns else table


def _count_rows(path: Path) -> int:
    return _read(path, lambda file: int(file.metadata.num_rows))


def _write_part(path: Path, rows: pa.Table) -> None:
    with files.replacing(path) as draft:
        pq.write_table(rows, draft, compression="zstd")


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._waiting: list[tuple[Row, Path | None]] = []
        self._open_part: Path | None = None
        self._open_rows = SCHEMA.empty_table()
        self._failure: Exception | None = None
        self._flushing = threading.Lock()

    def parts(self) -> list[Path]:
        return sorted(self.folder.glob("part-*.parquet"))

    def read(self, columns: Sequence[str] | None = None) -> pa.Table:
        empty = SCHEMA.empty_table().select(columns or SCHEMA.names)
        return pa.concat_tables([empty, *(read_part(part, columns) for part in self.parts())])

    def count(self) -> int:
        return sum(map(_count_rows, self.parts()))

    def add(self, row: Row, replacing: Path | None = None) -> None:
        """`replacing` is an earlier writer's file, whose row of the same key is to go."""
        self._waiting.append((row, replacing))

    @contextmanager
    def writing(self) -> Iterator[None]:
        """A thread writes the rows, so that neither a busy driver nor Ctrl-C holds them back."""
        ended = threading.Event()

        def write() -> None:
            try:
                while not ended.wait(FLUSH_SECONDS):
                    self.flush()
                self.flush()
            except Exception as error:
                self._failure = error

        writer = threading.Thread(target=write)
        try:
            writer.start()
            yield
        finally:
            ended.set()
            if writer.is_alive():
                writer.join()
            self.raise_if_failed()

    def raise_if_failed(self) -> None:
        if self._failure:
            raise self._failure

    def flush(self) -> None:
        with self._flushing:
            if waiting := self._waiting[:]:  # a copy, since the driver goes on adding
                self._write(waiting)
                del self._waiting[: len(waiting)]

    def _write(self, waiting: list[tuple[Row, Path | None]]) -> None:
        # The old rows go first: a stop in between costs a run, and never doubles one.
        outdated: defaultdict[Path | None, set[str]] = defaultdict(set)
        for row, part in waiting:
            outdated[part].add(row["key"])
        for part in filter(None, outdated):
            old = read_part(part)
            _write_part(part, old.filter([k not in outdated[part] for k in old["key"].to_pylist()]))
        if self._open_part is None or self._open_rows.nbytes >= FULL_PART_BYTES:
            last = max((int(part.stem.split("-")[1]) for part in self.parts()), default=0)
            self._open_part = self.folder / f"part-{last + 1:06}.parquet"
            self._open_rows = SCHEMA.empty_table()
        new = pa.Table.from_pylist([row for row, _ in waiting], SCHEMA)
        rows = pa.concat_tables([self._open_rows, new]).combine_chunks()
        _write_part(self._open_part, rows)
        self._open_rows = rows
