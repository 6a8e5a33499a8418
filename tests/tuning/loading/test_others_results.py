"""Labels, best-known values and others' runs, as a study file and its tables give them."""

from pathlib import Path

import pandas as pd
import pytest

from solvers import InputError
from tuning.loading import result_tables
from tuning.loading.study_file import load_study

pytestmark = pytest.mark.usefixtures("cli")  # for its empty folder

ECHO = {"name": "mine", "command": ["echo", "{a}", "{b}"], "params": {"a": 1, "b": 2}}
STUDY = {"instances": [{"arguments": ["north", "south"]}], "algorithms": [ECHO]}
GENERATED = {"generate": "uniform", "customers": 9, "facilities": [2, 3]}


def values(**keys):
    return {each.name: each.best_known for each in load_study(STUDY | keys).all_instances}


def external(text, **keys):
    Path("runs.csv").write_text(text, "utf-8")
    return load_study(STUDY | {"external": [{"file": "runs.csv", **keys}]})


def labels(*entries):
    return [each.label for each in load_study(STUDY | {"algorithms": entries}).configurations]


def test_a_label_takes_values_and_is_followed_by_those_that_it_lacks():
    swept = ECHO | {"params": {"a": [1, 2], "b": [3, 4]}}
    assert labels(ECHO | {"label": "Ours_{x} {b}"}) == ["Ours_{x} 2"]
    assert labels(swept | {"label": "SA({a})"})[:3] == ["SA(1) b=3", "SA(1) b=4", "SA(2) b=3"]
    with pytest.raises(InputError, match=r"algorithms\[1\].label: another configuration has"):
        labels(ECHO | {"label": "A"}, ECHO | {"label": "A", "params": {"a": 5, "b": 2}})


def test_neither_a_label_nor_a_best_known_value_changes_a_runs_key():
    described = STUDY | {"algorithms": [ECHO | {"label": "A"}], "best_known": 3}
    plain, other = ([run.key for run in load_study(s).planned_runs()] for s in (STUDY, described))
    assert plain == other


def test_an_entrys_value_goes_before_the_studys():
    instances = [{"arguments": "north", "best_known": 0}, {"arguments": ["south", "west"]}]
    found = values(instances=instances, best_known={"north": 5, "south": 6.5})
    assert found == {"north": 0, "south": 6.5, "west": None}


def test_held_out_instances_get_values_too_and_a_target_can_use_them():
    study = {"problem": "weber", "instances": GENERATED, "budget": {"seconds": 1}}
    study |= {"test_instances": GENERATED | {"seed": 2, "best_known": 7}}
    study |= {"tune": {"algorithm": "dvns", "runs": 9, "aim": "time", "target": 1}}
    given = [{"uniform9-s1-p2": 5, "uniform9-s1-p3": value} for value in (4, 3)]
    first, edited = (load_study(study | {"best_known": each}) for each in given)
    assert [each.best_known for each in first.all_instances] == [5, 4, 7, 7]
    assert first.work.aims[0].identity != edited.work.aims[0].identity


@pytest.mark.parametrize(
    "content",
    [
        b"instance,best_known\nnorth,1234.5\nsouth,7\nelsewhere,1\n",
        b"north 1234.5\nsouth 7\n",
        b"# name bks\nnorth 1234.5\n# a remark\nsouth 7\n",
        "no,name,opt\n#1,North.,1234.5\n#2,\N{FULLWIDTH LATIN SMALL LETTER S}outh,7\n".encode(),
        b"graph,length\nnorth,1234.5*\nsouth,7\n",
        b"\xef\xbb\xbfTable\r\n\r\nn;Instance;Best known;Best\r\n5;NORTH;1.234,5;1\r\n5;south;7;1",
        'Name\tBKS\nnorth\t"1,234.5"\nsouth\t7\nsouth\t7\n'.encode("utf-16"),
    ],
)
def test_a_table_gives_the_same_values_however_it_was_saved(content):
    Path("bks.txt").write_bytes(content)
    assert values(best_known="bks.txt") == {"north": 1234.5, "south": 7}


def test_a_workbook_may_name_instances_by_their_files(caplog):
    for name in ("a.1.dat", "b.dat", "c.dat"):
        Path(name).write_text(name)
    table = pd.DataFrame({"File": ["C:\\data\\a.1.dat", "b", "c.dat"], "Opt": [1.125, 2, None]})
    table.to_excel("bks.xlsx", index=False)
    study = load_study(STUDY | {"instances": {"file": "*.dat", "best_known": "bks.xlsx"}})
    assert [each.best_known for each in study.instances] == [1.125, 2, None]
    assert study.table_files == [Path("bks.xlsx").absolute()]
    assert "no value for 1 instance of the study, such as c" in caplog.text


