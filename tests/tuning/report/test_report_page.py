"""The report's page in a browser: what a reader can choose, and that names stay text."""

import shutil

import pandas as pd
import pytest
from playwright.sync_api import expect

import tuning
from tests.browser import NEEDS_BROWSER
from tests.paths import SAMPLES
from tests.tuning.report.pages import choice, plot
from tests.tuning.report.simulated import SIZES, UNIT, exploring, ishigami, simulated
from tests.tuning.report.test_contents import stored
from tuning.report.pages import chart_data

pytestmark = NEEDS_BROWSER

MARKUP = "<b>x</b><a href='//a.invalid'>y</a></script><img src=x onerror=alert(1)> &amp; %{y} $a$"
COSTS = {
    MARKUP: {"near": [100.0, 102.0], MARKUP: [110.0, 110.0]},
    "steady": {"near": [104.0, 104.0], MARKUP: [108.0, 110.0]},
    "last": {"near": [190.0, None], MARKUP: [300.0, 300.0]},
}
SWEEP = {
    "name": "<b>shaking</b> 'x'",
    "problem": "weber",
    "instances": {"generate": "clustered", "customers": 300, "seed": [1, 2], "facilities": 30},
    "seeds": 2,
    "budget": {"evaluations": 4},
    "algorithms": {"name": "dvns", "params": {"starts": 1, "m": [0.1, 0.5], "k_max": [3, 30]}},
    "published": {"An earlier study": {"gap_pct": {"clustered300-s1-p30": 0.125}}},
}


@pytest.fixture(scope="module")
def swept(shared_ray, tmp_path_factory):
    return tuning.run(SWEEP, out=tmp_path_factory.mktemp("sweep"), tracking=False)


def final_gaps(page):
    ends = "plot => plot.data.filter(each => each.customdata).map(each => each.customdata.at(-1))"
    return plot(page, "convergence").evaluate(ends)


def hovered(page, mark):
    mark.scroll_into_view_if_needed()
    mark.hover(force=True)
    return page.locator(".hovertext")


def span_of(shown):
    low, high = shown.evaluate("plot => plot.layout.xaxis.range")
    return high - low


def test_the_charts_and_rows_follow_the_choice(explore):
    with explore(stored("out", COSTS, best_known=100.0)) as page:
        assert final_gaps(page) == [5.5, 6.5, 145]
        choice(page, "Instances", "near").uncheck()
        assert final_gaps(page) == [10, 9, 200]
        ranks = "plot => plot.data.filter((_, at) => at % 2).map(each => each.x[0])"
        assert plot(page, "ranks").evaluate(ranks) == [2, 1, 3]
        choice(page, "Configurations", "steady").uncheck()
        assert final_gaps(page) == [10, 200]
        rows = page.locator("section", has_text="By instance").locator("tbody tr:visible")
        assert rows.locator("td:nth-child(3)").all_inner_texts() == ["110", "300"]

        group = page.get_by_role("group", name="Configurations")
        group.get_by_role("button", name="none").click()
        assert final_gaps(page) == []
        group.get_by_role("searchbox").fill("STEAD")
        group.get_by_role("button", name="all").click()
        assert final_gaps(page) == [9]
        page.get_by_role("group", name="Instances").get_by_role("button", name="none").click()
        assert final_gaps(page) == [None]


def test_markup_in_names_is_shown_and_never_read(explore):
    with explore(stored("out", COSTS, best_known=100.0)) as page:
        expect(page.locator("#verdict")).to_contain_text(MARKUP)
        label = hovered(page, plot(page, "gaps").locator(".trace").nth(1).locator(".point"))
        expect(label).to_have_text(f"{MARKUP}the meangap % 5.5")
        expect(plot(page, "convergence").locator(".legendtext").first).to_contain_text("<b>x</b><a")
        assert page.locator("img, main a, aside a, main b, aside b").count() == 0
        buttons = plot(page, "gaps").locator(".modebar-btn")
        titles = buttons.evaluate_all("all => all.map(each => each.dataset.title)")
        assert titles[1:] == ["Zoom", "Pan", "Zoom in", "Zoom out", "Reset axes"]  # none to share


def test_a_table_sorts_by_numbers_shares_and_names(explore):
    with explore(stored("out", COSTS, best_known=100.0)) as page:
        table = page.locator("section", has_text="Ranking").locator("table")
        for column, expected in [
            ("mean gap %", [MARKUP, "steady", "last"]),  # as text, 145 would come before 5.5
            ("mean gap %", ["last", "steady", MARKUP]),
            ("configuration", [MARKUP, "last", "steady"]),
            ("ok", ["last", MARKUP, "steady"]),
        ]:
            table.get_by_role("columnheader", name=column).click()
            assert table.locator("tbody td:first-child").all_inner_texts() == expected
        expect(table.locator("tr").last).to_contain_text("(best for each instance)")


