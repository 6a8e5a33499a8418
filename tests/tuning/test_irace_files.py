"""irace's files and its target runner, and the expressions that they use."""

import json
from pathlib import Path

import pytest

import tuning
from solvers import InputError
from tuning.study.expressions import Expression
from tuning.study.loading import load_study

FILES = {
    "scenario.txt": """## a comment
parameterFile = "./space.txt"
forbiddenFile <- 'forbidden.txt'
configurationsFile = "first.txt"
trainInstancesDir = ""
trainInstancesFile = "train.txt"
testInstancesDir = "./tests"
execDir = "./arena"
maxExperiments = 60 # runs
maxTime = 0
firstTest = 5
""",
    "space.txt": """# name switch type values
method  "--"          c     (plain, "two words", fancy)
lambda  "--lambda="   r,log (1e-7, 1e-3)
pop.size "--size "    i     (2, 50)       | method %in% c("fancy", 'two words')
elite   "--elite "    i     (1, "pop.size - 1") | pop.size > 4 && method != "two words" # why
effort  "-e "         o     (0, 1, 2, 3)
colour  "--colour "   c     ("#fff")
""",
    "forbidden.txt": '(effort == 3) & method == "plain"\n',
    "first.txt": "method lambda pop.size elite effort\nplain 0.00001 NA NA 1\nfancy 1e-4 9 3 2\n",
    "train.txt": "7 --time 1\n# none\n\n80 --time 2\n",
    "tests/1": "",
    "tests/deeper/2": "",
    "target-runner": """#!/bin/sh
echo "$*" >> calls
case "$*" in *--fancy*) echo "5 0.1";; *) echo "9 0.1";; esac
""",
}


@pytest.fixture
def scenario(tmp_path):
    def write(**changes):
        (tmp_path / "arena").mkdir(exist_ok=True)
        for name, text in FILES.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + changes.get(name.partition(".")[0], ""))
        (tmp_path / "target-runner").chmod(0o755)
        return tmp_path / "scenario.txt"

    return write


def test_a_scenario_runs_as_it_is(cli, shared_ray, scenario):
    status, out, err = cli("run", scenario(), "--out", "out", "--no-tracking", "--workers", 1)
    assert (status, "no effect here: firstTest" in err) == (0, True)
    assert "switches: --fancy --lambda=" in out
    calls = [line.split() for line in Path("arena/calls").read_text().splitlines()]
    rows = tuning.load("out")
    assert len(calls) == len(rows)
    assert all(word.isdecimal() for call in calls for word in call[:3])
    assert calls[0][3:6] in (["7", "--time", "1"], ["80", "--time", "2"])
    assert " ".join(calls[0][6:]) == "--plain --lambda=0.00001 -e 1 --colour #fff"
    assert any(
        "--fancy --lambda=0.0001 --size 9 --elite 3 -e 2" in " ".join(call) for call in calls
    )
    assert len({call[0] for call in calls}) == rows.params.nunique()
    for call, params in zip(calls, map(json.loads, rows.params), strict=True):
        assert ("--size" in call) == (params["method"] != "plain")
        assert "--elite" not in call or params["elite"] < params["pop.size"] > 4
        assert (params["method"], params["effort"]) != ("plain", "3")
    assert set(rows.query("phase == 'validation'").instance) == {"1", "2"}


def test_without_first_configurations_the_defaults_are_allowed_middles(scenario):
    path = scenario(scenario='configurationsFile = ""\n', space="[forbidden]\neffort == 2\n")
    defaults = load_study(path).work.defaults.params
    assert (defaults["lambda"], defaults["pop.size"]) == (1e-5, 26)
    assert defaults["effort"] in ("0", "1")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"scenario": "capping = 1\n"}, "scenario.txt:12: irace's capping is not supported"),
        ({"scenario": "seed = sample(9, 1)\n"}, "R code is not run"),
        ({"scenario": "targetRunner = 'gone'\n"}, "no program"),
        ({"space": 'x "-x" q (1, 2)\n'}, "space.txt:8: expected 'name"),
        ({"space": 'x "-x" r (2, 1)\n'}, "space.txt:8: x: low"),
        ({"space": 'x "-x" r (1, 2) | metod == "a"\n'}, "did you mean 'method'"),
        ({"space": 'effort "-x" r (1, 2)\n'}, "effort is declared twice"),
        ({"forbidden": "system('true')\n"}, "forbidden.txt:2: unknown function 'system'"),
        ({"first": "plain 1\n"}, "first.txt:4: expected 5 values"),
        ({"first": "plain 1e-5 NA NA 3\n"}, "configuration 3 is forbidden"),
    ],
)
def test_bad_files_are_named(scenario, change, message):
    with pytest.raises(InputError, match=message):
        load_study(scenario(**change))


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("a == 2 & b > 1 | FALSE", True),
        ("!a == 2", False),
        ("!(a %in% c(1, 3)) && as.numeric(a) ^ 2 %% 3 == 1", True),
        ("a in ['2'] and not b < 1", True),
        ("1 < b <= min(a, 9) / 2", False),
        ("on == TRUE & on", True),
        ("gone > 1", False),
        ("!(gone > 1)", False),
        ("gone > 1 | b > 1", True),
        ("is.na(gone) & !(gone %in% c(1))", True),
        ("b / 0 > 1", False),
    ],
)
def test_expressions_follow_r(text, holds):
    assert (
        Expression(text, ["a", "b", "on", "gone"]).holds({"a": "2", "b": 1.5, "on": "true"})
        == holds
    )


@pytest.mark.parametrize(
    "text", ["", "a ==", "a = 1", "a[0]", "a.real", "(a)(1)", "a if a else a", "{a}"]
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError):
        Expression(text, ["a"])
