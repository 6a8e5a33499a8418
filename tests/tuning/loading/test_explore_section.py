"""From `explore` to its runs."""

import itertools
from collections import Counter

import numpy as np
import pytest

from solvers.core.errors import InputError
from tests.tuning.report.simulated import SIZES, UNIT, exploring
from tuning.loading.study_file import load_study

SPACE = {"a": UNIT, "n": {"type": "int", "low": 1, "high": 9}, "move": {"choices": ["x", "y", "z"]}}
SPACE["rate"] = {"low": 0.001, "high": 1.0, "log": True, "when": {"move": "x"}}
DESIGNS = ["sobol", "lhs", "factorial", "fractional", "morris"]


def runs_of(content):
    return list(load_study(content).planned_runs())


@pytest.mark.parametrize("design", DESIGNS)
def test_more_runs_only_add_to_a_design_and_none_is_forbidden(design):
    contents = [
        exploring(SPACE, runs, design=design, forbidden="a > 0.9 & n > 8") for runs in (200, 500)
    ]
    few, many = map(runs_of, contents)
    assert [run.key for run in few] == [run.key for run in many[: len(few)]]
    assert (
        450
        < len({run.key for run in many})
        == len(many)
        == load_study(contents[1]).run_count
        <= 500
    )
    every = [run.configuration.params for run in many]
    assert not [each for each in every if each["a"] > 0.9 and each["n"] > 8]
    assert {each["move"] for each in every} == {"x", "y", "z"}
    assert len({each["rate"] for each in every if each["move"] != "x"}) == 1


@pytest.mark.parametrize("design", ["sobol", "lhs"])
def test_a_block_shares_its_luck_and_spreads_over_each_scale(design):
    space = {"rate": {"low": 0.001, "high": 1.0, "log": True}}
    blocks = load_study(exploring(space, 96, design=design)).work.blocks
    turns = [(block.instance.name, block.seed, len(block.configurations)) for block in blocks]
    assert turns == [("50", 1, 16), ("100", 1, 20), ("200", 1, 20), ("400", 1, 20), ("50", 2, 20)]
    places = [np.log10(each["rate"]) / 3 + 1 for each in blocks[0].configurations]
    assert sorted(int(16 * each) for each in places) == list(range(16))


def test_a_factorial_is_whole_on_each_instance_and_seed():
    space = {"a": UNIT, "move": SPACE["move"]}
    runs = runs_of(exploring(space, None, design="factorial", levels=5) | {"seeds": [3, 7]})
    found = Counter(tuple(run.configuration.params.values()) for run in runs)
    assert found == dict.fromkeys(itertools.product([0, 0.25, 0.5, 0.75, 1], "xyz"), 8)
    assert {run.seed for run in runs} == {3, 7}


def test_a_fractional_design_keeps_main_effects_apart_from_pairs():
    space = {f"x{at}": UNIT for at in range(7)}
    [block] = load_study(exploring(space, None, SIZES[:1], design="fractional")).work.blocks
    signs = 2 * np.array([list(each.values()) for each in block.configurations]) - 1
    assert signs.T @ signs == pytest.approx(16 * np.eye(7))
    assert not np.einsum("ri,rj,rk->ijk", signs, signs, signs).any()


def test_a_trajectory_moves_each_parameter_once():
    space = {name: SPACE[name] for name in ("a", "n", "move")}
    for block in load_study(exploring(space, 40, design="morris")).work.blocks:
        steps = itertools.pairwise(block.configurations)
        moved = [[name for name in space if one[name] != other[name]] for one, other in steps]
        assert sorted(moved) == [["a"], ["move"], ["n"]]


def test_listed_seeds_can_be_used_up():
    runs = runs_of(exploring({"move": SPACE["move"]}, 1000) | {"seeds": 2})
    assert len(runs) == 3 * len(SIZES) * 2


def test_each_configuration_is_run_at_each_budget_with_its_formulas():
    content = exploring(SPACE, 64, params={"a": None, "n": "size / 50"})
    runs = runs_of(content | {"budget": {"evaluations": [5, "size / 10"]}})
    found = Counter(
        (r.instance.name, r.configuration.params["n"], r.budget.evaluations) for r in runs
    )
    assert found == {("50", 1, 5): 16, ("100", 2, 5): 16, ("100", 2, 10): 16}


@pytest.mark.parametrize(
    ("keys", "more", "message"),
    [
        ({"design": "sobel"}, {}, "explore.design: unknown design 'sobel'.*sobol"),
        ({"runs": None}, {}, "explore.runs: this key is missing"),
        ({"runs": 10**6}, {}, "at most 200,000"),
        ({"rns": 3}, {}, "unknown key 'rns'.*runs"),
        ({"levels": 3}, {}, "only the designs 'factorial' and 'morris'"),
        ({"design": "morris", "levels": 3}, {}, "even number"),
        ({"design": "factorial", "runs": 20}, {}, "one block of this design takes 45 runs"),
        ({"design": "factorial", "levels": 100}, {}, "full factorial has 270,000 configurations"),
        ({"params": ["b"]}, {}, "explore.params.b: unknown"),
        ({"params": {"a": 0.5}}, {}, "no parameter of mine is left to explore"),
        ({"forbidden": "a >= 0"}, {}, "in a row are forbidden"),
        (
            {"params": {"a": None, "n": "size / 50"}, "forbidden": "n > 8"},
            {},
            "n cannot be a formula",
        ),
        ({}, {"tune": {"runs": 5}}, "'explore' or 'tune', not both"),
        ({}, {"algorithms": ["alt"]}, "'algorithms' or 'explore', not both"),
        ({}, {"test_instances": SIZES}, "only a study with 'tune'"),
    ],
)
def test_bad_keys_are_refused(keys, more, message):
    with pytest.raises(InputError, match=message):
        load_study(exploring(SPACE, **keys) | more)
