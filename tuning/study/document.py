"""A study's YAML, read so that any error can name its line."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from solvers.core.errors import InputError
from solvers.core.files import read_text

Key = str | int


class _Loader(yaml.SafeLoader):
    """Scalars as in YAML 1.2. In PyYAML's 1.1, `1e-3` is text, `010` is 8 and `no` is false."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key '{key.value}' is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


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


@dataclass(frozen=True)
class Document:
    text: str
    content: Any
    path: Path | None = None
    root: yaml.Node | None = None

    @classmethod
    def from_file(cls, path: Path) -> "Document":
        text = read_text(path)
        try:
            return cls(text, yaml.load(text, _Loader), path, yaml.compose(text, _Loader))
        except yaml.MarkedYAMLError as error:
            line = f":{error.problem_mark.line + 1}" if error.problem_mark else ""
            cause = ", ".join(filter(None, [error.context, error.problem]))
            raise InputError(f"{path}{line}: not valid YAML: {cause}") from None
        except (yaml.YAMLError, ValueError, RecursionError) as error:
            raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None

    @classmethod
    def from_mapping(cls, content: Mapping[str, Any]) -> "Document":
        try:
            text = yaml.dump(dict(content), Dumper=_Dumper, sort_keys=False, allow_unicode=True)
        except yaml.YAMLError as error:
            raise InputError(f"study: only numbers, text, lists and dicts fit: {error}") from None
        return cls(text, yaml.safe_load(text))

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
