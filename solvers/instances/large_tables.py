"""The rows of a large, clean text, parsed by Arrow. They give the same answers as `Rows`."""

import csv
import io
from collections.abc import Sequence
from typing import Any

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.instances.sheets import Row, Sheet, Text
from solvers.instances.table_rows import SAMPLE, Rows

LARGE = 1_000_000  # characters; a smaller text is read before Arrow is imported
_IN_NUMBERS = b"0123456789+-eE.,"


def _parts(cells: Any) -> tuple[Ints, bytes]:
    """Each cell's length, and the bytes of all. Arrow's own conversions would import pandas."""
    _, offsets, content = cells.buffers()
    ends = np.frombuffer(offsets, np.int32)[cells.offset : cells.offset + len(cells) + 1]
    return np.diff(ends), bytes(memoryview(content)[ends[0] : ends[-1]]) if content else b""


def _values(array: Any, kind: type) -> np.ndarray:
    return np.frombuffer(array.buffers()[1], kind)[array.offset : array.offset + len(array)]


def _taken(cells: Any, positions: Ints) -> Any:
    import pyarrow as pa

    numbers = np.ascontiguousarray(positions, np.int64)
    return cells.take(
        pa.Array.from_buffers(pa.int64(), len(numbers), [None, pa.py_buffer(numbers)])
    )


def _floats(cells: Any, allowed: bytes) -> tuple[Floats, str] | None:
    import pyarrow as pa
    from pyarrow import compute

    lengths, content = _parts(cells)
    marks = "".join(mark for mark in ".," if mark.encode() in content)
    if content[:1000].translate(None, allowed) or content.translate(None, allowed) or marks == ".,":
        return None
    filled = cells if lengths.all() else _taken(cells, np.flatnonzero(lengths))
    if marks == ",":
        filled = compute.replace_substring(filled, ",", ".")
    values = np.full(len(cells), np.nan)
    try:
        filled[:SAMPLE].cast(pa.float64())  # a failure on every cell would take long
        values[lengths > 0] = _values(filled.cast(pa.float64()), np.float64) if len(filled) else []
    except pa.ArrowInvalid:
        return None
    return values, marks


class ArrowRows(Rows):
    def __init__(self, columns: list[Any], numbers: Ints) -> None:
        self._columns, self.numbers = columns, numbers
        self._plain: dict[int, tuple[Floats, str] | None] = {}

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def width(self) -> int:
        return len(self._columns)

    def row(self, position: int) -> Row:
        return int(self.numbers[position]), [cells[position].as_py() for cells in self._columns]

    def column(self, at: int) -> list[str]:
        lengths, content = _parts(self._columns[at])
        # No cell holds a line's end, so those can part the cells.
        lined = np.insert(np.frombuffer(content, np.uint8), np.cumsum(lengths[:-1]), ord("\n"))
        return lined.tobytes().decode().split("\n") if len(lengths) else []

    def sample(self, at: int) -> list[str]:
        cells = self._columns[at]
        if not all(firsts := cells[:SAMPLE].to_pylist()):
            firsts = _taken(cells, np.flatnonzero(_parts(cells)[0])[:SAMPLE]).to_pylist()
        return list(firsts)

    def matching(self, at: int, pattern: str) -> list[int]:
        from pyarrow import compute

        found = compute.match_substring_regex(self._columns[at], pattern, ignore_case=True)
        return list(compute.indices_nonzero(found).to_pylist())

    def plain_numbers(self, at: int) -> tuple[Floats, str] | None:
        if at not in self._plain:
            self._plain[at] = _floats(self._columns[at], _IN_NUMBERS)
        return self._plain[at]

    def costs(self, columns: Sequence[int]) -> tuple[Floats, str] | None:
        """As `plain_numbers`, with a row for each of these columns. A cost may be infinite."""
        import pyarrow as pa

        joined = pa.concat_arrays([self._columns[at] for at in columns])
        found = _floats(joined, _IN_NUMBERS + b"infINFaA")
        return found and (found[0].reshape(len(columns), -1), found[1])

    def coded(self, at: int) -> tuple[Ints, list[str]]:
        """The distinct cells in their order, and each row's position among them."""
        coded = self._columns[at].dictionary_encode()
        return _values(coded.indices, np.int32), coded.dictionary.to_pylist()

    def misfits(self, least: int, most: int) -> list[Row]:
        is_misfit = np.full(len(self), self.width < least)
        for cells in self._columns[most:]:
            is_misfit |= _parts(cells)[0] > 0
        return [self.row(at) for at in np.flatnonzero(is_misfit)[:1].tolist()]

    def part(self, positions: Sequence[int] | Ints) -> "ArrowRows":
        chosen = np.asarray(positions, int)
        return ArrowRows([_taken(cells, chosen) for cells in self._columns], self.numbers[chosen])


def _parsed(body: bytes, delimiter: str, width: int) -> list[Any] | None:
    import pyarrow as pa
    from pyarrow import compute
    from pyarrow import csv as arrow_csv

    names = [str(at) for at in range(width)]
    try:  # with no threads: one that holds a Python object at the exit aborts the process
        table = arrow_csv.read_csv(
            io.BytesIO(body),
            arrow_csv.ReadOptions(
                use_threads=False, column_names=names, block_size=max(2**20, 2**13 * width)
            ),
            arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    columns = [column.combine_chunks() for column in table.columns]
    has_space = not body.isascii() or any(each in body for each in b" \t\v\f\x1c\x1d\x1e\x1f")
    return [compute.utf8_trim_whitespace(cells) for cells in columns] if has_space else columns


def large_rows(sheet: Sheet, delimiter: str, first: Row) -> ArrowRows | None:
    """From that row on. None unless the text is large, and each line is a row of its width."""
    if not isinstance(sheet, Text) or len(sheet.text) < LARGE or delimiter == " ":
        return None
    number, cells = first
    body = sheet.text.split("\n", number - 1)[-1].rstrip("\n").encode()
    # Python's reader skips spaces before a quotation mark, and refuses one that stays open.
    if b'"' in body and (b' "' in body or body.count(b'"') % 2):
        return None
    columns, lines = _parsed(body, delimiter, len(cells)), body.count(b"\n") + 1
    if columns is None or len(columns[0]) != lines:
        return None
    longest = np.zeros(lines, np.int32)
    for each in columns:
        offsets = np.frombuffer(each.buffers()[1], np.int32)
        np.maximum(longest, np.diff(offsets[each.offset : each.offset + lines + 1]), out=longest)
    if longest.max() >= csv.field_size_limit():
        return None
    rows = ArrowRows(columns, number + np.arange(lines))
    return rows if longest.all() else rows.part(np.flatnonzero(longest))


def rows_below(sheet: Sheet, delimiter: str, header: Row) -> Rows:
    listed = (row for row in sheet.rows(delimiter) if row[0] > header[0])
    if (first := next(listed, None)) is None:
        return Rows([])
    large = large_rows(sheet, delimiter, first) if len(first[1]) >= len(header[1]) else None
    return large or Rows([first, *listed])
