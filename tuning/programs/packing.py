"""Which of a study's cargo a node lacks, and whether that can be sent."""

import math
import os
import time
from collections.abc import Callable, Iterable
from functools import cache, cached_property
from typing import NamedTuple

from solvers.core.problem import Instance
from tuning.programs import cargo
from tuning.programs.cargo import Cargo, Contents, Stamp, lineage, stamp_of
from tuning.programs.program import Program
from tuning.programs.resources import memory_text

StampsThere = Callable[[Iterable[str]], dict[str, Stamp | None]]
_Found = dict[str, Contents | None]  # by a file's or a folder's path; None past the limits


class Undeliverable(Exception):
    """Why a node cannot have the files."""


class Shipment(NamedTuple):
    paths: frozenset[str]  # of the files and folders that it copies
    contents: Contents  # with a link to each of the others, so that relative paths lead there
    trusted: list[str]  # that may differ there, and cannot be sent


class Packer:
    def __init__(self, programs: list[Program], instances: list[Instance]) -> None:
        self._programs, self._instances = programs, instances
        self._contents, self._began = cache(cargo.contents_of), time.time_ns()

    @cached_property
    def _cargo(self) -> Cargo:
        return cargo.cargo_of(self._programs, self._instances)

    @cached_property
    def _own(self) -> _Found:
        """None of them lies in another, or behind one of their links."""
        own, covered, links = _Found(), set[str](), dict[str, str]()
        for path in sorted(self._cargo.own):  # a folder comes before what is in it
            if link := next((each for each in lineage(path) if each in links), None):
                path = links[link] + path.removeprefix(link)
            if path not in covered:
                own[path] = contents = self._contents(path)
                if contents:
                    covered.update(contents.files, contents.folders)
                    links |= contents.links
        return own

    def _is_settled(self, path: str) -> bool:
        """Even on a shared disk a file may differ if it is being written, as logs are."""
        now = stamp_of(path)
        return now is not None and (now.changed <= self._began or path in self._cargo.named)

    def _outdated(self, stamps_there: StampsThere) -> _Found:
        listed = [each for each in self._own.values() if each]
        there = stamps_there(path for each in listed for path in (*each.files, *each.folders))

        def differs(contents: Contents) -> bool:
            paths = [path for path, stamp in contents.files.items() if there[path] != stamp]
            paths += [path for path in contents.folders if there[path] is None]
            return any(map(self._is_settled, paths))

        return {path: each for path, each in self._own.items() if not each or differs(each)}

    def _lacking(self, stamps_there: StampsThere) -> tuple[_Found, set[str]]:
        """With all that was looked for. What is sent may link to more."""
        lacking, fresh = _Found(), self._outdated(stamps_there)
        seen, others = set(self._own), set(self._cargo.installed)
        while fresh or others:
            lacking |= fresh
            for contents in filter(None, fresh.values()):
                others.update(target for link, target in contents.links.items() if target != link)
            others = {path for path in others if seen.isdisjoint(lineage(path)) and stamp_of(path)}
            others = {path for path in others if others.isdisjoint(lineage(path)[1:])}
            seen |= others
            absent = (path for path, stamp in stamps_there(others).items() if stamp is None)
            fresh, others = {path: self._contents(path) for path in absent}, set()
        return lacking, seen

    def _unusable(self, paths: Iterable[str], stamps_there: StampsThere) -> set[str]:
        """Those that are missing there, or hold a named file of the wrong size."""
        return {
            above
            for path, there in stamps_there({*paths, *self._cargo.named}).items()
            if not (there and (here := stamp_of(path)) and there.size == here.size)
            for above in lineage(path)
        }

    def _obstacle(self, lacking: _Found) -> str | None:
        for program in self._programs:
            must_share = getattr(program, "evaluator", None)
            if must_share and not lacking.keys().isdisjoint(
                lineage(os.path.normpath(program.folder))
            ):
                return f"it does not share {program.folder}, where the evaluator reads its results"
        sizes = {path: each.size if each else math.inf for path, each in lacking.items()}
        if sum(sizes.values()) <= cargo.LARGEST_CARGO:
            return None
        return (
            f"it lacks {max(sizes, key=sizes.__getitem__)}, and what it lacks is past the limit of "
            f"{memory_text(cargo.LARGEST_CARGO)}, or of {cargo.MOST_FILES:,} files in a folder. "
            "Use a shared disk, or give the solver a smaller 'folder'"
        )

    def pack(self, stamps_there: StampsThere) -> Shipment:
        (lacking, seen), trusted = self._lacking(stamps_there), []
        if self._obstacle(lacking):
            trusted = sorted(lacking.keys() - self._unusable(lacking, stamps_there))
            for path in trusted:
                del lacking[path]
            if obstacle := self._obstacle(lacking):
                raise Undeliverable(obstacle)
        whole = Contents({}, [], {path: path for path in seen - lacking.keys()})
        for contents in filter(None, lacking.values()):
            whole.files.update(contents.files)
            whole.folders.extend(contents.folders)
            whole.links.update(contents.links)
        return Shipment(frozenset(lacking), whole, trusted)
