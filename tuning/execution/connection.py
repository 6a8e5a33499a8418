"""Joining a Ray to work on: the caller's, a cluster's, or a private one."""

import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import ray

from solvers.core.errors import InputError
from tuning.execution import ray_internals, start_faults
from tuning.execution.private_ray import PrivateRay, address_in_force
from tuning.execution.ray_settings import adopt_environment, driver_settings, in_environment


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


def _init(address: str) -> None:
    """Ray takes over SIGTERM, and its handler would exit before our results are stored."""
    if threading.current_thread() is not threading.main_thread():  # there it does not
        ray.init(address, logging_level=logging.ERROR)
        return
    handler = signal.getsignal(signal.SIGTERM)
    try:
        try:
            ray.init(address, logging_level=logging.ERROR)
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_DFL if handler is None else handler)
    except SystemExit as ending:
        if ending.code == signal.SIGTERM:  # it came while Ray's handler was in place
            signal.raise_signal(signal.SIGTERM)
        raise


def _leave() -> None:
    """Our settings and token must not outlive the connection in this process. But if a second
    signal cuts the shutdown short, threads of Ray's are left that would abort without them."""
    ray.shutdown()
    ray_internals.reread_environment()


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    with ExitStack() as stack:
        stack.callback(_leave)
        try:
            with in_environment(driver_settings(is_private=False)):
                adopt_environment(is_private=False)
                _init(address)
        except (ConnectionError, ValueError, ray.exceptions.AuthenticationError) as error:
            raise InputError(f"cannot join a Ray cluster at '{address}': {error}") from None
        yield


@contextmanager
def _private_ray(private: PrivateRay) -> Iterator[None]:
    with ExitStack() as stack:
        stack.callback(private.close)
        head = private.ready()
        stack.callback(_leave)
        settings = {**driver_settings(is_private=True), "RAY_AUTH_TOKEN": private.token}
        try:
            with in_environment(settings):
                adopt_environment(is_private=True)
                _init(head["head"])
        except ChildProcessError:  # it has its remedy already
            raise
        except Exception as error:  # Ray raises the plain kind too
            raise start_faults.explain(error, head["folder"]) from None
        yield
