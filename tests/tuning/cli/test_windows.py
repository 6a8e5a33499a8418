"""The commands in one process from which all that Windows lacks is hidden."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.paths import CHECKOUT, SAMPLES

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the imitation reads /proc")

WORKING = {
    "report own --by-code --figures svg": "",
    "report finished": "",
    "pack sweep --out sweep.zip": "results/report.html",
    "report sweep Łódź --out Łódź.html": "",
    "export finished --force --out tuned.json --install": "",
    "list algorithms": "weber/",
    "list studies": "demo-sweep",
    "list instances": "",
    "schema": "properties",
    "verify towns.csv solutions/weber.json": "",
    "solve towns.csv --problem weber --facilities 2 --evaluations 5 --out a.csv --plot a.html": "",
    "run --help": "--dry-run",
}
REFUSED = (
    "run demo-sweep",
    "run demo-sweep --dry-run",
    "ui sweep",
    "sync sweep",
    "reproduce a.zip",
)
PROGRAMS = {
    "load": "import tuning; print(len(tuning.load('sweep')) > 0)",
    "run": "import tuning; tuning.run('demo-sweep')",
    "lock": "import pathlib, tuning.results.locks as l; l.sole_writer(pathlib.Path()).__enter__()",
    "cache": "from solvers.core import disks; print(disks.own_folder())",
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = shutil.copytree(SAMPLES / "release-0.1", tmp_path_factory.mktemp("windows") / "all")
    shutil.copytree(folder / "sweep", folder / "Łódź")
    shutil.copy(SAMPLES / "towns.csv", folder)
    programs = PROGRAMS | {
        line: f"from tuning.cli.main import main; main({line.split()})"
        for line in (*REFUSED, *WORKING)
    }
    python = [sys.executable, "-P", "-Xwarn_default_encoding"]
    printed = subprocess.check_output(
        [*python, CHECKOUT / "tests/as_windows.py", *programs.values()],
        cwd=folder,
        env=os.environ | {"LOCATUNE_DEFAULTS": "defaults", "PYTHONPATH": str(CHECKOUT)},
        timeout=300,
    )
    return dict(zip(programs, json.loads(printed), strict=True))


@pytest.mark.parametrize("line", WORKING)
def test_commands_that_only_read_or_solve_work(outcomes, line):
    status, out, err = outcomes[line]
    assert status == 0, f"{status}\n{err}"
    assert (bool(out), WORKING[line] in out, "\r" in out) == (True, True, False)


@pytest.mark.parametrize("line", REFUSED)
def test_the_others_say_what_to_do(outcomes, line):
    status, _, err = outcomes[line]
    assert (status, "`wsl --install`" in err, len(err.splitlines())) == (2, True, 1)


def test_the_functions(outcomes):
    assert [outcomes[name][1].strip() for name in ("load", "cache")] == ["True", "None"]
    assert "InputError: running a study needs Linux" in outcomes["run"][0]
    assert "PermissionError: [Errno 13] changing a study folder needs" in outcomes["lock"][0]
