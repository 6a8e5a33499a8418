"""What MLflow already holds is brought up to date, and keeps what users have added."""

import json
import shutil
from pathlib import Path

import mlflow
import pytest

import tuning
from tests.mlflow_runs import by_key, embedded, runs_in
from tests.paths import SAMPLES
from tests.tuning.tracking.folders import add_rows, edit_plan, release_database, sample
from tuning.results.folder import StudyFolder
from tuning.tracking import views
from tuning.tracking.mirror import Mirror

NOTHING_NEW = (0, "Copied 0 runs to MLflow.\n", "")


def history(client, run, key):
    points = client.get_metric_history(run.info.run_id, key)
    return sorted((point.step, point.value) for point in points)


def files(client, run):
    return [each.path for each in client.list_artifacts(run.info.run_id)]


def summaries(uri):
    return runs_in(uri, "sweep summary")


@pytest.mark.parametrize("release", ["release-0.1", "release-0.2"])
def test_what_a_release_wrote_is_completed_in_place(cli, release):
    shutil.copytree(SAMPLES / release / "sweep", "out")
    client = mlflow.MlflowClient(uri := release_database(release, Path("out/mlflow.db")))
    deleted, *runs = runs_in(uri, "sweep")
    client.delete_run(deleted.info.run_id)
    curves = [history(client, run, "convergence") for run in runs]
    ids = [run.info.run_id for run in summaries(uri)]
    rows = tuning.load("out").set_index("key")
    for _ in range(2):
        assert cli("sync", "out") == NOTHING_NEW
        assert len(runs_in(uri, "sweep")) == len(runs)
        for run, curve in zip(runs, curves, strict=True):
            row = rows.loc[run.data.tags["locatune.key"]]
            end = round(1e6 * row.seconds), row.objective
            assert history(client, run, "convergence") == [*curve, end]
            ms, objective = history(client, run, "objective_by_cpu_ms")[-1]
            assert (0 <= ms - end[0] / 1000 < 1, objective) == (True, row.objective)
        assert [run.info.run_id for run in summaries(uri)] == ids
        attached = [files(client, run) for run in summaries(uri)]
        assert attached == [["study.yaml"], ["summary"], ["summary"]]
        saved = json.loads(client.get_experiment_by_name("sweep").tags[views.VIEW_TAG])
        assert (saved["name"], saved["state"]) == ("results", views.RUNS.state)


def test_a_curve_goes_on_to_the_later_of_its_own_end_and_the_runs(cli):
    curve = {"curve_seconds": [0.0001, 0.0002, 0.25], "curve_objective": [9.0, 8.0, 7.0]}
    none = {"curve_seconds": [], "curve_objective": [], "seconds": None}
    rows = {"long": curve | {"seconds": 2.0}, "short": curve | {"seconds": 0.1}, "none": none}
    add_rows(sample("out", "sweep"), **rows)
    assert cli("sync", "out").status == 0
    client, runs = mlflow.MlflowClient(embedded("out")), by_key(embedded("out"), "sweep")
    assert {key: history(client, runs[key], "objective_by_cpu_ms") for key in rows} == {
        "long": [(1, 8), (250, 7), (2000, 7)],
        "short": [(1, 8), (250, 7)],
        "none": [],
    }


@pytest.mark.parametrize("database", ["out/mlflow.db", "team.db"])
def test_new_labels_rename_the_summaries(cli, database):
    def relabel(plan):
        for entry in plan["configurations"]:
            entry["label"] = f"my {entry['label']}"

    sample("out", "sweep")
    sync = ["sync", "out", "--tracking-uri", uri := f"sqlite:///{Path(database).resolve()}"]
    assert cli(*sync).status == 0
    client, before = mlflow.MlflowClient(uri), summaries(uri)
    client.set_tag(before[1].info.run_id, "note", "mine")
    edit_plan("out", relabel)
    for _ in range(2):
        assert cli(*sync) == NOTHING_NEW
        after = runs_in(uri, "sweep summary", with_deleted=True)
        assert [(run.info.run_id, run.info.run_name) for run in after] == [
            (run.info.run_id, f"my {run.info.run_name}") for run in before
        ]
        assert after[1].data.tags["note"] == "mine"
    assert (
        "my alt" in Path(client.download_artifacts(after[0].info.run_id, "report.html")).read_text()
    )


def test_a_plan_that_gives_other_figures_replaces_the_summaries(cli):
    sample("out", "sweep")
    assert cli("sync", "out").status == 0
    before = summaries(uri := embedded("out"))
    edit_plan("out", lambda plan: plan["instances"].pop())  # the rows stay as they are
    assert cli("sync", "out") == NOTHING_NEW
    after = summaries(uri)
    assert len(after) == 3 and not {run.info.run_id for run in after} & {
        run.info.run_id for run in before
    }
    assert [run.data.metrics["runs"] for run in after] == [2, 2, 2]


def test_a_view_and_a_description_that_a_user_has_edited_stay(cli):
    sample("out", "sweep")
    assert cli("sync", "out").status == 0
    client = mlflow.MlflowClient(embedded("out"))
    experiment = client.get_experiment_by_name("sweep")
    saved = json.loads(experiment.tags[views.VIEW_TAG])
    saved |= {"state": "{}", "updatedAt": saved["createdAt"] + 1}
    edited = {views.VIEW_TAG: json.dumps(saved), views.DESCRIPTION_TAG: "mine"}
    for tag in edited.items():
        client.set_experiment_tag(experiment.experiment_id, *tag)
    assert cli("sync", "out") == NOTHING_NEW
    assert client.get_experiment_by_name("sweep").tags == experiment.tags | edited


def test_a_deleted_experiment_gets_no_link_and_no_empty_successor(cli):
    shutil.copytree(SAMPLES / "release-0.2/finished", "out")
    (mirror := Mirror(folder := StudyFolder(Path("out")), notify=print)).catch_up()
    client = mlflow.MlflowClient(embedded("out"))
    client.delete_experiment(mirror.further_views()["Trials"])
    assert list(Mirror(folder, notify=print).further_views()) == ["Single runs"]
    assert client.get_experiment_by_name("finished trials (2)") is None
