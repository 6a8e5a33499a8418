"""The nodes that a cluster does not have yet, but may get."""

from typing import NamedTuple

import ray
from ray import cloudpickle
from ray._private import state
from ray.experimental.internal_kv import _internal_kv_get

from tuning.execution import head_config

HEAD_SECONDS = 30.0
_ON_HEAD = {"num_cpus": 0, "resources": {"node:__internal_head__": 0.001}, "max_retries": 0}
_AUTOSCALERS_MARK = b"AutoscalerMetricsAddress"  # either version stores it as it starts


class NodeType(NamedTuple):
    resources: dict[str, float]  # as far as they are stated
    least: int = 0  # so many are started whatever is asked for


def node_types() -> list[NodeType] | None:
    """None where an autoscaler's types cannot be known, as when it runs beside KubeRay's head."""
    if config := state.state.get_cluster_config():  # only other people's autoscalers store it
        groups = (group for group in config.node_group_configs if group.max_count)
        return [NodeType(dict(group.resources), group.min_count) for group in groups]
    cloudpickle.register_pickle_by_value(head_config)
    call = ray.remote(head_config.node_types).options(**_ON_HEAD).remote()
    try:
        found = ray.get(call, timeout=HEAD_SECONDS)
    except ray.exceptions.RayError:
        ray.cancel(call)
        return None
    if found is None:
        return None if _internal_kv_get(_AUTOSCALERS_MARK) else []
    return [NodeType(**each) for each in found]
