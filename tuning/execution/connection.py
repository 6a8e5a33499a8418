"""Getting a Ray to work on: the caller's, a cluster's, or a private one on loopback."""

import logging
import os
import secrets
import site
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import ray
from ray._private import ray_constants
from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]

from solvers.core.cache import cache_folder
from solvers.core.errors import InputError
from tuning.execution import start_faults

LONGEST_TEMP_FOLDER = 22  # Ray's socket paths add some 85 characters, and may have 107

LOCAL_SETTINGS = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # listen on loopback only, on Linux too
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",  # Ray reports even that reporting is off
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # else `uv run` uploads the working folder
    # Nobody reads the measurements of a Ray without a dashboard, and they take the runs' time.
    "RAY_enable_metrics_collection": "0",
    "RAY_task_events_report_interval_ms": "0",
    "RAY_raylet_report_resources_period_milliseconds": "500",
    "RAY_LOG_MONITOR_MANY_FILES_THRESHOLD": "0",  # look for new logs only at this interval
    "LOG_NAME_UPDATE_INTERVAL_S": "2",
    "REPORTER_UPDATE_INTERVAL_MS": "600000",
}


class Connection(NamedTuple):
    home: str | None = None  # that workers must restore, since a private Ray starts with another

    @property
    def is_private(self) -> bool:
        return self.home is not None


@contextmanager
def connected(address: str | None, cpus: int | None) -> Iterator[Connection]:
    address = address or os.environ.get("RAY_ADDRESS")
    if ray.is_initialized():
        yield Connection()
    elif address and address != "local":
        with _cluster(address):
            yield Connection()
    else:
        with _private_ray(cpus):
            yield Connection(str(Path.home()))


def _init(address: str, **options: Any) -> None:
    # On SIGTERM, one handler of Ray's would end its processes before our results are stored, and
    # the other would abort this one after three seconds.
    with (
        mock.patch("ray._private.utils.set_sigterm_handler"),
        mock.patch.object(ray_constants, "RAY_DISABLE_FAILURE_SIGNAL_HANDLER", True),
    ):
        ray.init(address, logging_level=logging.ERROR, **options)


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    try:
        _init(address)
    except (ConnectionError, ValueError, ray.exceptions.AuthenticationError) as error:
        raise InputError(f"cannot join a Ray cluster at '{address}': {error}") from None
    try:
        yield
    finally:
        ray.shutdown()


@contextmanager
def _private_home() -> Iterator[str]:
    """A temporary folder for Ray. A process that outlives a killed driver clears it up."""
    parent = tempfile.gettempdir() if len(tempfile.gettempdir()) <= LONGEST_TEMP_FOLDER else "/tmp"
    start_faults.require_conditions(parent)
    try:
        home = tempfile.mkdtemp(prefix="lt", dir=parent)
    except OSError as error:
        cause = f"no folder can be made in {parent} ({error.strerror})"
        raise start_faults.refusal(cause, start_faults.MORE_ROOM) from None
    command = [sys.executable, "-I", "-S", str(Path(__file__).with_name("janitor.py")), home]
    quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    janitor = subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True, **quiet)
    try:
        yield home
    finally:
        janitor.communicate(b"ended")


@contextmanager
def _private_ray(cpus: int | None) -> Iterator[None]:
    with ExitStack() as stack:
        home = stack.enter_context(_private_home())
        # Without this file in its HOME, Ray asks cloud metadata services where it runs.
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")
        settings = LOCAL_SETTINGS | {
            "HOME": home,
            # Both of these would otherwise move with HOME.
            "LOCATUNE_CACHE": str(cache_folder()),
            "PYTHONUSERBASE": site.getuserbase(),
        }
        # Ray read these two from the environment when it was imported.
        stack.enter_context(
            mock.patch.multiple(
                ray_constants, ENABLE_RAY_CLUSTER=False, RAY_ENABLE_UV_RUN_RUNTIME_ENV=False
            )
        )
        # The private Ray has a token of its own, which must not outlive it in this process.
        token_file = Path(home, ".ray", "auth_token")
        token_file.parent.mkdir(0o700)
        token_file.touch(0o600)
        token_file.write_text(secrets.token_hex(32))
        tokens = AuthenticationTokenLoader.instance()
        tokens.reset_cache()
        stack.callback(tokens.reset_cache)
        stack.callback(ray.shutdown)
        try:
            with mock.patch.dict(os.environ, settings):
                _init("local", num_cpus=cpus, num_gpus=0, include_dashboard=False, _temp_dir=home)
        except Exception as error:  # Ray raises the plain kind too
            raise start_faults.explain(error, home) from None
        yield
