"""What the caller of a study chooses beside the study file."""

import re
from dataclasses import dataclass
from pathlib import Path

from solvers.core.errors import InputError
from solvers.core.parameters import as_count
from tuning.study.plan import MAX_WORKERS, Study
from tuning.tracking import mirror

DEFAULT_PARENT = Path("locatune-out")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `locatune run`."""

    data: Path | None = None
    seeds: int | None = None
    timeout: float | None = None
    out: Path | None = None
    workers: int | None = None
    address: str | None = None
    tracking_uri: str | None = None
    tracking: bool = True
    retry_failed: bool = False
    keep_old_code: bool = False
    fail_timeouts: bool = False
    imports: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.workers is not None:
            as_count("workers", self.workers, most=MAX_WORKERS)
        if self.tracking_uri is not None:
            if not self.tracking:
                raise InputError("give --tracking-uri or --no-tracking, not both")
            mirror.check_tracking_uri(self.tracking_uri)

    def folder_for(self, study: Study) -> Path:
        return self.out or DEFAULT_PARENT / re.sub(r"^\.|[^\w.-]+", "-", study.name)
