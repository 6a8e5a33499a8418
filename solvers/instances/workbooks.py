"""The sheets of an Excel workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from solvers.core import account
from solvers.core.errors import InputError, at, unknown
from solvers.core.files import require_size
from solvers.instances.frames import require_few_cells
from solvers.instances.reading import Reading
from solvers.instances.sheets import Grid, Row, Typed, as_cell
from solvers.instances.table_finding import find_start

ZIP_MAGIC, OLD_OFFICE_MAGIC = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

TITLES = {
    "existing": "exist",
    "candidates": "candidate",
    "depots": "depot|warehouse",
    "matrix": "matrix|distance|travel|road",
    "time_matrix": "time|duration|minutes|seconds",
    "vehicles": "vehicle|fleet|truck",
}
_CONTENTS = {"matrix": "costs", "time_matrix": "times", "vehicles": "fleet"}

_EMPTY_CELL = re.compile(rb"<((?:\w{1,9}:)?c)\s[^<>]*+(?:(?<=/)>|></\1>)")
_UNPLACED_CELL = re.compile(rb"<(?:\w{1,9}:)?c(?=[\s/>])(?![^<>]*\sr=)")


def _cell(cell: Any) -> str:
    """A format such as 0" kg" shows a unit."""
    if isinstance(text := as_cell(cell.value), Typed) and '"' in cell.number_format:
        return Typed.beside(text, " ".join(cell.number_format.split(";")[0].split('"')[1::2]))
    return text


def _rows(values: Any, formulas: Any, name: str) -> Iterator[Row]:
    """A formula whose value was never computed stays as its text, and so is no empty cell."""
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs state a wrong size
    cell_count, written, last = 0, enumerate(formulas.iter_rows(values_only=True), 1), 0
    for number, row in enumerate(values.iter_rows(), 1):
        require_few_cells(number, cell_count := cell_count + len(row), name)
        cells = list(map(_cell, row))
        # The formulas are a second pass over the file, so it is made only as far as needed.
        if unset := [
            at for at, cell in enumerate(row) if cell.value is None and cell.data_type == "n"
        ]:
            while last < number:
                last, texts = next(written)
            for column in unset:
                cells[column] = as_cell(texts[column])
        if any(cells):
            yield number, cells


def _without_empty_cells(archive: zipfile.ZipFile) -> bytes:
    """openpyxl fills a row up to its last cell, even if that has only a colour and is far away.
    A cell that does not state its place has it by its position, so such sheets stay whole."""
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as slim:
        for member in dict.fromkeys(archive.namelist()):
            part = archive.read(member)
            if member.startswith("xl/worksheets/") and not _UNPLACED_CELL.search(part):
                part = _EMPTY_CELL.sub(b"", part)
            slim.writestr(member, part)
    return packed.getvalue()


def _grids(content: bytes, name: str, wanted: str | None) -> dict[str, Grid]:
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(content))
    require_size(sum(member.file_size for member in archive.infolist()), name)
    if not any(member.startswith("xl/workbook.xml") for member in archive.namelist()):
        raise InputError(f"{name}: this archive is no xlsx workbook; unpack it, or save it as xlsx")
    content = _without_empty_cells(archive)
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
        for computed in (True, False)
    )
    titles = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
    if wanted is not None:
        every = [sheet.title for sheet in values.worksheets]
        if not (titles := [title for title in every if title.casefold() == wanted.casefold()]):
            with at(name):
                raise unknown("sheet", wanted, every)
    return {
        title: Grid(f"{name}, sheet {title}", list(_rows(values[title], formulas[title], name)))
        for title in titles
    }


def workbook_grid(content: bytes, name: str, reading: Reading) -> Grid:
    """The sheet that the user named, or the only one with coordinates."""
    if content.startswith(OLD_OFFICE_MAGIC):
        raise InputError(f"{name}: this is an old .xls or has a password; save it as xlsx or CSV")
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and other parts that it skips
            grids = _grids(content, name, reading.sheet)
    except InputError:
        raise
    except Exception as error:  # damage shows as an error of zip, XML or any of openpyxl's parts
        raise InputError(f"{name}: the workbook is damaged or cut off ({error})") from None
    filled = [title for title, grid in grids.items() if grid.filled]
    if not filled:
        raise InputError(f"{name}: the {'sheet' if reading.sheet else 'workbook'} is empty")
    if reading.option:  # the option `sheet` is for the instance's own file
        filled = [
            title for title in filled if re.search(TITLES[reading.option], title, re.I)
        ] or filled
        if reading.option == "matrix" and reading.has_time_matrix:
            times = TITLES["time_matrix"]
            filled = [title for title in filled if not re.search(times, title, re.I)] or filled
        if len(filled) > 1 and (what := _CONTENTS.get(reading.option)):
            raise InputError(f"{name}: call the sheet with the {what} '{reading.option}'")
    chosen, *others = [title for title in filled if find_start(grids[title], reading)] or filled
    if others and reading.option:
        raise InputError(f"{name}: call the sheet with these sites '{reading.option}'")
    if others:
        raise InputError(
            f"{name}: the sheets {', '.join([chosen, *others])} could each hold the points; "
            "choose one with the option 'sheet' (--sheet NAME)"
        )
    if unused := [title for title in filled if title != chosen]:
        account.warn(f"{name}: sheets not used: {', '.join(unused)}")
    return grids[chosen]
