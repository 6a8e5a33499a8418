"""Branches on a part that an argument has or lacks are decided while compiling."""

from typing import NamedTuple

from solvers.core.kernel import kernel


class Bonus(NamedTuple):
    amount: float


class Pay(NamedTuple):
    base: float
    bonus: Bonus | None
    is_doubled: bool


@kernel
def _total(pay):
    bonus = pay.bonus
    total = pay.base + bonus.amount if bonus else pay.base  # None has no `amount` to type
    return 2 * total if pay.is_doubled else total


def test_a_kernel_may_read_a_part_that_only_some_arguments_have():
    assert _total(Pay(3.0, None, False)) == 3
    assert _total(Pay(3.0, Bonus(0.5), False)) == 3.5


def test_a_plain_flag_is_still_read_when_the_kernel_runs():
    assert [_total(Pay(3.0, None, flag)) for flag in (False, True)] == [3, 6]
