from pathlib import Path

import pytest

from locatune import Choice, InputError, Option
from solvers import built_in
from solvers.core.options import checked_values, help_of, with_defaults
from solvers.core.registry import find_problem


@pytest.mark.parametrize(
    ("kind", "given", "value"),
    [
        (int, "7", 7),
        (int, 1e3, 1000),
        (float, "1e-3", 0.001),
        (str, 12, "12"),
        (bool, "no", False),
        (bool, True, True),
        (Path, "a.txt", Path("a.txt")),
        (list[int], "3,4", [3, 4]),
        (list[float], 2, [2.0]),
        (("near", "far"), "far", "far"),
        ((1, 2), "2", 2),
    ],
)
def test_text_and_values_get_the_options_type(kind, given, value):
    [found] = checked_values("p", {"a": Option("a", kind)}, {"a": given}).values()
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize(
    ("kind", "given", "message"),
    [
        (int, "2.5", "a: expected a whole number, got '2.5'"),
        (float, "nan", "a: expected a finite number"),
        (float, True, "a: expected a finite number"),
        (bool, "maybe", "a: expected true or false"),
        (Path, 3, "a: expected a file"),
        (list[int], "3,x", "a: expected a whole number, got 'x'"),
        (("near", "far"), "fa", "a: unknown value 'fa'; did you mean 'far'"),
    ],
)
def test_a_value_of_another_type_is_refused(kind, given, message):
    with pytest.raises(InputError, match=message):
        checked_values("p", {"a": Option("a", kind)}, {"a": given})


def test_defaults_and_required_options():
    declared = {
        "size": Option("size", int, required=True, help="Of a bin."),
        "costs": Option("costs", list[float], default=(1, 2)),
        "note": Option("note", str),
    }
    given = checked_values("p", declared, {"size": "3", "note": None})
    assert with_defaults(declared, given) == {"size": 3, "costs": [1.0, 2.0]}
    assert list(map(help_of, declared.values())) == ["Of a bin. [required]", "[default: 1,2]", ""]
    with pytest.raises(InputError, match="the p problem needs the option 'size': Of a bin"):
        checked_values("p", declared, {})
    with pytest.raises(InputError, match="unknown p option 'sise'; did you mean 'size'"):
        checked_values("p", declared, {"sise": 3})


@pytest.mark.parametrize(
    ("name", "kind", "default", "message"),
    [
        ("seed", int, None, "cannot be called 'seed'"),
        ("bin size", int, None, "only letters, digits and _"),
        ("a", dict, None, "an option's type is int, float"),
        ("a", int, "x", "a: expected a whole number"),
    ],
)
def test_a_faulty_declaration_is_refused(name, kind, default, message):
    with pytest.raises(InputError, match=message):
        Option(name, kind, default=default)


@pytest.mark.parametrize("problem", built_in.PACKAGES)
def test_the_help_has_a_built_in_problems_own_options(problem):
    assert built_in.options_of(problem) == find_problem(problem).declared
    assert all(option.help for option in built_in.options_of(problem).values())


def test_choices_that_are_numbers_are_refused_by_name():
    with pytest.raises(InputError, match="the choices of depth must be text, such as '1'"):
        Choice("depth", 1, (1, 4))
