"""irace's scenario, as a study. Every option of versions 3.5 and 4 is in one of three lists."""

import difflib
import os
import re
from pathlib import Path
from typing import Any

from solvers.core.errors import InputError, at
from solvers.core.operations import as_word, plain
from solvers.core.parameters import as_number, plain_number
from tuning.programs.irace import MOST_DIGITS
from tuning.programs.r_settings import read_settings
from tuning.programs.scenario_lines import expanded, lines_in, path_from, split_words
from tuning.programs.scenario_study import Setting, Translation, files_under, located
from tuning.programs.target_runners import USUAL_LINE
from tuning.study.document import Document
from tuning.terminal import say

_FILES = {
    "parameterFile": "parameters",
    "forbiddenFile": "forbidden_file",
    "configurationsFile": "configurations",
    "targetEvaluator": "evaluator",
}
_NUMBERS = {
    "maxExperiments": "tune.runs",
    "maxTime": "tune.total_seconds",
    "boundMax": "tune.cutoff",
    "targetRunnerRetries": "tune.algorithm.retries",
    "targetRunnerTimeout": "tune.algorithm.timeout",
    "minMeasurableTime": "tune.algorithm.least_seconds",
}
OBEYED = (
    *(*_FILES, *_NUMBERS, "execDir", "seed", "digits", "parallel", "deterministic", "aclib"),
    *("targetRunner", "targetRunnerLauncher", "targetRunnerLauncherArgs", "targetCmdline"),
    *("trainInstancesDir", "trainInstancesFile", "instances", "minExperiments"),
    *("testInstancesDir", "testInstancesFile", "testInstances"),
    *("capping", "boundPar", "boundDigits"),
)
REFUSED = {
    "repairConfiguration": "R code is not run; forbid what it would repair",
    "targetRunnerParallel": "R code is not run; set parallel, or use a Ray cluster",
    "batchmode": "the runner must run the solver, not submit it; use a Ray cluster",
    "initConfigurations": "name a configurationsFile",
    "forbiddenExps": "name a forbiddenFile",
    "sgeCluster": "the runner must run the solver, not submit it; use a Ray cluster",
    "parameters": "name a parameterFile",
}
# These steer irace's own search, its statistics or its logs.
WITHOUT_EFFECT = (
    *("scenarioFile", "logFile", "recoveryFile", "quiet", "debugLevel", "iterationCallback"),
    *("sampleInstances", "blockSize", "testType", "firstTest", "eachTest", "confidence"),
    *("elitist", "elitistNewInstances", "elitistLimit", "softRestart", "softRestartThreshold"),
    *("nbIterations", "nbExperimentsPerIteration", "minNbSurvival", "nbConfigurations", "mu"),
    *("postselection", "budgetEstimation", "testNbElites", "testIterationElites"),
    *("cappingType", "cappingAfterFirstTest", "boundType", "boundAsTimeout"),
    *("loadBalancing", "mpi", "targetRunnerData"),
)
_RENAMED = {
    "hookRun": "targetRunner",
    "hookEvaluate": "targetEvaluator",
    "instanceDir": "trainInstancesDir",
    "instanceFile": "trainInstancesFile",
    "candidatesFile": "configurationsFile",
}
_OPTIONS = (*OBEYED, *REFUSED, *WITHOUT_EFFECT)
_MARK = re.compile(
    r"(^|;)[ \t]*((maxExperiments|minExperiments|maxTime|parameterFile|targetRunner|boundMax|"
    r"trainInstances(Dir|File))[ \t]*(=|<-)|(source|include\.scenario)[ \t]*\()",
    re.M,
)


def is_scenario(text: str) -> bool:
    return bool(_MARK.search(text.replace("\r", "\n")))


def _meant(name: str) -> str | None:
    """The option that matters of which this is an old name or a misspelling."""
    spellings = {each.lower(): each for each in (*OBEYED, *REFUSED)}
    nearest = difflib.get_close_matches(name.lower(), spellings, 1, 0.88)
    return _RENAMED.get(name) or (spellings[nearest[0]] if nearest and name[0] != "." else None)


