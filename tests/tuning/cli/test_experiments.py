"""The two experiments of van Heiningen et al."""

import pandas as pd
import pytest

import solvers

SQUARE = "x,y\n0,0\n0,8\n8,0\n8,8\n"


def test_the_grid_has_the_length_from_each_place(cli, tmp_path):
    (tmp_path / "square.csv").write_text(SQUARE)
    sizes = ["--side", 3, "--span", 1, "--seeds", 1, "--vehicle-capacity", 1]
    status, out, _ = cli("experiment", "depot-grid", "square.csv", *sizes)
    assert (status, out) == (0, "shortest: 45.254834\ndepot: 4, 4\n")
    lengths = pd.read_csv("depot-grid.csv").round(3).set_index(["x", "y"]).length
    assert (len(lengths), lengths[0, 0]) == (9, pytest.approx(32 + 16 * 2**0.5, abs=1e-3))
    assert (tmp_path / "depot-grid.png").read_bytes().startswith(b"\x89PNG")


def test_convergence_is_the_mean_of_shorter_runs(cli, tmp_path):
    points = solvers.generate("uniform", "routing", customers=15).data.xy
    pd.DataFrame(points, columns=["x", "y"]).to_csv("towns.csv", index=False)
    sizes = ["--rounds", 5, "--seeds", 2, "--vehicle-capacity", 4, "--out", "c.svg"]
    assert cli("experiment", "convergence", "towns.csv", *sizes).status == 0
    table = pd.read_csv("c.csv", index_col="evaluations")
    instance = solvers.read("towns.csv", "planar-lrp", vehicle_capacity=4)
    for name, count in [("weiszfeld", 1), ("weiszfeld", 2), ("es", 5)]:
        runs = [solvers.solve(instance, name, seed=seed, evaluations=count) for seed in (1, 2)]
        assert table[name][count] == pytest.approx(sum(run.objective for run in runs) / 2)
    assert "routing evaluations" in (tmp_path / "c.svg").read_text()


@pytest.mark.parametrize(
    ("out", "message"), [("square.png", "overwrite the instance"), ("a.jpg", "must end in")]
)
def test_a_bad_name_is_refused_first(cli, tmp_path, out, message):
    (tmp_path / "square.csv").write_text(SQUARE)
    assert message in cli("experiment", "convergence", "square.csv", "--out", out).err
