"""A user's problem, with a reader of its own or on locatune's."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import locatune
from locatune import InputError, Layout, Option, Problem
from solvers.built_in import PACKAGES, options_of
from solvers.core.fingerprint import digest_of_value
from solvers.output.verification import verify

pytestmark = pytest.mark.usefixtures("own_registry")


def read_numbers(path, options):
    extra = options["extra"].read_text() if "extra" in options else ""
    return [options["scale"] * int(word) for word in (path.read_text() + " " + extra).split()]


def check_pick(numbers, pick):
    return numbers[pick], []


@pytest.fixture
def picking(tmp_path):
    """Registers the problem of picking a number, with an algorithm that offers each in turn."""

    def register(function=None, **changes):
        options = [Option("scale", int, default=1), Option("extra", Path)]
        declared = {"read": read_numbers, "check": check_pick, "options": options} | changes
        locatune.register_problem(Problem("pick", **declared))

        def each(numbers, search, params):
            for at, number in enumerate(numbers):
                search.offer(number, np.int64(at))

        locatune.algorithm("pick/each", randomised=False)(function or each)
        (tmp_path / "n.txt").write_text("5 3\n-9 7 0\n")
        return tmp_path / "n.txt"

    return register


@pytest.mark.parametrize(
    ("maximise", "pick", "curve"), [(False, 2, [10, 6, -18]), (True, 3, [10, 14])]
)
def test_it_is_read_solved_written_and_verified(picking, tmp_path, maximise, pick, curve):
    instance = locatune.read(path := picking(maximise=maximise), "pick", scale="2")
    assert (instance.name, instance.options) == ("n-scale=2", {"scale": 2})
    result = locatune.solve(instance, threads=2)
    assert (result.algorithm, result.solution) == ("each", {"solution": pick})
    assert (result.objective, result.curve_objective) == (curve[-1], curve)
    locatune.write(out := tmp_path / "out.json", instance, result)
    assert verify(path, out, {})[1] == (curve[-1], [])
    assert "the stated objective is" in verify(path, out, {"scale": 3})[1].violations[0]
    out.write_text(json.dumps(json.loads(out.read_text()) | {"solution": "x"}))
    with pytest.raises(InputError, match=r"the check of pick failed: .*TypeError"):
        verify(path, out, {})
    for name in ("out.csv", "out.geojson", "out.sol"):
        with pytest.raises(InputError, match="a solution of pick has no sites"):
            locatune.write(tmp_path / name, instance, result)


def test_the_digest_follows_the_data_and_not_the_files_line_ends_or_place(picking, tmp_path):
    def digest(text, extra, folder):
        (folder := tmp_path / folder).mkdir()
        (folder / "n.txt").write_text(text)
        (folder / "more.txt").write_text(extra)
        instance = locatune.read(folder / "n.txt", "pick", extra=folder / "more.txt")
        assert (instance.name, instance.options) == ("n-more", {"scale": 1})
        return instance.digest

    picking()
    first = digest("1\n2\n", "3", "a")
    assert digest("1\r\n2\r\n", "3", "b") == first
    assert first not in (digest("1\n2\n", "4", "c"), digest("2\n1\n", "3", "d"))


def with_closure(path, _):
    numbers = path.with_name("other.txt").read_text()
    return lambda: numbers


@pytest.mark.parametrize(
    ("read", "edited"),
    [
        (lambda path, _: str(path), "n.txt"),
        (with_closure, "other.txt"),
        (lambda path, _: {1: path.with_name("other.txt").read_text()}.get, "other.txt"),
        (lambda path, _: Node(path.with_name("other.txt").read_text()).show, "other.txt"),
    ],
)
def test_an_edit_is_seen_wherever_the_data_keeps_it(picking, tmp_path, read, edited):
    (tmp_path / "other.txt").write_text("1")
    first = locatune.read(path := picking(read=read), "pick").digest
    assert locatune.read(path, "pick").digest == first
    (tmp_path / edited).write_text("2")
    assert locatune.read(path, "pick").digest != first


def test_a_build_that_stores_an_option_keeps_the_others_and_its_data(own_registry):
    def build(dataset, options):
        return locatune.Built([options["k"], *options["depots"][0]], {"found": len(dataset.xy)})

    options = [Option("k", int), Option("found", int)]
    declared = {"inputs": ["depots", "distance"], "options": options}
    locatune.register_problem(
        Problem("p", build=build, check=lambda d, _: (sum(d), []), **declared)
    )
    locatune.algorithm("p/popping")(lambda data, search, _: search.offer(data.pop(), 0))
    first, second = (locatune.read([[0, 0]], "p", k=k, depots=["1,2"]) for k in (1, 7))
    assert (first.options, first.data) == ({"k": 1, "depots": [[1, 2]], "found": 1}, [1, 1, 2])
    assert first.digest != second.digest
    assert locatune.solve(second).violations == ["the stated objective is 2.0, but it costs 10.0"]
    in_degrees = {"columns": {"lon": 1, "lat": 2}, "distance": "geodesic", "depots": [[0, 0]]}
    assert locatune.read([[0, 0], [1, 1]], "p", k=1, **in_degrees).name.count("geodesic") == 1


def test_terms_that_cancel_may_leave_their_rounding(picking):
    path = picking(lambda _, search, p: search.offer(0, 0), check=lambda *_: (0.1 + 0.2 - 0.3, []))
    assert locatune.solve(locatune.read(path, "pick")).feasible


def test_a_solution_finds_the_file_of_an_option_again(picking, tmp_path):
    (extra := tmp_path / "more.txt").write_text("-20")
    instance = locatune.read(path := picking(), "pick", extra=str(extra))
    locatune.write(out := tmp_path / "out.json", instance, locatune.solve(instance))
    assert verify(path, out, {})[1] == (-20, [])
    extra.unlink()
    with pytest.raises(InputError, match=r"needs its extra, .* which is gone; give --extra FILE"):
        verify(path, out, {})


class Node:
    def __init__(self, label=""):
        self.label = label

    def show(self):
        return self.label


def test_equal_values_have_one_digest():
    word, loop = "".join(["a", "b"]), []
    loop.append(loop)
    assert digest_of_value([word, word, {8, 0}]) == digest_of_value(["ab", word, {0, 8}])
    graph = Node()
    graph.neighbours = {graph}
    values = [
        loop,
        graph,
        [[]],
        np.zeros(2),
        np.zeros((2, 1)),
        np.zeros(2, int),
        {0},
        {1},
        lambda: 0,
    ]
    assert len(set(map(digest_of_value, values))) == len(values)


def test_an_algorithm_that_changes_the_data_does_not_fool_the_check(picking):
    def sorting(numbers, search, params):
        numbers.sort()
        search.offer(numbers[0], 0)

    instance = locatune.read(picking(sorting), "pick")
    assert locatune.solve(instance).violations == ["the stated objective is -9.0, but it costs 5.0"]
    assert instance.data == [5, 3, -9, 7, 0]


@pytest.mark.parametrize(
    ("offered", "stored"),
    [
        ({"bins": np.eye(2, dtype=int)}, {"bins": [[1, 0], [0, 1]]}),
        (({2, 1}, range(2)), {"solution": [[1, 2], [0, 1]]}),
        ({"a b": np.float64(1)}, {"solution": {"a b": 1}}),
        ({"seed": 1}, {"solution": {"seed": 1}}),
    ],
)
def test_the_check_gets_what_was_offered_as_plain_lists(picking, tmp_path, offered, stored):
    seen = []
    path = picking(
        lambda _, search, params: search.offer(1, offered),
        check=lambda _, solution: seen.append(solution) or (1, []),
    )
    result = locatune.solve(instance := locatune.read(path, "pick"))
    locatune.write(tmp_path / "out.json", instance, result)
    assert verify(path, tmp_path / "out.json", {})[0].name == instance.name
    assert result.solution == stored
    assert seen == [stored.get("solution", stored)] * 2


def with_layout(**keys):
    return {"layout": Layout, "complete": lambda *_: {"facilities": [[0, 0]]} | keys}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"check": lambda *_: 3}, "must return the objective and a list of violations, not 3"),
        ({"check": lambda *_: (3, "bad")}, "must return the objective and a list"),
        ({"complete": lambda *_: {"objective": 1}}, "'complete' of pick must return a mapping"),
        ({"complete": lambda *_: {"a": object()}}, "cannot be stored: it holds a object"),
        ({"complete": lambda *_: {"a": {0: 1}}}, "its key 0 is no text"),
        (with_layout(facilities=[1, 3]), "'facilities', with a list of .x, y."),
        (with_layout(assignment=[0]), "'assignment' must have"),
        (with_layout(assignment=[0, 0, 0, 0, 1]), "'assignment' must have"),
        (with_layout(routes=[[1, 2]]), "'routes' must be"),
        (with_layout(flows=[[0, 5, 1]]), "'flows' must be"),
        ({"read": lambda *_: locatune.Built([1], {"size": 3})}, "must declare the option 'size'"),
        ({"options": Option("a", int)}, "are lists, even of one"),
        ({"layout": Layout}, "it needs the key 'facilities'"),
        (
            {"read": lambda *_: np.loadtxt(["x"])},
            r"n.txt: the reader of pick failed: .*problem.py:\d+: ValueError",
        ),
        ({"read": lambda *_: iter(x for x in "")}, "can be pickled"),
        ({"read": None}, "give either 'read' or 'build'"),
        ({"inputs": ["matrix"]}, "need 'build' in place of 'read'"),
        ({"read": None, "build": print, "inputs": ["matrx"]}, "did you mean 'matrix'"),
        ({"read": None, "build": print, "options": [Option("sheet", int)]}, "belongs to locatune"),
        ({"options": [Option("a", int), Option("a", str)]}, "'a' is declared twice"),
        ({"options": {"a": int}}, "expected a list of Option"),
    ],
)
def test_a_fault_of_the_problem_is_named(picking, changes, message):
    with pytest.raises(InputError, match=message):
        locatune.solve(locatune.read(picking(**changes), "pick"))


def test_an_objective_that_is_no_number_is_a_violation(picking):
    instance = locatune.read(picking(check=lambda *_: (np.nan, [])), "pick")
    assert locatune.solve(instance).violations == ["the objective is nan"]


def test_what_it_cannot_take_is_refused(picking):
    path = picking()
    for attempt, message in [
        (lambda: locatune.read([1, 2], "pick"), "takes only files"),
        (lambda: locatune.generate("uniform", "pick", customers=3), "takes only files"),
        (lambda: locatune.read(path, "pick", sheet="a"), "unknown pick option 'sheet'"),
        (lambda: locatune.read(path, "pik"), "did you mean 'pick'.*--import, loads your own"),
        (lambda: locatune.register_problem(Problem("weber", read=id, check=id)), "is built in"),
        (lambda: locatune.register_problem(Problem("pick", read=id, check=id)), "already regis"),
        (lambda: Problem("a/b", read=id, check=id), "name is one word"),
    ]:
        with pytest.raises(InputError, match=message):
            attempt()


def build_covering(dataset, options):
    sites = dataset.depots if len(dataset.depots) else dataset.xy
    return dataset.xy, dataset.weights, sites, options["radius"]


def cover(data, site):
    xy, _, sites, radius = data
    is_near = np.hypot(*(xy - sites[site]).T) <= radius
    return {"facilities": sites[[site]], "assignment": np.where(is_near, 0, -1)}


def check_cover(data, solution):
    xy, weights, _, radius = data
    return weights[np.hypot(*(xy - solution["facilities"][0]).T) <= radius].sum(), []


COVERING = Problem(
    "one-cover",
    build=build_covering,
    inputs=["candidates"],
    options=[Option("radius", float, required=True)],
    complete=cover,
    check=check_cover,
    layout=lambda data: Layout(data[0], data[1]),
    maximise=True,
)


def test_on_our_readers_it_gets_degrees_names_side_files_tables_and_maps(
    cli, write_files, tmp_path
):
    locatune.register_problem(COVERING)

    @locatune.algorithm("one-cover/all", randomised=False)
    def try_all(data, search, params):
        for site in range(len(data[2])):
            search.offer(check_cover(data, cover(data, site))[0], site)

    towns = "name;lat;lon;demand\nLeiden;52,16;4,49;3\nDelft;52,01;4,36;2\nMadrid;40,42;-3,7;4\n"
    write_files({"towns.csv": towns, "sites.csv": "lat,lon\n40,-3.7\n52.08,4.3\n"})
    solve = ["solve", "towns.csv", "--problem", "one-cover", "--candidates", "sites.csv"]
    status, out, err = cli(*solve, "--radius", 50)
    assert status == 0
    assert "instance: towns-radius=50-sites\nobjective: 5\ndistances: km\n" in out
    assert "not served: Madrid\nfacility 0 serves: Leiden, Delft\n" in out
    assert "geodesic" not in out + err  # it does not take them
    outs = ["--out", "a.json", "--out", "a.csv", "--out", "a.geojson"]
    for plot in ("a.html", "a.svg"):
        assert cli(*solve, "--radius", 50, *outs, "--plot", plot).status == 0
    assert "Madrid" in (tmp_path / "a.html").read_text()
    table = pd.read_csv(tmp_path / "a.csv")
    assert table.loc[0, ["lon", "lat", "load"]].tolist() == [4.3, 52.08, 5]
    assert table.distance_km.tolist()[1:] == pytest.approx([15.8, 8.8, np.nan], 0.02, nan_ok=True)
    assert cli("verify", "towns.csv", "a.json").out.endswith("feasible\n")
    assert "needs the option 'radius'" in cli(*solve).err


@pytest.mark.parametrize("problem", PACKAGES)
def test_an_instance_of_a_built_in_problem_can_be_pickled(problem):
    declared = options_of(problem)
    options = {"facilities": 2} if "facilities" in declared else {}
    instance = locatune.generate("uniform", problem, customers=9, **options)
    copy = pickle.loads(pickle.dumps(instance))
    assert (copy.digest, copy.definition.check) == (instance.digest, instance.definition.check)
