"""The functions that `tuning` offers to programs. They import the heavy libraries when called."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


def run(
    study: str | PathLike[str] | Mapping[str, Any],
    *,
    out: str | PathLike[str] | None = None,
    workers: int | None = None,
    address: str | None = None,
    data: str | PathLike[str] | None = None,
    seeds: int | None = None,
    tracking_uri: str | None = None,
    tracking: bool = True,
    timeout: float | None = None,
    retry_failed: bool = False,
    keep_old_code: bool = False,
    fail_timeouts: bool = False,
) -> Path:
    """Run or resume a study, as `locatune run` does, and return its folder.

    `study` is a file, a study folder, the name of a shipped study, or a mapping with a study
    file's keys. If Ray is already running in this process it is used, and left running.
    """
    from tuning.execution.private_ray import starting_ray
    from tuning.pipeline.starting import starting_from

    given_out, data = (None if each is None else Path(each) for each in (out, data))
    with (
        starting_from(study, given_out, data) as start,
        starting_ray(address, working_folder=start.working_folder) as ray,
    ):
        from tuning.pipeline.driver import run_study
        from tuning.pipeline.settings import Settings

        settings = Settings(
            out=start.out,
            data=data,
            seeds=seeds,
            timeout=timeout,
            workers=workers,
            address=address,
            tracking_uri=tracking_uri,
            tracking=tracking,
            retry_failed=retry_failed,
            keep_old_code=keep_old_code,
            fail_timeouts=fail_timeouts,
        )
        return run_study(start.source, settings, ray).folder


def load(folder: str | PathLike[str]) -> "pd.DataFrame":
    """Every run stored in a study folder, one to a row, with a column for each measure."""
    from tuning.results.folder import StudyFolder
    from tuning.results.measures import with_measure_columns

    rows = with_measure_columns(StudyFolder.open(Path(folder)).store.read())
    return rows.to_pandas(use_threads=False)
