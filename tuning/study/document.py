"""A study's YAML, read so that any error can name its line."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from solvers.core.errors import InputError
from solvers.core.files import MEGABYTE, read_text
from solvers.core.fingerprint import author_of, name_of

Key = str | int

LARGEST_STUDY = 2 * MEGABYTE
MOST_VALUES = 1_000_000  # with every alias written out
DEEPEST_NESTING = 50
_PLAIN_TAGS = ("null", "bool", "int", "float", "str", "seq", "map", "merge")


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


class _Loader(yaml.SafeLoader):
    """Scalars as in YAML 1.2. In PyYAML's 1.1, `1e-3` is text, `010` is 8 and `no` is false."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.depth += 1
        if self.depth > DEEPEST_NESTING:
            raise _fault(f"more than {DEEPEST_NESTING} levels of nesting", self.peek_event())
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        try:
            return super().construct_object(node, deep)
        except (ValueError, KeyError, IndexError, TypeError):
            raise _fault(f"'{str(node.value)[:40]}' does not fit its type", node) from None


def _fault(problem: str, where: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=where.start_mark)


def _checked_size(node: yaml.Node, sizes: dict[int, tuple[int, int] | None]) -> tuple[int, int]:
    """How many values and levels a node stands for. They are counted before any alias is
    followed."""
    if id(node) in sizes:
        if (size := sizes[id(node)]) is None:
            raise _fault("an alias refers to itself", node)
        return size
    if node.tag.removeprefix("tag:yaml.org,2002:") not in _PLAIN_TAGS:
        raise _fault(f"a study holds only plain values, not the tag '{node.tag}'", node)
    children = node.value if isinstance(node, yaml.SequenceNode) else []
    if isinstance(node, yaml.MappingNode):
        seen = set()
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise _fault("a key must be a plain word", key)
            if key.value in seen:
                raise _fault(f"the key '{key.value}' is given twice", key)
            seen.add(key.value)
            children += [key, value]
    sizes[id(node)] = None
    below = [_checked_size(child, sizes) for child in children]
    values, levels = (
        1 + sum(each[0] for each in below),
        1 + max((each[1] for each in below), default=0),
    )
    if levels > DEEPEST_NESTING:
        raise _fault(f"more than {DEEPEST_NESTING} levels of nesting", node)
    if values > MOST_VALUES:
        raise _fault(f"this expands to more than the limit of {MOST_VALUES:,} values", node)
    sizes[id(node)] = values, levels
    return values, levels


def _load(text: str) -> tuple[Any, yaml.Node | None]:
    loader = _Loader(text)
    if (root := loader.get_single_node()) is None:
        return None, None
    _checked_size(root, {})
    return loader.construct_document(root), root


for _tag, _pattern in [
    ("null", r"~|null|Null|NULL|"),
    ("bool", r"true|True|TRUE|false|False|FALSE"),
    ("int", r"[-+]?[0-9]+"),
    ("float", r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?"),
    ("merge", r"<<"),
]:
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"({_pattern})$"), None)
_Loader.add_constructor("tag:yaml.org,2002:int", lambda _, node: int(node.value))


class _Dumper(yaml.SafeDumper):
    """Writes the values that a program's mapping is likely to hold."""


_Dumper.add_multi_representer(Path, lambda dumper, path: dumper.represent_str(str(path)))
_Dumper.add_representer(range, lambda dumper, values: dumper.represent_list(values))
for _kind in (np.generic, np.ndarray):
    _Dumper.add_multi_representer(
        _kind, lambda dumper, value: dumper.represent_data(value.tolist())
    )


def _represent_other(dumper: _Dumper, value: Any) -> yaml.Node:
    if not callable(value):
        return dumper.represent_undefined(value)
    return dumper.represent_str(f"{author_of(value).__module__}:{name_of(value)}")


_Dumper.add_multi_representer(object, _represent_other)


def _with_functions(plain: Any, given: Any) -> Any:
    """A study's text only names the functions of its mapping, such as an instance's cost."""
    if isinstance(given, Mapping):
        return dict(zip(plain, map(_with_functions, plain.values(), given.values()), strict=True))
    if isinstance(given, list | tuple):
        return list(map(_with_functions, plain, given))
    return given if callable(given) else plain


@dataclass(frozen=True)
class Document:
    text: str
    content: Any
    path: Path | None = None
    root: yaml.Node | None = None
    # For a study that another tuner's files were turned into: where in those the keys are from.
    origins: Mapping[tuple[Key, ...], str] = field(default_factory=dict)

    @classmethod
    def from_file(cls, path: Path) -> "Document":
        # Text pasted from a web page or a mail often has spaces that do not break.
        text = read_text(path, LARGEST_STUDY).replace("\N{NO-BREAK SPACE}", " ")
        try:
            content, root = _load(text)
        except yaml.MarkedYAMLError as error:
            mark = error.problem_mark or error.context_mark
            cause = ", ".join(filter(None, [error.context, error.problem]))
            if error.context_mark and mark and error.context_mark.line != mark.line:
                cause += f" (it began on line {error.context_mark.line + 1})"
            if "'\\t'" in cause:
                cause += "; indent with spaces, not tabs"
            raise InputError(
                f"{path}:{mark.line + 1 if mark else 1}: not valid YAML: {cause}"
            ) from None
        except yaml.reader.ReaderError as error:
            line = text.count("\n", 0, error.position) + 1
            raise InputError(f"{path}:{line}: not valid YAML: {error.reason}") from None
        except (ValueError, OverflowError, RecursionError) as error:  # as of an escape too large
            raise InputError(f"{path}: not valid YAML: {error}") from None
        return cls(text, content, path, root)

    @classmethod
    def from_text(cls, text: str) -> "Document":
        """Of a study that has been read before."""
        return cls(text, _load(text)[0])

    @classmethod
    def from_mapping(cls, content: Mapping[str, Any]) -> "Document":
        try:
            text = yaml.dump(dict(content), Dumper=_Dumper, sort_keys=False, allow_unicode=True)
        except yaml.YAMLError as error:
            raise InputError(f"study: only numbers, text, lists and dicts fit: {error}") from None
        return cls(text, _with_functions(yaml.safe_load(text), content))

    @property
    def folder(self) -> Path:
        """What the study's relative paths start from."""
        return self.path.parent if self.path else Path()

    @contextmanager
    def at(self, *keys: Key) -> Iterator[None]:
        """Put the file, the line and the keys in front of any input error raised inside."""
        try:
            yield
        except InputError as error:
            if self.origins:
                heads = (keys[:size] for size in range(len(keys), -1, -1))
                origin = next(self.origins[head] for head in heads if head in self.origins)
                raise InputError(": ".join(filter(None, [origin, str(error)]))) from None
            trail = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys)
            place = f"{self.path}:{self._line(keys)}" if self.path else "study"
            raise InputError(": ".join(filter(None, [place, trail[1:], str(error)]))) from None

    def _line(self, keys: tuple[Key, ...]) -> int:
        """Of the deepest of the keys that is in the file."""
        node, line = self.root, 0
        for key in keys:
            if isinstance(node, yaml.MappingNode):
                found = [pair for pair in node.value if pair[0].value == key]
            elif isinstance(node, yaml.SequenceNode) and isinstance(key, int):
                found = [(item, item) for item in node.value[key : key + 1]]
            else:
                found = []
            if not found:
                break
            line, node = found[0][0].start_mark.line, found[0][1]
        return line + 1
