"""Showing a search's winner to those who read its journal, as optuna-dashboard does.

There the best trial is the one with the lowest score, which is most often a lucky one. So the
winner is added as a last trial, with a score just below all others.
"""

import textwrap
from typing import Any

from optuna.trial import TrialState

from tuning.results.journal_file import is_verdict
from tuning.search.interface import Task
from tuning.search.journal import Journal
from tuning.study.plan import WINNER, Configuration, describe

MARGIN = 0.001
# optuna-dashboard keeps a study's note in these attributes, in parts of at most this length.
NOTE_VERSION, NOTE_PART, PART_LENGTH = "dashboard:note_ver", "dashboard:note_str:", 2045
OWN_NOTE = "locatune:note_ver"


def _write_note(journal: Journal, text: str) -> None:
    """A note that the user has written or edited stays."""
    storage, study = (
        journal.storage,
        journal.storage.get_study_id_from_name(journal.study.study_name),
    )
    attributes = storage.get_study_system_attrs(study)
    if attributes.get(NOTE_VERSION) != attributes.get(OWN_NOTE):
        return
    note = textwrap.indent(text, "    ")  # Markdown shows such lines as they are
    count = max(-(-len(note) // PART_LENGTH), sum(key.startswith(NOTE_PART) for key in attributes))
    version = attributes.get(NOTE_VERSION, 0) + 1
    for part in range(count):
        storage.set_study_system_attr(
            study, f"{NOTE_PART}{part}", note[part * PART_LENGTH :][:PART_LENGTH]
        )
    for key in (NOTE_VERSION, OWN_NOTE):
        storage.set_study_system_attr(study, key, version)


def show_winner(
    task: Task, winner: Configuration, export: dict[str, Any], verdict: list[str]
) -> None:
    journal, validation = Journal(task), export["evidence"]["validation"]
    study, tuning = journal.study, task.tuning
    shown = {key: export[key] for key in ("algorithm", "params", "rule", "case") if key in export}
    facts = {WINNER: shown, "verdict": " ".join(verdict), "validation": validation}
    trials = study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
    is_shown = bool(tuning.aims[1:]) or any(map(is_verdict, trials[-1:]))
    if is_shown and all(study.user_attrs.get(key) == facts[key] for key in (WINNER, "verdict")):
        return
    for key, value in facts.items():
        study.set_user_attr(key, value)
    lines = [
        f"Winner: {export['algorithm']}",
        *describe(export["params"] | export.get("rule", {})),
        *verdict,
    ]
    if case := export.get("case"):
        lines += [
            f"Where {case['when']}: {case['algorithm']}",
            *describe(case["params"] | case.get("rule", {})),
        ]
    if not tuning.aims[1:]:
        active = tuning.rules.active(tuning.default_values | tuning.values_of(winner))
        values = {name: active[name] for name in tuning.space if name in active}
        number = journal.add(values, WINNER, verdict=facts["verdict"])
        study.tell(number, min((each.value or 0.0 for each in trials), default=0.0) - MARGIN)
        lines.append(f"Trial {number} is the winner. Its score is not measured, but set lowest.")
    _write_note(journal, "\n".join(lines))
    journal.flush()
