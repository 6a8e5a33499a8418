"""A published method says when our own search had to mend its solution."""

import json

import numpy as np
import pytest

import solvers
import tuning

# Three full vehicles serve these only if two cross the map, which no construction tries.
ROWS = [[-50, 0, 6], [-50, 1, 6], [-50, 2, 8], [50, 0, 4], [50, 1, 4], [50, 2, 2]]


@pytest.mark.parametrize("name", ["savings", "savings-ants", "giant-tour"])
def test_a_fixed_fleet_needs_the_repair_and_a_free_one_does_not(name):
    rules = {"vehicle_capacity": 10, "depots": [[0, 0]]}
    free, fixed = (
        solvers.solve(solvers.read(ROWS, "routing", fleet=fleet, **rules), name, evaluations=20)
        for fleet in ("free", 3)
    )
    assert (free.fallback, free.unaided_objective) == (None, None)
    assert (fixed.feasible, fixed.fallback, fixed.unaided_objective) == (True, "repair", None)


def test_a_search_for_depots_passes_its_routers_fallback_on():
    instance = solvers.read(ROWS, "planar-lrp", vehicle_capacity=10, fleet=3)
    assert solvers.solve(instance, "es", evaluations=2).fallback == "repair"
    assert solvers.solve(instance, evaluations=500).fallback is None  # the moves are its own


def test_the_maps_result_is_kept_apart_from_the_repairs():
    total = solvers.generate("uniform", "planar-lrp", customers=40).data.demands.sum()
    rules = {"fleet": 4, "vehicle_capacity": total / 4 / 0.98}
    instance = solvers.generate("uniform", "planar-lrp", customers=40, **rules)
    results = [
        solvers.solve(
            instance, "som", preset="paper", params={"repair": "on"}, seed=seed, evaluations=count
        )
        for seed in range(12)
        for count in (1, 6)
    ]
    assert {result.fallback for result in results} == {None, "repair"}
    both = [result for result in results if result.unaided_objective]
    assert both
    assert all(each.fallback and each.objective < each.unaided_objective for each in both)
    for seed, repaired in enumerate(results[::2]):
        plain = solvers.solve(instance, "som", preset="paper", seed=seed)
        assert plain.feasible == (repaired.fallback is None)


def test_the_command_the_file_the_table_and_the_report_say_so(cli, shared_ray, tmp_path):
    np.savetxt("s.csv", ROWS, header="x y demand", comments="")
    rules = ["--vehicle-capacity", 10, "--fleet", 3, "--depot", "0,0", "--algorithm", "savings"]
    out = cli("solve", "s.csv", "--problem", "routing", *rules, "--out", "s.json").out
    assert "fallback: repair made this solution; savings alone found no feasible" in out
    assert json.loads((tmp_path / "s.json").read_text())["fallback"] == "repair"
    entry = {"file": "s.csv", "vehicle_capacity": 10, "fleet": 3, "depots": [[0, 0]]}
    study = {"problem": "routing", "instances": [entry], "algorithms": ["savings", "reweave"]}
    runs = tuning.load(tuning.run(study, out="o", tracking=False)).set_index("algorithm")
    assert runs.fallback.dropna().to_dict() == {"savings": "repair"}
    assert "In 1 of 1 runs of savings, the solution came from a fallback" in cli("report", "o").out
