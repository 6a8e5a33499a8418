"""The benchmarks' study files, and the shipped ones, by name."""

from pathlib import Path

import solvers
from tuning.loading.study_file import load_study
from tuning.study.document import Document
from tuning.study.shipped import shipped_studies

FOLDER = Path(__file__).parents[1] / "studies"


def content_of(name: str) -> dict:
    return Document.from_file(shipped_studies().get(name, FOLDER / f"{name}.yaml")).content


def instances_in(content: dict) -> list[solvers.Instance]:
    """Without the algorithms, which may be peers that this process has not registered."""
    return load_study({key: content[key] for key in ("problem", "instances")}).instances


def instances_of(name: str) -> list[solvers.Instance]:
    return instances_in(content_of(name))