@pytest.mark.parametrize(
    ("given", "text", "message"),
    [
        ({"nort": 1}, "", "unknown instance 'nort'"),
        ({"north": "low"}, "", "best_known.north: expected a finite number"),
        ([1, 2], "", "expected a number, a table's file, or values by instance"),
        ("none.csv", "", "none.csv"),
        ("t.csv", "", "the file is empty"),
        ("t.csv", "instance,bks\n", "no rows below the header"),
        ("t.csv", "instance,bks\nnorht,1\n", "no row is of an instance of this study"),
        ("t.csv", "instance,bks\nnorth,1\nnorth,2\n", "t.csv:3: north has another value"),
        ("t.csv", "instance,bks\nnorth,1,5\n", "t.csv:2: expected 2 cells, got 3"),
        ("t.csv", "instance,bks\nnorth,1O\n", "t.csv:2: 'best_known' is '1O'"),
        ("t.csv", "instance;bks\nnorth;1.234\n", "could have decimals or a thousands mark"),
        ("t.csv", "instance,opt,cost\nnorth,1,2\n", "both 'opt' and 'cost' could be"),
        ("t.csv", "a,b,c\nnorth,1,2\n", "no header with the columns 'instance' and 'best_known'"),
    ],
)
def test_faulty_values_are_refused(given, text, message):
    Path("t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        values(best_known=given)


def test_a_file_that_gives_several_instances_names_none_of_them():
    Path("towns.csv").write_text("x,y\n0,0\n1,1\n2,5\n")
    study = {"problem": "weber", "instances": {"file": "towns.csv", "facilities": [1, 2]}}
    with pytest.raises(InputError, match="'towns' could be towns-p1 or towns-p2"):
        load_study(study | {"best_known": {"towns": 3}})


def test_runs_are_read_with_their_units_their_failures_and_the_factor(caplog):
    caplog.set_level("INFO", "locatune")
    text = "Seed,Instance,Cost,Time (ms),Status,Note\n10,north,5,1000,ok,\n9,north,4,500,0,\n"
    text += "1,south,3,250,infeasible,\n2,south,,,ok,\n1,east,1,1,ok,\n"
    [found] = external(text, label="Theirs", cpu_factor=2).external
    runs = [("south", None, 0.5), ("south", None, None), ("north", 4, 1), ("north", 5, 2)]
    assert found == ("Theirs", "runs.csv", 2, runs)
    assert "not used: Note; left out: 1 row of other instances, such as 'east'" in caplog.text


def test_a_table_may_hold_several_solvers_and_without_seeds_gives_figures():
    text = "solver,instance,objective,seconds\nA,north,4,1\nA,north,8,3\nB,north,-,2\n"
    study = external(text)
    figures = {
        name: each["north"] for name, each in study.published["A"].items() if each is not True
    }
    assert figures == {"runs": 2, "ok": 2, "best": 4, "mean": 6, "seconds": 2}
    assert (study.published["B"]["ok"], study.external) == ({"north": 0}, [])


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("instance,seed,cost\nnorth,1,2\nnorth,1,3\n", {}, "runs.csv:3: north with seed 1 is also"),
        ("instance,seed,cost\nnorth,,2\n", {}, "this row has no seed"),
        ("instance,seed,cost\n,1,2\n", {}, "this row names no instance"),
        ("instance,seed,cost,time\nnorth,1,2,-1\n", {}, "a time cannot be negative"),
        ("instance,seed,cost\nnorth,1,2\n", {"cpu_factor": 2}, "needs a column 'seconds'"),
        ("instance,seed,cost\nnorth,1,2\n", {"cpu_factor": 0}, "cpu_factor: must be above 0"),
        ("instance,seed,cost\nnorth,1,2\n", {"factor": 1}, "unknown key 'factor'"),
        ("instance,seed\nnorth,1\n", {}, "columns 'instance' and 'objective'"),
        ("instance,cost\n" + "north,1\n" * 4, {}, "more than the limit of 3 rows"),
    ],
)
def test_faulty_runs_are_refused(text, keys, message, monkeypatch):
    monkeypatch.setattr(result_tables, "MOST_ROWS", 3)
    with pytest.raises(InputError, match=message):
        external(text, **keys)


@pytest.mark.parametrize(
    ("targets", "message"), [([-1], "at least 0"), (["x"], "finite number"), (range(101), "limit")]
)
def test_faulty_targets_are_refused(targets, message):
    with pytest.raises(InputError, match=f"targets: .*{message}"):
        load_study(STUDY | {"targets": targets})
