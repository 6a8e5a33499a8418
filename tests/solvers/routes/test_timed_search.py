"""The search in a working day, against the independent check and against trying everything."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solvers
from solvers.core.budget import Budget, Search
from solvers.core.kernel import kernel
from solvers.routes import network as networks
from solvers.routes.annealer import DEFAULT_MOVES, Annealer
from solvers.routes.check import stored_routes
from solvers.routes.insertion import cheapest_edge
from solvers.routes.linked_routes import change, cut, insert, penalised_change, undo
from solvers.routes.network import new_network
from solvers.routes.plans import routes_from
from solvers.routes.vehicle_types import as_vehicle_types
from solvers.routes.working_day import ANY_DEPOT, free_day
from solvers.routing.problem import check

EVERY_MOVE = DEFAULT_MOVES | {"crossing_share": 0.4, "reroot_share": 0.2, "opening_share": 0.2}
RULES = ("windows", "duration", "shift", "distance", "times", "open", "types")
VEHICLES = [{"capacity": 40, "fixed_cost": 30}, {"capacity": 70, "distance_cost": 1.3}]


def random_day(seed, customers, rules, **options):
    """An instance on a map of 1,000 by 1,000, with two depots and these rules."""
    rng, depots = np.random.default_rng(seed), [[300, 400], [700, 600]]
    options = {"customers": customers, "seed": seed, "depots": depots, **options}
    instance = solvers.generate("uniform", "routing", vehicle_capacity=70, **options)
    types = as_vehicle_types(VEHICLES) if "types" in rules else None
    day = free_day(customers, 2, 2 if types else 1)
    if "windows" in rules:
        opens = rng.uniform(800, 2200, customers).round()
        day.windows[:] = np.column_stack((opens, opens + rng.choice([60, 600, np.inf], customers)))
        day.depot_windows[:] = [[0, 3600], [200, np.inf]]
    if "duration" in rules:
        day.longest_durations[:] = [2100, 1300][: len(day.homes)]
    if "shift" in rules:
        day.shifts[:] = [[100, 3300], [700, 2600]][: len(day.homes)]
    if "distance" in rules:
        day.longest_distances[:] = [1500, 1100][: len(day.homes)]
    if types:
        day.homes[:] = ANY_DEPOT, 1
    times = None
    if "times" in rules:
        times = instance.data.distances() * rng.uniform(0.7, 1.2, (customers + 2,) * 2)
    day = replace(day, times=times, open_routes="open" in rules)
    service = np.full(customers, 40.0)
    data = replace(instance.data, day=day, service=service, vehicle_types=types)
    return replace(instance, data=data)


def annealed(data, moves, temperature, seed=0):
    rng = np.random.default_rng(seed)
    annealer = Annealer(new_network(data, 10), rng, EVERY_MOVE)
    annealer.load(routes_from([], []))
    annealer.cool(Search(Budget(), rng), moves, temperature, temperature / 100)
    return annealer


@given(
    seed=st.integers(0, 999), customers=st.integers(1, 40), rules=st.sets(st.sampled_from(RULES))
)
def test_running_totals_agree_with_the_check(seed, customers, rules):
    data = random_day(seed, customers, rules).data
    annealer = annealed(data, 400, 30.0, seed)
    plan, state = annealer.current(), annealer.tours.state[0]
    cost, violations = check(data, {"routes": stored_routes(plan)})
    assert state["cost"] == pytest.approx(cost) == plan.cost
    assert (state["overloaded"] + state["overlong"] > 0) == (plan.excess > 0) == bool(violations)
    kept = annealer.tours.nodes[:customers].copy()
    annealer.load(plan.routes)  # which schedules every route from scratch
    for time in ("leave", "latest"):
        assert list(annealer.tours.nodes[time][:customers]) == list(kept[time])


@kernel
def _priced_and_done(network, tours, customer, other):
    cut(network, tours, customer, 1, tours.sequence, 0)
    without = penalised_change(tours, change(network, tours))
    for slot in range(4):
        tours.candidates[slot] = other
    price, after = cheapest_edge(network, tours, customer, 1)
    insert(network, tours, customer, after)
    added = penalised_change(tours, change(network, tours)) - without
    undo(network, tours)
    return price, added


@pytest.mark.parametrize("more", [[], ["times", "open"], ["duration"], ["shift", "distance"]])
def test_an_insertion_is_priced_as_it_turns_out(more):
    annealer = annealed(random_day(1, 20, ["windows", *more]).data, 5000, 1.0)
    annealer.load(annealer.best().routes, afresh=True)
    pairs = itertools.permutations(range(20), 2)
    found = np.array([_priced_and_done(annealer.network, annealer.tours, *pair) for pair in pairs])
    if more and "open" not in more:  # beside a warp, the route's duration is only estimated
        found = found[found.min(axis=1) < 1000]
    assert len(found) > 20
    assert found[:, 0] == pytest.approx(found[:, 1])


@pytest.mark.parametrize("rounding", ["dimacs", "thousandths"])
def test_computed_distances_give_the_same_walk_as_the_table(monkeypatch, rounding):
    data = random_day(3, 50, ["windows", "open"], rounding=rounding).data
    tabled = annealed(data, 3000, 1.0).current()
    monkeypatch.setattr(networks, "LARGEST_TABLE", 0)
    computed = annealed(data, 3000, 1.0).current()
    assert list(computed.routes.stops) == list(tabled.routes.stops)
    assert computed.cost == pytest.approx(check(data, {"routes": stored_routes(computed)})[0])


def optimum(data):
    """The cheapest route for each set of customers by the check, then the cheapest partition."""
    count, kinds = len(data.xy), range(len(data.day.homes))
    cheapest = {(): 0.0}
    for size in range(1, count + 1):
        for members in itertools.combinations(range(count), size):
            least = math.inf
            for stops, depot, kind in itertools.product(
                itertools.permutations(members), (0, 1), kinds
            ):
                route = (depot, stops, kind) if data.vehicle_types else (depot, stops)
                cost, faults = check(data, {"routes": stored_routes([route])})
                if len(faults) == count - size:  # only the others are not served
                    least = min(least, cost)
            for part in cheapest.copy():
                if part and set(part) < set(members):
                    rest = tuple(each for each in members if each not in part)
                    least = min(least, cheapest[part] + cheapest[rest])
            cheapest[members] = least
    return cheapest[tuple(range(count))]


@pytest.mark.parametrize("seed", range(8))
def test_reweave_finds_the_optimum_under_any_rules(seed):
    rng = np.random.default_rng(seed)
    instance = random_day(seed, 5, [rule for rule in RULES if rng.random() < 0.6])
    result = solvers.solve(instance, "reweave", evaluations=5000)
    assert result.feasible
    assert result.objective == pytest.approx(optimum(instance.data))


@pytest.mark.parametrize("rules", [["windows"], RULES])
def test_threads_keep_the_day(rules):
    result = solvers.solve(random_day(0, 150, rules), "reweave", evaluations=30_000, threads=2)
    assert result.violations == []
