import pytest

from solvers import Real
from tests.tuning.search.instant import Executor, new_task, noise
from tuning.search.ablation import measured_ablation

GAINS = {"a": 6.0, "b": 0.0, "c": 4.0}
UNCLEAR = [
    {"parameter": name, "from": 0.0, "to": 1.0, "gain_share": share, "is_clear": False}
    for name, share in zip(GAINS, (0.2, 0.9, 1.0), strict=True)
]


def cost(run):
    return (
        100
        - sum(GAINS[name] * value for name, value in run.configuration.params.items())
        + 0.3 * noise(run)
    )


@pytest.fixture
def task(tmp_path):
    return new_task(tmp_path, 800, [Real(name, 0.0, 0.0, 1.0) for name in GAINS])


def test_real_runs_measure_the_steps_that_the_model_cannot_tell(task):
    steps, runs = measured_ablation(task, UNCLEAR, executor := Executor(cost), lambda run: True)
    assert [step["gain_share"] for step in steps] == pytest.approx([0.6, 0.6, 1], abs=0.03)
    assert [step["is_clear"] for step in steps] == [True, False, True]
    assert runs == len(executor.runs) == 80
    assert not {run.seed for run in executor.runs} & {seed for _, seed in task.pairs(0, 800)}


@pytest.mark.parametrize(("is_clear", "may_run"), [(True, True), (False, False)])
def test_no_run_is_spent_on_a_clear_path_or_in_a_finished_study(task, is_clear, may_run):
    steps = [step | {"is_clear": is_clear} for step in UNCLEAR]
    assert measured_ablation(task, steps, executor := Executor(cost), lambda run: may_run) == (
        steps,
        0,
    )
    assert not executor.runs
