"""Reading and writing users' files: one place for encodings, atomic writes and format numbers."""

import codecs
import gzip
import io
import json
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from solvers.core.errors import InputError

FilePath = str | os.PathLike[str]

MEGABYTE = 10**6
LARGEST_FILE = 250 * MEGABYTE  # when unpacked
MOST_LINES = 20_000_000
USUAL_CODE_PAGE = "cp1252"

_GZIP_MAGIC = b"\x1f\x8b"
_BYTE_ORDER_MARKS = [  # UTF-32's begins like UTF-16's, so it comes first
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
]


def require_size(size: int, place: object, largest: int = LARGEST_FILE) -> None:
    if size > largest:
        raise InputError(
            f"{place}: the content is larger than the limit of {largest // MEGABYTE} MB"
        )


def unzipped(content: bytes, place: object, largest: int = LARGEST_FILE) -> bytes:
    """The content itself unless it is gzipped. No more than the limit is ever unpacked."""
    if content.startswith(_GZIP_MAGIC):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(largest + 1)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"{place}: the file is damaged or cut off ({error})") from None
    require_size(len(content), place, largest)
    return content


def read_bytes(path: Path, largest: int = LARGEST_FILE) -> bytes:
    """The content of a file or a pipe, gzipped or not."""
    try:
        require_size(path.stat().st_size, path, largest)
        with path.open("rb") as file:
            return unzipped(file.read(largest + 1), path, largest)
    except OSError as error:
        raise InputError(f"{path}: cannot read the file ({error.strerror})") from None


def told_encoding(content: bytes) -> str | None:
    """None for a code page, since the content does not tell one from another."""
    for marks, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(marks):
            return encoding
    # In UTF-16, every other byte of digits and separators is zero.
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > len(content[:2000]) / 5 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        if not content.isascii():
            content.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def decode(content: bytes, place: object, encoding: str | None) -> str:
    """With newlines as "\\n". Numbers and keywords are ASCII, so any code page gives the same."""
    try:
        text = content.decode(encoding or USUAL_CODE_PAGE, "strict" if encoding else "replace")
    except LookupError:
        raise InputError(f"unknown encoding '{encoding}'; try cp1250 or cp1251") from None
    except ValueError as error:
        raise InputError(f"{place}: not {encoding} text, or damaged or cut off ({error})") from None
    if "\0" in text:
        raise InputError(f"{place}: this is not a text file")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a")  # old DOS programs end a file with Ctrl-Z
    if len(text) > MOST_LINES and text.count("\n") > MOST_LINES:
        raise InputError(f"{place}: there are more lines than the limit of {MOST_LINES:,}")
    return text


def read_text(path: Path, largest: int = LARGEST_FILE) -> str:
    content = read_bytes(path, largest)
    return decode(content, path, told_encoding(content))


def parse_json(text: str, name: object) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{name}:{error.lineno}: not valid JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise InputError(f"{name}: the JSON is nested too deeply, or a number too long") from None


def read_versioned_json(path: Path, kind: str, newest_format: int) -> dict[str, Any]:
    """A JSON object whose `format` this release understands. One without is taken as format 1."""
    content = parse_json(read_text(path), path)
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
    # Parquet readers skip dot files. On a shared disk, two writers can have one process number.
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}.draft")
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
        path.write_bytes(text.encode())
        return
    with replacing(path.resolve()) as draft:
        draft.write_bytes(text.encode())
