import pytest

import solvers


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, problem="weber", **options):
        path = tmp_path / "points.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return solvers.read(
            path, problem, **({"facilities": 1} if problem == "weber" else {}) | options
        )

    return write_and_read
