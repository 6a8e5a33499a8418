"""Joining a Ray to work on: the caller's, a cluster's, or a private one."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import ray
from ray._private import ray_constants
from ray._raylet import AuthenticationTokenLoader, Config  # type: ignore[attr-defined]

from solvers.core.errors import InputError
from tuning.execution import start_faults
from tuning.execution.node import settings_at
from tuning.execution.private_ray import PrivateRay, address_in_force


class Connection(NamedTuple):
    home: str | None = None  # that workers must restore, since a private Ray starts with another
    is_on_slurm: bool = False

    @property
    def is_private(self) -> bool:
        return self.home is not None


@contextmanager
def connected(address: str | None, private: PrivateRay | None) -> Iterator[Connection]:
    """A private Ray ends with the connection."""
    if private:
        with _private_ray(private):
            yield Connection(str(Path.home()), private.is_on_slurm)
    elif ray.is_initialized():
        yield Connection()
    else:
        with _cluster(address_in_force(address)):
            yield Connection()


def _init(address: str, *, uses_uv: bool = False, **options: Any) -> None:
    # On SIGTERM, one handler of Ray's would end this process before our results are stored, and
    # the other would abort it after three seconds.
    with (
        mock.patch("ray._private.utils.set_sigterm_handler"),
        mock.patch.object(ray_constants, "RAY_DISABLE_FAILURE_SIGNAL_HANDLER", True),
        # Under `uv run`, Ray would upload the working folder, and start each worker through uv.
        mock.patch.object(ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", uses_uv),
    ):
        ray.init(address, logging_level=logging.ERROR, **options)


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    try:
        _init(address, uses_uv=ray_constants.env_bool("RAY_ENABLE_UV_RUN_RUNTIME_ENV", False))
    except (ConnectionError, ValueError, ray.exceptions.AuthenticationError) as error:
        raise InputError(f"cannot join a Ray cluster at '{address}': {error}") from None
    try:
        yield
    finally:
        ray.shutdown()


def _leave() -> None:
    """The private Ray's token and settings must not outlive it in this process. But if a second
    signal cuts the shutdown short, threads of Ray's are left that would abort without them."""
    ray.shutdown()
    Config.initialize("")
    AuthenticationTokenLoader.instance().reset_cache()


@contextmanager
def _private_ray(private: PrivateRay) -> Iterator[None]:
    with ExitStack() as stack:
        stack.callback(private.close)
        head = private.ready()
        settings = settings_at(head["address"]) | {"RAY_AUTH_TOKEN": private.token}
        # Ray read this from the environment when it was imported, and its `Config` too.
        is_cluster = settings["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] == "1"
        stack.enter_context(mock.patch.object(ray_constants, "ENABLE_RAY_CLUSTER", is_cluster))
        AuthenticationTokenLoader.instance().reset_cache()
        stack.callback(_leave)
        try:
            with mock.patch.dict(os.environ, settings):
                for name in ("RAY_JOB_CONFIG_JSON_ENV_VAR", "RAY_RUNTIME_ENV_HOOK"):
                    os.environ.pop(name, None)  # it has no agent for runtime environments
                Config.initialize("")
                _init(head["head"], _node_ip_address=head["address"], _temp_dir=head["folder"])
        except Exception as error:  # Ray raises the plain kind too
            raise start_faults.explain(error, head["folder"]) from None
        yield
