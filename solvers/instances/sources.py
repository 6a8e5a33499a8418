"""From a file, a frame, an array or a generator to a dataset."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from solvers.core import account, files
from solvers.core.dataset import Dataset
from solvers.core.errors import InputError, unknown
from solvers.core.parameters import as_count
from solvers.instances import frames, workbooks
from solvers.instances.cells import LARGEST_MAGNITUDE, MOST_POINTS, require_few_points
from solvers.instances.customer_table import read_customers
from solvers.instances.flow_table import flows_between, read_flows, read_named_flows
from solvers.instances.generators import GENERATORS, STATED_OPTIONS
from solvers.instances.geojson import geojson_grid, is_geojson
from solvers.instances.graphs import parse_graph
from solvers.instances.orlib_and_cordeau import parse_unlabelled
from solvers.instances.prodhon import parse_prodhon
from solvers.instances.reading import Reading
from solvers.instances.roles import MATRIX
from solvers.instances.schneider import is_json_object, parse_schneider
from solvers.instances.sheets import Sheet, Text
from solvers.instances.site_table import read_sites
from solvers.instances.solomon import parse_solomon
from solvers.instances.table_finding import find_tables
from solvers.instances.tsplib import is_tsplib, parse_tsplib
from solvers.instances.unsupported_formats import refuse_other_formats

AS_IT_COMES = Reading()


class Source(NamedTuple):
    name: str  # that its instances' names begin with
    dataset: Dataset
    reading: Reading = AS_IT_COMES
    rng: np.random.Generator | None = None  # a generator's, for what the bare points lack
    place: str = "the table"  # as messages call it
    crs: str | None = None  # of its coordinates, as it or the user names it
    entries: tuple[account.Entry, ...] = ()  # of the account, from reading it


def _from_sheet(sheet: Sheet, reading: Reading) -> Dataset:
    table, below = find_tables(sheet, reading)
    if reading.option and not below and len(table.axes) < 4:
        return read_sites(table)
    if reading.option:
        raise InputError(f"{sheet.name}: expected one table, with a place in each row")
    if len(table.axes) == 4:
        if below:
            raise InputError(f"{sheet.place(below.header[0])}: flows take no second table")
        return read_flows(table)
    if below and "from" in below and "to" in below:
        return read_named_flows(table, below)
    if below and "capacity" not in below:
        raise InputError(f"{sheet.place(below.header[0])}: this table has no use by those columns")
    return read_customers(table, below)


def _from_text(content: bytes, name: str, reading: Reading) -> tuple[Dataset, str | None]:
    """With its coordinate system."""
    encoding = files.told_encoding(content) or reading.encoding
    text = files.decode(content, name, encoding)
    if is_json_object(text):
        if is_geojson(parsed := files.parse_json(text, name)):
            grid, crs = geojson_grid(parsed, name, reading.crs)
            return _from_sheet(grid, replace(reading, crs=crs)), crs
        if reading.named:
            raise InputError(f"{name}: a JSON file has no columns to name")
        return parse_schneider(parsed, name), reading.crs
    if is_tsplib(text):
        if reading.named:
            raise InputError(f"{name}: a TSPLIB file has no columns to name")
        return parse_tsplib(text, name), reading.crs
    parsers = (parse_solomon, parse_prodhon, parse_unlabelled, parse_graph)
    for parse in () if reading.named else parsers:
        if bare := parse(text, name):
            return bare, reading.crs
    dataset = _from_sheet(Text(name, text), reading)
    foreign = (each for names in dataset.names for each in names if not each.isascii())
    if not encoding and (example := next(foreign, None)):
        account.warn(
            f"{name} is not UTF-8, and was read as Windows-1252. If a name such as '{example}' "
            "looks wrong, give the option 'encoding', as in --encoding cp1250"
        )
    return dataset, reading.crs


def _opened(path: Path, reading: Reading) -> Sheet | bytes:
    """The format is told from the content. Text is left as it is."""
    content, name = files.read_bytes(path), str(path)
    refuse_other_formats(content, name)
    if content.startswith((workbooks.ZIP_MAGIC, workbooks.OLD_OFFICE_MAGIC)):
        return workbooks.workbook_grid(content, name, reading)
    if reading.sheet:
        raise InputError(f"{name}: only a workbook has sheets")
    if content.startswith(frames.PARQUET_MAGIC):
        return frames.parquet_grid(content, name, is_matrix=reading.kind == MATRIX)
    return content


def name_of_file(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def from_file(path: Path, reading: Reading = AS_IT_COMES) -> Source:
    with account.recording() as entries:
        if isinstance(content := _opened(path, reading), bytes):
            dataset, crs = _from_text(content, str(path), reading)
        else:
            dataset, crs = _from_sheet(content, reading), reading.crs
    return Source(name_of_file(path), dataset, reading, None, str(path), crs, tuple(entries))


def sheet_of(path: Path, reading: Reading) -> Sheet:
    if not isinstance(content := _opened(path, reading), bytes):
        return content
    encoding = files.told_encoding(content) or reading.encoding
    return Text(str(path), files.decode(content, path, encoding))


def matrix_sheet(matrix: Any, reading: Reading) -> Any:
    """A sheet from a file or a frame. JSON comes parsed, and a reply or an array as it is."""
    if not isinstance(matrix, Path):
        matrix = matrix.reset_index(name="cost") if hasattr(matrix, "to_frame") else matrix
        if not hasattr(matrix, "columns"):
            return matrix
        frame = matrix.to_pandas() if hasattr(matrix, "to_pandas") else matrix
        return frames.matrix_grid(frame, reading.option)
    if not isinstance(content := _opened(matrix, reading), bytes):
        return content
    text = files.decode(content, matrix, files.told_encoding(content) or reading.encoding)
    if is_json_object(text) or re.match(r"\s*\[\s*[\[{]", text):
        return files.parse_json(text, matrix)
    try:
        return Text(str(matrix), text)
    except InputError:
        lines = text.count("\n") - 1
        raise InputError(
            f"{matrix}: {lines:,} rows are past the limit of {MOST_POINTS:,}; "
            "a wide matrix holds five times as many pairs"
        ) from None


def _from_numbers(values: np.ndarray) -> Dataset:
    if values.shape[1:] not in [(2,), (3,), (4,), (5,)] or not len(values):
        raise InputError(
            "expected rows of x, y or, for flows, of x1, y1, x2, y2, each maybe with a weight; "
            f"got shape {values.shape}"
        )
    require_few_points(len(values), "array")
    width = values.shape[1] // 2 * 2
    weights = values[:, width].copy() if values.shape[1] > width else np.ones(len(values))
    if (faulty := np.flatnonzero(~(np.abs(values) <= LARGEST_MAGNITUDE).all(axis=1))).size:
        raise InputError(f"row {faulty[0]}: {values[faulty[0]]} holds NaN or too large a number")
    if (faulty := np.flatnonzero(weights < 0)).size:
        raise InputError(f"row {faulty[0]}: the weight is negative ({weights[faulty[0]]:g})")
    return (Dataset if width == 2 else flows_between)(values[:, :width].copy(), weights)


def from_memory(rows: Any, reading: Reading = AS_IT_COMES) -> Source:
    if np.ma.isMaskedArray(rows):
        rows = np.ma.filled(rows.astype(float), np.nan)
    if hasattr(rows, "columns") and all(isinstance(each, int) for each in rows.columns):
        rows = rows.to_numpy()  # its columns have only numbers, so it is an array
    if not (reading.named or frames.has_named_columns(rows)):
        try:
            values = np.asarray(rows)
        except ValueError as error:
            raise InputError(f"the points are not an array of numbers ({error})") from None
        if values.dtype.kind in "iuf":
            return Source("points", _from_numbers(values.astype(float)), reading, crs=reading.crs)
    with account.recording() as entries:
        dataset = _from_sheet(sheet := frames.grid_of(rows), reading)
    return Source("points", dataset, reading, None, sheet.name, reading.crs, tuple(entries))


def from_generator(name: object, customers: object, seed: object) -> Source:
    if not isinstance(name, str) or name not in GENERATORS:
        raise unknown("generator", name, GENERATORS)
    count, seed = as_count("customers", customers, most=MOST_POINTS), as_count("seed", seed, 0)
    rng = np.random.default_rng(seed)
    xy, options = GENERATORS[name](count, rng), STATED_OPTIONS.get(name, {})
    return Source(f"{name}{count}-s{seed}", Dataset(xy, np.ones(count), options=options), rng=rng)
