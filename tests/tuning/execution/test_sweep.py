"""Sweeps through real Ray and MLflow."""

import json
import shutil
import socket

import mlflow
import pandas as pd
import pytest

import solvers
import tuning
from tuning.report.contents import Report
from tuning.report.selection import select
from tuning.results import store
from tuning.results.folder import StudyFolder
from tuning.tracking.mirror import MAX_CURVE_POINTS, thin
from tuning.tracking.summaries import CURVE_METRIC

pytestmark = pytest.mark.usefixtures("shared_ray")

CURVES = ["convergence", "objective_by_cpu_ms"]
STUDY = {
    "name": "small [sweep]",
    "problem": "weber",
    "instances": [{"generate": "clustered", "customers": 200, "facilities": [10, 20]}],
    "seeds": 2,
    "budget": {"evaluations": 40},
    "algorithms": ["splice", {"name": "dvns", "params": {"m": [0.1, 0.5], "starts": 2}}],
}


def mlflow_runs(folder):
    client = mlflow.MlflowClient(StudyFolder(folder).embedded_tracking_uri)
    experiment = client.get_experiment_by_name(StudyFolder(folder).name)
    return client, client.search_runs([experiment.experiment_id])


def assert_mirrored(folder):
    rows = tuning.load(folder).set_index("key")
    client, runs = mlflow_runs(folder)
    assert sorted(run.data.tags["locatune.key"] for run in runs) == sorted(rows.index)
    for run in runs:
        row = rows.loc[run.data.tags["locatune.key"]]
        assert run.info.status == "FINISHED"
        expected = json.loads(row.params) | row[["instance", "algorithm", "seed"]].to_dict()
        assert (
            run.data.params.items() >= {key: str(value) for key, value in expected.items()}.items()
        )
        finals = row[["objective", "gap_pct", "seconds", "evaluations"]].dropna().to_dict()
        assert run.data.metrics == finals | dict.fromkeys(CURVES, row.objective)
        history = client.get_metric_history(run.info.run_id, "convergence")
        curve = {point.step: point.value for point in history}
        end = {round(1e6 * row.seconds): row.objective}
        assert curve == thin(list(row.curve_seconds), list(row.curve_objective)) | end
        assert len(history) == len(curve) <= MAX_CURVE_POINTS + 1


@pytest.fixture(scope="module")
def finished(shared_ray, tmp_path_factory):
    return tuning.run(STUDY, out=tmp_path_factory.mktemp("sweep") / "a folder 100%")


@pytest.fixture
def copy(finished, tmp_path):
    (tmp_path / "study.json").write_text(json.dumps(STUDY))
    return shutil.copytree(finished, tmp_path / "copy")


def test_every_run_is_in_parquet_and_in_mlflow(finished):
    rows = pd.read_parquet(finished / "runs")
    assert len(rows) == rows.key.nunique() == 12
    assert set(rows.status) == {"ok"}
    assert rows.curve_objective.map(len).max() > 1
    assert_mirrored(finished)


def assert_summarised(folder):
    client, name = mlflow_runs(folder)[0], f"{STUDY['name']} summary"
    found = client.search_runs([client.get_experiment_by_name(name).experiment_id])
    rows = tuning.load(folder)
    gaps = 100 * (rows.objective / rows.groupby("instance").objective.transform("min") - 1)
    means = {run.info.run_name: run.data.metrics["gap_pct_mean"] for run in found}
    assert means == pytest.approx(gaps.groupby(rows.configuration).mean().to_dict(), abs=1e-6)
    assert [run.data.metrics["rank"] for run in found] == [1, 2, 3]
    for run in found:
        final = run.data.metrics[CURVE_METRIC]
        assert final == pytest.approx(means[run.info.run_name], abs=1e-6)
    [report] = folder.glob("artifacts/*/artifacts/report.html")
    assert found[0].info.artifact_uri == report.parent.as_uri()


def test_each_configuration_has_a_summary_in_mlflow(finished):
    assert_summarised(finished)


def test_a_worker_gives_what_solve_gives(finished):
    for row in tuning.load(finished).itertuples():
        instance = solvers.generate("clustered", "weber", customers=200, **json.loads(row.options))
        params = json.loads(row.params)
        result = solvers.solve(
            instance, row.algorithm, params=params, seed=row.seed, evaluations=40
        )
        assert result.objective == row.objective
        assert result.solution["facilities"] == json.loads(row.solution)["facilities"]


