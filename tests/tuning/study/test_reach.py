"""A key covers the user's code that a solver reaches, and the packages that it imports."""

import importlib
import linecache
import shutil
import subprocess
import sys
import types
from pathlib import Path

import pytest

from solvers.core import registry
from solvers.core.errors import InputError
from tuning.loading.study_file import load_study

WEBER = {"problem": "weber", "instances": {"generate": "uniform", "customers": 9, "facilities": 2}}
SOLVE = "\ndef solve(instance, seed):\n    return 1\n"
REGISTERED = """
import solvers
{imports}

@solvers.algorithm("weber/reaching", randomised=False)
def reaching(data, search, params):
    {body}
"""
KERNEL = "import numba\n\n@numba.njit\ndef step(x):\n    return x + 1\n"


@pytest.fixture(autouse=True)
def clean_slate(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield
    forget(tmp_path)


def forget(folder):
    registry._algorithms.get("weber", {}).pop("reaching", None)
    for name, module in sorted(sys.modules.items(), reverse=True):  # packages after their modules
        places = [vars(module).get("__file__"), *list(vars(module).get("__path__") or [])]
        if any(str(place).startswith(str(folder)) for place in places):
            del sys.modules[name]
    importlib.invalidate_caches()


def code_of(entry, study=None):
    study = study or {"instances": {"arguments": "1"}}
    return load_study(study | {"algorithms": [entry]}).configurations[0].code


def registered_code(**keys):
    forget(Path.cwd())
    importlib.import_module("mine")
    return code_of({"name": "reaching", **keys}, WEBER)


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


def assert_follows(code, name):
    """Its `1`, and neither its comments nor other files."""
    first = code()
    Path("unrelated.py").write_text("A = 1")
    if name.endswith((".py", ".sh", ".R")):
        Path(name).write_text(Path(name).read_text() + "\n# a comment\n")
    assert code() == first
    edit(name, "1", "22")
    assert code() != first
    edit(name, "22", "1")
    assert code() == first


@pytest.mark.parametrize(
    ("imports", "files"),
    [
        ("import helper", {"helper.py": "N = 1"}),
        ("def later():\n    from helper import N", {"helper.py": "N = 1"}),
        ("import a", {"a.py": "import mine, b", "b.py": "import a\nN = 1"}),
        ("import kit.a", {"kit/a.py": "", "kit/__init__.py": "N = 1"}),
        ("from kit import a", {"kit/a.py": "from .sub import b", "kit/sub/b.py": "N = 1"}),
        ("import kit.sub.a", {"kit/sub/a.py": "from ..b import N", "kit/b.py": "N = 1"}),
        ("from kit import *", {"kit/__init__.py": "__all__ = ['a']", "kit/a.py": "N = 1"}),
        ("import importlib\nimportlib.import_module('helper')", {"helper.py": "N = 1"}),
        ("import sys\nsys.path.append('lib')\nimport helper", {"lib/helper.py": "N = 1"}),
        ("PROGRAM = ['./bin/solver', '-q']", {"bin/solver": "\x7fELF 1"}),
    ],
)
@pytest.mark.parametrize("kind", ["function", "script", "module", "algorithm"])
def test_an_edit_of_what_python_code_reaches_counts(write_files, kind, imports, files):
    text = REGISTERED.format(imports=imports, body="pass")
    write_files(files | {"mine.py": text if kind == "algorithm" else imports + SOLVE})
    codes = {
        "function": lambda: code_of({"function": "mine:solve"}),
        "script": lambda: code_of({"command": [sys.executable, "mine.py"]}),
        "module": lambda: code_of({"command": [sys.executable, "-m", "mine"]}),
        "algorithm": registered_code,
    }
    assert_follows(codes[kind], list(files)[-1])


@pytest.mark.parametrize(
    ("line", "files"),
    [
        (". ./lib.sh", {"lib.sh": "N=1"}),
        ('"$(dirname "$0")/solver" $2', {"solver": "\x7fELF 1"}),
        ("HERE=.\n$HERE/bin/solver", {"bin/solver": "#!/bin/tclsh\nputs 1"}),
        ("python3 solve.py", {"solve.py": "import helper", "helper.py": "N = 1"}),
        ("Rscript a.R", {"a.R": "source('b.R')", "b.R": "n <- 1"}),
    ],
)
def test_an_edit_of_what_a_script_starts_counts(write_files, line, files):
    write_files(files | {"run.sh": f"#!/bin/sh\n{line}\n"})
    assert_follows(lambda: code_of({"command": ["./run.sh"]}), list(files)[-1])


def test_what_a_script_writes_does_not_count(write_files):
    write_files(
        {"run.sh": "#!/bin/sh\necho > job.sh; cc -o built a.c; sh job.sh | tee log; ./built"}
    )
    first = code_of({"command": ["./run.sh"]})
    write_files({"job.sh": "echo 1", "built": "\x7fELF", "log": "1"})
    Path("log").chmod(0o755)
    assert code_of({"command": ["./run.sh"]}) == first


@pytest.mark.parametrize("named", ["data/table.csv", "data", "data/*.csv", "**/*.csv"])
def test_a_study_can_name_further_files(write_files, named):
    mine = REGISTERED.format(imports="", body="pass")
    write_files({"data/table.csv": "1", "run.sh": "#!/bin/sh\necho 1", "mine.py": mine})
    assert_follows(lambda: code_of({"command": ["./run.sh"], "files": named}), "data/table.csv")
    assert_follows(lambda: registered_code(files=[named]), "data/table.csv")
    with pytest.raises(InputError, match="files: no file matches 'dta'"):
        code_of({"command": ["./run.sh"], "files": [named, "dta"]})


def install(write_files, folder, version, *, is_local=False):
    shutil.rmtree(folder, ignore_errors=True)
    info = f"{folder}/Fast_Moves-{version}.dist-info"
    write_files(
        {
            f"{folder}/moves/__init__.py": "N = 1",
            f"{info}/METADATA": f"Name: Fast_Moves\nVersion: {version}\n",
            f"{info}/RECORD": "moves/__init__.py,,\n",
            **({f"{info}/direct_url.json": "{}"} if is_local else {}),
        }
    )


@pytest.mark.parametrize("kind", ["function", "other environment", "algorithm"])
def test_an_installed_package_counts_by_its_version(write_files, monkeypatch, kind):
    folder = "env/lib/python3.12/site-packages"
    write_files({"env/bin/python": "#!/bin/sh", "env/pyvenv.cfg": ""})
    write_files({"mine.py": REGISTERED.format(imports="import moves", body="pass") + SOLVE})
    if kind != "other environment":
        monkeypatch.syspath_prepend(Path(folder).absolute())
    code = {
        "function": lambda: code_of({"function": "mine:solve"}),
        "other environment": lambda: code_of({"command": ["env/bin/python", "mine.py"]}),
        "algorithm": registered_code,
    }[kind]
    codes = []
    for version in ("1.0", "1.1", "1.0"):
        install(write_files, folder, version)
        codes.append(code())
    assert codes[0] == codes[2] != codes[1]
    install(write_files, folder, "1.0", is_local=True)  # as by `pip install .`
    assert_follows(code, f"{folder}/moves/__init__.py")


def test_our_dependencies_and_the_standard_library_do_not_count(write_files, write_study, cli):
    write_files({"mine.py": f"import json, numpy, scipy.optimize, yaml, tuning, pytest{SOLVE}"})
    write_study({"instances": {"arguments": "1"}, "algorithms": {"function": "mine:solve"}})
    out = cli("run", "study.json", "--dry-run").out
    assert f"The code of solve: mine.py, pytest {pytest.__version__}\n" in out


@pytest.mark.parametrize(
    ("imports", "body", "helper"),
    [
        ("from helper import step", "step(0)", KERNEL),
        ("import helper", "helper.step(0)", KERNEL),
        ("from helper import N", "N", "N = 1"),
    ],
)
def test_a_helper_that_is_edited_and_not_reloaded_is_neither_version(
    write_files, imports, body, helper
):
    write_files({"mine.py": REGISTERED.format(imports=imports, body=body), "helper.py": helper})
    old = registered_code()
    edit("helper.py", "1", "22")
    assert len({old, code_of("reaching", WEBER), registered_code()}) == 3


def test_a_moved_study_keeps_its_version(write_files, tmp_path, monkeypatch):
    imports = "import helper, pathlib\nDATA = pathlib.Path(__file__).parent / 'data'"
    codes = set()
    for place in ("here", "there"):
        text = REGISTERED.format(imports=imports, body="DATA, helper.N")
        write_files({f"{place}/mine.py": text, f"{place}/helper.py": "N = 1"})
        forget(tmp_path)
        monkeypatch.syspath_prepend(tmp_path / place)
        monkeypatch.chdir(tmp_path / place)
        codes.add(registered_code())
    assert len(codes) == 1


def notebook_code(monkeypatch, *cells):
    """As IPython runs cells: in a `__main__` without a file."""
    main = types.ModuleType("__main__")
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "__main__", main)
        for cell in cells:
            name = f"<cell {len(linecache.cache)}>"
            linecache.cache[name] = len(cell), None, cell.splitlines(True), name
            exec(compile(cell, name, "exec"), vars(main))
        return code_of("reaching", WEBER)


