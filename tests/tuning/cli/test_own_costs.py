"""A user's own convex cost on the command line and in studies."""

import functools
import json
import sys

import numpy as np
import pandas as pd
import pytest

import tuning

MODULE = """import numpy as np

FACTOR = 2


def doubled(sites, objects):
    return FACTOR * np.hypot(*(sites - objects.xy).T)
"""
STUDY = """problem: weber
instances: [{file: ../towns.csv, facilities: 2, cost: "own_costs:doubled"}]
algorithms: [multistart, vns]
"""


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "towns.csv").write_text("x,y\n0,0\n3,0\n90,0\n90,4\n")
    yield
    sys.modules.pop("own_costs", None)


def test_solve_and_verify(cli, tmp_path):
    (tmp_path / "own_costs.py").write_text(MODULE)
    solve = ["solve", "towns.csv", "--problem", "weber", "--facilities", 2, "--algorithm", "vns"]
    cost = ["--cost", "own_costs:doubled"]
    assert cli(*solve, *cost, "--out", "s.json", "--out", "s.csv", "--plot", "m.html").status == 0
    assert pd.read_csv("s.csv").cost.sum() == pytest.approx(14)
    assert cli("verify", "towns.csv", "s.json", *cost).status == 0
    solution = json.loads((tmp_path / "s.json").read_text())
    solution["options"]["cost"] = cost[1]  # a solution cannot have code run
    (tmp_path / "s.json").write_text(json.dumps(solution))
    assert "give --cost" in cli("verify", "towns.csv", "s.json").err


def test_a_study_file_sends_its_cost_and_notes_a_change(cli, shared_ray, tmp_path):
    (folder := tmp_path / "study").mkdir()
    (folder / "s.yaml").write_text(STUDY)
    for factor, done in [(2, 2), (2, 0), (30, 2)]:
        (folder / "own_costs.py").write_text(MODULE.replace("= 2", f"= {factor}"))
        sys.modules.pop("own_costs", None)
        assert f"{done} runs done" in cli("run", "study/s.yaml", "--no-tracking", "--out", "o").err
    assert sorted(tuning.load("o").objective) == pytest.approx([14, 14, 210, 210])


def test_a_mapping_takes_functions(cli, shared_ray):
    def scaled(factor, sites, objects):
        return factor * np.hypot(*(sites - objects.xy).T)

    costs = [functools.partial(scaled, factor) for factor in (1, 3)]
    entry = {"file": "towns.csv", "facilities": 2, "cost": costs}
    study = {"problem": "weber", "instances": [entry], "algorithms": ["multistart"]}
    runs = tuning.load(tuning.run(study, out="o", tracking=False))
    assert sorted(runs.objective) == pytest.approx([7, 21])
    assert runs.instance.nunique() == 2
