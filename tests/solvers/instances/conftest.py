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


@pytest.fixture
def read_all(tmp_path):
    """Each option that is a text of several lines, or JSON, becomes a file."""

    def write_and_read(customers, problem, **options):
        for name, value in {"customers": customers, **options}.items():
            if isinstance(value, str) and ("\n" in value or value[:1] in "{["):
                options[name] = tmp_path / f"{name}.txt"
                options[name].write_text(value)
        return solvers.read(options.pop("customers"), problem, **options)

    return write_and_read
