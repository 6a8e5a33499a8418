"""The best of two solutions, on towns whose best routes are plain to see."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solvers
from solvers.core.budget import Budget, Search
from solvers.core.pace import Pace
from solvers.routes.annealer import Annealer, Segment
from solvers.routes.network import new_network
from solvers.routes.plans import plan_of, routes_from
from solvers.routes.population import first_plan

# Two towns of two pairs each. A vehicle carries a pair.
TOWNS = [[x, y, 1] for x in (100, -100) for y in (0, 1, 30, 31)]
EAST, EAST_BADLY = [[0, 1], [2, 3]], [[0, 2], [1, 3]]
WEST, WEST_BADLY = [[4, 5], [6, 7]], [[4, 6], [5, 7]]


def child_of(first, second, *, depots=(0, 0), strictly=True, penalty=10.0, **options):
    options = {"depots": [[0, 0], [0, 0]], "vehicle_capacity": 2, **options}
    network = new_network(solvers.read(TOWNS, "routing", **options).data, 4)
    numbers = np.argsort(network.original)
    plans = [
        plan_of(network, routes_from([depot] * len(routes), [numbers[each] for each in routes]))
        for routes, depot in zip((first, second), depots, strict=True)
    ]
    annealer = Annealer(network, np.random.default_rng(0))
    annealer.resume(plans[0])
    annealer.set_penalties(penalty)
    child = annealer.crossed(plans[0], plans[1:], strictly=strictly)
    return sorted(stops.tolist() for _, stops in child)


def test_each_part_comes_from_the_parent_that_serves_it_better():
    assert child_of(EAST + WEST_BADLY, EAST_BADLY + WEST) == EAST + WEST


@pytest.mark.parametrize(
    ("strictly", "penalty", "east"),
    [(True, 1e-3, EAST), (False, 1e-3, [[0, 1, 2, 3]]), (False, 1e3, EAST)],
)
def test_an_overloaded_route_is_taken_only_with_its_penalty(strictly, penalty, east):
    mate = [[0, 1, 2, 3], *WEST]
    assert child_of(EAST + WEST_BADLY, mate, strictly=strictly, penalty=penalty) == east + WEST


def test_an_infeasible_part_is_replaced_from_the_mate():
    assert child_of([[0, 1, 2, 3], *WEST], EAST + WEST_BADLY) == EAST + WEST


@pytest.mark.parametrize(("fleet", "west"), [([4, 2], WEST), ([4, 1], WEST_BADLY)])
def test_the_child_keeps_to_the_fleet(fleet, west):
    found = child_of(EAST + WEST_BADLY, EAST_BADLY + WEST, depots=(0, 1), fleet=fleet)
    assert found == EAST + west


@given(seed=st.integers(0, 999), customers=st.integers(1, 60))
def test_a_child_serves_everyone_once_and_is_no_worse_than_its_parents(seed, customers):
    options = {"customers": customers, "seed": seed, "vehicle_capacity": 30}
    data = solvers.generate("clustered", "routing", **options).data
    search = Search(Budget(), np.random.default_rng(seed))
    annealer = Annealer(new_network(data, 10), search.rng)
    start = first_plan(annealer, search)
    plans = [
        annealer.run_segment(search, start, Segment(Pace(search, 100), 1.0, 0.1, 0.0))[1]
        for _ in range(3)
    ]
    child = annealer.crossed(plans[0], plans, strictly=True)
    assert sorted(child.routes.stops) == list(range(customers))
    assert not child.excess
    assert child.cost <= min(plan.cost for plan in plans) * (1 + 1e-12)
