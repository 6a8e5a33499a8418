"""The verdict of a whole study of a user's command."""

import json
from pathlib import Path

import pytest

# Raising x saves up to 40% on the hard instances, and costs a little on the easy one.
SOLVER = """#!/bin/sh
awk -v size="$1" -v x="$2" 'BEGIN { print size == 1 ? 1 + 14 * x : size * (1 - 0.4 * x) }'
"""
HARD = range(900, 1101, 20)


def test_it_is_of_the_mean_cost_and_says_so(cli, write_files, write_study, shared_ray):
    write_files({"solver": SOLVER})
    space = {"x": {"low": 0.0, "high": 1.0, "default": 0.0}}
    algorithm = {"command": ["./solver", "{instance}", "{x}"], "space": space}
    write_study(
        {
            "instances": {"arguments": ["500", "700"]},
            "test_instances": {"arguments": [str(size) for size in (1, *HARD)]},
            "seeds": 1,
            "budget": {"evaluations": 1},
            "tune": {"algorithm": algorithm, "runs": 40, "deterministic": True},
        }
    )
    status, out, err = cli("run", "study.json", "--out", "out", "--no-tracking")
    assert status == 0, err
    winner = json.loads(Path("out/winner.json").read_text())
    x, validation = winner["params"]["x"], winner["evidence"]["validation"]
    assert (x > 0.5, validation["verdict"]) == (True, "gain")
    fall = (0.4 * sum(HARD) - 14) * x / (1 + sum(HARD))
    assert validation["gain_pct"] == pytest.approx(100 * fall, abs=0.01)
    assert "the fall in the mean cost" in out
