"""The answer of a user's command or function: a cost, or a mapping with measures and a curve."""

import json
import math
from typing import Any

from tuning.programs.output_tail import CUT
from tuning.programs.processes import OUTPUT_BYTES, Ended
from tuning.programs.solver_output import Point, Report, last_number

COST, CURVE = "cost", "curve"
MOST_MEASURES, LONGEST_NAME = 100, 100
MOST_POINTS = 1000  # of a stored curve
LATEST_SECONDS = 1e8  # three years; a later time is a clock's reading, and not a duration
SHOWN = 200  # characters of a bad answer


class _BadAnswer(Exception):
    """Its text is the fault of the run."""


def _shown(value: object) -> str:
    return json.dumps(value)[:SHOWN]


def _mapping(line: str) -> dict[str, Any]:
    try:
        return dict(json.loads(line, parse_int=float))
    except (ValueError, RecursionError) as error:
        raise _BadAnswer(f"its last line is not valid JSON ({error}): '{line[:SHOWN]}'") from None


def _is_name(name: str) -> bool:
    return bool(name.strip()) and name.isprintable() and len(name) <= LONGEST_NAME


def _cost(answer: dict[str, Any]) -> float:
    if COST not in answer:
        raise _BadAnswer(f"its answer has no '{COST}', but the keys {_shown(list(answer))}")
    if not isinstance(cost := answer[COST], float):
        raise _BadAnswer(f"its '{COST}' is not a number: {_shown(cost)}")
    return cost


def _measures(answer: dict[str, Any]) -> dict[str, float]:
    """None and NaN both say that this run lacks the measure."""
    given = {name: value for name, value in answer.items() if name not in (COST, CURVE)}
    if len(given) > MOST_MEASURES:
        raise _BadAnswer(f"its answer has {len(given):,} measures; the most is {MOST_MEASURES}")
    for name, value in given.items():
        if not _is_name(name):
            raise _BadAnswer(
                f"a measure's name must be 1 to {LONGEST_NAME} printable characters: {_shown(name)}"
            )
        if not isinstance(value, float | None):
            raise _BadAnswer(f"its measure '{name}' is not a number: {_shown(value)}")
    return {name: each for name, each in given.items() if each is not None and not math.isnan(each)}


def _curve(answer: dict[str, Any]) -> list[Point]:
    if (given := answer.get(CURVE)) is None:
        return []
    if not isinstance(given, list):
        raise _BadAnswer(f"its '{CURVE}' is not a list of [seconds, cost]: {_shown(given)}")
    points: list[Point] = []
    for number, point in enumerate(given, 1):
        if fault := _fault_of_point(point, points[-1][0] if points else 0.0):
            raise _BadAnswer(f"point {number} of its '{CURVE}' {fault}: {_shown(point)}")
        points.append((point[0], point[1]))
    return points


def _fault_of_point(point: Any, seconds_before: float) -> str | None:
    if not isinstance(point, list) or list(map(type, point)) != [float, float]:
        return "is not two numbers, [seconds, cost]"
    if not all(map(math.isfinite, point)):
        return "is not finite"
    if not 0 <= point[0] <= LATEST_SECONDS:
        return "does not begin with the seconds since the run's start"
    if point[0] < seconds_before:
        return "is earlier than the point before it"
    return None


def read_answer(ended: Ended) -> Report:
    line = ended.last_line
    if ended.fault:
        return Report(fault=ended.fault)
    if line.startswith(CUT) and line.endswith("}"):
        fault = f"its last line is longer than the {OUTPUT_BYTES:,} bytes that are read"
        return Report(fault=f"{fault}; print fewer points of the curve")
    if line.endswith("}") and not line.startswith("{"):
        return Report(fault=f"its mapping must be the whole of its last line: '{line[-SHOWN:]}'")
    if not line.startswith("{"):
        return last_number(ended)
    try:
        answer = _mapping(line)
        cost = _cost(answer)
        # A run without a solution has no use for a curve, which may well hold infinities.
        curve = _curve(answer) if math.isfinite(cost) else []
        return Report(cost, measures=_measures(answer), curve=curve)
    except _BadAnswer as error:
        return Report(fault=str(error))


def read_optional_answer(ended: Ended) -> Report:
    """Where time is the aim, a solver may say anything. What is no number is passed over."""
    if not ended.last_line.startswith("{"):
        return Report(last_number(ended).cost)
    try:
        answer = _mapping(ended.last_line)
    except _BadAnswer:
        return Report()
    numbers = {name: each for name, each in answer.items() if isinstance(each, float)}
    cost = numbers.pop(COST, None)
    names = list(filter(_is_name, numbers))[:MOST_MEASURES]
    return Report(cost, measures=_measures({name: numbers[name] for name in names}))


def improvements(curve: list[Point], end: Point, *, maximise: bool) -> list[Point]:
    """The curve as our algorithms record theirs: each point is better than the one before, and the
    last has the run's result. `end` is the run's CPU time and that result."""
    sign, (seconds, result) = -1.0 if maximise else 1.0, end
    seconds = max(seconds, curve[-1][0]) if curve else seconds
    kept: list[Point] = []
    for moment, value in [*curve, (seconds, result)]:
        if sign * value <= sign * result:
            kept.append((moment, result))
            break
        if not kept or sign * value < sign * kept[-1][1]:
            kept.append((moment, value))
    if len(kept) <= MOST_POINTS:
        return kept
    return [kept[at * (len(kept) - 1) // (MOST_POINTS - 1)] for at in range(MOST_POINTS)]
