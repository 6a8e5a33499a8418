import numpy as np
import pytest
from scipy import stats

from tests.paths import SAMPLES
from tuning.loading.study_file import load_study
from tuning.report.tuning_summary import verdict_text
from tuning.search.validation import compare, judge, judge_mean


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


def test_a_loss_on_an_easy_instance_does_not_hide_a_fall_in_the_mean_cost():
    defaults = np.array([1.0, *np.linspace(900, 1100, 11)])
    costs = np.stack([defaults, [15.0, *(0.6 * defaults[1:] + np.arange(11))]], axis=1)[:, None]
    mean, relative = compare(costs, "mean"), compare(costs, "relative")
    assert (mean["verdict"], relative["verdict"]) == ("gain", "no clear gain")
    assert mean["gain_pct"] == pytest.approx(100 * (1 - 6670 / 11001))
    assert (mean["other_gain_pct"], relative["other_gain_pct"]) == (
        relative["gain_pct"],
        mean["gain_pct"],
    )
    said = " ".join(verdict_text(mean))
    assert "the fall in the mean cost, from 916.75 to 555.833" in said
    assert "`tune.gain: relative`, the gain is -80.4%" in said
    assert "relative to each instance's own cost" in " ".join(verdict_text(relative))


@pytest.mark.parametrize("sign", [1, -1])
def test_an_even_gain_is_clear_on_instances_of_any_size(sign):
    sizes = sign * 10.0 ** np.arange(6)
    found = judge_mean(sizes, sizes - 0.1 * abs(sizes))
    assert (found["verdict"], found["interval_pct"]) == ("gain", pytest.approx([10, 10]))


@pytest.mark.parametrize(
    ("keys", "gain"),
    [({}, "mean"), ({"problem": "weber"}, "relative"), ({"gain": "relative"}, "relative")],
)
def test_an_own_solver_is_validated_on_its_mean_cost(keys, gain):
    tune = {"algorithm": {"command": ["echo", "{x}"], "space": {"x": {"low": 0, "high": 1}}}}
    instance = {"file": str(SAMPLES / "towns.csv")}
    instance |= {"facilities": 1} if "problem" in keys else {}
    study = {"problem": keys.get("problem"), "instances": instance, "budget": {"seconds": 1}}
    study["tune"] = tune | {"runs": 9, "gain": keys.get("gain")}
    assert load_study(study).work.gain == gain


@pytest.mark.parametrize(
    ("gain", "decades"), [("relative", 6), ("mean", 0), ("mean", 1), ("mean", 6)]
)
@pytest.mark.parametrize("failure_share", [0.0, 0.2])
@pytest.mark.parametrize("instances", [2, 8])
def test_equal_sides_gain_no_more_often_than_the_level_allows(
    instances, failure_share, gain, decades
):
    """Each side has its own luck on each instance, which more seeds do not average away."""
    rng, claims = np.random.default_rng(1), 0
    for _ in range(400):
        luck = 0.02 * rng.standard_normal((instances, 1, 2)) + 0.01 * rng.gamma(
            1, size=(instances, 5, 2)
        )
        costs = 10 ** rng.uniform(0, decades, (instances, 1, 1)) * np.exp(luck)
        costs[rng.random(costs.shape) < failure_share] = np.inf
        claims += compare(costs, gain)["verdict"] == "gain"
    assert claims <= 0.05 * 400
