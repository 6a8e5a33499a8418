"""The p-median problem against an exact model, and its kernels against plain NumPy."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, milp
from scipy.spatial.distance import cdist

import solvers
from solvers.core.budget import Budget
from solvers.core.kernel import kernel
from solvers.core.running import check
from solvers.p_median import nearest_sites
from solvers.p_median.interchange import Interchange

METRICS = {
    "euclidean": {},
    "squared": {"metric": "sqeuclidean"},
    "rectilinear": {"metric": "cityblock"},
    "l1.5": {"metric": "minkowski", "p": 1.5},
}


def exact(costs, weights, new, existing=0):
    """ReVelle and Swain's model. `costs` is by site and customer."""
    sites, count = costs.shape
    allowed = np.isfinite(costs)
    served = sparse.hstack([sparse.csr_array((count, sites)), *[sparse.eye(count)] * sites])
    opened = sparse.hstack(
        [-sparse.kron(sparse.eye(sites), np.ones((count, 1))), sparse.eye(costs.size)]
    )
    is_site = np.arange(sites + costs.size) < sites
    found = milp(
        np.r_[np.zeros(sites), (np.where(allowed, costs, 0) * weights).ravel()],
        integrality=is_site,
        bounds=(np.arange(len(is_site)) < existing, np.r_[np.ones(sites), allowed.ravel()]),
        constraints=[
            LinearConstraint(served, 1, 1),
            LinearConstraint(opened, ub=0),
            LinearConstraint(is_site, existing + new, existing + new),
        ],
        options={"mip_rel_gap": 0},
    )
    return found.fun


def placed(seed, distance="euclidean", customers=45, candidates=18, new=4):
    rng, stay = np.random.default_rng(seed), seed % 3
    xy, sites = (100 * rng.random((count, 2)).round(2) for count in (customers, stay + candidates))
    weights = rng.integers(0, 9, customers)
    options = {"existing": sites[:stay]} if stay else {}
    instance = solvers.read(
        np.column_stack((xy, weights)), "p-median",
        facilities=new, candidates=sites[stay:], distance=distance, **options,
    )  # fmt: skip
    return instance, cdist(sites, xy, **METRICS[distance]), weights, stay


def tabled(seed, customers=40, candidates=16, new=5):
    """With no geometry, many ties, and a quarter of the pairs forbidden."""
    rng, stay = np.random.default_rng(seed), seed % 3
    costs = rng.integers(1, 30, (stay + candidates, customers)).astype(float)
    costs[rng.random(costs.shape) < 0.25] = np.inf
    sites, names = [f"S{at}" for at in range(len(costs))], [f"C{at}" for at in range(customers)]
    weights = rng.integers(0, 9, customers)
    options = {"existing": {"name": sites[:stay]}} if stay else {}
    instance = solvers.read(
        {"name": names, "weight": weights}, "p-median",
        facilities=new, matrix=pd.DataFrame(costs, sites, names), **options,
    )  # fmt: skip
    return instance, costs, weights, stay


def made(kind, seed, **sizes):
    return tabled(seed, **sizes) if kind == "matrix" else placed(seed, kind, **sizes)


@pytest.mark.parametrize(("kind", "seed"), [*itertools.product([*METRICS, "matrix"], range(4))])
def test_both_algorithms_and_the_bound_agree_with_an_exact_model(kind, seed):
    instance, costs, weights, stay = made(kind, seed)
    optimum = exact(costs, weights, instance.options["facilities"], stay)
    for algorithm, evaluations in [("resite", 5000), ("swap", 60)]:
        result = solvers.solve(instance, algorithm, evaluations=evaluations)
        assert result.feasible
        assert result.objective == pytest.approx(optimum, rel=1e-9)
    assert 0.9 * optimum <= instance.lower_bound <= result.objective


@kernel
def evaluate_and_swap(layout, state, site):
    slot, change = nearest_sites.best_swap(layout, state, site)
    nearest_sites.swap(layout, state, slot, site)
    return change


@pytest.mark.parametrize("kind", [*METRICS, "matrix"])
def test_a_swap_is_the_best_for_its_site_and_costs_what_it_promised(kind):
    instance, costs, weights, stay = made(kind, 2, customers=700, candidates=120, new=25)
    interchange = Interchange(
        instance.data.layout, solvers.Search(Budget(), np.random.default_rng(0))
    )
    interchange.open_at_random()

    def cost(sites):
        return weights @ costs[sites].min(axis=0)

    for site in interchange.search.rng.choice(interchange.candidates, 60).tolist():
        if site not in (opened := interchange.nearest.open.tolist()):
            best = min(cost([*opened[:at], site, *opened[at + 1 :]]) for at in range(stay, 27))
            change = evaluate_and_swap(interchange.layout, interchange.nearest, site)
            assert cost(opened) + change == pytest.approx(best)
            assert interchange.objective == pytest.approx(cost(interchange.nearest.open)) == best


