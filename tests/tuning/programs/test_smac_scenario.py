"""SMAC's scenario, both syntaxes of its parameter file, and its wrappers."""

import json
from pathlib import Path

import pytest

import tuning
from solvers import InputError
from tuning.loading.study_file import load_study
from tuning.programs import smac_scenario
from tuning.programs.pcs import read_pcs

OLD = """
x [0, 1] [0.3]  # a comment
mip-limits:cuts [1,1000][10]il
@1:F:move {swap, shift, two words}[swap]
depth {low,mid,high} [mid]
Conditionals:
mip-limits:cuts | @1:F:move in {shift, two words}
mip-limits:cuts | depth in {mid, high}
Forbidden:
{@1:F:move=shift, depth=high}
"""
NEW = """
mip-limits:cuts | @1:F:move == shift && depth > low || @1:F:move == two words && depth != low
x real [0, 1] [0.3]
mip-limits:cuts integer [1, 1000] [10] log
@1:F:move categorical {swap, shift, two words} [swap]
depth ordinal {low, mid, high} [mid]
{ (@1:F:move == shift) && (depth >= high) }
"""
FILES = {
    "aclib/scenarios/mine/scenario.txt": """
        algo = sh "./my wrapper" --flag
        pcs-file scenarios/mine/params.txt
        run_obj = RUNTIME
        overall_obj = mean10
        cutoff_time = 20
        cutoff_length = max
        ta_run_limit = 90
        instance_file = train.txt
        feature_file = features.csv
    """,
    "aclib/scenarios/mine/params.txt": NEW,
    "aclib/train.txt": "a.cnf SAT\nb.cnf\nc.cnf\n",
    "aclib/a.cnf": "",
    "aclib/my wrapper": """
        printf "%s\\t" "$@" >> calls; echo >> calls
        test -e abort && { echo "Result for SMAC: ABORT, 0, 0, 0, 0, no licence"; exit; }
        awk -v bound="$4" -v x="$8" 'BEGIN { t = 1 + 60 * (x - 0.8) ^ 2
            print "Result for SMAC: " (t > bound ? "TIMEOUT, " bound : "SAT, " t) ", 0, 0, 1" }'
        exit 10
    """,
}
SCENARIO = next(iter(FILES))


@pytest.mark.parametrize("text", [OLD, NEW])
def test_both_syntaxes_mean_the_same(tmp_path, text):
    (tmp_path / "p.pcs").write_text(text)
    parameters, rules, _ = read_pcs(tmp_path / "p.pcs")
    cuts, defaults = parameters["mip-limits:cuts"], {n: p.default for n, p in parameters.items()}
    assert (cuts.kind, cuts.low, cuts.high, cuts.log) == ("integer", 1, 1000, True)
    assert list(defaults.values()) == [0.3, 10, "swap", "mid"]
    for move in ("swap", "shift", "two words"):
        for depth in ("low", "mid", "high"):
            active = rules.active(defaults | {"@1:F:move": move, "depth": depth})
            assert (cuts.name in active) == (move != "swap" and depth != "low")
            assert bool(rules.broken(active)) == ((move, depth) == ("shift", "high"))


def test_a_scenario_runs_as_it_is(cli, shared_ray, write_files, tmp_path):
    write_files(FILES | {"aclib/abort": ""})
    status, _, err = cli("run", SCENARIO, "--out", "out", "--no-tracking")
    assert (status, "asked for the study to stop" in err, "no licence" in err) == (1, True, True)
    for name in ("abort", "calls"):
        Path("aclib", name).unlink()
    status, out, err = cli("run", SCENARIO, "--out", "out", "--no-tracking")
    assert (status, "no effect here: feature_file" in err, "switches: -x 0." in out) == (
        0,
        True,
        True,
    )
    calls = [line.split("\t")[:-1] for line in Path("aclib/calls").read_text().splitlines()]
    assert {tuple(call[:3]) for call in calls} == {
        ("--flag", str(tmp_path / "aclib" / "a.cnf"), "SAT"),
        ("--flag", "b.cnf", "0"),
        ("--flag", "c.cnf", "0"),
    }
    assert calls[0][3:5] == ["20.0", "2147483647"]
    assert calls[0][6:] == ["-x", "0.3", "-@1:F:move", "swap", "-depth", "mid"]
    rows, winner = tuning.load("out"), json.loads(Path("out/winner.json").read_text())
    assert (set(rows.status), rows.objective.max() in (16, 200)) == ({"ok", "capped"}, True)
    assert winner["params"]["x"] == pytest.approx(0.8, abs=0.08)
    assert (winner["evidence"]["cutoff"], winner["evidence"]["penalty"]) == (20, 10)


NO_INSTANCES = {
    "scenario.txt": """
        use-instances = false
        instances = ignored.txt
        numberOfRunsLimit = 40
        runObj = QUALITY
        pcs-file = p.pcs
        algo = sh wrapper
    """,
    "p.pcs": "x [0, 1] [0.1]",
    "wrapper": """
        echo "$1 $2" >> calls
        awk -v x="$7" 'BEGIN { print "Result for SMAC: SUCCESS, 0, 0, " 1 + (x - 0.8) ^ 2 ", 0" }'
    """,
}


