import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from tuning.tracking.dashboard import HOST, choose_port


class Postgres:
    def __init__(self, programs, folder):
        self._programs, self._folder, self.port = programs, folder, choose_port(0)
        self._user = None if os.geteuid() else "nobody"  # it refuses to run as root
        if self._user:
            shutil.chown(folder, self._user)

    @property
    def uri(self):
        return f"postgresql+psycopg2://mlflow:secret@{HOST}:{self.port}/mlflow"

    def __call__(self, program, *words):
        settings = {"PGDATA": "data", "PGHOST": self._folder, "PGPORT": str(self.port)}
        command = [self._programs / program, *words]
        subprocess.run(command, cwd=self._folder, env=settings, user=self._user, check=True)


@pytest.fixture(scope="module")
def postgres():
    found = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), shutil.which("initdb")]
    if not found[0]:
        pytest.skip("needs PostgreSQL's server")
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:  # a socket's path must be short
        postgres = Postgres(Path(found[0]).parent, folder)
        postgres("initdb", "--no-sync", "--encoding=UTF8", "--auth-host=scram-sha-256")
        postgres("pg_ctl", "start", "--log=log", f"--options=-h {HOST} -k {folder}")
        try:
            postgres("psql", "postgres", "-c", "CREATE ROLE mlflow LOGIN PASSWORD 'secret'")
            postgres("createdb", "--owner", "mlflow", "mlflow")
            yield postgres
        finally:
            postgres("pg_ctl", "stop", "--mode=immediate")