def test_a_copied_folder_resumes_and_grows(cli, copy, finished):
    status, out, err = cli("run", "study.json", "--out", copy, "--seeds", 3)
    assert status == 0
    assert "6 runs done and 12 reused" in err
    assert err.endswith(f"Next: locatune report {copy}\n")
    assert out.count("3/3") == 6
    pd.testing.assert_frame_equal(tuning.load(copy)[:12], tuning.load(finished))
    assert_mirrored(copy)
    assert_summarised(copy)


def test_runs_outside_the_study_are_kept_and_not_shown(cli, copy):
    _, out, err = cli("run", "study.json", "--out", copy, "--seeds", 1, "--no-tracking")
    assert "6 stored runs are from another study" in err
    assert out.count("1/1") == 6
    assert len(tuning.load(copy)) == 12
    report = Report(select([copy]))
    assert (len(report.runs), "6 stored runs" in report.cautions[0]) == (6, True)


def test_a_changed_study_is_announced_and_a_dry_run_counts_what_is_stored(cli, copy, write_study):
    write_study(STUDY | {"algorithms": ["splice", "ga"]})
    out = cli("run", "study.json", "--out", copy, "--dry-run").out
    assert "8 runs, 4 already stored" in out
    assert "hours, judging by the stored runs" in out
    assert "The study has changed" in out
    _, out, err = cli("run", "study.json", "--out", copy, "--no-tracking")
    assert "The study has changed" in err
    assert "4 runs done and 4 reused" in err
    assert ("8 stored runs are from another study" in err, "dvns" in out) == (True, False)


def test_a_second_writer_is_refused(cli, copy):
    with StudyFolder(copy).locked():
        status, _, err = cli("run", "study.json", "--out", copy)
    assert status == 2
    assert "another locatune is writing" in err


def test_a_damaged_part_is_named(cli, copy):
    [part] = (copy / "runs").iterdir()
    part.write_bytes(part.read_bytes()[:-20])
    status, _, err = cli("run", "study.json", "--out", copy)
    assert status == 2
    assert f"{part}: this file is damaged" in err


def test_a_full_part_is_followed_by_a_new_one(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "FULL_PART_BYTES", 2500)
    rows = store.Store(tmp_path)
    for key in "abcde":
        rows.add({"key": key, "solution": "x" * 1500})
        rows.flush()
    assert len(rows.parts()) == 3
    assert list(pd.read_parquet(tmp_path).key) == list("abcde")


@pytest.mark.slow
def test_a_dead_server_loses_nothing_and_sync_catches_up(cli, tmp_path):
    (tmp_path / "study.json").write_text(json.dumps(STUDY))
    with socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        uri = f"http://me:secret@127.0.0.1:{refusing.getsockname()[1]}"
        status, _, err = cli("run", "study.json", "--out", "out", "--tracking-uri", uri)
    assert status == 0
    assert f"locatune sync out --tracking-uri '{uri.replace('secret', '***')}'" in err
    assert "secret" not in err
    assert cli("sync", "out").out == "Copied 12 runs to MLflow.\n"
    client, runs = mlflow_runs(tmp_path / "out")
    client.update_run(runs[0].info.run_id, "RUNNING")  # as a crash while copying leaves it
    assert cli("sync", "out").out == "Copied 1 runs to MLflow.\n"
    assert_mirrored(tmp_path / "out")


@pytest.mark.parametrize(
    "work",
    [{"algorithms": ["splice", "ga"]}, {"tune": {"algorithm": "dvns", "runs": 9}}],
    ids=["sweep", "tune"],
)
def test_the_papers_instances_have_gaps(public_file, tmp_path, work):
    study = {
        "problem": "weber",
        "instances": {"file": ["p654.tsp", "u1060.tsp"], "facilities": 50},
        "budget": {"evaluations": 10},
    }
    rows = tuning.load(tuning.run(study | work, out=tmp_path, data=public_file("p654.tsp").parent))
    assert set(rows.best_known) <= {29338.0106, 453109.6}
    assert list(rows.gap_pct) == pytest.approx(list(100 * (rows.objective / rows.best_known - 1)))
    assert_mirrored(tmp_path)


def test_a_long_curve_keeps_its_ends():
    curve = thin([step / 1e3 for step in range(999)], list(range(999, 0, -1)))
    assert (len(curve), curve[0], curve[998_000]) == (MAX_CURVE_POINTS, 999, 1)
