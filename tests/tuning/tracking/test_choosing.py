"""Experiments that cannot take a study's runs: deleted ones, other users', and misnamed ones."""

import json
import os
import uuid
from pathlib import Path

import mlflow
import pytest

from tests.mlflow_runs import by_key, embedded, keys_in, runs_in
from tests.tuning.tracking.folders import SAMPLE_ROWS, add_rows, edit_plan, sample
from tests.tuning.tracking.servers import in_front_of, mlflow_server
from tuning.results.folder import StudyFolder
from tuning.tracking.dashboard import choose_port
from tuning.tracking.mirror import Mirror

PASSWORD = "a password for tests"
ALL_COPIED, NONE_COPIED = (f"Copied {count} runs to MLflow.\n" for count in (SAMPLE_ROWS, 0))


def id_of(client, name):
    return client.get_experiment_by_name(name).experiment_id


def test_a_deleted_experiment_stays_deleted_and_new_runs_have_another(cli):
    folder, uri = sample("out", "s"), embedded("out")
    cli("sync", "out")
    client = mlflow.MlflowClient(uri)
    client.delete_run(runs_in(uri, "s")[0].info.run_id)
    for name in ("s", "s summary"):
        client.delete_experiment(id_of(client, name))
    status, out, err = cli("sync", "out")
    assert (runs_in(uri, "s"), runs_in(uri, "s summary")) == ([], [])
    assert (status, out, "'s' stays deleted" in err) == (0, NONE_COPIED, True)
    assert client.get_experiment_by_name("s (2)") is None
    assert len(runs_in(uri, "s summary (2)")) == 3

    add_rows(folder, new={})
    Mirror(folder, notify=print).catch_up()
    assert (keys_in(uri, "s"), keys_in(uri, "s (2)")) == ([], ["new"])

    client.restore_experiment(id_of(client, "s"))
    assert Mirror(folder, notify=print).catch_up() == 0


def test_an_experiment_may_be_deleted_while_the_study_runs(cli):
    folder, uri = sample("out", "s"), embedded("out")
    (mirror := Mirror(folder, notify=print)).catch_up()
    mlflow.MlflowClient(uri).delete_experiment(mirror.runs.id)
    add_rows(folder, new={})
    with pytest.raises(mlflow.MlflowException):  # upon which the study makes another mirror
        mirror.catch_up()
    Mirror(folder, notify=print).catch_up()
    assert (keys_in(uri, "s"), keys_in(uri, "s (2)")) == ([], ["new"])


@pytest.fixture(scope="module", params=["READ", "NO_PERMISSIONS"])
def guarded(request, tmp_path_factory):
    """A server with logins, and what it lets a user do with another's experiment."""
    pytest.importorskip("flask_wtf", reason="MLflow's logins need it")
    folder = tmp_path_factory.mktemp("guarded")
    (folder / "auth.ini").write_text(
        f"[mlflow]\ndefault_permission = {request.param}\ndatabase_uri = sqlite:///auth.db\n"
        f"admin_username = admin\nadmin_password = {PASSWORD}\nauth_cache_ttl_seconds = 600\n"
    )
    settings = {"MLFLOW_AUTH_CONFIG_PATH": "auth.ini", "MLFLOW_FLASK_SERVER_SECRET_KEY": PASSWORD}
    place = choose_port(0), f"sqlite:///{folder}/mlflow.db", folder
    with mlflow_server(*place, "--app-name", "basic-auth", workers=1, **settings) as uri:
        yield uri


