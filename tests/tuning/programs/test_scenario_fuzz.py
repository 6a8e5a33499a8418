"""Damaged scenarios and made-up expressions load, or are refused with a file and a line.
`LOCATUNE_TEST_FUZZ` multiplies the number of cases."""

import os
import pickle
import random
import re
from contextlib import suppress

import numpy as np
import pytest

from solvers import InputError
from solvers.core.expressions import Expression
from solvers.core.operations import FUNCTIONS, OPERATORS
from tests.tuning.programs import test_irace, test_smac_scenario
from tuning.loading.study_file import load_study
from tuning.study.unit_space import UnitSpace

EFFORT = int(os.environ.get("LOCATUNE_TEST_FUZZ", 1))
PIECES = [
    *"()[]{}\"'`|&,;:=<>!#\\%~$.-\n\r\t\0é²",
    *("", " ", "0", "-1", "1e308", "1e-320", "9" * 400, "NA", "Inf", "NaN", "TRUE", "x", "c()"),
    *("1:1e9", "(" * 300, "a" * 300, "[global]\n", "[forbidden]\n", " in ", "log", "~nobody/"),
]
OPTIONS = "\nboundMax = 9\ndigits = 8\nparallel = 2\ntargetCmdline = '{seed} {targetRunnerArgs}'\n"
IRACE = test_irace.FILES | {"arena/.keep": ""}
SETS = {
    "irace": IRACE | {"scenario.txt": IRACE["scenario.txt"] + OPTIONS},
    "smac": test_smac_scenario.FILES,
    "old smac": test_smac_scenario.FILES
    | {"aclib/scenarios/mine/params.txt": test_smac_scenario.OLD},
}
WHOLE_FILE = (
    r"not a text|is missing|no budget|there is no file|no files under|first configuration is forbid"
)


def damaged(text, rng):
    words = re.findall(r"\w+|.", text, re.S)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(words))
        words[at : at + rng.randrange(3)] = [rng.choice(rng.choice([PIECES, words]))]
    return "".join(words)


@pytest.mark.parametrize("tuner", SETS)
def test_damaged_files(write_files, tmp_path, tuner):
    files, rng, loaded = SETS[tuner], random.Random(1), 0
    write_files(files)
    for _ in range(250 * EFFORT):
        name = rng.choice([name for name in files if name.endswith(".txt")])
        write_files({name: (text := damaged(files[name], rng))})
        try:
            tuning = load_study(tmp_path / next(iter(files))).work
        except InputError as error:
            assert re.search(rf"\.txt:\d+: |\.txt: .*({WHOLE_FILE})", str(error)), text
        else:
            loaded += 1
            with suppress(InputError):
                for values in UnitSpace.of(tuning).latin_hypercube(2, np.random.default_rng(0)):
                    tuning.defaults.algorithm.arguments(tuning.defaults.with_values(values).params)
        write_files({name: files[name]})
    assert 20 < loaded / EFFORT < 230


def made_up(rng, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice(
            ["a", "b", "gone", "0", "-2", "1e308", "'x'", "NA", "c()", "1:1e9", "0:3"]
        )
    parts = [made_up(rng, depth - 1) for _ in range(rng.randrange(1, 4))]
    if rng.random() < 0.5:
        return f"{rng.choice(list(FUNCTIONS))}({', '.join(parts[rng.randrange(2) :])})"
    return "(" + f" {rng.choice([*OPERATORS, *'&|'])} ".join(parts) + ")"


def test_made_up_expressions():
    rng, answers = random.Random(1), set()
    for _ in range(3000 * EFFORT):
        text = made_up(rng, 3)
        with suppress(InputError):
            expression = Expression(rng.choice([text, damaged(text, rng)]), ["a", "b", "gone"])
            answers.add(holds := expression.holds({"a": "2", "b": 1.5}))
            assert pickle.loads(pickle.dumps(expression)).holds({"a": "2", "b": 1.5}) is holds
    assert answers == {True, False}


@pytest.mark.parametrize("text", ["(" * 10**4, "!" * 10**4 + "a", "a+" * 5000 + "a", "a|" * 10**5])
def test_an_expression_past_a_limit_is_refused(text):
    with pytest.raises(InputError, match="it has more than"):
        Expression(text, ["a"])
