"""A study's last words: its verdict, and the command to run next."""

import shlex

import pytest

from tuning.execution import sweep

pytestmark = pytest.mark.usefixtures("shared_ray")

INSTANCES = {"generate": "uniform", "customers": 60, "facilities": 12}
SWEEP = {
    "problem": "weber",
    "instances": INSTANCES | {"seed": [1, 2, 3, 4, 5, 6, 7]},
    "budget": {"evaluations": 2},
    "algorithms": ["alt", "imp"],
}
RUN = ["run", "study.json", "--out", "my runs", "--no-tracking"]


def next_command(err):
    program, *words = shlex.split(err.splitlines()[-1].removeprefix("Next: "))
    assert program == "locatune"
    return words


def test_a_sweep_ends_with_the_verdict_of_the_report_that_it_points_to(cli, write_study):
    write_study(SWEEP)
    _, out, err = cli(*RUN)
    answer, surety = out.splitlines()[-1].split("%. ")
    assert answer.startswith("imp ranks first of 2")
    assert "significantly better" in surety
    assert next_command(err) == ["report", "my runs"]
    report = cli(*next_command(err)).out
    assert (answer in report, surety in report) == (True, True)
    assert cli(*RUN).out == out  # from stored runs too


def test_a_verdict_from_a_part_of_the_runs_says_so(cli, write_study, monkeypatch):
    monkeypatch.setattr(sweep, "LARGEST_SAMPLE", 15)
    write_study(SWEEP | {"seeds": 2})
    assert cli(*RUN).out.endswith(" That is judged on a sample of 14 runs.\n")


@pytest.mark.parametrize(("cost", "command"), [("1 + rate", "export"), ("1", "report")])
def test_only_a_tuning_that_gained_points_to_the_export(
    cli, write_study, write_files, cost, command
):
    write_files({"mine.py": f"def solve(instance, seed, rate):\n    return {cost}\n"})
    algorithm = {"function": "mine:solve", "space": {"rate": {"low": 0, "high": 1, "default": 0.9}}}
    instances = {
        "instances": {"arguments": list("abc")},
        "test_instances": {"arguments": list("de")},
    }
    write_study(
        instances | {"budget": {"seconds": 1}, "tune": {"algorithm": algorithm, "runs": 60}}
    )
    _, out, err = cli(*RUN)
    assert out.splitlines()[-1].startswith("The winner beats the defaults") == (command == "export")
    assert next_command(err)[:2] == [command, "my runs"]
    assert cli(*next_command(err)).status == 0