@pytest.fixture
def log_in(monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_PASSWORD", PASSWORD)
    return lambda user: monkeypatch.setenv("MLFLOW_TRACKING_USERNAME", user)


@pytest.fixture
def team(cli, guarded, log_in):
    """A study's name and two users, who each have a folder of it. The first has copied hers."""
    from mlflow.server.auth.client import AuthServiceClient

    name, first, second = (uuid.uuid4().hex for _ in range(3))
    log_in("admin")
    for user in (first, second):
        AuthServiceClient(guarded).create_user(user, PASSWORD)
        sample(user, name, origin=user)
    log_in(first)
    assert cli("sync", first, "--tracking-uri", guarded) == (0, ALL_COPIED, "")
    return name, first, second


def let_edit(uri, user, name):
    from mlflow.server.auth.client import AuthServiceClient

    for each in (name, f"{name} summary"):
        experiment = id_of(mlflow.MlflowClient(uri), each)
        AuthServiceClient(uri).grant_user_permission(user, "experiment", experiment, "EDIT")


@pytest.mark.slow
def test_a_second_user_of_a_name_has_experiments_of_his_own(cli, guarded, log_in, team):
    name, first, second = team
    log_in(second)
    status, out, err = cli("sync", second, "--tracking-uri", guarded)
    assert (status, out, f"so yours is '{name} (2)'" in err) == (0, ALL_COPIED, True), err
    assert cli("sync", second, "--tracking-uri", guarded).out == NONE_COPIED
    log_in(first)
    assert cli("sync", first, "--tracking-uri", guarded) == (0, NONE_COPIED, "")
    let_edit(guarded, second, name)
    log_in(second)  # his folder stays where it is
    assert cli("sync", second, "--tracking-uri", guarded) == (0, NONE_COPIED, "")
    log_in("admin")
    ends = ["", " (2)", " summary", " summary (2)"]
    assert [len(runs_in(guarded, name + end)) for end in ends] == [12, 12, 3, 3]

    log_in(first)
    (client := mlflow.MlflowClient(guarded)).delete_experiment(id_of(client, name))
    assert cli("sync", first, "--tracking-uri", guarded)[:2] == (0, NONE_COPIED)
    assert runs_in(guarded, name) == []


@pytest.mark.slow
def test_a_user_who_may_edit_but_not_delete_shares_the_experiments(cli, guarded, log_in, team):
    name, _, second = team
    let_edit(guarded, second, name)
    log_in(second)
    assert cli("sync", second, "--tracking-uri", guarded) == (0, ALL_COPIED, "")
    add_rows(StudyFolder(Path(second)), new={})
    edit_plan(second, lambda plan: plan["instances"].pop())  # so the summaries' figures change
    status, _, err = cli("sync", second, "--tracking-uri", guarded)
    assert (status, "may not delete" in err) == (0, True), err
    assert "new" in by_key(guarded, name)
    outdated = ["locatune.outdated" in run.data.tags for run in runs_in(guarded, f"{name} summary")]
    assert (outdated.count(True), outdated.count(False)) == (3, 6)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    with mlflow_server(choose_port(0), f"sqlite:///{folder}/mlflow.db", folder, workers=1) as uri:
        yield uri


@pytest.mark.slow
def test_on_databricks_an_experiment_is_a_path(cli, server, tmp_path, monkeypatch):
    """The workspace is a stand-in: MLflow's server, behind Databricks' rule for names."""
    home = "/Users/me@example.org"

    def decide(path, body):
        if path == "/api/2.0/preview/scim/v2/Me":
            return 200, json.dumps({"userName": home.removeprefix("/Users/")}).encode()
        if not path.endswith("experiments/create"):
            return body
        if (asked := json.loads(body))["name"].rpartition("/")[0] not in (home, "/Shared"):
            error = {"error_code": "INVALID_PARAMETER_VALUE", "message": "not in a folder"}
            return 400, json.dumps(error).encode()
        return json.dumps(asked | {"artifact_location": (tmp_path / "dbfs").as_uri()}).encode()

    with in_front_of(server, decide) as workspace:
        login = {"HOST": workspace, "TOKEN": "any", "AUTH_TYPE": "pat", "CONFIG_FILE": os.devnull}
        for key, value in login.items():
            monkeypatch.setenv(f"DATABRICKS_{key}", value)
        for at, (name, path) in enumerate([("a/b", f"{home}/a-b"), ("/Shared/c", "/Shared/c")]):
            sample(str(at), name)
            for said in (ALL_COPIED, NONE_COPIED):
                assert cli("sync", at, "--tracking-uri", "databricks") == (0, said, "")
            assert [len(runs_in(server, path + end)) for end in ("", " summary")] == [12, 3]
