"""Arrow's way through a large file gives the same data, account and errors as Python's."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solvers
from solvers import InputError
from solvers.instances import large_frames, large_tables, numerals
from tests.solvers.instances import test_matrices, test_tables

TABLES = [each for each in test_tables.FORMS.values() if isinstance(each, str)] + [
    "name,lat,lon,demand,type\nDepot,52.5,4.5,,depot\na,52.125,4.25,2,shop\nb,0,0,1,\nTotal,,,3,\n",
    'id;x;y;Pallets;Opens\n"a;b";1,5;2;3;\nc;4;5,25;0;\n',
    "x,y,w\n1.250,2.500,3\n4.750,5.125,1.000\n\nfacility,capacity\nA,9\n",
    "x\ty\tw\n1.250\t2\t3\n4.750\t1e3\t100\n",
]
PIECES = st.sampled_from([*test_matrices.PIECES, b".", b"1", b"000", b"\xc2\xa0", b"Total", b"e"])
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 3), PIECES), max_size=2)


def both_ways(*arguments, **options):
    for size in (0, 10**9):
        with (
            mock.patch.object(large_tables, "LARGE", size),
            mock.patch.object(large_frames, "LARGE", size),
        ):
            try:
                instance = solvers.read(*arguments, **options)
                yield instance.digest, instance.names, instance.account, instance.options
            except InputError as error:
                yield str(error)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("large")


@settings(max_examples=300)
@given(st.sampled_from(TABLES), EDITS, st.sampled_from([None, None, "point", "comma"]))
def test_tables(folder, table, edits, decimal):
    (folder / "t").write_bytes(test_matrices.edited(table.encode(), edits))
    fast, slow = both_ways(folder / "t", "planar-lrp", vehicle_capacity="none", decimal=decimal)
    assert fast == slow


@settings(max_examples=300)
@given(st.sampled_from(test_matrices.TEXTS), EDITS)
def test_matrices_of_both_forms(folder, matrix, edits):
    (folder / "t").write_text(test_matrices.STOPS)
    (folder / "m").write_bytes(test_matrices.edited(matrix, edits))
    fast, slow = both_ways(folder / "t", "routing", vehicle_capacity=9, matrix=folder / "m")
    assert fast == slow


@pytest.mark.parametrize("saving", [{}, {"sep": ";", "decimal": ","}, {"float_format": "%.3f"}])
def test_a_clean_table_is_not_read_cell_by_cell(folder, saving):
    frame = pd.DataFrame(np.random.default_rng(1).integers(8, 7000, (60_000, 3)) / 8)
    frame = frame.set_axis(["x", "y", "weight"], axis=1).rename("Café {}".format)
    frame.to_csv(folder / "t", index_label="name", **saving)
    with mock.patch.object(numerals, "plain", side_effect=AssertionError):
        instance = solvers.read(folder / "t", "weber", facilities=1)
    assert np.array_equal(np.column_stack((instance.data.xy, instance.data.weights)), frame)
    assert instance.names.customers == tuple(frame.index)


CELLS = {
    "name": ["a", " b ", "Depot", "Total", "", None],
    "lat": [50.125, 0.0, 51.0, np.nan, np.inf],
    "lon": [4, 0, 5],
    "Pallets": ["1", "2,5", "3 t", None],
    "Opens": [True, False, None],
}


@given(st.lists(st.tuples(*map(st.sampled_from, CELLS.values())), max_size=3), st.booleans())
def test_frames(rows, is_single):
    frame = pd.DataFrame([("z", 50.1, 4, "2", None), *rows], columns=list(CELLS))
    frame = frame.astype({"lat": "float32"}) if is_single else frame
    fast, slow = both_ways(frame, "planar-lrp", vehicle_capacity="none")
    assert fast == slow
