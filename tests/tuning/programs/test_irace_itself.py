"""Real irace, version 3.5 or 4, and locatune, with one runner that records its calls."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tuning.programs import irace_scenario

pytestmark = pytest.mark.slow

RECORDING = (
    '#!/bin/sh\nprintf "%s\\t" "$(basename "$0")" "$PWD" "$@" >> ../calls; echo >> ../calls\n'
)
FILES = {
    "parameters.txt": """
        how   "--"        c (plain, fancy)
        rate  "--rate="   r (0.01, 0.09)
        size  "--size "   i (101, 109) | how %in% c("fancy")
    """,
    "Instances/a.txt": "",
    "Instances/deep/b.txt": "",
    "list": "a.txt --note 'two words' # why\ndeep/b.txt\n",
    "arena/.keep": "",
    "target-evaluator": RECORDING + "echo 3\n",
}
ACLIB = (
    """echo 'Result of this algorithm run: {"status": "SUCCESS", "cost": 3, "runtime": 1}'; echo"""
)
CASES = {
    "a folder": ("digits = 3", "echo 3"),
    "a list": ("trainInstancesFile = 'list'", "echo 3"),
    "a bound": ("boundMax = 7; capping = 1", "echo 3 3"),
    "an evaluator": ("targetEvaluator = './target-evaluator'", "echo 1"),
    "a launcher": ("targetRunnerLauncher = '/bin/sh'", "echo 3"),
    "aclib": ("aclib = 1; boundMax = 7; capping = 1", ACLIB),
    "a command line": (
        "targetCmdline = '{configurationID} {instanceID} {seed} -i={instance} {targetRunnerArgs}'",
        "echo 3",
    ),
}


@pytest.fixture(scope="module")
def is_version_4():
    asking = ["Rscript", "-e", "cat(packageVersion('irace')$major)"]
    major = shutil.which("Rscript") and subprocess.run(asking, capture_output=True).stdout
    if not major:
        pytest.skip("needs R with irace")
    return int(major) >= 4


def forms():
    """With the configurations' numbers, the seeds and the searched values taken out."""
    found, digits = set(), 0
    for line in Path("calls").read_text().splitlines():
        digits = max([digits, *map(len, re.findall(r"rate=\t?0\.(\d+)", line))])
        line = re.sub(r"arena\t\d+\t(\d+)\t\d+\t", r"arena\tID\t\1\tSEED\t", line)
        line = re.sub(r"(\.txt\t)\d+\t(\d+\t)+$", r"\1COUNT\tIDS", line)
        line = re.sub(r"(rate=\t?)0\.0\d+|(size\t)10\d|(seed\t)\d+", r"\1\2\3N", line)
        found.add(re.sub(r"(\.txt\t|cutoff\t)[1-7]\t", r"\1BOUND\t", line).replace("//", "/"))
    Path("calls").unlink()
    return found, min(digits, 5)


@pytest.mark.parametrize("case", CASES)
def test_the_calls_have_the_same_forms(cli, shared_ray, write_files, is_version_4, case):
    lines, answer = CASES[case]
    files, main = FILES | {"target-runner": RECORDING + answer}, "irace.main"
    if "targetCmdline" in lines and not is_version_4:
        pytest.skip("this option came with irace 4")
    if is_version_4:
        main = "irace_main"
        if "digits" in lines:
            files["parameters.txt"], lines = f"{FILES['parameters.txt']}    [global]\n{lines}\n", ""
    usual = "execDir = 'arena'; trainInstancesDir = 'Instances'; maxExperiments = 150; seed = 1\n"
    write_files(files | {"scenario.txt": f"{usual}{lines}\n"})
    tuning = f"library(irace); {main}(readScenario('scenario.txt'))"
    subprocess.run(["Rscript", "-e", tuning], check=True, stdout=subprocess.DEVNULL)
    theirs = forms()
    with Path("scenario.txt").open("a") as file:  # so that no instance is held out
        file.write(
            "testInstancesDir = 'Instances'\n" + "testInstancesFile = 'list'" * ("list" in lines)
        )
    assert cli("run", "scenario.txt", "--no-tracking").status == 0
    assert forms() == theirs


def test_every_option_of_the_installed_irace_is_accounted_for(is_version_4):
    listing = "cat(irace:::.irace.params.names)"
    options = subprocess.check_output(["Rscript", "-e", listing], text=True).split()
    known = {*irace_scenario.OBEYED, *irace_scenario.REFUSED, *irace_scenario.WITHOUT_EFFECT}
    assert (len(options) > 50, set(options) - known) == (True, set())