def test_a_sweep_has_its_parameters_and_zooms_its_curves_and_maps(explore, swept):
    with explore(swept) as page:
        expect(page.locator("h1")).to_have_text(SWEEP["name"])
        expect(page.get_by_role("row", name="An earlier study")).to_contain_text("0.1250")
        ranking = pd.read_csv(swept / "report/ranking.csv")
        means = [
            ranking.mean_gap_pct[ranking.configuration.str.contains(f"m={m}")].mean()
            for m in (0.1, 0.5)
        ]
        line = plot(page, "parameters").evaluate("plot => [plot.data[1].x, plot.data[1].y]")
        assert line == [[0.1, 0.5], pytest.approx(means, abs=1e-6)]
        assert final_gaps(page) == pytest.approx(list(ranking.mean_gap_pct), rel=1e-3, abs=1e-6)

        (curves := plot(page, "convergence")).scroll_into_view_if_needed()
        before, box = span_of(curves), curves.bounding_box()
        page.mouse.move(box["x"] + 300, box["y"] + 100)
        page.mouse.down()
        page.mouse.move(box["x"] + 500, box["y"] + 250, steps=4)
        page.mouse.up()
        assert span_of(curves) < before / 2

        page.get_by_label("Instance", exact=True).select_option("clustered300-s2-p30")
        best = tuning.load(swept).query("instance == 'clustered300-s2-p30'").objective.min()
        expect(shown := plot(page, "maps")).to_contain_text(f"{best:.9g} by dvns")
        expect(hovered(page, shown.locator(".scatterlayer .point").last)).to_contain_text(
            "facility 29"
        )
        before = span_of(shown)
        shown.get_by_role("button", name="Zoom in").click()
        assert span_of(shown) == pytest.approx(before / 2, rel=0.01)


def test_a_parameter_study_has_shares_curves_and_surfaces(explore, tmp_path):
    def cost(run):
        return ishigami(run) * (1.05 if run.configuration.params["move"] == "plain" else 1)

    space = dict.fromkeys("abc", UNIT) | {"move": {"choices": [MARKUP, "plain"]}}
    instances = [
        each | {"features": each["features"] | {MARKUP: at % 2}} for at, each in enumerate(SIZES)
    ]
    simulated(tmp_path / "out", exploring(space, 600, instances), cost)
    with explore(tmp_path / "out") as page:
        table = pd.read_csv(tmp_path / "out/report/sensitivity.csv")
        expect(page.locator("#verdict")).to_contain_text("an interaction of a with c")
        totals = plot(page, "shares").evaluate("plot => plot.data[0].x")
        assert totals == pytest.approx(list(100 * table.total))
        curves = page.locator("section:has(h2:text-is('Responses')) .js-plotly-plot")
        described = "p => [p.layout.xaxis.title.text, p._fullLayout.xaxis.type, p.data.length]"
        assert curves.nth(0).evaluate(described) == [table.parameter[0], "linear", 3]
        expect(curves.nth(0).locator(".legend")).to_contain_text("default")
        expect(curves.nth(list(table.parameter).index("move"))).to_contain_text("<b>x</b>")
        surface = plot(page, "surfaces").evaluate("plot => plot.data[0].z")
        assert surface[0][3] < surface[7][3] < surface[7][11] < surface[0][11]
        assert not page.locator("main b, main img, main a:not([data-title])").count()


def test_a_sweeps_lines_keep_budgets_apart_and_follow_the_choice(explore, tmp_path):
    def cost(run):
        params = run.configuration.params
        return 100 + (10 * float(params["a"]) + 4 * float(params["b"])) / run.budget.evaluations

    mine = {"name": "mine", "command": ["true", "{a}", "{b}"], "params": {"a": [0, 1], "b": [0, 1]}}
    content = {"instances": SIZES, "algorithms": mine, "budget": {"evaluations": [1, 2]}}
    simulated(tmp_path / "out", content, cost)
    with explore(tmp_path / "out") as page:
        lines = "plot => [plot.data[1].y, plot.data[3].y]"
        assert plot(page, "parameters").evaluate(lines) == [[2, 12], [1, 6]]
        assert plot(page, "parameters").evaluate("plot => plot.layout.xaxis.type") == "linear"
        page.get_by_label("mine a=1 b=1 (1 evaluations a run)").uncheck()
        assert plot(page, "parameters").evaluate(lines) == [[0, 10], [1, 6]]
        heat = page.locator("[data-kind=parameters] .pair .js-plotly-plot")
        assert heat.evaluate("plot => plot.data[0].z") == [[0, 5], [2, 7]]


def test_what_has_no_room_is_left_out_and_said_so(explore, swept, monkeypatch):
    for name, value in {"MOST_CELLS": 2, "CONFIGURATIONS": (2, 2), "ALL_MAPS": 1000}.items():
        monkeypatch.setattr(chart_data, name, value)
    with explore(swept) as page:
        for said in ("best 2 of 4 configurations", "first 1 of 2 instances"):
            expect(page.locator("aside")).to_contain_text(said)
        expect(plot(page, "maps")).to_be_visible()
        page.get_by_label("Instance", exact=True).select_option(index=1)
        expect(page.get_by_role("img", name="A map")).to_be_visible()
        expect(plot(page, "maps")).to_be_hidden()


@pytest.mark.parametrize(
    "costs",
    [
        {"a": {"x": [0.0, -1.0]}, "b": {"x": [0.0, 0.0]}},
        {"a": {"x": [1.0]}, "b": {"y": [2.0]}},
        {"a": {"x": [1.0], "y": [None]}, "b": {"x": [None], "y": [None]}},
        {"a": {"x": [None]}, "b": {"x": [None]}},
    ],
)
def test_thin_results_draw_without_an_error(explore, costs):
    with explore(stored("out", costs)) as page:
        choice(page, "Configurations", "a").uncheck()
        expect(
            page.locator("section", has_text="Ranking").locator("tbody tr:visible")
        ).to_have_count(1)


def test_a_search_shows_its_scores_against_each_parameter(explore):
    with explore(shutil.copytree(SAMPLES / "release-0.1" / "finished", "tuned")) as page:
        against = page.get_by_label("Score against")
        name = against.locator("option").all_inner_texts()[-1]
        against.select_option(name)
        expect(plot(page, "trials").locator(".xtitle")).to_have_text(name)
        expect(
            hovered(page, plot(page, "trials").locator(".scatterlayer .point").last)
        ).to_contain_text("score")
        assert plot(page, "bars").locator(".bars .point").count() > 0
