"""The package's tuned values, and the evidence that lets them ship."""

import json

import pytest

from solvers.core.presets import TUNED_FOLDER, configure
from tuning.loading.study_file import load_study

EXPORTS = {f"{path.parent.name}/{path.stem}": path for path in sorted(TUNED_FOLDER.glob("*/*"))}
del EXPORTS["planar-lrp/som"]


@pytest.mark.parametrize("name", EXPORTS)
def test_a_default_is_a_validated_gain_from_a_shipped_study(name):
    export = json.loads(EXPORTS[name].read_text("utf-8"))
    evidence, (problem, algorithm) = export["evidence"], name.split("/")
    assert export["algorithm"] == name
    assert configure(problem, algorithm, "tuned", {})[1] == export["params"]
    assert configure(problem, algorithm, "paper", {})[1] != export["params"]
    assert (evidence["validation"]["verdict"], evidence["validation"]["held_out"]) == ("gain", True)
    assert evidence["validation"]["interval_pct"][0] > 0
    study = load_study(evidence["study"])
    assert set(evidence["instances"]) <= {each.name for each in study.instances}
    assert evidence["defaults"] == study.work.defaults.params
    assert evidence["tuned"] == list(study.work.space)


def test_the_default_map_is_the_papers_with_its_repair():
    paper, tuned = (configure("planar-lrp", "som", each, {})[1] for each in ("paper", "tuned"))
    assert tuned == paper | {"repair": "on"}


@pytest.mark.parametrize(
    ("name", "parameter", "former"),
    [
        ("weber/dvns", "ialt", "on"),
        ("connection/ea", "homogeneity_test", "reach"),
        ("planar-lrp/som", "neighbourhood", "printed"),
    ],
)
def test_an_earlier_export_keeps_the_reading_that_it_was_tuned_with(
    tmp_path, name, parameter, former
):
    (path := tmp_path / "old.json").write_text(
        json.dumps({"format": 1, "algorithm": name, "params": {}, "evidence": {}})
    )
    assert configure(name.split("/")[0], None, path, {})[1][parameter] == former
