"""A wrapper's TIMEOUT may come with a true quality, or with a placeholder."""

import json
import re
from pathlib import Path

import pytest

import tuning

WRAPPER = """#!/bin/sh
awk -v x="$7" 'BEGIN { x += 0
  if (x < 2) print "Result of algorithm run: TIMEOUT, 5, 0, -1, 0"
  else print "Result of algorithm run: SAT, 1, 0,", 10 + (x - 5) ^ 2 ", 0" }'
"""
SCENARIO = "algo = ./wrapper\nparamfile = a.pcs\nrun_obj = quality\nruncount_limit = 40\n"
FILES = {"wrapper": WRAPPER, "a.pcs": "x real [0, 10] [9]", "cases": "a\nb\nc\nd\ne\nf\n"}
RUN = ["--out", "out", "--no-tracking", "--workers", 2]


def winner():
    return json.loads(Path("out/winner.json").read_text())["params"]["x"]


@pytest.mark.parametrize("instances", ["instance_file = cases", ""])
def test_the_verdict_says_so_and_they_can_count_as_failures(
    cli, write_files, shared_ray, instances
):
    write_files(FILES | {"scenario.txt": SCENARIO + instances})
    out = cli("run", "scenario.txt", *RUN).out
    assert (winner() < 2, "--fail-timeouts" in out) == (True, True)
    assert re.search(r"All of the winner's \d+ runs and none of the defaults' .* TIMEOUT", out)
    rows = tuning.load("out")
    assert list(rows.reported_status) == ["TIMEOUT" if x < 0 else "SAT" for x in rows.objective]
    assert "reported TIMEOUT" in cli("report", "out").out
    if instances:
        out = cli("run", "scenario.txt", *RUN, "--fail-timeouts").out
        assert (winner(), "TIMEOUT" in out) == (pytest.approx(5, abs=0.5), False)


def test_a_sweep_says_so_too_and_old_code_does_not_undo_the_key(
    cli, write_files, write_study, shared_ray
):
    write_files(FILES)
    entry = {"wrapper": "./wrapper", "parameters": "a.pcs", "params": {"x": [1, 5]}}
    write_study({"instances": {"arguments": "a"}, "seeds": 2, "algorithms": entry})
    said = "TIMEOUT was reported by all of the 2 runs of wrapper x=1."
    assert said in cli("run", "study.json", *RUN).out
    assert said in cli("report", "out").out
    entry["fail_timeouts"] = True
    write_study({"instances": {"arguments": "a"}, "seeds": 2, "algorithms": entry})
    _, out, err = cli("run", "study.json", *RUN, "--keep-old-code")
    assert ("2 runs done and 2 reused" in err, "x=5 ranks first" in out) == (True, True)
    assert list(tuning.load("out").status[-2:]) == ["timeout"] * 2
    assert "x=5 ranks first" in cli("report", "out").out


def test_the_flag_needs_a_wrapper(cli):
    status, _, err = cli("run", "demo-sweep", "--dry-run", "--fail-timeouts")
    assert (status, "is for the wrappers of SMAC" in err) == (2, True)
