"""The solutions in benchmarks/records/ are what docs/benchmarks.md says."""

from pathlib import Path

import pytest

from solvers.output.verification import verify

RECORDS = sorted((Path(__file__).parents[2] / "benchmarks" / "records").glob("*/*.json"))
SUFFIXES = ("", ".vrp", ".dat", ".json")


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_record_is_feasible_and_below_the_catalogues_value(public_file, record):
    instance, verdict = verify(public_file(record.stem, SUFFIXES), record, {})
    assert not verdict.violations
    assert verdict.objective < instance.best_known
