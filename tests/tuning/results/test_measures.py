"""Measures in a folder's rows."""

import shutil

import pandas as pd

import tuning
from tests.paths import SAMPLES
from tests.tuning.tracking.folders import add_rows
from tuning.results import measures
from tuning.results.folder import StudyFolder


def test_files_with_and_without_measures_read_as_one_table(cli, tmp_path):
    folder = StudyFolder(shutil.copytree(SAMPLES / "release-0.2/own", tmp_path / "own"))
    before, [first] = tuning.load("own"), folder.store.parts()
    given = {"memory": 80, "key": 1, "measure.key": 2}
    add_rows(folder, a={"measures": given}, b={}, c={"measures": {"memory": 9}})
    rows = tuning.load("own")
    pd.testing.assert_frame_equal(rows[before.columns][:12], before)
    assert (rows.maximise.dtype, rows.maximise.any()) == (bool, False)
    assert rows.memory.dropna().to_dict() == {12: 80, 14: 9}
    assert rows.loc[12, ["key", "measure.key", "measure.measure.key"]].tolist() == ["a", 1, 2]
    assert cli("report", "own").status == 0

    folder.store.add(folder.store.read().to_pylist()[0] | {"measures": {"memory": 5}}, first)
    folder.store.flush()
    assert tuning.load("own").memory.dropna().tolist() == [80, 9, 5]


def test_only_the_commonest_of_very_many_names_get_a_column(tmp_path, monkeypatch):
    monkeypatch.setattr(measures, "MOST_COLUMNS", 2)
    folder = StudyFolder(shutil.copytree(SAMPLES / "release-0.2/own", tmp_path / "own"))
    add_rows(folder, **{name: {"measures": {name: 1, "memory": 2}} for name in "abc"})
    rows = tuning.load(folder.path)
    assert list(rows.columns[-3:]) == ["features", "a", "memory"]
    assert dict(rows.measures.iloc[-1]) == {"c": 1, "memory": 2}
