"""Sets of parameter values: the paper's, the tuned ones that are installed, or an export file's."""

import logging
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import platformdirs

from solvers.core import value_rules
from solvers.core.errors import InputError, at, unknown
from solvers.core.features import Features
from solvers.core.files import FilePath, read_versioned_json
from solvers.core.parameters import Value, idle_under
from solvers.core.registry import Algorithm, Params, Tunable, find_algorithm

EXPORT_FORMAT, PLAIN_FORMAT = 2, 1  # only an export with a rule needs the newer one
NAMED_PRESETS = ("paper", "tuned")
DEFAULT_PRESET = "tuned"
TUNED_FOLDER = Path(__file__).parents[1] / "defaults"
# An export lists every parameter, so one without these was tuned when these were their only values.
_FORMER_READINGS = {"ialt": "on", "neighbourhood": "printed", "homogeneity_test": "reach"}


Context = Callable[[], Features]  # it is called only where there is a rule


def configure(
    problem: str, name: str | None, preset: FilePath, params: Params, context: Context | None = None
) -> tuple[Algorithm, dict[str, Value]]:
    """The algorithm and all its values: the paper's, then the preset's, then `params`.

    With no `name`, an export file stands for its own algorithm. With no `context`, a rule is left
    out, and the values are those of a middling instance.
    """
    if name is None and preset not in NAMED_PRESETS:
        sides = value_rules.sides_of(read_export(Path(preset)))
        with at(preset):
            side = value_rules.side_at(sides, context()) if context and sides[1:] else sides[0]
        name = side["algorithm"]
    algorithm = find_algorithm(problem, name)
    return algorithm, values_of(algorithm, preset, params, context)


def values_of(
    algorithm: Tunable, preset: FilePath, params: Params, context: Context | None = None
) -> dict[str, Value]:
    paper = {name: parameter.default for name, parameter in algorithm.parameters.items()}
    given = _preset_values(algorithm, preset, context)
    values = algorithm.validate({**paper, **given, **params})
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


def _file_of(algorithm: Tunable, preset: FilePath) -> Path | None:
    if preset not in NAMED_PRESETS:
        return Path(preset)
    if preset == "paper" or not isinstance(algorithm, Algorithm):
        return None
    places = [user_default(algorithm.full_name), TUNED_FOLDER / f"{algorithm.full_name}.json"]
    return next((path for path in places if path.is_file()), None)


def sides_for(algorithm: Tunable, preset: FilePath) -> list[value_rules.Side]:
    """Those of the preset's export that are for this algorithm."""
    if not (path := _file_of(algorithm, preset)):
        return []
    sides = value_rules.sides_of(export := read_export(path))
    if own := [
        each for each in sides if each["algorithm"] in (algorithm.full_name, algorithm.name)
    ]:
        return own
    raise InputError(f"{path}: this preset is for {export['algorithm']}, not {algorithm.full_name}")


def _preset_values(
    algorithm: Tunable, preset: FilePath, context: Context | None
) -> dict[str, Value]:
    if not (sides := sides_for(algorithm, preset)):
        return {}
    with at(_file_of(algorithm, preset)):
        values = sides[0]["params"]
        if context and (sides[1:] or sides[0].get("rule")):
            values = value_rules.values_at(value_rules.side_at(sides, context()), context())
        is_ours = isinstance(algorithm, Algorithm) and "evidence" in sides[0]
        former = _FORMER_READINGS.keys() & algorithm.parameters.keys() if is_ours else ()
        return algorithm.validate({key: _FORMER_READINGS[key] for key in former} | values)


def read_export(path: Path) -> dict[str, Any]:
    if not path.exists():
        raise InputError(f"{unknown('preset', path, NAMED_PRESETS)}, and there is no such file")
    export = read_versioned_json(path, "preset", EXPORT_FORMAT)
    with at(path):
        for side in value_rules.sides_of(export):
            is_named = isinstance(side, dict) and isinstance(side.get("algorithm"), str)
            if not (is_named and isinstance(side.get("params"), dict)):
                raise InputError("a preset needs 'algorithm' and 'params', as an export has them")
            if not isinstance(side.get("rule", {}), dict):
                raise InputError("'rule' must give a formula for each parameter in it")
        value_rules.features_in(export)
    return export