class _Scenario:
    def __init__(self, path: Path) -> None:
        self._path, self.settings, self.study = path, read_settings(path), Translation(path)
        for name, setting in self.settings.items():
            if name in REFUSED and plain(setting.value) not in (None, "", 0):
                raise setting.fault(f"this option of irace is not supported: {REFUSED[name]}")
            if name not in _OPTIONS and (meant := _meant(name)):
                raise setting.fault(f"irace has no such option now; did you mean '{meant}'?")
        self.folder = self.path("execDir", ".")

    def given(self, name: str) -> Setting | None:
        if (setting := self.settings.get(name)) and isinstance(setting.value, InputError):
            raise setting.value
        return setting if setting and setting.value not in (None, "", []) else None

    def place(self, name: str) -> str:
        return setting.place if (setting := self.settings.get(name)) else f"{self._path}: {name}"

    def text(self, name: str, usual: str = "") -> str:
        if (setting := self.given(name)) and not isinstance(setting.value, str):
            raise setting.fault("expected text in quotes")
        return setting.value if setting else usual

    def path(self, name: str, usual: str = "") -> Path:
        folder = setting.folder if (setting := self.given(name)) else self._path.absolute().parent
        return path_from(folder, self.text(name, usual))

    def number(self, name: str, usual: float = 0) -> float:
        if not (setting := self.given(name)):
            return usual
        with at(setting.place):
            value = plain(setting.value)
            number = as_number(int(value) if isinstance(value, bool) else value, whole=False)
            if number < 0:
                raise InputError(f"must not be negative, got {number:g}")
        return plain_number(number)

    def file(self, name: str, usual: str = "") -> Path:
        if not os.path.isfile(path := self.path(name, usual)):
            raise InputError(f"{self.place(name)}: there is no file {path}")
        return path

    def put(self, keys: str, name: str, value: Any) -> None:
        self.study.put(keys, value, self.place(name))

    def instances(self, side: str, vector: str) -> list[tuple[str, list[str]]]:
        """A line of a list is a name, which need not be a file's, and maybe arguments."""
        directory, listing = f"{side}InstancesDir", f"{side}InstancesFile"
        root = self.path(directory) if self.given(directory) else None
        if setting := self.given(vector):
            is_vector = isinstance(setting.value, list | range)
            if is_vector and setting.value[100_000:]:
                raise setting.fault("the limit is 100,000 instances here; name a file of them")
            given = setting.value if is_vector else [setting.value]
            lines, root = [(setting.place, as_word(each)) for each in given], None
        elif self.given(listing):
            if not (lines := list(lines_in(self.file(listing)))):
                raise InputError(f"{self.place(listing)}: the list holds no instance")
        elif root or side == "train":
            return files_under(self.path(directory, "Instances"), self.place(directory))
        else:
            return []
        # irace 3.5 puts this before each line unless told otherwise, and irace 4 puts nothing.
        usual = self.path(directory, "Instances")
        is_open = side == "train" and directory not in self.settings and not setting
        found = []
        for place, line in lines:
            with at(place):
                name, *arguments = split_words(expanded(line))
            is_under = is_open and not os.path.exists(self.folder / name)
            prefix = usual if is_under and os.path.exists(f"{usual}/{name}") else root
            words = [f"{prefix}/{name}" if prefix else name, *arguments]
            found.append((place, located(words, self.folder)))
        return found

    def translate_runner(self) -> None:
        runner, launcher = self.file("targetRunner", "target-runner"), []
        if name := self.text("targetRunnerLauncher"):
            is_file = os.sep in name or os.path.isfile(self.path("targetRunnerLauncher"))
            launcher = [str(self.path("targetRunnerLauncher")) if is_file else name]
        blamed = "targetRunnerLauncher" if launcher else "targetRunner"
        self.put("tune.algorithm.target_runner", blamed, [*launcher, str(runner)])
        self.put("tune.algorithm.folder", "execDir", str(self.folder))
        line, blamed = self.text("targetCmdline", USUAL_LINE), "targetCmdline"
        if launcher and (around := self.text(older := "targetRunnerLauncherArgs")):
            line, blamed = around.replace("{targetRunnerArgs}", line), older
        if line not in (USUAL_LINE, f"{{targetRunner}} {USUAL_LINE}" if launcher else ""):
            self.put("tune.algorithm.command_line", blamed, line)
        for name, key in _FILES.items():
            if self.given(name) or name == "parameterFile":
                self.put(f"tune.algorithm.{key}", name, str(self.file(name, "parameters.txt")))
        if is_aclib := bool(self.number("aclib")):
            self.put("tune.algorithm.aclib", "aclib", True)
        if self.given("digits") or is_aclib:
            if (digits := self.number("digits", MOST_DIGITS)) not in range(MOST_DIGITS + 1):
                raise InputError(
                    f"{self.place('digits')}: must be whole, and at most {MOST_DIGITS}"
                )
            self.put("tune.algorithm.digits", "digits", digits)

    def translate_budget(self) -> None:
        for name, keys in ({"minExperiments": "tune.runs"} | _NUMBERS).items():
            if number := self.number(name):
                self.put(keys, name, number)
        if not any(map(self.number, ("maxExperiments", "minExperiments", "maxTime"))):
            raise InputError(f"{self._path}: there is no budget; set maxExperiments or maxTime")
        self.put("tune.seed", "seed", self.number("seed", 1))
        if self.number("deterministic"):
            self.put("tune.deterministic", "deterministic", True)
        is_usual = self.number("maxTime") and self.number("boundMax") and self.number("elitist", 1)
        if self.number("capping", is_usual):
            if not self.number("boundMax"):
                raise InputError(f"{self.place('capping')}: this needs boundMax, a run's cutoff")
            self.put("tune.aim", "capping", "time")
            self.put("tune.penalty", "boundPar", self.number("boundPar", 1))
            self.put("tune.bound_digits", "boundDigits", self.number("boundDigits"))
        self.put("workers", "parallel", self.number("parallel") or 1)
        if not self.given("parallel"):
            say(f"{self._path}: as in irace, runs go one at a time; see parallel and --workers.")


def study_of(path: Path) -> Document:
    """With whole paths, which the runner needs in any case."""
    scenario = _Scenario(path)
    scenario.study.put_instances("instances", scenario.instances("train", "instances"))
    if tests := scenario.instances("test", "testInstances"):
        scenario.study.put_instances("test_instances", tests)
    scenario.translate_runner()
    scenario.translate_budget()
    idle = scenario.settings.keys() - {*OBEYED, *REFUSED}
    return scenario.study.document(sorted(name for name in idle if name[0] != "."))
