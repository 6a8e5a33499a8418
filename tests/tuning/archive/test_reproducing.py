"""Studies of every kind, from their run to their reproduction without the originals."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import tuning
from solvers.instances.public_sets import public_sets
from tests.paths import SAMPLES
from tuning.hardware import this_machine

LOCATUNE = Path(sys.executable).with_name("locatune")
TOWNS = "x,y\n" + "".join(f"{at * 37 % 101},{at * at % 53}\n" for at in range(30))
PLUGIN = """
import locatune
from helpers.picking import pick

@locatune.algorithm("weber/guess", params=[locatune.Integer("tries", 2, low=1, high=9)])
def guess(data, search, params):
    for _ in search.rounds(params["tries"]):
        search.offer(*pick(data, search.rng, params["tries"]))
"""
PICKING = """
import numpy as np

def pick(data, rng, tries):
    sites = rng.choice(data.xy, data.facilities, replace=False) + tries
    return data.weights @ np.linalg.norm(data.xy[:, None] - sites, axis=2).min(axis=1), sites
"""
FUNCTION = """
from pathlib import Path

def solve(instance, seed, rate):
    offset = float((Path(__file__).parent / "tables" / "offset.txt").read_text())
    return len(Path(instance).read_text()) + seed % 7 + (rate - 0.3) ** 2 + offset
