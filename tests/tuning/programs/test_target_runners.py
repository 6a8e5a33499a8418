"""How target runners and wrappers are called, and how their answers are read."""

import json
import math
import shlex
from collections import defaultdict
from pathlib import Path

import pytest

import tuning
from tuning.programs import solver_output
from tuning.programs.processes import Ended

RECORDING = '#!/bin/sh\nprintf "%s\\t" "$0" "$@" >> calls; echo >> calls\n'
FILES = {
    "parameters.txt": 'x "--x " r (0, 1)\nhow "--how=" c (a, b)',
    "list": "one --note 'two words'\n",
    "target-runner": RECORDING + "echo 1 0.5\n",
}
BASE = "trainInstancesFile = 'list'\nmaxExperiments = 12\n"
INSTANCE, SWITCHES = ["one", "--note", "two words"], ["--x", "0.5", "--how=a"]


def calls_in(name="calls"):
    return [line.split("\t")[:-1] for line in Path(name).read_text().splitlines()]


@pytest.mark.parametrize(
    ("printed", "told"),
    [
        ("7", (7, None)),
        ("7 0.5", (7, 0.5)),
        (" 7\r\n\r\n0.5", (7, 0.5)),
        ("-1e3\t2", (-1000, 2)),
        ("Inf 2", (math.inf, 2)),
        ("solving\n7", (7, None)),
        ("solving\n3\n7 0.5", (7, 0.5)),
        ("solving\n7\n0.5", "'7' or '0.5' could be the cost"),
        ("1\n2\n3", "'2' or '3' could be the cost"),
        ("1 2 3", "did not print 'cost' or 'cost time'"),
        ("1_0", "did not print"),
        ("7 -1", "its time is -1"),
        ("", "it printed nothing"),
    ],
)
def test_a_runners_output_is_a_cost_and_maybe_a_time(printed, told):
    report = solver_output.cost_and_time(Ended(printed, "", 0.0))
    assert told in report.fault if isinstance(told, str) else report[:3] == (*told, None)


@pytest.mark.parametrize(
    ("line", "wants_time", "told"),
    [
        ("Result of this algorithm run: SUCCESS, 1.5, 0, 9, 1", True, (1.5, 1.5, None, False)),
        ("Result for ParamILS: UNSAT, 1.5, -1, 9, 1, a, b", False, (9, 1.5, None, False)),
        ("Result for SMAC: TIMEOUT, 1.5, 0, 9, 1", True, (1.5, 1.5, None, True)),
        ("Result for SMAC: TIMEOUT, 1.5, 0, 9, 1", False, (9, 1.5, None, False)),
        ('Result of this algorithm run: {"status": "SAT", "cost": 9}', False, (9, None, None)),
        ("Result for SMAC: CRASHED, 1.5, 0, 9, 1", True, "it reported 'CRASHED"),
        ("Result for SMAC: FINE, 1.5, 0, 9, 1", True, "cannot read its result"),
        ("Result for SMAC: {", True, "cannot read its result"),
        ("7", True, "printed no line 'Result of"),
    ],
)
def test_a_wrappers_result_line(line, wants_time, told):
    report = solver_output.result_line(
        Ended(f"c noise\n{line}\nbye", "", 0.0), wants_time=wants_time
    )
    assert told in report.fault if isinstance(told, str) else report[: len(told)] == told


