"""Nodes that join the tests' Ray part-way, die, or have other code."""

import json
import shutil
import socket
from pathlib import Path

import pytest
from ray._private.ray_constants import AUTOSCALER_RESOURCE_REQUEST_CHANNEL
from ray._raylet import GCS_AUTOSCALER_CLUSTER_CONFIG_KEY, GCS_AUTOSCALER_STATE_NAMESPACE
from ray.core.generated.autoscaler_pb2 import ClusterConfig
from ray.experimental.internal_kv import _internal_kv_del, _internal_kv_get, _internal_kv_put

import tuning
from tests.waiting import wait_until

pytestmark = pytest.mark.slow

# On the added node a run never ends. Elsewhere it waits for the file `go`.
SCRIPT = 'touch "at$NODE"; while [ "$NODE" ] || [ ! -e go ]; do sleep 0.1; done; echo $0'
STUDY = {
    "instances": {"arguments": "a"},
    "algorithms": {"command": ["sh", "-c", SCRIPT, "{seed}"]},
    "budget": {"seconds": 600},
    "seeds": 5,
}
RUN = ["run", "study.json", "--out", "out", "--no-tracking"]


def cores_asked_for():
    return len(json.loads(_internal_kv_get(AUTOSCALER_RESOURCE_REQUEST_CHANNEL) or "[]"))


def test_a_new_node_is_used_and_its_runs_outlive_it(node, start, joining, write_study, tmp_path):
    write_study(STUDY)
    with start(*RUN, **joining) as run:
        wait_until(lambda: (tmp_path / "at").exists())
        assert cores_asked_for() == 5
        with node(crashes=True):
            wait_until(lambda: (tmp_path / "at-added").exists())
        (tmp_path / "go").touch()
        assert run.wait() == 0
    assert sorted(tuning.load(tmp_path / "out").objective) == [1, 2, 3, 4, 5]
    assert "Workers: 3, on 2 nodes" in (tmp_path / "said").read_text()
    assert cores_asked_for() == 0


def test_a_node_that_the_autoscaler_can_add_is_waited_for(node, start, joining, write_study):
    types = ClusterConfig(node_group_configs=[{"resources": {"CPU": 3}, "max_count": 1}])
    key, place = GCS_AUTOSCALER_CLUSTER_CONFIG_KEY, {"namespace": GCS_AUTOSCALER_STATE_NAMESPACE}
    solver = {"command": ["echo", "1"], "resources": {"cpus": 3}}
    write_study(STUDY | {"algorithms": solver, "seeds": 1})
    _internal_kv_put(key, types.SerializeToString(), **place)
    try:
        with start(*RUN, **joining) as run:
            wait_until(lambda: cores_asked_for() or run.poll() is not None)
            assert json.loads(_internal_kv_get(AUTOSCALER_RESOURCE_REQUEST_CHANNEL)) == [{"CPU": 3}]
            with node(cpus=3):
                assert run.wait() == 0
    finally:
        _internal_kv_del(key, **place)


def test_a_node_with_other_code_is_refused_by_name(node, start, joining, write_study, tmp_path):
    write_study(STUDY)
    other = shutil.copytree(Path(tuning.__file__).parent, tmp_path / "other" / "tuning")
    (other / "api.py").write_text((other / "api.py").read_text() + "# changed\n")
    refusal = f"{socket.gethostname()} is refused: it has another version"
    with node(PYTHONPATH=str(other.parent)), start(*RUN, **joining) as run:
        wait_until(lambda: refusal in (tmp_path / "said").read_text())
        (tmp_path / "go").touch()
        assert run.wait() == 0
    assert len(tuning.load(tmp_path / "out")) == 5
    assert not (tmp_path / "at-added").exists()


def test_a_users_solvers_folder_does_not_shadow_ours(start, joining, write_study, tmp_path):
    write_study(STUDY | {"seeds": 1})
    (tmp_path / "solvers").mkdir()
    for name in ("go", "solvers/__init__.py"):
        (tmp_path / name).touch()
    with start(*RUN, **joining) as run:
        assert run.wait() == 0
