"""The steps of docs/slurm.md, with Slurm's own commands and the shipped script."""

import json
import shutil
import subprocess

import pandas as pd
import pytest

import solvers
import tuning
from tests.cluster.slurm_cluster import NODES, PRIVACY, SETTINGS, Job, running_slurm
from tests.knapsack import BEST_VALUE, write_knapsack
from tests.mlflow_runs import embedded, runs_in
from tests.paths import CHECKOUT
from tests.waiting import wait_until

SCRIPT = CHECKOUT / "studies" / "submit.sbatch"
# In the job's first turn, the later seeds never end.
WAITING = 'while [ $0 -gt 8 ] && [ "$SLURM_JOB_ID" ] && [ -z "$SLURM_RESTART_COUNT" ]'
WAITING += "; do sleep 0.2; done; sleep 0.2; echo $0"
SWEEP = {
    "problem": "weber",
    "instances": {"file": "towns.csv", "facilities": [10, 20]},
    "algorithms": ["alt", {"command": ["sh", "-c", WAITING, "{seed}"]}],
    "budget": {"evaluations": 50},
    "seeds": 14,
}
BOWL = """
import random, time
def cost(instance, seed, x, y):
    time.sleep(0.1)
    return 1 + (x - 0.8) ** 2 + (y - 0.2) ** 2 + random.Random(f"{instance}{seed}{x}").random() / 99
"""
TUNING = {
    "instances": {"arguments": list("abcde")},
    "budget": {"evaluations": 1},
    "seeds": 3,
    "tune": {
        "algorithm": {"function": "bowl:cost", "space": {x: {"low": 0, "high": 1} for x in "xy"}},
        "runs": 120,
    },
}
# Prints the address on which the head would listen, among other things.
LOOK = """
from tuning.execution import node, slurm
[other] = slurm.other_nodes()
own = node._own_address(slurm.address_towards(other))
print(other.name, own, slurm.times()[1], slurm.is_running())
"""


@pytest.fixture(scope="module")
def running():
    with running_slurm() as cluster:
        yield cluster


@pytest.fixture
def slurm(running):
    yield running
    running.ask("scancel --partition all")
    wait_until(lambda: not running.ask("squeue --noheader"))
    try:
        wait_until(lambda: not running.leftovers(), 10)
    finally:
        print(running.leftovers())


def with_study(folder, study):
    (folder / "study.json").write_text(json.dumps(study))
    return folder


def of_command(script, **study):
    solver = {"command": ["sh", "-c", script, "{seed}"], "resources": study.pop("resources", None)}
    return {"instances": {"arguments": "a"}, "algorithms": solver, **study}


def rows_of(job):
    folder = job.folder / "locatune-out" / "study"
    return tuning.load(folder) if (folder / "runs").exists() else pd.DataFrame({"host": []})


def test_two_users_share_the_nodes_and_one_job_is_requeued(slurm, tmp_path):
    sweeper = with_study(slurm.home("sweeper"), SWEEP)
    towns = solvers.generate("clustered", "weber", customers=500, facilities=1).data.xy
    pd.DataFrame(towns, columns=["x", "y"]).to_csv(sweeper / "towns.csv")
    tuner = with_study(slurm.home("tuner", "nobody"), TUNING)
    (tuner / "bowl.py").write_text(BOWL)
    printed = subprocess.check_output(["locatune", "sbatch"], env=SETTINGS)
    (tuner / "submit.sbatch").write_bytes(printed)

    sweep = slurm.submit(sweeper, "--nodes=2", "--time=30", SCRIPT, "study.json")
    search = slurm.submit(tuner, "--nodes=2", "submit.sbatch", "study.json", "--no-tracking")
    tokens, disks = "lt*/.ray/auth_token", list(map(slurm.own_disk, NODES))
    sweep.wait_until(lambda: all(len(list(disk.glob(tokens))) == 2 for disk in disks))
    sweep.wait_until(lambda: "The job has" in sweep.log)
    files = [file for disk in disks for file in disk.glob(tokens)]
    assert {file.parents[1].stat().st_mode & 0o777 for file in files} == {0o700}
    assert len({file.read_text() for file in files}) == 2

    sweep.wait_until(lambda: set(rows_of(sweep).host) == set(NODES))
    _, minutes, seconds = map(int, sweep["RunTime"].split(":"))
    sweep.update(f"TimeLimit={minutes + 1 + (seconds > 15)}")
    sweep.wait_until(lambda: sweep["Restarts"] == "1" and sweep["JobState"] == "PENDING")
    assert 0 < (before := len(rows_of(sweep))) < 56
    sweep.update("TimeLimit=30")
    assert (sweep.status(), search.status()) == (0, 0)
    assert "nearly up, so it is requeued" in sweep.log
    assert f"{56 - before} runs done and {before} reused" in sweep.log
    assert len(runs_in(embedded(sweeper / "locatune-out" / "study"), "study")) == 56

    for job in (sweep, search):
        assert "The job has 2 cores and 2.99 GB for runs, on 2 nodes." in job.log
        assert "Sent" not in job.log
        assert set(rows_of(job).host) == set(NODES)
        local = tuning.run(job.folder / "study.json", out=tmp_path / job.number, tracking=False)
        ours, theirs = (
            rows.set_index("key").sort_index()[["status", "params", "objective", "evaluations"]]
            for rows in (tuning.load(local), rows_of(job))
        )
        pd.testing.assert_frame_equal(theirs, ours, check_exact=True)
    winners = (each / "winner.json" for each in (local, tuner / "locatune-out" / "study"))
    assert len({json.dumps(json.loads(path.read_text())["params"]) for path in winners}) == 1
    assert not list(sweeper.rglob("*.nbi"))
    assert any(list(slurm.own_disk(node).glob("locatune-0/**/*.nbi")) for node in NODES)


