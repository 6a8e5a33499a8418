"""What counts as another version of a solver's code."""

import importlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import solvers
from solvers.core.fingerprint import sources_of
from tuning.study.code import algorithm_version, file_version

PYTHON = 'def cost(a):\n    return max(a, 1) + len(f"{a:>3}#")\n'
SHELL = '#!/bin/sh\nx="a # b"\ncat <<END\n# kept\nEND\necho ${#x} a#b \\\n  1\n'
RESTYLED = """
'''A docstring.'''
def cost(
    a,  # a comment
):
    "Another."
    return (max(a,
        0x1) + len(f'{a:>3}' '#'))
"""


def version(name, text):
    return file_version(Path(name), text.encode())


@pytest.mark.parametrize(
    ("name", "text", "same"),
    [
        ("a.py", PYTHON, RESTYLED),
        ("a.py", PYTHON, "\ufeff" + PYTHON.replace("\n", "\r\n").replace("    ", "\t")),
        ("a.py", "class A: pass", 'class A:\n    """Now it is explained."""'),
        ("runner", f"#!/usr/bin/env python3\n{PYTHON}", f"#!/usr/bin/env python3\n{RESTYLED}"),
        ("runner", SHELL, SHELL.replace("\nx=", "\n\n# it's é\n\tx=").replace(" 1", " 1  # one")),
        ("a.R", "x <- '#'\ncat(x)\n", "# why\nx <- '#'  # so\n\n  cat(x)"),
        ("a.jl", "x = 1\nprint(x)\n", "#= a\nb =#\nx = 1 # one\nprint(x)\n"),
    ],
)
def test_comments_and_formatting_do_not_count(name, text, same):
    assert version(name, text) == version(name, same)


@pytest.mark.parametrize(
    ("name", "text", "old", "new"),
    [
        ("a.py", PYTHON, "1", "1.0"),
        ("a.py", PYTHON, "1", "True"),
        ("a.py", PYTHON, "#", "# "),
        ("a.py", PYTHON, ">3", ">4"),
        ("a.py", "if a:\n    b()\n    c()\n", "    c", "c"),
        ("a.py", "a[1:]", "1:", ":1"),
        ("a.py", "print 'for another Python' # 1", "1", "2"),
        ("a.py", f"#!/usr/bin/python3\n{PYTHON}", "python3", "pypy3"),
        ("runner", SHELL, "a # b", "a # c"),
        ("runner", SHELL, "a # b", "a  # b"),
        ("runner", SHELL, "# kept", "# changed"),
        ("runner", SHELL, "{#x}", "{#y}"),
        ("runner", SHELL, "a#b", "a#c"),
        ("runner", SHELL, "\\\n", "\\\n# this ends the command\n"),
        ("runner", SHELL, "sh\n", "sh -e\n"),
        ("program", "\x7fELF\0 # 1", "1", "2"),
    ],
)
def test_all_else_does(name, text, old, new):
    assert version(name, text) != version(name, text.replace(old, new))


def test_a_version_is_the_same_in_every_python_and_release():
    assert version("a.py", PYTHON) == "5de932ed2e52e4c5c4a5fb38"


def test_a_module_that_is_edited_and_reloaded_is_another_version(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    found = []
    for text in (PYTHON, RESTYLED, PYTHON.replace("1", "22")):
        (tmp_path / "reloaded.py").write_text(text)
        found.append(
            algorithm_version(sources_of(importlib.import_module("reloaded").cost), "weber")
        )
        del sys.modules["reloaded"]
    assert found[0] == found[1] != found[2]


def test_a_key_follows_the_code_that_an_algorithm_reaches(tmp_path):
    package = shutil.copytree(Path(solvers.__file__).parent, tmp_path / "solvers")
    study = {
        "problem": "weber",
        "instances": {"generate": "uniform", "customers": 9, "facilities": 2},
    }
    program = "from tuning.loading.study_file import load_study as load; "
    program += f"print(next(load({study}).planned_runs()).key)"

    def key_after(addition, files):
        for file in files:
            file.write_text(file.read_text() + addition)
        return subprocess.check_output([sys.executable, "-B", "-c", program], cwd=tmp_path)

    first = key_after("", [])
    assert key_after('\n\n# A comment.\n"""A docstring."""\n', package.rglob("*.py")) == first
    assert key_after("UNRELATED = 1\n", [package / "routing" / "reweave.py"]) == first
    assert key_after("REACHED = 1\n", [package / "geometry" / "simd.py"]) != first
