"""The manual's examples run, its tables are the registry's, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

import solvers
from solvers.built_in import PACKAGES
from solvers.core import registry
from tests.paths import CHECKOUT, SAMPLES
from tuning.loading.study_file import load_study

PAGES = {path.name: path for path in [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]}
PUBLIC = re.compile(r".*\.(tsp|vrp|dat)|X1.*|(CMT|coord).*|p\d\d")
LONGEST_SECONDS = 0.2
EARLIER_RELEASE = re.compile(
    r"\b(releases?|locatune|versions?)[ -]v?0\.[12]\b"
    r"|\b(earlier|older|old|previous|former|last|first|past) releases?\b"
    r"|\bthe release\b|[|`] ?release ?[|`]"
    r"|\b(467aeeb|7c7d5a3|formerly|previously)"
    r"|(?<!\bis )(?<!\bare )(?<!\bbe )\bused to\b",
    re.IGNORECASE,
)


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page].read_text("utf-8"), re.S)


def commands(page):
    lines = (line.strip() for block in examples(page, "sh") for line in block.splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("locatune ")]


def brief(words):
    if words[0] != "solve":
        return words
    return [*words, "--seconds", LONGEST_SECONDS]  # the last one counts


@pytest.fixture
def own_files(tmp_path):
    """The files that the examples take for the reader's."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(100 * rng.random((40, 2)), columns=["x", "y"]).assign(demand=3)
    table = table.assign(name=[f"Town {at}" for at in range(40)])
    roads = pd.DataFrame(rng.integers(1, 99, (40, 40)), table.name, table.name)
    roads.to_csv(tmp_path / "roads.csv")
    table[["x", "y"]][-2:].to_csv(tmp_path / "ours.csv", index=False)
    for name in ("towns.csv", "shops.csv"):
        table.to_csv(tmp_path / name, index=False)
    table[["x", "y"]][:5].assign(opening_cost=90).to_csv(tmp_path / "sites.csv", index=False)
    (tmp_path / "fleet.csv").write_text(examples("routing.md", "csv")[0])
    (tmp_path / "hours.csv").write_text(examples("working-day.md", "csv")[0])
    flows = pd.DataFrame(100 * rng.random((40, 4)), columns=["x1", "y1", "x2", "y2"])
    flows.to_csv(tmp_path / "flows.csv", index=False)


SOLVING = [
    words
    for page in PAGES
    for words in commands(page)
    if words[0] in ("solve", "verify", "list") and "tuned.json" not in words
]


@pytest.mark.parametrize("words", SOLVING, ids=" ".join)
def test_a_command_runs(cli, own_files, public_file, words):
    found = [public_file(word) if PUBLIC.fullmatch(word) else word for word in words]
    status, out, err = cli(*brief(found))
    assert (status, bool(out)) == (0, True), err


@pytest.mark.parametrize("page", PAGES)
def test_the_other_commands_have_real_flags(cli, page):
    for words in commands(page):
        assert cli(*words, "--help").status == 0, words


def test_the_sweep_runs_and_has_a_report(cli, shared_ray, tmp_path):
    study = yaml.safe_load(examples("studies.md", "yaml")[0])
    assert load_study(study).run_count == 160
    (tmp_path / "study.yaml").write_text(yaml.dump(study | {"budget": {"evaluations": 2}}))
    assert cli("run", "study.yaml", "--seeds", 1, "--no-tracking").status == 0
    assert cli("report", "locatune-out/shaking").out.count("clustered500-s2-p20") == 4


def test_the_studies_with_formulas_and_with_explore_load():
    assert load_study(yaml.safe_load(examples("studies.md", "yaml")[1])).run_count == 24
    assert load_study(yaml.safe_load(examples("parameter-studies.md", "yaml")[0])).run_count == 1000


def test_the_study_with_others_results_loads(own_files, tmp_path):
    values, theirs = examples("others-results.md", "csv")
    study = examples("others-results.md", "yaml")[0]
    for name, text in {"values.csv": values, "theirs.csv": theirs, "study.yaml": study}.items():
        (tmp_path / name).write_text(text)
    loaded = load_study(tmp_path / "study.yaml")
    assert [each.best_known for each in loaded.instances] == [3120.5, 4010.25, 2666]
    assert [run.objective for run in loaded.external[0].runs] == [4012.8, None, 4010.25]


