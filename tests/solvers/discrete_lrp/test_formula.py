"""The route-length estimate, against cases worked by hand and against routes."""

import math

import numpy as np
import pytest

import solvers
from solvers import estimate_route_length
from solvers.discrete_lrp.route_length import (
    PAPER,
    Coefficients,
    estimate_routes,
    new_totals,
    refit,
)

NINE = [10] * 9  # n = 9 and D = 90, so a route's stem is 18 and a step between stops is 6.75


@pytest.mark.parametrize(
    ("arguments", "length", "routes"),
    [
        ({}, 18 + 8 * 6.75, 1),
        ({"demands": 4, "vehicle_capacity": 12}, 4 * 18 + 5 * 6.75, 4),  # 648/180 = 3.6
        ({"route_limit": 60, "drop_time": 5}, 3 * 18 + 6 * 6.75, 3),  # 15228/6174 = 2.47
        ({"route_limit": 60, "drop_time": 5, "vehicle_capacity": 3}, 4 * 18 + 5 * 6.75, 4),
        ({"vehicle_capacity": 3, "alpha": 0, "beta": 0.5}, 18 + 8 * 6.75, 1),  # 1.8
        ({"vehicle_capacity": 3, "a": 2, "b": 0.8}, 4 * 20 + 5 * 3, 4),
        ({"vehicle_capacity": 0.5}, 9 * 18, 9),  # a denominator of zero
        ({"route_limit": 1}, 9 * 18, 9),  # and one below it
        ({"vehicle_capacity": 1}, 9 * 18, 9),  # never more routes than customers
        ({"alpha": 0}, 18 + 8 * 6.75, 1),  # nor none
    ],
)
def test_hand_worked_cases(arguments, length, routes):
    assert estimate_route_length(NINE, **arguments) == (pytest.approx(length), routes)


def test_one_customer_is_there_and_back_and_none_is_nothing():
    assert estimate_route_length([7], vehicle_capacity=1) == (14, 1)
    assert estimate_route_length([]) == (0, 0)


@pytest.mark.parametrize(
    ("distances", "arguments", "cause"),
    [
        ([1, -1], {}, "distances"),
        ([[0, 1], [2, 3]], {}, "distances"),
        ([1, math.nan], {}, "distances"),
        ([1, 2], {"demands": [1, 2, 3]}, "demands"),
        ([1, 2], {"vehicle_capacity": 0}, "vehicle_capacity: must be above 0"),
        ([1, 2], {"beta": "x"}, "beta"),
    ],
)
def test_bad_input_is_named(distances, arguments, cause):
    with pytest.raises(solvers.InputError, match=cause):
        estimate_route_length(distances, **arguments)


def test_it_is_near_the_routed_length():
    instance = solvers.generate("uniform", "routing", customers=40, vehicle_capacity=60)
    data = instance.data
    direct = np.linalg.norm(data.xy - data.depots, axis=1)
    estimate = estimate_route_length(direct, data.demands, vehicle_capacity=60)
    assert estimate.length == pytest.approx(solvers.solve(instance).objective, rel=0.15)


def test_refitting_finds_the_coefficients_that_made_the_lengths():
    rng, totals, truth = np.random.default_rng(1), new_totals(30), Coefficients(2.1, 1.3)
    totals["customers"] = rng.integers(2, 60, 30)
    totals["demand"], totals["radial"] = totals["customers"] * rng.uniform(5, 15, (2, 30))
    lengths = np.array([estimate_routes(each, 50.0, math.inf, truth)[0] for each in totals])
    assert refit(totals, lengths, 50.0, math.inf, PAPER)[:2] == pytest.approx(truth[:2], rel=0.05)
