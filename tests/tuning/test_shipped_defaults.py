"""The package's tuned values, and the evidence that lets them ship."""

import json

import pytest

from solvers.core.presets import TUNED_FOLDER, configure
from tuning.study.loading import load_study

EXPORTS = {f"{path.parent.name}/{path.stem}": path for path in sorted(TUNED_FOLDER.glob("*/*"))}


@pytest.mark.parametrize("name", EXPORTS)
def test_a_default_is_a_validated_gain_from_a_shipped_study(name):
    export = json.loads(EXPORTS[name].read_text("utf-8"))
    evidence, (problem, algorithm) = export["evidence"], name.split("/")
    assert export["algorithm"] == name
    assert configure(problem, algorithm, "tuned", {})[1] == export["params"]
    assert configure(problem, algorithm, "paper", {})[1] != export["params"]
    assert evidence["validation"]["held_out"]
    assert evidence["validation"]["interval_pct"][0] > 0
    instances = [each.name for each in load_study(evidence["study"]).instances]
    assert set(evidence["instances"]) <= set(instances)