CELLS = {
    "N": "N = 1",
    "f()": "def g(): return 1\ndef f(): return [g() for _ in 'ab']",
    "f(0)": "def f(x, by=1): return x",
    "f(2)": "def made(n): return lambda x: n\nf = made(1)",
    "f(3)": "from functools import *\n@cache\ndef g(x, y): return 1\nf = partial(g, 0)",
    "step(0)": KERNEL,
    "twice(0)": "import numba\n@numba.vectorize\ndef twice(x): return x + 1",
    "Move().cost": "class Base:\n  @property\n  def cost(self): return 1\nclass Move(Base): pass",
    "settings": "from dataclasses import *\n@dataclass\nclass S:\n  n: int\nsettings = S(1)",
    "TABLE": "import numpy as np\nTABLE = {'a': [np.full(5000, 1.0), {'x', 'y'}]}",
}


@pytest.mark.parametrize("use", CELLS)
def test_an_edit_in_another_cell_counts(monkeypatch, use):
    cell, own = CELLS[use], REGISTERED.format(imports="", body=use)
    first = notebook_code(monkeypatch, cell, own)
    assert notebook_code(monkeypatch, "other = 2", f"# why\n\n{cell}", f"\n\n{own}") == first
    assert notebook_code(monkeypatch, cell.replace("1", "22"), own) != first
    assert notebook_code(monkeypatch, cell, own, cell.replace("1", "22")) != first