def test_the_tuning_study_runs_and_its_export_solves(cli, shared_ray, own_files, tmp_path):
    study = yaml.safe_load(examples("tuning.md", "yaml")[0])
    assert load_study(study).run_count == 1040
    study["tune"]["runs"], study["budget"] = 24, {"evaluations": 3}
    (tmp_path / "study.yaml").write_text(yaml.dump(study))
    assert cli("run", "study.yaml", "--seeds", 1, "--no-tracking").status == 0
    export, solve = commands("tuning.md")[:2]
    assert cli(*export, "--force").status == 0
    assert "algorithm: dvns" in cli(*brief(solve)).out
    names = {}
    exec(examples("tuning.md", "python")[0], names)
    assert names["study"].trials


def test_the_tables_are_read(tmp_path):
    problems = ["weber", "routing", "capacitated-weber", "discrete-lrp", "connection", "connection"]
    options = [
        {"facilities": 1},
        {"vehicle_capacity": 4, "speed": 50},
        {},
        {"vehicle_capacity": 10},
        {"facilities": 1},
        {"facilities": 1},
    ]
    for text, problem, given in zip(examples("inputs.md", "csv"), problems, options, strict=True):
        (tmp_path / "table.csv").write_text(text)
        instance = solvers.read(tmp_path / "table.csv", problem, **given)
        assert solvers.solve(instance, evaluations=10).feasible


def test_the_schedule_is_the_one_shown(cli, own_files):
    assert cli(*brief(commands("working-day.md")[0])).out.endswith(
        examples("working-day.md", "text")[0]
    )


def test_the_estimate_is_right():
    names = {}
    exec(examples("discrete-lrp.md", "python")[0], names)
    assert names["routes"] == 4


def test_the_python_runs(shared_ray, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "manual"}
    exec("\n".join(examples("python.md", "python")), names)
    del registry._algorithms["weber"]["sampling"]
    assert list(names["runs"].status) == ["ok"] * 6


def test_the_problems_of_ones_own_are_solved(own_registry, tmp_path):
    exec("\n".join(examples("own-problem.md", "python")), {"__name__": "manual"})
    (tmp_path / "numbers.txt").write_text("60 50 45")
    solvers.algorithm("subset-sum/last")(lambda data, search, _: search.offer(95, [1, 2]))
    result = solvers.solve(solvers.read(tmp_path / "numbers.txt", "subset-sum"))
    assert (result.objective, result.feasible) == (95, True)
    solvers.algorithm("one-site/first")(lambda data, search, _: search.offer(2, 0))
    result = solvers.solve(solvers.read([[0, 0], [1, 0], [5, 0]], "one-site", radius=2))
    assert (result.solution["assignment"], result.feasible) == ([0, 0, -1], True)


def test_stored_runs_are_read(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(SAMPLES / "release-0.1/sweep", "locatune-out/demo-sweep")
    exec(examples("results.md", "python")[0], {})
    assert "objective" in capsys.readouterr().out


@pytest.mark.parametrize("problem", PACKAGES)
def test_the_table_of_parameters_is_current(problem):
    path, text = runpy.run_path(str(CHECKOUT / "docs/parameter_tables.py"))["page_of"](problem)
    assert path.read_text("utf-8") == text, "python docs/parameter_tables.py"


@pytest.mark.parametrize("page", PAGES)
def test_only_the_page_on_upgrading_mentions_an_earlier_release(page):
    text = " ".join(PAGES[page].read_text("utf-8").split())
    if page == "architecture.md":
        text = re.sub(r"release-[\d.]+/", "", text)  # the folders of samples
    mentions = [found[0] for found in EARLIER_RELEASE.finditer(text)]
    assert bool(mentions) == (page == "upgrading.md"), mentions


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", PAGES[page].read_text("utf-8")):
        target = PAGES[page].parent / file if file else PAGES[page]
        assert target.exists(), file
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            anchors = [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]
            assert anchor in anchors, f"{file}#{anchor}"