def test_a_solver_on_one_nodes_disk_reaches_the_other_and_has_its_cores(slurm):
    (folder := slurm.own_disk("node-1") / "ours").mkdir()
    (folder / "solver").write_text('#!/bin/sh\nsleep 0.5; echo $(($(cat "$1") * OMP_NUM_THREADS))')
    (folder / "solver").chmod(0o755)
    (folder / "case.txt").write_text("7")
    solver = {"command": ["./solver", "{instance}"], "resources": {"cpus": 2, "memory": "1GB"}}
    with_study(folder, {"instances": "case.txt", "algorithms": solver, "seeds": 24})
    asked = ["--nodes=2", "--ntasks=4", "--ntasks-per-node=2", "--mem=3G"]
    job = slurm.submit(slurm.home("shipper"), *asked, SCRIPT, "/tmp/ours/study.json")
    assert job.status() == 0
    assert "The job has 4 cores" in job.log
    assert job.log.count("Sent 3 files") == 1
    assert (set(rows_of(job).objective), set(rows_of(job).host)) == ({14}, set(NODES))


def test_a_plug_in_on_one_nodes_disk_reaches_the_other(slurm):
    write_knapsack(own := slurm.own_disk("node-1") / "own", seeds=60, seconds=0.1, name="study")
    job = slurm.submit(slurm.home("plugger"), "--nodes=2", SCRIPT, "/tmp/own/knapsack.yaml")
    assert job.status() == 0
    shutil.rmtree(own)
    assert job.log.count("Sent ") == 1
    assert (set(rows_of(job).objective), set(rows_of(job).host)) == ({BEST_VALUE}, set(NODES))


def test_a_job_keeps_to_its_share_of_a_node_and_has_the_studys_status(slurm):
    alone = "mkdir busy || exit; sleep 0.3; rmdir busy; echo $0"
    plain = with_study(slurm.home("plain"), of_command(alone, seeds=8))
    greedy = with_study(slurm.home("greedy"), of_command("echo 1", resources={"memory": "3GB"}))
    failing = with_study(slurm.home("failing"), of_command("exit 9"))
    jobs = [slurm.submit(plain, "--wrap", "locatune run study.json --no-tracking --workers 4")]
    jobs += [
        slurm.submit(each, SCRIPT, "study.json", "--no-tracking") for each in (greedy, failing)
    ]
    assert [job.status() for job in jobs] == [0, 2, 1]
    assert "needs 1 core and 3 GB, and no node has that much" in jobs[1].log


def test_a_cancelled_job_stores_no_run_that_it_cut_short(slurm):
    script = "trap 'echo -1; exit' TERM; [ $0 -gt 2 ] && touch at$0 && sleep 600; echo $0"
    folder = with_study(slurm.home("cancelled"), of_command(script, seeds=9))
    asked = ["--nodes=2", "--cpus-per-task=2"]
    job = slurm.submit(folder, *asked, SCRIPT, "study.json", "--no-tracking")
    job.wait_until(lambda: len(list(folder.glob("at*"))) == 4)
    slurm.ask("scancel", job.number)
    job.status()
    assert (job["JobState"], job["Restarts"]) == ("CANCELLED", "0")
    assert sorted(rows_of(job).objective) == [1, 2]


