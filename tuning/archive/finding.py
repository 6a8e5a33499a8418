"""Finding all the files that a loaded study rests on."""

import glob
import os
import re
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from solvers.core import plugins
from solvers.core.files import MEGABYTE
from solvers.core.fingerprint import module_of
from solvers.core.presets import DEFAULT_PRESET, NAMED_PRESETS, user_default
from solvers.core.registry import Algorithm, has_own_reader, options_of
from solvers.instances.lookup import find_files
from solvers.instances.public_sets import instances_folder
from tuning.archive.sources import CODE, DATA, DEFAULTS, EARLIER_STUDY, INSTANCE, NEARBY, PACKAGES
from tuning.programs.program import Program
from tuning.programs.solver_files import contents_of, path_in
from tuning.results.folder import StudyFolder
from tuning.study import imports
from tuning.study.code import language_of, without_comments
from tuning.study.document import Document, as_list
from tuning.study.own_plugins import place_of
from tuning.study.plan import Study, Tuning
from tuning.study.reach import SYSTEM_FOLDERS, Explorer, Python, Reach, is_python, named_files
from tuning.study.schema import AlgorithmSection, StudySection, parse

LARGEST_NEARBY, MOST_NEARBY = 10 * MEGABYTE, 1000  # bytes and files, for each thing that is named
LONGEST_SCRIPT = MEGABYTE


def _whole(path: str | Path) -> Path:
    return Path(os.path.abspath(path))


def file_patterns(section: StudySection) -> Iterator[str]:
    """Of the instances, and of the files that their options name."""
    declared = options_of(section.problem) if section.problem else {}
    for entry in [*section.instances, *(section.test_instances or ())]:
        yield from map(str, as_list(entry.get("file", [])))
        for key in entry.keys() & declared.keys():
            yield from map(str, filter(declared[key].kind.names_file, as_list(entry[key])))


def _texts_of(script: Path) -> list[str]:
    """Those in it that may be paths."""
    if script.stat().st_size > LONGEST_SCRIPT or not (language := language_of(script)):
        return []
    if language == "python":
        texts = imports.texts_in(imports.parsed(script.read_bytes()))
    else:
        code = os.fsdecode(without_comments(script.read_bytes(), language))
        # In "$HERE/table" and "$(dirname $0)/table", the start is most likely its own folder.
        texts = re.findall(r"[\w./+-]+", re.sub(r'(\$\{?\w+\}?|\))"?/', " ", code))
    return [text for text in dict.fromkeys(texts) if re.fullmatch(r"\w.*|\.+/?\w.*", text)]


