"""The linked routes and their moves, against sums made afresh."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solvers
from solvers.core.budget import Budget, Search
from solvers.routes import network as networks
from solvers.routes.annealer import DEFAULT_MOVES, Annealer
from solvers.routes.network import new_network
from solvers.routes.plans import routes_from
from solvers.routes.population import first_plan

EVERY_MOVE = DEFAULT_MOVES | {"crossing_share": 0.4, "reroot_share": 0.2, "opening_share": 0.2}
NO_ROUTES = routes_from([], [])


def annealed(data, moves, temperature=1.0, seed=0, **extras):
    rng = np.random.default_rng(seed)
    annealer = Annealer(new_network(data, 10, **extras), rng, EVERY_MOVE)
    annealer.load(NO_ROUTES)
    annealer.cool(Search(Budget(), rng), moves, temperature, temperature / 100)
    return annealer


@given(
    seed=st.integers(0, 999),
    customers=st.integers(1, 40),
    fleet=st.sampled_from(["free", [3, 1, 2]]),
    limit=st.sampled_from(["none", 1500]),
    rounding=st.sampled_from(["none", "nearest"]),
)
def test_running_totals_stay_true(seed, customers, fleet, limit, rounding):
    depots = [[250, 250], [500, 750], [750, 400]]
    options = {"fleet": fleet, "route_limit": limit, "rounding": rounding, "depots": depots}
    data = solvers.generate("uniform", "routing", customers=customers, seed=seed, **options).data
    annealer = annealed(data, 400, temperature=30.0, seed=seed, route_cost=7.0)
    plan, state = annealer.current(), annealer.tours.state[0]
    assert sorted(plan.routes.stops) == list(range(customers))
    assert state["cost"] == pytest.approx(plan.cost)
    assert (state["overloaded"] + state["overlong"] > 0) == (plan.excess > 0)
    route_count = np.bincount(plan.routes.depots, minlength=3)
    assert list(annealer.tours.depots["route_count"]) == list(route_count)
    assert fleet == "free" or (route_count <= fleet).all()
    if annealer.best_cost < np.inf:
        assert annealer.best().rank == (0, pytest.approx(annealer.best_cost))


@pytest.mark.parametrize("rounding", ["none", "nearest", "up"])
def test_computed_distances_give_the_same_walk_as_the_table(monkeypatch, rounding):
    data = solvers.generate("clustered", "routing", customers=60, rounding=rounding).data
    tabled = annealed(data, 3000).current()
    monkeypatch.setattr(networks, "LARGEST_TABLE", 0)
    computed = annealed(data, 3000)
    assert computed.network.table.size == 0
    assert list(computed.current().routes.stops) == list(tabled.routes.stops)


def test_a_cost_for_each_route_saves_vehicles():
    rows = [[100, 0, 6], [100, 1, 6], [-100, 0, 4], [-100, 1, 4]]
    data = solvers.read(rows, "routing", depots=[0, 0], vehicle_capacity=10).data
    routes = [annealed(data, 2000, route_cost=cost).best().routes for cost in (0.0, 1000.0)]
    assert [len(each.depots) for each in routes] == [3, 2]


def test_depot_capacities_hold():
    data = solvers.generate("uniform", "routing", customers=50, depots=[[500, 500], [0, 0]]).data
    room = data.demands.sum() * np.array([0.3, 0.8])
    free, bound = (annealed(data, 20_000, depot_capacities=each).best() for each in (None, room))
    loads = [
        sum(data.demands[stops].sum() for depot, stops in plan if depot == 0)
        for plan in (free, bound)
    ]
    assert loads[0] > room[0] >= loads[1] > 0


@pytest.mark.parametrize("share", [0.05, 0.3])
def test_a_relaxed_walk_overloads_that_share_of_its_routes_and_keeps_its_sums(share):
    data = solvers.generate("uniform", "routing", customers=200, vehicle_capacity=40).data
    search = Search(Budget(), np.random.default_rng(0))
    annealer = Annealer(new_network(data, 20), search.rng)
    first_plan(annealer, search)
    annealer.relax(share)
    tours, shares = annealer.tours, []
    for _ in range(200):
        annealer.cool(search, 1000, 0.5, 0.5)
        shares.append(tours.state["overloaded"][0] / tours.depots["route_count"].sum())
    assert np.mean(shares[100:]) == pytest.approx(share, rel=0.4)
    heads = tours.nodes["head"][:200]
    assert tours.nodes["weight"][heads] == pytest.approx(np.bincount(heads, tours.weights)[heads])
