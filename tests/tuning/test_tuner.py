"""The search itself, with real Optuna, on costs that are computed at once."""

import math
import zlib

import numpy as np
import pytest
from scipy import optimize

from solvers import Choice, InputError, Integer, Real
from solvers.core.budget import Budget
from solvers.core.problem import Instance
from solvers.core.registry import Tunable
from tuning.results.stored import Outcome
from tuning.search import model, scoring
from tuning.search.blocks import search
from tuning.search.journal import Journal
from tuning.search.method import Task
from tuning.search.validation import validate
from tuning.study.plan import Configuration, Tuning
from tuning.study.rules import Rules, declared_rules, read_rule

SPACE = [
    Real("rate", 0.9, 0.0, 1.0),
    Integer("size", 3, 2, 200, log=True, when={"move": ("shift",)}),
    Choice("move", "swap", ("swap", "shift", "flip")),
    Real("idle", 0.5, 0.0, 1.0),
]


def gap(rate, size, move, idle):
    return 20 * (rate - 0.3) ** 2 + (math.log(size / 40) ** 2 / 4 if move == "shift" else 1)


def noise(run):
    return np.random.default_rng(zlib.crc32(run.key.encode())).standard_normal()


def scaled(run):
    return 10.0**run.instance.data * (105 + gap(**run.configuration.params) + 0.2 * noise(run))


class Lab:
    """Runs end only when they are waited for."""

    def __init__(self, cost, workers=2):
        self.cost, self.workers, self.outcomes, self.runs, self.backlogs = cost, workers, {}, [], []

    def submit(self, runs):
        self.runs += runs

    def wait_for(self, runs, or_empty_queue=False):
        for run in (run for run in runs if run.key not in self.outcomes):
            cost = self.cost(run)
            self.outcomes[run.key] = Outcome("ok" if cost < math.inf else "failed", cost, 0, "why")

    def meanwhile(self, work):
        self.backlogs.append(len(self.runs) - len(self.outcomes))
        return work()


@pytest.fixture
def task_of(tmp_path_factory):
    def make(runs, space=SPACE, forbidden=(), seed=1, **settings):
        space = {each.name: each for each in space}
        values = {name: each.default for name, each in space.items()}
        rules = Rules(
            declared_rules(space).conditions, tuple(read_rule(r, space) for r in forbidden)
        )
        instances = [Instance("", f"i{at}", {}, str(at), None, at % 6) for at in range(12)]
        defaults = Configuration(Tunable("mine", space, ""), values, "mine")
        tuning = Tuning(defaults, space, runs, seed, instances[6:], 3, rules, **settings)
        journal = tmp_path_factory.mktemp("search") / "optuna.log"
        return Task("test", tuning, instances[:6], Budget(evaluations=1), journal)

    return make


def test_it_finds_the_optimum_and_says_what_mattered(task_of):
    lab = Lab(scaled)
    winner, evidence = search(task_of(400), lab)
    assert gap(**winner.params) < 0.1
    assert 395 <= len(lab.runs) == len({run.key for run in lab.runs}) <= 400
    assert lab.runs[0].configuration.label == "mine"
    assert next(iter(evidence["importance"])) == "rate"
    assert evidence["importance"]["idle"] < 0.02
    order = [step["parameter"] for step in evidence["ablation"]]
    assert order[0] == "rate"
    assert order.index("move") < order.index("size")
    params = [run.configuration.params for run in lab.runs]
    assert {each["size"] for each in params if each["move"] != "shift"} == {3}


def test_failures_count_against_a_configuration_and_spoil_nothing(task_of):
    def cost(run):  # the cheapest runs are those that often fail
        breaks = run.configuration.params["rate"] < 0.45 and noise(run) > -0.5
        return math.inf if breaks or run.instance.data == 0 else scaled(run)

    winner = search(task_of(400), Lab(cost)).winner.params
    assert 0.45 <= winner["rate"] < 0.6
    assert winner["move"] == "shift"


@pytest.mark.parametrize("shift", [0.0, -1.0, -1e6])
def test_costs_may_reach_zero_or_be_negative(task_of, shift):
    lab = Lab(lambda run: shift + round(abs(run.configuration.params["rate"] - 0.3), 2))
    assert search(task_of(100, SPACE[:1]), lab).winner.params["rate"] == pytest.approx(
        0.3, abs=0.02
    )


