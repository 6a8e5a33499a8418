import numpy as np
import pytest

from tuning.loading.study_file import load_study
from tuning.study.shipped import shipped_studies

HEAD = "problem: weber\ninstances: [{generate: uniform, customers: 20, facilities: 2}]\n"
TUNE = HEAD + "budget: {evaluations: 5}\n"


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, **options):
        (tmp_path / "study.yaml").write_text(text)
        return load_study(tmp_path / "study.yaml", **options)

    return write_and_load


def keys(study):
    return {run.key for run in study.planned_runs()}


def test_lists_multiply_and_repeats_count_once(load):
    study = load("""
        problem: weber
        instances:
          - {generate: clustered, customers: 50, seed: [1, 2], facilities: [2, 3, 3]}
        seeds: 5
        algorithms:
          - ga
          - comb
          - {name: weber/comb, params: {m: [1e-1, 0.2, 0.5], lambda: 2}}
    """)
    labels = [each.label for each in study.work.configurations]
    assert labels == ["ga", "comb", "comb m=0.1 lambda=2", "comb m=0.5 lambda=2"]
    assert study.instances[-1].name == "clustered50-s2-p3"
    assert study.run_count == len(keys(study)) == 4 * 4 * 5


def test_a_key_follows_what_decides_the_result(load, tmp_path):
    text = "problem: weber\ninstances: {file: a.csv, facilities: 2}\n"
    (tmp_path / "a.csv").write_text("x,y\n0,0\n1,1\n2,0\n")
    original = keys(load(text))
    assert (
        keys(load(text + "name: other\nalgorithms: {name: splice, params: {theta: 1}}")) == original
    )
    assert keys(load(text, seeds=2)) > original
    for change in ("seeds: [2]", "budget: {seconds: 1}", "algorithms: {params: {theta: 2}}"):
        assert not keys(load(text + change)) & original
    (tmp_path / "a.csv").write_text("x,y\n0,0\n1,1\n2,1\n")
    assert not keys(load(text)) & original


def test_different_files_of_one_name_are_told_apart(load, tmp_path):
    for number in "12":
        (tmp_path / number).mkdir()
        (tmp_path / number / "a.csv").write_text(f"x,y\n0,{number}\n")
    study = load("problem: weber\ninstances: {file: '*/a.csv', facilities: 1}")
    assert len({instance.name for instance in study.instances}) == 2


def test_a_mapping_may_hold_paths_ranges_and_numpy_values(tmp_path):
    (tmp_path / "a.csv").write_text("x,y\n0,0\n1,1\n2,0\n")
    instances = [{"file": tmp_path / "a.csv", "facilities": np.arange(1, 3)}]
    assert (
        load_study({"problem": "weber", "instances": instances, "seeds": range(3)}).run_count == 6
    )


def test_a_tuning_space(load):
    work = load(
        TUNE
        + """tune:
          algorithm: dvns
          runs: 10
          params: {m: , k_max: [2, 60], lambda: {high: 3, log: false}, shake: [density], starts: 2}
        """
    ).work
    assert list(work.space) == ["m", "k_max", "lambda", "shake"]
    assert (work.space["k_max"].low, work.space["k_max"].high) == (2, 60)
    assert (work.space["lambda"].high, work.space["lambda"].log) == (3, False)
    assert (work.space["shake"].choices, work.defaults.params["starts"]) == (("density",), 2)


