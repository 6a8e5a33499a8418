"""Starting a node with `ray start`, on free ports and with only the processes that actors need."""

import os
import resource
import socket
import sys
from contextlib import ExitStack, suppress
from importlib import metadata
from pathlib import Path

from tuning.execution import slurm
from tuning.execution.machine_limits import own_share
from tuning.programs.resources import Resources

# The memory of our own processes: the driver with MLflow, a node's Ray, and a worker.
DRIVER_MEMORY, NODE_MEMORY, WORKER_MEMORY = 600 * 10**6, 300 * 10**6, 200 * 10**6
STORE_SHARE, LEAST_STORE, LARGEST_STORE = 0.3, 100 * 10**6, 200 * 10**9
EARLY_WORKERS = 4  # the most that are started before it is known how many runs there are
OPEN_FILES = 65536
# Packages of `ray[default]`. Where they cannot be imported, `ray start` makes a minimal node: it
# has no server for Ray Client on a fixed port, and its agent takes no jobs over HTTP, for which
# Ray 2.53 would ask no token.
OPTIONAL_PACKAGES = ("aiohttp", "grpc", "pydantic")
AGENT_PORTS = (
    "dashboard-agent-listen",
    "dashboard-agent-grpc",
    "metrics-export",
    "runtime-env-agent",
)
AGENT_SETTINGS = {
    "RAY_enable_pipe_based_agent_to_parent_health_check": "1",  # they end with the raylet
    "REPORTER_UPDATE_INTERVAL_MS": "3600000",  # only a dashboard reads these reports
    "RAY_LOGGER_LEVEL": "critical",  # else one logs every second that there is no dashboard
}


def _offer(share: Resources, cores: int | None, *, is_head: bool) -> Resources:
    """What is left for the runs. No more workers are started than the memory holds."""
    memory = share.memory - NODE_MEMORY
    if is_head:
        memory -= DRIVER_MEMORY
    cores = share.cpus if cores is None else cores
    return Resources(min(cores, max(1, memory // WORKER_MEMORY)), max(0, memory))


def _configure(share: Resources, offer: Resources) -> None:
    with suppress(ValueError):
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, OPEN_FILES)), hard))
    os.environ.update(AGENT_SETTINGS)
    # Ray sizes its object store by the whole machine, of which only a share may be ours.
    store = min(max(LEAST_STORE, int(STORE_SHARE * share.memory)), LARGEST_STORE)
    os.environ.setdefault("RAY_DEFAULT_OBJECT_STORE_MAX_MEMORY_BYTES", str(store))
    if offer.cpus > EARLY_WORKERS:  # Ray would start a worker for each core
        os.environ.update(RAY_enable_worker_prestart="0", RAY_prestart_worker_first_driver="0")
    if slurm.given_here():  # Ray would kill our runs for the memory that other jobs use
        os.environ.setdefault("RAY_memory_monitor_refresh_ms", "0")


def _port_options(address: str, *, is_head: bool) -> list[str]:
    """With 0 each process takes a free port. But Ray 2.53 would try ports on every interface."""
    flags = [f"--{name}-port" for name in AGENT_PORTS]
    if is_head:
        flags.append("--port")
    if not metadata.version("ray").startswith("2.53."):
        return [f"{flag}=0" for flag in flags]
    family, options = socket.AF_INET6 if ":" in address else socket.AF_INET, []
    with ExitStack() as held:  # so that no port is given twice
        for flag in flags:
            probe = held.enter_context(socket.create_server((address, 0), family=family))
            options.append(f"{flag}={probe.getsockname()[1]}")
    return options


def _ray_start(*options: str) -> None:
    """It runs in this process, so the packages stay importable for the workers."""
    for package in OPTIONAL_PACKAGES:
        sys.modules.setdefault(package, None)  # type: ignore[arg-type]
    from ray.scripts.scripts import cli

    cli(["start", *options], standalone_mode=False)


def start_node(
    folder: str, address: str, *, head: str | None, cores: int | None, with_logs: bool
) -> str:
    """Without a head it becomes one. Returns the head's address. Ray is not yet imported."""
    offer = _offer(share := own_share(), cores, is_head=head is None)
    _configure(share, offer)
    options = [
        f"--node-ip-address={address}",
        f"--temp-dir={folder}",
        f"--num-cpus={offer.cpus}",
        "--num-gpus=0",
        f"--memory={offer.memory}",
        f"--include-log-monitor={with_logs}",
        "--min-worker-port=0",
        "--max-worker-port=0",
    ]
    if head:
        os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "1"  # else it refuses to join
        _ray_start(f"--address={head}", *options, *_port_options(address, is_head=False))
        return head
    options += ["--head", "--no-monitor", "--include-dashboard=false"]
    # Even without a dashboard Ray starts its server, to report usage, unless the port is taken.
    with socket.create_server(("127.0.0.1", 0)) as taken:
        options += _port_options(address, is_head=True)
        port = taken.getsockname()[1]
        _ray_start(*options, "--dashboard-host=127.0.0.1", f"--dashboard-port={port}")
    return Path(folder, "ray_current_cluster").read_text().strip()
