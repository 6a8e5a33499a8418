"""Features, and the budgets and values that are formulas of them."""

import pytest

from solvers.core.errors import InputError
from solvers.core.features import features_of
from tuning.loading.study_file import load_study

SWEEP = {
    "problem": "weber",
    "instances": {"generate": "uniform", "customers": [30, 70], "facilities": 3},
    "algorithms": "dvns",
}


@pytest.mark.parametrize(
    ("problem", "options", "expected"),
    [
        ("weber", {"facilities": 3}, {"facilities": 3}),
        ("p-median", {"facilities": 3}, {"facilities": 3, "candidates": 12}),
        ("connection", {"facilities": 2}, {"facilities": 2, "flows": 66}),
        ("capacitated-weber", {"facilities": 2}, {}),
        ("routing", {"vehicle_capacity": 50}, {"vehicle_capacity": 50}),
        ("planar-lrp", {"facilities": 2}, {"facilities": 2}),
        ("discrete-lrp", {"candidates": "customers", "opening_cost": 5}, {"candidates": 12}),
    ],
)
def test_our_problems_give_features(problem, options, expected):
    entry = {"generate": "uniform", "customers": 12, "features": {"kind": "easy", "n": "1e3"}}
    [instance] = load_study({"problem": problem, "instances": entry | options}).instances
    expected = expected | {"customers": 12, "kind": "easy", "n": 1000}
    assert features_of(instance).items() >= expected.items()


def test_features_are_no_part_of_a_runs_key():
    described = SWEEP | {"instances": SWEEP["instances"] | {"features": {"size": 1}}}
    one, other = (
        [run.key for run in load_study(each).planned_runs()] for each in (SWEEP, described)
    )
    assert one == other


def test_lists_and_formulas_give_each_run_its_budget_and_values():
    algorithm = {"name": "dvns", "params": {"k_max": "sqrt(customers)", "m": "facilities / 10"}}
    budget = {"seconds": "0.01 * customers", "evaluations": [5, "customers / 4"]}
    found = [
        (
            run.budget.seconds,
            run.budget.evaluations,
            *map(run.configuration.params.get, ("k_max", "m")),
        )
        for run in load_study(SWEEP | {"algorithms": algorithm, "budget": budget}).planned_runs()
    ]
    assert found == [(0.3, 5, 5, 0.3), (0.3, 8, 5, 0.3), (0.7, 5, 8, 0.3), (0.7, 18, 8, 0.3)]


def test_a_formulas_run_is_the_run_with_its_value():
    def keys(k_max):
        content = SWEEP | {"algorithms": {"name": "dvns", "params": {"k_max": k_max}}}
        return [run.key for run in load_study(content).planned_runs()]

    assert keys("customers / 10") == [keys(3)[0], keys(7)[1]]
    assert len(keys([3, "customers / 10"])) == len(set(keys([3, "customers / 10"]))) == 3


def test_an_own_solvers_formula_needs_no_range_and_its_words_stay_words():
    params = {"n": [3, "size / 20"], "by": "size", "mode": "fast-ish"}
    solver = {"command": ["true", "{n}", "{by}", "{mode}"], "params": params}
    instances = [{"arguments": str(size), "features": {"size": size}} for size in (40, 50)]
    runs = load_study({"instances": instances, "algorithms": solver}).planned_runs()
    calls = [
        run.configuration.algorithm.shown(run.configuration.algorithm.call_of(run)) for run in runs
    ]
    assert [call.split()[1:] for call in calls] == [
        [n, "size", "fast-ish"] for n in ("3", "2", "3", "2.5")
    ]


def with_features(features):
    return {"instances": SWEEP["instances"] | {"features": features}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"budget": {"seconds": "0.1 * custmers"}},
            "budget: seconds: .*unknown feature 'custmers'.*customers",
        ),
        ({"budget": {"seconds": "5 s"}}, "expected a finite number or a formula, got '5 s'"),
        ({"budget": {"seconds": "50 - customers"}}, "uniform70-s1-p3: seconds: must be above 0"),
        ({"budget": {"seconds": "1 / (customers - 30)"}}, "uniform30.*does not give a number"),
        ({"budget": {"seconds": "customers > 3"}}, "does not give a number"),
        ({"budget": {"seconds": "__import__('os')"}}, "unknown function"),
        ({"budget": {"evaluations": []}}, "evaluations: the list is empty"),
        ({"budget": {"evaluations": [1, 0]}}, "must be at least 1"),
        ({"budget": {"evaluations": list(range(1, 200))}}, "more than the limit of 100"),
        (
            {"algorithms": {"name": "dvns", "params": {"m": "customers / 50"}}},
            "uniform70.*m: 1.4 is out of range",
        ),
        (
            {"algorithms": None, "tune": {"runs": 5}, "budget": {"seconds": [1, None]}},
            "a tuning study needs a budget",
        ),
        (with_features([1]), "features: expected names with values"),
        (with_features({"size": [1, 2]}), "size: a feature is one number or one text"),
        (with_features({"size": float("nan")}), "size: expected a finite number"),
        (
            {
                "instances": [
                    with_features({"size": 3})["instances"],
                    SWEEP["instances"] | {"seed": 2},
                ]
            }
            | {"budget": {"seconds": "size"}},
            "uniform30-s2-p3: seconds: 'size' needs the feature size",
        ),
    ],
)
def test_bad_formulas_and_features_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        load_study(SWEEP | keys)
