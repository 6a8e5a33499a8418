import solvers
from solvers.core.budget import Budget
from solvers.core.registry import find_algorithm
from tuning.execution.backlog import Backlog
from tuning.study.plan import Configuration, Run

SMALL, LARGE = (solvers.generate("uniform", "weber", customers=n, facilities=2) for n in (9, 99))
FAST, SLOW = (Configuration(find_algorithm("weber", name), {}, name) for name in ("alt", "ga"))


def filled(instances, seeds, budget, longest_first=True):
    pairs = [(instance, seed) for seed in range(seeds) for instance in instances]
    backlog = Backlog(longest_first=longest_first)
    runs = [Run(at, each, seed, budget, "") for at, seed in pairs for each in (FAST, SLOW)]
    for run in runs:
        backlog.add(run)
    return backlog, runs


def drained(backlog, workers=1):
    return [backlog.take(workers) for _ in iter(lambda: len(backlog), 0)]


def test_unmeasured_runs_go_alone_and_larger_instances_first():
    backlog, _ = filled([SMALL, LARGE], 1, Budget(evaluations=9))
    assert [run.instance for [run] in drained(backlog)] == [LARGE, LARGE, SMALL, SMALL]


def test_runs_that_proved_long_go_first_in_a_sweep_only():
    for longest_first, expected in [(True, [SLOW] * 3 + [FAST] * 3), (False, [FAST, SLOW] * 3)]:
        backlog, runs = filled([SMALL], 3, Budget(), longest_first)
        backlog.learn(runs[0], 1.0)
        backlog.learn(runs[1], 60.0)
        assert [run.configuration for [run] in drained(backlog)] == expected


def test_runs_that_use_one_time_budget_keep_their_order():
    backlog, runs = filled([SMALL, LARGE], 3, Budget(seconds=1.4))
    backlog.learn(runs[0], 1.3)
    backlog.learn(runs[2], 1.9)
    assert [run for [run] in drained(backlog)] == runs


def test_short_runs_travel_together_in_batches_that_shrink_at_the_end():
    backlog, runs = filled([SMALL], 100, Budget(seconds=0.01))
    for run in runs[:2]:
        backlog.learn(run, 1 / 64)
    backlog.give_back(backlog.take(2)[3:])
    batches = drained(backlog, 2)
    assert [run for batch in batches for run in batch] == runs[3:]
    assert (len(batches[0]), len(batches[-1])) == (16, 1)
    backlog.retry(runs[:2])
    assert drained(backlog) == [runs[:1], runs[1:2]]
