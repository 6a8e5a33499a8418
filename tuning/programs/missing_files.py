"""Which of the solvers' files a node lacks, and whether that can be sent."""

import math
import os
import time
from collections.abc import Callable, Iterable
from functools import cache, cached_property
from typing import NamedTuple

from solvers.core.instance import Instance
from tuning.programs import solver_files
from tuning.programs.program import Program
from tuning.programs.resources import memory_text
from tuning.programs.solver_files import Contents, SolverFiles, Stamp, lineage, stamp_of

StampsThere = Callable[[Iterable[str]], dict[str, Stamp | None]]
_Found = dict[str, Contents | None]  # by a file's or a folder's path; None past the limits


class Undeliverable(Exception):
    """Why a node cannot have the files."""


class Shipment(NamedTuple):
    paths: frozenset[str]  # of the files and folders that it copies
    contents: Contents  # with a link to each of the others, so that relative paths lead there
    trusted: list[str]  # that seem to differ there, and cannot be sent


def _size(contents: Contents | None) -> float:
    return contents.size if contents else math.inf


class MissingFiles:
    def __init__(
        self, programs: list[Program], instances: list[Instance], code: Iterable[str] = ()
    ) -> None:
        """`code` are the files and folders of plug-ins."""
        self._programs, self._instances, self._code = programs, instances, code
        self._contents, self._began = cache(solver_files.contents_of), time.time_ns()

    @cached_property
    def _solver_files(self) -> SolverFiles:
        found = solver_files.solver_files_of(self._programs, self._instances)
        found.own.update(self._code)
        return found

    @cached_property
    def _own(self) -> _Found:
        """None of them lies in another, or behind one of their links."""
        own, covered, links = _Found(), set[str](), dict[str, str]()
        for path in sorted(self._solver_files.own):  # a folder comes before what is in it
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
        return now is not None and (now.changed <= self._began or path in self._solver_files.named)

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
        seen, others = set(self._own), set(self._solver_files.installed)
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

    def _trust(self, lacking: _Found, stamps_there: StampsThere) -> list[str]:
        """Leave the largest to the node until the rest can go, if it has them and the files in them
        that the calls name have the right sizes. Returns those that show signs of differing."""
        unusable, unlike = set[str](), set[str]()
        for path, there in stamps_there({*lacking, *self._solver_files.named}).items():
            if there != (here := stamp_of(path)):
                has_its_size = there and here and there.size == here.size
                (unlike if has_its_size else unusable).update(lineage(path))
        trusted, size = [], sum(each.size for each in lacking.values() if each)
        for path in sorted(lacking.keys() - unusable, key=lambda path: -_size(lacking[path])):
            contents = lacking[path]
            if not contents or size > solver_files.LARGEST_SHIPMENT or path in self._must_share:
                size -= contents.size if contents else 0
                trusted.append(path)
                del lacking[path]
        return [path for path in trusted if path in unlike]

    @cached_property
    def _must_share(self) -> set[str]:
        """The folders in which an evaluator, on the driver, reads what the runs wrote."""
        evaluated = (each for each in self._programs if getattr(each, "evaluator", None))
        return {path for each in evaluated for path in lineage(os.path.normpath(each.folder))}

    def _obstacle(self, lacking: _Found) -> str | None:
        if unshared := self._must_share & lacking.keys():
            return f"it does not share {min(unshared)}, where the evaluator reads the runs' results"
        sizes = {path: _size(each) for path, each in lacking.items()}
        if sum(sizes.values()) <= solver_files.LARGEST_SHIPMENT:
            return None
        return (
            f"it lacks {max(sizes, key=sizes.__getitem__)}, and what it lacks is past the limit of "
            f"{memory_text(solver_files.LARGEST_SHIPMENT)}, or of {solver_files.MOST_FILES:,} "
            "files in a folder. Use a shared disk, or give the solver a smaller 'folder'"
        )

    def pack(self, stamps_there: StampsThere) -> Shipment:
        (lacking, seen), trusted = self._lacking(stamps_there), []
        if self._obstacle(lacking):
            trusted = self._trust(lacking, stamps_there)
            if obstacle := self._obstacle(lacking):
                raise Undeliverable(obstacle)
        whole = Contents({}, [], {path: path for path in seen - lacking.keys()})
        for contents in filter(None, lacking.values()):
            whole.files.update(contents.files)
            whole.folders.extend(contents.folders)
            whole.links.update(contents.links)
        return Shipment(frozenset(lacking), whole, trusted)