@pytest.mark.parametrize("sampler", ["model", "tpe", "random", "qmc"])
def test_every_sampler_gains_and_runs_nothing_forbidden(task_of, sampler):
    lab, rules = Lab(scaled), [{"move": "flip"}, "size > 30 & rate < 0.5"]
    task = task_of(100, forbidden=rules, sampler=sampler)
    assert gap(**search(task, lab).winner.params) < 2
    for values in (run.configuration.params for run in lab.runs):
        assert values["move"] != "flip"
        assert values["size"] <= 30 or values["rate"] >= 0.5
    sources = {trial.user_attrs["source"] for trial in Journal(task).study.trials}
    assert sampler in sources
    assert ("model" in sources) == (sampler == "model")


@pytest.mark.parametrize("runs", [2, 3, 7, 45])
@pytest.mark.parametrize("space", [SPACE, SPACE[2:3], [Integer("size", 0, 1, 2, minimum=0)]])
def test_tiny_budgets_and_spaces_are_kept_to(task_of, runs, space):
    lab, task = Lab(lambda run: 1.0), task_of(runs, space)
    assert search(task, lab).winner is task.tuning.defaults
    assert runs / 2 <= len(lab.runs) <= runs


def test_a_large_pool_has_runs_in_hand_while_a_block_is_made(task_of):
    lab = Lab(scaled, workers=200)
    assert gap(**search(task_of(2000), lab).winner.params) < 0.1
    assert min(lab.backlogs[1:]) > 150


def test_a_stop_while_a_block_is_made_changes_nothing(task_of, monkeypatch):
    whole, task, begin = Lab(scaled), task_of(80), Journal.begin
    winner = search(task_of(80), whole).winner.params

    def interrupted(journal, block):
        if len(journal.blocks) == 3:
            raise KeyboardInterrupt
        begin(journal, block)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Journal, "begin", interrupted)
        search(task, Lab(scaled))
    assert search(task, resumed := Lab(scaled, workers=5)).winner.params == winner
    assert [run.key for run in resumed.runs] == [run.key for run in whole.runs]


def test_where_no_parameter_matters_a_gain_is_claimed_within_the_level(task_of):
    verdicts = []
    for seed in range(40):
        lab = Lab(lambda run: 10.0**run.instance.data * math.exp(0.1 * noise(run)))
        task = task_of(24, [Real("idle", seed / 40, 0.0, 1.0)], seed=seed)
        # Whatever the search makes of noise is validated, and so is the luckiest trial.
        winner = search(task, lab).winner
        luckiest = min(lab.runs, key=noise).configuration
        verdicts += [validate(task, each, lab)["verdict"] for each in (winner, luckiest)]
    assert verdicts.count("gain") <= 0.05 * len(verdicts)
    assert verdicts.count("no clear gain") >= 30


def test_hopeless_searches_say_why(task_of):
    with pytest.raises(ChildProcessError, match="why"):
        search(task_of(8), Lab(lambda run: math.inf))
    with pytest.raises(InputError, match="configurations are forbidden"):
        search(task_of(8, SPACE[:1], ["rate > -1"]), Lab(scaled))


def test_scores_do_not_depend_on_an_instances_scale():
    costs = np.array([[10, 20], [11, 21], [15, 20.5], [math.inf, 22]])
    found = [
        scoring.scores(scoring.excesses(costs * scale), 0.05, by_pair=True)
        for scale in (1, [1e9, 1e-9])
    ]
    assert found[0] == pytest.approx(found[1])
    assert found[0].argsort().tolist() == [0, 1, 2, 3]


def test_the_models_gradient_is_that_of_its_likelihood():
    rng, levels = np.random.default_rng(0), np.array([0, 3, 0])
    rows = np.where(rng.random((24, 3)) < 0.1, np.nan, rng.random((24, 3)))
    scores = model.Scores(
        rows, rng.normal(size=24), np.arange(24) // 8, np.full(24, 3), rng.random((3, 4))
    )
    evidence, logs = model._Evidence(scores, levels, scores.values, 24), rng.normal(-1, 0.5, 8)
    numeric = optimize.approx_fprime(logs, lambda at: evidence.misfit(at)[0])
    assert evidence.misfit(logs)[1] == pytest.approx(numeric, abs=1e-4)
