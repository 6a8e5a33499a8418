"""MLflow's dashboard in a browser."""

import re

import pytest
from playwright.sync_api import expect

import tuning
from tests.browser import NEEDS_BROWSER, PATIENCE, opened
from tests.tuning.report.test_report_page import SWEEP
from tuning.tracking.summaries import CURVE_METRIC

pytestmark = NEEDS_BROWSER

STUDY = SWEEP | {"budget": {"seconds": 0.05}}


@pytest.fixture(scope="module")
def moved(shared_ray, tmp_path_factory):
    folder = tuning.run(STUDY, out=tmp_path_factory.mktemp("first") / "out")
    return folder.rename(tmp_path_factory.mktemp("second") / "a copy")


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
        page.frame_locator("iframe").locator(
            "[data-drawn] [data-kind=maps] .point"
        ).first.wait_for()
