"""A user's own convex cost in the nine searches."""

import numpy as np
import pytest

import solvers

SEARCHES = ["multistart", "kns", "vns", "tabu", "sa", "ta", "ea", "acs", "acs-plus"]


def euclidean(sites, objects):
    return objects.weight * np.hypot(*(sites - objects.xy).T)


def rectilinear(sites, objects):
    return objects.weight * np.abs(sites - objects.xy).sum(axis=1)


def squared(sites, objects):
    return objects.weight * ((sites - objects.xy) ** 2).sum(axis=1)


def squared_flows(sites, flows):
    return squared(sites, flows) + flows.weight * ((sites - flows.target) ** 2).sum(axis=1)


@pytest.mark.parametrize("name", SEARCHES)
@pytest.mark.parametrize(
    ("problem", "customers", "cost", "distance"),
    [("weber", 60, euclidean, "euclidean"), ("connection", 10, squared_flows, "squared")],
)
def test_a_cost_that_is_a_distance_gives_its_objective(name, problem, customers, cost, distance):
    ours, theirs = (
        solvers.solve(
            solvers.generate("uniform", problem, customers=customers, facilities=3, **rule),
            name,
            evaluations=25,
        )
        for rule in ({"distance": distance}, {"cost": cost})
    )
    assert theirs.violations == []
    assert theirs.objective == pytest.approx(ours.objective, rel=1e-8)


@pytest.mark.parametrize("cost", [euclidean, rectilinear, squared])
@pytest.mark.parametrize(("scale", "origin"), [(1, 0), (1e-30, 0), (1e30, 0), (1e4, 5e6)])
def test_one_facility_is_exact_at_kinks_and_any_scale(cost, scale, origin):
    rng = np.random.default_rng(1)
    for count in (2, 3, 4, 9, 40):
        grid = rng.integers(0, 5, (count, 2)) + np.eye(count, 2)
        rows = np.column_stack((origin + scale * grid, rng.integers(1, 9, count)))
        ours, theirs = (
            solvers.solve(solvers.read(rows, "weber", facilities=1, **rule), "vns").objective
            for rule in ({"distance": cost.__name__}, {"cost": cost})
        )
        assert theirs == pytest.approx(ours, rel=1e-7, abs=0)


def test_a_site_may_lie_far_from_the_objects_on_a_slanted_ridge():
    def cost(sites, objects):
        x, y = (sites - [4000, -700]).T
        return 1 + objects.number + 50 * np.abs(x - 3 * y) + np.abs(x + y)

    result = solvers.solve(solvers.read([[0, 0], [1, 1]], "weber", facilities=1, cost=cost), "sa")
    assert result.objective == pytest.approx(3, abs=1e-5)
    assert result.facilities[0] == pytest.approx([4000, -700])


def test_each_object_has_its_own_cost():
    radii = np.array([1.0, 2.0, 0.0, 0.5])

    def beyond(sites, discs):
        return np.maximum(np.hypot(*(sites - discs.xy).T) - radii[discs.number], 0)

    instance = solvers.read([[0, 0], [10, 0], [99, 0], [99, 4]], "weber", facilities=2, cost=beyond)
    assert solvers.solve(instance, "multistart").objective == pytest.approx(7 + 3.5)
    before, radii[0] = instance.digest, 1.5
    rows = instance.data.xy
    assert solvers.read(rows, "weber", facilities=2, cost=beyond).digest != before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cost": lambda sites, objects: euclidean(sites, objects) ** 0.3}, "is not convex"),
        ({"cost": lambda sites, objects: -euclidean(sites, objects)}, "finite and not negative"),
        ({"cost": lambda sites, objects: sites[:, 0] * np.nan}, "gives nan for object 0"),
        ({"cost": lambda sites, objects: 1.0}, "one number for each of its 3 rows"),
        ({"cost": lambda site: 1.0}, "raised TypeError"),
        ({"cost": 3}, "expected a function"),
        ({"cost": "no_such_module:f"}, "cannot load no_such_module:f"),
        ({"cost": "euclidean"}, "expected module:function"),
        ({"cost": euclidean, "distance": "squared"}, "does not go with"),
        ({"cost": euclidean, "existing": [[1, 1]]}, "does not go with"),
        ({"cost": euclidean, "columns": {"lon": 1, "lat": 2}}, "not degrees"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(solvers.InputError, match=message):
        solvers.read([[0, 0], [1, 0], [2, 2]], "weber", facilities=2, **options)


@pytest.mark.parametrize(
    ("problem", "name"), [("weber", None), ("weber", "alt"), ("weber", "imp"), ("connection", None)]
)
def test_the_other_algorithms_name_the_nine(problem, name):
    instance = solvers.generate("uniform", problem, customers=6, facilities=2, cost=euclidean)
    with pytest.raises(solvers.InputError, match=r"cannot serve .* multistart, kns"):
        solvers.solve(instance, name)
