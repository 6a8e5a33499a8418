"""The nodes that a cluster does not have yet, but may get."""

from typing import NamedTuple

import ray
from ray import cloudpickle

from tuning.execution import head_config, ray_internals

HEAD_SECONDS = 30.0
_ON_HEAD = {"num_cpus": 0, "resources": {"node:__internal_head__": 0.001}, "max_retries": 0}


class NodeType(NamedTuple):
    resources: dict[str, float]  # as far as they are stated
    least: int = 0  # so many are started whatever is asked for


def node_types() -> list[NodeType] | None:
    """None where an autoscaler's types cannot be known, as when it runs beside KubeRay's head."""
    if (stored := ray_internals.stored_node_types()) is not None:
        return [NodeType(*each) for each in stored]
    cloudpickle.register_pickle_by_value(head_config)
    call = ray.remote(head_config.node_types).options(**_ON_HEAD).remote()
    try:
        found = ray.get(call, timeout=HEAD_SECONDS)
    except ray.exceptions.RayError:
        ray.cancel(call)
        return None
    if found is None:
        return None if ray_internals.may_have_autoscaler() else []
    return [NodeType(**each) for each in found]
