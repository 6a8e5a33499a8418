"""A study's solvers as earlier releases named and configured them in a folder."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from solvers.core.errors import InputError
from tuning.programs.program import Program
from tuning.results.folder import StudyFolder
from tuning.results.plan_file import Plan, plans_of
from tuning.results.run_index import StoredRuns
from tuning.study.document import Document
from tuning.study.plan import Configuration, Study, Sweep


def former_name(program: Program, names: dict[str, str], stored: StoredRuns) -> str | None:
    """What the rows call the program if its further code is left out, as releases 0.1 and 0.2
    left it. Release 0.1 also named a script by its bytes."""
    candidates = [names.get(program.own_version), program.code_digest, program.own_version]
    return next((name for name in candidates if name in stored.codes), None)


def code_names(study: Study, folder: StudyFolder, stored: StoredRuns) -> dict[str, str]:
    """By a program's version, the former name that it keeps. It does so only where the code that
    this name left out is older than its first run."""
    names = folder.code_names
    for program in study.algorithms:
        if not isinstance(program, Program) or program.version in {*names, *stored.codes}:
            continue
        name = former_name(program, names, stored)
        is_taken = any(names[each] == name for each in names.keys() - {program.own_version})
        if name and not is_taken and program.reach.is_older_than(stored.first_ends[name]):
            names[program.version] = name
    return names


def with_code_names(study: Study, names: dict[str, str]) -> Study:
    def renamed(configuration: Configuration) -> Configuration:
        if isinstance(program := configuration.algorithm, Program) and program.version in names:
            program = replace(program, version=names[program.version])
            case = configuration.case
            return replace(
                configuration, algorithm=program, case=case and (case[0], renamed(case[1]))
            )
        return configuration

    return study.with_configurations(list(map(renamed, study.configurations)))


def _asked_to_vary(content: Any) -> list[object]:
    section = (isinstance(content, dict) and (content.get("tune") or content.get("explore"))) or {}
    return [section.get("algorithm"), section.get("params")]


def _as_then(configuration: Configuration, entry: dict[str, Any]) -> Configuration | None:
    """With a plan's values, if only shipped defaults differ."""
    algorithm, params = configuration.algorithm, configuration.params
    then = {name: algorithm.parameters[name].default for name in configuration.shipped}
    then |= {name: each for name, each in entry["params"].items() if name in params}
    changed = {name: each for name, each in then.items() if each != params[name]}
    if entry["algorithm"] != algorithm.name or not changed.keys() <= configuration.shipped:
        return None
    values = configuration.sides[0].with_values(changed).params
    former = replace(configuration, params=values, case=None)
    if (case := entry.get("case")) and (other := _as_then(former, case)):
        return replace(former, case=(case["when"], other))
    return former


def _words(configuration: Configuration) -> str:
    return configuration.unlabelled or configuration.label


class FormerDefaults:
    """The values with which the folder's studies ran what this study asks for in the same words."""

    def __init__(self, study: Study, folder: StudyFolder) -> None:
        self._is_sweep = isinstance(study.work, Sweep)
        self._entries: dict[str, list[dict[str, Any]]] = {}  # by the words that asked for them
        for earlier, plan in plans_of(folder):
            for entry in self._comparable(study, earlier, plan):
                words = entry.get("unlabelled", entry["label"])
                words = words if self._is_sweep else _words(study.configurations[0])
                self._entries.setdefault(words, []).append(entry)

    def _comparable(self, study: Study, earlier: StudyFolder, plan: Plan) -> list[dict[str, Any]]:
        if self._is_sweep and not (plan["search"] or "explore" in plan):
            return list(plan["configurations"])
        # A search's defaults are not labelled with what was asked for, so its file must say.
        with suppress(InputError):
            then, now = Document.from_file(earlier.study_file), Document.from_text(study.text)
            if not self._is_sweep and _asked_to_vary(then.content) == _asked_to_vary(now.content):
                return list(plan["configurations"][:1])
        return []

    def of(self, configuration: Configuration) -> Iterator[Configuration]:
        """Those that differ from it in shipped defaults alone, the latest first. A parameter that
        is new since then has its declared default."""
        found: list[str] = [configuration.identity]
        for entry in self._entries.get(_words(configuration), []) if configuration.shipped else []:
            with suppress(InputError):  # a value that the algorithm no longer takes
                if (former := _as_then(configuration, entry)) and former.identity not in found:
                    found.append(former.identity)
                    yield former
