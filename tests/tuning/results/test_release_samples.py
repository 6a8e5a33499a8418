"""What the releases stored. Add samples of later releases beside them, and never renew one."""

import gzip
import json
import shutil
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import tuning
from tests.mlflow_runs import embedded, keys_in, runs_in
from tests.paths import SAMPLES

RUNS = {"sweep": 12, "own": 12, "finished": 44, "unfinished": 17}


@pytest.fixture(params=["0.1", "0.2"])
def release(request):
    return SAMPLES / f"release-{request.param}"


def only(version):
    return pytest.mark.parametrize("release", [version], indirect=True)


@pytest.fixture
def resume(cli, tmp_path, release):
    shutil.copytree(release, tmp_path, dirs_exist_ok=True)
    Path("sweep/mlflow.db").write_bytes(gzip.decompress(Path("sweep/mlflow.db.gz").read_bytes()))

    def run(folder, *flags):
        name = json.loads(Path(folder, "locatune.json").read_text())["name"]
        shutil.copyfile(f"{folder}/study.yaml", f"{name}.yaml")
        return cli("run", f"{name}.yaml", "--out", folder, *flags)

    return run


@pytest.mark.parametrize("folder", RUNS)
def test_a_folder_opens_whole(resume, cli, folder):
    assert len(tuning.load(folder)) == RUNS[folder]
    status, out, _ = cli("report", folder)
    assert (status, "left out" in out, "code" in out) == (0, False, False)
    assert f"{RUNS[folder]} runs" in Path(folder, "report.html").read_text()


@pytest.mark.parametrize("folder", ["sweep", "finished"])
def test_a_study_resumes_and_does_no_run_again(resume, cli, release, folder):
    before = cli("report", folder).out
    assert f"{RUNS[folder]} already stored" in resume(folder, "--keep-old-code", "--dry-run").out
    status, _, err = resume(folder, "--keep-old-code")
    assert (status, f"0 runs done and {RUNS[folder]} reused" in err) == (0, True)
    pd.testing.assert_frame_equal(tuning.load(folder), tuning.load(release / folder))
    after = cli("report", folder).out
    assert "of earlier code" in after
    # That release gave an importance even where so few runs cannot tell it from noise.
    before = before.replace("0.082208         100%", "0.082208      unclear")
    assert [
        line for line in after.splitlines() if "earlier code" not in line
    ] == before.splitlines()
    name = json.loads(Path(folder, "locatune.json").read_text())["name"]
    assert keys_in(embedded(folder), name, with_deleted=True) == sorted(tuning.load(folder).key)
    assert len(runs_in(embedded(folder), f"{name} summary")) == (3 if folder == "sweep" else 2)


def test_its_winner_stays_the_same(resume, cli):
    resume("finished", "--keep-old-code", "--no-tracking")
    assert cli("export", "finished", "--out", "new.json").status == 0
    new, old = (json.loads(Path(name).read_text()) for name in ("new.json", "export.json"))
    assert new["params"].items() >= old["params"].items()
    now, then = (each["evidence"]["validation"] for each in (new, old))
    # Versions of SciPy differ in the last digits of Student's quantiles.
    assert now == then | {"interval_pct": pytest.approx(then["interval_pct"], rel=1e-9)}


def test_an_unfinished_search_goes_on_where_it_was(resume, cli, shared_ray):
    status, _, err = resume("unfinished", "--keep-old-code", "--no-tracking")
    assert (status, "and 17 reused" in err) == (0, True)
    assert not tuning.load("unfinished").duplicated(["instance", "configuration", "seed"]).any()
    out = cli("report", "unfinished").out
    assert ("mixes versions" in out, "left out" in out, "unfinished" in out) == (True, False, False)


def test_a_users_own_solver_needs_no_flag_even_once_its_comments_change(resume, cli):
    for _ in range(2):
        err = resume("own", "--no-tracking").err
        assert ("0 runs done and 12 reused" in err, "has changed" in err) == (True, False)
        for name in ("solver.sh", "mine.py"):
            Path(name).write_text(Path(name).read_text() + "# a comment\n")
    assert "code" not in cli("report", "own").out


@only("0.2")
def test_runs_that_did_not_record_a_newer_helper_need_the_flag(resume, cli):
    out = resume("helped", "--dry-run").out
    assert ("0 already stored" in out, "its stored runs did not record" in out) == (True, True)
    assert "0 runs done and 4 reused" in resume("helped", "--keep-old-code", "--no-tracking").err


@only("0.2")
def test_runs_with_an_older_helper_stay_until_that_is_edited(resume, cli):
    part = "helped/runs/part-000001.parquet"
    rows = pq.read_table(part)
    later = pa.array([datetime.now(UTC)] * len(rows), rows["finished_at"].type)
    pq.write_table(rows.drop_columns("finished_at").append_column("finished_at", later), part)
    assert "0 runs done and 4 reused" in resume("helped", "--no-tracking").err
    Path("factors.py").write_text("FACTOR = 2  # as it was")
    assert "4 already stored" in resume("helped", "--dry-run").out
    Path("factors.py").write_text("FACTOR = 3")
    assert "0 already stored" in resume("helped", "--dry-run").out


