"""A study's choice of an Optuna sampler."""

import importlib.util
import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from solvers.core import plugins
from solvers.core.errors import InputError, unknown

MODEL = "model"
OF_OPTUNA = {
    "tpe": "TPESampler",
    "random": "RandomSampler",
    "qmc": "QMCSampler",
    "cmaes": "CmaEsSampler",
    "gp": "GPSampler",
    "nsgaii": "NSGAIISampler",
    "nsgaiii": "NSGAIIISampler",
    "grid": "GridSampler",
    "brute-force": "BruteForceSampler",
}
SHORT_NAMES = (MODEL, *OF_OPTUNA)
# Optuna imports these only after a sampler's first trials.
_PACKAGES = {"CmaEsSampler": "cmaes", "GPSampler": "torch"}
# Their seed defines one sequence, in which the study keeps their position.
_SEQUENCES = ("QMCSampler", "GridSampler")


def _needs(sampler: str, package: str) -> InputError:
    return InputError(
        f"the sampler {sampler} needs the package {package}, which is not installed; "
        f"`pip install {package}` installs it"
    )


@dataclass(frozen=True)
class Sampler:
    name: str = MODEL
    params: Mapping[str, Any] = field(default_factory=dict)
    folder: Path = Path()  # in which its module is looked for first

    @property
    def identity(self) -> object:
        return [self.name, dict(self.params)] if self.params else self.name

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """For whatever goes wrong in the sampler's code."""
        try:
            yield
        except Exception as error:
            cause = error.__cause__ if isinstance(error.__cause__, ImportError) else error
            if isinstance(cause, ModuleNotFoundError) and cause.name:
                raise _needs(self.name, cause.name.partition(".")[0]) from None
            if isinstance(error, InputError):
                raise
            said = f"{type(error).__name__}: {error}"
            raise InputError(f"the sampler {self.name} failed: {said}") from error

    def _maker(self) -> Callable[..., Any]:
        reference = f"optuna.samplers:{OF_OPTUNA[self.name]}" if self.name in OF_OPTUNA else None
        module, _, name = (reference or self.name).rpartition(":")
        if not (module and name):
            raise InputError(
                f"{unknown('sampler', self.name, SHORT_NAMES)}; any other is given as module:Name"
            )
        with plugins.first_on_path(None if reference else str(self.folder)):
            found = importlib.import_module(module)
        if not callable(maker := getattr(found, name, None)):
            raise unknown(f"sampler in {module}", name, [n for n in dir(found) if "Sampler" in n])
        for kind in getattr(maker, "__mro__", ()):
            package = (
                _PACKAGES.get(kind.__name__) if kind.__module__.startswith("optuna.") else None
            )
            if package and not importlib.util.find_spec(package):
                raise _needs(self.name, package)
        return maker

    @property
    def keeps_no_state(self) -> bool:
        """Optuna's own keep all but their random numbers in the study. A grid has one seed, so
        made anew it would repeat one point once all have been tried."""
        maker = self._maker()
        return maker.__module__.startswith("optuna.") and maker.__name__ != "GridSampler"

    def make(self, seed: int, search_seed: int) -> Any:
        """A `seed` among its params is added to these, so it too gives each block new numbers."""
        from optuna import samplers

        maker, params = self._maker(), dict(self.params)
        if "seed" in inspect.signature(maker).parameters:
            own = search_seed if maker.__name__ in _SEQUENCES else seed
            params["seed"] = (own + (params.get("seed") or 0)) % 2**32
        if maker is samplers.QMCSampler:
            usual = {"scramble": True, "warn_independent_sampling": False}
            params = usual | {"independent_sampler": samplers.RandomSampler(seed)} | params
        if not isinstance(made := maker(**params), samplers.BaseSampler):
            raise InputError(f"{self.name} gives a {type(made).__name__}, and no Optuna sampler")
        return made