def test_a_scenario_without_instances_runs(cli, shared_ray, write_files):
    write_files(NO_INSTANCES | {"scenario.txt": NO_INSTANCES["scenario.txt"] + "deterministic = 1"})
    status, out, _ = cli("run", "scenario.txt", "--dry-run")
    assert (status, " 40 runs" in out) == (0, True)
    assert cli("run", "scenario.txt", "--out", "out", "--no-tracking").status == 0
    assert set(Path("calls").read_text().splitlines()) == {"no_instance 0"}
    assert json.loads(Path("out/winner.json").read_text())["params"]["x"] > 0.5


@pytest.fixture
def translated(write_files, tmp_path):
    def content(lines, **files):
        write_files(FILES | {SCENARIO: FILES[SCENARIO] + lines} | files)
        return smac_scenario.study_of(tmp_path / SCENARIO).content

    return content


@pytest.mark.parametrize(
    ("names", "value"),
    [
        ("runcount-limit totalNumRunsLimit numRunsLimit numberOfRunsLimit", 41),
        ("cputime-limit tunertime-limit tuner-timeout tunerTimeout", 500),
        ("wallclock-limit runtime-limit runtimeLimit wallClockLimit", 500),
        ("algo-cutoff-time target-run-cputime-limit cutoffTime", 7),
        ("intra-obj intra-instance-obj overall-obj intraInstanceObj", "MEAN1000"),
        ("instances instance-dir instanceFile i", "scenarios"),
        ("adaptive-capping ac adaptiveCapping", "false"),
        ("retry-crashed-count retryCrashedRunCount retryTargetAlgorithmRunCount", 2),
        ("num-run numRun seed", 5),
    ],
)
def test_the_names_of_an_option_mean_the_same(translated, names, value):
    first, *others = (translated(f"{name} = {value}") for name in names.split())
    assert (first != translated(""), others) == (True, [first] * len(others))


def test_other_names_of_options_without_effect(translated, capsys):
    names = "instanceFeatureFile outputDirectory runGroupName doValidation numIterations "
    names += "checkInstanceFilesExist maxRunsForIncumbent frac_rawruntime numTrees share-run-data"
    assert translated("\n".join(f"{name} = 1" for name in names.split())) == translated("")
    assert set(names.split()) <= set(capsys.readouterr().err.replace(",", " ").split())


@pytest.mark.parametrize(
    ("option", "listed", "expected"),
    [
        ("test_instance_file", "7 a.cnf SAT\n8 b.cnf", ["a.cnf SAT", "b.cnf"]),
        ("test_instance_file", '"7","a.cnf"', ["a.cnf"]),
        ("test_instance_file", "7 easy\n8 hard", ["7 easy", "8 hard"]),
        ("test_instance_seed_file", "7 easy\n8 hard", ["easy", "hard"]),
        ("test_instance_seed_file", "a.cnf SAT\nb.cnf", ["a.cnf SAT", "b.cnf"]),
        ("instance-suffix = \\.cnf\ntest-instances = . #", "", ["a.cnf"]),
    ],
)
def test_a_list_is_read_by_its_form(translated, tmp_path, option, listed, expected):
    found = translated(f"{option} = list", **{"aclib/list": listed})["test_instances"]
    assert [each["arguments"].removeprefix(f"{tmp_path}/aclib/") for each in found] == expected


@pytest.mark.parametrize(
    ("name", "line", "message"),
    [
        ("scenario", "overall_obj = median", "scenario.txt:11: overall_obj: only mean"),
        ("scenario", "cutof_time = 3", "scenario.txt:11: .* did you mean 'cutoff_time'"),
        ("scenario", "cutoff_time = soon", "scenario.txt:11: cutoff_time: expected a finite"),
        ("scenario", "cutoff_time = max", "scenario.txt:4: run_obj: runtime needs a cutoff_time"),
        ("scenario", "ta_run_limit = max", "scenario.txt: there is no budget"),
        ("scenario", "algo = gone", "scenario.txt:11: algo: no program 'gone'"),
        ("scenario", "algo = cd x; ./y", "scenario.txt:11: algo: no shell is used"),
        ("scenario", "instances = gone", "scenario.txt:11: instances: there is no file"),
        ("scenario", "inter-obj = mean10", "scenario.txt:11: inter-obj: only mean"),
        ("scenario", "use-instances = no way", "scenario.txt:11: use-instances: expected true"),
        ("scenario", "numberOfRunLimit = 3", "did you mean 'numberOfRunsLimit'"),
        ("scenario", "retry-crashed-count = -1", "scenario.txt:11: retry-crashed-count: "),
        ("scenario", "retry-crashed-count = max", "scenario.txt:11: retry-crashed-count: "),
        ("scenario", "i = .\ninstance-regex = (", "scenario.txt:12: instance-regex: this is no"),
        ("scenario", "i = .\ninstance-suffix = lp", "scenario.txt:12: .* ends in 'lp'"),
        ("params", "y real [0, 1] [2]", "params.txt:8: y: 2.0 is out of range"),
        ("params", "y real [0, 1]", "params.txt:8: expected 'name real"),
        ("params", "x | dept == low", "params.txt:8: unknown parameter 'dept'; did you mean"),
        ("params", "x | depth == huge", "params.txt:8: unknown depth value 'huge'"),
        ("params", "x | @1:F:move > swap", "params.txt:8: the values of @1:F:move have no order"),
        ("params", "{depth=mid}", "params.txt:8: this forbids the defaults"),
    ],
)
def test_bad_files_are_named(write_files, tmp_path, name, line, message):
    changed = f"aclib/scenarios/mine/{name}.txt"
    write_files(FILES | {changed: FILES[changed] + line})
    with pytest.raises(InputError, match=message):
        load_study(tmp_path / SCENARIO)
