"""Which part may use which; see docs/architecture.md."""

import ast
import graphlib
import itertools
import re
import subprocess
import sys
import tomllib
from importlib import metadata

import pytest

from solvers.built_in import PACKAGES
from tests.paths import CHECKOUT

PLATFORM = ("tuning", "ray", "optuna", "mlflow")
PROBLEMS = tuple(PACKAGES.values())
SEARCHES = ("solvers.allocation", "solvers.routes")  # that several problems share
STAGES = [
    f"tuning.pipeline.{name}"
    for name in ("loading", "planning", "running", "storing", "publishing", "driver")
]
AFTER_LOADING = tuple(
    f"tuning.{name}"
    for name in ("execution", "results", "search", "sensitivity", "report", "tracking")
)
COMPILED = ("numba", "solvers.core.kernel")
CHECKS = (
    *(f"{package}.problem" for package in PROBLEMS),
    *(
        "solvers.geometry.nearest",
        "solvers.routes.check",
        "solvers.routes.depots",
        "solvers.routes.schedule",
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
    "the front is thin": (("solvers", "tuning"), ("tuning.__init__",), ("locatune",)),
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
    "an analysis needs only its runs": (
        ("tuning.sensitivity",),
        (),
        ("tuning.results", "tuning.report", "tuning.search", "tuning.execution"),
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


MODULES = {
    ".".join(path.relative_to(CHECKOUT).with_suffix("").parts): path
    for package in ("locatune", "solvers", "tuning")
    for path in (CHECKOUT / package).rglob("*.py")
}
# Beside the problems' own packages: their list, and the reader of their published solutions.
MAY_NAME_PROBLEMS = (*PROBLEMS, "solvers.built_in", "solvers.instances.route_files")
# Two of the names are English words too, and count where a text uses them as names.
WORDS = ("routing", "connection")
NAMED = re.compile(
    "|".join(
        rf"^{name}($|/)|\b(in|problem|and|or) {name}\b|\b{name} (does|takes?|and|or)\b"
        if name in WORDS
        else rf"\b{name}\b"
        for name in PACKAGES
    )
)


def is_under(name, packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


def imports_of(tree):
    """Also those inside functions."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{node.module} is a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.fixture(scope="module")
def imports():
    return {name: set(imports_of(ast.parse(path.read_bytes()))) for name, path in MODULES.items()}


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


def problems_named_in(source):
    """In its texts and imports, and as the end of a name such as `for_routing`."""
    nodes = list(ast.walk(ast.parse(source)))
    docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    packages = {package.partition(".")[2] for package in PROBLEMS}
    endings = tuple(f"_{name}" for name in packages - {"connection"})  # sockets have those too
    for node in nodes:
        if isinstance(node, ast.Constant) and id(node) not in docstrings:
            text = str(node.value)
            if NAMED.search(text) or is_under(f"solvers.{text.removeprefix('solvers.')}", PROBLEMS):
                yield text
        elif isinstance(node, ast.ImportFrom | ast.Import):
            start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (each.name for each in node.names if is_under(start + each.name, PROBLEMS))
        elif isinstance(node, ast.Attribute) and node.attr.endswith(endings):
            yield node.attr


def test_no_module_outside_a_problems_package_names_a_problem():
    found = {
        (name, text)
        for name, path in MODULES.items()
        if not is_under(name, MAY_NAME_PROBLEMS)
        for text in problems_named_in(path.read_bytes())
    }
    assert not found
    pages = (path for ending in ("js", "html") for path in CHECKOUT.glob(f"tuning/**/*.{ending}"))
    assert not [path for path in pages if NAMED.search(path.read_text("utf-8"))]


@pytest.mark.parametrize(
    "source",
    [
        "problem == 'routing'",
        "help = 'Sites that stay, in weber.'",
        "f'{x}; connection does'",
        "find('planar-lrp/som')",
        "from solvers import p_median",
        "import_module('discrete_lrp.route_length')",
        "dataset.for_routing",
    ],
)
def test_a_named_problem_is_found(source):
    assert list(problems_named_in(source))


def test_no_modules_import_each_other_in_a_circle():
    """Also through imports inside functions. Only those for annotations do not count."""

    def imported_by(path):
        tree = ast.parse(path.read_bytes())
        tree.body = [
            node
            for node in tree.body
            if not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING")
        ]
        for name in imports_of(tree):
            yield name if name in MODULES else name.rpartition(".")[0]

    graph = {name: set(imported_by(path)) for name, path in MODULES.items()}
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(MODULES)


def test_no_list_or_text_is_multiplied_by_a_condition():
    def is_sequence(node):
        is_text = isinstance(node, ast.Constant) and isinstance(node.value, str | bytes)
        return is_text or isinstance(node, ast.List | ast.Tuple | ast.JoinedStr)

    def is_condition(node):
        called = ast.unparse(node.func if isinstance(node, ast.Call) else node)
        is_negation = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
        is_named_so = re.search(r"(^|[._])(bool|is_\w+|has_\w+|any|all)$", called)
        return is_negation or is_named_so or isinstance(node, ast.Compare)

    assert not [
        f"{name}:{node.lineno}"
        for name, path in MODULES.items()
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)
        if is_sequence(node.left) and is_condition(node.right)
    ]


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
    for package in used - {"locatune", "solvers", "tuning", *sys.stdlib_module_names}:
        assert declared & set(map(str.lower, providers[package])), package


def test_loading_every_algorithm_loads_nothing_of_the_platform():
    program = "import sys, solvers.api, solvers.core.registry as r; r.all_algorithms(); "
    program += f"print({set(PLATFORM)} & {{*sys.modules}})"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
