"""Sheets from typed columns: DataFrames, Arrow tables, Parquet files and arrays."""

import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from solvers.core.errors import InputError
from solvers.core.files import require_size
from solvers.instances.cells import require_few_points
from solvers.instances.large_frames import cells_of, large_frame
from solvers.instances.matrices import require_few_pairs
from solvers.instances.sheets import Grid, Row, Sheet, as_cell

PARQUET_MAGIC = b"PAR1"
MOST_CELLS = 50_000_000


def require_few_cells(rows: int, cells: int, name: str) -> None:
    require_few_points(rows, name)
    if cells > MOST_CELLS:
        raise InputError(f"{name}: there are more cells than the limit of {MOST_CELLS:,}")


def _cells(values: Iterable[object]) -> list[str]:
    return list(map(as_cell, values))


def _grid(name: str, headings: Sequence[object], columns: Iterable[list[str]]) -> Grid:
    cells = list(columns)
    if len(set(map(len, cells))) > 1:
        raise InputError(f"{name}: the columns differ in length")
    rows: list[Row] = list(enumerate(map(list, zip(*cells, strict=True))))
    if any(isinstance(heading, str) for heading in headings):
        rows.insert(0, (-1, [str(heading).strip() for heading in headings]))
    return Grid(name, [row for row in rows if any(row[1])])


def _frame_grid(frame: Any, name: str) -> Sheet:
    require_few_cells(len(frame), frame.size, name)
    headings, columns = list(frame.columns), [column for _, column in frame.items()]
    has_header = any(isinstance(heading, str) for heading in headings)
    for level, title in enumerate(frame.index.names if has_header else []):
        index = frame.index.get_level_values(level).to_series()
        if title or (index.dtype.kind == "O" and "name" not in headings):
            headings.append(title or "name")
            columns.append(index)
    return large_frame(name, headings, columns) or _grid(name, headings, map(cells_of, columns))


def has_named_columns(source: Any) -> bool:
    fields = getattr(getattr(source, "dtype", None), "names", None)
    return bool(fields) or isinstance(source, Mapping) or hasattr(source, "columns")


def grid_of(source: Any) -> Sheet:
    """From a frame of pandas, Arrow or Polars, a mapping of columns, or an array."""
    if hasattr(source, "columns"):
        frame = source.to_pandas() if hasattr(source, "to_pandas") else source
        return _frame_grid(frame, "DataFrame")
    if isinstance(source, Mapping):
        return _grid(
            "columns", list(source), (_cells(np.atleast_1d(each)) for each in source.values())
        )
    if fields := getattr(getattr(source, "dtype", None), "names", None):
        return _grid("array", fields, (_cells(source[field]) for field in fields))
    if (rows := np.array(source, dtype=object)).ndim != 2:
        raise InputError(f"expected rows of equal length, got shape {rows.shape}")
    return _grid("array", [], map(_cells, rows.T))


def matrix_grid(frame: Any, name: str) -> Grid:
    """With the frame's index as its first column, unless that only counts the rows."""
    require_few_cells(len(frame), frame.size, name)
    require_few_pairs(len(frame), len(frame.columns) - 1, name)
    is_counted = frame.index.dtype.kind == "i" and frame.index.name is None
    has_texts = any(isinstance(heading, str) for heading in frame.columns)
    levels = [] if is_counted and has_texts else range(frame.index.nlevels)
    columns = [frame.index.get_level_values(level).to_series() for level in levels]
    headings = [as_cell(each) for each in (*(each.name for each in columns), *frame.columns)]
    return _grid(name, headings, map(cells_of, columns + [each for _, each in frame.items()]))


def parquet_grid(content: bytes, name: str, *, is_matrix: bool = False) -> Sheet:
    from pyarrow import parquet

    try:  # with no threads: one that holds a Python object at the exit aborts the process
        file = parquet.ParquetFile(io.BytesIO(content), pre_buffer=False)
        facts = file.metadata
        require_few_cells(facts.num_rows, facts.num_rows * facts.num_columns, name)
        groups = map(facts.row_group, range(facts.num_row_groups))
        require_size(sum(group.total_byte_size for group in groups), name)
        frame = file.read(use_threads=False).to_pandas(use_threads=False)
        return (matrix_grid if is_matrix else _frame_grid)(frame, name)
    except InputError:
        raise
    except Exception as error:  # damage shows as an error of Arrow, Thrift, JSON or pandas
        raise InputError(f"{name}: the Parquet file is damaged or cut off ({error})") from None
