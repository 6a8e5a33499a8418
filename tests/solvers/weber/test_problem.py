import pytest

import solvers
from solvers.core.running import check

INSTANCE = solvers.read([[0, 0, 2], [3, 4, 1], [100, 0, 1]], "weber", facilities=2)
GOOD = {"facilities": [[0, 0], [100, 1]], "assignment": [0, 0, 1]}


def test_a_hand_worked_objective():
    assert check(INSTANCE, GOOD, 6.0) == (6.0, [])
    assert check(INSTANCE, {"facilities": GOOD["facilities"]}, None) == (6.0, [])


@pytest.mark.parametrize(
    ("change", "violation"),
    [
        ({"facilities": [[0, 0], [100, 1], [500, 500]]}, "3 facilities, not 2"),
        ({"facilities": []}, "finite [x, y] pairs"),
        ({"facilities": [[0, 0], [1]]}, "finite [x, y] pairs"),
        ({"facilities": [[0, 0], [float("nan"), 0]]}, "finite [x, y] pairs"),
        ({"facilities": [[0, 0], [100, 2]]}, "stated objective is 6.0"),
        ({"assignment": [0, 0]}, "each of the 3 customers"),
        ({"assignment": [0, 0.5, 1]}, "each of the 3 customers"),
        ({"assignment": [0, 0, -1]}, "customer 2 is assigned to a facility that does not exist"),
        ({"assignment": [0, 1, 1]}, "customer 1 is not assigned to its nearest"),
    ],
)
def test_violations(change, violation):
    [found] = check(INSTANCE, GOOD | change, 6.0).violations
    assert violation in found
