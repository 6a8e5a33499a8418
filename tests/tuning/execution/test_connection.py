"""Joining a cluster."""

import signal
import sys

import pytest
import ray

from tuning.execution import connection


@pytest.mark.slow
def test_under_uv_run_the_workers_keep_the_clusters_python(start, joining, write_study, tmp_path):
    write_study({"instances": {"arguments": "a"}, "algorithms": {"command": ["echo", "1"]}})
    # Ray looks for an ancestor whose command begins with these two words.
    (tmp_path / "run").write_text('timeout 60 "$@"; exit $?')
    uv_run = ["bash", "-c", 'exec -a uv sh run "$@"', "-"]
    with start("run", "study.json", "--no-tracking", under=uv_run, **joining) as run:
        assert run.wait() == 0


def test_sigterm_while_ray_is_joined_reaches_our_handler(monkeypatch):
    def init(*_, **__):
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(number))  # as Ray's does
        signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(ray, "init", init)
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            connection._init("127.0.0.1:9")
        assert signal.getsignal(signal.SIGTERM) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGTERM, before)
