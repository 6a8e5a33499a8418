"""The search itself, with real Optuna, on costs that are computed at once."""

import math

import numpy as np
import pytest
from scipy import optimize

from solvers import InputError, Integer
from tests.tuning.search.instant import SPACE, Executor, gap, noise, scaled
from tuning.search import gaussian_process, scoring
from tuning.search.journal import Journal
from tuning.search.tuner import search
from tuning.study.samplers import Sampler


def test_it_finds_the_optimum_and_says_what_mattered(task_of):
    executor = Executor(scaled)
    winner, evidence, _ = search(task_of(400), executor)
    assert gap(**winner.params) < 0.1
    assert 395 <= len(executor.runs) == len({run.key for run in executor.runs}) <= 400
    assert executor.runs[0].configuration.label == "mine"
    assert next(iter(evidence["importance"])) == "rate"
    assert evidence["importance"]["idle"] < 0.02
    order = [step["parameter"] for step in evidence["ablation"]]
    assert (order[0], evidence["ablation"][0]["is_clear"]) == ("rate", True)
    assert evidence["unclear"] == ["idle"]
    assert order.index("move") < order.index("size")
    params = [run.configuration.params for run in executor.runs]
    assert {each["size"] for each in params if each["move"] != "shift"} == {3}


def test_failures_count_against_a_configuration_and_spoil_nothing(task_of):
    def cost(run):  # the cheapest runs are those that often fail
        breaks = run.configuration.params["rate"] < 0.45 and noise(run) > -0.5
        return math.inf if breaks or run.instance.data == 0 else scaled(run)

    winner = search(task_of(400), Executor(cost)).winner.params
    assert 0.45 <= winner["rate"] < 0.6
    assert winner["move"] == "shift"


@pytest.mark.parametrize("shift", [0.0, -1.0, -1e6])
def test_costs_may_reach_zero_or_be_negative(task_of, shift):
    executor = Executor(lambda run: shift + round(abs(run.configuration.params["rate"] - 0.3), 2))
    assert search(task_of(100, SPACE[:1]), executor).winner.params["rate"] == pytest.approx(
        0.3, abs=0.02
    )


@pytest.mark.parametrize("sampler", ["model", "tpe", "random", "qmc"])
def test_every_sampler_gains_and_runs_nothing_forbidden(task_of, sampler):
    executor, rules = Executor(scaled), [{"move": "flip"}, "size > 30 & rate < 0.5"]
    task = task_of(100, forbidden=rules, sampler=Sampler(sampler))
    assert gap(**search(task, executor).winner.params) < 2
    for values in (run.configuration.params for run in executor.runs):
        assert values["move"] != "flip"
        assert values["size"] <= 30 or values["rate"] >= 0.5
    studies = {trial.user_attrs["source"] for trial in Journal(task).study.trials}
    assert sampler in studies
    assert ("model" in studies) == (sampler == "model")


@pytest.mark.parametrize("runs", [2, 3, 7, 45])
@pytest.mark.parametrize("space", [SPACE, SPACE[2:3], [Integer("size", 0, 1, 2, minimum=0)]])
def test_tiny_budgets_and_spaces_are_kept_to(task_of, runs, space):
    executor, task = Executor(lambda run: 1.0), task_of(runs, space)
    assert search(task, executor).winner is task.tuning.defaults
    assert runs / 2 <= len(executor.runs) <= runs


def test_a_large_pool_has_runs_in_hand_while_a_block_is_made(task_of):
    executor = Executor(scaled, workers=200)
    assert gap(**search(task_of(2000), executor).winner.params) < 0.1
    assert min(executor.backlogs[1:]) > 150


def test_a_stop_while_a_block_is_made_changes_nothing(task_of, monkeypatch):
    whole, task, begin = Executor(scaled), task_of(80), Journal.begin
    winner = search(task_of(80), whole).winner.params

    def interrupted(journal, block):
        if len(journal.blocks) == 3:
            raise KeyboardInterrupt
        begin(journal, block)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Journal, "begin", interrupted)
        search(task, Executor(scaled))
    assert search(task, resumed := Executor(scaled, workers=5)).winner.params == winner
    assert [run.key for run in resumed.runs] == [run.key for run in whole.runs]


@pytest.mark.parametrize(("space", "most"), [(SPACE, 200), (SPACE[2:3], 18)])
def test_a_deterministic_solver_runs_once_on_an_instance(task_of, space, most):
    executor = Executor(
        lambda run: 100 + gap(**{"rate": 0, "size": 40, "idle": 0} | run.configuration.params)
    )
    winner, evidence, _ = search(task_of(200, space, is_deterministic=True), executor)
    assert len({(run.instance.name, run.seed) for run in executor.runs}) == 6
    assert most - 6 <= evidence["runs"] == len(executor.outcomes) <= most
    assert winner.params["move"] == "shift"