@only("0.1")
@pytest.mark.parametrize(("folder", "runs"), [("defaults", 16), ("defaults-tuned", 22)])
def test_a_changed_shipped_default_costs_no_run_with_the_flag(resume, cli, folder, runs):
    out = resume(folder, "--dry-run").out
    assert "defaults of dvns have changed, so its stored runs with m=0.66471 " in out
    for _ in range(2):
        err = resume(folder, "--keep-old-code", "--no-tracking").err
        assert f"0 runs done and {runs} reused" in err
        assert "The study keeps those of its stored runs: m=0.66471 " in err
    assert "left out" not in cli("report", folder).out


@only("0.1")
def test_further_runs_have_the_defaults_of_the_stored_ones(resume, shared_ray):
    err = resume("defaults", "--keep-old-code", "--no-tracking", "--seeds", 3).err
    assert "8 runs done and 16 reused" in err
    rows = tuning.load("defaults").query("algorithm == 'dvns'")
    assert {json.loads(text)["m"] for text in rows.params} == {0.66471}


@only("0.1")
def test_a_value_that_the_user_has_changed_is_no_shipped_default(resume, cli):
    for folder, old, new in [
        ("defaults", "k_max: 3", "k_max: 4"),
        ("defaults-tuned", "dvns", "{name: dvns, params: {k_max: 4}}"),
    ]:
        Path(f"{folder}.yaml").write_text(Path(folder, "study.yaml").read_text().replace(old, new))
        out = cli("run", f"{folder}.yaml", "--out", folder, "--keep-old-code", "--dry-run").out
        assert f", {12 if folder == 'defaults' else 0} already stored" in out


def test_an_upgrade_is_compared_like_any_change(resume, cli, shared_ray):
    err = resume("sweep", "--no-tracking").err
    assert "The code of splice has changed, so its 8 runs are not reused" in err
    assert cli("report", "sweep", "--by-code").status == 0
    changes = pd.read_csv("sweep/report/code-changes.csv")
    assert sorted(changes.configuration) == [
        "all configurations",
        "alt",
        "splice donors=2",
        "splice donors=4",
    ]


def test_a_sweep_whose_running_code_was_edited_resumes_by_its_plan(cli, tmp_path):
    folder = shutil.copytree(SAMPLES / "planned-1", tmp_path / "folder")
    name = json.loads((folder / "plan.json").read_text())["name"]
    study = shutil.copyfile(folder / "study.yaml", tmp_path / f"{name}.yaml")
    for _ in range(2):
        assert (
            "0 runs done"
            in cli("run", study, "--out", folder, "--keep-old-code", "--no-tracking").err
        )


@pytest.mark.parametrize(
    ("instance", "solution"),
    [
        ("towns.csv", "weber.json"),
        ("towns-degrees.csv", "degrees.json"),
        ("flows.csv", "connection.json"),
        ("plants.csv", "capacitated-weber.json"),
        ("shops.vrp", "routing.json"),
        ("shops.vrp", "routing.sol"),
        ("shops.vrp", "planar-lrp.json"),
        ("depots.dat", "discrete-lrp.json"),
    ],
)
def test_a_solution_verifies(cli, release, instance, solution):
    status, out, _ = cli("verify", SAMPLES / instance, release / "solutions" / solution)
    assert (status, out.splitlines()[-1]) == (0, "feasible")


@only("0.2")
@pytest.mark.parametrize(
    ("instance", "solution"), [("towns.csv", "p-median.json"), ("shops.vrp", "mixed-fleet.json")]
)
def test_a_solution_of_a_later_kind_verifies(cli, release, instance, solution):
    test_a_solution_verifies(cli, release, instance, solution)


@pytest.mark.parametrize(
    ("name", "solve"),
    [
        ("degrees", ["towns-degrees.csv", "--problem", "weber", "--facilities", 1]),
        ("routing", ["shops.vrp", "--problem", "routing"]),
    ],
)
def test_geojson_and_csv_keep_their_form(cli, release, name, solve):
    outputs = ["--out", f"{name}.geojson", "--out", f"{name}.csv"]
    assert cli("solve", SAMPLES / solve[0], *solve[1:], "--evaluations", 200, *outputs).status == 0

    def form(folder):
        content = json.loads((folder / f"{name}.geojson").read_text())
        features = {(each["geometry"]["type"], *each["properties"]) for each in content["features"]}
        columns = list(pd.read_csv(folder / f"{name}.csv"))
        return content["locatune"]["format"], list(content["locatune"]), features, columns

    assert form(Path()) == form(release / "solutions")


def test_an_export_is_a_preset(cli, release):
    solve = ["solve", SAMPLES / "towns.csv", "--problem", "weber", "--facilities", 2]
    assert cli(*solve, "--preset", release / "export.json", "--out", "out.json").status == 0
    exported = json.loads((release / "export.json").read_text())["params"]
    assert json.loads(Path("out.json").read_text())["params"].items() >= exported.items()
