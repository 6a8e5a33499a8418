"""What a folder stores when its study starts."""

import json
import os

import pytest

from solvers.core.errors import InputError
from tuning.archive import keeping
from tuning.archive.credentials import Redactor
from tuning.archive.restoring import lay_out
from tuning.archive.sources import sources_of
from tuning.results.folder import StudyFolder

STUDY = {"instances": "**/*.txt", "algorithms": {"command": ["./solver"], "files": "**/*.py"}}
FILES = {"study.yaml": json.dumps(STUDY), "solver": "#!/bin/sh\necho 1", "a.txt": "1", "m.py": "1"}


def places(sources):
    return {file["place"] for file in sources["files"]}


def laid_out(folder, tree, data=None):
    opened = StudyFolder.open_any_study(folder)
    lay_out(sources_of(opened), opened, tree, data)
    return tree / "files"


def test_each_study_keeps_its_own_code_and_no_pattern_matches_a_copy(begin, write_files, tmp_path):
    write_files(FILES)
    first = begin("study.yaml")
    assert begin("study.yaml") == first
    write_files({"solver": "#!/bin/sh\necho 2\n"})
    begin("study.yaml")
    write_files({"solver": "#!/bin/sh\necho 2 # a comment\n"})
    assert places(begin("study.yaml")) == {f"files/{name}" for name in FILES}
    assert len(list(tmp_path.glob("out/sources/*solver*"))) == 2
    for folder, end in [("out/earlier/1", "echo 1"), ("out", "a comment\n")]:
        solver = laid_out(tmp_path / folder, tmp_path / "tree") / "solver"
        assert solver.read_text().endswith(end)
        assert os.access(solver, os.X_OK)


def test_a_large_instance_is_not_copied_and_a_change_is_noticed(
    begin, write_files, tmp_path, monkeypatch
):
    monkeypatch.setattr(keeping, "MOST_COPIED_BYTES", 1000)
    write_files(FILES | {"a.txt": "1" * 2000})
    begin("study.yaml")
    assert not list(tmp_path.glob("out/sources/*a.txt*"))
    write_files({"a.txt": "2" * 2000, "elsewhere/a.txt": "1" * 2000})
    with pytest.raises(InputError, match=r"a\.txt: this instance file has changed or gone"):
        laid_out(tmp_path / "out", tmp_path / "tree")
    files = laid_out(tmp_path / "out", tmp_path / "tree", tmp_path / "elsewhere")
    assert (files / "a.txt").read_text() == "1" * 2000


def test_a_damaged_copy_is_never_taken_and_is_mended(begin, write_files, tmp_path):
    write_files(FILES)
    begin("study.yaml")
    [copy] = tmp_path.glob("out/sources/*m.py*")
    copy.write_text("2")
    (tmp_path / "m.py").unlink()
    with pytest.raises(InputError, match=r"m\.py: this code file has changed or gone"):
        laid_out(tmp_path / "out", tmp_path / "tree")
    write_files(FILES)
    begin("study.yaml")
    assert copy.read_text() == "1"


def test_data_that_changed_between_two_starts_is_noted(begin, write_files):
    write_files(FILES | {"solver": "#!/bin/sh\ncat table", "table": "1"})
    assert begin("study.yaml")["edited"] == []
    write_files({"table": "2"})
    assert begin("study.yaml")["edited"] == ["files/table"]


def test_side_files_are_stored(begin, write_files):
    table = "name,x,y,demand\nA,0,0,1\nB,1,0,1\nC,0,2,1\n"
    matrix = ",A,B,C\nA,0,1,2\nB,1,0,3\nC,2,3,0\n"
    write_files({"towns.csv": table, "sites.csv": "name,x,y\nA,0,0\nB,1,0\n", "roads.csv": matrix})
    entry = {"file": "towns.csv", "candidates": "sites.csv", "matrix": "roads.csv", "facilities": 1}
    sources = begin({"problem": "p-median", "instances": [entry]})
    assert places(sources) == {"files/towns.csv", "files/sites.csv", "files/roads.csv"}


