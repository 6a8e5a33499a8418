"""A real `mlflow server`, as `locatune ui` starts it: well, stalled, and back again."""

import signal
from pathlib import Path

import mlflow
import pytest

import tuning
from tests.waiting import family_of, signal_all, wait_for_end
from tuning.tracking import mirror_process

pytestmark = pytest.mark.slow

STUDY = {
    "name": "served",
    "problem": "weber",
    "instances": {"generate": "uniform", "customers": 100, "facilities": 5},
    "budget": {"evaluations": 5},
}


def keys_in(client, name):
    runs = client.search_runs([client.get_experiment_by_name(name).experiment_id])
    return sorted(run.data.tags.get("locatune.key", "") for run in runs)


def test_a_server_shows_a_study_and_takes_others(shared_ray, start, write_study, cli, monkeypatch):
    tuning.run(STUDY, out="out", seeds=2, tracking=False)
    with start("ui", "out") as ui:
        server, _, route = ui.stdout.readline().strip().partition("/#/experiments/")
        assert server.startswith("http://127.0.0.1:")
        client = mlflow.MlflowClient(server)
        assert len(client.search_runs([route.partition("/")[0]])) == 1  # its summary
        assert len(keys_in(client, "served")) == 2

        write_study(STUDY | {"name": "remote"})
        command = ["run", "study.json", "--out", "remote", "--tracking-uri", server]
        assert f"Dashboard: {server}/#/experiments/" in cli(*command).err
        experiment = client.get_experiment_by_name("remote").experiment_id
        [run] = client.search_runs([experiment])
        assert run.data.metrics["objective"] == tuning.load("remote").objective[0]
        assert not Path("remote/mlflow.db").exists()
        summaries = client.get_experiment_by_name("remote summary").experiment_id
        attached = client.list_artifacts(client.search_runs([summaries])[0].info.run_id)
        assert [each.path for each in attached] == ["maps", "report.html", "study.yaml"]

        client.create_run(experiment, tags=run.data.tags)  # as a request that came late makes it
        for _ in range(2):
            client.create_run(experiment)  # the user's own
        monkeypatch.setattr(mirror_process, "PATIENCE_SECONDS", 1.0)
        family = family_of(ui.pid)
        try:
            signal_all(family, signal.SIGSTOP)
            status, _, err = cli(*command, "--seeds", 4)
        finally:
            signal_all(family, signal.SIGCONT)
        assert (status, "MLflow is behind" in err) == (0, True)
        assert cli("sync", "remote", "--tracking-uri", server).out == "Copied 3 runs to MLflow.\n"
        assert keys_in(client, "remote") == ["", "", *sorted(tuning.load("remote").key)]
        assert client.get_run(run.info.run_id).info.lifecycle_stage == "active"
    wait_for_end(family)
