"""The product as users get it: a wheel or a git address, in a clean environment elsewhere."""

import json
import os
import shutil
import subprocess
import sys
import venv
import zipfile
from functools import partial

import pytest

import tuning
from tests.paths import CHECKOUT
from tests.tutorials import TUTORIALS, follow

OWN_STUDY = """
problem: weber
instances: [{file: our towns.csv, facilities: 1}]
budget: {evaluations: 5}
"""
# Root ignores permissions, so it gets a read-only mount in a namespace of its own.
READ_ONLY = ["unshare", "--mount", "sh", "-c", 'mount --bind -o ro "$0" "$0" && exec "$@"']

pytestmark = pytest.mark.skipif(
    not os.environ.get("LOCATUNE_TEST_INSTALL"), reason="`make test-install` runs it"
)


def pip(python, *arguments):
    subprocess.run([python, "-m", "pip", "--quiet", *arguments], check=True)


def files_of(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    pip(sys.executable, "wheel", "--no-deps", "--wheel-dir", folder, CHECKOUT)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def environment(tmp_path_factory, wheel):
    folder = tmp_path_factory.mktemp("install") / "clean env"
    venv.create(folder, with_pip=True)
    pip(folder / "bin/python", "install", "--constraint", CHECKOUT / "constraints.txt", wheel)
    return folder


@pytest.fixture
def locatune(environment, tmp_path, tmp_path_factory):
    """Runs the command where the user has folders and modules with the names of ours."""
    project = tmp_path / "my depot project"
    (project / "studies").mkdir(parents=True)
    (project / "studies/mine.yaml").write_text(OWN_STUDY)
    (project / "studies/our towns.csv").write_text("name;lat;lon\nA;52,1;5,1\nB;52,3;4,9\n")
    for name in ("studies/__init__.py", "solvers.py", "tuning.py"):
        (project / name).write_text("raise SystemExit('the user\\'s own file was imported')")
    cache = tmp_path_factory.getbasetemp() / "the cache"
    settings = {"PATH": os.defpath, "HOME": str(tmp_path), "LOCATUNE_CACHE": str(cache)}
    can_mount = not subprocess.run([*READ_ONLY, environment, "true"], check=False).returncode
    under = [*READ_ONLY, environment] if can_mount else []

    def run(*arguments):
        command = [*under, environment / "bin/locatune", *arguments]
        return subprocess.check_output(command, cwd=project, env=settings, text=True)

    before = files_of(environment)
    subprocess.run(["chmod", "-R", "a-w", environment], check=True)
    run.project = project
    yield run
    subprocess.run(["chmod", "-R", "u+w", environment], check=True)
    assert not can_mount or files_of(environment) == before


def test_the_wheel_holds_the_packages_and_their_data_and_nothing_else(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    tracked = subprocess.check_output(["git", "ls-files"], cwd=CHECKOUT, text=True).split()
    expected = {
        name.replace("studies/", "tuning/shipped_studies/", 1)
        if name.startswith("studies/")
        else name
        for name in tracked
        if name.startswith(("locatune/", "solvers/", "tuning/", "studies/"))
    }
    assert {name for name in names if ".dist-info/" not in name} == expected


def reproduce_elsewhere(archive, environment, tmp_path_factory):
    """As another user, with no terminal, in a folder that has only the archive."""
    folder, home = (tmp_path_factory.mktemp(name) for name in ("empty folder", "other home"))
    shutil.move(archive, folder / "study.zip")
    shutil.rmtree(archive.parent)
    printed = subprocess.check_output(
        [environment / "bin/locatune", "reproduce", "study.zip", "--out", "again"],
        cwd=folder,
        env={"PATH": os.defpath, "HOME": str(home), "LOCATUNE_CACHE": str(home / "cache")},
        stdin=subprocess.DEVNULL,
        text=True,
    )
    then, now = (tuning.load(folder / name) for name in ("again/archive/results", "again"))
    assert f"Reproduced: {len(then)} runs compared" in printed
    assert now.finished_at.min() > then.finished_at.max()
    return now


@pytest.mark.parametrize("tutorial", TUTORIALS)
def test_a_new_user_can_follow_the_tutorial(environment, tutorial, tmp_path, tmp_path_factory):
    """The researcher's archive, and that of an installed problem, are reproduced without them."""
    cache = tmp_path_factory.mktemp("empty cache")
    settings = {"PATH": os.defpath, "HOME": str(tmp_path), "LOCATUNE_CACHE": str(cache)}
    assert follow(tutorial, tmp_path, environment / "bin", environment=settings)
    if tutorial == "researcher":
        runs = reproduce_elsewhere(tmp_path / "sweep.zip", environment, tmp_path_factory)
        assert list(runs.status) == ["ok"] * 100
        assert "tuned jumps" in set(runs.configuration)
    if tutorial == "problem":
        python, command = environment / "bin/python", environment / "bin/locatune"
        pip(python, "install", tmp_path)
        shutil.rmtree(tmp_path / "binpack")
        study = tmp_path / "sweep.yaml"
        study.write_text(study.read_text().replace("imports: [binpack]", ""))
        run = partial(subprocess.check_output, cwd=tmp_path, env=settings, text=True)
        try:
            assert "--capacity N" in run([command, "list", "problems"])
            run([command, "run", study, "--seeds", "1", "--out", "installed", "--no-tracking"])
        finally:
            pip(python, "uninstall", "--yes", "binpack")
        assert list(tuning.load(tmp_path / "installed").status) == ["ok"] * 30
        run([command, "pack", "installed", "--out", "installed.zip"])
        runs = reproduce_elsewhere(tmp_path / "installed.zip", environment, tmp_path_factory)
        assert list(runs.status) == ["ok"] * 30


@pytest.fixture(params=["wheel", "git"])
def installed(request, environment):
    if request.param == "git":
        pip(environment / "bin/python", "uninstall", "--yes", "locatune")
        pip(environment / "bin/python", "install", f"git+{CHECKOUT.as_uri()}")


def test_it_runs_a_shipped_study_and_the_users_files(installed, locatune):
    assert "splice" in locatune("run", "demo-sweep", "--seeds", "1")
    assert "splice" in locatune("report", "locatune-out/demo-sweep")
    assert locatune("sbatch") == (CHECKOUT / "studies/submit.sbatch").read_text()
    assert "mine" not in locatune("list", "studies")
    assert "our towns-p1" in locatune("run", "studies/mine.yaml", "--no-tracking")
    locatune(
        "solve",
        "studies/our towns.csv",
        "--problem",
        "weber",
        "--facilities",
        "2",
        "--out",
        "d.geojson",
    )
    features = json.loads((locatune.project / "d.geojson").read_text())["features"]
    assert sorted(each["geometry"]["coordinates"] for each in features[:2]) == [
        [4.9, 52.3],
        [5.1, 52.1],
    ]
