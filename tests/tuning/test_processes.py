"""The installed command as a process of its own: its Ray, its signals and its dashboard."""

import ipaddress
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import mlflow
import psutil
import pytest
import ray
from ray._raylet import AuthenticationTokenLoader

import tuning

LOCATUNE = Path(sys.executable).with_name("locatune")
STUDY = {
    "name": "served",
    "problem": "weber",
    "instances": {"generate": "uniform", "customers": 100, "facilities": 5},
    "budget": {"seconds": 0.1},
}


@pytest.fixture
def start(tmp_path):
    (tmp_path / "study.json").write_text(json.dumps(STUDY))

    @contextmanager
    def started(*arguments, **environment):
        with subprocess.Popen(
            [LOCATUNE, *arguments],
            cwd=tmp_path,
            env=os.environ | environment,
            stdout=subprocess.PIPE,
            text=True,
        ) as process:
            try:
                yield process
            finally:
                process.terminate()

    return started


def wait_until(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_a_private_ray_stays_on_loopback_and_ends_with_ctrl_c(start, tmp_path):
    long_temp = tmp_path / ("t" * 80)
    long_temp.mkdir()
    with start(
        "run", "study.json", "--out", "out", "--seeds", "9999", TMPDIR=str(long_temp)
    ) as run:
        wait_until(lambda: list(tmp_path.glob("out/runs/*.parquet")) or run.poll() is not None)
        family = psutil.Process(run.pid).children(recursive=True)
        sockets = psutil.Process(run.pid).net_connections()
        for process in family:
            with suppress(psutil.NoSuchProcess):
                sockets += process.net_connections()
        run.send_signal(signal.SIGINT)
        assert run.wait() == 130
    hosts = {
        end.ip.removeprefix("::ffff:")
        for each in sockets
        for end in (each.laddr, each.raddr)
        if end
    }
    assert hosts
    assert all(ipaddress.ip_address(host).is_loopback for host in hosts)
    wait_until(lambda: not any(map(is_alive, family)))
    assert set(tuning.load(tmp_path / "out").status) == {"ok"}


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_joins_a_cluster_by_its_address(shared_ray, start, tmp_path):
    address = ray.get_runtime_context().gcs_address
    environment = {
        "RAY_AUTH_TOKEN": AuthenticationTokenLoader.instance().get_raw_token(),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    }
    arguments = ["run", "study.json", "--out", "out", "--no-tracking", "--address", address]
    with start(*arguments, **environment) as run:
        wait_until(lambda: ray.available_resources().get("CPU", 0) < 2 or run.poll() is not None)
        assert run.poll() is None, "it took no core of this cluster"
        assert run.wait() == 0
    assert list(tuning.load(tmp_path / "out").status) == ["ok"]


def test_the_dashboard_serves_a_study_and_takes_runs_as_a_server(shared_ray, start, tmp_path):
    tuning.run(STUDY, out=tmp_path / "out", seeds=2, tracking=False)
    with start("ui", "out") as ui:
        link = ui.stdout.readline().strip()
        server, _, route = link.partition("/#/experiments/")
        assert server.startswith("http://127.0.0.1:")
        client = mlflow.MlflowClient(server)
        assert len(client.search_runs([route.partition("/")[0]])) == 2

        remote = tuning.run(
            STUDY | {"name": "remote"}, out=tmp_path / "remote", tracking_uri=server
        )
        [run] = client.search_runs([client.get_experiment_by_name("remote").experiment_id])
        assert run.data.metrics["objective"] == tuning.load(remote).objective[0]
        assert not (remote / "mlflow.db").exists()
        family = psutil.Process(ui.pid).children(recursive=True)
    wait_until(lambda: not any(map(is_alive, family)))