class Found:
    """Files are read and never run."""

    def __init__(self, document: Document, study: Study, data: Path | None) -> None:
        self.home = _whole(document.folder)
        self.kinds: dict[Path, str] = {}  # of the files that are mirrored
        self.placed: dict[str, tuple[Path, str]] = {}  # the others, by their places
        self.folders = {self.home}
        self.too_large, self._seen = set[Path](), set[Path]()
        self.python_path, self.program_path = dict[Path, None](), dict[Path, None]()
        self.packages, self.programs = dict[str, str](), dict[str, None]()
        self._by_stem: dict[Path, defaultdict[str, list[Path]]] = {}
        self._owners, section = imports.Packages(), parse(document)
        if document.path:
            self.add(document.path, "study")
        for path in study.table_files:
            self.add(path, "table")
        self._add_instances(section, data)
        for entry in section.solvers:
            self._add_entry(entry, study)
        for algorithm in study.algorithms:
            if isinstance(algorithm, Program):
                self._add_program(algorithm, study)
            elif reach := getattr(algorithm, "reach", None):
                self._add_reach(reach, Path.cwd())
        self._add_reach(self._further_code(study), Path.cwd())
        for path in study.work.earlier if isinstance(study.work, Tuning) else ():
            self._add_earlier(path)

    def add(self, path: Path, kind: str) -> None:
        parts = path.absolute().parts
        # A path such as "../project/a" leads through folders that must be in the tree.
        for end in (at for at, part in enumerate(parts) if part == ".."):
            self.folders.update(_whole(Path(*parts[:each])) for each in (end, end + 1))
        if self.kinds.get(_whole(path), NEARBY) == NEARBY:
            self.kinds[_whole(path)] = kind

    def _add_nearby(self, path: Path) -> None:
        """A file, or a folder with all in it."""
        if _whole(path) in self._seen:
            return
        self._seen.add(_whole(path))
        contents = contents_of(str(path))
        if not contents or contents.size > LARGEST_NEARBY or len(contents.files) > MOST_NEARBY:
            self.too_large.add(_whole(path))
            self.folders.update([_whole(path)] if path.is_dir() else [])
            return
        self.folders.update(map(_whole, contents.folders))
        for file in filter(os.path.isfile, [*contents.files, *contents.links]):
            self.add(Path(file), NEARBY)

    def _namesakes(self, path: Path) -> list[Path]:
        """A user's reader may open a second file, whose name has another ending."""
        if path.parent not in self._by_stem:
            listed = self._by_stem[path.parent] = defaultdict(list)
            for each in filter(Path.is_file, path.parent.iterdir()):
                listed[each.stem].append(each)
        others = self._by_stem[path.parent][path.stem]
        return [each for each in others if each.stat().st_size <= LARGEST_NEARBY]

    def _add_instances(self, section: StudySection, data: Path | None) -> None:
        named = (data, os.environ.get("LOCATUNE_DATA"), instances_folder())
        roots = [Path(root) for root in named if root]
        is_own_format = bool(section.problem and has_own_reader(section.problem))
        for pattern in dict.fromkeys(file_patterns(section)):
            name = os.path.expanduser(pattern)
            matches = [name, *glob.glob(name, root_dir=self.home, recursive=True)]
            is_beside = any(os.path.isfile(self.home / each) for each in matches)
            for path in find_files(pattern, self.home, data):
                for each in [path, *(self._namesakes(path) if is_own_format else ())]:
                    root = None if is_beside else next(filter(each.is_relative_to, roots), None)
                    if root and ".." not in (inside := each.relative_to(root)).parts:
                        self.placed[f"{DATA}/{inside.as_posix()}"] = _whole(each), INSTANCE
                    else:
                        self.add(each, INSTANCE)

    def _add_entry(self, entry: AlgorithmSection, study: Study) -> None:
        if entry.preset not in NAMED_PRESETS:
            self.add(self.home / entry.preset, "preset")
        for each in study.algorithms if entry.preset == DEFAULT_PRESET else ():
            is_meant = entry.name in (None, each.name, each.full_name)
            if is_meant and isinstance(each, Algorithm) and user_default(each.full_name).is_file():
                installed = _whole(user_default(each.full_name))
                self.placed[f"{DEFAULTS}/{each.full_name}.json"] = installed, "preset"
        if entry.is_runner:
            space = entry.parameters or ("params.pcs" if entry.wrapper else "parameters.txt")
            for name in filter(None, [space, entry.forbidden_file, entry.configurations]):
                self.add(self.home / name, "study")
        for path in named_files(entry.files, self.home):
            self.add(path, CODE)

    def _is_installed(self, path: Path) -> bool:
        is_systems = str(path).startswith((*SYSTEM_FOLDERS, "/etc/"))
        is_systems &= self.home == Path(os.sep) or not path.is_relative_to(self.home)
        is_environments = path.parent.name == "bin" and imports.is_environments(path)
        return is_systems or is_environments or is_python(path.name)

    def _without_launcher(self, words: list[str], reach: Reach) -> Reach:
        """An interpreter works only where it is installed, as do the scripts that start it."""
        if not reach.first or (first := Path(reach.first[0].path)).name != Path(words[0]).name:
            return reach
        is_on_path, given = os.sep not in words[0], {Path(word).name for word in words[1:]}
        has_script = any(Path(each.path).name in given for each in reach.first[1:])
        is_foreign = is_on_path or not (first.is_relative_to(self.home) or language_of(first))
        is_vendors = is_on_path and first.is_relative_to("/opt")
        if not ((is_foreign and has_script) or is_vendors or self._is_installed(_whole(first))):
            self.program_path |= {first.parent: None} if is_on_path else {}
            return reach
        self.programs[first.name], prefix, files = None, first.parent.parent, reach.files
        if not self.home.is_relative_to(prefix):
            files = tuple(each for each in files if not Path(each.path).is_relative_to(prefix))
        return Reach(reach.first[1:], files, reach.packages)

    def _add_program(self, program: Program, study: Study) -> None:
        folder, words = Path(program.folder), list(getattr(program, "words", ()))
        self.folders.add(_whole(folder))
        reach = self._without_launcher(words, program.reach) if words else program.reach
        self._add_reach(reach, folder)
        for path in self._named(words[1:], folder):
            self._add_nearby(path)
        for instance in study.all_instances if study.instances[0].definition is None else ():
            first = _whole(folder / instance.arguments[0])
            if (is_file := os.path.isfile(first)) and first not in self._looked_up:
                self.add(first, INSTANCE)
            for path in self._named(instance.arguments[1 if is_file else 0 :], folder):
                self._add_nearby(path)

    @cached_property
    def _looked_up(self) -> set[Path]:
        return {path for path, kind in self.placed.values() if kind == INSTANCE}

    def _named(self, words: Iterable[str], folder: Path) -> Iterator[Path]:
        """The user's files and folders among a call's words, but not the study's own folder."""
        for word in words:
            path = Path(path_in(word, str(folder))[1])
            is_above = any(each.is_relative_to(path) for each in (self.home, _whole(folder)))
            is_scratch = path == Path(tempfile.gettempdir())
            if os.path.exists(path) and not (is_above or is_scratch or self._is_installed(path)):
                yield path

    def _further_code(self, study: Study) -> Reach:
        """That of no algorithm: the rest of the plug-ins, a sampler, and the instances' costs."""
        explorer = Explorer(self.home)
        python = Python((str(self.home), *map(os.path.abspath, sys.path)))
        modules = {module_of(each) for one in study.all_instances for each in one.functions}
        for module, _ in study.plugins.modules:
            modules |= {module, *getattr(plugins.owner_of(module), "own", ())}
        for file in filter(None, map(plugins.file_of, sorted(modules))):
            explorer.add_module(file, python)
        if isinstance(study.work, Tuning) and ":" in study.work.sampler.name:
            explorer.add_import(study.work.sampler.name.rpartition(":")[0], python)
        return explorer.reach()

    def _add_reach(self, reach: Reach, folder: Path) -> None:
        """`folder` is where the code runs."""
        self.packages |= {each.name: each.version for each in reach.packages}
        for path in (Path(each.path) for each in (*reach.first, *reach.files)):
            packages = imports.package_folder(path)
            if packages and not self.home.is_relative_to(packages):
                self._add_package(path, packages)
            elif self._is_installed(_whole(path)):
                self.programs[path.name] = None
            else:
                self.add(path, CODE)
                self._add_named_data(path, [folder, path.parent])
                if path.suffix in (".py", ".so"):
                    self._add_module(_whole(path))

    def _add_package(self, file: Path, packages: Path) -> None:
        """One from an index can be installed again. Any other is taken whole."""
        if (owner := self._owners.owner_of(file)) and not owner.is_local:
            self.packages[owner.name] = owner.version
        elif f"{PACKAGES}/{file.relative_to(packages).as_posix()}" not in self.placed:
            contents = contents_of(place_of(file).path)
            for each in map(Path, contents.files if contents else [str(file)]):
                self.placed[f"{PACKAGES}/{each.relative_to(packages).as_posix()}"] = each, CODE

    def _add_module(self, file: Path) -> None:
        """With its package, and the folder from which Python finds it without the study's help."""
        root = Path(place_of(file).root)
        top = root / file.relative_to(root).parts[0]
        if (top / "__init__.py").is_file() and not self.home.is_relative_to(top):
            self._add_nearby(top)
        if root not in self.python_path:
            folders = list(map(os.path.abspath, plugins.path_before()))
            found = imports.module_files(top.name.partition(".")[0], folders)
            if str(root) in folders or any(each.is_relative_to(top) for each in found or ()):
                self.python_path[root] = None

    def _add_named_data(self, script: Path, starts: list[Path]) -> None:
        """The files whose relative paths it spells out, also in a folder that it names apart."""
        with suppress(OSError):
            texts = _texts_of(script)
            folders = [start / text for start in starts for text in texts]
            folders = list(filter(os.path.isdir, folders))
            self.folders.update(map(_whole, folders))
            for path in (folder / text for folder in (*starts, *folders) for text in texts):
                if os.path.isfile(path) and not self._is_installed(_whole(path)):
                    self._add_nearby(path)

    def _add_earlier(self, path: Path) -> None:
        files = [path]
        if path.is_dir():
            folder = StudyFolder.open_any_study(path)
            files = [folder.manifest, folder.plan, folder.winner, *folder.store.parts()]
        for file in filter(Path.is_file, files):
            self.add(file, EARLIER_STUDY)
