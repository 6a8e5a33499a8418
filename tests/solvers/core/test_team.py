"""Threads that meet."""

import pytest

import solvers


@pytest.fixture
def in_threads(register):
    def run(work):
        heard = {}

        def function(data, search, params):
            search.offer(1.0, data.xy[:2])
            if search.team.size > 1:  # not the warm-up
                index = search.team.index
                heard[index] = work(search.team, index)

        register(function, randomised=False)
        solvers.solve(
            solvers.generate("uniform", "weber", customers=9, facilities=2), "mine", threads=3
        )
        return [heard[index] for index in range(3)]

    return run


def test_each_hears_all_in_their_order_at_every_meeting(in_threads):
    heard = in_threads(lambda team, index: [team.gather("x", (at, index)) for at in range(200)])
    assert heard == [[[(at, 0), (at, 1), (at, 2)] for at in range(200)]] * 3


def test_the_others_go_on_alone_when_one_has_ended(in_threads):
    heard = in_threads(lambda team, index: [team.gather("x", index) for _ in range(1 + index)])
    assert heard == [[[0, 1, 2]], [[0, 1, 2], [1]], [[0, 1, 2], [2], [2]]]


def test_a_meeting_for_different_topics_ends_the_team(in_threads):
    def work(team, index):
        return team.gather("x" if index else "y", index), team.gather("z", index), team.size

    assert in_threads(work) == [([index], [index], 1) for index in range(3)]


def test_an_error_in_one_thread_leaves_none_waiting(in_threads):
    with pytest.raises(ZeroDivisionError):
        in_threads(lambda team, index: team.gather("x", 1 / (2 - index)))
