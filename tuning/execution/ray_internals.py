"""The names outside Ray's public interface that we use. No other module may use one.

Any release of Ray may drop them, so each function here says what it does without its names.
"""

import json
import os
import pkgutil
import sys
from typing import Any

NAMES = {
    "constants": "ray._private.ray_constants",
    "config": "ray._raylet.Config.initialize",
    "token loader": "ray._raylet.AuthenticationTokenLoader.instance",
    "cluster config": "ray._private.state.state.get_cluster_config",
    "get value": "ray.experimental.internal_kv._internal_kv_get",
    "put value": "ray.experimental.internal_kv._internal_kv_put",
    "control store": "ray.experimental.internal_kv.internal_kv_get_gcs_client",
    "is second autoscaler": "ray.autoscaler.v2.utils.is_autoscaler_v2",
    "status reply": "ray.core.generated.autoscaler_pb2.GetClusterStatusReply",
}
STATUS_SECONDS = 30
_CHANGED = (ImportError, AttributeError, TypeError)  # a name is gone, or takes other arguments
# Ray copies these variables into constants when it is imported. Each has its default.
_CONSTANTS = [
    ("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "ENABLE_RAY_CLUSTER", sys.platform == "linux"),
    ("RAY_ENABLE_UV_RUN_RUNTIME_ENV", "RAY_ENABLE_UV_RUN_RUNTIME_ENV", True),
    ("RAY_DISABLE_FAILURE_SIGNAL_HANDLER", "RAY_DISABLE_FAILURE_SIGNAL_HANDLER", False),
]


def _find(name: str) -> Any:
    return pkgutil.resolve_name(NAMES[name])


def reread_environment() -> bool:
    """Have Ray read its settings and its token again. False if those of its import stay."""
    try:
        constants, initialize = _find("constants"), _find("config")
        forget_token = _find("token loader")().reset_cache
        if not all(hasattr(constants, constant) for _, constant, _ in _CONSTANTS):
            return False
        initialize("")
        forget_token()
    except _CHANGED:
        return False
    for variable, constant, default in _CONSTANTS:
        value = os.environ.get(variable)
        setattr(constants, constant, default if value is None else value.lower() in ("1", "true"))
    return True


def stored_node_types() -> list[tuple[dict[str, float], int]] | None:
    """The resources and the least count of each type that may be started, which only other
    people's autoscalers store. None if there are none, or they cannot be read."""
    try:
        if not (config := _find("cluster config")()):
            return None
        groups = (group for group in config.node_group_configs if group.max_count)
        return [(dict(group.resources), group.min_count) for group in groups]
    except _CHANGED:
        return None


def may_have_autoscaler() -> bool:
    """Either version stores this key as it starts. True if that cannot be read."""
    try:
        return bool(_find("get value")(b"AutoscalerMetricsAddress"))
    except _CHANGED:
        return True


def request_of_first_autoscaler(bundles: list[dict[str, int]]) -> bool:
    """Store a request as that one reads it. False under the second, or if it cannot be done."""
    try:
        if _find("is second autoscaler")():
            return False
        channel = _find("constants").AUTOSCALER_RESOURCE_REQUEST_CHANNEL
        _find("put value")(channel, json.dumps(bundles), overwrite=True)
    except _CHANGED:
        return False
    return True


def second_autoscalers_status() -> Any:
    """None under the first autoscaler, or if it cannot be read."""
    try:
        if not _find("is second autoscaler")():
            return None
        reply = _find("control store")().get_cluster_status(timeout_s=STATUS_SECONDS)
        return _find("status reply").FromString(reply)
    except _CHANGED:
        return None
