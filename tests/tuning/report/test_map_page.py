"""The map of one solution in a browser."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser import NEEDS_BROWSER, opened

pytestmark = NEEDS_BROWSER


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
