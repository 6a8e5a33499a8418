"""Shares, curves and regions of functions for which they are known."""

import itertools

import numpy as np
import pytest

from solvers.core.parameters import Choice, Integer, Real
from tuning.sensitivity import responses
from tuning.sensitivity.analysis import LIGHT, UNKNOWN, Analysis
from tuning.sensitivity.factors import CELLS, Factor, Space
from tuning.sensitivity.model import Runs, relative_costs
from tuning.sensitivity.region import robust_region
from tuning.study import designs
from tuning.study.rules import Rules, declared_rules, read_rule
from tuning.study.unit_space import UnitSpace

INSTANCES = 4


def reals(names):
    return [Real(name, 0.5, 0.0, 1.0) for name in names]


def analysed(parameters, cost, count=600, noise=0.1, seed=1, forbidden=()):
    """`cost` also gets the instance's number. Levels differ a thousandfold."""
    named = {each.name: each for each in parameters}
    rules = Rules(declared_rules(named).conditions, tuple(read_rule(r, named) for r in forbidden))
    defaults, rng = (
        {name: each.default for name, each in named.items()},
        np.random.default_rng(seed),
    )
    design = designs.sampled_blocks(UnitSpace(named, rules, defaults), "sobol", seed, INSTANCES)
    listed = ((number, values) for number, block in enumerate(design) for values in block)
    numbers, configurations = zip(*itertools.islice(listed, count), strict=True)
    blocks = np.array(numbers)
    instances = blocks % INSTANCES
    costs = np.array(
        [cost(at, **defaults | each) for at, each in zip(instances, configurations, strict=True)]
    )
    costs = costs + rng.normal(0, noise, count) + rng.normal(0, 1, count)[blocks]
    response = relative_costs(10.0**instances * (100 + costs), instances)
    space = Space(list(map(Factor, parameters)), rules, defaults)
    return Analysis(space, Runs(space.cells_of(configurations), response, blocks, instances), LIGHT)


def values(estimates):
    return [each.value for each in estimates]


@pytest.mark.parametrize(
    "parameter",
    [Real("x", 1, 0.01, 10, log=True), Integer("x", 1, 1, 7), Choice("x", "a", tuple("abcde"))],
)
def test_a_basis_is_orthonormal_under_the_declared_scale(parameter):
    basis = np.column_stack((np.ones(CELLS), Factor(parameter).basis[:CELLS]))
    assert basis.T @ basis / CELLS == pytest.approx(np.eye(basis.shape[1]), abs=1e-9)


def test_shares_are_on_the_declared_scales_and_hold_no_noise():
    parameters = [Real("rate", 1, 0.001, 1000, log=True), Integer("n", 1, 1, 3), *reals("x")]
    parameters.append(Choice("move", "a", ("a", "b")))

    def cost(_, rate, n, x, move):  # the variances are 3, 2/3, 0 and 1
        return np.log10(rate) + n + 2 * (move == "b")

    found = analysed(parameters, cost, noise=1.0)
    expected = np.array([3, 2 / 3, 0, 1]) / (14 / 3)
    assert values(found.total) == pytest.approx(expected, abs=0.04)
    assert all(
        low <= true <= high for (_, low, high), true in zip(found.total, expected, strict=True)
    )
    assert (found.is_clear.tolist(), found.pairs) == ([True, True, False, True], {})
    assert found.validation.explained == pytest.approx(14 / 17, abs=0.04)


def test_a_pair_that_does_nothing_alone_is_found():
    found = analysed(reals("abcd"), lambda _, a, b, c, d: 12 * (a - 0.5) * (b - 0.5) + 12**0.5 * c)
    assert values(found.first_order) == pytest.approx([0, 0, 0.5, 0], abs=0.02)
    assert values(found.total) == pytest.approx([0.5, 0.5, 0.5, 0], abs=0.02)
    assert {pair: each.value for pair, each in found.pairs.items()} == pytest.approx(
        {(0, 1): 0.5}, abs=0.02
    )


def test_an_effect_that_differs_between_instances_is_no_interaction():
    found = analysed(reals("abcdefg"), lambda at, a, b, **_: 4**at * np.sin(9 * b) / 10 + 3 * a)
    assert (found.ranked_clear, found.pairs) == ([1, 0], {})


def test_a_conditional_parameter_counts_where_it_acts():
    parameters = [Choice("on", "no", ("no", "yes")), Real("x", 0.5, 0, 1, when={"on": ("yes",)})]
    found = analysed(parameters, lambda _, on, x: 10 * (x - 0.5) * (on == "yes"))
    assert values(found.total) == pytest.approx([0.5, 1.0], abs=0.03)
    assert values(found.first_order) == pytest.approx([0.0, 0.5], abs=0.03)
    slope = np.ptp(responses.curve(found, 1).mean)
    assert slope == pytest.approx(0.1, rel=0.1)


def test_nothing_is_said_of_what_is_forbidden():
    found = analysed(reals("ab"), lambda _, a, b: 2 * a + b, forbidden=["a > 0.5"])
    assert values(found.total) == pytest.approx([0.5, 0.5], abs=0.04)
    curve = responses.curve(found, 0)
    assert np.isnan(curve.mean).tolist() == [value > 0.5 for value in curve.values]


def test_the_robust_region_lies_around_the_optimum():
    parameters = [*reals("ab"), Choice("move", "x", ("x", "y", "z"))]
    found = analysed(parameters, lambda _, a, b, move: 20 * (a - 0.3) ** 2 + 4 * (move == "y"))
    region = robust_region(found, np.zeros(3, bool))
    assert (set(region.values), region.values[2]) == ({0, 2}, ["x", "z"])
    # A quarter of the way to the mean is 0.95, which 20 (a − 0.3)² keeps within ± 0.22.
    assert [region.values[0][0], region.values[0][-1]] == pytest.approx([0.08, 0.52], abs=0.08)
    assert region.purity >= 0.9


def test_of_two_good_regions_one_is_given_whole():
    def cost(_, a, b):
        return -10 * max(np.exp(-20 * ((a - at) ** 2 + (b - at) ** 2)) for at in (0.25, 0.75))

    region = robust_region(analysed(reals("ab"), cost), np.zeros(2, bool))
    ends = np.array([[own[0], own[-1]] for own in region.values.values()])
    assert min(np.abs(ends.mean(axis=1) - at).max() for at in (0.25, 0.75)) < 0.06
    assert np.diff(ends).prod() >= 0.02


def test_scattered_optima_have_no_robust_region():
    found = analysed(reals("abc"), lambda _, **x: sum(np.sin(25 * each) for each in x.values()))
    assert found.is_clear.all()
    assert robust_region(found, np.zeros(3, bool)) is None


def test_the_best_beside_a_cliff_is_no_lower_than_any_run():
    found = analysed(reals("ab"), lambda _, a, b: 1e4 * (a > 0.9))
    region = robust_region(found, np.zeros(2, bool))
    assert region.best >= -1
    assert region.values[0][-1] == pytest.approx(0.9, abs=0.06)


def test_noise_alone_gives_no_claim():
    studies = [analysed(reals("abcd"), lambda _, **x: 0, 150, 1.0, seed) for seed in range(10)]
    assert not any(each.is_sound for each in studies)
    assert studies[0].total == [UNKNOWN] * 4


def test_a_function_that_the_model_cannot_follow_gives_no_claim():
    found = analysed(reals("ab"), lambda _, a, b: 5 * np.sin(3000 * a * b) + 4 * a)
    assert (found.predicts, found.is_misfit, found.is_sound) == (True, True, False)