def test_hopeless_searches_say_why(task_of):
    with pytest.raises(ChildProcessError, match="why"):
        search(task_of(8), Executor(lambda run: math.inf))
    with pytest.raises(InputError, match="configurations are forbidden"):
        search(task_of(8, SPACE[:1], ["rate > -1"]), Executor(scaled))


def test_scores_do_not_depend_on_an_instances_scale():
    costs = np.array([[10, 20], [11, 21], [15, 20.5], [math.inf, 22]])
    found = [
        scoring.scores(scoring.excesses(costs * scale), 0.05, by_pair=True).mean(axis=1)
        for scale in (1, [1e9, 1e-9])
    ]
    assert found[0] == pytest.approx(found[1])
    assert found[0].argsort().tolist() == [0, 1, 2, 3]


def test_the_models_gradient_is_that_of_its_likelihood():
    rng, levels = np.random.default_rng(0), np.array([0, 3, 0])
    rows = np.where(rng.random((24, 3)) < 0.1, np.nan, rng.random((24, 3)))
    blocks, shares, studies = np.arange(24) // 8, rng.random((3, 4)), np.array([1, 0, 0])
    scores = gaussian_process.Scores(
        rows, rng.normal(size=24), blocks, np.full(24, 3), shares, studies, 4
    )
    likelihood = gaussian_process._MarginalLikelihood(scores, levels, scores.values, 24)
    theta = rng.normal(-1, 0.5, 11)
    numeric = optimize.approx_fprime(theta, lambda at: likelihood.negative_log_with_gradient(at)[0])
    assert likelihood.negative_log_with_gradient(theta)[1] == pytest.approx(numeric, abs=1e-4)


def test_the_model_follows_the_formulas_of_its_docstring():
    rng, blocks, studies = np.random.default_rng(0), np.arange(24) // 6, np.array([1, 1, 0, 0])
    rows, pairs, shares = rng.random((26, 2)), rng.integers(1, 4, 24), rng.dirichlet([1] * 4, 4)
    rows[20] = rows[24] = rows[3]
    values = np.sin(4 * rows[:24, 0]) + rng.normal(0, 0.2, 24)
    scores = gaussian_process.Scores(rows[:24], values, blocks, pairs, shares, studies, 3)
    model = gaussian_process.Model(scores, np.zeros(2, int), rows[0], None)
    *variances, first_length, second_length = np.exp(model.hyperparameters)
    smooth, additive, nugget, instance, study, block_scale, block, noise = variances
    lengths = np.array([first_length, second_length])

    r = math.sqrt(5) * np.linalg.norm((rows[:, None] - rows) / lengths, axis=2)
    k = (1 + r + r**2 / 3) * np.exp(-r)
    legendre = np.polynomial.legendre.legvander(2 * rows - 1, 3)[..., 1:] * (0.7, 0.5, 0.25)
    phi = (legendre / lengths[:, None]).reshape(26, -1)
    w = np.vstack((shares[blocks], [[1 / 3, 1 / 3, 1 / 3, 0]] * 2))
    c = 1 + (smooth + instance * w @ w.T) * k + additive * phi @ phi.T + nugget * (r == 0)
    same_block, is_earlier = blocks[:, None] == blocks, studies[blocks] > 0
    big_k = c[:24, :24] + block * same_block + np.diag(noise / pairs)
    big_k += k[:24, :24] * (study * np.outer(is_earlier, is_earlier) + block_scale * same_block)
    changes = 2 * np.minimum(np.abs(rows - rows[0]), 0.5) ** 2
    m = (changes / np.maximum(lengths, 0.4 * math.sqrt(2))).sum(axis=1)
    m *= gaussian_process.CHANGE_PENALTY * math.sqrt(additive + 5 / 3 * smooth)

    y, cross = (values - values.mean()) / values.std(), c[24:, :24]
    mean = m[24:] + cross @ np.linalg.solve(big_k, y - m[:24])
    covariance = c[24:, 24:] - cross @ np.linalg.solve(big_k, cross.T)
    assert model.mean(rows[24:]) == pytest.approx(values.mean() + values.std() * mean)
    assert model.covariance(rows[24:]) == pytest.approx(values.var() * covariance)


@pytest.mark.parametrize(
    "sampler",
    [
        Sampler("nsgaii", {"population_size": 10}),
        Sampler("optuna.samplers:TPESampler", {"n_startup_trials": 5}),
        Sampler("locatune:OptunaSampler"),
        Sampler("grid", {"search_space": {"rate": [0.3, 0.6], "idle": [0.1, 0.2]}}),
    ],
    ids=lambda sampler: sampler.name,
)
def test_any_optuna_sampler_can_propose(task_of, sampler):
    task = task_of(60, [SPACE[0], SPACE[3]], sampler=sampler)
    winner = search(
        task, Executor(lambda run: 9 + (run.configuration.params["rate"] - 0.3) ** 2)
    ).winner
    assert winner.params["rate"] == pytest.approx(0.3, abs=0.1)
    assert f'"{sampler.name}"' in task.journal.read_text()