"""
# Its cost is read from a file that is in no archive.
OUTSIDE = "#!/bin/sh\necho $(( $(cat '{}/level') + $1 % 3 ))\n"
ARGUMENTS = {"instances": [{"arguments": ["a", "b"]}], "seeds": 3}


def reproduced(cli, *flags, out="again"):
    status, printed, said = cli("reproduce", "study.zip", "--out", out, *flags)
    assert status == 0, printed + said
    assert said.startswith("This runs the code in study.zip")
    return printed


def test_own_code_presets_and_files_from_everywhere_agree_exactly(
    cli, packed, members, write_files, tmp_path, monkeypatch
):
    export = {"algorithm": "weber/guess", "params": {"tries": 5}}
    study = {
        "imports": ["plugin"],
        "problem": "weber",
        "instances": [
            {"file": ["../cases/*.csv", "found.csv"], "facilities": 2},
            {"file": f"{tmp_path}/far away/*.csv", "facilities": 2, "existing": "../ours.csv"},
        ],
        "budget": {"evaluations": 3},
        "best_known": "../best.csv",
        "external": f"{tmp_path}/far away/rival.txt",
        "algorithms": ["guess", {"name": "guess", "preset": "presets/five.json"}],
    }
    write_files(
        {
            "project/work/study.yaml": json.dumps(study),
            "project/work/plugin.py": PLUGIN,
            "project/work/helpers/picking.py": PICKING,
            "project/work/presets/five.json": json.dumps(export),
            "project/work/notes.txt": "not part of the study",
            "project/cases/a.csv": TOWNS,
            "project/ours.csv": "x,y\n5,5\n",
            "project/defaults/weber/guess.json": json.dumps(export | {"params": {"tries": 7}}),
            "project/best.csv": "instance,best\na.csv,500\n",
            "far away/rival.txt": "instance,seed,objective\na.csv,1,600\n",
            "store/deep/found.csv": TOWNS + "1,1\n",
            "far away/b.csv": TOWNS + "2,2\n",
        }
    )
    with monkeypatch.context() as installed:
        installed.setenv("LOCATUNE_DEFAULTS", str(tmp_path / "project/defaults"))
        flags = "--data", "store", "--seeds", 2
        listed = packed("project/work/study.yaml", *flags, remove=("project", "store", "far away"))
    for name in ("plugin.py", "picking.py", "five.json", "defaults/weber/guess.json", "ours.csv"):
        assert name in listed
    assert this_machine()["processor"] in listed
    assert not any("notes.txt" in name for name in members())
    assert {"README.md", "results/report.html", "results/report/ranking.tex"} <= members().keys()
    assert b"locatune reproduce study.zip --out" in members()["README.md"]

    assert "12 runs compared, of which 12 agree exactly" in (printed := reproduced(cli))
    assert "The versions are the same.\nThe hardware is the same.\nOthers' runs are" in printed
    assert "rival" in Path("again/plan.json").read_text()
    then, now = tuning.load("moved"), tuning.load("again")
    assert set(now.key) == set(then.key)
    assert now.best_known.max() == 500
    assert now.finished_at.min() > then.finished_at.max()
    assert {json.loads(each)["tries"] for each in now.params} == {5, 7}

    assert "0 runs done and 12 reused, in moved" in cli("run", "moved", "--no-tracking").err
    assert "12 runs done" in cli("run", "moved/study.yaml", "--out", "new", "--no-tracking").err
    assert "sample of the 12 runs" in reproduced(cli, "--sample", 3, out="few")
    assert tuning.load("few").configuration.value_counts().tolist() == [2, 1]


@pytest.mark.slow
def test_programs_keep_their_files_and_may_be_started(cli, packed, write_files, tmp_path):
    project = tmp_path / "project"
    space = {"space": {"rate": {"low": 0, "high": 1}}}
    whole = [sys.executable, f"{project}/bin/main.py", f"--table={project}/table.txt"]
    study = {
        "instances": [{"file": "cases/*"}, {"arguments": f"{project}/extra.txt 4"}],
        "algorithms": [
            {"command": ["./outer.sh", "{seed}"], "files": ["lib/*.dat"]},
            {"command": whole},
            {"command": ["sh", "-c", f"{project}/bin/inner 3"], "name": "shell"},
            {"function": "f:solve", **space},
        ],
    }
    write_files(
        {
            "project/study.yaml": json.dumps(study),
            "project/outer.sh": '#!/bin/sh\n"$(dirname "$0")/bin/inner" $(cat lib/*.dat)\n',
            "project/bin/inner": "#!/bin/sh\necho $1\n",
            "project/bin/main.py": "import sys, sibling\nprint(open(sys.argv[1][8:]).read())",
            "project/bin/sibling.py": "",
            "project/lib/k.dat": "17",
            "project/table.txt": "23",
            "project/f.py": FUNCTION.replace("Path(instance)", "Path(instance.removesuffix(' 4'))"),
            "project/tables/offset.txt": "100",
            "project/cases/a": "abc",
            "project/extra.txt": "defg",
        }
    )
    assert "needs these programs to be installed: python" in packed("project/study.yaml")
    assert "8 agree exactly" in reproduced(cli, out="new place")
    assert set(tuning.load("new place").status) == {"ok"}
    assert "0 runs done and 8 reused" in cli("run", "moved", "--no-tracking").err


@pytest.mark.parametrize(
    ("budget", "level", "status", "verdict"),
    [
        ({"evaluations": 1}, 1001, 1, "differs in 6"),
        pytest.param({"seconds": 1}, 1003, 0, "within noise", marks=pytest.mark.slow),
        pytest.param({"seconds": 1}, 1100, 1, "differs beyond noise", marks=pytest.mark.slow),
    ],
)
def test_a_disagreement_is_told_from_noise(
    cli, packed, write_files, tmp_path, budget, level, status, verdict
):
    solver = {"command": ["./solver", "{seed}"]}
    write_files(
        {
            "project/study.yaml": json.dumps(ARGUMENTS | {"budget": budget, "algorithms": solver}),
            "project/solver": OUTSIDE.format(tmp_path),
            "level": "1000",
        }
    )
    packed("project/study.yaml")
    (tmp_path / "level").write_text(str(level))
    ended = cli("reproduce", "study.zip", "--out", "again")
    assert (ended.status, verdict in ended.out) == (status, True), ended
    assert ("Not reproduced" in ended.out) == bool(status)
    table = pd.read_csv(tmp_path / "again/reproduction.csv")
    assert (table.objective_again - table.objective).tolist() == [level - 1000] * 6


def test_no_credential_is_packed(cli, packed, members, write_files, monkeypatch, tmp_path):
    monkeypatch.setenv("SOLVER_API_KEY", "hunter2-variable")
    address = "postgresql://ann:hunter2@db.example/runs"
    failing = (
        f"#!/bin/sh\n# {address}\necho {address} hunter2-variable >&2\n[ $1 != 2 ] && echo 1\n"
    )
    private = [".env", ".netrc", ".git/config", "keys/id_rsa", "keys/server.pem", "mlflow.db"]
    solver = {"command": ["./solver", "{seed}", address], "files": [*private, "plain", "db.yaml"]}
    write_files(
        {
            "project/study.yaml": json.dumps(
                ARGUMENTS | {"description": address, "algorithms": solver}
            ),
            "project/solver": failing,
            "project/plain": "-----BEGIN OPENSSH PRIVATE KEY-----\nhunter2\n",
            "project/db.yaml": "user: ann\npassword: hunter2\n",
            **{f"project/{name}": "hunter2" for name in private},
        }
    )
    listed = packed("project/study.yaml")
    [line] = [line for line in listed.splitlines() if "may hold credentials" in line]
    assert all(name in line for name in [*private, "plain"])
    assert "REDACTED stands for passwords or tokens in files/" in listed
    assert not [name for name, content in members().items() if b"hunter2" in content]
    assert not any(path.read_text() == "hunter2" for path in tmp_path.glob("moved/sources/*"))
    assert "6 agree exactly" in reproduced(cli)
    errors = tuning.load("again/archive/results").error.dropna()
    assert all("ann:REDACTED@db.example/runs REDACTED" in error for error in errors)
    assert len(errors) == 2


@pytest.mark.slow
def test_a_public_instance_goes_by_its_hash(cli, packed, members, write_files, public_file):
    study = "problem: weber\ninstances: {file: p654.tsp, facilities: 2}\nbudget: {evaluations: 1}"
    write_files({"project/study.yaml": study + "\nalgorithms: [alt]", "wrong/p654.tsp": "other"})
    data = public_file("p654.tsp").parent
    assert "public set tsplib: p654.tsp" in packed("project/study.yaml", "--data", data)
    [sha256] = [each.sha256 for each in public_sets()["tsplib"].files if each.name == "p654.tsp"]
    assert sha256.encode() in members()["README.md"]
    assert not any(name.endswith(".tsp") for name in members())
    status, _, said = cli("reproduce", "study.zip", "--out", "again", "--data", "wrong")
    assert (status, os.path.exists("again")) == (2, False)
    assert "has another hash. Get it with `locatune fetch tsplib`" in said
    assert "1 agree exactly" in reproduced(cli, "--data", data)


def test_an_archive_of_format_1_is_reproduced(cli, shared_ray):
    """The sample lacks the report's page, which has a megabyte of plotly.js."""
    shutil.copy(SAMPLES / "archive-1.zip", "study.zip")
    assert "4 agree exactly" in reproduced(cli)


