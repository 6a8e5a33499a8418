"""Expressions in the R that irace's files use. They are interpreted, never run.

As in R, a parameter that is inactive makes an expression unknown, and that counts as false.
Python's `and`, `or`, `not`, `in [...]` and `a < b < c` are understood too.
"""

import math
import re
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

from solvers.core.errors import InputError, unknown
from solvers.core.operations import FUNCTIONS, KEYWORDS, OPERATORS, Operation, decided

Term = Callable[[Mapping[str, Any]], Any]

DEEPEST, MOST_TOKENS = 100, 20_000
NAME = r"(?:[^\W\d]|\.(?!\d))[\w.]*"
_NUMBER = r"0[xX][0-9a-fA-F]{1,16}|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
TOKEN = re.compile(
    rf"""#.*|"(?:\\[\s\S]|[^"\\])*"|'(?:\\[\s\S]|[^'\\])*'|`[^`]+`|(?:{_NUMBER})L?"""
    rf"|not\s+in\b|{NAME}(?:::{NAME})?|%in%|%/%|%%|&&|\|\||\*\*|[<>=!]=|\S"
)
_SAME_AS = {"&&": "&", "and": "&", "||": "|", "or": "|", "not": "!", "**": "^", "%": "%%"}
_CONSTANTS = {"NA": None, "NULL": None, "Inf": math.inf, "pi": math.pi}
_CONSTANTS |= dict.fromkeys(("TRUE", "true", "T"), True)
_CONSTANTS |= dict.fromkeys(("FALSE", "false", "F"), False)
_RELATIONS = ("==", "!=", "<", "<=", ">", ">=", "in", "not in")
# From the loosest to the tightest, as in R.
_LEVELS = [("|",), ("&",), ("!",), _RELATIONS, ("+", "-"), ("*", "/")]
_LEVELS += [("%in%", "%%", "%/%"), (":",), ("sign",), ("^",)]
_STRENGTH = {word: level for level, words in enumerate(_LEVELS, 1) for word in words}


def quoted_name(name: str) -> str:
    is_plain = re.fullmatch(NAME, name) and name not in (*_SAME_AS, "in")
    return name if is_plain else f"`{name}`"


def _constant(value: Any) -> Term:
    return lambda _: value


def _applied(operation: Operation, *terms: Term, **named: Term) -> Term:
    def value(known: Mapping[str, Any]) -> Any:
        try:
            given = {name: term(known) for name, term in named.items()}
            return operation(*[term(known) for term in terms], **given)
        except (ArithmeticError, TypeError, ValueError):
            return None

    return value