@pytest.mark.parametrize(("extra", "held_out"), [("", 2), ("test_instances: []\n", 0)])
def test_a_third_of_the_instances_is_held_out(load, extra, held_out):
    study = load(TUNE.replace(": 2}", ": [2, 3, 4, 5, 6, 7]}") + extra + "tune: {runs: 20}")
    assert len(study.work.test_instances) == held_out
    assert len({each.name for each in study.instances + study.work.test_instances}) == 6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "study.yaml:1: expected keys with values"),
        (HEAD + "seds: 3", "study.yaml:3: seds: unknown key 'seds'; did you mean 'seeds'?"),
        (HEAD.replace("instances", "instance"), "did you mean 'instances'?"),
        (HEAD.replace("weber", "webre"), "study.yaml:1: problem: unknown problem 'webre'; did you"),
        (HEAD.replace("facilities", "facility"), ":2: instances[0].facility: unknown key"),
        (HEAD.replace("facilities: 2", "facilities: 21"), "more facilities (21) than points (20)"),
        (HEAD.replace("facilities: 2", "facilities: []"), "facilities: the list is empty"),
        (HEAD.replace("uniform", "unifrom"), "did you mean 'uniform'?"),
        ("problem: weber\ninstances: gone.tsp", ":2: instances[0]: no instance file 'gone.tsp'"),
        (HEAD + "budget: {second: 1}", "did you mean 'seconds'?"),
        (HEAD + "budget: {seconds: .nan}", ":3: budget: seconds: expected a finite number"),
        (HEAD + "seeds: 0", ":3: seeds: the count: must be at least 1"),
        (HEAD + "seeds: 1e9", "more than the limit"),
        (
            "problem: weber\ninstances: {file: [unread, too], facilities: [1, 2]}\nseeds: 3e6",
            "12,000,000 runs are more than the limit",
        ),
        (HEAD + "published: {X: {best: {uniform20-s1-p3: 1}}}", "mean 'uniform20-s1-p2'"),
        (HEAD + "published: {X: {gap: {uniform20-s1-p2: 1}}}", "unknown column 'gap'"),
        (HEAD + "timeout: 0", "timeout: must be above 0"),
        (
            HEAD + "seeds: 1\nseeds: 2",
            "study.yaml:4: not valid YAML: the key 'seeds' is given twice",
        ),
        (HEAD + "seeds: [1", "not valid YAML"),
        (HEAD + "name: !!python/name:os.getcwd", "not valid YAML"),
        (HEAD + "algorithms:\n- ga\n- dvsn", ":5: algorithms[1]: unknown weber algorithm 'dvsn'"),
        (HEAD + "algorithms: {name: ga, param: {}}", "did you mean 'params'?"),
        (
            HEAD + "algorithms:\n- name: dvns\n  params:\n    m: 0.1\n    lamda: 2",
            ":7: algorithms[0].params.lamda: unknown dvns parameter 'lamda'; did you mean 'lambda'",
        ),
        (HEAD + "algorithms: {name: dvns, params: {m: [0.1, 7]}}", "m: 7 is out of range"),
        (HEAD + "test_instances: []", "only a study with 'tune'"),
        (HEAD + "tune: {runs: 10}", "a tuning study needs a budget"),
        (TUNE + "tune: {algorithm: ga}", "tune.runs: this key is missing"),
        (TUNE + "tune: {runs: 1}", "runs: must be at least 2"),
        (TUNE + "tune: {runs: 9, aim: area}", "'area' needs a budget in seconds"),
        (TUNE + "tune: {runs: 9, sampler: tep}", "did you mean 'tpe'?"),
        (TUNE + "tune: {runs: 9, forbidden: [thetta > 1]}", "forbidden[0]: unknown parameter"),
        (TUNE + "tune: {runs: 9, forbidden: [theta > 0]}", "the defaults, which always take part"),
        (TUNE.replace("problem: weber", "") + "tune: {runs: 9}", "problem: this key is missing"),
        (TUNE + "tune: {runs: 9, params: [thetta]}", "did you mean 'theta'?"),
        (TUNE + "tune: {runs: 9, params: {theta: 1}}", "no parameter of splice is left to tune"),
        (TUNE + "tune: {runs: 9, params: {theta: [3, 2]}}", "low (3.0) must be below high"),
        (TUNE + "tune: {runs: 9, params: {theta: {hihg: 2}}}", "did you mean 'high'?"),
        (TUNE + "tune: {runs: 9}\nalgorithms: ga", "'algorithms' or 'tune', not both"),
    ],
)
def test_bad_input_ends_with_one_message_before_anything_starts(cli, tmp_path, text, message):
    (tmp_path / "study.yaml").write_text(text)
    status, out, err = cli("run", "study.yaml")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert [path.name for path in tmp_path.iterdir()] == ["study.yaml"]


@pytest.mark.parametrize("name", shipped_studies())
def test_shipped_studies_load(name, public_file):
    is_generated = "file:" not in shipped_studies()[name].read_text("utf-8")
    data = None if is_generated else public_file("p654.tsp").parents[1]
    study = load_study(name, data=data)
    assert study.name == name
    unknown = [instance.name for instance in study.instances if not instance.best_known]
    assert data is None or unknown in ([], ["E-n30-k3"])  # whose value is for three vehicles
