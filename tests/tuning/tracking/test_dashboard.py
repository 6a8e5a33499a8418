"""MLflow's dashboard in a browser: as `locatune ui` serves it, and on a team's plain server.

With LOCATUNE_TEST_SHOTS set to a folder, the pages are photographed there.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import mlflow
import pytest
from playwright.sync_api import expect

import tuning
from tests.browser import NEEDS_BROWSER, PATIENCE, opened
from tests.mlflow_runs import runs_in
from tests.paths import SAMPLES
from tests.tuning.report.test_report_page import SWEEP
from tests.tuning.tracking.folders import release_database
from tests.tuning.tracking.servers import mlflow_server
from tests.waiting import wait_until
from tuning.results.folder import StudyFolder
from tuning.tracking.dashboard import choose_port
from tuning.tracking.mirror import Mirror
from tuning.tracking.summaries import CURVE_METRIC

pytestmark = NEEDS_BROWSER

LOCATUNE = Path(sys.executable).with_name("locatune")
STUDY = SWEEP | {"budget": {"seconds": 0.05}}
NAME = STUDY["name"]
LINK = re.compile(r"^(.+): (http://\S+)$", re.M)


def sync(sample, folder, uri):
    mirror = Mirror(StudyFolder(shutil.copytree(SAMPLES / sample, folder)), uri, notify=print)
    mirror.catch_up()
    mirror.summarise()


@pytest.fixture(scope="module")
def links(shared_ray, tmp_path_factory):
    """Those of `locatune ui`, on a folder that has had a search and a sweep, and was then moved.
    Its database has another folder's exploration too."""
    first, second = tmp_path_factory.mktemp("first"), tmp_path_factory.mktemp("second")
    StudyFolder(shutil.copytree(SAMPLES / "release-0.2/finished", first / "out")).update_manifest(
        name=NAME
    )
    moved = tuning.run(STUDY, out=first / "out").rename(second / "a copy")
    sync("explored-1", first / "explored", StudyFolder(moved).embedded_tracking_uri)
    (second / "tuning.py").write_text("raise SystemExit('a file of the user was imported')")
    with (second / "said").open("w") as said:
        pipes = {"stdout": subprocess.PIPE, "stderr": said, "text": True}
        with subprocess.Popen([LOCATUNE, "ui", moved.name], cwd=second, **pipes) as ui:
            try:
                summary = ui.stdout.readline().strip()
                assert summary, (second / "said").read_text()
                yield dict(LINK.findall((second / "said").read_text()), Summary=summary)
            finally:
                ui.terminate()


@pytest.fixture(scope="module")
def ui(links):
    return links["Summary"].partition("/#")[0]


@pytest.fixture(scope="module")
def team(tmp_path_factory):
    """It has what release 0.2 wrote of a sweep, brought up to date, and a search."""
    folder = tmp_path_factory.mktemp("team")
    store = release_database("release-0.2", folder / "team.db")
    with mlflow_server(choose_port(0), store, folder, workers=1) as server:
        for sample in ("sweep", "finished"):
            sync(f"release-0.2/{sample}", folder / sample, server)
        yield server


@pytest.fixture
def photograph(request):
    def save(page):
        if folder := os.environ.get("LOCATUNE_TEST_SHOTS"):
            page.screenshot(
                path=Path(folder, re.sub(r"\W+", "-", request.node.name).strip("-") + ".png")
            )

    return save


def assert_sorted_by(page, metric):
    """The table has the metric's column, and its first rows have their figures in order."""
    expect(page.get_by_role("columnheader", name=metric).first).to_be_visible(timeout=PATIENCE)
    cells = [page.locator(f"[row-index='{row}'] [col-id='metrics.`{metric}`']") for row in (0, 1)]
    for cell in cells:
        expect(cell).to_have_text(re.compile(r"\d"), timeout=PATIENCE)
    assert float(cells[0].inner_text()) <= float(cells[1].inner_text())
    expect(page.get_by_text("Send your first trace")).to_have_count(0)


def test_the_link_opens_on_the_summaries_and_two_can_be_compared(links):
    with opened(link := links["Summary"]) as (page, _, _):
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


@pytest.mark.parametrize(
    ("experiment", "metric"),
    [
        (f"{NAME} trials", "score"),
        (NAME, "objective"),
        (f"{NAME} summary", "rank"),
        ("explored summary", "rank"),
    ],
    ids=["trials", "runs", "summary", "shares"],
)
def test_the_list_of_experiments_leads_to_results(ui, photograph, experiment, metric):
    with opened(f"{ui}/#/experiments") as (page, _, _):
        page.get_by_role("link", name=experiment, exact=True).click()
        assert_sorted_by(page, metric)
        photograph(page)


def test_a_choice_of_the_user_outlasts_a_reload(ui):
    with opened(f"{ui}/#/experiments") as (page, _, _):
        page.get_by_text("GenAI", exact=True).first.click()
        page.get_by_role("link", name="AI Registry").wait_for()
        page.reload()
        expect(page.get_by_role("link", name="AI Registry")).to_be_visible(timeout=PATIENCE)


