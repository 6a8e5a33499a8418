"""Reading and writing users' files: one place for encodings, atomic writes and format numbers."""

import codecs
import gzip
import json
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from solvers.core.errors import InputError

FilePath = str | os.PathLike[str]

_GZIP_MAGIC = b"\x1f\x8b"
_BYTE_ORDER_MARKS = [  # UTF-32's begins like UTF-16's, so it comes first
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
]


def read_text(path: Path) -> str:
    """The text of a file, gzipped or not, in any usual encoding, with newlines as "\\n"."""
    try:
        content = path.read_bytes()
        if content.startswith(_GZIP_MAGIC):
            content = gzip.decompress(content)
        text = _decode(content)
    except (EOFError, zlib.error, gzip.BadGzipFile, UnicodeError) as error:
        raise InputError(f"{path}: the file is damaged or cut off ({error})") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read the file ({error.strerror})") from None
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    # Old DOS programs end a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _decode(content: bytes) -> str:
    for marks, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(marks):
            return content.decode(encoding)
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Numbers and keywords are ASCII in every code page, so a wrong guess changes no result.
        return content.decode("cp1252", errors="replace")


def read_versioned_json(path: Path, kind: str, newest_format: int) -> dict[str, Any]:
    """A JSON object whose `format` this release understands. One without is taken as format 1."""
    try:
        content = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: not valid JSON ({error.msg})") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: a {kind} must hold a JSON object")
    if content.get("format", 1) not in range(1, newest_format + 1):
        raise InputError(
            f"{path}: this {kind} has format {content['format']!r}, and this release reads up to "
            f"{newest_format}; upgrade locatune"
        )
    return content


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to. It takes the place of `path` only when the block ends without error."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.draft")  # Parquet readers skip dot files
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def require_writable(path: Path) -> None:
    """Refuse an output path before the work that would fill it is done."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder; name a file")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{path}: no permission to write here")


def write_json(path: Path, content: object, *, indent: int | None = 2) -> None:
    write_text(path, json.dumps(content, indent=indent) + "\n")


def write_text(path: Path, text: str) -> None:
    if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
        path.write_text(text, encoding="utf-8")
        return
    with replacing(path.resolve()) as draft:
        draft.write_text(text, encoding="utf-8")
