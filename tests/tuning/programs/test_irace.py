"""irace's files and its target runner, and the expressions that they use."""

import json
from pathlib import Path

import pytest

import tuning
from solvers import InputError
from solvers.core.expressions import Expression
from tests.paths import CHECKOUT
from tuning.loading.study_file import load_study
from tuning.programs import irace_scenario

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


def test_a_scenario_may_compute_its_values_and_include_others(scenario, tmp_path, monkeypatch):
    monkeypatch.setenv("CORES", "3")
    lines = """
        .size <- 50 * # a comment
          2
        maxExperiments = .size + 1e2; parallel = as.integer(Sys.getenv("CORES"))
        logFile = format(Sys.time())
        forbiddenFile = file.path(getwd(),
                                  paste0("forbidden", ".txt"))
        source("tests/.more")
        deterministic = TRUE
    """
    path = scenario(scenario=lines)
    (tmp_path / "tests" / ".more").write_text("execDir = '..'; seed <- 0x10L\n")
    study = load_study(path)
    assert (study.work.runs, study.workers, study.work.seed) == (200, 3, 16)
    assert (study.work.defaults.algorithm.folder, study.work.validation_seeds) == (str(tmp_path), 1)


@pytest.mark.parametrize(
    ("lines", "timing"),
    [
        ("boundMax = 9", (9, None, False)),
        ("boundMax = 9; maxTime = 99", (9, 1, True)),
        ("boundMax = 9; maxTime = 99; capping = FALSE", (9, None, False)),
        ("boundMax = 9; maxTime = 99; elitist = 0", (9, None, False)),
        ("boundMax = 9; capping = 1; boundPar = 10", (9, 10, True)),
    ],
)
def test_capping_is_on_where_irace_4_has_it_on(scenario, lines, timing):
    found = load_study(scenario(scenario=lines)).work.timing
    assert (found.cutoff, found.penalty, found.is_capping) == timing


def test_bounds_may_name_later_parameters_and_lapse_with_them(scenario):
    lines = 'x "-x " i (0, "top")\ntop "-t " i (5, 9) | method == "fancy"\n'
    tuning = load_study(scenario(space=lines)).work
    rules, values = tuning.rules, tuning.defaults.params
    assert (tuning.space["x"].high, "x" in rules.active(values)) == (9, False)
    assert rules.broken(rules.active(values | {"method": "fancy", "x": 7, "top": 6}))


@pytest.mark.parametrize(
    ("setting", "has_file", "is_under"),
    [("", "Instances/a", True), ("", "a", False), ("trainInstancesDir = 'Instances'", "a", True)],
)
def test_a_list_is_under_the_usual_folder_only_if_its_files_are(
    tmp_path, setting, has_file, is_under
):
    (tmp_path / "Instances").mkdir()
    files = {"s.txt": f"maxExperiments = 9\ntrainInstancesFile = 'list'\n{setting}", "list": "a"}
    files |= {"parameters.txt": 'x "" r (0, 1)', "target-runner": "", has_file: ""}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    [instance] = load_study(tmp_path / "s.txt").instances
    assert instance.arguments == (str(tmp_path / ("Instances/a" if is_under else "a")),)


def test_the_manual_names_every_option():
    manual = (CHECKOUT / "docs" / "scenarios.md").read_text()
    options = [*irace_scenario.OBEYED, *irace_scenario.REFUSED, *irace_scenario.WITHOUT_EFFECT]
    assert [name for name in options if f"`{name}`" not in manual] == []
    assert len(options) == len(set(options))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"scenario": "capping = 1\n"}, "scenario.txt:12: capping: this needs boundMax"),
        ({"scenario": "batchmode = 'slurm'\n"}, "scenario.txt:12: batchmode: this option of irace"),
        ({"scenario": "repairConfiguration = function(a) {\n a }\n"}, ":12: repairConfiguration"),
        ({"scenario": "targetRunner <- function(a)\n{ 1 }\n"}, ":12: targetRunner: this is an R"),
        ({"scenario": "targetCmdLine = 'x'\n"}, ":12: .* did you mean 'targetCmdline'"),
        ({"scenario": "hookRun = 'x'\n"}, ":12: hookRun: .* did you mean 'targetRunner'"),
        ({"scenario": "targetCmdline = '{sead} {targetRunnerArgs}'\n"}, ":12: .* mean 'seed'"),
        ({"scenario": "targetCmdline = '{seed}'\n"}, ":12: .* not told the parameters"),
        ({"scenario": "targetCmdline = '{targetRunnerArgs} | tail'\n"}, ":12: .* no shell"),
        ({"scenario": "maxExperiments = 1\n"}, ":12: maxExperiments: .* at least 2"),
        ({"scenario": "maxExperiments = 0\n"}, "there is no budget"),
        ({"scenario": "parallel = 1.5\n"}, ":12: parallel: .* whole number"),
        ({"scenario": "\nexecDir = 'gone'\n"}, ":13: execDir: the folder .* does not exist"),
        ({"scenario": "source('scenario.txt')\n"}, ":12: the limit is 50 files"),
        ({"scenario": "seed = (1\nparallel = 2\n"}, ":12: seed: .* cannot read the expression"),
        ({"train": "'open\n"}, "train.txt:5: a quotation mark is never closed"),
        ({"space": 'x "-x" r (0, y)\ny "-y" r (x, 1)\n'}, "space.txt:8: the bounds form a circle"),
        ({"space": 'x "-x" r (0, 1) | x > 0\n'}, "space.txt:8: the conditions form a circle"),
        ({"space": 'x "-x" r (0, Inf)\n'}, "space.txt:8: the bound 'Inf' is not a number"),
        ({"space": "[global]\ndigits = 2\n"}, "space.txt:3: lambda: no number with 2 digits"),
        ({"space": "[global]\ndigit = 2\n"}, "space.txt:9: .global. takes only"),
        ({"scenario": "seed = sample(9, 1)\n"}, "R code is not run"),
        ({"scenario": "targetRunner = 'gone'\n"}, ":12: targetRunner: there is no file"),
        ({"space": 'x "-x" q (1, 2)\n'}, "space.txt:8: expected 'name"),
        ({"space": 'x "-x" r (2, 1)\n'}, "space.txt:8: x: low"),
        ({"space": 'x "-x" r (1, 2) | metod == "a"\n'}, "did you mean 'method'"),
        ({"space": 'effort "-x" r (1, 2)\n'}, "effort is declared twice"),
        ({"forbidden": "system('true')\n"}, "forbidden.txt:2: unknown function 'system'"),
        ({"first": "plain 1\n"}, "first.txt:4: expected 5 values"),
        ({"first": "plain 1e-5 NA NA 3\n"}, "first.txt:4: configuration 3 is forbidden"),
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
        ("a %in% 1:3 & !b %in% 1:3 & a %in% -1:2 & a %in% seq(0, 10, by = 2)", True),
        ("a %in% c(5:9, 1)", False),
        ("-a ^ 2 == -4 & 2 ^ 3 ^ 2 == 512 & 2 * 7 %% 4 == 6 & 7 %/% 2 == 3", True),
        ("a - 1 - 1 == 0 & 1:2 * 2 %in% 4", False),
        ("xor(on, b > 2) && ifelse(on, a, 0) == 2L && log(8, base = 2) == 3", True),
        ("paste0('x', a) == \"x2\" & startsWith(on, 'tr') & isTRUE(T) # why", True),
        ("any(a == c(1, 2)) & !all(a == c(1, 2)) & `b` == 1.5", True),
        ("a not in [1, 3] and a in (1, 2)", True),
        ("1e9 %in% 1:1e15", True),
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
