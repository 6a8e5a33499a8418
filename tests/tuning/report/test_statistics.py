"""Worked examples, small enough to follow by hand."""

import math

import numpy as np
import pytest
from scipy import stats

from tuning.report import statistics


def test_friedman_without_ties():
    # The rank sums are 5, 8 and 11, so χ² = 12/(4·3·4)·(25 + 64 + 121) − 3·4·4 = 4.5.
    costs = np.array([[1, 2, 3], [10, 20, 30], [5, 4, 6], [0.1, 0.3, 0.2]])
    assert statistics.ranks(costs).mean(axis=0).tolist() == [1.25, 2.0, 2.75]
    assert statistics.friedman(costs) == pytest.approx((4.5, math.exp(-2.25)))


def test_friedman_with_ties_and_two_columns():
    costs = np.random.default_rng(1).integers(3, size=(12, 4)).astype(float)
    assert statistics.friedman(costs) == pytest.approx(tuple(stats.friedmanchisquare(*costs.T)))
    # It is then the sign test's approximation: (wins − losses)² / (wins + losses).
    two = np.array([[0.0, 1.0]] * 5 + [[1.0, 0.0], [1.0, 1.0 + 1e-12]])
    assert statistics.friedman(two).statistic == pytest.approx(16 / 6)
    assert statistics.friedman(np.ones((3, 3))) == (0, 1)


def test_wilcoxon_with_its_effect_and_interval():
    # Without the zero, the one loss has rank 2 of 6. Three of the 64 signings have a sum ≤ 2.
    leads = np.array([1.0, -2, 3, 4, 5, 6, 0])
    pair = statistics.compare_pair(np.column_stack((np.zeros(7), leads)), 0, 1)
    assert (pair.wins, pair.ties, pair.losses) == (5, 1, 1)
    assert (pair.p, pair.effect, pair.lead) == pytest.approx((6 / 64, (19 - 2) / 21, 17 / 7))
    assert pair.margin == pytest.approx(2.446912 * math.sqrt((91 - 17**2 / 7) / 6 / 7))
    same = statistics.compare_pair(np.ones((5, 2)), 0, 1)
    assert (same.p, same.effect, same.ties) == (1, 0, 5)


def test_holm():
    assert statistics.holm([0.01, 0.04, 0.03, 0.005], 4) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert statistics.holm([0.2, 0.01], 10) == pytest.approx([1.0, 0.1])


@pytest.mark.parametrize("columns", [2, 5, 25])
def test_the_least_sample_is_where_a_constant_winner_becomes_significant(columns):
    def best_p(blocks):
        costs = np.outer(np.arange(1.0, blocks + 1), np.arange(columns))
        return statistics.compare_pairs(costs)[0].adjusted_p

    least = statistics.least_blocks(columns)
    assert best_p(least) < 0.05 <= best_p(least - 1)
