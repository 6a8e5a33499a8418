"""What is kept of a solver's output, however much it prints and whoever holds its pipes."""

import os
import subprocess
import sys
import threading
import time
from contextlib import closing

import pytest

from tests.waiting import wait_until
from tuning.programs import processes, solver_output

# No file can grow past 64 blocks, as on a disk that fills up. The shell goes on, as solvers do.
FULL_DISK = "trap '' XFSZ; ulimit -f 64; "
FUNCTIONS = """
import os, resource, sys, time

def chatty(instance, seed):
    resource.setrlimit(resource.RLIMIT_FSIZE, (2**15, 2**15))
    print("step\\n" * 100_000, "seed", seed)
    return 7

def quiet(instance, seed):
    print("only", seed, file=sys.stderr)
    return 7

def dying(instance, seed):
    if not os.fork():
        time.sleep(60)
    os._exit(3)

def twofold(instance, seed):
    if not os.fork():
        return 13639
    time.sleep(0.2)
    return 7
"""


def shell(script, name="sh"):
    return processes.run([name, "-c", script], ".", 20)


@pytest.fixture
def call(tmp_path):
    (tmp_path / "mine.py").write_text(FUNCTIONS)

    def results(name, *seeds):
        request = {"instance": "a", "params": {}, "offered": {}, "is_timed": False}
        with closing(processes.Host(f"mine:{name}", (str(tmp_path),), ".", None)) as host:
            return [host.call(request | {"seed": seed}, 5) for seed in seeds]

    return results


def test_a_full_disk_cuts_off_no_command():
    ended = shell(FULL_DISK + "seq 100000; seq 100000 >&2; echo 7; echo done >&2; true")
    assert solver_output.last_number(ended) == solver_output.Report(7)
    assert ended.errors.endswith("100000\ndone")


def test_a_full_disk_cuts_off_no_function(call):
    for seed, ended in enumerate(call("chatty", 0, 1)):
        assert (ended.output, ended.fault, ended.errors[-6:]) == ("7.0", None, f"seed {seed}")


def test_a_call_has_only_its_own_errors(call):
    assert [ended.errors for ended in call("quiet", 1, 2)] == ["only 1", "only 2"]


def test_a_gigabyte_takes_neither_disk_nor_memory():
    script = (
        FULL_DISK + "head -c 500000000 /dev/zero; head -c 500000000 /dev/zero >&2; echo; echo 7"
    )
    program = f"""
import tracemalloc
from tuning.programs import processes
tracemalloc.start()
ended = processes.run(["sh", "-c", {script!r}], ".", 60)
print(ended.last_line, tracemalloc.get_traced_memory()[1])
"""
    cost, peak = subprocess.check_output([sys.executable, "-c", program]).split()
    assert (cost, int(peak) < 3e6) == (b"7", True)


@pytest.mark.parametrize(
    ("read", "stream", "kept"),
    [
        (solver_output.last_number, 1, processes.OUTPUT_BYTES),
        (solver_output.cost_and_time, 1, processes.OUTPUT_BYTES),
        (solver_output.cost_and_time, 2, processes.ERROR_BYTES),
    ],
)
def test_the_rest_of_a_line_is_no_number(read, stream, kept):
    report = read(shell(f"printf '13639%{kept - 2}s' '' >&{stream}"))
    assert (report.cost, "…39" in report.fault) == (None, True)


def test_output_that_a_filter_still_holds_is_waited_for():
    slow = "i=0; while ((i++ < 3000)); do :; done; cat"
    for leftover in ("", "sleep 60 &"):
        assert shell(f"echo 13639; exec > >({slow}); {leftover} echo 7", "bash").last_line == "7"


@pytest.mark.parametrize(
    "leftover", ["sleep 60", "setsid sleep 60", "(sleep 2; echo 13639)", "yes 13639 >&2"]
)
def test_a_leftover_neither_holds_up_a_run_nor_gives_its_cost(leftover):
    started = time.monotonic()
    assert shell(f"{leftover} & echo 7").last_line == "7"
    assert time.monotonic() - started < 5


def test_a_leftover_that_keeps_printing_leaves_no_cost():
    report = solver_output.last_number(shell("yes 13639 & echo 7"))
    assert (report.cost, "still printing" in report.fault) == (None, True)


def test_a_pipe_that_stays_open_leaves_no_thread_or_file(tmp_path):
    def held():
        return threading.active_count(), len(os.listdir("/proc/self/fd"))

    shell("true")
    before, pid = held(), tmp_path / "pid"
    # Without its mark and its group, it cannot be found.
    script = f"ulimit -Sx unlimited; setsid sh -c 'echo $$ > {pid}; exec sleep 60' & "
    ended = shell(script + f"until test -s {pid}; do sleep 0.01; done; echo 7", "bash")
    try:
        assert ended.last_line == "7"
        assert processes.run(["no such program"], ".", 5).fault
        wait_until(lambda: all(now <= then for now, then in zip(held(), before, strict=True)))
    finally:
        os.kill(int(pid.read_text()), 9)


def test_a_fork_does_not_hide_a_functions_end(call):
    (ended,) = call("dying", 1)
    assert (ended.timed_out, ended.fault) == (False, "it exited with status 3")


def test_a_fork_does_not_answer_for_a_function(call):
    assert [ended.output for ended in call("twofold", 1, 2)] == ["7.0", "7.0"]
