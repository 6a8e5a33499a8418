"""Bases, pivots and the simplex against linear programming; the searches against enumeration."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog, minimize
from scipy.sparse.csgraph import connected_components

import solvers
from solvers import InputError
from solvers.capacitated_weber import annealing, genetic, simplex
from solvers.capacitated_weber import basis as bases
from solvers.capacitated_weber.location import located_cost
from solvers.capacitated_weber.transportation import Transportation, edges_of
from solvers.core.budget import Budget
from solvers.core.dataset import Dataset
from solvers.core.kernel import kernel
from solvers.core.running import check
from solvers.geometry.distances import lengths
from solvers.instances.loading import make_instance
from solvers.instances.sources import Source

ALGORITHMS = ["rebase", "atl", "sa", "ta", "ga"]
DISTANCES = ["euclidean", "squared", "rectilinear", "l1.5"]
RNG = np.random.default_rng(11)


@kernel
def transport(state, basis):
    return simplex.transport(state, basis, 2**60)


def random_instance(rng, facilities, customers, kind, spare, has_costs, distance="euclidean"):
    demands = {
        "units": np.ones(customers),
        "whole": rng.integers(1, 5, customers) * 1.0,
        "real": rng.random(customers),
    }[kind]
    if kind == "real":
        capacities = rng.dirichlet(np.ones(facilities)) * (demands.sum() + spare)
    else:
        extra = max(0, int(demands.sum()) + spare - facilities)
        capacities = 1 + rng.multinomial(extra, np.ones(facilities) / facilities)
    xy = rng.integers(0, 4, (customers, 2)) * 1.0 if kind == "units" else rng.random((customers, 2))
    costs = rng.integers(0, 4, (facilities, customers)) * 1.0 if has_costs else None
    options = {"capacities": capacities, "distance": distance}
    return make_instance(
        Source("random", Dataset(xy, demands, unit_costs=costs)), "capacitated-weber", options
    )


@st.composite
def transportations(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    instance = random_instance(
        rng,
        facilities=draw(st.integers(2, 9)),
        customers=draw(st.integers(2, 20)),
        kind=draw(st.sampled_from(["units", "whole", "real"])),
        spare=draw(st.sampled_from([0, 0, 3])),
        has_costs=draw(st.booleans()),
        distance=draw(st.sampled_from(DISTANCES)),
    )
    return instance.data, Transportation(instance.data, solvers.Search(Budget(), rng))


def flow_matrix(basis):
    facilities, nodes = edges_of(basis)
    matrix = np.zeros((len(basis.costs), len(basis.parents) - len(basis.costs)))
    matrix[facilities, nodes - len(basis.costs)] = basis.flows[1:]
    return matrix


def edge_set(basis):
    return set(zip(*edges_of(basis), strict=True))


def unit_costs(data, sites):
    trips = lengths(data.distance, *np.moveaxis(sites[:, None] - data.xy, -1, 0))
    return trips if data.unit_costs is None else trips * data.unit_costs


def assert_strongly_feasible_tree(data, basis):
    count, (facilities, nodes) = len(data.capacities), edges_of(basis)
    links = np.zeros((len(basis.parents),) * 2)
    links[facilities, nodes] = 1
    assert (facilities < count).all()
    assert (nodes >= count).all()
    assert (links.sum(), connected_components(links, directed=False)[0]) == (len(links) - 1, 1)
    assert (basis.flows[1:count] >= 0).all()
    assert (basis.flows[count:] > 0).all()
    flows = flow_matrix(basis)
    assert flows.sum(axis=0)[: len(data.xy)] == pytest.approx(data.demands)
    assert flows.sum(axis=1) == pytest.approx(np.minimum(data.capacities, data.demands.sum()))


def test_the_north_west_corner_keeps_an_edge_without_flow():
    basis = bases.north_west_corner(np.array([5.0, 4, 3]), np.array([2.0, 3, 6, 1]), np.zeros(2))
    assert flow_matrix(basis).tolist() == [[2, 3, 0, 0], [0, 0, 4, 0], [0, 0, 2, 1]]
    assert (1, 3 + 1) in edge_set(basis)


@given(transportations())
def test_a_pivot_trades_one_edge_and_marks_the_facilities_that_it_touches(drawn):
    data, transportation = drawn
    basis = transportation.corner
    for _ in range(15):
        assert_strongly_feasible_tree(data, basis)
        cost = located_cost(transportation.locator, basis)
        flows, edges = flow_matrix(basis), edge_set(basis)
        assert cost == pytest.approx(
            (flows[:, : len(data.xy)] * unit_costs(data, basis.sites)).sum()
        )
        bases.scramble(basis, transportation.stream, 1)
        assert len(edges - edge_set(basis)) == 1
        has_changed = np.abs(flow_matrix(basis) - flows).sum(axis=1) > 1e-12
        assert np.isnan(basis.costs)[has_changed].all()
        assert data.demands[0] % 1 or not np.isnan(basis.costs)[~has_changed].any()


@given(transportations())
def test_the_transportation_step_is_as_good_as_linprog(drawn):
    data, transportation = drawn
    basis, (count, customers) = transportation.corner, (len(data.capacities), len(data.xy))
    state = simplex.new_simplex(transportation.locator, count, transportation.customers)
    for moved in (count, 1, 2):  # later solves start from the last basis
        basis.sites[:moved] = transportation.search.rng.integers(0, 7, (moved, 2)) / 2
        assert transport(state, basis)
        assert_strongly_feasible_tree(data, basis)
        costs = unit_costs(data, basis.sites)
        shipped, received = (
            np.kron(np.eye(count), np.ones(customers)),
            np.tile(np.eye(customers), count),
        )
        optimum = linprog(costs.ravel(), shipped, data.capacities, received, data.demands).fun
        assert (flow_matrix(basis)[:, :customers] * costs).sum() == pytest.approx(optimum, abs=1e-7)


@given(transportations())
def test_a_child_is_a_basis_made_of_its_parents_edges_and_one_more(drawn):
    data, transportation = drawn
    mother, father = (transportation.random_vertex(transportation.corner).basis for _ in range(2))
    child = mother.copy()
    genetic.cross_and_mutate(child, father, transportation.stream, child.parents.copy())
    assert_strongly_feasible_tree(data, child)
    assert len(edge_set(child) - edge_set(mother) - edge_set(father)) <= 1


def test_first_levels_and_their_lengths_are_the_thesis():
    pairs = np.array([[10.0, 12], [30, 20]])
    assert math.exp(-6 / annealing.first_temperature(pairs, 0.95)) == pytest.approx(0.95)
    assert annealing.first_threshold(pairs, 0.95) == pytest.approx(0.35 + 2 * 0.15, abs=0.01)
    settings = [{"exchange": 1, "r": 0}, {"exchange": 2, "r": 0}, {"exchange": 2, "r": 0.5}]
    assert [annealing.level_length(21, each) for each in settings] == [84, 210, 105]


@pytest.mark.parametrize("name", ["sa", "ta"])
def test_slower_cooling_walks_longer_and_degenerate_walks_still_freeze(name):
    degenerate = random_instance(np.random.default_rng(1), 4, 8, "units", 0, False)
    assert solvers.solve(degenerate, name).evaluations < 100_000
    instance = solvers.generate("yumusak", "capacitated-weber", customers=10, facilities=4)
    quick, slow = (
        solvers.solve(instance, name, params={"cooling_rate": rate}) for rate in (0.5, 0.95)
    )
    assert 3 * quick.evaluations < slow.evaluations


def optimum_over_all_bases(data):
    count, demands = (
        len(data.capacities),
        np.append(data.demands, data.capacities.sum() - data.demands.sum()),
    )
    rules = np.vstack(
        (np.kron(np.eye(count), np.ones(len(demands))), np.tile(np.eye(len(demands)), count))
    )
    amounts, vertices, known = np.r_[data.capacities, demands], set(), {}
    for edges in map(list, itertools.combinations(range(rules.shape[1]), len(rules) - 1)):
        if abs(np.linalg.det(rules[1:, edges])) > 0.5:
            flows = np.zeros(rules.shape[1])
            flows[edges] = np.linalg.solve(rules[1:, edges], amounts[1:]).round(9)
            vertices |= {tuple(flows)} if flows.min() >= 0 else set()

    def least(facility, flows):
        def cost(site):
            return unit_costs(data, site[None])[0 if data.unit_costs is None else facility] @ flows

        if (key := (facility, *flows)) not in known:
            starts = data.xy.mean(axis=0), min(data.xy, key=cost)
            known[key] = min(
                minimize(cost, at, method="Nelder-Mead", tol=1e-9).fun for at in starts
            )
        return known[key]

    return min(
        sum(itertools.starmap(least, enumerate(np.reshape(each, (count, -1))[:, :-1])))
        for each in vertices
    )


@pytest.mark.parametrize(("spare", "has_costs"), [(0, False), (2, True)])
@pytest.mark.parametrize("distance", DISTANCES)
def test_the_searches_find_the_optimum_of_enumeration(distance, spare, has_costs):
    instance = random_instance(
        np.random.default_rng(spare + 4), 3, 4, "whole", spare, has_costs, distance
    )
    optimum = optimum_over_all_bases(instance.data)
    for name in ("rebase", "sa", "ta", "ga"):
        result = solvers.solve(
            instance,
            name,
            evaluations=1000 if name == "rebase" else 20_000 if name != "ga" else 3000,
        )
        assert result.objective == pytest.approx(optimum, rel=1e-7, abs=1e-8), name


AWKWARD = {
    "one customer": ([[1, 2, 9]], [4, 5]),
    "one facility": (RNG.random((9, 3)), [20]),
    "no demand": (RNG.random((5, 3)) * [1, 1, 0], [1, 2]),
    "some without demand": (np.column_stack((RNG.random((12, 2)), np.arange(12) % 3)), [5, 7]),
    "more facilities than customers": (RNG.random((3, 2)), [0.5] * 7),
    "one place": (np.ones((6, 2)), [2, 2, 2]),
    "tenths": (RNG.random((9, 3)) * [1, 1, 0] + [0, 0, 0.1], [0.3] * 3),
    "a vast capacity": (RNG.random((9, 3)), [1e40, 0.1, 1e40]),
    "unlike demands": (
        np.column_stack((RNG.random((19, 2)), 10.0 ** np.arange(-9, 10))),
        [1e-3, 1e9, 2e8],
    ),
    "an outlier": (np.vstack((RNG.random((12, 2)), [1e12, -1e12])), [4, 4, 5]),
    "far from the origin": (RNG.random((12, 2)) + 1e8, [4, 4, 5]),
    "huge": (RNG.random((9, 3)) * [1e50, 1e50, 1e49], [4e49, 5e49]),
}


@pytest.mark.parametrize("case", AWKWARD)
@pytest.mark.parametrize("name", ALGORITHMS)
def test_awkward_instances(name, case):
    rows, capacities = AWKWARD[case]
    for distance in DISTANCES:
        instance = solvers.read(rows, "capacitated-weber", capacities=capacities, distance=distance)
        assert solvers.solve(instance, name, evaluations=150).violations == []


SMALL = [[0, 0, 3], [3, 4, 2]]
GOOD = {"facilities": [[0, 0], [3, 4]], "flows": [[0, 0, 3], [0, 1, 1], [1, 1, 1]]}


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({}, None),
        ({"flows": [[0, 0, 3], [0, 1, 1]]}, "customer 1 gets 1, not 2"),
        ({"flows": [[0, 0, 3], [1, 1, 2]]}, "facility 1 ships 2, above its capacity of 1"),
        ({"flows": [[0, 0, 4], [1, 0, -1], [1, 1, 2]]}, "flow 1 is negative"),
        ({"flows": [[2, 0, 3]]}, "facility 2, which does not exist"),
        ({"flows": [[0, 0.5, 3]]}, "customer 0.5, which does not exist"),
        ({"flows": None}, "'flows' is not a list"),
        ({"facilities": [[0, 0]]}, "1 facilities, not 2"),
    ],
)
def test_the_check(change, fault):
    instance = solvers.read(SMALL, "capacitated-weber", capacities="4,1")
    objective, violations = check(instance, GOOD | change, None)
    assert fault in violations[0] if fault else (objective, violations) == (5, [])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"capacities": [2, 2.5]},
            "too little capacity: the facilities hold 4.5 in all, .* demand 5",
        ),
        ({"capacities": "9,0"}, "each must be above 0"),
        ({"capacities": "9,x"}, "capacities: expected a finite number"),
        ({"capacities": [3, 3], "facilities": 3}, "there are 2 for 3 facilities"),
        ({}, "give the option 'capacities'"),
    ],
)
def test_bad_capacities_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        solvers.read(SMALL, "capacitated-weber", **options)


def test_equal_and_generated_capacities():
    def capacities(rows, **options):
        return solvers.read(rows, "capacitated-weber", **options).options["capacities"]

    assert capacities(SMALL, facilities=2) == [3, 3]
    assert capacities([[0, 0, 0.5], [1, 1, 2]], facilities=2) == [1.25, 1.25]
    assert capacities(SMALL, facilities=3, capacities=7) == [7, 7, 7]
    data = solvers.generate("yumusak", "capacitated-weber", customers=15, facilities=5).data
    assert (data.capacities.sum(), len(set(data.capacities))) == (data.demands.sum(), 5)
