import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import solvers
from solvers.core.kernel import kernel

CALLEE = "from solvers.core.kernel import subroutine\n@subroutine\ndef value():\n    return {}\n"
CALLER = """
from solvers.core.kernel import kernel
from solvers.callee import value
@kernel
def call():
    return value()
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


def test_a_kernel_cannot_allocate():
    with pytest.raises(numba.NumbaError, match="NRT"):
        kernel(lambda: np.zeros(3).sum())()
