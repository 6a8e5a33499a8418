"""What a solver says of its run, in each protocol."""

import json
import math
import re
from typing import NamedTuple

from tuning.programs.processes import Ended
from tuning.study.timing import TIMEOUT

_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|inf(inity)?|nan)", re.I)
_RESULT = re.compile(
    r"^[ \t]*(?:Final )?Result (?:for|of) (?:this )?"
    r"(?:algorithm run|ParamILS|SMAC|HAL|GGA|wrapper)[ \t]*:(.*)$",
    re.I | re.M,
)
_SOLVED = ("SUCCESS", "SAT", "UNSAT", "SATISFIABLE", "UNSATISFIABLE")

Point = tuple[float, float]  # of a curve: seconds, and the cost by then


class Report(NamedTuple):
    cost: float | None = None
    seconds: float | None = None  # where the solver tells them
    fault: str | None = None
    is_cut_off: bool = False
    is_abort: bool = False  # it asks for the whole study to stop
    status: str | None = None  # as a wrapper reports it
    measures: dict[str, float] | None = None
    curve: list[Point] | None = None


def last_number(ended: Ended) -> Report:
    """Of a command or a function."""
    try:
        return Report(float(ended.last_line), fault=ended.fault)
    except ValueError:
        printed = f"its last line is not a cost: '{ended.last_line[-200:]}'"
        return Report(fault=ended.fault or (printed if ended.last_line else "it printed nothing"))


def _numbers(text: str) -> list[float] | None:
    words = text.split()
    return list(map(float, words)) if all(map(_NUMBER.fullmatch, words)) else None


def _checked(report: Report) -> Report:
    if report.seconds is None or 0 <= report.seconds < math.inf:
        return report
    return Report(fault=f"its time is {report.seconds}")


def cost_and_time(ended: Ended) -> Report:
    """irace takes all the output, on however many lines, as a cost and maybe a time. It refuses
    other text. Here that may come before a last line that cannot be mistaken."""
    if ended.fault:
        return Report(fault=ended.fault)
    printed = ended.output or ended.errors
    if not (lines := [line for line in printed.splitlines() if line.strip()]):
        return Report(fault="it printed nothing")
    numbers = _numbers(printed)
    if numbers is None or len(numbers) > 2:
        numbers = _numbers(lines[-1])
        if numbers is None or len(numbers) > 2:
            return Report(fault=f"it did not print 'cost' or 'cost time': '{lines[-1][-200:]}'")
        if len(numbers) == 1 and len(_numbers(lines[-2]) or []) == 1:
            return Report(
                fault=f"after other output, '{lines[-2].strip()}' or '{lines[-1].strip()}' could "
                "be the cost; print only the cost, or 'cost time' on the last line"
            )
    return _checked(Report(*numbers))  # type: ignore[arg-type]


def time_alone(ended: Ended) -> Report:
    """Of a target runner whose cost is an evaluator's to say."""
    numbers = _numbers(ended.output) or []
    if len(numbers) > 1 and not ended.fault:
        return Report(fault="with an evaluator, it may print only its time")
    return _checked(Report(None, numbers[0] if numbers else None, ended.fault))


def _figure(value: object) -> float | None:
    return float(text) if _NUMBER.fullmatch(text := str(value).strip()) else None


def result_line(ended: Ended, *, wants_time: bool) -> Report:
    """Of a wrapper for SMAC or AClib: 'status, time, run length, quality, seed', or JSON."""
    if not (found := _RESULT.findall(ended.output) or _RESULT.findall(ended.errors)):
        return Report(fault=ended.fault or "it printed no line 'Result of this algorithm run: …'")
    # AClib's wrappers print both forms, and only the JSON has all the digits.
    line = next((each for each in reversed(found) if "{" in each[:9]), found[-1]).strip()
    try:
        told = dict(zip(("status", "runtime", "length", "cost"), line.split(","), strict=False))
        told = json.loads(line) if line.startswith("{") else told
    except (ValueError, RecursionError):
        told = {}
    status = str(told.get("status")).strip().upper()
    seconds, quality = _figure(told.get("runtime")), _figure(told.get("cost"))
    if status in ("CRASHED", "MEMOUT", "ABORT"):
        fault = f"it reported '{line[:200]}'"
        report = _checked(Report(None, seconds, fault, status=status))
        return report._replace(is_abort=status == "ABORT")
    cost = seconds if wants_time else quality
    is_cut_off = wants_time and status == TIMEOUT
    if status not in (*_SOLVED, TIMEOUT) or (cost is None and not is_cut_off):
        return Report(fault=f"cannot read its result '{line[:200]}'")
    return _checked(Report(cost, seconds, is_cut_off=is_cut_off, status=status))
