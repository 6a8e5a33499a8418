"""The project and the Makefile refuse what the dependencies have no wheels for."""

import re
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from tests.paths import CHECKOUT

PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]


def make_accepts(version=(3, 11), system="linux", machine="x86_64"):
    checks = re.findall(r"@\$\(PYTHON\) -c '(.*)'", (CHECKOUT / "Makefile").read_text())
    pretence = (
        f"import platform, sys; sys.version_info, sys.platform = {(*version, 0)}, {system!r}; "
        f"platform.machine = lambda: {machine!r}"
    )
    command = [sys.executable, "-S", "-c", "\n".join([pretence, *checks])]
    return subprocess.run(command, capture_output=True).returncode == 0


@pytest.mark.parametrize(("minor", "works"), [(10, False), (11, True), (14, True), (15, False)])
def test_versions_of_python(minor, works):
    assert (f"3.{minor}.0" in SpecifierSet(PROJECT["requires-python"])) == works
    assert make_accepts((3, minor)) == works


def test_only_intel_macs_are_refused():
    assert make_accepts(system="darwin", machine="arm64")
    assert not make_accepts(system="darwin")


def test_ray_is_installed_where_studies_run():
    (ray,) = (each for each in map(Requirement, PROJECT["dependencies"]) if each.name == "ray")
    found = [ray.marker.evaluate({"sys_platform": each}) for each in ("linux", "darwin", "win32")]
    assert found == [True, True, False]
