"""The lines and words of other tuners' files."""

import os
import re
import shlex
from collections.abc import Iterator
from pathlib import Path

from solvers.core.errors import InputError
from solvers.core.files import MEGABYTE, read_text

LARGEST_FILE, LONGEST_LINE = 16 * MEGABYTE, 20_000
QUOTED = r"""\"[^"]*"|'[^']*'"""

_UNCOMMENTED = re.compile(rf"(?:{QUOTED}|[^#])*")
_EXPANDED = re.compile(r"""'[^']*'|\\.|(?P<home>(?<!\S)~[\w.-]*)|(?P<variable>\$\w+|\$\{\w+\})""")


def text_of(path: Path) -> str:
    text = re.sub(r"\r\n?", "\n", read_text(path, LARGEST_FILE)).replace("\N{NO-BREAK SPACE}", " ")
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > LONGEST_LINE:
            raise InputError(f"{path}:{number}: the limit for a line is {LONGEST_LINE:,} letters")
    return text


def lines_in(path: Path) -> Iterator[tuple[str, str]]:
    """The place and the text of each line that holds more than a comment."""
    for number, line in enumerate(text_of(path).split("\n"), 1):
        if (kept := _UNCOMMENTED.match(line)) and kept[0].strip():
            yield f"{path}:{number}", kept[0].strip()


def unquoted(text: str) -> str:
    return text[1:-1] if re.fullmatch(QUOTED, text) else text


def split_words(text: str, *, or_none: bool = False) -> list[str]:
    try:
        words = shlex.split(text)
    except ValueError:
        raise InputError(f"a quotation mark is never closed in '{text[:80]}'") from None
    if not (words or or_none):
        raise InputError("expected at least one word")
    return words


def expanded(text: str) -> str:
    """With `~` and the variables that are set written out, as a shell would have them."""

    def meaning(found: re.Match[str]) -> str:
        expand = os.path.expanduser if found["home"] else os.path.expandvars
        return expand(found[0]) if found.lastgroup else found[0]

    return _EXPANDED.sub(meaning, text)


def command_words(text: str) -> list[str]:
    """Of a line that the other tuner would hand to a shell."""
    if found := re.search(r"[|;&<>`]|\$\(", re.sub(rf"\\.|{QUOTED}", "", text)):
        raise InputError(f"no shell is used, so '{found[0]}' cannot work; put it in a script")
    return split_words(expanded(text))


def path_from(folder: Path, name: str) -> Path:
    return Path(os.path.normpath(folder / os.path.expanduser(name)))
