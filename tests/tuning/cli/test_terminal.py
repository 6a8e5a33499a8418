"""The command as a shell sees it."""

import os
import pty
import subprocess
import sys
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import pytest

LOCATUNE = str(Path(sys.executable).with_name("locatune"))
COMMANDS = ["run", "report", "ui", "sync", "export", "solve", "verify", "fetch", "schema", "list"]


def on_a_terminal(*arguments, **settings):
    ours, theirs = pty.openpty()
    env = {key: each for key, each in os.environ.items() if "COLOR" not in key}
    env |= {"TERM": "xterm-256color", **settings}
    with subprocess.Popen([LOCATUNE, *arguments], stdout=theirs, stderr=theirs, env=env):
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # which is how a terminal says that it is closed
            while part := os.read(ours, 4096):
                shown += part
    os.close(ours)
    return shown.decode()


@pytest.mark.parametrize("command", COMMANDS)
def test_help_goes_to_standard_output(cli, command):
    assert f"  {command} " in cli("--help").out
    status, out, err = cli(command, "-h")
    assert (status, out.startswith(f"Usage: locatune {command}"), err) == (0, True, "")


def test_version_and_misuse(cli):
    assert cli("--version") == (0, f"locatune {metadata.version('locatune')}\n", "")
    status, out, err = cli("slove")
    assert (status, out, "solve" in err) == (2, "", True)


def test_help_waits_for_no_heavy_library():
    program = "import tuning.cli.main, sys; print({'numpy', 'numba', 'ray'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("so", ["solve"]),
        ("solve a.csv --pro", ["--problem"]),
        ("solve a.csv --problem pl", ["planar-lrp"]),
        ("solve a.csv --problem routing --algorithm sav", ["savings", "savings-ants"]),
        ("run demo-s", ["demo-sweep"]),
        ("fetch ts", ["tsplib"]),
    ],
)
def test_completion(cli, monkeypatch, typed, offered):
    monkeypatch.setenv("_LOCATUNE_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"locatune {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    assert cli().out.split() == offered


def test_a_terminal_gets_styles_unless_it_says_no():
    assert "\x1b[" in on_a_terminal("list", "studies")
    assert "\x1b[" not in on_a_terminal("list", "studies", NO_COLOR="1")


def test_a_pipe_gets_plain_whole_lines():
    lines = subprocess.check_output([LOCATUNE, "list", "studies"], text=True).splitlines()
    assert all(line.endswith(".") and line.isprintable() for line in lines[2:])
    assert (lines[0] + lines[1]).isascii()


def test_a_closed_pipe_ends_it_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    ended = subprocess.run([LOCATUNE, "list", "studies"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (ended.returncode, ended.stderr) == (141, b"")
