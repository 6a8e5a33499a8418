import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import solvers
from solvers.core.fingerprint import _imported_files
from solvers.core.kernel import kernel
from tests.paths import CHECKOUT

CALLEE = "from solvers.core.kernel import subroutine\n@subroutine\ndef value():\n    return {}\n"
CALLER = """
from solvers.core.kernel import kernel
from solvers.callee import value
@kernel
def call():
    return value()
"""
SLOW = """
import time, numba
def value(): ...
numba.extending.overload(value)(lambda: time.sleep(1) or (lambda: 1))
"""
PROGRAM = "from solvers.caller import call; print(call(), sum(call.stats.cache_hits.values()))"


def test_the_cache_follows_a_callee_in_another_file(tmp_path):
    package = shutil.copytree(Path(solvers.__file__).parent, tmp_path / "solvers")
    (package / "caller.py").write_text(CALLER)

    def value_and_cache_hits(value, cache=tmp_path / "cache"):
        (package / "callee.py").write_text(CALLEE.format(value))
        environment = os.environ | {"LOCATUNE_CACHE": str(cache)}
        command = [sys.executable, "-B", "-c", PROGRAM]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert value_and_cache_hits(1) == ["1", "0"]
    assert value_and_cache_hits(1) == ["1", "1"]
    assert value_and_cache_hits(2) == ["2", "0"]
    assert value_and_cache_hits(2, cache=package / "caller.py" / "unwritable") == ["2", "0"]


def test_of_processes_that_start_together_one_compiles(tmp_path):
    (tmp_path / "shared.py").write_text(CALLER.replace("from solvers.callee import value", SLOW))
    command = [sys.executable, "-c", PROGRAM.replace("solvers.caller", "shared")]
    options = {"cwd": tmp_path, "env": os.environ | {"LOCATUNE_CACHE": str(tmp_path)}}
    processes = [subprocess.Popen(command, **options, stdout=subprocess.PIPE) for _ in range(3)]
    assert sorted(each.communicate()[0].split()[1] for each in processes) == [b"0", b"1", b"1"]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_cache_heals(tmp_path, ending):
    (tmp_path / "own.py").write_text(
        CALLER.replace("from solvers.callee import value", CALLEE.format(7))
    )
    command = [sys.executable, "-c", PROGRAM.replace("solvers.caller", "own")]
    options = {"cwd": tmp_path, "env": os.environ | {"LOCATUNE_CACHE": str(tmp_path)}}

    def value_and_cache_hits():
        return subprocess.check_output(command, **options, text=True).split()

    value_and_cache_hits()
    [file] = tmp_path.rglob(f"*.{ending}")
    whole = file.read_bytes()
    third = len(whole) // 3
    for damaged in (b"", whole[:third], whole[:third] + bytes(third) + whole[2 * third :]):
        file.write_bytes(damaged)
        assert value_and_cache_hits() == ["7", "0"]
    assert value_and_cache_hits() == ["7", "1"]


def test_a_kernel_cannot_allocate():
    with pytest.raises(numba.NumbaError, match="NRT"):
        kernel(lambda: np.zeros(3).sum())()


def test_the_imports_that_key_a_kernel_are_those_that_python_finds():
    def by_syntax(source):
        for node in ast.parse(source).body:
            if isinstance(node, ast.Import | ast.ImportFrom):
                start = [node.module] if isinstance(node, ast.ImportFrom) else []
                for name in [*start, *(".".join([*start, each.name]) for each in node.names)]:
                    if name.startswith("solvers."):
                        yield CHECKOUT / f"{name.replace('.', '/')}.py"

    unusual = b"import os, \\\n solvers.api\nfrom solvers.core import ( # (cache)\n files,\n)\n"
    for source in [unusual, *map(Path.read_bytes, CHECKOUT.glob("solvers/**/*.py"))]:
        assert _imported_files(source) == set(filter(Path.is_file, by_syntax(source)))
