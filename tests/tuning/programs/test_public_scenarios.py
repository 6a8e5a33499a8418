"""The scenarios beside the public instances. Most have their best at x = 0.8."""

import json
import shutil
from pathlib import Path

import pytest

from tests.conftest import PUBLIC_INSTANCES

pytestmark = pytest.mark.slow

SCENARIOS = sorted((PUBLIC_INSTANCES.parent / "cases").rglob("scenario.txt"))
OTHER_BESTS = {"smac-no-instances": ("a", 3, 0.16), "smac-timeout": ("depth", 0.5, 0.04)}


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda path: path.parent.name)
def test_a_scenario_gives_its_result(cli, shared_ray, tmp_path, scenario):
    shutil.copytree(scenario.parent, tmp_path, dirs_exist_ok=True)
    tmp_path.chmod(0o755)
    name, command = scenario.parent.name, ["run", "scenario.txt", "--out", "out", "--no-tracking"]
    status, out, _ = cli(*command)
    assert status == 0
    if name == "pure-noise":
        assert "No parameter has an effect that can be told from noise." in out
        return
    if name == "smac-timeout":  # its qualities are placeholders then
        assert "All of the winner's" in out and "reported TIMEOUT" in out
        assert "beats the defaults" in cli(*command, "--fail-timeouts").out
    parameter, best, tolerance = OTHER_BESTS.get(name, ("x", 0.8, 0.04))  # 4% of its range
    winner = json.loads(Path("out/winner.json").read_text())["params"]
    assert winner[parameter] == pytest.approx(best, abs=tolerance)
