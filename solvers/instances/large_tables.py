"""The rows of a large, clean text, parsed by Arrow. They give the same answers as `Rows`."""

import csv
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.instances.large_frames import LargeFrame
from solvers.instances.sheets import Row, Sheet, Text
from solvers.instances.table_rows import SAMPLE, Rows

LARGE = 1_000_000  # characters; a smaller text is read before Arrow is imported
_IN_NUMBERS = b"0123456789+-eE.,"


def _parts(cells: Any) -> tuple[Ints, np.ndarray]:
    """Where each cell begins and the last ends, and the bytes of all. Arrow's own conversions
    would import pandas."""
    _, offsets, content = cells.buffers()
    ends = np.frombuffer(offsets, np.int32)[cells.offset : cells.offset + len(cells) + 1]
    return ends - ends[0], np.frombuffer(content or b"", np.uint8)[ends[0] : ends[-1]]


def _lengths(cells: Any) -> Ints:
    return np.diff(_parts(cells)[0])


def _trimmed(cells: Any) -> Any:
    from pyarrow import compute

    ends, content = _parts(cells)
    if not len(content):
        return cells
    edges = (content.take(at, mode="clip").view(np.int8) for at in (ends[:-1], ends[1:] - 1))
    # As signed numbers, the bytes beyond ASCII are below a space too.
    may_have_space = any(each.min() <= ord(" ") for each in edges)
    return compute.utf8_trim_whitespace(cells) if may_have_space else cells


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

    ends, held = _parts(cells)
    if held[:1000].tobytes().translate(None, allowed):
        return None
    lengths, content = np.diff(ends), held.tobytes()
    marks = "".join(mark for mark in ".," if mark.encode() in content)
    if content.translate(None, allowed) or marks == ".,":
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
        ends, content = _parts(self._columns[at])
        # No cell holds a line's end, so those can part the cells.
        is_content = np.ones(len(content) + len(self), bool)
        is_content[ends[1:] + np.arange(len(self))] = False
        lined = np.full(len(is_content), ord("\n"), np.uint8)
        lined[is_content] = content
        return str(lined[:-1].data, "utf-8").split("\n") if len(self) else []

    def sample(self, at: int) -> list[str]:
        cells = self._columns[at]
        if not all(firsts := cells[:SAMPLE].to_pylist()):
            firsts = _taken(cells, np.flatnonzero(_lengths(cells))[:SAMPLE]).to_pylist()
        return list(firsts)

    def matching(self, at: int, pattern: str) -> list[int]:
        import pyarrow as pa
        from pyarrow import compute

        def found_in(cells: Any) -> list[int]:
            found = compute.match_substring_regex(cells, pattern, ignore_case=True)
            return list(compute.indices_nonzero(found).to_pylist())

        # Most columns hold no such word, and one search through all their text shows that sooner.
        ends, content = _parts(self._columns[at])
        whole = pa.StringArray.from_buffers(1, *map(pa.py_buffer, (ends[[0, -1]], content)))
        return found_in(self._columns[at]) if "^" in pattern or found_in(whole) else []

    def blanks(self, at: int) -> list[int]:
        return list(np.flatnonzero(_lengths(self._columns[at]) == 0).tolist())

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
            is_misfit |= _lengths(cells) > 0
        return [self.row(at) for at in np.flatnonzero(is_misfit)[:1].tolist()]

    def part(self, positions: Sequence[int] | Ints) -> "ArrowRows":
        chosen = np.asarray(positions, int)
        return ArrowRows([_taken(cells, chosen) for cells in self._columns], self.numbers[chosen])


def _parsed(body: memoryview, delimiter: str, width: int) -> list[Any] | None:
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    names = [str(at) for at in range(width)]
    try:  # with no threads: one that holds a Python object at the exit aborts the process
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(body)),
            arrow_csv.ReadOptions(
                use_threads=False, column_names=names, block_size=max(2**20, 2**13 * width)
            ),
            arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return [_trimmed(column.combine_chunks()) for column in table.columns]


def large_rows(sheet: Sheet, delimiter: str, first: Row) -> ArrowRows | None:
    """From that row on. None unless the text is large, and each line is a row of its width."""
    if not isinstance(sheet, Text) or len(sheet.text) < LARGE or delimiter == " ":
        return None
    number, cells = first
    body, start = sheet.text.encode(), 0
    for _ in range(number - 1):
        start = body.index(b"\n", start) + 1
    is_quoted = body.find(b'"', start) >= 0
    # Python's reader skips spaces before a quotation mark, and refuses one that stays open.
    if is_quoted and (body.find(b' "', start) >= 0 or body.count(b'"', start) % 2):
        return None
    if not (columns := _parsed(memoryview(body)[start:], delimiter, len(cells))):
        return None
    lines = len(columns[0])
    if is_quoted and lines != body.count(b"\n", start, -1) + 1:  # a cell goes over several
        return None
    longest = reduce(np.maximum, map(_lengths, columns))
    if longest.max() >= csv.field_size_limit():
        return None
    rows = ArrowRows(columns, number + np.arange(lines))
    return rows if longest.all() else rows.part(np.flatnonzero(longest))


def rows_below(sheet: Sheet, delimiter: str, header: Row) -> Rows:
    if isinstance(sheet, LargeFrame) and header[0] < 0:
        return sheet.body
    listed = (row for row in sheet.rows(delimiter) if row[0] > header[0])
    if (first := next(listed, None)) is None:
        return Rows([])
    large = large_rows(sheet, delimiter, first) if len(first[1]) >= len(header[1]) else None
    return large or Rows([first, *listed])