def test_a_job_that_ends_no_run_is_not_requeued(slurm):
    folder = with_study(slurm.home("slow"), of_command("touch begun; sleep 600"))
    job = slurm.submit(folder, "--time=1", SCRIPT, "study.json", "--no-tracking")
    assert (job.status(), job["Restarts"], (folder / "begun").exists()) == (130, "0", True)
    assert job["RunTime"] >= "00:00:44"
    assert "Give it a longer --time" in job.log


def test_a_job_that_is_cancelled_as_it_stops_stays_so(slurm):
    folder = with_study(slurm.home("late"), of_command("sleep 0.2; echo 1", seeds=9000))
    job = slurm.submit(folder, "--nodes=2", SCRIPT, "study.json", "--no-tracking")
    job.wait_until(lambda: len(rows_of(job)))
    slurm.ask("sh -c", f"scancel --batch --signal USR1 {job.number}; scancel {job.number}")
    job.status()
    wait_until(lambda: not slurm.ask("squeue --noheader"), 60)
    assert (job["JobState"], job["Restarts"], "StackTrace" in job.log) == ("CANCELLED", "0", False)


def test_under_salloc_the_login_machine_does_no_runs(slurm):
    folder = with_study(slurm.home("typed"), of_command("sleep 0.5; echo 1", seeds=12))
    command = "salloc --nodes=2 locatune run study.json --address slurm --no-tracking"
    slurm.ask(command, cwd=folder, env=SETTINGS | {"HOME": str(folder)})
    assert set(tuning.load(folder / "locatune-out" / "study").host) == set(NODES)


@pytest.mark.parametrize(
    ("name", "changes"),
    [("private", {}), ("hidden", {PRIVACY: "", "State=UP": "State=UP Hidden=YES"})],
)
def test_a_job_finds_its_way_where_its_user_may_not_see_the_nodes(slurm, name, changes):
    (folder := slurm.home(name, "nobody")).joinpath("look.py").write_text(LOOK)
    script = "! scontrol show node node-2 && python look.py"
    with slurm.configured(changes):
        job = slurm.submit(folder, "--nodes=2", "--time=30", "--wrap", script)
        assert job.status() == 0
    assert job.log.endswith(f"node-2 {NODES['node-1']} 1800 True\n")


def test_the_last_task_of_an_array_requeues_only_itself(slurm):
    folder = with_study(slurm.home("array"), of_command("sleep 0.2; echo 1", seeds=9000))
    (folder / "job").write_text(
        '#!/bin/sh\n[ "$SLURM_ARRAY_TASK_ID" = 3 ] || exec sleep 600\n'
        f"exec sh {SCRIPT} study.json --no-tracking"
    )
    array = slurm.submit(folder, "--array=1-3", "--time=30", "job").number
    cancelled, sibling, last = (Job(slurm, f"{array}_{task}", folder) for task in (1, 2, 3))
    last.wait_until(lambda: len(rows_of(last)))
    assert last["JobId"] == array
    slurm.ask("scancel", cancelled.number)
    wait_until(lambda: cancelled.has_ended)
    slurm.ask("scancel --batch --signal USR1", last.number)
    last.wait_until(lambda: last["Restarts"] == "1")
    states = [(job["JobState"], job["Restarts"]) for job in (cancelled, sibling)]
    assert states == [("CANCELLED", "0"), ("RUNNING", "0")]


def test_a_heterogeneous_job_uses_the_share_of_each_component(slurm):
    folder = with_study(slurm.home("mixed"), of_command("sleep 0.2; echo 1", seeds=9000))
    parts = "--requeue -w node-1 --mem=2G : -w node-2 --ntasks=2 --mem=1G"
    inherited = {"SLURM_ARRAY_JOB_ID": "999", "SLURM_ARRAY_TASK_ID": "1"}  # from its submitter
    job = slurm.submit(folder, *parts.split(), SCRIPT, "study.json", "--no-tracking", **inherited)
    job.wait_until(lambda: "The job has" in job.log)
    assert "The job has 3 cores and 2.02 GB for runs, on 2 nodes." in job.log
    job.wait_until(lambda: set(rows_of(job).host) == set(NODES))
    slurm.ask("scancel --batch --signal USR1", job.number)
    job.wait_until(lambda: slurm.ask("scontrol show job", job.number).count("Restarts=1") == 2)


def test_under_salloc_a_heterogeneous_job_is_a_job_too(slurm):
    program = "from tuning.execution import slurm as s; s.require_job(); print(*s.other_nodes())"
    said = slurm.ask("salloc -w node-1 : -w node-2 python -c", program)
    assert said == "Node(name='node-1', component=0) Node(name='node-2', component=1)\n"
