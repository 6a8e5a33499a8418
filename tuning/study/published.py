"""Others' results in a study: published figures, which of our runs each stands beside, and runs."""

import itertools
from collections.abc import Collection, Iterable, Iterator
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from solvers.core.errors import InputError, unknown
from solvers.core.parameters import as_count, as_number
from tuning.study.document import Document

COLUMNS = ("best", "mean", "gap_pct", "gain_pct", "hits", "ok", "seconds", "evaluations")
COUNTS = ("hits", "ok")  # of a source's `runs`
CONFIGURATION_KEYS = ("beside", "over")
KEYS = (*COLUMNS, "runs", *CONFIGURATION_KEYS)
NOT_CHECKED = "not checked"  # follows the name of an external solver

Source = dict[str, Any]


class ExternalRun(NamedTuple):
    instance: str
    objective: float | None  # None if it failed
    seconds: float | None  # with the factor applied


class External(NamedTuple):
    """Another solver's runs, from a table with seeds."""

    label: str
    file: str
    cpu_factor: float
    runs: list[ExternalRun]


def single_figures(
    source: Source, column: str, names: Collection[str]
) -> Iterator[tuple[str, str, float]]:
    """Each with its instance and its key. One for several instances says nothing of any."""
    for key, figure in source.get(column, {}).items():
        if len(meant := instances_meant(key, names)) == 1:
            yield meant[0], key, figure


def best_published(
    sources: dict[str, Source], names: Iterable[str], *, maximise: bool
) -> dict[str, float]:
    """By instance. A mean counts too, since some run was at least as good."""
    best, names = dict[str, float](), set(names)
    for source, column in itertools.product(sources.values(), ("best", "mean")):
        for name, _, value in single_figures(source, column, names):
            best[name] = (max if maximise else min)(best.get(name, value), value)
    return best


def instances_meant(key: str, names: Collection[str]) -> list[str]:
    """By a name or, failing that, a pattern."""
    return [key] if key in names else [name for name in names if fnmatchcase(name, key)]


def configurations_meant(words: str, labels: Iterable[str]) -> list[str]:
    return [label for label in labels if set(words.split()) <= set(label.split())]


def runs_behind(source: Source, key: str) -> float | None:
    runs: Any = source.get("runs")
    return runs.get(key) if isinstance(runs, dict) else runs


def _figures(document: Document, keys: tuple[str, ...], values: Any, names: list[str]) -> Source:
    with document.at(*keys):
        if not isinstance(values, dict):
            raise InputError("expected instances with their figures, as in {u1060-p50: 0.1}")
    figures = {}
    for key, value in values.items():
        with document.at(*keys, key):
            if not instances_meant(str(key), names):
                raise unknown("instance", key, names)
            is_count = keys[-1] == "runs"
            figures[str(key)] = (
                as_count("runs", value) if is_count else as_number(value, whole=False)
            )
    return figures


def _require_whole(source: Source, labels: list[str]) -> None:
    if "gain_pct" in source and not source.keys() >= set(CONFIGURATION_KEYS):
        raise InputError("'gain_pct' needs 'beside' and 'over': whose gain, and over which")
    if (
        len(baselines := configurations_meant(source.get("over", ""), labels)) > 1
        and "over" in source
    ):
        raise InputError(
            f"'over' must name one configuration, and fits {' and '.join(baselines[:2])}"
        )
    if "beside" not in source:
        if "evaluations" in source:
            raise InputError("'evaluations' needs 'beside': the configuration to compare with")
        return
    for column in COUNTS:
        if not all(runs_behind(source, key) for key in source.get(column, {})):
            raise InputError(f"'{column}' needs 'runs': of how many")


def read_published(
    document: Document, sources: dict[str, Source], names: list[str], labels: list[str]
) -> dict[str, Source]:
    """`names` are of the study's instances, and `labels` of its configurations."""
    checked: dict[str, Source] = {}
    for title, given in sources.items():
        source = checked[title] = {}
        for key, value in given.items():
            with document.at("published", title, key):
                if key not in KEYS:
                    raise unknown("column", key, KEYS)
                if key in CONFIGURATION_KEYS:
                    if not configurations_meant(str(value), labels):
                        raise unknown("configuration", value, labels)
                    source[key] = str(value)
                elif key == "runs" and not isinstance(value, dict):
                    source[key] = as_count("runs", value)
            if key not in source:
                source[key] = _figures(document, ("published", title, key), value, names)
        with document.at("published", title):
            _require_whole(source, labels)
        if "beside" not in source:  # then there is only the table by instance to stand in
            for column in source.keys() & COLUMNS:
                for key in source[column].keys() - names:
                    with document.at("published", title, column, key):
                        raise InputError(
                            "a pattern needs 'beside': the configuration to compare with"
                        )
    return checked
