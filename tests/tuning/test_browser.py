"""The dashboard, the report and the map in headless Chromium."""

import re
import shutil
from contextlib import contextmanager

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import tuning
from tuning.tracking.summaries import CURVE_METRIC

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")

STUDY = {
    "name": "<b>shaking</b> 'x'",
    "problem": "weber",
    "instances": {"generate": "clustered", "customers": 300, "seed": [1, 2], "facilities": 30},
    "seeds": 2,
    "budget": {"seconds": 0.05},
    "algorithms": {"name": "dvns", "params": {"starts": 1, "m": [0.1, 0.5], "k_max": [3, 30]}},
    "published": {"An earlier study": {"gap_pct": {"clustered300-s1-p30": 0.125}}},
}
PATIENCE = 40_000  # milliseconds


@pytest.fixture(scope="module")
def moved(shared_ray, tmp_path_factory):
    folder = tuning.run(STUDY, out=tmp_path_factory.mktemp("first") / "out")
    return folder.rename(tmp_path_factory.mktemp("second") / "a copy")


@contextmanager
def opened(address, **options):
    with sync_playwright() as playwright:
        no_way_out = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=[no_way_out])
        page = browser.new_page(viewport={"width": 1700, "height": 1000}, **options)
        page.set_default_timeout(PATIENCE)
        complaints, requests = [], []
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        yield page, complaints, requests


def test_the_link_opens_on_the_summaries_and_two_can_be_compared(moved, start):
    with start("ui", moved) as ui, opened(link := ui.stdout.readline().strip()) as (page, _, _):
        names = page.get_by_role("link", name=re.compile("^dvns starts=1"))
        expect(names).to_have_count(4, timeout=PATIENCE)
        expect(page.get_by_role("columnheader", name="gap_pct_mean").first).to_be_visible()
        ticked = names.all_inner_texts()[:2]
        for box in page.locator(".ag-selection-checkbox:not(.ag-hidden) input").all()[:2]:
            box.click()
        page.get_by_role("button", name="Compare", exact=True).click()
        page.locator(".parcoords .axis-title", has_text="gap_pct_mean").wait_for()
        assert {"m", "k_max"} & set(page.locator(".parcoords .axis-title").all_text_contents())
        page.get_by_role("link", name=CURVE_METRIC).click()
        lines = page.locator(".scatterlayer .trace .js-line")  # each plain, and smoothed by nothing
        expect(lines).to_have_count(4, timeout=PATIENCE)
        assert len({line.get_attribute("d") for line in lines.all()}) == 2
        for name in ticked:
            expect(page.get_by_text(name).first).to_be_visible()

        page.goto(link)
        names.first.click()
        page.get_by_role("tab", name="Artifacts").click()
        for name in ("maps", "study.yaml"):
            page.get_by_text(name, exact=True).first.wait_for()
        page.get_by_text("report.html", exact=True).first.click()
        page.frame_locator("iframe").locator("#verdict").wait_for()


def test_the_report_needs_no_network_and_logs_no_error(moved, cli):
    assert cli("report", moved).status == 0
    address = (moved / "report.html").as_uri()
    with opened(address, offline=True) as (page, complaints, requests):
        expect(page.locator("h1")).to_have_text(STUDY["name"])
        expect(page.locator("#verdict")).to_contain_text("dvns starts=1")
        expect(page.get_by_role("row", name="An earlier study")).to_contain_text("0.1250")
        # Convergence, targets, profiles, ranks, effects, their pairs, and two maps.
        assert page.locator("svg").count() == 8
        assert (complaints, requests) == ([], [address])


def test_a_map_zooms_and_shows_names_as_text(cli, tmp_path):
    hostile = "</script><img src=x onerror=document.title='run'>"
    rows = [["Suva", -18.1, 178.4, 5], [hostile, -13.8, -171.8, 1], ["Nelson", -41.3, 173.3, 2]]
    pd.DataFrame(rows, columns=["name", "lat", "lon", "weight"]).to_csv("ports.csv", index=False)
    pd.DataFrame({"name": ["<b>Old</b>"], "lat": -41, "lon": 175}).to_csv("old.csv", index=False)
    given = ["--problem", "p-median", "--facilities", 1, "--existing", "old.csv"]
    assert cli("solve", "ports.csv", *given, "--plot", "map.html").status == 0
    with opened(address := (tmp_path / "map.html").as_uri()) as (page, complaints, requests):
        assert page.locator("td").all_inner_texts() == ["<b>Old</b> (existing)", "2", "Suva", "6"]
        x, y = page.evaluate("onScreen(spots[3])")
        assert x > page.evaluate("onScreen(spots[2])")[0]  # east of Suva, across the date line
        page.mouse.move(x, y)
        expect(page.get_by_role("tooltip")).to_contain_text(hostile)
        before = page.locator("#world").bounding_box()["height"]
        page.mouse.wheel(0, -500)
        page.wait_for_timeout(300)
        assert page.locator("#world").bounding_box()["height"] > 2 * before
        page.get_by_role("button", name="Fit").click()
        assert page.locator("#world").bounding_box()["height"] == pytest.approx(before)
        assert (page.locator("img").count(), complaints, requests) == (0, [], [address])