@pytest.mark.parametrize("release", ["0.1", "0.2"])
def test_a_folder_without_sources_is_packed_if_it_needs_none(cli, release):
    status, listed, _ = cli("pack", SAMPLES / f"release-{release}/sweep", "--out", "study.zip")
    assert (status, "hardware: not recorded" in listed) == (0, True)
    status, _, said = cli("pack", SAMPLES / f"release-{release}/own", "--out", "own.zip")
    assert (status, os.path.exists("own.zip")) == (2, False)
    assert "has not stored its study's code" in said
    assert "--keep-old-code" in said


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sweep", "finished"])
def test_an_archive_of_other_code_says_so(cli, shared_ray, name):
    assert cli("pack", SAMPLES / f"release-0.2/{name}", "--out", "study.zip").status == 0
    printed = cli("reproduce", "study.zip", "--out", "again", "--sample", 6).out
    assert "The versions differ: locatune is" in printed
    assert "The hardware was not recorded" in printed
    assert "splice, or what it rests on, has another version here" in printed
    assert len(pd.read_csv("again/reproduction.csv")) == 6


@pytest.mark.slow
def test_the_remedy_for_a_folder_without_sources_works(cli, shared_ray):
    shutil.copytree(SAMPLES / "release-0.2", "old")
    shutil.copy("old/own/study.yaml", "old/own.yaml")
    cli("run", "old/own.yaml", "--out", "old/own", "--keep-old-code", "--no-tracking")
    assert cli("pack", "old/own", "--out", "study.zip").status == 0
    assert "12 agree exactly" in reproduced(cli)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["explore", "tune"])
def test_searches_and_explorations_are_done_again(cli, packed, write_files, kind):
    solver = {"function": "f:solve", "space": {"rate": {"low": 0, "high": 1}}}
    study = {"instances": "cases/*", kind: {"algorithm": solver, "runs": 30}}
    study["budget"] = {"evaluations": 1}
    files = {f"project/cases/{at}": "x" * at for at in range(1, 7)}
    files |= {"project/f.py": FUNCTION, "project/tables/offset.txt": "1"}
    write_files(files | {"project/study.yaml": json.dumps(study)})
    if kind == "tune":
        cli("run", "project/study.yaml", "--out", "project/before", "--no-tracking")
        study[kind] |= {"start_from": "before", "seed": 2, "sampler": "mine:Sampler"}
        sampler = "from optuna.samplers import RandomSampler as Sampler"
        write_files({"project/study.yaml": json.dumps(study), "project/mine.py": sampler})
    packed("project/study.yaml")
    printed = reproduced(cli)
    assert f"{len(tuning.load('moved'))} agree exactly" in printed
    assert ("The search has found the same winner" in printed) == (kind == "tune")
    assert "5 agree exactly" in reproduced(cli, "--sample", 5, out="few")


