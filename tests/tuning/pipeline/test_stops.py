"""A driver that is stopped, killed, or left without room on its disk."""

import os
import signal
import subprocess
from pathlib import Path

import mlflow
import pytest

import tuning
from tests.waiting import family_of, running_with, wait_for_end, wait_until
from tuning.results.folder import StudyFolder

# A run waits until the file `allowed` holds its seed or more.
SCRIPT = 'until [ "$(cat allowed)" -ge $0 ]; do sleep 0.05; done; echo $0'
STUDY = {"instances": {"arguments": "a"}, "algorithms": {"command": ["sh", "-c", SCRIPT, "{seed}"]}}
RUN = ["run", "study.json", "--out", "out"]


def stored(folder):
    return len(tuning.load(folder)) if (folder / "runs").exists() else 0


@pytest.mark.slow
def test_after_any_signal_a_resume_gives_each_run_once(start, joining, write_study, cli, tmp_path):
    write_study(STUDY | {"seeds": 200})
    out = tmp_path / "out"
    # Each stop finds MLflow at another point: not yet made, behind, or level.
    for stop, status, environment in [
        (signal.SIGINT, 130, joining),
        (signal.SIGTERM, 130, {}),
        (signal.SIGKILL, -signal.SIGKILL, {}),
    ]:
        before = stored(out)
        (tmp_path / "allowed").write_text(str(before + 60))
        with start(*RUN, **environment) as run:
            wait_until(lambda: stored(out) > before or run.poll() is not None)  # noqa: B023
            assert "another locatune is writing" in cli(*RUN).err
            family = family_of(run.pid)
            raylets = running_with("raylet/raylet", family)
            ray_homes = {each.environ()["HOME"] for each in raylets}
            assert len(ray_homes) == (environment != joining)
            run.send_signal(stop)
            assert run.wait() == status
        assert "SIGTERM received" not in (tmp_path / "said").read_text()  # Ray's crash report
        wait_for_end(family)
        wait_until(lambda: not any(map(os.path.exists, ray_homes)))  # noqa: B023
    (out / "runs" / ".part-000009.parquet.1.draft").write_text("half")
    (tmp_path / "allowed").write_text("200")
    before = stored(out)
    assert f"{200 - before} runs done and {before} reused" in cli(*RUN).err
    rows = tuning.load(out)
    assert sorted(rows.objective) == list(range(1, 201))
    client = mlflow.MlflowClient(StudyFolder(out).embedded_tracking_uri)
    runs = client.search_runs([client.get_experiment_by_name("study").experiment_id])
    assert sorted(each.data.tags["locatune.key"] for each in runs) == sorted(rows.key)
    assert {each.info.status for each in runs} == {"FINISHED"}
    assert not list(out.rglob("*.draft"))


def test_a_full_disk_is_named_and_spoils_nothing(start, joining, write_study, cli, tmp_path):
    own_mounts = ["unshare", "--map-root-user", "--mount"]
    if subprocess.run([*own_mounts, "true"]).returncode:
        pytest.skip("a small disk needs a mount namespace")
    write_study(STUDY | {"seeds": 20})
    Path("allowed").write_text("5")
    Path("out").mkdir()
    script = 'mount -t tmpfs -o size=1m none out && "$@"; status=$?; cp -r out copy; exit $status'
    with start(
        *RUN, "--no-tracking", under=[*own_mounts, "sh", "-c", script, "-"], **joining
    ) as run:
        out = Path(f"/proc/{run.pid}/root{tmp_path}/out")
        wait_until(lambda: stored(out) == 5)  # none is held back by a run that waits
        with pytest.raises(OSError, match="No space"):
            (out / "filler").write_bytes(bytes(2**20))
        Path("allowed").write_text("20")
        assert run.wait() == 1
    assert "error: out: the disk is full" in Path("said").read_text()
    assert stored(Path("copy")) == 5
    assert cli("run", "study.json", "--out", "copy", "--no-tracking").status == 0
    assert sorted(tuning.load("copy").objective) == list(range(1, 21))
