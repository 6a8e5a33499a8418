"""Versions of code: hashes that comments, docstrings and formatting do not change."""

import ast
import hashlib
import re
import warnings
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path

from solvers.core.fingerprint import author_of, digest, is_ours, sources_of
from solvers.core.problem import Problem
from solvers.core.registry import find_problem
from solvers.core.running import execute
from solvers.instances.degrees import projected

_OPENING_BYTES, _SMALL_BYTES = 8192, 100_000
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
def joint_version(sources: frozenset[bytes]) -> str:
    return digest(*sorted({_python_version(source).encode() for source in sources}))


@cache
def _problem_sources(problem: Problem) -> frozenset[bytes]:
    """Of our code that makes an instance's data, runs an algorithm, and checks its solution. A
    user's steps are followed as a user's algorithm is."""
    steps = [projected, execute, *filter(is_ours, problem.steps)]
    return frozenset(source for step in steps for source in sources_of(author_of(step)))


def algorithm_version(sources: tuple[bytes, ...], problem: str) -> str:
    """Of a registered algorithm's sources, and those of its problem."""
    return joint_version(_problem_sources(find_problem(problem)).union(sources))


def without_comments(source: bytes, language: str) -> bytes:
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


def _first_line(content: bytes) -> bytes:
    return content.partition(b"\n")[0].strip() if content.startswith(b"#!") else b""


def _language(path: Path, content: bytes) -> str | None:
    words = re.findall(r"[a-z]+", _first_line(content).decode("latin-1").lower())
    known = (_LANGUAGES[word] for word in [*words, path.suffix[1:].lower()] if word in _LANGUAGES)
    return None if b"\0" in content else next(known, None)


def language_of(path: Path) -> str | None:
    with path.open("rb") as file:
        return _language(path, file.read(_OPENING_BYTES))


def file_version(path: Path, content: bytes) -> str:
    """Of a user's program or script. In a language that is not known here, every byte counts."""
    if (language := _language(path, content)) is None:
        return digest(content)
    if language == "python":
        return digest(_first_line(content), _python_version(content).encode())
    return digest(_first_line(content), without_comments(content, language))


def content_version(path: Path) -> str:
    """As `file_version`, for a file that may be too large for the memory."""
    if language_of(path):
        return file_version(path, path.read_bytes())
    return sha256_of(path)


@lru_cache(100_000)
def _sha256_with(path: Path, stamp: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def sha256_of(path: Path) -> str:
    """A large file is read once, for as long as it is unchanged. A small one can be written twice
    within one tick of the disk's clock."""
    if (found := path.stat()).st_size < _SMALL_BYTES:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    return _sha256_with(path.resolve(), (found.st_size, found.st_mtime_ns, found.st_ctime_ns))
