"""Options, impossible instances, and the independent check."""

import math

import pytest

import solvers
from solvers import InputError
from solvers.core.running import check

ROWS = [[0, 3, 4], [4, 3, 5], [-1.2, 0, 6]]
GOOD = [{"depot": 0, "customers": [0, 1]}, {"depot": 0, "customers": [2]}]


def read(problem="routing", rows=ROWS, **options):
    where = {"depots": [[0, 0]]} if problem == "routing" else {}
    return solvers.read(rows, problem, **{"vehicle_capacity": 10} | where | options)


@pytest.mark.parametrize(("rounding", "cost"), [("none", 14.4), ("nearest", 14), ("up", 16)])
def test_each_distance_is_rounded(rounding, cost):
    assert check(read(rounding=rounding), {"routes": GOOD}, None) == (pytest.approx(cost), [])


@pytest.mark.parametrize(
    ("routes", "options", "fault"),
    [
        (GOOD[:1], {}, "customer 2 is not served"),
        ([*GOOD, GOOD[1]], {}, "customer 2 is served 2 times"),
        (
            [{"depot": 0, "customers": [0, 1, 2]}],
            {},
            "carries 15, above the vehicle capacity of 10",
        ),
        (GOOD, {"route_limit": 11}, "route 0 takes 12, above the route limit of 11"),
        (GOOD, {"fleet": 1, "vehicle_capacity": 20}, "depot 0 sends 2 vehicles, and has 1"),
        ([{"depot": 1, "customers": [0]}], {}, "a depot that does not exist"),
        ([{"depot": 0, "customers": [-1]}], {}, "customer -1, who does not exist"),
        ([{"depot": 0, "customers": [0.5]}], {}, "not a list of whole numbers"),
        ([{"depot": 0}], {}, "not a list of whole numbers"),
        ([[0, 1, 2]], {}, "'routes' is not a list of objects"),
        (None, {}, "'routes' is not a list of objects"),
    ],
)
@pytest.mark.parametrize("problem", ["routing", "planar-lrp"])
def test_the_check_names_each_fault(problem, routes, options, fault):
    solution = {"facilities": [[0.0, 0.0]], "routes": routes}
    assert fault in check(read(problem, **options), solution, None).violations[0]


def test_depots_move_only_in_planar_lrp():
    moved = {"facilities": [[0.0, 3.0]], "routes": GOOD}
    assert check(read(), moved, None).violations == ["'facilities' are not the instance's depots"]
    cost = 8 + 2 * math.hypot(1.2, 3)
    assert check(read("planar-lrp"), moved, None) == (pytest.approx(cost), [])
    assert "not 2" in check(read("planar-lrp", facilities=2), moved, None).violations[0]


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (
            "routing",
            {"vehicle_capacity": 5},
            r"customer 2 at \(-1.2, 0\) has a demand of 6, above .* 5",
        ),
        ("routing", {"route_limit": 9}, r"customer 1 .* beyond the route limit of 9: .* takes 10"),
        ("routing", {"fleet": 1}, "fleet is too small: 1 vehicle.* 10 in all, .* demand is 15"),
        ("routing", {"fleet": 2, "vehicle_capacity": 7.5}, "too small: .* 3 customers each need"),
        ("routing", {"fleet": 0}, "it has no vehicle"),
        ("routing", {"fleet": "2,2"}, "2 numbers for 1 depot"),
        ("routing", {"fleet": "2,x"}, "fleet: expected a whole number"),
        ("routing", {"fleet": [0, 3], "depots": [[0, 0], [50, 0]], "route_limit": 20}, "beyond"),
        ("routing", {"vehicle_capacity": -1}, "vehicle_capacity: must be above 0"),
        ("routing", {"rounding": "nerest"}, "did you mean 'nearest'"),
        ("routing", {"depots": [[1, 2, 3]]}, "depots: expected pairs"),
        ("routing", {"depots": []}, "depots: expected pairs"),
        ("planar-lrp", {"route_limit": 5}, "beyond the route limit of 5: 1 depot"),
        ("planar-lrp", {"facilities": 3, "fleet": "2,2"}, "2 numbers for 3 depot"),
        ("planar-lrp", {"facilities": 4}, r"more facilities \(4\) than customers \(3\)"),
        ("planar-lrp", {"rounding": "nearest"}, "has only 'none'"),
    ],
)
def test_what_cannot_be_served_is_refused_with_its_cause(problem, options, message):
    with pytest.raises(InputError, match=message):
        read(problem, **options)


def test_missing_options_are_asked_for():
    with pytest.raises(InputError, match="routing needs a depot"):
        solvers.read(ROWS, "routing", vehicle_capacity=10)
    with pytest.raises(InputError, match="give the option 'vehicle_capacity'"):
        solvers.read(ROWS, "planar-lrp")


@pytest.mark.parametrize("fleet", ["2,3", " 2, 3", [2, 3], (2.0, "3")])
def test_a_fleet_gives_the_number_of_depots_and_is_stored_one_way(fleet):
    instance = read("planar-lrp", fleet=fleet)
    assert instance.name == "points-p2-Q10-fleet2_3"
    assert instance.options == {
        "facilities": 2,
        "vehicle_capacity": 10,
        "route_limit": "none",
        "fleet": [2, 3],
        "rounding": "none",
    }
    assert read("planar-lrp", **instance.options).options == instance.options
