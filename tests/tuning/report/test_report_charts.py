"""What the report's charts draw in a browser: they agree with the tables, and can be read."""

import itertools
import json
import shutil

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser import NEEDS_BROWSER
from tests.paths import SAMPLES
from tests.tuning.report.pages import choice, plot
from tests.tuning.report.simulated import SIZES, simulated
from tests.tuning.report.test_contents import stored
from tuning.report import search_results

pytestmark = NEEDS_BROWSER

PHONE = (360, 740)
RATES, MOVES = [0.9, 0.25, 10, 0.5], ["swap", "shift"]
ANNEALING = {
    "name": "threshold-accepting",
    "command": ["true", "{lowering_factor}", "{neighbourhood}", "{starting_threshold}"],
    "params": {"lowering_factor": RATES, "neighbourhood": MOVES, "starting_threshold": 1000},
}


def annealed(solver=ANNEALING, **keys):
    """The factor 10 is the best by far, when it does not fail."""

    def cost(run):
        params = run.configuration.params
        if (factor := str(params["lowering_factor"])) == "10":
            return None if run.seed == 2 else 100.0
        return 110.0 + len(factor) + MOVES.index(params["neighbourhood"])

    study = {"instances": SIZES, "seeds": 2, "algorithms": solver, **keys}
    simulated("out", study, cost, seconds=lambda run: 1e-4 * run.instance.features["size"] ** 1.5)
    return "out"


def texts(shown, selector):
    """With a blank between the lines of each."""
    lines = "each => each.querySelector('.line') ? each.querySelectorAll('.line') : [each]"
    read = f"all => all.map({lines}).map(own => [...own].map(each => each.textContent).join(' '))"
    return [each.replace("\xa0", " ") for each in shown.locator(selector).evaluate_all(read)]


def boxes(shown, selector):
    return shown.locator(selector).evaluate_all("all => all.map(e => e.getBoundingClientRect())")


def in_drawn_order(shown):
    pairs = zip(boxes(shown, ".xtick text"), texts(shown, ".xtick text"), strict=True)
    return [text for _, text in sorted(pairs, key=lambda pair: pair[0]["x"])]


def test_failures_are_marked_and_a_penalised_gap_is_called_so(explore):
    with explore(annealed()) as page:
        ranking = pd.read_csv("out/report/ranking.csv")
        fails = list(ranking.ok < ranking.runs)
        assert fails == [False] * 6 + [True] * 2
        for kind, selector in [
            *((kind, ".ytick text") for kind in ("gaps", "ranks")),
            *(
                (kind, ".legendtext")
                for kind in ("convergence", "targets", "distribution", "profiles")
            ),
        ]:
            marked = ["† 4/8 failed" in text for text in texts(plot(page, kind), selector)]
            assert marked == fails, kind
        diamonds = plot(page, "gaps").locator(".trace:nth-child(even) .point")
        assert diamonds.evaluate_all("all => all.map(e => e.style.fill === 'none')") == fails
        means = "plot => plot.data.filter((_, at) => at % 2).map(each => each.customdata[0])"
        assert plot(page, "gaps").evaluate(means) == pytest.approx(list(ranking.mean_gap_pct))
        behind = plot(page, "profiles").evaluate("plot => plot.data.map(e => e.customdata[1])")
        assert behind[0] == 0 < min(behind[6:])
        for shown in page.locator("[data-kind=parameters] .js-plotly-plot").all():
            expect(shown).to_contain_text("penalised mean gap %")
        cells = texts(page, "[data-kind=parameters] .heatmap-label text")
        assert sum("†" in each for each in cells) == 2


@pytest.mark.parametrize("size", [(1100, 800), PHONE])
def test_long_names_show_what_differs_and_leave_room_for_the_plot(explore, size):
    with explore(annealed(), size) as page:
        ranking = pd.read_csv("out/report/ranking.csv")
        differing = ["".join(name.split()[1:3]) for name in ranking.configuration]
        for kind, selector in [("gaps", ".ytick text"), ("targets", ".legendtext")]:
            shown = texts(plot(page, kind), selector)
            assert [text.partition("†")[0].replace(" ", "") for text in shown] == differing
        for kind in ("targets", "distribution", "convergence", "profiles", "gaps"):
            [area] = boxes(shown := plot(page, kind), ".nsewdrag")
            assert (area["height"] > 190, area["width"] > 140) == (True, True), kind
            [whole], [title] = boxes(shown, ".svg-container"), boxes(shown, ".xtitle")
            for name in boxes(shown, ".legendtext"):
                assert title["bottom"] <= name["top"] < name["bottom"] <= whole["bottom"]
                assert name["right"] <= whole["right"]


@pytest.mark.parametrize(
    ("rates", "ticks"),
    [(RATES, ["0.25", "0.5", "0.9", "10"]), ([10, "auto", 9], ["9", "10", "auto"])],
)
def test_a_solvers_numbers_are_drawn_in_order(explore, rates, ticks):
    solver = ANNEALING | {"params": ANNEALING["params"] | {"lowering_factor": rates}}
    with explore(annealed(solver)) as page:
        assert in_drawn_order(page.locator("[data-kind=parameters] .pair")) == ticks


