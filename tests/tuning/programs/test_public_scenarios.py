"""The scenarios beside the public instances. Each has its best at x = 0.8, or is pure noise."""

import json
import shutil
from pathlib import Path

import pytest

from tests.conftest import PUBLIC_INSTANCES

pytestmark = pytest.mark.slow

SCENARIOS = sorted((PUBLIC_INSTANCES.parent / "cases").rglob("scenario.txt"))


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda path: path.parent.name)
def test_a_scenario_gives_its_result(cli, shared_ray, tmp_path, scenario):
    shutil.copytree(scenario.parent, tmp_path, dirs_exist_ok=True)
    tmp_path.chmod(0o755)
    status, out, _ = cli("run", "scenario.txt", "--out", "out", "--no-tracking")
    assert status == 0
    if scenario.parent.name == "pure-noise":
        assert "No parameter has an effect that can be told from noise." in out
    else:
        winner = json.loads(Path("out/winner.json").read_text())["params"]
        assert winner["x"] == pytest.approx(0.8, abs=0.04)
