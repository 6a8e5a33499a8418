"""Several folders in one MLflow, which is a real server or a database, and not always well."""

import http.client
import shutil
import subprocess
import sys
import threading
import uuid
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

import tuning
from tests.mlflow_runs import keys_in, runs_in
from tests.paths import SAMPLES
from tests.tuning.tracking.folders import release_database
from tests.waiting import family_of, running_with, wait_until
from tuning.results.folder import StudyFolder
from tuning.tracking import dashboard, retrying
from tuning.tracking.mirror import Mirror

pytestmark = pytest.mark.slow

LOCATUNE = Path(sys.executable).with_name("locatune")
RELEASE = SAMPLES / "release-0.1"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = StudyFolder.open_or_create(tmp_path_factory.mktemp("server"), "server")
    with folder.locked():
        Mirror(folder, notify=print)  # an empty database, sooner than the server would make it
    with dashboard.serving(folder, port := dashboard.choose_port(0)):
        yield f"http://{dashboard.HOST}:{port}"


@pytest.fixture(params=["server", "database"])
def uri(request, tmp_path):
    is_server = request.param == "server"
    return request.getfixturevalue("server") if is_server else f"sqlite:///{tmp_path}/team/runs.db"


@pytest.fixture
def name():
    return uuid.uuid4().hex


@pytest.fixture
def run(cli, shared_ray, name):
    def run_study(folder, seeds):
        solver = {"command": ["echo", "{cost}"], "params": {"cost": [1, 2]}}
        study = {"name": name, "instances": {"arguments": "a"}, "algorithms": solver}
        tuning.run(study, out=folder, seeds=seeds, tracking=False)

    return run_study


def sync_at_once(uri, *folders):
    commands = [[LOCATUNE, "sync", folder, "--tracking-uri", uri] for folder in folders]
    assert [each.wait() for each in list(map(subprocess.Popen, commands))] == [0] * len(folders)


def by_folder(uri, name):
    runs = runs_in(uri, name)
    assert {run.info.status for run in runs} == {"FINISHED"}
    return Counter(Path(run.data.tags["folder"]).name for run in runs)


def test_each_folder_has_its_own_and_a_moved_or_copied_one_no_more(run, cli, uri, name):
    def sync(folder):
        return cli("sync", folder, "--tracking-uri", uri).out.split()[1]

    run("first", 6)
    run("second", 4)
    sync_at_once(uri, "first", "second")
    assert by_folder(uri, name) == {"first": 12, "second": 8}
    assert by_folder(uri, f"{name} summary") == {"first": 2, "second": 2}

    shutil.move("first", "moved")
    shutil.copytree("second", "copy")
    assert [sync(folder) for folder in ("moved", "copy", "second")] == ["0"] * 3
    assert by_folder(uri, f"{name} summary") == {"first": 2, "second": 2}

    run("moved", 7)
    run("copy", 5)
    run("second", 6)  # its fifth seed is the copy's too, and yet another run
    assert [sync(folder) for folder in ("moved", "copy", "second", "copy")] == ["2", "2", "4", "0"]
    assert by_folder(uri, name) == {"first": 12, "moved": 2, "second": 12, "copy": 2}
    assert by_folder(uri, f"{name} summary") == {"moved": 2, "second": 2, "copy": 2}


def test_a_folder_and_its_copy_may_write_at_once(run, server, name):
    run("first", 20)
    shutil.copytree("first", "copy")
    sync_at_once(server, "first", "copy")
    assert keys_in(server, name) == sorted(tuning.load("first").key)
    assert len(runs_in(server, f"{name} summary")) == 2


def test_what_the_release_copied_is_known_again(cli, tmp_path):
    uri = release_database(RELEASE.name, tmp_path / "team.db")
    for folder in ("first", "copy"):
        shutil.copytree(RELEASE / "sweep", folder)
        assert cli("sync", folder, "--tracking-uri", uri).out == "Copied 0 runs to MLflow.\n"
    assert (by_folder(uri, "sweep"), by_folder(uri, "sweep summary")) == (
        {"first": 12},
        {"first": 3},
    )


def test_a_run_that_is_done_again_replaces_its_own(run, cli, server, name):
    for _ in range(2):
        shutil.rmtree("out/runs", ignore_errors=True)
        run("out", 2)
        assert cli("sync", "out", "--tracking-uri", server).out == "Copied 4 runs to MLflow.\n"
    assert keys_in(server, name) == sorted(tuning.load("out").key)


@pytest.fixture
def unwell(server):
    """A proxy that spoils the first request of each kind and every fifth after it. It may pass the
    request on first, and spoil only the answer."""
    seen = Counter()

    class Proxy(BaseHTTPRequestHandler):
        def answer(self):
            kind = self.path.partition("?")[0]
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            is_spoilt, seen[kind] = seen[kind] % 5 == 0, seen[kind] + 1
            status, content = proxy.status, b"not now"
            if proxy.passes_on or not is_spoilt:
                real = http.client.HTTPConnection(server.removeprefix("http://"))
                real.request(self.command, self.path, body, dict(self.headers))
                with real.getresponse() as answer:
                    if not is_spoilt:
                        status, content = answer.status, answer.read()
                real.close()
            if status:  # else the connection is cut
                self.send_response(status)
                self.send_header("Content-Length", str(len(content)))
                self.end_headers()
                self.wfile.write(content)

        do_GET = do_POST = do_PUT = do_PATCH = answer

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        threading.Thread(target=proxy.serve_forever).start()
        yield proxy
        proxy.shutdown()


@pytest.mark.parametrize(
    ("status", "passes_on"), [(429, False), (503, False), (504, True), (None, True)]
)
def test_a_passing_fault_is_retried_and_doubles_nothing(
    run, cli, server, unwell, name, monkeypatch, status, passes_on
):
    monkeypatch.setattr(retrying, "PAUSES", [0.01] * len(retrying.PAUSES))
    unwell.status, unwell.passes_on = status, passes_on
    run("out", 4)
    ended = cli("sync", "out", "--tracking-uri", f"http://127.0.0.1:{unwell.server_port}")
    assert (ended.status, ended.out) == (0, "Copied 8 runs to MLflow.\n"), ended.err
    assert keys_in(server, name, with_deleted=True) == sorted(tuning.load("out").key)
    assert by_folder(server, name) == {"out": 8}
    assert len(runs_in(server, f"{name} summary", with_deleted=True)) == 2


def test_a_killed_copier_is_started_again(start, joining, write_study, server, name, tmp_path):
    solver = {"command": ["sh", "-c", "until test -e go; do sleep 0.05; done; echo 1"]}
    write_study({"name": name, "instances": {"arguments": "a"}, "algorithms": solver, "seeds": 3})
    with start("run", "study.json", "--out", "out", "--tracking-uri", server, **joining) as study:
        wait_until(lambda: running_with("tracking.mirror_process", family_of(study.pid)))
        running_with("tracking.mirror_process", family_of(study.pid))[0].kill()
        (tmp_path / "go").touch()
        assert study.wait() == 0
    assert by_folder(server, name) == {"out": 3}
