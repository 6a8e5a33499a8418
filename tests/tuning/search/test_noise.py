"""Many searches on costs that mislead: with no effect at all, or with rare, very bad runs."""

import math

import pytest

from solvers import Real
from tests.tuning.search.instant import SPACE, Executor, noise, scaled
from tuning.search.tuner import search
from tuning.search.validation import validate
from tuning.study.rules import read_rule

pytestmark = pytest.mark.slow


def test_where_no_parameter_matters_a_gain_is_claimed_within_the_level(task_of):
    verdicts = []
    for seed in range(40):
        executor = Executor(lambda run: 10.0**run.instance.data * math.exp(0.1 * noise(run)))
        task = task_of(24, [Real("idle", seed / 40, 0.0, 1.0)], seed=seed)
        # Whatever the search makes of noise is validated, and so is the luckiest trial.
        winner = search(task, executor).winner
        luckiest = min(executor.runs, key=noise).configuration
        verdicts += [validate(task, each, executor)["verdict"] for each in (winner, luckiest)]
    assert verdicts.count("gain") <= 0.05 * len(verdicts)
    assert verdicts.count("no clear gain") >= 30


@pytest.mark.parametrize("luck", [math.exp, lambda draw: 1 + draw / 20 + 30 * (draw > 1.9)])
def test_where_no_parameter_matters_the_accounts_say_so(task_of, luck):
    claims = 0
    for seed in range(20):
        executor = Executor(lambda run: 10.0**run.instance.data * luck(noise(run)))
        evidence = search(task_of(100, seed=seed), executor).evidence
        is_claimed = any(evidence["importance"].values())
        assert is_claimed == (len(evidence["unclear"]) < len(SPACE))
        assert is_claimed or not any(step["is_clear"] for step in evidence["ablation"])
        claims += is_claimed
    assert claims <= 1


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("is_risky", ["move == 'shift'", "rate < 0.5", "idle > 0.4"])
def test_rare_very_bad_runs_lose_a_configuration_its_lead(task_of, is_risky, seed):
    rule = read_rule(is_risky, {each.name: each for each in SPACE})

    def cost(run):  # one risky run in 25 costs four times as much
        is_bad = rule.holds(run.configuration.params) and (1000 * noise(run)) % 1 < 0.04
        return scaled(run) * (4 if is_bad else 1)

    assert not rule.holds(search(task_of(500, seed=seed), Executor(cost)).winner.params)
