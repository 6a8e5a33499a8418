"""Sweeps and tuning studies on Ray, recorded in Parquet and MLflow."""

from tuning.api import load, run

__all__ = ["load", "run"]
