"""The names in a user's tables: their plain form, and lists of them in messages."""

import re
import unicodedata
from collections.abc import Sequence

MOST_LISTED = 12  # of the columns, rows or names in one message

_CONTROLS = re.compile(r"(?:\x1b\[|\x9b)[\d;?]*[a-zA-Z]|[\x00-\x1f\x7f-\x9f]")


def normalised(label: str) -> str:
    """Without the characters that would steer a terminal."""
    return unicodedata.normalize("NFC", " ".join(_CONTROLS.sub(" ", label).split()))


def all_normalised(labels: list[str]) -> list[str]:
    joined = "|".join(labels)  # to check a million at once
    is_plain = joined.isprintable() and "  " not in joined
    is_normal = is_plain and unicodedata.is_normalized("NFC", joined)
    return labels if is_normal else [*map(normalised, labels)]


def counted(count: int, noun: str) -> str:
    """With its verb, as in "1 row is" or "1,200 rows are"."""
    return f"1 {noun} is" if count == 1 else f"{count:,} {noun}s are"


def listed(texts: Sequence[str], count: int | None = None) -> str:
    more = (len(texts) if count is None else count) - MOST_LISTED
    return ", ".join(texts[:MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def quoted(names: Sequence[str]) -> str:
    return listed([f"'{name[:60]}'" for name in names[:MOST_LISTED]], len(names))
