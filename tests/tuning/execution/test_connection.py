"""Joining a cluster."""

import pytest

pytestmark = pytest.mark.slow


def test_under_uv_run_the_workers_keep_the_clusters_python(start, joining, write_study, tmp_path):
    write_study({"instances": {"arguments": "a"}, "algorithms": {"command": ["echo", "1"]}})
    # Ray looks for an ancestor whose command begins with these two words.
    (tmp_path / "run").write_text('timeout 60 "$@"; exit $?')
    uv_run = ["bash", "-c", 'exec -a uv sh run "$@"', "-"]
    with start("run", "study.json", "--no-tracking", under=uv_run, **joining) as run:
        assert run.wait() == 0
