"""A search that learns from earlier studies."""

import json
from pathlib import Path

import pytest

import tuning

MODULE = """
import random
def cost(instance, seed, x, y, move):
    noise = random.Random(f"{instance} {seed} {x} {y} {move}").gauss(0, 0.002)
    return int(instance) * (1 + (x - 0.7) ** 2 + (y - 0.2) ** 2 + (move != "shift") / 10 + noise)
"""
SPACE = {
    "x": {"low": 0, "high": 1, "default": 0.1},
    "y": {"low": 0, "high": 1, "default": 0.9},
    "move": {"choices": ["swap", "shift", "flip"]},
}


@pytest.fixture
def run(cli, shared_ray, write_files, write_study):
    write_files({"mine.py": MODULE})

    def run_study(out, runs, first=1, space=SPACE, flags=(), **tune):
        algorithm = {"function": "mine:cost", "space": space}
        write_study(
            {
                "instances": {"arguments": list(range(first, first + 4))},
                "test_instances": {"arguments": list(range(first + 4, first + 7))},
                "budget": {"evaluations": 1},
                "seeds": 1,
                "tune": {"algorithm": algorithm, "runs": runs} | tune,
            }
        )
        return cli("run", "study.json", "--out", out, "--no-tracking", *flags)

    return run_study


def winner_of(folder):
    return json.loads(Path(folder, "winner.json").read_text())


@pytest.mark.slow
def test_folders_and_exports_teach_where_ranges_and_instances_have_changed(run, cli):
    assert run("first", 200).status == 0
    changed = SPACE | {"x": {"low": 0, "high": 2, "default": 0.1}}
    changed |= {
        "y": {"low": 0.3, "high": 1, "default": 0.9},
        "move": {"choices": ["swap", "shift"]},
    }
    best = {"x": pytest.approx(0.7, abs=0.1), "y": pytest.approx(0.3, abs=0.05), "move": "shift"}
    cli("export", "first", "--out", "tuned.json")
    for out, source in [("by folder", "first"), ("by export", "tuned.json")]:
        assert run(out, 16, 20, changed, start_from=[source]).status == 0
        assert winner_of(out)["params"] == best
        assert winner_of(out)["evidence"]["validation"]["held_out"]
        tried = list(map(json.loads, tuning.load(out).params))
        assert all(each["y"] >= 0.3 and each["move"] != "flip" for each in tried)
    assert winner_of("by folder")["evidence"]["search"]["earlier_trials"] > 30

    assert "were also searched on" in run("leaky", 16, -3, start_from="tuned.json").out

    for count in ("", "0 runs done"):  # from its own folder, and then once more
        status, _, err = run("first", 16, 20, changed, start_from="first")
        assert (status, count in err, winner_of("first")["params"]) == (0, True, best)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("{", "not valid JSON"),
        ("{}", "this is not an export"),
        ('{"params": {"z": 1}}', "none of the parameters that are searched here, but z"),
        (None, "study folder"),
    ],
)
@pytest.mark.parametrize("flags", [[], ["--dry-run"]])
def test_what_cannot_teach_is_refused_before_any_run(run, content, message, flags):
    Path("other").mkdir() if content is None else Path("other").write_text(content)
    status, _, err = run("out", 9, flags=flags, start_from="other")
    assert (status, message in err, Path("out").exists()) == (2, True, False)
