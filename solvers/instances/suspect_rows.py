"""Rows that are likely no places: totals and averages, and addresses that were not found."""

import re
from dataclasses import replace

import numpy as np

from solvers.core import account
from solvers.core.arrays import Floats
from solvers.core.errors import InputError
from solvers.instances.headings import coordinates_in, simplified
from solvers.instances.labels import counted
from solvers.instances.tables import Table

SUMMARY_WORDS = (
    "sub-?totals?|totals?|sums?|averages?|avg|mean|summe|zwischensumme|gesamt|gesamtergebnis"
    "|mittelwert|durchschnitt|moyenne|sous-total|promedio|suma|totale|totaal|gemiddelde"
)
NEAR_NULL_ISLAND = 5.0  # degrees; about as far as the nearest land is from 0, 0

_SUMMARY = re.compile(rf"\b({SUMMARY_WORDS})\b", re.I)
_ONLY_SUMMARY = re.compile(rf"(grand|overall)?({SUMMARY_WORDS}|soustotal)")
_ENDS_AS_SUMMARY = re.compile(rf"\b({SUMMARY_WORDS})\W*$", re.I)
_CALL = re.compile(r"[-=+@]+\w+\(")


def _is_summary_word(label: str) -> bool:
    """A unit in brackets may follow it. The call of a function, as in "@SUM(1;2)", is none."""
    return not _CALL.match(label) and bool(_ONLY_SUMMARY.fullmatch(simplified(label)))


def without_bare_summaries(table: Table) -> Table:
    """A total with no coordinates cannot be a place. "Total Access" may be one that lacks them."""
    if not (axes := coordinates_in(table.claims)):
        for cell in table.rows.row(-1)[1] if table.rows else ():
            if _ONLY_SUMMARY.fullmatch(simplified(cell)):
                raise InputError(
                    f"{table.place(-1)}: this looks like a row of totals; remove or rename it"
                )
        return table
    columns, left_out = [table.claims[axis][0] for axis in axes], set()
    for position in table.without_numbers(columns[0]):
        cells = table.rows.row(position)[1]
        if not any(cells[at] for at in columns if at < len(cells)):
            label = _label(table, cells)
            if _ENDS_AS_SUMMARY.search(label) or _is_summary_word(label):
                account.warn(f"{table.place(position)}: the row of totals is left out")
                left_out.add(position)
    return replace(table, rows=table.rows.without(left_out))


def _label(table: Table, cells: list[str]) -> str:
    """A row's name, or else its first text. A brand or a street may be called Total too."""
    names = (cells[at] for at in table.claims.get("name", [])[:1] if at < len(cells))
    return next(names, "") or next((cell for cell in cells if cell[:1].isalpha()), "")


def _summaries(labels: dict[int, str], places: Floats) -> dict[int, str]:
    """One such as "North total" counts if its coordinates sum up those of the rows above."""
    if not labels:
        return {}
    found, start, sums = {}, 0, np.vstack((0 * places[0], np.cumsum(places, axis=0)))
    for at, label in labels.items():
        total, count = sums[at] - sums[start], at - start
        sums_up = count > 1 and any(
            np.allclose(places[at], each, rtol=1e-7) for each in (total, total / count)
        )
        if sums_up or _is_summary_word(label):
            found[at], start = f"'{label[:40]}' looks like a row of totals", at + 1
    return found


def _failed_geocodes(table: Table, places: Floats) -> dict[int, str]:
    reach = np.maximum(np.abs(places[:, 0::2]), np.abs(places[:, 1::2]))
    if not (table.in_degrees and reach.any() and reach[reach > 0].min() > NEAR_NULL_ISLAND):
        return {}
    if reach.all():
        return {}
    names = table.rows.column(table.claims["name"][0]) if "name" in table else None
    return {
        at: f"{f'{names[at][:40]!r}' if names else 'this row'} lies at 0, 0, far from all others, "
        "as an address does that was not found"
        for at in np.flatnonzero((reach == 0).any(axis=1)).tolist()
    }


def _labels_of_summaries(table: Table) -> dict[int, str]:
    """By position, in order."""
    columns, names = list(range(table.rows.width)), table.claims.get("name", [])[:1]
    if names and not table.rows.blanks(names[0]):
        columns = names
    found = {at for column in columns for at in table.with_words(column, SUMMARY_WORDS)}
    labelled = ((at, _label(table, table.rows.row(at)[1])) for at in sorted(found))
    return {at: label for at, label in labelled if _SUMMARY.search(label)}


def without_suspects(table: Table) -> Table:
    """Unless the user has chosen, a suspect row is an error that asks."""
    if (choice := table.reading.suspect_rows) == "keep" or not table.axes:
        return table
    labels = _labels_of_summaries(table)
    if not (labels or table.in_degrees):
        return table
    # Whoever reads the coordinates next names their faults.
    trial = replace(table, used={}, units={}, remarks=set(), faults=[])
    places = np.column_stack([trial.numbers(axis, signed=True) for axis in table.axes])
    unread = {position for position, _ in trial.faults or ()}
    suspects = {at: why for at, why in _failed_geocodes(table, places).items() if at not in unread}
    suspects |= _summaries(labels, places)
    if not suspects:
        return table
    listed = table.listing([(at, f"{table.place(at)}: {why}") for at, why in suspects.items()])
    if choice is None or len(suspects) == len(table.rows):
        raise InputError(
            f"{listed}\nCorrect such rows, or decide with the option 'suspect_rows' "
            "(--suspect-rows drop, or --suspect-rows keep)"
        )
    account.warn(f"{counted(len(suspects), 'row')} left out:\n{listed}")
    return replace(table, rows=table.rows.without(set(suspects)))
