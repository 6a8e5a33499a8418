"""Users' solvers that need several cores, or much memory."""

import itertools
import os
import sys
from pathlib import Path

import pytest
import ray

import tuning
from tuning.execution import machine_limits
from tuning.loading.study_file import load_study
from tuning.programs.resources import THREAD_VARIABLES, Resources, as_memory

# Writes when it began and ended, and with how many threads.
TIMED = "b=$(date +%s.%N); sleep 0.15; echo $b $(date +%s.%N) $OMP_NUM_THREADS >> spans; echo 1"
EATER = """
import os, sys, time
def eat(instance, seed, how):
    if how == "modest":
        return 1
    if how == "reserves":
        import mmap
        return len(mmap.mmap(-1, 2 * 10**9)) and 1
    held = b"x" * (400 * 10**6 if how in ("holds", "peaks") else 60 * 10**6)
    children = []
    for _ in range(3 * (how in ("shares", "together"))):
        if not (child := os.fork()):
            own = b"y" * (60 * 10**6 if how == "together" else 1)
            time.sleep(600 if how == "together" else 0.5)
            os._exit(0)
        children.append(child)
    for child in children:
        os.waitpid(child, 0)
    time.sleep(600 * (how == "holds"))
    return 1
if __name__ == "__main__":
    print(eat("", 1, sys.argv[1]))
"""


def timed(name, **resources):
    return {"name": name, "command": ["sh", "-c", TIMED], "resources": resources}


def study_of(algorithms, **keys):
    return {"instances": {"arguments": "a"}, "algorithms": algorithms, **keys}


def most_cores_at_once(folder):
    spans = [line.split() for line in (folder / "spans").read_text().splitlines()]
    steps = [(float(began), int(cores)) for began, _, cores in spans]
    steps += [(float(ended), -int(cores)) for _, ended, cores in spans]
    return len(spans), max(itertools.accumulate(change for _, change in sorted(steps)))


@pytest.mark.skipif(machine_limits.usable_cores() < 2, reason="needs two cores")
def test_twelve_runs_of_two_cores_never_overlap_on_two(start, write_study, tmp_path):
    write_study(study_of(timed("wide", cpus=2), seeds=12))
    two_cores = ["taskset", "-c", ",".join(map(str, sorted(os.sched_getaffinity(0))[:2]))]
    with start("run", "study.json", "--no-tracking", "--workers", "4", under=two_cores) as run:
        assert run.wait() == 0
    assert most_cores_at_once(tmp_path) == (12, 2)
    assert "room for 1 such runs" in (tmp_path / "said").read_text()


def test_solvers_of_several_sizes_share_a_sweep(cli, shared_ray, write_study, tmp_path):
    write_study(study_of([timed("narrow", cpus=1), timed("wide", cpus=2)], seeds=4))
    assert cli("run", "study.json", "--no-tracking").status == 0
    assert most_cores_at_once(tmp_path) == (8, 2)


def test_memory_is_reserved_too(cli, shared_ray, write_study, tmp_path):
    most_of_it = f"{0.6 * ray.cluster_resources()['memory'] / 1e6:.0f}MB"
    write_study(study_of(timed("large", memory=most_of_it), seeds=8))
    assert cli("run", "study.json", "--no-tracking").status == 0
    assert most_cores_at_once(tmp_path) == (8, 1)


def test_a_solver_is_told_its_cores(cli, shared_ray, write_study, write_files):
    every = "+".join(f"${name}" for name in THREAD_VARIABLES)
    write_files({"mine.py": "def solve(instance, seed, cpus): return cpus"})
    solvers = [
        {"command": ["sh", "-c", f"echo $(({every}+$0))", "{cpus}"]},
        {"function": "mine:solve"},
    ]
    write_study(study_of([each | {"resources": {"cpus": 2}} for each in solvers]))
    assert cli("run", "study.json", "--out", "out", "--no-tracking").status == 0
    assert sorted(tuning.load("out").objective) == [2, 2 * len(THREAD_VARIABLES) + 2]


def test_a_run_past_its_memory_fails_with_that_reason(cli, shared_ray, write_study, write_files):
    write_files({"eater.py": EATER})
    within, past = ["modest", "reserves", "shares"], ["holds", "peaks", "together"]
    solvers = [{"command": [sys.executable, "eater.py", "{how}"]}, {"function": "eater:eat"}]
    common = {"params": {"how": past + within}, "resources": {"memory": "150MB"}, "timeout": 60}
    write_study(study_of([each | common for each in solvers]))
    assert cli("run", "study.json", "--out", "out", "--no-tracking").status == 1
    for row in tuning.load("out").itertuples():
        is_past = row.configuration.partition("=")[2] in past
        assert row.status == ("failed" if is_past else "ok"), (row.configuration, row.error)
        assert not is_past or "of memory, past the 150 MB of its 'resources'" in row.error


