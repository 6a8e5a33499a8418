"""A study file as text: its limits, what loading it may do, and its schema."""

import json
import re
from pathlib import Path

import jsonschema
import pytest

from solvers import InputError
from solvers.core.inputs import READING
from tests.paths import CHECKOUT
from tuning.loading.study_file import load_study
from tuning.study import schema
from tuning.study.document import Document
from tuning.study.json_schema import study_schema
from tuning.study.shipped import shipped_studies

STUDY = "problem: weber\ninstances: [{generate: uniform, customers: 9, facilities: 2}]\n"
LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))
FAULTS = {
    "study.yaml:19: not valid YAML: this expands to more than the limit of 1,000,000": LAUGHS,
    "study.yaml:1: not valid YAML: an alias refers to itself": "a: &a [*a]",
    "study.yaml:2: not valid YAML: more than 50 levels of nesting": "".join(
        f"k{at}: &k{at} {'[' * 30}{f'*k{at - 1}' * bool(at)}{']' * 30}\n" for at in range(60)
    ),
    "study.yaml:1: not valid YAML: more than 50 levels": "[" * 100_000,
    "larger than the limit of 2 MB": "#" * 2_000_001,
    "study.yaml:3: not valid YAML: a study holds only plain values": STUDY
    + "name: !!python/object/apply:os.mkdir [made]",
    "study.yaml:4: not valid YAML: the key 'seeds' is given twice": STUDY + "seeds: 1\nseeds: 2",
    "indent with spaces, not tabs": STUDY + "budget:\n\tseconds: 1",
    "study.yaml:3: not valid YAML: special characters": STUDY + "name: \x07",
    "(it began on line 3)": STUDY + "algorithms: [ga,\nseeds: 2\nname: a",
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write_and_load(text, encoding="utf-8"):
        Path("study.yaml").write_text(text, encoding)
        return load_study("study.yaml")

    return write_and_load


@pytest.mark.parametrize("message", FAULTS)
def test_faults_are_named_with_their_line(load, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(FAULTS[message])
    assert not Path("made").exists()


def test_what_a_hand_types(load):
    text = STUDY + "budget:\r\n\xa0\xa0seconds: 1e-3\r\nalgorithms: [&a {name: ga}, {<<: *a}]\r\n"
    study = load(text, "utf-16")
    assert (study.budget.seconds, study.run_count) == (0.001, 1)


def test_loading_runs_no_code_and_running_does(load, cli):
    Path("mine").mkdir()
    Path("mine/__init__.py").write_text("open('imported', 'w')")
    Path("mine/part.py").write_text("raise ImportError('no licence')")
    load("instances: [{arguments: a}]\nalgorithms: [{function: 'mine.part:solve'}]")
    assert cli("run", "study.yaml", "--dry-run").status == 0
    assert not Path("imported").exists()
    status, _, err = cli("run", "study.yaml")
    assert (status, "no licence" in err, Path("imported").exists()) == (2, True, True)


def test_the_published_schema_is_current_and_has_every_key(cli):
    published = json.loads((CHECKOUT / "studies/study.schema.json").read_text())
    assert published == json.loads(cli("schema").out), "locatune schema > studies/study.schema.json"
    jsonschema.Draft7Validator.check_schema(published)
    keys, defined = published["properties"], published["definitions"]
    for section, described in [
        (schema.StudySection, published),
        (schema.TuneSection, keys["tune"]),
        (schema.BudgetSection, keys["budget"]),
        (schema.AlgorithmSection, defined["solver"]["anyOf"][1]),
    ]:
        assert described["properties"].keys() == section.model_fields.keys()
    assert defined["instance"]["anyOf"][1]["properties"].keys() >= set(READING)


@pytest.mark.parametrize("name", shipped_studies())
def test_the_schema_accepts_the_shipped_studies(name):
    validator = jsonschema.Draft7Validator(study_schema())
    assert list(validator.iter_errors(Document.from_file(shipped_studies()[name]).content)) == []


@pytest.mark.parametrize(
    ("line", "is_valid"),
    [
        ("algorithms: [ga, {name: dvns, params: {m: [0.1, 0.2]}}]", True),
        ("algorithms: [{name: mine, command: [./mine], params: {any: 1}}]", True),
        ("algorithms: [savings]", False),
        ("algorithms: [{name: dvns, params: {n: 1}}]", False),
        ("tune: {runs: 9, algorithm: {name: dvns, params: {m: -1}}}", False),
        ("seed: 3", False),
        ("budget: {seconds: 0}", False),
    ],
)
def test_the_schema_finds_mistakes(tmp_path, line, is_valid):
    (tmp_path / "study.yaml").write_text(STUDY + line)
    content = Document.from_file(tmp_path / "study.yaml").content
    assert jsonschema.Draft7Validator(study_schema()).is_valid(content) == is_valid