class _Parser:
    """By precedence climbing. Each part of the expression becomes a function of the values."""

    def __init__(
        self, text: str, variables: Collection[str], functions: Mapping[str, Operation], noun: str
    ) -> None:
        self._noun = noun  # what a variable is
        self._text, self._variables, self._functions = text, variables, functions
        words = [word for word in TOKEN.findall(text) if word[0] != "#"]
        if len(words) > MOST_TOKENS:
            raise self._fault(f"it has more than {MOST_TOKENS:,} parts")
        words = ["not in" if re.fullmatch(r"not\s+in", word) else word for word in words]
        self._left = ["", "", *(_SAME_AS.get(word, word) for word in reversed(words))]
        self.names: set[str] = set()
        self._uses = 0  # of any of the names

    def _fault(self, cause: str) -> InputError:
        return InputError(f"cannot read the expression '{self._text[:200]}': {cause}")

    def _unexpected(self, word: str) -> InputError:
        hint = {"=": "; a comparison is '=='", '"': "; it is never closed"}.get(word, "")
        return self._fault(f"'{word[:40]}' is out of place{hint}" if word else "it ends too soon")

    def _takes(self, word: str) -> bool:
        return self._left[-1] == word and self._left.pop() == word

    def whole(self) -> Term:
        term = self._term(0, 0)
        if self._left[-1]:
            raise self._unexpected(self._left[-1])
        return term

    def _term(self, above: int, depth: int) -> Term:
        """With all the operators that bind more tightly than that level."""
        uses, term = self._uses, self._operand(depth)
        if uses == self._uses:  # it is the same for all values, so it is computed once
            term = _constant(term({}))
        while (level := _STRENGTH.get(word := self._left[-1], 0)) > above:
            if word in ("!", "sign"):
                break
            terms, words, depth = [term], [], depth + 1
            while self._left[-1] in _LEVELS[level - 1]:
                words.append(self._left.pop())
                terms.append(self._term(level - (word == "^"), depth))
                if word not in ("|", "&", *_RELATIONS):
                    break
            if word in ("|", "&"):
                term = _applied(partial(decided, word == "|"), *terms)
                continue
            operations = (OPERATORS["%in%" if each == "in" else each] for each in words)
            term, *more = links = list(map(_applied, operations, terms, terms[1:]))
            term = _applied(partial(decided, False), *links) if more else term
        return term

    def _operand(self, depth: int) -> Term:
        if depth > DEEPEST:
            raise self._fault(f"it has more than {DEEPEST} levels")
        word = self._left.pop()
        if word == "!":
            return _applied(OPERATORS["!"], self._term(_STRENGTH["!"], depth + 1))
        if word in ("-", "+"):
            return _applied(partial(OPERATORS[word], 0), self._term(_STRENGTH["sign"], depth + 1))
        if word in ("(", "["):
            terms, _ = self._arguments(")" if word == "(" else "]", (), depth)
            return terms[0] if word == "(" and len(terms) == 1 else _applied(FUNCTIONS["c"], *terms)
        if len(word) > 1 and word[0] in "\"'":
            return _constant(re.sub(r"""\\([\\"'])""", r"\1", word[1:-1]))
        if re.fullmatch(_NUMBER, digits := word.removesuffix("L")):
            return _constant(float(int(digits, 16) if "x" in digits.lower() else digits))
        if word in ("in", "not in") or not re.match(rf"{NAME}|`.", word):
            raise self._unexpected(word)
        return self._call(word, depth) if self._takes("(") else self._variable(word.strip("`"))

    def _variable(self, name: str) -> Term:
        if name in self._variables:
            self.names.add(name)
            self._uses += 1
            return lambda known: known.get(name)
        if name in _CONSTANTS:
            return _constant(_CONSTANTS[name])
        raise InputError(f"{unknown(self._noun, name, self._variables)}; text needs quotes")

    def _call(self, name: str, depth: int) -> Term:
        if name not in self._functions:
            raise unknown("function", name, self._functions)
        terms, named = self._arguments(")", KEYWORDS.get(name, ()), depth)
        return _applied(self._functions[name], *terms, **named)

    def _arguments(
        self, closing: str, keywords: Collection[str], depth: int
    ) -> tuple[list[Term], dict[str, Term]]:
        terms, named = [], {}
        while not self._takes(closing):
            if self._left[-2] == "=" and self._left[-1] in keywords:
                name, _ = self._left.pop(), self._left.pop()
                named[name] = self._term(0, depth + 1)
            else:
                terms.append(self._term(0, depth + 1))
            if not self._takes(",") and self._left[-1] != closing:
                raise self._unexpected(self._left[-1])
        return terms, named


class Expression:
    def __init__(
        self,
        text: str,
        parameters: Collection[str],
        functions: Mapping[str, Operation] = FUNCTIONS,
        noun: str = "parameter",
    ) -> None:
        self.text = text.strip()
        parser = _Parser(self.text, parameters, functions, noun)
        self._term, self.names = parser.whole(), parser.names
        self._holds = _applied(partial(decided, True), self._term)

    def __reduce__(self) -> tuple[Any, ...]:
        return Expression, (self.text, self.names)  # the parts are closures, which do not travel

    def holds(self, active: Mapping[str, Any]) -> bool:
        found = self._term(active)
        return found if isinstance(found, bool) else bool(self._holds(active))

    def value(self, active: Mapping[str, Any]) -> Any:
        """None if it is unknown."""
        return self._term(active)