@pytest.mark.parametrize(
    ("needs", "said"), [({"cpus": 3}, "3 cores"), ({"memory": "900TB"}, "1 core and 900,000 GB")]
)
def test_a_need_that_no_node_meets_is_refused(cli, shared_ray, write_study, needs, said):
    write_study(study_of([timed("small"), timed("large", **needs)]))
    status, _, err = cli("run", "study.json", "--no-tracking")
    assert (status, Path("spans").exists()) == (2, False)
    assert f"each run of large needs {said}, and no node has that much" in err
    assert "The most for runs is 2 cores and" in err


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        (timed("a", cpus=0), "cpus"),
        (timed("a", cpus=1.5), "cpus"),
        (timed("a", cpus=True), "cpus"),
        (timed("a", memory=8), "with its unit"),
        (timed("a", memory="8,5GB"), "with its unit"),
        (timed("a", memory="0GB"), "between 1MB"),
        (timed("a", cpu=2), "did you mean 'cpus'"),
        ({"name": "alt", "resources": {"cpus": 2}}, "'resources' needs 'command'"),
    ],
)
def test_bad_resources_are_refused(cli, write_study, write_files, entry, said):
    write_files({"a.csv": "x,y\n0,0\n1,1\n"})
    instances = {"file": "a.csv", "facilities": 1}
    write_study({"problem": "weber", "instances": instances, "algorithms": entry})
    status, _, err = cli("run", "study.json", "--dry-run")
    assert (status, said in err) == (2, True), err


def test_sizes_count_as_their_units_do():
    sizes = {"8GB": 8 * 10**9, "1.5 gb": 15 * 10**8, "8G": 2**33, "512MiB": 2**29, "2Gi": 2**31}
    assert {text: as_memory(text) for text in sizes} == sizes


def test_only_more_cores_make_runs_new():
    def identity(resources):
        solver = {"command": ["echo", "1"], "resources": resources}
        return load_study(study_of(solver)).configurations[0].identity

    assert identity(None) == identity({"cpus": 1, "memory": "1GB"}) != identity({"cpus": 2})


def test_the_share_is_the_least_of_the_machines_the_groups_and_the_jobs(tmp_path, monkeypatch):
    (step := tmp_path / "job" / "step").mkdir(parents=True)
    (step / "memory.max").write_text("max\n")
    (step.parent / "memory.max").write_text(f"{2**30}\n")
    (tmp_path / "own").write_text("0::/job/step\n")
    monkeypatch.setattr(machine_limits, "CGROUPS", tmp_path)
    monkeypatch.setattr(machine_limits, "OWN_CGROUPS", tmp_path / "own")
    assert machine_limits.own_share() == Resources(machine_limits.usable_cores(), 2**30)
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "1")
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "0")
    assert machine_limits.own_share() == Resources(1, 2**30)
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "512")
    assert machine_limits.own_share() == Resources(1, 2**29)


@pytest.mark.parametrize(
    ("own", "files", "cores"),
    [
        ("0::/box", {"box/cpu.max": "250000 100000", "cpu.max": "max 100000"}, 2),
        ("0::/box", {"cpu.max": "50000 100000"}, 1),
        ("3:cpu,cpuacct:/", {"cpu.cfs_quota_us": "300000", "cpu.cfs_period_us": "100000"}, 3),
        ("3:cpu,cpuacct:/", {"cpu.cfs_quota_us": "-1", "cpu.cfs_period_us": "100000"}, 8),
    ],
)
def test_a_containers_quota_limits_the_cores(write_files, tmp_path, monkeypatch, own, files, cores):
    controllers = own.split(":")[1]
    write_files({"own": own} | {Path(controllers, name): text for name, text in files.items()})
    monkeypatch.setattr(machine_limits, "CGROUPS", tmp_path)
    monkeypatch.setattr(machine_limits, "OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(machine_limits, "usable_cores", lambda: 8)
    assert machine_limits.own_share().cpus == cores


def test_slurms_address_needs_a_job(cli):
    status, _, err = cli("run", "demo-sweep", "--address", "slurm")
    assert (status, "this is no job" in err, list(Path().iterdir())) == (2, True, [])
