"""Getting a Ray to work on: the caller's, a cluster's, or a private one on loopback."""

import logging
import os
import secrets
import site
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest import mock

import ray
from ray._private import ray_constants
from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]

from solvers.core.errors import InputError
from solvers.core.kernel import cache_folder

LONGEST_TEMP_FOLDER = 22  # Ray's socket paths add some 85 characters, and may have 107

_LOCAL_SETTINGS = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # listen on loopback only, on Linux too
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",  # Ray reports even that reporting is off
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # else `uv run` uploads the working folder
}


@contextmanager
def connected(address: str | None, cpus: int | None) -> Iterator[str | None]:
    """Yields the HOME that workers must restore, if Ray was started with another."""
    address = address or os.environ.get("RAY_ADDRESS")
    if ray.is_initialized():
        yield None
    elif address and address != "local":
        with _cluster(address):
            yield None
    else:
        with _private_ray(cpus):
            yield str(Path.home())


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    try:
        ray.init(address, logging_level=logging.ERROR)
    except (ConnectionError, ValueError, ray.exceptions.AuthenticationError) as error:
        raise InputError(f"cannot join a Ray cluster at '{address}': {error}") from None
    try:
        yield
    finally:
        ray.shutdown()


@contextmanager
def _private_ray(cpus: int | None) -> Iterator[None]:
    parent = tempfile.gettempdir() if len(tempfile.gettempdir()) <= LONGEST_TEMP_FOLDER else "/tmp"
    with ExitStack() as stack:
        home = stack.enter_context(
            tempfile.TemporaryDirectory(prefix="lt", dir=parent, ignore_cleanup_errors=True)
        )
        # Without this file in its HOME, Ray asks cloud metadata services where it runs.
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")
        settings = _LOCAL_SETTINGS | {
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
        with mock.patch.dict(os.environ, settings):
            ray.init(
                "local",
                num_cpus=cpus,
                num_gpus=0,
                include_dashboard=False,
                logging_level=logging.ERROR,
                _temp_dir=home,
            )
        yield
