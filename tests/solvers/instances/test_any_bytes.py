"""Whatever a reader is given, it returns sound data or raises our own error."""

import gzip
import io
import zipfile
from contextlib import nullcontext, suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solvers
from solvers import InputError
from solvers.instances.route_files import parse_routes
from solvers.instances.sources import from_file
from solvers.output.solution_file import read_solution
from tests.conftest import PUBLIC_INSTANCES
from tuning.loading.study_file import load_study

FRAME = pd.DataFrame({"name": ["a", "b"], "x": [1.5, 2], "y": [3, 4], "demand": [1, 2]})
_workbook = io.BytesIO()
FRAME.to_excel(_workbook, index=False)
WORKBOOK = _workbook.getvalue()
SAMPLES = {
    "csv": FRAME.to_csv(index=False).encode(),
    "utf-16": FRAME.to_csv(sep=";", decimal=",").encode("utf-16"),
    "gzip": gzip.compress(FRAME.to_csv().encode(), mtime=0),
    "degrees": b"type,lat,lon,demand,opening_cost\ndepot,52.1,4.5,,9\nshop,52.3,4.9,2,\n",
    "capacities": b"x,y,demand,cost1\n0,0,4,1\n1,5,3,2\n\nfacility,capacity\nA,9\n",
    "flows": b"id,x,y\na,0,0\nb,1,5\n\nfrom,to,flow\na,b,3\n",
    "xlsx": WORKBOOK,
    "parquet": FRAME.to_parquet(),
    "geojson": b'{"type":"FeatureCollection","features":[{"geometry":{"type":"Point",'
    b'"coordinates":[4,52]},"properties":{"pop":2}}]}',
    "suspects": b"name,lat,lon,pop\nhub,52,4,0\nb,53,5,2\nc,54,6,1\nEast total,1,0,3\nSum,,,3\n",
    "tour": b"NAME: a\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n",
    "vrplib": b"NAME: a\nDIMENSION: 2\nCAPACITY: 5\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n"
    b"DEMAND_SECTION\n1 0\n2 1\nDEPOT_SECTION\n1\n-1\nEOF\n",
    "matrix": b"DIMENSION: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_SECTION\n0 1\n1 0\n",
    "vrpnc": b"2 9 999999 0\n0 0\n1 1 3\n2 2 4\n",
    "cordeau": b"2 1 2 1\n0 9\n1 1 1 0 3\n2 2 2 0 4\n3 0 0\n",
    "prodhon": b"1\n1\n0 0\n3 4\n9\n9\n2\n50\n10\n1\n",
    "schneider": b'{"customers": [{"x": 3, "y": 4, "demand": 2}], "vehicle_capacity": 9, "depots": '
    b'[{"x": 0, "y": 0, "capacity": 9, "costs": 50}], "vehicle_costs": 10}',
}
OPTIONS = {
    "weber": {"facilities": 1},
    "connection": {"facilities": 1},
    "capacitated-weber": {"facilities": 1},
    "routing": {"vehicle_capacity": 9},
    "planar-lrp": {"vehicle_capacity": 9},
    "discrete-lrp": {"vehicle_capacity": 9, "opening_cost": 1},
}
WORDS = [b"\n", b",", b";", b'"', b" ", b"-", b"0", b"1e999", b"9" * 5000, b"nan", b"\xc2\xb2"]
WORDS += [b"[", b"{", b": ", b"*a", b"&a ", b"!!bool ", b"null", b"x", b"depot", b"\xd9\xa3"]
NOISE = st.binary(max_size=4) | st.sampled_from(WORDS)
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), NOISE), min_size=1, max_size=3)


def damaged(content, edits):
    for share, cut, noise in edits:
        at = int(share * len(content))
        content = content[:at] + noise + content[at + cut :]
    return content


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("any") / "file"


def read_as_every_problem(path):
    with suppress(InputError):
        from_file(path)
        for problem, options in OPTIONS.items():
            with suppress(InputError):
                data = solvers.read(path, problem, **options).data
                assert len(data.xy)
                assert getattr(data, "matrix", None) is not None or np.isfinite(data.xy).all()


@pytest.mark.parametrize("sample", SAMPLES)
@given(edits=EDITS)
def test_a_damaged_instance(path, sample, edits):
    path.write_bytes(damaged(SAMPLES[sample], edits))
    read_as_every_problem(path)


@given(edits=EDITS)
def test_a_workbook_with_a_damaged_sheet(path, edits):
    with zipfile.ZipFile(io.BytesIO(WORKBOOK)) as whole, zipfile.ZipFile(path, "w") as archive:
        for name in whole.namelist():
            archive.writestr(name, damaged(whole.read(name), edits if "sheet1" in name else []))
    read_as_every_problem(path)


@settings(max_examples=200)
@given(st.lists(NOISE).map(b"".join))
def test_noise(path, content):
    path.write_bytes(content)
    read_as_every_problem(path)
    for reader in (read_solution, load_study):
        with pytest.raises(InputError):
            reader(path)


@given(st.sampled_from([b"Route #1: 1 2\nCost 5\n", b"9.5\n1 1 9.5 3 0 1 2 0\n"]), EDITS)
def test_a_damaged_solution(content, edits):
    with suppress(InputError):
        assert parse_routes(damaged(content, edits).decode(errors="replace"), "file").routes


STUDIES = [
    b"problem: weber\ninstances:\n  - {generate: uniform, customers: 9, facilities: [2, 3]}\n"
    b"seeds: 2\nbudget: {seconds: 1e-3}\nalgorithms: [ga, {name: dvns, params: {m: [0.1]}}]\n",
    b"problem: routing\ninstances: [{generate: uniform, customers: 9, fleet: [3]}]\nbudget:\n"
    b"  evaluations: 5\ntune: {algorithm: savings-ants, params: {rho: [0.5, 0.9]}, runs: 9}\n",
]


@settings(max_examples=300)
@given(st.sampled_from(STUDIES), EDITS)
def test_a_damaged_study(path, content, edits):
    path.write_bytes(damaged(content, edits))
    with suppress(InputError):
        assert load_study(path).run_count > 0


def test_every_public_instance_is_read(public_file):
    public_file("p654.tsp")
    problems = {".tsp": "weber", ".csv": "weber", ".dat": "discrete-lrp", ".json": "discrete-lrp"}
    problems |= dict.fromkeys([".vrp", ".txt", ""], "routing")
    sets = ("cordeau", "cvrp", "lrp", "pmed", "tsplib", "weber")
    tables_of_values = ("bks", "pmedopt.txt")
    paths = [path for path in PUBLIC_INSTANCES.glob("*/**/*") if path.is_file()]
    paths = [path for path in paths if path.suffix in problems]
    assert paths
    for path in paths:
        parts = path.relative_to(PUBLIC_INSTANCES).parts
        is_ours = parts[0] in sets and set(parts).isdisjoint(tables_of_values)
        problem = "p-median" if path.parent.name == "pmed" else problems[path.suffix]
        options = OPTIONS[problem] if problem == "weber" else {}
        # The files of other problems may be refused, but only with a message.
        with nullcontext() if is_ours else suppress(InputError):
            assert len(solvers.read(path, problem, **options).data.xy) > 1
