"""Hashes of code and data: they key the kernel cache and the stored runs."""

import ast
import hashlib
import inspect
import json
import marshal
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).resolve().parents[1]


def digest(*parts: bytes) -> str:
    hasher = hashlib.sha256()
    for part in parts:
        hasher.update(len(part).to_bytes(8, "little"))
        hasher.update(part)
    return hasher.hexdigest()[:24]


def digest_of_json(value: object) -> str:
    return digest(json.dumps(value, sort_keys=True).encode())


def code_digest(function: Callable[..., Any]) -> str:
    """A hash of the function's file and of every `solvers` module that the file reaches."""
    code = inspect.unwrap(function).__code__
    path = Path(code.co_filename)
    if path.is_file():
        return _file_digest(path.resolve())
    return digest(marshal.dumps(code))  # typed at a prompt, so there is no file


@cache
def _file_digest(path: Path) -> str:
    reached, pending = {path}, [path]
    while pending:
        fresh = _imported_files(pending.pop()) - reached
        reached |= fresh
        pending += fresh
    # Sorting by content keeps the hash free of the place of installation.
    return digest(*sorted(file.read_bytes().replace(b"\r\n", b"\n") for file in reached))


@cache
def _imported_files(path: Path) -> set[Path]:
    modules = []
    for node in ast.parse(path.read_bytes()).body:
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            modules += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    ours = (name.split(".")[1:] for name in modules if name.startswith("solvers."))
    files = (_PACKAGE.joinpath(*parts).with_suffix(".py") for parts in ours)
    return {file for file in files if file.is_file()}
