import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
import ray
from ray._raylet import AuthenticationTokenLoader

from tests.tuning.search.instant import new_task
from tests.waiting import family_of, running_with, signal_all, wait_until
from tuning.execution.node import LOCAL_SETTINGS

LOCATUNE = Path(sys.executable).with_name("locatune")
# `ray start` refuses to add a node on loopback.
NODE = """
import signal, sys
from ray._private import node, parameter
options = dict(num_cpus=int(sys.argv[2]), num_gpus=0, object_store_memory=10**8)
ports = dict(node_manager_port=0, dashboard_agent_listen_port=None, include_log_monitor=False)
node.Node(parameter.RayParams(gcs_address=sys.argv[1], **options, **ports), head=False)
signal.pause()
"""


@pytest.fixture
def write_study(tmp_path):
    return lambda study: (tmp_path / "study.json").write_text(json.dumps(study))


@pytest.fixture
def task_of(tmp_path_factory):
    return lambda *given, **named: new_task(tmp_path_factory.mktemp("search"), *given, **named)


@pytest.fixture
def start(tmp_path):
    """The installed command as a process of its own. Its messages go to the file `said`."""

    @contextmanager
    def started(*arguments, under=(), **environment):
        with (
            (tmp_path / "said").open("w") as said,
            subprocess.Popen(
                [*under, LOCATUNE, *arguments],
                cwd=tmp_path,
                env=os.environ | environment,
                stdout=subprocess.PIPE,
                stderr=said,
                text=True,
                # A shell's background job would ignore Ctrl-C.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            ) as process,
        ):
            try:
                yield process
            finally:
                process.terminate()
                print((tmp_path / "said").read_text())

    return started


@pytest.fixture
def joining(shared_ray):
    """The environment in which another process joins the tests' Ray."""
    return {
        "RAY_ADDRESS": ray.get_runtime_context().gcs_address,
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": AuthenticationTokenLoader.instance().get_raw_token(),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    }


@pytest.fixture
def node(joining, tmp_path):
    """Adds a node to the tests' Ray, and kills it."""
    (tmp_path / "ray_bootstrap_config.yaml").write_text("{}")
    private = joining | LOCAL_SETTINGS | {"HOME": str(tmp_path), "RAY_TMPDIR": str(tmp_path)}

    @contextmanager
    def added(cpus=1, under=(), crashes=False, **environment):
        command = [*under, sys.executable, "-P", "-c", NODE, joining["RAY_ADDRESS"], str(cpus)]
        environment = os.environ | private | {"NODE": "-added"} | environment
        with subprocess.Popen(command, env=environment, start_new_session=True) as process:
            try:
                wait_until(lambda: ray.cluster_resources()["CPU"] == 2 + cpus)
                yield
            finally:
                if not crashes:  # a raylet that is asked to end says so, which saves 15 s
                    signal_all(
                        running_with("raylet/raylet", family_of(process.pid)), signal.SIGTERM
                    )
                    wait_until(lambda: ray.cluster_resources()["CPU"] == 2)
                os.killpg(process.pid, signal.SIGKILL)

    yield added
    wait_until(lambda: ray.cluster_resources()["CPU"] == 2)
