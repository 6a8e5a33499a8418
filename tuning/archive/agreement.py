"""Whether runs that were done again agree with an archive's.

A run that no clock cuts must give the same result. Those that a clock cuts are judged in groups, by
the mean of the paired differences d = (again - archived) / max(|again|, |archived|). A group is
within noise if |mean d| <= FLOOR + k sd(d) / sqrt(n).

A machine of another speed shifts all differences one way, which that test would call a
disagreement. So a group that fails it gets a control: some of its runs with more time, or with
less. The speed explains the shift if the control reaches the archived results.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from tuning.archive.study_rows import OUTCOME

EXACT, SECONDS, CUTOFF, TIME = "exact", "seconds", "cutoff", "time"  # what bounds or measures a run
# The shift that is always accepted. A cutoff cannot be varied for a control.
FLOORS = {SECONDS: 0.01, CUTOFF: 0.1}
LEVEL, FEW, FEW_ERRORS, USUAL_SPREAD = 0.999, 5, 4.0, 0.025
MOST_CONTROLS = 30  # runs, for a group
STARTING_SECONDS = 0.05  # by which a process's time varies, however short
ALL = "all timed runs"

# Does these rows' runs with their seconds times a factor, and gives the objectives.
Control = Callable[[pd.DataFrame, float], pd.Series]


class Judgement(NamedTuple):
    label: str
    runs: int
    same: int  # with the very same result
    shift: float | None  # the mean difference in the objective, as a share
    verdict: str
    agrees: bool


def paired(rows: pd.DataFrame, again: pd.DataFrame) -> pd.DataFrame:
    """`rows` have a `kind`, and `again` has their repetitions under the same index."""
    pairs = rows.join(again[OUTCOME].add_suffix("_again"))
    is_same = pairs.status == pairs.status_again
    for name in ("objective", "evaluations"):
        old, new = pairs[name], pairs[f"{name}_again"]
        is_same &= (old == new) | (old.isna() & new.isna())
    # With both limits, a run that spent all its evaluations was not cut by the clock.
    counts = pairs[["evaluations", "evaluations_again"]]
    is_uncut = counts.eq(pairs.budget_evaluations, axis=0).all(axis=1)
    return pairs.assign(is_same=is_same, kind=pairs.kind.where(~is_uncut, EXACT))


def _differences(pairs: pd.DataFrame, again: pd.Series) -> pd.Series:
    """Of those with two results."""
    scale = np.maximum(pairs.objective.abs(), again.abs())
    differences = ((again - pairs.objective) / scale).where(scale != 0, 0.0)
    return differences[np.isfinite(differences) & (pairs.status == "ok")]


def with_seed_spread(rows: pd.DataFrame) -> pd.DataFrame:
    """The standard deviation of a difference between two seeds, as a share, where it is known."""
    cell = ["position", "algorithm", "params", "budget_seconds"]
    objectives = rows.objective.where(rows.status == "ok").groupby(
        [rows[name] for name in cell], dropna=False
    )
    spread = math.sqrt(2) * objectives.transform("std") / objectives.transform("mean").abs()
    return rows.assign(seed_spread=spread.clip(upper=1.0))


def _noise(differences: pd.Series, pairs: pd.DataFrame) -> float:
    """A few differences say little of their own spread, so the seeds' stands in."""
    count, own = len(differences), float(differences.std())
    if count >= FEW:
        return float(stats.t.ppf(LEVEL, count - 1)) * own / math.sqrt(count)
    seeds = float(pairs.seed_spread.mean())
    spread = np.fmax(own, USUAL_SPREAD if math.isnan(seeds) else seeds)
    return float(FEW_ERRORS * spread / math.sqrt(count))


def _is_reached(pairs: pd.DataFrame, shift: float, speed: float, control: Control) -> bool:
    some = pairs.sample(min(len(pairs), MOST_CONTROLS), random_state=0)
    is_worse = (shift > 0) != bool(some.maximise.iloc[0])
    differences = _differences(some, control(some, speed if is_worse else 1 / speed))
    if differences.empty:
        return not is_worse  # with less time it finds no solution at all
    left = math.copysign(1, shift) * float(differences.mean())
    return left <= FLOORS[SECONDS] + _noise(differences, some)


def _of_times(pairs: pd.DataFrame, speed: float) -> tuple[float, bool]:
    """Where time is the aim, a time may differ by the machines' speeds."""
    then, now = (
        np.fmin(pairs[name], pairs.cutoff) + STARTING_SECONDS
        for name in ("objective", "objective_again")
    )
    ratios = np.log(now / then)
    shift = float(ratios.mean())
    return math.expm1(shift), abs(shift) <= math.log(speed) + _noise(ratios, pairs)


def _timed_verdict(
    pairs: pd.DataFrame, speed: float, control: Control
) -> tuple[float | None, str, bool]:
    was_ok, is_ok = pairs.status == "ok", pairs.status_again == "ok"
    if crashes := int((was_ok & (pairs.status_again == "failed")).sum()):
        return None, f"differs: {crashes} failed", False
    changed = abs(int(was_ok.sum() - is_ok.sum()))
    if changed > len(pairs) / 2 and changed > 2:
        return None, f"differs: {is_ok.sum()} solved, not {was_ok.sum()}", False
    if (solved := pairs[was_ok & is_ok]).empty:
        return None, "no solutions to compare", True
    if (kind := solved.kind.iloc[0]) == TIME:
        shift, agrees = _of_times(solved, speed)
        return shift, "within noise" if agrees else "differs beyond noise", agrees
    differences = _differences(solved, solved.objective_again)
    if abs(shift := float(differences.mean())) <= FLOORS[kind] + _noise(differences, solved):
        return shift, "within noise", True
    if kind == SECONDS and _is_reached(solved, shift, speed, control):
        return shift, "within noise, given the machine's speed", True
    return shift, "differs beyond noise", False


def _exact_verdict(pairs: pd.DataFrame) -> tuple[float | None, str, bool]:
    differences = _differences(pairs, pairs.objective_again)
    shift = float(differences.mean()) if len(differences) else None
    if count := int((~pairs.is_same).sum()):
        return shift, f"differs in {count}", False
    return shift, "exactly", True


def judgements(pairs: pd.DataFrame, speed: float, control: Control) -> list[Judgement]:
    """By configuration. `speed` is the factor by which the machines may differ."""
    found = []
    for (label, kind), own in pairs.groupby(["label", "kind"], sort=False):
        verdict = _exact_verdict(own) if kind == EXACT else _timed_verdict(own, speed, control)
        found.append(Judgement(str(label), len(own), int(own.is_same.sum()), *verdict))
    # Many small groups can each be within noise, and still all be shifted.
    timed = pairs[pairs.kind == SECONDS]
    sizes = timed.groupby("label").size()
    if len(sizes) > 1 and sizes.min() < FEW and all(each.agrees for each in found):
        verdict = _timed_verdict(timed, speed, control)
        found.append(Judgement(ALL, len(timed), int(timed.is_same.sum()), *verdict))
    return found
