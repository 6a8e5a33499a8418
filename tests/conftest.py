import os
import signal
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import pytest
from hypothesis import settings

from solvers.built_in import PACKAGES
from solvers.core import plugins, registry
from solvers.core.fingerprint import is_ours
from tuning.cli.main import main
from tuning.tracking.mirror import NO_TELEMETRY

os.environ.update(NO_TELEMETRY)  # tests import MLflow themselves, to read runs back
os.environ.pop("RAY_ADDRESS", None)
os.environ["LOCATUNE_DEFAULTS"] = os.devnull  # what the user has installed must not show
PUBLIC_INSTANCES = Path(
    os.environ.pop("LOCATUNE_DATA", Path(__file__).parents[2] / "shared" / "instances")
)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One process has the modules that share a Ray, one the solvers', and one the rest."""
    with_ray = {item.path for item in items if "shared_ray" in item.fixturenames}
    for item in items:
        group = "solvers" if item.nodeid.startswith("tests/solvers/") else "plain"
        item.add_marker(pytest.mark.xdist_group("ray" if item.path in with_ray else group))


@pytest.fixture(scope="session")
def public_file():
    def find(name, suffixes=("",)):
        found = sorted(path for each in suffixes for path in PUBLIC_INSTANCES.rglob(name + each))
        if not found:
            pytest.skip(f"{name} is not under LOCATUNE_DATA")
        return found[0]

    return find


@pytest.fixture(scope="session")
def shared_ray():
    from tuning.execution.connection import connected
    from tuning.execution.private_ray import starting_ray

    with ExitStack() as stack:
        # Ray's workers have a low priority, at which the other tests' processes would starve them.
        with mock.patch.dict(os.environ, RAY_worker_niceness="0"):
            stack.enter_context(connected(None, stack.enter_context(starting_ray(None, cores=2))))
        yield


@pytest.fixture
def own_registry(monkeypatch):
    """What the test registers or loads as a plug-in is forgotten afterwards."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(plugins, "_waiting", None)
    for name, empty in [("_loaded", {}), ("_failures", []), ("_added", set())]:
        monkeypatch.setattr(plugins, name, empty)
    before = {each.full_name for known in registry._algorithms.values() for each in known.values()}
    yield
    for plugin in list(plugins._loaded.values()):
        for name in plugin.imported:
            if name in plugin.own or "pytest-of-" in str(plugins.file_of(name)):
                sys.modules.pop(name, None)
    for name in set(registry._problems) - set(PACKAGES):
        del registry._problems[name]
    for known in registry._algorithms.values():
        for name, each in list(known.items()):
            if not (is_ours(each.function) or each.full_name in before):
                del known[name]


@pytest.fixture
def write_files(tmp_path):
    """Those that begin as a script does are executable."""

    def write(files):
        for name, text in files.items():
            (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
            path.chmod(0o755 if text.startswith("#!") else 0o644)

    return write


class Finished(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    handler = signal.getsignal(signal.SIGTERM)

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Finished(ended.value.code or 0, *capsys.readouterr())

    yield run
    signal.signal(signal.SIGTERM, handler)
