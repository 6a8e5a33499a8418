"""A folder's `mlflow.db` that is damaged, or of another MLflow."""

import gzip
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import tuning
from tests.mlflow_runs import embedded, keys_in, runs_in
from tests.paths import SAMPLES

DATABASE = Path("out/mlflow.db")


@pytest.fixture
def whole(cli):
    shutil.copytree(SAMPLES / "release-0.1/sweep", "out")
    DATABASE.write_bytes(gzip.decompress(Path("out/mlflow.db.gz").read_bytes()))
    return DATABASE.read_bytes()


def alter(statement):
    with closing(sqlite3.connect(DATABASE)) as connection, connection:
        return connection.execute(statement).fetchall()


def blank_the_runs(whole):
    [(page,)] = alter("SELECT rootpage FROM sqlite_master WHERE name = 'runs'")
    DATABASE.write_bytes(whole[: 4096 * (page - 1)] + bytes(4096) + whole[4096 * page :])


DAMAGES = {
    "text": lambda whole: DATABASE.write_text("not a database" * 100),
    "empty": lambda whole: DATABASE.write_bytes(b""),
    "cut short": lambda whole: DATABASE.write_bytes(whole[: len(whole) // 2]),
    "a page": blank_the_runs,
    "a table": lambda whole: alter("DROP TABLE params"),
    "newer": lambda whole: alter("UPDATE alembic_version SET version_num = 'fffffffffff0'"),
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_it_is_set_aside_and_rebuilt(cli, whole, damage):
    DAMAGES[damage](whole)
    damaged = DATABASE.read_bytes()
    status, out, err = cli("sync", "out")
    assert (status, out, err.count("\n")) == (0, "Copied 12 runs to MLflow.\n", 1)
    [aside] = Path("out").glob("mlflow.db.*-1")
    assert f"set aside as {aside.name} and rebuilt from the stored runs" in err
    assert damage == "newer" or aside.read_bytes() == damaged
    assert keys_in(embedded("out"), "sweep") == sorted(tuning.load("out").key)
    assert cli("sync", "out").err == ""


def test_a_study_mends_it_too_and_the_empty_one_in_the_cache(cli, whole, monkeypatch, tmp_path):
    from mlflow import __version__

    monkeypatch.setenv("LOCATUNE_CACHE", str(tmp_path))
    for file in (DATABASE, tmp_path / f"mlflow-{__version__}.db"):
        file.write_bytes(whole[:5000])
    status, _, err = cli("run", "out/study.yaml", "--out", "out", "--keep-old-code")
    assert (status, err.count("is damaged"), "MLflow is behind" in err) == (0, 1, False)
    assert len(runs_in(embedded("out"), "sweep")) == 12


def test_an_older_one_is_upgraded_with_the_users_own_runs(cli, whole):
    DATABASE.write_bytes(gzip.decompress((SAMPLES / "mlflow-2.22.db.gz").read_bytes()))
    status, out, err = cli("sync", "out")
    assert (status, out) == (0, "Copied 12 runs to MLflow.\n")
    assert err.endswith("set aside as mlflow.db.old-1 and upgraded.\n")
    assert [run.data.params for run in runs_in(embedded("out"), "notes")] == [{"kept": "yes"}]


@pytest.mark.parametrize(("damage", "remedy"), [("text", "Move it away"), ("newer", "db upgrade")])
def test_a_shared_one_is_left_alone_with_a_remedy(cli, whole, damage, remedy):
    DAMAGES[damage](whole)
    before = DATABASE.rename("team.db").read_bytes()
    status, _, err = cli("sync", "out", "--tracking-uri", "sqlite:///team.db")
    assert (status, remedy in err, Path("team.db").read_bytes()) == (2, True, before)
