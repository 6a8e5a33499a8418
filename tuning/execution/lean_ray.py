"""Starting a node of Ray with only the processes that actors need, on free ports.

`ray.init` also starts an autoscaler, a server for usage statistics, and agents for metrics and
runtime environments, and waits for them. That is most of its time, and they stay busy afterwards.
"""

import importlib
import os
import resource
from contextlib import suppress
from typing import Any
from unittest import mock

from ray._private import node, parameter, services, utils

from tuning.execution import slurm
from tuning.execution.machine_limits import own_share
from tuning.programs.resources import Resources

_raylet: Any = importlib.import_module("ray._raylet")  # its stubs lack these names

# The memory of our own processes: the driver with MLflow, a node's Ray, and a worker.
DRIVER_MEMORY, NODE_MEMORY, WORKER_MEMORY = 600 * 10**6, 150 * 10**6, 200 * 10**6
LEAST_STORE = 100 * 10**6
EARLY_WORKERS = 4  # that are started before it is known how many runs there are
OPEN_FILES = 65536
# The raylet insists on two agents. `cat` stands in, and ends when the raylet's pipe to it closes.
_AGENTS = dict.fromkeys(
    ["--dashboard_agent_command", "--runtime_env_agent_command"], "/bin/sh -c cat"
)
# It waits for them to tell their ports. The last must be one, and only root could listen on it.
_AGENTS_PORTS = {
    _raylet.METRICS_AGENT_PORT_NAME: -1,
    _raylet.METRICS_EXPORT_PORT_NAME: -1,
    _raylet.DASHBOARD_AGENT_LISTEN_PORT_NAME: -1,
    _raylet.RUNTIME_ENV_AGENT_PORT_NAME: 9,
}


def _offer(share: Resources, cores: int | None, *, is_head: bool) -> Resources:
    """What is left for the runs. No more workers are started than the memory holds."""
    if cores is None:
        cores = min(share.cpus, max(1, int(utils.get_num_cpus(True))))
    memory = share.memory - NODE_MEMORY - DRIVER_MEMORY * is_head
    return Resources(min(cores, max(1, memory // WORKER_MEMORY)), max(0, memory))


class _LeanNode(node.Node):
    def start_api_server(self, **_: Any) -> None:
        """It would only report usage."""

    def start_raylet(self, *given: Any, **named: Any) -> None:
        for name, port in _AGENTS_PORTS.items():
            _raylet.persist_port(self.get_session_dir_path(), self.node_id, name, port)
        early_workers = min(self._ray_params.num_cpus or 0, EARLY_WORKERS)
        changes = _AGENTS | {"--num_prestart_python_workers": str(early_workers)}
        start = services.start_ray_process

        def start_changed(command: list[str], *given: Any, **named: Any) -> Any:
            flags = ((word, word.partition("=")[0]) for word in command)
            words = [f"{flag}={changes[flag]}" if flag in changes else word for word, flag in flags]
            return start(words, *given, **named)

        with mock.patch.object(services, "start_ray_process", start_changed):
            super().start_raylet(*given, **named)


def start_node(
    folder: str, address: str, *, head: str | None, cores: int | None, with_logs: bool
) -> str:
    """Without a head it becomes one. Returns the head's address. It ends with this process."""
    with suppress(ValueError):
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, OPEN_FILES)), hard))
    os.environ.update(RAY_enable_pipe_based_agent_to_parent_health_check="1")
    if slurm.given_here():  # Ray would kill our runs for the memory that other jobs use
        os.environ.setdefault("RAY_memory_monitor_refresh_ms", "0")
    offer = _offer(share := own_share(), cores, is_head=head is None)
    available = min(share.memory, utils.estimate_available_memory())
    options = parameter.RayParams(
        gcs_address=head,
        node_ip_address=address,
        num_cpus=offer.cpus,
        num_gpus=0,
        memory=offer.memory,
        object_store_memory=utils.resolve_object_store_memory(max(available, 3 * LEAST_STORE)),
        temp_dir=folder,
        dashboard_agent_listen_port=0,
        no_monitor=True,
        include_log_monitor=with_logs,  # type: ignore[arg-type]
    )
    return str(_LeanNode(options, head=head is None, shutdown_at_exit=False).gcs_address)
