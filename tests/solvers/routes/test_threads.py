"""The three routers in several threads, and on a very large map."""

import itertools
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solvers
from solvers.core import budget
from solvers.core.budget import Budget, Search
from solvers.core.thread_team import Team
from solvers.routes.annealer import Annealer
from solvers.routes.network import new_network
from solvers.routes.plans import chosen_routes
from solvers.routes.population import first_plan
from solvers.routes.regions import _allotted, regions_of

SHORT_ROUTES = {"customers": 150, "vehicle_capacity": 60}
DEPOTS = [[250, 250], [500, 750], [750, 400]]
PROBLEMS = {
    "routing": {"depots": DEPOTS, "fleet": [9, 9, 10], "route_limit": 2000},
    "planar-lrp": {"facilities": 3},
    "discrete-lrp": {
        "depots": [[x, y] for x in (150, 500, 850) for y in (150, 500, 850)],
        "capacities": 450,
        "opening_cost": 300,
    },
}
# With long walks the threads share the regions of one, and with short ones they have their own.
SHARING = {"regions": {"sweeps": 1000}, "walks": {"sweeps": 20}}


@pytest.fixture(params=PROBLEMS)
def instance(request):
    return solvers.generate("uniform", request.param, **SHORT_ROUTES, **PROBLEMS[request.param])


@pytest.mark.parametrize("threads", [2, 5])
@pytest.mark.parametrize("sharing", SHARING)
def test_they_work_together_to_the_end_and_repeat_their_result(
    instance, sharing, threads, monkeypatch
):
    meetings, gather = [], Team.gather

    def noted(team, topic, item):
        size, items = team.size, gather(team, topic, item)
        if size > 1:
            meetings.append((topic, len(items)))
        return items

    monkeypatch.setattr(Team, "gather", noted)
    options = {"params": SHARING[sharing], "evaluations": 40_000, "threads": threads}
    first, second = (solvers.solve(instance, **options) for _ in range(2))
    assert first.feasible, first.violations
    assert first.evaluations == 40_000 * threads
    assert first.solution == second.solution
    assert {size for _, size in meetings} == {threads}
    assert (("join", threads) in meetings) == (sharing == "regions")


@pytest.mark.parametrize("evaluations", [1, 7, 30, 500])
def test_a_tiny_budget_is_kept_by_each(instance, evaluations):
    assert (
        solvers.solve(instance, evaluations=evaluations, threads=3).evaluations == 3 * evaluations
    )


@pytest.mark.parametrize("sharing", SHARING)
def test_one_thread_may_run_out_of_time_long_before_another(instance, sharing, monkeypatch):
    solvers.solve(instance, evaluations=1)
    paces, clocks = itertools.cycle([1e-4, 7e-4, 3e-3]), threading.local()

    def thread_time():
        if not hasattr(clocks, "ticks"):
            clocks.ticks = itertools.count(0.0, next(paces))
        return next(clocks.ticks)

    monkeypatch.setattr(budget.time, "thread_time", thread_time)
    for seconds in (0.02, 0.05, 0.1, 0.2):
        result = solvers.solve(instance, params=SHARING[sharing], seconds=seconds, threads=3)
        assert not [fault for fault in result.violations if "stated" in fault or "served" in fault]
        assert np.isfinite(result.objective)


def test_regions_gain_more_than_one_thread_does():
    instance = solvers.generate("uniform", "routing", customers=2000)
    one, four = (solvers.solve(instance, evaluations=60_000, threads=count) for count in (1, 4))
    assert four.objective < 0.997 * one.objective


@given(seed=st.integers(0, 999), count=st.integers(1, 4))
def test_regions_are_alike_in_size_and_share_out_vehicles_and_capacity(seed, count):
    options = {"depots": DEPOTS, "fleet": [11, 14, 12], "seed": seed}
    data = solvers.generate("uniform", "routing", **SHORT_ROUTES, **options).data
    network = new_network(data, 10, depot_capacities=np.array([500.0, np.inf, 700.0]))
    search = Search(Budget(), np.random.default_rng(seed))
    routes = first_plan(Annealer(network, search.rng), search).routes
    regions = regions_of(network, routes, count, search.rng)
    parts = [chosen_routes(routes, regions == region) for region in range(count)]
    longest = np.diff(routes.bounds).max()
    assert [len(part.stops) for part in parts] == pytest.approx(
        [150 / count] * count, abs=int(longest)
    )
    shares = [_allotted(network, routes, part, at, count) for at, part in enumerate(parts)]
    assert list(sum(share.vehicles for share in shares)) == [11, 14, 12]
    assert sum(share.depot_capacities for share in shares) == pytest.approx([500, np.inf, 700])


def test_30_000_customers_stop_at_the_first_reading_after_time_is_up(monkeypatch):
    instance = solvers.generate("uniform", "routing", customers=30_000)
    solvers.solve(instance, evaluations=1)
    ticks = itertools.count(0.0, 0.001)
    monkeypatch.setattr(budget.time, "thread_time", lambda: next(ticks))
    result = solvers.solve(instance, seconds=0.3)
    assert result.feasible
    assert 0.3 <= result.seconds < 0.32
