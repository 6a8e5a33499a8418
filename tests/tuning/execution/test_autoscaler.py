"""Studies that need larger nodes than a cluster has yet."""

import json
from types import SimpleNamespace

import pytest
import ray
from ray.core.generated.autoscaler_pb2 import GetClusterStatusReply

import tuning
from solvers.core.errors import InputError
from tests.tuning.execution.autoscaling_cluster import STORE, autoscaling_cluster
from tuning.execution import capacity, head_config, room_request
from tuning.execution.connection import Connection
from tuning.execution.node_types import NodeType
from tuning.programs.resources import Resources

RUN = "locatune run study.json --out out --no-tracking --address 127.0.0.1:6379"
WORKERS = {
    "large": {"resources": {"CPU": 4, "object_store_memory": STORE}, "max_workers": 1},
    "barred": {"resources": {"CPU": 64}, "max_workers": 0},
}


def study_needing(cpus):
    """Its budget makes it ask for three nodes, where the autoscaler may add one."""
    solver = {"name": "wide", "command": ["echo", "{cpus}"], "resources": {"cpus": cpus}}
    plan = {"budget": {"seconds": 600}, "seeds": 3}
    return {"instances": {"arguments": "a"}, "algorithms": solver, **plan}


@pytest.mark.slow
@pytest.mark.parametrize("version", [1, 2])
def test_a_study_waits_for_a_node_that_the_autoscaler_can_add(write_study, tmp_path, version):
    with autoscaling_cluster(tmp_path, version, WORKERS) as on_head:
        write_study(study_needing(4))
        status, said = on_head(RUN)
        assert (status, said.count("No node has 4 cores yet")) == (0, 1), said
        assert list(tuning.load(tmp_path / "out").objective) == [4, 4, 4]

        write_study(study_needing(5))
        status, said = on_head(RUN)
        assert (status, "needs 5 cores, and no node has that much" in said) == (2, True), said


@pytest.fixture
def cluster(monkeypatch):
    """A head of one core, and a list for further nodes' cores."""
    cores = [1]

    def nodes():
        offers = ({"CPU": each, "memory": 10**9} for each in cores)
        return [{"NodeID": at, "Alive": True, "Resources": each} for at, each in enumerate(offers)]

    def with_types(types):
        monkeypatch.setattr(capacity, "node_types", lambda: types)
        return capacity.Capacity(Connection(), None)

    monkeypatch.setattr(ray, "nodes", nodes)
    return SimpleNamespace(cores=cores, with_types=with_types)


@pytest.mark.parametrize(
    ("types", "said"),
    [
        ([], "The most for runs is 1 core and 1 GB$"),
        ([NodeType({"CPU": 2, "memory": 9e9})], "The most for runs is 2 cores and 9 GB$"),
        ([NodeType({"CPU": 2}, least=1)], "The most for runs is 2 cores$"),
        ([NodeType({"CPU": 4})], "only if the node's type states its `memory`$"),
    ],
)
def test_a_need_that_no_type_of_node_meets_is_refused(cluster, types, said):
    with pytest.raises(InputError, match=said):
        cluster.with_types(types).require_room(Resources(4, 8 * 10**9), "wide")


def test_a_study_waits_where_the_types_cannot_be_known(cluster):
    (room := cluster.with_types(None)).require_room(Resources(4), "wide")
    assert room.awaited == {Resources(4)}
    cluster.cores.append(4)
    room.look()
    assert not room.awaited


def test_a_fixed_list_of_machines_is_waited_for_until_all_have_joined(cluster):
    room = cluster.with_types([NodeType({}, least=2)])
    for _ in range(2):
        room.require_room(Resources(4), "wide")
        cluster.cores.append(2)
        room.look()
    with pytest.raises(InputError, match="The most for runs is 2 cores"):
        room.require_room(Resources(4), "wide")


def test_only_the_types_that_may_be_started_count(tmp_path):
    types = {"head": {"resources": {"CPU": 1}}, "plain": {"resources": {"CPU": 2}}}
    types |= {"barred": WORKERS["barred"], "listed": {"min_workers": 2}}
    config = {"head_node_type": "head", "available_node_types": types, "max_workers": 3}
    (file := tmp_path / "config").write_text(json.dumps(config))
    found = [NodeType(**each) for each in head_config._types_in(file)]
    assert found == [NodeType({"CPU": 2}), NodeType({}, least=2)]


def test_a_request_settles_at_the_most_that_the_second_autoscaler_grants(monkeypatch):
    sent, status, most = [], GetClusterStatusReply(), 37

    def answer():
        version = status.cluster_resource_state.cluster_resource_state_version + 1
        status.Clear()
        standing, state = status.cluster_resource_state, status.autoscaling_state
        standing.cluster_resource_constraints.add().resource_requests.add(count=len(sent[-1]))
        standing.cluster_resource_state_version = version
        state.last_seen_cluster_resource_state_version = version
        if len(sent[-1]) > most:
            state.infeasible_cluster_resource_constraints.add()

    monkeypatch.setattr(room_request, "_request", lambda bundles: sent.append(bundles))
    monkeypatch.setattr(room_request, "second_autoscalers_status", lambda: status)
    request = room_request.RoomRequest()
    for _ in range(14):
        for _ in range(2):  # the second time, the autoscaler has not yet seen the request
            request.update({Resources(1): 900, Resources(4): 100})
        answer()
    assert (sent[-1].count({"CPU": 4}), sent[-1].count({"CPU": 1})) == (19, 18)
    request.update({})
    assert sent[-1] == []


def test_a_request_is_repeated_since_another_study_may_have_replaced_it(monkeypatch):
    sent, clock = [], SimpleNamespace(monotonic=lambda: now)
    monkeypatch.setattr(room_request, "_request", lambda bundles: sent.append(now))
    monkeypatch.setattr(room_request, "second_autoscalers_status", lambda: None)
    monkeypatch.setattr(room_request, "time", clock)
    request = room_request.RoomRequest()
    for now in range(0, 70, 2):  # noqa: B007
        request.update({Resources(4): 1})
    assert sent == [0, 32, 64]
