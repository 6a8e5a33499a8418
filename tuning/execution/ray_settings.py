"""The environment variables that steer Ray in the driver, most of which it reads on import."""

import importlib
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from tuning.execution import ray_internals, start_faults
from tuning.execution.node import LOCAL_SETTINGS

Settings = Mapping[str, str | None]  # None unsets a variable

_is_imported_for_private_ray = False


def driver_settings(*, is_private: bool) -> Settings:
    common = {
        "RAY_DISABLE_FAILURE_SIGNAL_HANDLER": "1",  # on SIGTERM it aborts before we have stored
        "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",  # older releases print a warning without it
    }
    if is_private:
        # Each process of Ray 2.53 reports as an error that a minimal node collects no metrics.
        skipped = os.environ.get("RAY_DEDUP_LOGS_SKIP_REGEX", "metrics exporter agent")
        # These describe the runtime environment of another Ray's job.
        foreign = dict.fromkeys(["RAY_JOB_CONFIG_JSON_ENV_VAR", "RAY_RUNTIME_ENV_HOOK"])
        return {**LOCAL_SETTINGS, **common, **foreign, "RAY_DEDUP_LOGS_SKIP_REGEX": skipped}
    # Under `uv run`, Ray would upload the working folder, and start each worker through uv.
    uses_uv = os.environ.get("RAY_ENABLE_UV_RUN_RUNTIME_ENV", "0")
    return common | {"RAY_ENABLE_UV_RUN_RUNTIME_ENV": uses_uv}


def _apply(settings: Settings) -> None:
    for name, value in settings.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value


@contextmanager
def in_environment(settings: Settings) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in settings}
    try:
        _apply(settings)
        yield
    finally:
        _apply(before)


def import_ray(*, is_private: bool) -> None:
    """The public way to give Ray its settings, which works only for the first import."""
    global _is_imported_for_private_ray
    if "ray" not in sys.modules:
        with in_environment(driver_settings(is_private=is_private)):
            importlib.import_module("ray")
        _is_imported_for_private_ray = is_private


def adopt_environment(*, is_private: bool) -> None:
    """A private Ray is joined only with its own settings, which keep the driver on loopback."""
    is_adopted = ray_internals.reread_environment()
    if is_private and not is_adopted and not _is_imported_for_private_ray:
        raise start_faults.refusal(
            "it was imported before the study, and this version keeps the settings of that moment",
            "Import it after the study, or call ray.init() first.",
        )
