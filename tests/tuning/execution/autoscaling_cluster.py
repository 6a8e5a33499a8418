"""A head of one core under Ray's own autoscaler, whose nodes are processes of this machine.

It has a network and processes of its own. So it reaches nothing but loopback, and ends as a whole.
"""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from ray.autoscaler._private.fake_multi_node import node_provider
from ray.autoscaler._private.monitor import BASE_READONLY_CONFIG

from tuning.execution.node import LOCAL_SETTINGS

APART = ["unshare", "--map-root-user", "--net", "--pid", "--fork", "--mount-proc", "--kill-child"]
STORE = 10**8
HEAD = f"""
ip link set lo up
ray start --head --num-cpus=1 --object-store-memory={STORE} --include-dashboard=false \
  --autoscaling-config='~/ray_bootstrap_config.yaml' >&2 || exit
echo started
while read -r command; do eval "$command" </dev/null >said 2>&1; echo $?; done
"""


def configuration(workers):
    head = {"resources": {"CPU": 1}, "max_workers": 0}
    types = {"ray.head.default": head, **workers}
    # As the type `fake_multinode` it would need a file that Ray's wheel lacks.
    module = f"{node_provider.__name__}.FakeMultiNodeProvider"
    provider = {"type": "external", "module": module}
    for flag in ("use_node_id_as_ip", "disable_node_updaters", "disable_launch_config_check"):
        provider[flag] = True
    return BASE_READONLY_CONFIG | {
        "provider": provider | {"launch_multiple": True},
        "available_node_types": {name: each | {"node_config": {}} for name, each in types.items()},
        "max_workers": sum(each["max_workers"] for each in types.values()),
        "idle_timeout_minutes": 5,
    }


@contextmanager
def autoscaling_cluster(folder, version, workers):
    """Yields a function that runs a command on the head, and returns its status and its output."""
    if subprocess.run([*APART, "ip", "link", "set", "lo", "up"]).returncode:
        pytest.skip("needs iproute2 and namespaces")
    # With this file in its HOME, Ray also asks no cloud's metadata service where it runs.
    (folder / "ray_bootstrap_config.yaml").write_text(json.dumps(configuration(workers)))
    settings = LOCAL_SETTINGS | {
        "HOME": str(folder),
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "RAY_AUTH_TOKEN": os.urandom(32).hex(),
        "RAY_FAKE_CLUSTER": "1",
        "RAY_CLOUD_INSTANCE_ID": node_provider.FAKE_HEAD_NODE_ID,
        "RAY_OVERRIDE_NODE_ID_FOR_TESTING": node_provider.FAKE_HEAD_NODE_ID,
        "RAY_enable_autoscaler_v2": str(int(version == 2)),
        "RAY_enable_worker_prestart": "0",
        "RAY_worker_niceness": "0",
        "AUTOSCALER_UPDATE_INTERVAL_S": "1",
    }
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        tempfile.TemporaryDirectory(dir="/tmp") as short,  # for the paths of Ray's sockets
        subprocess.Popen(
            [*APART, "bash", "-c", HEAD],
            cwd=folder,
            env=os.environ | settings | {"RAY_TMPDIR": short},
            **pipes,
        ) as head,
    ):

        def run(command):
            print(f"timeout 120 {command}", file=head.stdin, flush=True)
            return int(head.stdout.readline()), (folder / "said").read_text()

        assert head.stdout.readline() == "started\n"
        yield run
