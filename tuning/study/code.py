"""Versions of code: hashes that comments, docstrings and formatting do not change."""

import ast
import re
import warnings
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from solvers.core.fingerprint import digest, sources_of
from solvers.core.running import execute

_RUNNER_SOURCES = sources_of(execute)
# Pygments' names, by a script's ending or its interpreter.
_LANGUAGES = {
    **dict.fromkeys(["py", "python", "pypy"], "python"),
    **dict.fromkeys(["sh", "bash", "dash", "ksh", "zsh"], "bash"),
    **dict.fromkeys(["r", "rscript"], "r"),
    **dict.fromkeys(["jl", "julia"], "julia"),
}


def _is_idle(node: object) -> bool:
    """A docstring, or what stands in for one."""
    is_bare = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return is_bare or isinstance(node, ast.Pass)


def _syntax(node: object) -> Iterator[str]:
    """Unlike `ast.dump`, the same in every Python: a field that a later one adds is empty here."""
    if isinstance(node, ast.Constant):
        yield ascii(node.value)
    elif isinstance(node, ast.AST):
        yield f"({type(node).__name__}"
        for name, value in sorted(ast.iter_fields(node)):
            if isinstance(node, ast.JoinedStr):  # some Pythons put empty texts in it
                value = [each for each in value if getattr(each, "value", None) != ""]
            parts = (
                [each for each in value if not _is_idle(each)] if type(value) is list else [value]
            )
            if parts and value is not None:
                yield f"{name}="
                for part in parts:
                    yield from _syntax(part)
        yield ")"
    else:
        yield ascii(node)


@cache
def _python_version(source: bytes) -> str:
    try:
        with warnings.catch_warnings(action="ignore"):
            return digest(" ".join(_syntax(ast.parse(source))).encode())
    except (SyntaxError, ValueError, RecursionError):  # for another Python, or not source at all
        return digest(source)


@cache
def algorithm_version(sources: tuple[bytes, ...]) -> str:
    """Of a registered algorithm's sources, and those of the code that runs and checks it."""
    versions = set(map(_python_version, {*sources, *_RUNNER_SOURCES}))
    return digest(*sorted(version.encode() for version in versions))


def _without_comments(source: bytes, language: str) -> bytes:
    """And with plain spacing. What is in doubt stays, since it may change a result."""
    from pygments.lexers import get_lexer_by_name
    from pygments.token import Comment, Text

    kept, gap = [], "\n"
    text = source.decode("latin-1")
    for _, kind, token in get_lexer_by_name(language).get_tokens_unprocessed(text):
        if (kind in Comment and gap) or (kind in Text and not token.strip(" \t\n")):
            gap += token
        else:
            kept += ["\n" if "\n" in gap else gap[:1], token]
            gap = ""
    return "".join(kept).encode("latin-1")


def file_version(path: Path, content: bytes) -> str:
    """Of a user's program or script. In a language that is not known here, every byte counts."""
    first_line = content.partition(b"\n")[0].strip() if content.startswith(b"#!") else b""
    words = [*re.findall(r"[a-z]+", first_line.decode("latin-1").lower()), path.suffix[1:].lower()]
    language = next((_LANGUAGES[word] for word in words if word in _LANGUAGES), None)
    if language is None or b"\0" in content:
        return digest(content)
    if language == "python":
        return digest(first_line, _python_version(content).encode())
    return digest(first_line, _without_comments(content, language))
