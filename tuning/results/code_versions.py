"""The configurations that a folder has run with other code than a study's."""

import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from tuning.results.folder import StudyFolder
from tuning.results.plan_file import plans_of
from tuning.results.store import read_part
from tuning.study.plan import configuration_identity

Entry = dict[str, Any]  # a configuration, as a plan lists it

_COLUMNS = ["problem", "algorithm", "code", "params", "configuration", "finished_at"]


class Version(NamedTuple):
    """A configuration as some code ran it."""

    code: str
    params: dict[str, Any]
    identity: str


class _Stored(NamedTuple):
    problem: str
    params: dict[str, Any]
    label: str


def in_order(params: dict[str, Any]) -> str:
    return json.dumps(params, sort_keys=True)


class _Code:
    """What one version of an algorithm has stored."""

    def __init__(self) -> None:
        self.last_run: datetime | None = None
        self.stored: dict[tuple[str, str, str], _Stored] = {}
        self._indexes: dict[frozenset[str], dict[str, list[_Stored]]] = {}
        self.by_label: defaultdict[str, list[_Stored]] = defaultdict(list)
        self._names: set[frozenset[str]] = set()

    def note(self, problem: str, params: str, label: str, finished: datetime) -> None:
        self.last_run = max(self.last_run or finished, finished)
        if (problem, params, label) not in self.stored:
            self.stored[problem, params, label] = new = _Stored(problem, json.loads(params), label)
            self.by_label[label].append(new)
            self._names.add(frozenset(new.params))

    def _by_values(self, names: frozenset[str]) -> dict[str, list[_Stored]]:
        if names not in self._indexes:
            index = self._indexes[names] = {}
            for each in self.stored.values():
                if names <= each.params.keys():
                    values = in_order({name: each.params[name] for name in names})
                    index.setdefault(values, []).append(each)
        return self._indexes[names]

    def alike(self, entry: Entry) -> list[_Stored]:
        """With the entry's values. A parameter that is new since then must be at its default, and
        one that is gone must have had only one value."""
        params, found = entry["params"], []
        changed: Any = entry.get("changed", params)  # release 0.1 did not say
        for names in self._names:
            if names.issuperset(changed):
                shared = names.intersection(params)
                values = in_order({name: params[name] for name in shared})
                matches = self._by_values(shared).get(values, [])
                found += [each for each in matches if each.params.keys() == names]
        exact = [each for each in found if each.params == params]
        if exact or len({in_order(each.params) for each in found}) == 1:
            return exact or found
        return [each for each in found if each.label == entry["label"]]


class OtherVersions:
    def __init__(self, folder: StudyFolder, present: dict[str, str]) -> None:
        """`present` has the study's code for each of its algorithms."""
        codes: defaultdict[tuple[str, str], _Code] = defaultdict(_Code)
        for part in folder.store.parts():
            table = read_part(part, _COLUMNS)
            pairs = zip(table["algorithm"].to_pylist(), table["code"].to_pylist(), strict=True)
            if any(is_other := [present.get(name, code) != code for name, code in pairs]):
                rows = zip(*table.filter(is_other).to_pydict().values(), strict=True)
                for problem, algorithm, code, params, label, finished in rows:
                    codes[algorithm, code].note(problem, params, label, finished)
        self._codes = sorted(codes.items(), key=lambda pair: pair[1].last_run or 0, reverse=True)
        self.algorithms = sorted({name for name, _ in codes})
        # An identity from release 0.1 follows from its rows only if `solvers.core` was not edited.
        self._planned = {
            (entry["algorithm"], entry["code"], in_order(entry["params"])): entry["identity"]
            for _, plan in (plans_of(folder) if codes else [])
            for entry in plan["configurations"]
        }

    def _versions(self, entry: Entry, code: str, stored: list[_Stored]) -> Iterator[Version]:
        name, found = entry["algorithm"], {}
        # The full name of a user's own solver has no problem in it.
        as_own = configuration_identity(name, entry["code"], entry["params"])
        for each in stored:
            full_name = name if as_own == entry["identity"] else f"{each.problem}/{name}"
            found[configuration_identity(full_name, code, each.params)] = each.params
            if planned := self._planned.get((name, code, in_order(each.params))):
                found[planned] = each.params
        return (Version(code, params, identity) for identity, params in found.items())

    def of(self, entry: Entry) -> list[Version]:
        """Those that differ from the entry in their code alone, the latest first."""
        return [
            version
            for (name, code), runs in self._codes
            if name == entry["algorithm"]
            for version in self._versions(entry, code, runs.alike(entry))
        ]

    def namesakes_of(self, entry: Entry) -> list[Version]:
        """Those that a study asked for in the same words, and that had other defaults then."""
        return [
            version
            for (name, code), runs in self._codes
            if name == entry["algorithm"] and not runs.alike(entry)
            for version in self._versions(entry, code, runs.by_label.get(entry["label"], []))
        ]
