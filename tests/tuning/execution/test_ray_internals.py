"""The names outside Ray's public interface that stay, and what works without them."""

import ast
import pkgutil
import re
import subprocess
import sys

import pytest

import tuning
from tests.paths import CHECKOUT
from tuning.execution import node_types, ray_internals, room_request
from tuning.programs.resources import Resources

PRIVATE = {
    "tuning/execution/ray_internals.py": {
        "ray._private.ray_constants",
        "ray._private.state.state.get_cluster_config",
        "ray._raylet.AuthenticationTokenLoader.instance",
        "ray._raylet.Config.initialize",
        "ray.autoscaler.v2.utils.is_autoscaler_v2",
        "ray.core.generated.autoscaler_pb2.GetClusterStatusReply",
        "ray.experimental.internal_kv._internal_kv_get",
        "ray.experimental.internal_kv._internal_kv_put",
        "ray.experimental.internal_kv.internal_kv_get_gcs_client",
    },
}
# Ray's own top level, the modules that its manual describes, and its command.
PUBLIC = re.compile(
    r"ray(\.(autoscaler\.sdk|cloudpickle|exceptions|scripts\.scripts))?(\.([^\W_]\w*|__version__.*))?"
)
DOTTED = re.compile(r"ray(\.\w+)+")

STUDY = {"instances": {"arguments": "a"}, "algorithms": {"command": ["echo", "1"]}}
# Ray needs its own names, so they are hidden from us alone.
WITHOUT_NAMES = """
import sys, tuning
from tuning.execution.ray_internals import NAMES
NAMES.update({name: "ray.gone" for name in NAMES})
def run(out):
    tuning.run("study.json", out=out, tracking=False)
"""


def private_names_in(source):
    """In imports, attributes and strings, and the hidden options of Ray's functions."""
    nodes, names = list(ast.walk(ast.parse(source))), set()
    inner = {node.value for node in nodes if isinstance(node, ast.Attribute)}
    for node in nodes:
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names |= {f"{node.module}.{alias.name}" for alias in node.names}
        elif isinstance(node, ast.Attribute) and node not in inner:
            names.add(ast.unparse(node).replace("()", ""))
        elif isinstance(node, ast.Constant):
            names.add(str(node.value))
        elif isinstance(node, ast.Call):
            hidden = (each.arg for each in node.keywords if (each.arg or "").startswith("_"))
            names |= {f"{ast.unparse(node.func)}.{option}" for option in hidden}
    names = {re.sub(r"^ray\.get_runtime_context\.", "ray.", name) for name in names}
    return {name for name in names if DOTTED.fullmatch(name) and not PUBLIC.fullmatch(name)}


@pytest.mark.parametrize(
    "source",
    [
        "import ray._private.utils",
        "from ray import _raylet",
        "from ray.experimental import internal_kv",
        "ray._config.auth_mode()",
        "ray.get_runtime_context().worker.node",
        "patch('ray._private.utils.set_sigterm_handler')",
        "ray.init(_temp_dir='/tmp')",
    ],
)
def test_each_kind_of_use_is_noticed(source):
    assert private_names_in(source)


def test_no_other_private_name_is_used():
    found = {}
    for folder in ("solvers", "tuning", "locatune", "studies", "benchmarks"):
        for path in (CHECKOUT / folder).rglob("*.py"):
            source = path.read_text()
            if re.search(r"\bray\b", source) and (names := private_names_in(source)):
                found[path.relative_to(CHECKOUT).as_posix()] = names
    assert found == PRIVATE


def test_the_installed_ray_has_them_all():
    for name in ray_internals.NAMES.values():
        pkgutil.resolve_name(name)


@pytest.fixture
def without_names(monkeypatch):
    monkeypatch.setattr(ray_internals, "NAMES", dict.fromkeys(ray_internals.NAMES, "ray.gone"))


def test_without_them_the_types_of_nodes_are_unknown(shared_ray, request):
    assert node_types.node_types() == []
    request.getfixturevalue("without_names")
    assert node_types.node_types() is None


@pytest.mark.parametrize("version", ["2.53.0", "2.61.0"])
def test_without_them_the_autoscaler_is_asked_for_the_whole(without_names, monkeypatch, version):
    sent = []
    monkeypatch.setattr(room_request.ray, "__version__", version)
    monkeypatch.setattr(room_request, "request_resources", lambda bundles: sent.append(bundles))
    request = room_request.RoomRequest()
    for _ in range(3):
        request.update({Resources(2): 5})
    assert sent == [[{"CPU": 2}] * 5]


def run_without_names(folder, program):
    command = [sys.executable, "-c", WITHOUT_NAMES + program]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.mark.slow
def test_without_them_a_process_runs_two_local_studies(write_study, tmp_path):
    write_study(STUDY)
    program = "run('1'); run('2'); print(sys.modules['ray'].util.get_node_ip_address())"
    done = run_without_names(tmp_path, program)
    assert done.stdout.endswith("127.0.0.1\n"), done.stderr
    assert [list(tuning.load(tmp_path / out).status) for out in "12"] == [["ok"], ["ok"]]


@pytest.mark.slow
def test_without_them_a_study_joins_a_cluster(joining, write_study, tmp_path, monkeypatch):
    write_study(STUDY)
    for name, value in joining.items():
        monkeypatch.setenv(name, value)
    done = run_without_names(tmp_path, "run('out')")
    assert done.returncode == 0, done.stderr
    assert list(tuning.load(tmp_path / "out").status) == ["ok"]


@pytest.mark.slow
def test_without_them_an_earlier_import_of_ray_is_refused(write_study, tmp_path):
    write_study(STUDY)
    done = run_without_names(tmp_path, "import ray; run('out')")
    assert "it was imported before the study" in done.stderr