def test_a_notebook_reaches_files_too(monkeypatch, write_files):
    write_files({"kit/helper.py": "N = 1"})
    own = REGISTERED.format(imports="", body="from kit import helper")
    assert_follows(lambda: notebook_code(monkeypatch, own), "kit/helper.py")


def test_a_version_is_the_same_in_every_process():
    uses = ", ".join(["step", "twice", "Move", "settings", "TABLE", "f", "solvers.Real"])
    program = "\n".join([*CELLS.values(), REGISTERED.format(imports="", body=uses)])
    program += "from tuning.loading.study_file import load_study as load\n"
    program += f"print(load({WEBER | {'algorithms': 'reaching'}}).configurations[0].code)"
    first, second = (
        subprocess.check_output([sys.executable, "-c", program.replace(*change)])
        for change in (("", ""), ("from tuning", "step(1); from tuning"))
    )
    assert first == second


def test_every_algorithm_has_its_problems_code_in_its_key(monkeypatch):
    from tuning.study import code
    from tuning.study.plan import Configuration

    monkeypatch.setattr(code, "joint_version", lambda sources: sources)
    for algorithm in registry.all_algorithms():
        problem = registry.find_problem(algorithm.problem)
        sources = Configuration(algorithm, {}, "").code
        for step in (problem.build, problem.complete, problem.check):
            assert Path(step.__code__.co_filename).read_bytes() in sources, algorithm.full_name


def test_a_function_that_calls_our_solvers_has_their_code(write_files):
    write_files({"mine.py": f"import solvers\nuse = solvers.solve{SOLVE}"})
    study = load_study({"instances": {"arguments": "1"}, "algorithms": {"function": "mine:solve"}})
    assert study.algorithms[0].reach.names == ["mine.py", "locatune's solvers"]
