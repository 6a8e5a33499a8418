"""The record of a study: one row for each run, in a folder of Parquet files.

New rows are added by writing the newest file again and renaming it into place. A reader therefore
sees whole files only, no row is ever in two of them, and their number stays small.
"""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from solvers.core.errors import InputError
from solvers.core.files import replacing

Row = dict[str, Any]

FLUSH_SECONDS = 1.0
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
    }
)


def read_part(path: Path, columns: Sequence[str] | None = None) -> pa.Table:
    try:
        with path.open("rb") as file:  # one handle, in case the file is replaced meanwhile
            return pq.ParquetFile(file).read(columns)
    except (pa.ArrowInvalid, OSError) as error:
        raise InputError(
            f"{path}: this file is damaged ({error}); move it away to have its runs done again"
        ) from None


class Store:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._waiting: list[Row] = []
        self._open_part: Path | None = None
        self._open_rows = SCHEMA.empty_table()
        self._flushed_at = 0.0

    def parts(self) -> list[Path]:
        return sorted(self._folder.glob("part-*.parquet"))

    def read(self, columns: Sequence[str] | None = None) -> pa.Table:
        empty = SCHEMA.empty_table().select(columns or SCHEMA.names)
        return pa.concat_tables([empty, *(read_part(part, columns) for part in self.parts())])

    def add(self, row: Row) -> None:
        self._waiting.append(row)

    def discard(self, key: str) -> None:
        """Make room for a row of the same key."""
        self.flush()
        for part in self.parts():
            if not all(
                stays := [each != key for each in read_part(part, ["key"])["key"].to_pylist()]
            ):
                with replacing(part) as draft:
                    pq.write_table(read_part(part).filter(stays), draft, compression="zstd")

    def flush_if_due(self) -> None:
        if time.monotonic() - self._flushed_at >= FLUSH_SECONDS:
            self.flush()

    def flush(self) -> None:
        if not self._waiting:
            return
        if self._open_part is None or self._open_rows.nbytes >= FULL_PART_BYTES:
            last = max((int(part.stem.split("-")[1]) for part in self.parts()), default=0)
            self._open_part = self._folder / f"part-{last + 1:06}.parquet"
            self._open_rows = SCHEMA.empty_table()
        rows = pa.concat_tables([self._open_rows, pa.Table.from_pylist(self._waiting, SCHEMA)])
        with replacing(self._open_part) as draft:
            pq.write_table(rows, draft, compression="zstd")
        self._open_rows, self._waiting, self._flushed_at = rows, [], time.monotonic()
