"""Sweeps and tuning studies on Ray, recorded in Parquet and MLflow."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from locatune._packages import require_ours
from tuning.api import load, run

if TYPE_CHECKING:
    from tuning.search.optuna_sampler import OptunaSampler

__all__ = ["OptunaSampler", "load", "run"]

require_ours("solvers")

if not TYPE_CHECKING:  # which would then accept any name

    def __getattr__(name: str) -> Any:
        if name != "OptunaSampler":
            raise AttributeError(f"module 'tuning' has no attribute '{name}'")
        return import_module("tuning.search.optuna_sampler").OptunaSampler  # Optuna is slow to load
