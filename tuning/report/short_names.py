"""Long names in a chart, cut to what tells them apart."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable

from tuning.report.formats import PARTIAL
from tuning.study.published import NOT_CHECKED

LONGEST = 44  # characters that fit on one line of a legend or an axis
LONGEST_WRAPPED = 2 * LONGEST
MARKS = {PARTIAL, f"({NOT_CHECKED})"}  # which always stay
MOST_CUT = 300  # names, since each is compared with every other
_CONTEXT = 10  # characters on each side of a difference


def _without_shared_words(names: list[str]) -> dict[str, str]:
    """Names with the same first word are a family. A family with a long name loses the words that
    all of it have, and a remark in brackets counts as one word."""
    words = {name: re.findall(r"\([^()]*\)|\S+", name) or [""] for name in names}
    families, short = defaultdict[str, list[str]](list), {name: name for name in names}
    for name in names:
        families[words[name][0]].append(name)
    for first, members in families.items():
        if len(members) > 1 and max(map(len, members)) > LONGEST:
            shared = set.intersection(*(set(words[name]) for name in members)) - MARKS
            for name in members:
                own = [word for word in words[name][1:] if word not in shared]
                short[name] = " ".join(own if own and len(families) == 1 else [first, *own])
    return short


def _first_difference(name: str, other: str) -> int:
    pairs = itertools.zip_longest(name, other)
    return next(at for at, (own, theirs) in enumerate(pairs) if own != theirs)


def _around_differences(name: str, others: Iterable[str]) -> str:
    """Its beginning, and each place at which it first differs from another name."""
    places = {_first_difference(name, other) for other in others if other != name}
    places = places - {0} or {len(name) - _CONTEXT}
    reach = max(_CONTEXT, LONGEST // (2 * len(places) + 2))
    is_kept = [any(abs(at - place) <= reach for place in {0, *places}) for at in range(len(name))]
    parts = itertools.groupby(zip(is_kept, name, strict=True), lambda pair: pair[0])
    return "".join("".join(char for _, char in own) if kept else "…" for kept, own in parts)


def short_names(names: Iterable[str]) -> dict[str, str]:
    """Unlike names stay unlike. One that is still long is for wrapping over a few lines."""
    names = list(dict.fromkeys(names))
    if max(map(len, names), default=0) <= LONGEST:
        return dict(zip(names, names, strict=True))
    short = _without_shared_words(names)
    if len(set(short.values())) < len(names):
        short = dict(zip(names, names, strict=True))
    if len(texts := list(short.values())) > MOST_CUT:
        return short
    cut = {
        name: _around_differences(text, texts)
        if len(text) > (LONGEST_WRAPPED if " " in text else LONGEST)
        else text
        for name, text in short.items()
    }
    return cut if len(set(cut.values())) == len(names) else short