def test_so_are_depots_and_driving_times(begin, write_files):
    times = ",A,B,Yard\nA,0,10,20\nB,10,0,30\nYard,20,30,0\n"
    write_files({"shops.csv": "name,x,y\nA,1,0\nB,0,2\n", "yards.csv": "name,x,y\nYard,0,0\n"})
    write_files({"times.csv": times})
    entry = {"file": "shops.csv", "depots": "yards.csv", "time_matrix": "times.csv"}
    sources = begin({"problem": "routing", "instances": [entry | {"vehicle_capacity": 2}]})
    assert places(sources) == {"files/shops.csv", "files/yards.csv", "files/times.csv"}


def test_so_is_what_a_users_reader_opens_beside_an_instance(begin, write_files):
    plugin = """
import locatune
def read(path, options):
    return [path.read_text(), path.with_suffix(".weights").read_text()]
problem = locatune.Problem(name="pairs", read=read, check=lambda data, solution: (0, []))
locatune.register_problem(problem)
locatune.algorithm("pairs/none")(lambda data, search, params: None)
"""
    write_files({"pairs.py": plugin, "a.items": "1", "a.weights": "2", "b.weights": "3"})
    sources = begin({"imports": "pairs", "problem": "pairs", "instances": "*.items"})
    assert places(sources) == {"files/pairs.py", "files/a.items", "files/a.weights"}


def test_a_shipped_study_is_stored_with_its_solver(begin, cli):
    stored = places(begin("example-cadical"))
    assert {os.path.basename(place) for place in stored} == {"example-cadical.yaml", "cadical.py"}
    assert "cadical" in cli("run", "out", "--dry-run").out


def test_an_edited_study_in_a_folder_is_read_as_a_file(begin, cli, write_files):
    study = "problem: weber\ninstances: {generate: uniform, customers: 9, facilities: 2}\n"
    write_files({"mine.yaml": study})
    begin("mine.yaml", seeds=3)
    assert "mine: 3 runs" in cli("run", "out/study.yaml", "--dry-run").out
    write_files({"out/study.yaml": study + "seeds: 2"})
    assert "study: 2 runs" in cli("run", "out/study.yaml", "--dry-run").out
    assert "mine: 3 runs" in cli("run", "out", "--dry-run").out


@pytest.mark.parametrize(
    "text",
    [
        "https://ann:hunter2@example.org/a",
        "uri = 'mysql+pymysql://ann@home:hun/ter2@db:3306/x'",
        '{"a":"redis://:hunter2@cache","b":"c@d"}',
        "https://hunter2hunter2hunter2x@example.org/a.git",
        "postgresql://db/runs?user=ann&password=hunter2&x=1",
        "os.environ['MLFLOW_TRACKING_PASSWORD'] = 'hunter2'",
        "export AWS_SECRET_ACCESS_KEY=hunter2\n",
        '{"api_key": "hunter2"}',
        "[db]\npassword = hunter2\n",
        "k = '''-----BEGIN RSA PRIVATE KEY-----\n"
        + "hunter2" * 9
        + "\n-----END RSA PRIVATE KEY'''",
    ],
)
def test_a_secret_is_redacted(text):
    assert "ter2" not in (redacted := Redactor().text(text))
    assert "REDACTED" in redacted
    assert Redactor().content(text.encode("utf-16")).decode("utf-16") == redacted


@pytest.mark.parametrize(
    "text",
    [
        '{"a":"http://host:5000","b":"c@d"}',
        "http://host:5000/users/ann@example.org",
        "f'postgresql://{user}:{password}@db'",
        "curl https://ann:$PASSWORD@host",
        "password = arguments.password\n",
        "token = 'word'; key = 'name'",
        "ssh://git@example.org:22/a",
    ],
)
def test_code_without_a_secret_stays_as_it_is(text):
    assert Redactor().content(text.encode(), is_script=True) == text.encode()


def test_a_binary_file_keeps_its_length():
    assert Redactor().content(b"\x80\0ftp://a:hunter2@b\0") == b"\x80\0ftp://a:xxxxxxx@b\0"
