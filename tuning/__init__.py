"""Sweeps and tuning studies on Ray, recorded in Parquet and MLflow."""

from locatune._packages import require_ours
from tuning.api import load, run

__all__ = ["load", "run"]

require_ours("solvers")
