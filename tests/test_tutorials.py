"""The tutorials, with the checkout's locatune. tests/install follows them from a wheel."""

import json
import sys
from pathlib import Path

import pandas as pd
import pytest

import solvers
import tuning
from tests.tutorials import assert_shown, follow

PROGRAMS = Path(sys.executable).parent


@pytest.mark.slow
def test_the_researcher_ends_with_a_table_in_which_tuning_has_helped(tmp_path):
    follow("researcher", tmp_path, PROGRAMS)
    ranking = pd.read_csv(tmp_path / "locatune-out/sweep/report/ranking.csv")
    order = ranking.configuration.tolist()
    assert order[0] == "splice"
    assert order.index("tuned jumps") < order.index("jumps moved=8")
    assert (
        "k-means++ (not checked)"
        in (tmp_path / "locatune-out/sweep/report/ranking.tex").read_text()
    )
    assert (tmp_path / "locatune-out/sweep/report/convergence.pdf").stat().st_size
    shares = pd.read_csv(tmp_path / "locatune-out/effects/report/sensitivity.csv")
    assert set(shares.parameter[:2]) == {"steps", "moved"}


@pytest.mark.slow
def test_the_analyst_ends_with_the_same_depots_from_a_csv_and_from_a_workbook(tmp_path):
    free, *_ = follow("analyst", tmp_path, PROGRAMS)
    assert "objective: 13745.66" in free
    choice = json.loads((tmp_path / "choice.json").read_text())
    assert choice["facility_names"] == ["Rugby depot", "Edinburgh", "Manchester"]
    pd.read_csv(tmp_path / "shops.csv").to_excel(tmp_path / "shops.xlsx", index=False)
    instance = solvers.read(tmp_path / "shops.xlsx", "weber", facilities=3)
    assert solvers.solve(instance).objective == pytest.approx(13745.66553)


@pytest.mark.slow
def test_a_problem_of_ones_own_is_swept_tuned_and_reported(tmp_path):
    follow("problem", tmp_path, PROGRAMS)
    code = [path.read_text() for path in (tmp_path / "binpack").glob("*.py")]
    assert len([line for text in code for line in text.splitlines() if line]) <= 60
    ranking = pd.read_csv(tmp_path / "locatune-out/sweep/report/ranking.csv")
    assert ranking.configuration[0] == "repack preset=tuned.json"
    runs = tuning.load(tmp_path / "locatune-out/sweep")
    assert list(runs.status) == ["ok"] * 60
    assert runs.objective.between(40, 50).all()  # the items fill 40 bins exactly


def test_shown_output_may_differ_in_its_numbers_and_its_cuts():
    shown = "a  1.5\n…\nb ranks … of 3.\n"
    assert_shown(shown, "a 20\nx\ny\nb ranks first of 4.\n")
    for printed in ("a 1.5\n", "c 1.5\nb ranks first of 3.\n"):
        with pytest.raises(AssertionError):
            assert_shown(shown, printed)