@pytest.mark.slow
@pytest.mark.parametrize("tuner", ["irace", "smac", "irace with capping"])
def test_a_scenario_is_reproduced_elsewhere(cli, packed, members, write_files, tuner):
    files = {f"project/Instances/{at}": str(at) for at in range(1, 4)}
    if tuner == "smac":
        line = "Result for SMAC: SAT, 0.1, 0, $(( $(cat $1) + $7 )), $5"
        settings = "algo = ./wrapper.sh\nparamfile = params.pcs\nrun_obj = quality\n"
        files |= {
            "project/scenario.txt": settings + "instance_file = list\nruncount_limit = 20\n",
            "project/list": "Instances/1\nInstances/2\nInstances/3\n",
            "project/params.pcs": "x [1, 50] [25]i\n",
            "project/wrapper.sh": f'#!/bin/sh\necho "{line}"\n',
        }
    else:
        budget = "maxExperiments = 20" if tuner == "irace" else "maxTime = 40\nboundMax = 2"
        timed = "[ $7 -gt 25 ] && echo 1.5 1.5 || echo 0.$7 0.$7"
        files |= {
            "project/scenario.txt": f'{budget}\ntargetRunner = "./target-runner"\n',
            "project/parameters.txt": 'x "--x " i (1, 50)\n',
            "project/target-runner": "#!/bin/sh\n"
            + ("echo $(( $(cat $4) + $6 ))\n" if tuner == "irace" else timed),
        }
    write_files(files)
    packed("project/scenario.txt")
    assert any(name.endswith("/scenario.txt") for name in members())
    assert "Reproduced: " in reproduced(cli)
    assert "failed" not in set(tuning.load("again").status)


def in_new_process(*words, **where):
    ended = subprocess.run(words, capture_output=True, text=True, stdin=subprocess.DEVNULL, **where)
    assert not ended.returncode, ended.stdout + ended.stderr
    return ended.stdout


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["script", "--import", "PYTHONPATH"])
def test_code_that_the_study_does_not_name_is_reproduced(write_files, tmp_path, origin):
    instance = {"generate": "uniform", "customers": 20, "facilities": 2}
    study = {"problem": "weber", "instances": [instance], "budget": {"evaluations": 2}}
    study |= {"algorithms": ["guess"], "seeds": 2}
    helpers = "library" if origin == "PYTHONPATH" else "project"
    write_files({f"{helpers}/helpers/picking.py": PICKING, "project/plugin.py": PLUGIN})
    write_files({"project/studies/study.yaml": json.dumps(study)})
    path = os.pathsep.join([str(tmp_path / "library"), os.environ.get("PYTHONPATH", "")])
    where = {"cwd": tmp_path / "project", "env": os.environ | {"PYTHONPATH": path.rstrip(":")}}
    if origin == "script":
        call = f"study = {study}\nlocatune.run(study, out='../first', tracking=False)\n"
        cost = "study['instances'][0]['cost'] = lambda at, to: abs(at - to.xy).sum(axis=1)\n"
        cost += (
            "locatune.run(study | {'algorithms': ['multistart']}, out='../cost', tracking=False)"
        )
        write_files({"project/main.py": PLUGIN + call + cost})
        in_new_process(sys.executable, "main.py", **where)
    else:
        flags = "--import", "plugin", "--out", "../first", "--no-tracking"
        in_new_process(LOCATUNE, "run", "studies/study.yaml", *flags, **where)
    for name in {"project", helpers}:
        shutil.rmtree(tmp_path / name)
    write_files({"plugin.py": "raise SystemExit('not the code of the study')"})
    for folder in ["first", "cost"] if origin == "script" else ["first"]:
        in_new_process(LOCATUNE, "pack", folder, "--out", "study.zip", cwd=tmp_path)
        flags = "--out", f"{folder} again"
        printed = in_new_process(LOCATUNE, "reproduce", "study.zip", *flags, cwd=tmp_path)
        assert "2 agree exactly" in printed