@pytest.mark.parametrize("step", ["first", "best"])
def test_the_baseline_ends_where_no_swap_gains(step):
    instance, costs, weights, _ = placed(0, customers=300, candidates=40, new=6)
    result = solvers.solve(instance, "swap", params={"step": step}, evaluations=1)
    for kept in itertools.combinations(result.solution["chosen"], 5):
        others = np.minimum(costs, costs[list(kept)].min(axis=0))
        assert (others @ weights).min() >= result.objective * (1 - 1e-9)


@pytest.mark.parametrize("existing", [{}, {"existing": [[500, 500]]}])
def test_few_sites_among_many_customers_reach_the_bound(existing):
    instance = solvers.generate("clustered", "p-median", customers=1500, facilities=4, **existing)
    for evaluations in (1, 50, 20_000):
        result = solvers.solve(instance, evaluations=evaluations)
        assert (result.evaluations, result.violations) == (evaluations, [])
    assert result.objective == pytest.approx(instance.lower_bound, rel=1e-3)


def test_the_bound_is_close_on_a_larger_map():
    instance = solvers.generate("clustered", "p-median", customers=1500, facilities=30)
    objective = solvers.solve(instance, evaluations=50_000).objective
    assert 0.995 * objective < instance.lower_bound <= objective


@pytest.mark.parametrize(
    ("rows", "new", "cost"),
    [
        ([[3, 3]], 1, 0),
        ([[3, 3]] * 40, 7, 0),
        ([[0, 0, 0], [5, 5, 0], [9, 9, 0]], 2, 0),
        ([[0, 0], [1, 0], [5, 0]], 3, 0),
        ([[0, 0], [0, 0], [4, 0], [4, 0], [9, 0]], 4, 0),
        ([[1e9, 0], [1e9 + 1, 0], [1e9 + 3, 0], [-1e9, 0]], 2, 3),
        ([[0, 0, 1e-9], [1, 0, 1e9], [7, 0, 1e9]], 2, 1e-9),
    ],
)
def test_degenerate_maps(rows, new, cost):
    instance = solvers.read(rows, "p-median", facilities=new)
    for algorithm in ("resite", "swap"):
        result = solvers.solve(instance, algorithm)
        assert (result.objective, result.violations) == (pytest.approx(cost), [])
    assert 0 <= instance.lower_bound <= result.objective


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"chosen": [0, 0]}, "chosen twice"),
        ({"chosen": [0, 9]}, "candidate 9 does not exist"),
        ({"chosen": [0]}, "1 sites are chosen, not 2"),
        ({"chosen": "0"}, "not a list"),
        ({"facilities": [[0, 0], [8, 0]]}, "are not the existing sites and then the chosen"),
        ({"assignment": [1, 0, 1]}, "not assigned to its nearest"),
    ],
)
def test_the_check_names_a_fault(change, fault):
    instance = solvers.read([[0, 0], [1, 0], [9, 0]], "p-median", facilities=2)
    solution = {"facilities": [[0, 0], [9, 0]], "chosen": [0, 2]}
    assert check(instance, solution, 1.0) == (1.0, [])
    assert fault in " ".join(check(instance, solution | change, None).violations)


def test_too_few_sites_to_reach_everyone_is_infeasible():
    matrix = pd.DataFrame([[1, np.inf], [np.inf, 1]], ["S", "T"], ["A", "B"])
    instance = solvers.read({"name": ["A", "B"]}, "p-median", facilities=1, matrix=matrix)
    assert "no open site can reach customer" in solvers.solve(instance).violations[0]
    with pytest.raises(solvers.InputError, match="no site can reach customer 'B'"):
        solvers.read({"name": ["A", "B"]}, "p-median", facilities=1, matrix=matrix[:1])


def test_a_graph_has_shortest_paths_and_its_last_edge_counts(tmp_path):
    (path := tmp_path / "roads").write_bytes(
        b" 4 5 1\r\n 1 2 9\r\n 2 3 0\r\n 3 4 5\r\n 1 4 20\r\n 2 1 2\r\n"
    )
    instance = solvers.read(path, "p-median")
    assert instance.data.costs[0].tolist() == [0, 2, 2, 7]
    assert solvers.solve(instance).objective == 7
    beside = solvers.read(path, "p-median", existing={"name": ["1"]}, candidates={"id": [3, 4]})
    result = solvers.solve(beside)
    assert (result.objective, result.saving, result.solution["chosen"]) == (4, 7, [1])
    with pytest.raises(solvers.InputError, match="or a graph"):
        solvers.read(path, "weber", facilities=1)


def test_a_graph_that_is_cut_off_is_not_read_as_points(tmp_path):
    edges = "".join(f"{at} {at + 1} 7\n" for at in range(1, 40))
    (path := tmp_path / "roads").write_text(f"50 60 5\n{edges}")
    with pytest.raises(solvers.InputError, match="60 edges, but there are 39; is the file cut off"):
        solvers.read(path, "p-median")


@pytest.mark.parametrize(("name", "optimum"), [("pmed1.txt", 5819), ("pmed19.txt", 2845)])
def test_published_optima(public_file, name, optimum):
    instance = solvers.read(public_file(name), "p-median")
    result = solvers.solve(instance, evaluations=300_000)
    assert result.objective == instance.best_known == instance.lower_bound == optimum