def test_ui_prints_a_link_to_each_view(links):
    assert list(links) == ["Single runs", "Trials", "Summary"]
    for link, metric in zip(links.values(), ["objective", "score", "rank"], strict=True):
        with opened(link) as (page, _, _):
            assert_sorted_by(page, metric)


def test_a_run_prints_a_link_to_each_view_on_a_server(team, cli):
    shutil.copytree(SAMPLES / "release-0.2/finished", "out")
    StudyFolder(Path("out")).update_manifest(name="linked")
    study = shutil.copyfile("out/study.yaml", "finished.yaml")
    said = cli("run", study, "--out", "out", "--keep-old-code", "--tracking-uri", team).err
    printed = dict(LINK.findall(said))
    assert list(printed) == ["Dashboard", "Single runs", "Trials"], said
    for link, metric in zip(printed.values(), ["rank", "objective", "score"], strict=True):
        with opened(link) as (page, _, _):
            assert_sorted_by(page, metric)


@pytest.mark.parametrize(
    ("experiment", "metric"), [("finished trials", "score"), ("sweep", "objective")]
)
def test_on_a_server_the_description_leads_to_results(team, photograph, experiment, metric):
    with opened(f"{team}/#/experiments") as (page, _, _):
        page.get_by_role("link", name=experiment, exact=True).click()
        page.get_by_text("Send your first trace").wait_for()  # whatever the experiment's kind
        expect(page.get_by_text("choose Model training")).to_be_visible(timeout=PATIENCE)
        page.get_by_text("Model training", exact=True).first.click()
        page.get_by_text("matching runs").wait_for()
        page.get_by_role("button", name="Views").click()
        page.get_by_text("results", exact=True).click()
        assert_sorted_by(page, metric)
        photograph(page)


@pytest.mark.parametrize(
    ("where", "best_of", "other_of"),
    [
        ("ui", f"{NAME} summary", f"{NAME} summary"),
        ("ui", f"{NAME} summary", NAME),
        ("team", "sweep summary", "sweep summary"),
        ("team", "finished summary", "finished summary"),
    ],
    ids=["summaries", "a single run", "an old sweep on a server", "a search on a server"],
)
def test_the_best_summary_can_be_compared(request, photograph, where, best_of, other_of):
    server = request.getfixturevalue(where)
    best, other = runs_in(server, best_of)[0].info, runs_in(server, other_of)[1].info
    assert not all(each.is_dir for each in mlflow.MlflowClient(server).list_artifacts(best.run_id))
    ids = json.dumps([best.run_id, other.run_id])
    experiments = json.dumps(sorted({best.experiment_id, other.experiment_id}))
    with opened(f"{server}/#/experiments") as (page, complaints, _):
        # The fault needs the best summary's list to arrive first, so the other's waits.
        waiting = []
        page.route(f"**/artifacts/list?*{other.run_id}*", lambda route: waiting.append(route))
        with page.expect_request_finished(lambda sent: lists(sent, best)):
            page.goto(f"{server}/#/compare-runs?runs={ids}&experiments={experiments}")
        wait_until(lambda: page.title() and waiting)  # Playwright hears of requests within a call
        with page.expect_request_finished(lambda sent: lists(sent, other)):
            for route in waiting:
                route.continue_()
        # The section says the same before the lists arrive, so the page must draw once more.
        page.evaluate("new Promise(done => requestIdleCallback(() => requestAnimationFrame(done)))")
        section = page.get_by_text(re.compile("No common artifacts|Something went wrong"))
        section.scroll_into_view_if_needed()
        photograph(page)
        assert section.inner_text() == "No common artifacts to display."
        assert not [each for each in complaints if "TypeError" in str(each)]


def lists(request, run):
    return "artifacts/list" in request.url and run.run_id in request.url


@pytest.mark.parametrize(("where", "name"), [("ui", NAME), ("team", "sweep")], ids=["new", "old"])
def test_a_curve_is_drawn_to_the_runs_end_and_names_its_unit(request, photograph, where, name):
    client = mlflow.MlflowClient(server := request.getfixturevalue(where))
    runs = [run for run in runs_in(server, name) if run.data.tags["phase"] == "sweep"]

    def idle(run):
        """The microseconds from the last improvement to the end."""
        points = client.get_metric_history(run.info.run_id, "convergence")
        found = min(each.step for each in points if each.value == run.data.metrics["objective"])
        return 1e6 * run.data.metrics["seconds"] - found

    run = max(runs, key=idle)
    assert idle(run) > 1
    address = f"{server}/#/experiments/{run.info.experiment_id}/runs/{run.info.run_id}"
    with opened(f"{address}/model-metrics", (1700, 1200)) as (page, _, _):
        for title, per_second in [("convergence", 1e6), ("objective_by_cpu_ms", 1e3)]:
            card = page.get_by_test_id("experiment-view-compare-runs-card")
            card = card.filter(has=page.get_by_role("heading", name=title, exact=True))
            card.locator(".scatterlayer .point").first.wait_for()
            drawn = "points => points.map(point => [point.__data__.x, point.__data__.y])"
            end, objective = card.locator(".scatterlayer .point").evaluate_all(drawn)[-1]
            assert end == pytest.approx(per_second * run.data.metrics["seconds"], abs=1)
            assert objective == run.data.metrics["objective"]
        photograph(page)
