"""Published figures beside ours, and the studies and defaults that ship."""

import pandas as pd
import pytest

import tuning
from solvers import InputError
from tuning.loading.study_file import load_study

ONE, TWO = "uniform30-s1-p3", "uniform30-s2-p3"
STUDY = {
    "problem": "weber",
    "instances": [{"generate": "uniform", "customers": 30, "seed": [1, 2], "facilities": 3}],
    "seeds": 2,
    "algorithms": ["start", {"name": "alt", "params": {"starts": [1, 3]}}],
}


def test_each_figure_stands_beside_ours(cli, shared_ray):
    paper = {"beside": "alt", "over": "start", "runs": 50, "hits": {ONE: 10}, "ok": {"*": 40}}
    paper |= {"best": {ONE: 4000, TWO: 5000}, "gain_pct": {TWO: 1}, "evaluations": {"uni*": 7}}
    runs = tuning.load(tuning.run(STUDY | {"published": {"P": paper}}, out="out", tracking=False))
    status, out, _ = cli("report", "out")
    assert (status, "10/50" in out, "best, % above theirs" in out) == (0, True, True)

    costs = runs.groupby(["configuration", "instance"]).objective
    best, mean = costs.min()["alt starts=3"], costs.mean()
    table = pd.read_csv("out/report/published.csv", index_col=["configuration", "figure"])
    found = {name: (row.ours, row.published) for name, row in table.loc["alt starts=3"].iterrows()}
    assert found.pop("hits %")[1] == 20
    assert found == {
        "best, % above theirs": (pytest.approx(50 * (best[ONE] / 4e3 + best[TWO] / 5e3) - 100), 0),
        "gain %": (pytest.approx(100 - 100 * mean["alt starts=3", TWO] / mean["start", TWO]), 1),
        "ok %": (100, 80),
        "evaluations": (3, 7),
    }
    assert table.ours["alt starts=1", "evaluations"] == 1
    assert len(pd.read_csv("out/report/published-entries.csv")) == 2 * 6


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"beside": "alt starts=2"}, "unknown configuration 'alt starts=2'"),
        ({"beside": "alt", "hits": {ONE: 1}}, "'hits' needs 'runs'"),
        ({"beside": "alt", "gain_pct": {ONE: 1}}, "needs 'beside' and 'over'"),
        ({"beside": "start", "over": "alt"}, "'over' must name one configuration"),
        ({"beside": "alt", "best": {"clustered*": 1}}, "unknown instance"),
        ({"best": {"uniform*": 1}}, "a pattern needs 'beside'"),
        ({"evaluations": {ONE: 1}}, "'evaluations' needs 'beside'"),
        ({"best": 3}, "expected instances with their figures"),
        ({"runs": 0}, "runs: must be at least 1"),
    ],
)
def test_a_faulty_source_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        load_study(STUDY | {"published": {"P": source}})
