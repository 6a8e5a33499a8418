"""Nothing that a run starts outlives it, however it hides."""

import signal
import uuid
from pathlib import Path

import pytest

import solvers
import tuning
from solvers.core import registry
from tests.waiting import family_of, running_with, wait_for_end, wait_until

# Each way out of a process group. The last also drops its parent and its environment.
ESCAPES = """
timeout 900 sleep $NAP &
setsid sleep $NAP &
bash -c 'set -m; sleep $0 & wait' $NAP &
(env -i setsid sh -c 'sleep $0 &' $NAP &)
"""
MODULE = """
import multiprocessing, os, subprocess, time
HELPER = subprocess.Popen(["sleep", "9{nap}"], start_new_session=True)
POOL = []
def solve(instance, seed, how):
    assert HELPER.poll() is None
    if how == "pool":
        POOL[:] = POOL or [multiprocessing.get_context("fork").Pool(1, os.setsid)]
        return POOL[0].apply(abs, [-seed])
    if how != "tidy":
        subprocess.run(["sh", "strays.sh"])
    time.sleep(900 * (how == "hang"))
    return os.getpid()
"""
RUN = ["run", "study.json", "--out", "out", "--no-tracking"]


@pytest.fixture
def nap(tmp_path):
    """Seconds of sleep, by which a test's strays are known."""
    seconds = f"900.{uuid.uuid4().int}"
    (tmp_path / "strays.sh").write_text(ESCAPES.replace("$NAP", seconds))
    (tmp_path / "mine.py").write_text(MODULE.format(nap=seconds))
    return seconds


def strays(nap):
    return running_with(f" {nap}")


def sleepers(nap):
    return [each for each in running_with(f"sleep {nap}") if not running_with("timeout", [each])]


@pytest.mark.parametrize(("rest", "status"), [("echo 1", "ok"), ("sleep 900", "timeout")])
def test_a_commands_strays_end_with_its_run(
    joining, start, write_study, nap, tmp_path, rest, status
):
    straying = {"name": "first", "command": ["sh", "-c", f". ./strays.sh; {rest}"], "timeout": 1}
    waiting = {"name": "second", "command": ["sh", "-c", "touch begun; sleep 900"]}
    write_study({"instances": {"arguments": "a"}, "algorithms": [straying, waiting]})
    with start(*RUN, "--workers", "1", **joining):
        wait_until(lambda: (tmp_path / "begun").exists() and len(tuning.load(tmp_path / "out")))
        wait_until(lambda: not strays(nap), 10)  # while its worker lives on
    assert list(tuning.load(tmp_path / "out").status) == [status]


def test_a_functions_strays_end_and_its_imports_last(cli, shared_ray, write_study, nap):
    mine = {"function": "mine:solve", "params": {"how": ["tidy"]}, "timeout": 3}
    write_study({"instances": {"arguments": "a"}, "algorithms": mine, "seeds": 3})
    assert cli(*RUN, "--workers", 1).status == 0
    assert tuning.load("out").objective.nunique() == 1  # one process served them all
    mine["params"]["how"] = ["pool", "stray", "hang"]
    write_study({"instances": {"arguments": "a"}, "algorithms": mine, "seeds": [5]})
    assert cli(*RUN, "--workers", 1).status == 1
    assert sorted(tuning.load("out").status[3:]) == ["ok", "ok", "timeout"]
    mine["params"]["how"] = ["pool"]
    write_study({"instances": {"arguments": "a"}, "algorithms": mine, "seeds": [6, 7]})
    assert cli(*RUN, "--workers", 1).status == 0
    assert sorted(tuning.load("out").objective[6:]) == [6, 7]
    wait_until(lambda: not running_with(nap), 20)


@pytest.mark.parametrize(("pause", "status"), [(0, "ok"), (900, "timeout")])
def test_so_do_a_registered_algorithms(shared_ray, tmp_path, nap, pause, status):
    script = tmp_path / "strays.sh"

    @solvers.algorithm("weber/straying", randomised=False)
    def straying(data, search, params):
        import subprocess
        import time

        if len(data.xy) == 4:  # and not in the warm-up
            subprocess.run(["sh", script], check=True)
            time.sleep(pause)
        search.offer(0.0, data.xy)

    instances = {"generate": "uniform", "customers": 4, "facilities": 4}
    study = {"problem": "weber", "instances": instances, "algorithms": "straying", "timeout": 1}
    try:
        folder = tuning.run(study, out=tmp_path / "out", tracking=False)
    finally:
        del registry._algorithms["weber"]["straying"]
    assert list(tuning.load(folder).status) == [status]
    wait_until(lambda: not strays(nap), 20)


def test_strays_end_with_a_killed_driver(start, write_study, nap):
    command = {"command": ["sh", "-c", ". ./strays.sh; sleep 900"]}
    function = {"function": "mine:solve", "params": {"how": "hang"}}
    write_study({"instances": {"arguments": "a"}, "algorithms": [command, function]})
    with start(*RUN, "--workers", "2") as run:
        wait_until(lambda: len(sleepers(nap)) >= 8)
        family = family_of(run.pid)
        run.send_signal(signal.SIGKILL)
    wait_for_end(family)
    wait_until(lambda: not running_with(nap), 20)


def test_a_stray_that_keeps_forking_is_caught(cli, shared_ray, write_study, nap):
    Path("hop.sh").write_text('test -e stop || { echo >> hops; setsid sh hop.sh "$1" & }')
    command = ["sh", "-c", f"sh hop.sh {nap}; sleep 0.3; echo 1"]
    write_study({"instances": {"arguments": "a"}, "algorithms": {"command": command}})
    try:
        assert cli(*RUN).status == 0
        hops = Path("hops").stat().st_size
        assert cli("report", "out").status == 0  # meanwhile it would go on
        assert Path("hops").stat().st_size == hops > 1
    finally:
        Path("stop").touch()
