"""The judgement of timed runs, on simulated ones whose truth is known."""

import numpy as np
import pandas as pd
import pytest

from tuning.archive import agreement


def judged(count, *, noise=0.0, speed=1.0, shift=1.0, seed=0, maximise=False, **changes):
    """A run's cost is 100 + 20 / (speed × seconds), with a relative noise."""
    rng, controls = np.random.default_rng(seed), []

    def objectives(size, work):
        costs = (100 + 20 / work) * (1 + noise * rng.standard_normal(size))
        return -costs if maximise else costs

    def control(rows, factor):
        controls.append(factor)
        return pd.Series(shift * objectives(len(rows), speed * factor), rows.index)

    rows = pd.DataFrame({"objective": objectives(count, 1.0)}).assign(
        **dict.fromkeys(["label", "algorithm", "params"], "a"),
        **dict.fromkeys(["evaluations", "budget_evaluations"], np.nan),
        position=0,
        status="ok",
        error=None,
        budget_seconds=1.0,
        kind=agreement.SECONDS,
        maximise=maximise,
    )
    again = rows.assign(objective=shift * objectives(count, speed), **changes)
    pairs = agreement.paired(agreement.with_seed_spread(rows), again)
    [found] = agreement.judgements(pairs, 2.0, control)
    return found.agrees, controls


@pytest.mark.parametrize("count", [3, 5, 30])
def test_noise_is_no_disagreement(count):
    assert all(judged(count, noise=0.05, seed=seed)[0] for seed in range(30))


@pytest.mark.parametrize("maximise", [False, True])
@pytest.mark.parametrize(("speed", "factor"), [(0.6, 2.0), (1.7, 0.5)])
def test_nor_is_another_speed(speed, factor, maximise):
    assert judged(30, noise=0.001, speed=speed, maximise=maximise) == (True, [factor])


@pytest.mark.parametrize("count", [1, 3, 30])
@pytest.mark.parametrize("shift", [0.7, 1.4])
def test_a_shift_that_no_speed_explains_is_one(count, shift):
    assert not judged(count, noise=0.01, shift=shift)[0]


@pytest.mark.parametrize("status", ["failed", "infeasible", "timeout"])
def test_so_are_runs_that_lose_their_solutions(status):
    assert not judged(6, status=status)[0]


@pytest.mark.parametrize(("factor", "agrees"), [(1.6, True), (0.6, True), (5, False), (0.1, False)])
def test_times_may_differ_by_the_speed(factor, agrees):
    rows = pd.DataFrame({"objective": np.linspace(1, 2, 10)}).assign(
        **dict.fromkeys(["evaluations", "budget_evaluations", "error", "seed_spread"], np.nan),
        label="a",
        status="ok",
        kind=agreement.TIME,
        cutoff=100.0,
    )
    pairs = agreement.paired(rows, rows.assign(objective=factor * rows.objective))
    assert [each.agrees for each in agreement.judgements(pairs, 2.0, None)] == [agrees]
