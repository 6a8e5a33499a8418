"""Sets of parameter values: the paper's, the tuned ones that are installed, or an export file's."""

import logging
import os
from pathlib import Path
from typing import Any

import platformdirs

from solvers.core.errors import InputError, at, unknown
from solvers.core.files import FilePath, read_versioned_json
from solvers.core.parameters import Value, idle_under
from solvers.core.registry import Algorithm, Params, Tunable, find_algorithm

EXPORT_FORMAT = 1
NAMED_PRESETS = ("paper", "tuned")
DEFAULT_PRESET = "tuned"
TUNED_FOLDER = Path(__file__).parents[1] / "defaults"
# An export lists every parameter, so one without these was tuned when these were their only values.
_FORMER_READINGS = {"ialt": "on", "neighbourhood": "printed", "homogeneity_test": "reach"}


def configure(
    problem: str, name: str | None, preset: FilePath, params: Params
) -> tuple[Algorithm, dict[str, Value]]:
    """The algorithm and all its values: the paper's, then the preset's, then `params`.

    With no `name`, an export file stands for its own algorithm.
    """
    if name is None and preset not in NAMED_PRESETS:
        name = _read_export(Path(preset))["algorithm"]
    algorithm = find_algorithm(problem, name)
    return algorithm, values_of(algorithm, preset, params)


def values_of(algorithm: Tunable, preset: FilePath, params: Params) -> dict[str, Value]:
    paper = {name: parameter.default for name, parameter in algorithm.parameters.items()}
    values = algorithm.validate({**paper, **_preset_values(algorithm, preset), **params})
    for key in params:
        if values[key] != paper[key] and (idle := idle_under(algorithm.parameter(key), values)):
            logging.getLogger("locatune").warning("%s has no effect with %s", key, idle)
    return values


def user_default(full_name: str) -> Path:
    """Where the user's own tuned values for an algorithm lie. They come before the package's."""
    folder = (
        os.environ.get("LOCATUNE_DEFAULTS")
        or platformdirs.user_config_path("locatune") / "defaults"
    )
    return Path(folder, f"{full_name}.json")


def _preset_values(algorithm: Tunable, preset: FilePath) -> dict[str, Value]:
    places = [user_default(algorithm.full_name), TUNED_FOLDER / f"{algorithm.full_name}.json"]
    installed = [path for path in places if isinstance(algorithm, Algorithm) and path.is_file()]
    if preset == "paper" or (preset == "tuned" and not installed):
        return {}
    path = installed[0] if preset == "tuned" else Path(preset)
    export = _read_export(path)
    with at(path):
        if export["algorithm"] not in (algorithm.full_name, algorithm.name):
            raise InputError(f"this preset is for {export['algorithm']}, not {algorithm.full_name}")
        is_ours = isinstance(algorithm, Algorithm) and "evidence" in export
        former = _FORMER_READINGS.keys() & algorithm.parameters.keys() if is_ours else ()
        return algorithm.validate({key: _FORMER_READINGS[key] for key in former} | export["params"])


def _read_export(path: Path) -> dict[str, Any]:
    if not path.exists():
        raise InputError(f"{unknown('preset', path, NAMED_PRESETS)}, and there is no such file")
    export = read_versioned_json(path, "preset", EXPORT_FORMAT)
    if not (isinstance(export.get("algorithm"), str) and isinstance(export.get("params"), dict)):
        raise InputError(f"{path}: a preset needs 'algorithm' and 'params', as an export has them")
    return export
