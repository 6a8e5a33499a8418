import numpy as np
import pytest
from scipy import stats

from tuning.search.validation import compare, judge


@pytest.mark.parametrize(
    ("gains", "verdict"),
    [([1, 2, 1.5], "gain"), ([-1, -2, -1.5], "loss"), ([1, -1, 2], "no clear gain")],
)
def test_verdicts(gains, verdict):
    judged = judge(gains)
    assert judged["verdict"] == verdict
    assert judged["interval_pct"] == pytest.approx(
        stats.ttest_1samp(gains, 0).confidence_interval()
    )


def test_one_instance_gives_no_verdict():
    assert judge([5.0]) == {"verdict": "too few instances", "gain_pct": 5.0}


@pytest.mark.parametrize(
    ("winner", "failing", "verdict"),
    [
        (9, np.s_[0, :, 1], "loss"),
        (9, np.s_[0, 0, 1], "no clear gain"),
        (9, np.s_[0, 0, 0], "gain"),
        (10, np.s_[:, :3, 0], "gain"),
        (9, np.s_[:], "runs failed"),
    ],
)
def test_failures_come_before_costs(winner, failing, verdict):
    costs = np.tile([10.0, winner], (6, 5, 1))
    costs[failing] = np.inf
    assert compare(costs)["verdict"] == verdict


@pytest.mark.parametrize("failure_share", [0.0, 0.2])
@pytest.mark.parametrize("instances", [2, 8])
def test_equal_sides_gain_no_more_often_than_the_level_allows(instances, failure_share):
    """Each side has its own luck on each instance, which more seeds do not average away."""
    rng, claims = np.random.default_rng(1), 0
    for _ in range(400):
        luck = 0.02 * rng.standard_normal((instances, 1, 2)) + 0.01 * rng.gamma(
            1, size=(instances, 5, 2)
        )
        costs = 10 ** rng.uniform(0, 6, (instances, 1, 1)) * np.exp(luck)
        costs[rng.random(costs.shape) < failure_share] = np.inf
        claims += compare(costs)["verdict"] == "gain"
    assert claims <= 0.05 * 400
