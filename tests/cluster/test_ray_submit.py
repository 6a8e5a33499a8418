"""The steps of docs/clusters.md, with Ray's own commands and the shipped cluster.yaml."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest
import yaml

import solvers
import tuning
from tests.cluster.hosts import TEST_ROOT
from tests.knapsack import BEST_VALUE, write_knapsack
from tests.paths import CHECKOUT
from tests.waiting import is_listening, wait_until
from tuning.results.folder import StudyFolder

RAY = Path(sys.executable).with_name("ray")
# However unevenly the hosts start, none can finish the study before the test has cut one off.
GATE = TEST_ROOT / "gate"
GATED = f'''
import os, time
import locatune
from solvers.core.registry import find_algorithm

ALT, searches = find_algorithm("weber", "alt"), []

@locatune.algorithm("weber/gated", params=ALT.parameters.values())
def gated(data, search, params):
    """As alt, but after ten runs a worker waits for the gate."""
    if search not in searches:
        searches.append(search)
    while len(searches) > 10 and not os.path.exists("{GATE}"):
        time.sleep(0.1)
    ALT.function(data, search, params)
'''
STUDY = """
imports: [gated]
problem: weber
instances: {file: towns.csv, facilities: [20, 30]}
algorithms: gated
seeds: 100
budget: {evaluations: 300}
"""


class Laptop:
    def __init__(self, hosts):
        self.folder = hosts.home / "locatune"
        ignored = shutil.ignore_patterns(".*", "locatune-out", "__pycache__")
        shutil.copytree(CHECKOUT, self.folder, ignore=ignored)
        config = yaml.safe_load((CHECKOUT / "cluster.yaml").read_text())
        head, *workers = hosts.addresses.values()
        config["provider"] |= {"head_ip": head, "worker_ips": workers}
        config["auth"] = {"ssh_user": "root", "ssh_private_key": str(hosts.key)}
        (self.folder / "cluster.yaml").write_text(yaml.safe_dump(config))
        (self.folder / "studies" / "mine.yaml").write_text(STUDY)
        (self.folder / "studies" / "gated.py").write_text(GATED)
        towns = solvers.generate("clustered", "weber", customers=2000, facilities=1).data.xy
        pd.DataFrame(towns, columns=["x", "y"]).to_csv(self.folder / "studies" / "towns.csv")
        private = {name: str(hosts.home) for name in ("HOME", "TMPDIR", "RAY_TMPDIR")}
        self._environment = os.environ | private | {"RAY_USAGE_STATS_ENABLED": "0"}

    @contextmanager
    def started(self, command, **environment):
        with subprocess.Popen(
            [RAY, *shlex.split(command)],
            cwd=self.folder,
            env=self._environment | environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        ) as process:
            try:
                yield process
            finally:
                if process.poll() is None:
                    os.killpg(process.pid, signal.SIGKILL)

    def ray(self, command, **environment):
        with self.started(command, **environment) as process:
            output = process.communicate(timeout=240)[0]
        assert process.returncode == 0, output
        return output


@pytest.fixture(scope="module")
def laptop(hosts):
    laptop = Laptop(hosts)
    laptop.ray("up cluster.yaml --yes")
    return laptop


def test_a_study_outlives_the_laptop_and_a_worker(laptop, hosts, tmp_path):
    folder = hosts.home_of("head") / "locatune-out" / "mine"
    wait_until(
        lambda: "3 local.cluster.node" in laptop.ray("exec cluster.yaml 'ray status || true'")
    )

    def ran_on():
        return set(tuning.load(folder).host) if (folder / "runs").exists() else set()

    with laptop.started("submit cluster.yaml studies/submit.py studies/mine.yaml") as submit:
        wait_until(lambda: ran_on() == set(hosts.addresses) or submit.poll() is not None, 300)
        assert submit.poll() is None, submit.stdout.read()
    hosts.set_link("worker-2", "down")
    [log] = folder.parent.glob("mine-*.log")
    assert len(tuning.load(folder)) < 200
    wait_until(lambda: "on 2 nodes" in log.read_text(), 300)
    GATE.touch()
    wait_until(lambda: "Next:" in log.read_text(), 300)
    assert "200 runs done and 0 reused" in log.read_text()
    assert "0 runs done and 200 reused" in laptop.ray("submit cluster.yaml studies/submit.py mine")

    laptop.ray("rsync-down cluster.yaml ~/locatune-out/ locatune-out/")
    copy = laptop.folder / "locatune-out" / "mine"
    assert {each["host"] for each in StudyFolder(copy).machines} == set(hosts.addresses)
    local = tuning.run(laptop.folder / "studies" / "mine.yaml", out=tmp_path, tracking=False)
    ours, theirs = (tuning.load(each).set_index("key").sort_index() for each in (local, copy))
    same = ["status", "objective", "evaluations", "curve_objective"]
    pd.testing.assert_frame_equal(theirs[same], ours[same], check_exact=True)
    sync = [RAY.with_name("locatune"), "sync", copy]
    assert subprocess.check_output(sync, text=True) == "Copied 0 runs to MLflow.\n"
    assert "200/200" in subprocess.check_output([sync[0], "report", copy], text=True)


def test_a_plug_in_runs_on_a_node_that_does_not_have_it(laptop, hosts):
    """Only the head gets its files, as with `ray rsync-up`."""
    write_knapsack(hosts.home_of("head") / "own", seeds=40, seconds=0.1)
    assert not (hosts.home_of("worker-1") / "own").exists()
    said = laptop.ray("submit cluster.yaml studies/submit.py own/knapsack.yaml -- --no-tracking")
    assert re.search(r"Sent \d+ files \(.*\) to worker-1", said), said
    runs = tuning.load(hosts.home_of("head") / "locatune-out" / "knapsack")
    assert (set(runs.status), set(runs.objective)) == ({"ok"}, {BEST_VALUE})
    assert "worker-1" in set(runs.host)


def test_a_job_runs_through_the_dashboards_tunnel(laptop, hosts):
    job = "job submit --address http://127.0.0.1:8265 -- locatune run mine --seeds 2 --out job"
    with laptop.started("dashboard cluster.yaml"):
        wait_until(lambda: "8265" in subprocess.check_output(["ss", "-Hltn"], text=True))
        assert "4 runs done" in laptop.ray(job + " --no-tracking", RAY_AUTH_MODE="token")
        # Ray puts this folder on every process's PYTHONPATH.
        write_knapsack(own := hosts.home / "own", seeds=20, seconds=0.1)
        (own / "solvers.py").write_text("raise SystemExit('the wrong solvers')")
        with_plugin = f"job submit --address http://127.0.0.1:8265 --working-dir {own} -- locatune"
        with_plugin += " run knapsack.yaml --out /run/home/own-job --no-tracking"
        assert "20 runs done" in laptop.ray(with_plugin, RAY_AUTH_MODE="token")
    assert len(tuning.load(hosts.home_of("head") / "job")) == 4
    assert set(tuning.load(hosts.home_of("head") / "own-job").objective) == {BEST_VALUE}


def test_ray_down_stops_the_head(laptop, hosts):
    assert is_listening(hosts.addresses["head"], 6379)
    laptop.ray("down cluster.yaml --yes")
    assert not is_listening(hosts.addresses["head"], 6379)