def test_a_searchs_axes_have_their_numbers_whole_and_in_order(explore, monkeypatch):
    pairs = zip([0.02, 0.9, 0.3], ["16", "128", "4"], strict=True)
    trials = [
        search_results.Trial(at, 0.1, search_results.TRIAL, {"rate": rate, "size": size})
        for at, (rate, size) in enumerate(pairs)
    ]
    monkeypatch.setattr(search_results, "trials", lambda _: trials)
    with explore(shutil.copytree(SAMPLES / "release-0.1" / "finished", "tuned")) as page:
        page.get_by_label("Score against").select_option("rate")
        expect((shown := plot(page, "trials")).locator(".xtitle")).to_have_text("rate")
        ticks = [float(each) for each in in_drawn_order(shown)]
        assert (0.05 in ticks, ticks) == (True, sorted(set(ticks)))
        page.get_by_label("Score against").select_option("size")
        expect(shown.locator(".xtitle")).to_have_text("size")
        middle, last, first = (box["x"] for box in boxes(shown, ".scatterlayer .point"))
        assert first < middle < last


def test_no_labels_of_ticks_overlap_on_a_phone(explore):
    with explore(annealed(best_known=99.99), PHONE) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE[0]
        for shown, side in itertools.product(page.locator(".js-plotly-plot").all(), "xy"):
            labels = boxes(shown, f".{side}tick text")
            assert len(labels) > 1
            start, end = ("left", "right") if side == "x" else ("top", "bottom")
            labels.sort(key=lambda box: box[start])
            assert all(one[end] <= other[start] for one, other in itertools.pairwise(labels))
        seconds = [float(each) for each in in_drawn_order(plot(page, "targets"))]
        assert seconds == sorted(set(seconds))


def test_a_chart_says_which_configurations_it_leaves_out(explore):
    costs = {f"c{n}": {"x": [100.0 + n], "y": [100.0 + n]} for n in range(42)}
    with explore(stored("out", costs)) as page:
        for kind, count in [("gaps", 40), ("ranks", 40), ("convergence", 8)]:
            remark = page.locator(f"[data-kind={kind}] + .remark")
            expect(remark).to_contain_text(f"the best {count} of the 42 chosen")
        assert texts(plot(page, "ranks"), ".ytick text") == list(costs)[:40]
        for name in ("c0", "c1"):
            choice(page, "Configurations", name).uncheck()
        expect(page.locator("[data-kind=gaps] + .remark")).to_be_hidden()
        assert texts(plot(page, "gaps"), ".ytick text") == list(costs)[2:]


def test_the_validation_follows_the_choice_of_instances(explore):
    folder = shutil.copytree(SAMPLES / "release-0.1" / "finished", "tuned")
    with open(f"{folder}/winner.json") as file:
        first, *others = json.load(file)["evidence"]["validation"]["instances"]
    with explore(folder) as page:
        shown = page.locator("section:has(h2:text-is('Validation')) .js-plotly-plot")
        assert texts(shown, ".ytick text") == [first, *others]
        choice(page, "Instances", first).uncheck()
        expect(shown.locator(".bars .point")).to_have_count(len(others))
        assert texts(shown, ".ytick text") == others
        assert {"mean of all instances", "mean of these bars"} <= {*texts(shown, ".legendtext")}


def test_the_verdicts_time_is_within_the_run(explore):
    def timed(row):
        end = {"quick": 0.252, "slow": 3.0}[row["configuration"]]
        return {"seconds": end, "curve_seconds": [0.01, end]}

    costs = {"quick": {"x": [100.0, 100.0]}, "slow": {"x": [110.0, 120.0]}}
    with explore(stored("out", costs, changed=timed)) as page:
        expect(page.locator("#verdict")).to_contain_text("within 0.252 CPU seconds")


def test_the_targets_are_the_users_and_have_a_distribution(explore):
    costs = {"a": {"x": [100.0, 104.0], "y": [120.0, None]}}
    with explore(stored("out", costs, best_known=100.0), flags=["--targets", "150,5,0"]) as page:
        ends = "plot => [plot.data[0].y[0], plot.data[0].y.at(-1)]"
        options = page.get_by_label("Target", exact=True).locator("option").all_inner_texts()
        assert options == ["a gap of 150%", "a gap of 5%", "the best known"]
        page.get_by_label("Target", exact=True).select_option("a gap of 5%")
        expect(plot(page, "targets").locator(".ytitle")).to_contain_text("a gap of 5%")
        assert plot(page, "targets").evaluate(ends) == [0, 50]
        # Of twelve pairs, three are reached at first, and six in the end.
        assert plot(page, "distribution").evaluate(ends) == pytest.approx([25, 50], abs=0.1)
        choice(page, "Instances", "y").uncheck()
        assert plot(page, "distribution").evaluate(ends) == pytest.approx([33.3, 83.3])
