"""No row holds up the others, whatever it holds and whoever refuses it."""

import os
import time
import uuid

import mlflow
import pytest

from tests.mlflow_runs import by_key, embedded, runs_in
from tests.tuning.tracking.folders import SAMPLE_ROWS, add_rows, sample
from tests.tuning.tracking.servers import in_front_of, mlflow_server
from tuning.tracking import retrying
from tuning.tracking.dashboard import choose_port

slow = pytest.mark.slow
ODD_ROWS = {
    "error": {"status": "failed", "error": "begun" + "\0" * 3990 + "ended"},
    "labels": {"instance": "a\0b", "configuration": "c\0" + "d" * 9000, "host": "e\0"},
    "values": {"params": {"nul": "a\0b", "half": "a\udcffb", "long": "x" * 7000}},
    "keys": {"params": {"a[0]": 1, "a(0)": 2, "..": 3, ".": 4, "k" * 300: 5, "k" * 301: 6}},
    "last": {},
}


@pytest.fixture(scope="module")
def server(postgres, tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    with mlflow_server(choose_port(0), postgres.uri, folder, workers=1) as uri:
        yield uri


@pytest.fixture(
    params=["own", pytest.param("postgres", marks=slow), pytest.param("server", marks=slow)]
)
def uri(request, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))  # for a database's artifacts
    if request.param == "own":
        return embedded("out")
    found = request.getfixturevalue(request.param)
    return getattr(found, "uri", found)


@pytest.fixture
def name():
    return uuid.uuid4().hex


def test_any_text_is_copied(cli, uri, name):
    add_rows(sample("out", name), **ODD_ROWS)
    total = SAMPLE_ROWS + len(ODD_ROWS)
    assert cli("sync", "out", "--tracking-uri", uri) == (0, f"Copied {total} runs to MLflow.\n", "")
    runs = by_key(uri, name)
    error = runs["error"].data.tags["error"]
    assert (error[:9], error[-9:]) == (r"begun\x00", r"\x00ended")
    assert runs["labels"].data.params["instance"] == r"a\x00b"
    values = runs["values"].data.params
    assert (values["nul"], values["half"]) == (r"a\x00b", r"a\udcffb")
    keys = runs["keys"].data.params.keys() - runs["values"].data.params.keys()
    assert sorted(runs["keys"].data.params[key] for key in keys) == list("123456")
    assert cli("sync", "out", "--tracking-uri", uri) == (0, "Copied 0 runs to MLflow.\n", "")


@slow
@pytest.mark.parametrize("odd", ["\0", "\udcff", "n" * 300], ids=["nul", "surrogate", "long"])
def test_a_study_may_have_any_name(cli, server, name, odd):
    sample("out", name + odd)
    for copied in (SAMPLE_ROWS, 0):
        ended = cli("sync", "out", "--tracking-uri", server)
        assert ended == (0, f"Copied {copied} runs to MLflow.\n", "")
    client = mlflow.MlflowClient(server)
    made = client.search_experiments(filter_string=f"name LIKE '{name}%'")
    assert sorted(len(client.search_runs([each.experiment_id])) for each in made) == [3, 12]


@slow
def test_a_folder_may_have_any_path(cli, server, name):
    sample(path := os.fsdecode(b"caf\xe9"), name)
    assert cli("sync", path, "--tracking-uri", server) == (0, "Copied 12 runs to MLflow.\n", "")
    assert runs_in(server, name)[0].data.tags["folder"].endswith(r"caf\udce9")


@slow
def test_a_solver_may_write_a_nul(cli, shared_ray, write_study, server, name):
    script = r"test $0 != 1 && echo $0 || { printf 'a\000b' >&2; exit 1; }"
    solver = {"command": ["sh", "-c", script, "{seed}"]}
    write_study({"name": name, "instances": {"arguments": "a"}, "algorithms": solver, "seeds": 4})
    assert "Dashboard: " in cli("run", "study.json", "--out", "out", "--tracking-uri", server).err
    statuses = sorted(run.info.status for run in runs_in(server, name))
    assert statuses == ["FAILED", "FINISHED", "FINISHED", "FINISHED"]


