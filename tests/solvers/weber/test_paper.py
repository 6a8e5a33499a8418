"""Figures and rules of Drezner, Brimberg, Mladenović and Salhi (2015)."""

import numpy as np
import pytest

import solvers
from solvers.weber.genetic import merge_along_line
from solvers.weber.imp import Imp
from solvers.weber.vns import shake_share

TABLE_1 = [6.7, 8.5, 10.4, 11.6, 11.6, 10.4, 8.5, 6.7, 5.2, 4.1, 3.3, 2.6, 2.2, 1.8, 1.5, 1.3, 1.1, 1.0, 0.8, 0.7]  # fmt: skip  # noqa: E501
TABLE_2 = [13.6, 16.7, 16.7, 13.6, 9.8, 6.9, 5.0, 3.7, 2.8, 2.2, 1.7, 1.4, 1.2, 1.0, 0.8, 0.7, 0.6, 0.6, 0.5, 0.4]  # fmt: skip  # noqa: E501


def percentages(m, ratio, shake):
    draws = (np.arange(100_000) + 0.5) / 100_000
    return np.bincount([int(20 * shake_share(u, m, ratio, shake)) for u in draws]) / 1000


def test_the_density_gives_table_1():
    assert percentages(0.2, 2.0, "density") == pytest.approx(TABLE_1, abs=0.051)


def test_the_density_gives_table_2():
    assert percentages(0.1, 1.5, "density") == pytest.approx(TABLE_2, abs=0.051)


def test_the_transformation_is_equation_11():
    assert shake_share(0.7, 0.2, 2.0, "transform") == pytest.approx(
        0.7 / 16 * (25 * 0.49 - 10.5 + 6)
    )
    assert percentages(0.2, 2.0, "transform")[:3] == pytest.approx([20, 20, 10.3], abs=0.051)


@pytest.mark.parametrize("shake", ["transform", "density"])
@pytest.mark.parametrize("ratio", [1.0, 1.0 + 1e-9])
def test_a_ratio_of_one_is_uniform(shake, ratio):
    assert percentages(0.2, ratio, shake) == pytest.approx([5] * 20, abs=0.01)


def test_an_offspring_takes_each_side_of_the_line_from_one_parent():
    first = np.array([[x, 0.0] for x in (4, 0, 3, 1, 2)])
    child = merge_along_line(first, first + np.array([0, 1]), angle=0.0)
    assert child.tolist() == [[0, 0], [1, 0], [2, 1], [3, 1], [4, 1]]


@pytest.fixture
def easy():
    """Three distant towns: the first descent is optimal, and no later step gains."""
    rng = np.random.default_rng(0)
    points = np.repeat([[0, 0], [100, 0], [0, 100]], 10, axis=0) + rng.random((30, 2))
    return solvers.read(points, "weber", facilities=3)


@pytest.mark.parametrize(
    ("name", "evaluations"),
    [
        ("imp", 100),
        ("bvns", 100 + 50 * 3),
        ("dvns", 100 + 50 * 3),
        ("ga", 100 + 30 * 3 // 5),
        ("comb", 100 + 30 * 3 // 5 + 50 * 3),
    ],
)
def test_stopping_rules(easy, name, evaluations):
    assert solvers.solve(easy, name, preset="paper").evaluations == evaluations


def test_bvns_shakes_in_order_up_to_p(easy, monkeypatch):
    solvers.solve(easy, "bvns", evaluations=1)  # so that the warm-up is not recorded
    strengths, shake = [], Imp.from_shake
    monkeypatch.setattr(Imp, "from_shake", lambda *args: strengths.append(args[2]) or shake(*args))
    solvers.solve(easy, "bvns", params={"patience": 2})
    assert strengths == [1, 2, 3, 1, 2, 3]


@pytest.mark.parametrize("name", ["dvns", "ga", "splice"])
def test_reaches_a_best_known_value_of_table_3(public_file, name):
    instance = solvers.read(public_file("p654.tsp"), "weber", facilities=50)
    found = solvers.solve(instance, name, preset="paper")
    assert found.objective == pytest.approx(29338.0106, abs=5e-5)