@pytest.mark.parametrize(
    ("lines", "form"),
    [
        ("", ["ID", "1", "SEED", *INSTANCE, *SWITCHES]),
        ("boundMax = 5", ["ID", "1", "SEED", *INSTANCE, "5", *SWITCHES]),
        (
            "targetCmdline = \"-s={seed} {bound} 'a b' '' {targetRunnerArgs} -i {instance}\"",
            ["-s=SEED", "a b", "", *SWITCHES, "-i", *INSTANCE],
        ),
        ("targetRunnerLauncher = 'sh'", ["ID", "1", "SEED", *INSTANCE, *SWITCHES]),
        (
            "targetRunnerLauncher = 'sh'; targetCmdline = '-e {targetRunner} {targetRunnerArgs}'",
            SWITCHES,
        ),
        (
            "targetRunnerLauncher = 'sh'\n"
            "targetRunnerLauncherArgs = '-e {targetRunner} first {targetRunnerArgs}'",
            ["first", "ID", "1", "SEED", *INSTANCE, *SWITCHES],
        ),
    ],
)
def test_a_dry_run_shows_the_first_call(cli, shared_ray, write_files, lines, form):
    write_files(FILES | {"scenario.txt": BASE + lines})
    shown = shlex.split(cli("run", "scenario.txt", "--dry-run").out.splitlines()[-1])
    assert not Path("calls").exists()
    assert cli("run", "scenario.txt", "--out", "out", "--no-tracking").status == 0
    first, rows = calls_in()[0], tuning.load("out")
    assert shown[-len(first) :] == first
    words = [word.replace(str(rows.seed[0]), "SEED") for word in first[1:]]
    assert ["ID" if word.isdecimal() and len(word) > 3 else word for word in words] == form
    assert (set(rows.objective), set(rows.seconds)) == ({1}, {0.5})


@pytest.mark.parametrize(
    ("scenario", "parameters", "digits"),
    [("", "", 4), ("digits = 1", "", 1), ("digits = 3", "\n[global]\ndigits = 2", 2)],
)
def test_reals_have_their_digits_whoever_proposes_them(
    cli, shared_ray, write_files, scenario, parameters, digits
):
    write_files(FILES | {"parameters.txt": 'x "" r,log (0.1, 1)' + parameters})
    write_files({"scenario.txt": f"{BASE}maxExperiments = 60\n{scenario}"})
    assert cli("run", "scenario.txt", "--out", "out", "--no-tracking").status == 0
    assert max(len(call[-1].partition(".")[2]) for call in calls_in()) == digits


def test_runs_go_one_at_a_time_and_failed_ones_are_tried_again(cli, shared_ray, write_files):
    script = """#!/bin/sh
        mkdir lock || touch overlap; sleep 0.02; rmdir lock
        test -e "tried-$1-$3" && echo 1 || { touch "tried-$1-$3"; exit 1; }"""
    write_files(FILES | {"target-runner": script, "s.txt": BASE + "targetRunnerRetries = 1"})
    assert cli("run", "s.txt", "--out", "out", "--no-tracking").status == 0
    assert not Path("overlap").exists()


@pytest.mark.parametrize("budget", ["maxExperiments = 60", "maxExperiments = 0; maxTime = 30"])
def test_an_evaluator_sees_all_the_runs_on_its_instance(cli, shared_ray, write_files, budget):
    runner = """#!/bin/sh\nawk "BEGIN { print 1 + ($6 - 0.8) ^ 2 }" > "r-$1-$2-$3"; echo 0.5"""
    evaluator = """#!/bin/sh
        printf "%s\\t" "$@" >> calls; echo >> calls
        own=$1 on="$2-$3"; shift 5
        for id; do test -e "r-$id-$on" || exit 1; done
        cat "r-$own-$on"
    """
    scenario = f"{BASE}{budget}\ntargetEvaluator = 'judge'\nparallel = 2"
    files = {"target-runner": runner, "judge": evaluator, "list": "a\nb\n", "s.txt": scenario}
    write_files(FILES | files)
    for done in ("and 0 reused", "0 runs done"):
        status, _, err = cli("run", "s.txt", "--out", "out", "--no-tracking")
        assert (status, done in err) == (0, True)
    calls, on_pair = calls_in(), defaultdict(list)
    for own, _, seed, *_ in calls:
        on_pair[seed, _[0]].append(own)
    for _, _, seed, instance, count, *others in calls:
        assert (int(count), others) == (len(others), on_pair[seed, instance])
    assert (len(calls), set(tuning.load("out").seconds)) == (len(tuning.load("out")), {0.5})
    winner = json.loads(Path("out/winner.json").read_text())["params"]
    assert winner["x"] == pytest.approx(0.8, abs=0.08)
