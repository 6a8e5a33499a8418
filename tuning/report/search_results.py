"""What a report shows of a tuning study, for the page and the figures alike."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from tuning.report.selection import Search
from tuning.report.tuning_summary import step_mark
from tuning.terminal import format_value, say

# Trials are told apart by why the search tried them.
TRIAL, MODELS_BEST, RACING = "a trial", "the model's best at the time", "in the closing race"


class Trial(NamedTuple):
    number: int  # as in Optuna and MLflow
    score: float  # in the first aim
    role: str
    params: dict[str, Any]


class Bars(NamedTuple):
    values: dict[str, float]
    label: str
    mean: float | None = None
    interval: list[float] | None = None  # of the mean
    is_by_instance: bool = False


def trials(search: Search) -> list[Trial]:
    from tuning.results.journal_file import Readable, scored_trials

    if (journal := Readable(path := search.folder.optuna_journal)).is_damaged:
        say(f"{path} is damaged, so trials may be left out; `locatune run` restores them.")
    roles = {"minimum": MODELS_BEST, "race": RACING}
    return [
        Trial(
            each.number,
            each.values[0],
            roles.get(each.user_attrs.get("source", ""), TRIAL),
            each.params,
        )
        for name, each in scored_trials(journal.storage)
        if name == search.optuna_study
    ]


def importance(search: Mapping[str, Any]) -> Bars:
    unclear = search.get("unclear", [])
    percents = {
        f"{name} (unclear)" if name in unclear else name: round(100 * share, 1)
        for name, share in search["importance"].items()
    }
    return Bars(percents, "% of the change in score")


def ablation(search: Mapping[str, Any]) -> Bars:
    gains = {}
    for step in search["ablation"]:
        change = f"{format_value(step['from'])} → {format_value(step['to'])}{step_mark(step)}"
        gains[f"{step['parameter']}: {change}"] = round(100 * step["gain_share"], 1)
    return Bars(gains, "% of the winner's gain reached, with the changes above it")


def validation(found: Mapping[str, Any]) -> Bars:
    pairs = zip(found["instances"], found["gains_pct"], strict=True)
    gains = {name: gain for name, gain in pairs if gain is not None}
    label = "the winner's gain over the defaults, %"
    return Bars(gains, label, found["gain_pct"], found.get("interval_pct"), True)
