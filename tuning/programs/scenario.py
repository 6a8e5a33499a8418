"""irace's scenario file, as a study."""

import re
import shlex
from pathlib import Path
from typing import Any

from solvers.core.errors import InputError
from solvers.core.files import read_text
from tuning.programs.irace import lines_in, unquoted
from tuning.terminal import say

FILES = {
    "parameterFile": "parameters",
    "forbiddenFile": "forbidden_file",
    "configurationsFile": "configurations",
    "execDir": "folder",
}
USUAL = {
    "parameterFile": "parameters.txt",
    "targetRunner": "target-runner",
    "trainInstancesDir": "Instances",
    "execDir": ".",
}
INSTANCE_KEYS = [f"{side}Instances{form}" for side in ("train", "test") for form in ("Dir", "File")]
USED = {*FILES, *INSTANCE_KEYS, "targetRunner", "targetRunnerLauncher", "maxExperiments", "seed"}
# These change what the runner is told or what a cost means, so leaving them out would mislead.
UNSUPPORTED = ("targetEvaluator", "maxTime", "capping", "boundMax", "aclib", "repairConfiguration")
UNSET = ("", "0", "NA", "NULL", "FALSE")

_SETTING = re.compile(r"""(\w+)\s*(?:=|<-)\s*("[^"]*"|'[^']*'|[\w.+-]+)\s*;?""")
_MARK = re.compile(r"^\s*(maxExperiments|maxTime|parameterFile|targetRunner)\s*(=|<-)", re.M)


def is_scenario(path: Path) -> bool:
    return bool(_MARK.search(read_text(path)))


def _settings(path: Path) -> dict[str, str]:
    settings = {}
    for place, line in lines_in(path):
        if not (found := _SETTING.fullmatch(line)):
            raise InputError(f"{place}: expected 'name = value'; R code is not run")
        name, value = found[1], unquoted(found[2])
        if name in UNSUPPORTED and value not in UNSET:
            raise InputError(f"{place}: irace's {name} is not supported")
        settings[name] = "" if value in ("NA", "NULL") else value
    if ignored := sorted(settings.keys() - USED - {*UNSUPPORTED}):
        say(f"{path}: these settings of irace have no effect here: {', '.join(ignored)}")
    return USUAL | settings


def _instances(settings: dict[str, str], side: str, beside: Path) -> list[dict[str, Any]]:
    folder, listing = settings.get(f"{side}InstancesDir"), settings.get(f"{side}InstancesFile")
    root = beside / Path(folder).expanduser() if folder else None
    if listing:  # a line is a name, which need not be a file's, and maybe arguments
        prefix = f"{shlex.quote(str(root))}/" if root else ""
        lines = lines_in(beside / Path(listing).expanduser())
        return [{"arguments": prefix + line} for _, line in lines]
    if not root:
        return []
    files = sorted(path for path in root.rglob("[!.]*") if path.is_file())
    if not files:
        raise InputError(f"{side}InstancesDir: there are no files under {root}")
    return [{"file": str(file)} for file in files]


def study_of(path: Path) -> dict[str, Any]:
    """With whole paths, which the runner needs in any case."""
    settings, beside = _settings(path), path.parent.absolute()
    if settings.get("maxExperiments", "") in UNSET:
        raise InputError(f"{path}: maxExperiments is missing; it is the number of runs")
    paths = {
        name: str(beside / Path(value).expanduser()) for name, value in settings.items() if value
    }
    runner = [settings.get("targetRunnerLauncher"), paths.get("targetRunner")]
    algorithm = {"target_runner": list(filter(None, runner))}
    algorithm |= {key: paths[name] for name, key in FILES.items() if name in paths}  # type: ignore[misc]
    tune = {"algorithm": algorithm, "runs": settings["maxExperiments"].removesuffix("L")}
    study = {
        "name": beside.resolve().name or "irace",
        "instances": _instances(settings, "train", beside),
    }
    if tests := _instances(settings, "test", beside):
        study["test_instances"] = tests
    return study | {"tune": tune | {"seed": (settings.get("seed") or "1").removesuffix("L")}}
