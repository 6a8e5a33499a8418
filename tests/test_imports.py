"""Which part may use which; see docs/architecture.md."""

import ast
import re
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest

from solvers.core.problem_names import MODULES

ROOT = Path(__file__).parents[1]
PLATFORM = ("tuning", "ray", "optuna", "mlflow")
PROBLEMS = tuple({".".join(each.split(".")[:2]) for names in MODULES.values() for each in names})
ROUTES = "solvers.routes"
COMPILED = ("numba", "solvers.core.kernel")
CHECKS = (
    *(f"solvers.{name.replace('-', '_')}.problem" for name in MODULES),
    *(
        "solvers.geometry.nearest",
        "solvers.routes.check",
        "solvers.routes.depots",
        "solvers.geometry.distances",
    ),
)
# These modules, but for those, import none of these.
RULES = {
    "solvers know nothing of the platform": (("solvers",), (), PLATFORM),
    "the platform knows algorithms through the registry": (("tuning",), (), (*PROBLEMS, ROUTES)),
    "what problems share knows none of them": (
        ("solvers.core", "solvers.geometry", "solvers.instances", "solvers.output", ROUTES),
        (),
        PROBLEMS,
    ),
    "no algorithm can look up a best-known value": (
        (*PROBLEMS, ROUTES),
        (),
        ("solvers.instances.catalogue",),
    ),
    "a check is not compiled": (CHECKS, (), COMPILED),
    "nothing rests on the commands": (("solvers", "tuning"), ("tuning.cli",), ("tuning.cli",)),
    "Ray stays in one place": (("tuning",), ("tuning.execution",), ("ray",)),
    "MLflow stays in one place": (("tuning",), ("tuning.results",), ("mlflow",)),
    "workers write nothing": (
        ("tuning.execution.worker", "tuning.execution.actor", "tuning.programs"),
        (),
        ("tuning.results", "optuna", "pyarrow"),
    ),
    "a study file knows nothing of what follows": (
        ("tuning.study",),
        (),
        ("tuning.execution", "tuning.results", "tuning.search", "tuning.report"),
    ),
}


def is_under(name, packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


def imports_in(path):
    """Also those inside functions."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.fixture(scope="module")
def imports():
    paths = [path for package in ("solvers", "tuning") for path in (ROOT / package).rglob("*.py")]
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): set(imports_in(path))
        for path in paths
    }


@pytest.mark.parametrize("rule", RULES)
def test_import_rule(imports, rule):
    parts, exempt, barred = RULES[rule]
    assert all(any(is_under(module, [part]) for module in imports) for part in parts)
    bound = [name for name in imports if is_under(name, parts) and not is_under(name, exempt)]
    assert not [(name, each) for name in bound for each in imports[name] if is_under(each, barred)]


def test_all_that_is_imported_is_declared(imports):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = {re.match(r"[\w-]+", each)[0] for each in project["dependencies"]}
    used = {name.partition(".")[0] for names in imports.values() for name in names}
    providers = metadata.packages_distributions()
    for package in used - {"solvers", "tuning", *sys.stdlib_module_names}:
        assert declared & set(map(str.lower, providers[package])), package


def test_loading_every_algorithm_loads_nothing_of_the_platform():
    program = "import sys, solvers.api, solvers.core.registry as r; r.all_algorithms(); "
    program += f"print({set(PLATFORM)} & {{*sys.modules}})"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