@slow
def test_what_the_database_refuses_is_left_out_until_it_is_taken(cli, postgres, server, name):
    def alter(statement):
        postgres("psql", "mlflow", "-v", "ON_ERROR_STOP=1", "-c", f"ALTER TABLE {statement}")

    rows = {"part": {"params": {"bad": name, "good": 1}, "error": name}, name: {}, "last": {}}
    add_rows(sample("out", name), **rows)
    for table in ("params", "tags"):
        alter(f"{table} ADD CONSTRAINT fussy CHECK (value <> '{name}')")
    for copied in (SAMPLE_ROWS + 2, 0):
        status, out, err = cli("sync", "out", "--tracking-uri", server)
        assert (status, out, err.count("\n")) == (0, f"Copied {copied} runs to MLflow.\n", 1)
        assert "refused all or part of 2 runs" in err
        assert "without its param bad, tag error (" in err and "fussy" in err
    runs = by_key(server, name)
    part = runs["part"]
    assert (name in runs, part.info.status, part.data.params["good"]) == (False, "FINISHED", "1")
    assert part.data.metrics == runs["last"].data.metrics
    assert part.data.tags["locatune.missing"] == "param bad, tag error"

    for table in ("params", "tags"):
        alter(f"{table} DROP CONSTRAINT fussy")
    assert cli("sync", "out", "--tracking-uri", server) == (0, "Copied 1 runs to MLflow.\n", "")
    runs = by_key(server, name)
    part = runs["part"]
    assert (part.data.params["bad"], part.info.run_name) == (name, runs["last"].info.run_name)
    assert part.data.tags.keys() == runs["last"].data.tags.keys() | {"error"}
    assert len(runs_in(server, name, with_deleted=True)) == SAMPLE_ROWS + 3


@slow
@pytest.mark.parametrize("status", [403, 413, 500])
def test_refusals_that_look_like_faults_cost_one_round_of_pauses(
    cli, server, name, monkeypatch, status
):
    monkeypatch.setattr(retrying, "PAUSES", [0.0123] * 5)
    pauses, sleep = [], time.sleep
    monkeypatch.setattr(time, "sleep", lambda seconds: (pauses.append(seconds), sleep(seconds)))
    add_rows(sample("out", name), **{key: {"error": "unwelcome"} for key in "abc"}, last={})

    def decide(path, body):
        return (status, b"no") if b"unwelcome" in body else body

    with in_front_of(server, decide) as proxy:
        ended = cli("sync", "out", "--tracking-uri", proxy.replace("//", "//me:secret@"))
    assert (ended.status, ended.out) == (0, f"Copied {SAMPLE_ROWS + 4} runs to MLflow.\n")
    assert "part of 3 runs" in ended.err and "secret" not in ended.err
    assert pauses.count(0.0123) <= 5
    assert {run.info.status for run in runs_in(server, name)} == {"FINISHED"}


@slow
@pytest.mark.parametrize("refused", ["report.html", '/2"'], ids=["a file", "a summary"])
def test_a_summary_is_completed_later(cli, server, name, refused):
    sample("out", name)

    def decide(path, body):
        is_refused = refused in path or ("runs/create" in path and refused.encode() in body)
        return (400, b"no") if is_refused else body

    with in_front_of(server, decide) as proxy:
        for is_refusing in (True, False):
            status, _, err = cli("sync", "out", "--tracking-uri", proxy)
            assert (status, "refused all or part of a run" in err) == (0, is_refusing)
            refused = "nothing at all"
        summaries = runs_in(server, f"{name} summary")
        assert [run.data.metrics["rank"] for run in summaries] == [1, 2, 3]
        assert not any("locatune.missing" in run.data.tags for run in summaries)
        attached = mlflow.MlflowClient(proxy).list_artifacts(summaries[0].info.run_id)
    assert "report.html" in [each.path for each in attached]


@slow
@pytest.mark.parametrize("status", [401, 403, 503])
def test_a_server_that_takes_nothing_more_has_refused_no_row(
    cli, server, name, monkeypatch, status
):
    monkeypatch.setattr(retrying, "PAUSES", [0.01] * 5)
    sample("out", name)
    batches = []

    def decide(path, body):
        batches.extend([body] * path.endswith("log-batch"))
        return (status, b"no") if len(batches) > 3 and "search" not in path else body

    with in_front_of(server, decide) as proxy:
        ended = cli("sync", "out", "--tracking-uri", proxy)
    assert (ended.status, "did not take the runs" in ended.err) == (1, True)
    assert cli("sync", "out", "--tracking-uri", server) == (0, "Copied 9 runs to MLflow.\n", "")
    assert len(runs_in(server, name, with_deleted=True)) == SAMPLE_ROWS


@slow
def test_a_running_study_tells_of_refusals_once(cli, shared_ray, write_study, server, name):
    solver = {"command": ["echo", "{word}"], "params": {"word": ["2", "31337"]}}
    write_study({"name": name, "instances": {"arguments": "a"}, "algorithms": solver, "seeds": 2})

    def decide(path, body):
        return (400, b"no") if path.endswith("log-batch") and b'"31337"' in body else body

    with in_front_of(server, decide) as proxy:
        status, _, err = cli("run", "study.json", "--out", "out", "--tracking-uri", proxy)
    assert (status, err.count(f"part of 2 runs in '{name}'"), "is behind" in err) == (0, 1, False)
    assert len(runs_in(server, name)) == 4
