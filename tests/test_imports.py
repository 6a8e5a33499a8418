"""Which part may use which; see docs/architecture.md."""

import ast
import itertools
import re
import subprocess
import sys
import tomllib
from importlib import metadata

import pytest

from solvers.core.problem_names import MODULES
from tests.paths import CHECKOUT

PLATFORM = ("tuning", "ray", "optuna", "mlflow")
PROBLEMS = tuple(f"solvers.{name.replace('-', '_')}" for name in MODULES)
SEARCHES = ("solvers.allocation", "solvers.routes")  # that several problems share
STAGES = [
    f"tuning.pipeline.{name}"
    for name in ("loading", "planning", "running", "storing", "publishing", "driver")
]
AFTER_LOADING = tuple(
    f"tuning.{name}" for name in ("execution", "results", "search", "report", "tracking")
)
COMPILED = ("numba", "solvers.core.kernel")
CHECKS = (
    *(f"{package}.problem" for package in PROBLEMS),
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
    "the platform knows algorithms through the registry": (("tuning",), (), PROBLEMS + SEARCHES),
    "what problems share knows none of them": (
        ("solvers.core", "solvers.geometry", "solvers.instances", "solvers.output", *SEARCHES),
        (),
        PROBLEMS,
    ),
    "no algorithm can look up a best-known value": (
        PROBLEMS + SEARCHES,
        (),
        ("solvers.instances.catalogue",),
    ),
    "a check is not compiled": (CHECKS, (), COMPILED),
    "nothing rests on the commands": (("solvers", "tuning"), ("tuning.cli",), ("tuning.cli",)),
    "Ray stays in one place": (("tuning",), ("tuning.execution",), ("ray",)),
    "MLflow stays in one place": (("tuning",), ("tuning.tracking",), ("mlflow",)),
    "the store knows nothing of what reads it": (
        ("tuning.results",),
        (),
        ("tuning.tracking", "tuning.report", "tuning.search", "tuning.execution"),
    ),
    "runs and searches know nothing of what is published": (
        ("tuning.execution", "tuning.programs", "tuning.search"),
        (),
        ("tuning.tracking", "tuning.report"),
    ),
    "a report needs only the folder": (
        ("tuning.report",),
        (),
        ("tuning.tracking", "tuning.search", "tuning.execution"),
    ),
    "only the commands and the API use the pipeline": (
        ("tuning",),
        ("tuning.pipeline", "tuning.cli", "tuning.api"),
        ("tuning.pipeline",),
    ),
    **{
        f"{stage} uses no later stage": ((stage,), (), STAGES[position + 1 :])
        for position, stage in enumerate(STAGES[:-1])
    },
    "workers write nothing": (
        ("tuning.execution.worker", "tuning.execution.actor", "tuning.programs"),
        (),
        ("tuning.results", "optuna", "pyarrow"),
    ),
    "a study file knows nothing of what follows": (
        ("tuning.study",),
        (),
        ("tuning.programs", "tuning.loading", *AFTER_LOADING),
    ),
    "a user's solver is not loaded by itself": (("tuning.programs",), (), ("tuning.loading",)),
    "loading knows nothing of what follows": (("tuning.loading",), (), AFTER_LOADING),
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
    paths = [
        path for package in ("solvers", "tuning") for path in (CHECKOUT / package).rglob("*.py")
    ]
    return {
        ".".join(path.relative_to(CHECKOUT).with_suffix("").parts): set(imports_in(path))
        for path in paths
    }


@pytest.mark.parametrize("rule", RULES)
def test_import_rule(imports, rule):
    parts, exempt, barred = RULES[rule]
    assert all(any(is_under(module, [part]) for module in imports) for part in parts)
    bound = [name for name in imports if is_under(name, parts) and not is_under(name, exempt)]
    assert not [(name, each) for name in bound for each in imports[name] if is_under(each, barred)]


def test_a_problem_imports_another_only_for_its_algorithms(imports):
    found = {
        (own.partition(".")[2], other.partition(".")[2])
        for own, other in itertools.permutations(PROBLEMS, 2)
        for name in imports
        if is_under(name, [own]) and any(is_under(each, [other]) for each in imports[name])
    }
    assert found == {
        ("connection", "weber"),
        ("planar_lrp", "routing"),
        ("discrete_lrp", "routing"),
    }


def test_the_tests_mirror_the_packages():
    for package in ("solvers", "tuning"):
        tested = {path.parent.name for path in CHECKOUT.glob(f"tests/{package}/*/test_*.py")}
        packages = {path.parent.name for path in CHECKOUT.glob(f"{package}/*/__init__.py")}
        assert tested == packages


def test_all_that_is_imported_is_declared(imports):
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    declared = {re.match(r"[\w-]+", each)[0] for each in project["dependencies"]}
    used = {name.partition(".")[0] for names in imports.values() for name in names}
    providers = metadata.packages_distributions()
    for package in used - {"solvers", "tuning", *sys.stdlib_module_names}:
        assert declared & set(map(str.lower, providers[package])), package


def test_loading_every_algorithm_loads_nothing_of_the_platform():
    program = "import sys, solvers.api, solvers.core.registry as r; r.all_algorithms(); "
    program += f"print({set(PLATFORM)} & {{*sys.modules}})"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
