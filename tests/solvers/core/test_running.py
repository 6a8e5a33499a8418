import json
import time
from dataclasses import replace

import numba
import pytest

import solvers
from solvers import InputError
from solvers.core import presets
from solvers.core.registry import find_algorithm
from solvers.core.running import warm_up


@pytest.fixture
def instance():
    return solvers.generate("uniform", "weber", customers=200, facilities=20)


def test_an_algorithm_that_misstates_its_objective_is_caught(instance, register):
    register(lambda data, search, params: search.offer(1.0, data.xy[: data.facilities]))
    result = solvers.solve(instance, "mine")
    assert not result.feasible
    assert result.objective > 1000
    assert "stated objective is 1.0" in result.violations[0]


def test_an_algorithm_that_offers_nothing_is_an_error(instance, register):
    register(lambda data, search, params: None)
    with pytest.raises(RuntimeError, match="without offering"):
        solvers.solve(instance, "mine")


@pytest.mark.parametrize(("randomised", "calls"), [(True, 9), (False, 1)])
def test_only_a_randomised_algorithm_is_restarted(instance, register, randomised, calls):
    register(lambda data, search, params: search.offer(1.0, data.xy[:20]), randomised=randomised)
    assert solvers.solve(instance, "mine", evaluations=9).evaluations == calls


def test_compiling_is_outside_the_clock(monkeypatch):
    from solvers.core import budget

    now = [0.0]
    monkeypatch.setattr(budget.time, "thread_time", lambda: now[0])
    search = solvers.Search(budget.Budget(), None)

    def helper():
        pass

    @numba.extending.overload(helper)
    def slow_to_compile():
        now[0] += 60
        return lambda: 1

    assert numba.njit(lambda: helper())() == 1
    now[0] += 2
    assert now[0] > 60
    assert search.seconds == pytest.approx(2)


def test_a_name_cannot_be_taken_from_another_module():
    with pytest.raises(InputError, match="already registered"):
        solvers.algorithm("weber/ga")(lambda data, search, params: None)


def test_threads_add_searches_to_the_one_thread_run(instance):
    one, three = (solvers.solve(instance, "alt", evaluations=2, threads=count) for count in (1, 3))
    assert three.evaluations == 6
    assert three.objective <= one.objective
    assert three.solution == solvers.solve(instance, "alt", evaluations=2, threads=3).solution


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "dvsn"}, "did you mean 'dvns'"),
        ({"algorithm": "dvns", "params": {"lamda": 2}}, "did you mean 'lambda'"),
        ({"algorithm": "dvns", "params": {"lambda": 0.5}}, "lambda: 0.5 is out of range"),
        ({"algorithm": "dvns", "params": {"m": float("nan")}}, "m: expected a finite number"),
        ({"algorithm": "dvns", "params": {"starts": 1.5}}, "starts: expected a whole number"),
        ({"algorithm": "dvns", "params": {"starts": True}}, "starts: expected a whole number"),
        ({"algorithm": "dvns", "params": {"shake": "densty"}}, "did you mean 'density'"),
        ({"preset": "papr"}, "did you mean 'paper'"),
        ({"seconds": 0}, "seconds: must be above 0"),
        ({"evaluations": 0}, "evaluations: must be at least 1"),
        ({"seed": -1}, "seed: must be at least 0"),
    ],
)
def test_bad_arguments(instance, options, message):
    with pytest.raises(InputError, match=message):
        solvers.solve(instance, **options)


def test_values_come_from_the_paper_then_the_preset_then_the_user(tmp_path, monkeypatch):
    monkeypatch.setattr(presets, "TUNED_FOLDER", tmp_path)
    assert presets.configure("weber", "dvns", "tuned", {})[1]["m"] == 0.2
    file = tmp_path / "weber" / "dvns.json"
    file.parent.mkdir()
    file.write_text(json.dumps({"algorithm": "weber/dvns", "params": {"m": 0.4, "k_max": 7}}))
    for name, preset in [("dvns", "tuned"), (None, file)]:
        algorithm, values = presets.configure("weber", name, preset, {"k_max": "9"})
        assert (algorithm.name, values["lambda"], values["m"], values["k_max"]) == (
            "dvns",
            2,
            0.4,
            9,
        )
    assert presets.configure("weber", "dvns", "paper", {})[1]["m"] == 0.2
    with pytest.raises(InputError, match="is for weber/dvns, not weber/ga"):
        presets.configure("weber", "ga", file, {})


def test_an_algorithm_that_waits_is_not_repeated_through_its_warm_up(monkeypatch):
    clock = []
    monkeypatch.setattr(time, "monotonic", lambda: float(len(clock)))

    def waiting(data, search, params):
        clock.append("a second, in which it uses no CPU time")
        search.offer(1.0, data.xy[: data.facilities])

    warm_up(replace(find_algorithm("weber", "splice"), name="waiting", function=waiting), {})
    assert len(clock) == 1
