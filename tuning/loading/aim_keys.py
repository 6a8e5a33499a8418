"""The keys of `tune` that say what is optimised, and how time counts."""

from collections.abc import Sequence
from typing import Any

from solvers.core.errors import InputError, unknown
from solvers.core.instance import Instance
from solvers.core.parameters import as_number
from tuning.programs import irace
from tuning.study.aims import FINAL, Aim, Area, Measure, Time, TimeToTarget, TimeWithCutoff
from tuning.study.budgets import BudgetRule
from tuning.study.document import Document
from tuning.study.schema import AIMS, TuneSection
from tuning.study.timing import BOUND_DIGITS, PENALTY, Timing

LARGEST_FIGURE = 1e12  # of seconds, or of the penalty
MOST_AIMS = 4


def as_cpu_seconds(value: object) -> float:
    if not 0 < (seconds := as_number(value, whole=False)) <= LARGEST_FIGURE:
        raise InputError(f"must be above 0 and at most {LARGEST_FIGURE:g} seconds, got {value}")
    return seconds


def _penalty(document: Document, tune: TuneSection) -> float:
    with document.at("tune", "penalty"):
        penalty = PENALTY if tune.penalty is None else as_number(tune.penalty, whole=False)
        if not 1 <= penalty <= LARGEST_FIGURE:
            raise InputError(f"must be from 1 to {LARGEST_FIGURE:g}, got {tune.penalty}")
    return penalty


def _time_to_target(
    document: Document, tune: TuneSection, budgets: list[BudgetRule], instances: list[Instance]
) -> Aim:
    with document.at("tune", "target"):
        if (gap := float(as_number(tune.target, whole=False))) < 0:
            raise InputError(f"it is a gap in percent, so it must be at least 0, got {tune.target}")
        if "time" not in tune.aim:
            raise InputError("this needs 'aim: time'")
        if not all(rule.seconds for rule in budgets):
            raise InputError("this needs a budget in seconds, after which a run has missed it")
        if lacking := next((each for each in instances if not each.best_known), None):
            raise InputError(f"a gap needs a best-known value, and {lacking.name} has none")
        values = {each.name: each.best_known or 0.0 for each in instances}
        if twice := next(
            (each for each in instances if each.best_known != values[each.name]), None
        ):
            raise InputError(f"two instances are called {twice.name}; rename one's file")
    return TimeToTarget(gap_pct=gap, penalty=_penalty(document, tune), best_known=values)


def _time(tune: TuneSection, budgets: list[BudgetRule]) -> Aim:
    is_users = all(entry.program_keys for entry in tune.algorithm)
    if len(tune.aim) == 1:
        if not is_users:
            raise InputError(
                "'time' alone would favour a run that gives up at once; add a 'target' gap, "
                "or make it [final, time]"
            )
        if tune.cutoff is None:
            raise InputError("'time' needs a cutoff: the CPU seconds after which a run is given up")
        return TimeWithCutoff()
    if not is_users and any(rule.seconds and not rule.evaluations for rule in budgets):
        raise InputError(
            "every run would take the whole budget of seconds; for 'time', give a 'target' gap, "
            "a budget in evaluations, or no budget"
        )
    return Time()


def _aim(entry: Any, tune: TuneSection, budgets: list[BudgetRule]) -> Aim:
    if entry == "final":
        return FINAL
    if entry == "time":
        return _time(tune, budgets)
    if entry == "area":
        has_curves = not any(each.is_runner for each in tune.algorithm)
        if not (has_curves and all(rule.seconds for rule in budgets)):
            raise InputError("'area' needs a budget in seconds, and an algorithm that has a curve")
        return Area()
    is_maximised = isinstance(entry, dict) and list(entry) == ["maximise"]
    if not isinstance(name := entry["maximise"] if is_maximised else entry, str):
        raise InputError(f"expected a name, or {{maximise: NAME}} for a measure, got {entry!r}")
    if name in AIMS:
        raise InputError(f"only a measure can be maximised here, and '{name}' is none")
    if not all(each.command or each.function for each in tune.algorithm):
        raise InputError(
            f"{unknown('aim', name, AIMS)}; only a 'command' or a 'function' has further measures"
        )
    return Measure(name, is_maximised)


def read_aims(
    document: Document, tune: TuneSection, budgets: list[BudgetRule], instances: list[Instance]
) -> list[Aim]:
    timed = None if tune.target is None else _time_to_target(document, tune, budgets, instances)
    with document.at("tune", "aim"):
        if len(tune.aim) > MOST_AIMS:
            raise InputError(f"{len(tune.aim)} aims are more than the limit of {MOST_AIMS}")
        aims = [
            timed if timed and each == "time" else _aim(each, tune, budgets) for each in tune.aim
        ]
        if len({aim.name for aim in aims}) < len(aims):
            raise InputError("an aim is listed twice")
    # A target runner is told no budget, and keeps its own.
    needs_budget = aims == [FINAL] and not all(entry.is_runner for entry in tune.algorithm)
    if needs_budget and not all(rule.seconds or rule.evaluations for rule in budgets):
        with document.at("budget"):
            raise InputError(
                "a tuning study needs a budget in seconds or evaluations; "
                "without one, the configuration that runs longest would win"
            )
    return aims


def read_timing(document: Document, tune: TuneSection, aims: Sequence[Aim]) -> Timing:
    is_aim, has_time = isinstance(aims[0], TimeWithCutoff), any(aim.is_time for aim in aims)
    needed = "'aim: time'" + (" alone, with no target" if has_time else "")
    with document.at("tune", "cutoff"):
        cutoff = None if tune.cutoff is None else as_cpu_seconds(tune.cutoff)
        if cutoff and not is_aim and not all(entry.is_runner for entry in tune.algorithm):
            raise InputError(f"this needs {needed}; to limit a run otherwise, give a 'budget'")
    if not is_aim:
        for key in ("capping", "bound_digits", *(["penalty"] if tune.target is None else [])):
            if getattr(tune, key) not in (None, False):
                with document.at("tune", key):
                    raise InputError(f"this needs {needed}")
        return Timing(cutoff)
    with document.at("tune", "bound_digits"):
        digits = BOUND_DIGITS if tune.bound_digits is None else irace.as_digits(tune.bound_digits)
    return Timing(cutoff, _penalty(document, tune), tune.capping is not False, digits)
