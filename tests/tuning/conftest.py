import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
import ray
from ray._raylet import AuthenticationTokenLoader

from tests.tuning.instant import new_task

LOCATUNE = Path(sys.executable).with_name("locatune")


@pytest.fixture
def write_study(tmp_path):
    return lambda study: (tmp_path / "study.json").write_text(json.dumps(study))


@pytest.fixture
def write_files(tmp_path):
    """Those that begin as a script does are executable."""

    def write(files):
        for name, text in files.items():
            (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
            path.chmod(0o755 if text.startswith("#!") else 0o644)

    return write


@pytest.fixture
def task_of(tmp_path_factory):
    return lambda *given, **named: new_task(tmp_path_factory.mktemp("search"), *given, **named)


@pytest.fixture
def start(tmp_path):
    """The installed command as a process of its own. Its messages go to the file `said`."""

    @contextmanager
    def started(*arguments, under=(), **environment):
        with (
            (tmp_path / "said").open("w") as said,
            subprocess.Popen(
                [*under, LOCATUNE, *arguments],
                cwd=tmp_path,
                env=os.environ | environment,
                stdout=subprocess.PIPE,
                stderr=said,
                text=True,
                # A shell's background job would ignore Ctrl-C.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            ) as process,
        ):
            try:
                yield process
            finally:
                process.terminate()
                print((tmp_path / "said").read_text())

    return started


@pytest.fixture
def joining(shared_ray):
    """The environment in which another process joins the tests' Ray."""
    return {
        "RAY_ADDRESS": ray.get_runtime_context().gcs_address,
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": AuthenticationTokenLoader.instance().get_raw_token(),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    }
