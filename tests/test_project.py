"""Rules that hold across the project, and the manual's examples."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from solvers.core import registry
from tuning.study.loading import load_study

DOCS = Path(__file__).parents[1] / "docs"


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.S)


def test_solvers_import_nothing_of_the_platform():
    program = "import solvers, sys; print({'tuning', 'ray', 'optuna', 'mlflow'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"


@pytest.mark.parametrize(("page", "runs"), [("studies.md", 160), ("tuning.md", 1040)])
def test_the_manuals_studies_load(tmp_path, page, runs):
    (tmp_path / "study.yaml").write_text(examples(page, "yaml")[0])
    assert load_study(tmp_path / "study.yaml").run_count == runs


def test_the_manuals_estimate_is_right():
    names = {}
    exec(examples("discrete-lrp.md", "python")[0], names)
    assert names["routes"] == 4


def test_the_manuals_python_runs(shared_ray, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "manual"}
    exec("\n".join(examples("python.md", "python")), names)
    del registry._algorithms["weber"]["sampling"]
    assert list(names["runs"].status) == ["ok"] * 6
