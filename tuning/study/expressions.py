"""Conditions on parameters, in the R that irace's files use. They are interpreted, never run.

As in R, a parameter that is inactive makes an expression unknown, and that counts as false.
Python's `and`, `or`, `not` and `in [...]` are understood too.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any

from solvers.core.errors import InputError, unknown

_TOKEN = re.compile(
    r"""(?P<text>"[^"]*"|'[^']*')|(?P<number>(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?)L?"""
    r"|(?P<name>[^\W\d][\w.]*)(?P<call>\s*\()?|%in%|%%|&&|\|\||[<>=!]=|\S"
)
_PYTHON = {"%in%": "in", "%%": "%", "&&": "and", "&": "and", "||": "or", "|": "or", "!": "not"}
_PYTHON |= {"^": "**", "TRUE": "True", "FALSE": "False", "true": "True", "false": "False"}
_PYTHON |= {word: word for word in ("and", "or", "not", "in")}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
    "abs": abs,
    "sqrt": math.sqrt,
    "log": math.log,
    "exp": math.exp,
    "round": lambda value, digits=0: round(value, int(digits)),
    "floor": math.floor,
    "ceiling": math.ceil,
    "trunc": math.trunc,
    "as.integer": math.trunc,
    "as.numeric": float,
}
_CALLABLE = (*_FUNCTIONS, "c", "is.na")
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_NODES = (
    *(ast.BoolOp, ast.And, ast.Or, ast.UnaryOp, ast.Not, ast.BinOp, ast.Compare, ast.In, ast.NotIn),
    *(ast.Constant, ast.Name, ast.Load, ast.List, ast.Tuple),
)


def _plain(value: Any) -> Any:
    """Choices are text, and `level == 2` must hold for "2"."""
    if not isinstance(value, str):
        return value
    with suppress(ValueError):
        if math.isfinite(number := float(value)):
            return number
    return {"true": True, "false": False}.get(value.lower(), value)


class Expression:
    def __init__(self, text: str, parameters: Collection[str]) -> None:
        self.text, self._parameters = text.strip(), list(parameters)
        self._words: list[str] = []  # names may hold dots or be Python's keywords, as `lambda` is
        self.names: set[str] = set()
        try:
            self._root = ast.parse(_TOKEN.sub(self._translate, self.text).strip(), mode="eval").body
        except (SyntaxError, RecursionError):
            raise InputError(f"cannot read the expression '{self.text}'") from None
        if not all(map(self._is_known, ast.walk(self._root))):
            raise InputError(f"cannot read the expression '{self.text}'")

    def _word(self, node: Any) -> str:
        return self._words[int(node.id[1:])]

    def _is_known(self, node: ast.AST) -> bool:
        if isinstance(node, ast.Call):
            return isinstance(node.func, ast.Name) and self._word(node.func) in _CALLABLE
        return isinstance(node, (*_NODES, *_OPERATORS))

    def _translate(self, token: re.Match[str]) -> str:
        name, call = token["name"], token["call"] or ""
        if token["text"] or token["number"]:
            return f" {_plain(token['number'] or token['text'][1:-1])!r} "
        if (word := name or token[0]) in _PYTHON or not name:
            return f" {_PYTHON.get(word, word)} {call}"
        if call and name not in _CALLABLE:
            raise unknown("function", name, _CALLABLE)
        if not call:
            if name not in self._parameters:
                raise InputError(
                    f"{unknown('parameter', name, self._parameters)}; text needs quotes"
                )
            self.names.add(name)
        self._words.append(name)
        return f" _{len(self._words) - 1}{call} "

    def holds(self, active: Mapping[str, Any]) -> bool:
        return bool(self.value(active))

    def value(self, active: Mapping[str, Any]) -> Any:
        """None if it is unknown."""
        return self._value(self._root, active)

    def _value(self, node: Any, active: Mapping[str, Any]) -> Any:
        def each(nodes: list[Any]) -> list[Any]:
            return [self._value(child, active) for child in nodes]

        match node:
            case ast.Constant():
                return node.value
            case ast.Name():
                return _plain(active.get(self._word(node)))
            case ast.List() | ast.Tuple():
                return each(node.elts)
            case ast.BoolOp():
                decisive, values = isinstance(node.op, ast.Or), each(node.values)
                if any(value is not None and bool(value) == decisive for value in values):
                    return decisive
                return None if None in values else not decisive
            case ast.UnaryOp():
                return _apply(_OPERATORS.get(type(node.op), operator.not_), each([node.operand]))
            case ast.BinOp():
                return _apply(_OPERATORS[type(node.op)], each([node.left, node.right]))
            case ast.Compare():
                values = each([node.left, *node.comparators])
                found = list(map(_compare, node.ops, values, values[1:]))
                return None if None in found else all(found)
        name, arguments = self._word(node.func), each(node.args)
        if name in ("c", "is.na"):
            return arguments if name == "c" else arguments == [None]
        return _apply(_FUNCTIONS[name], arguments)


def _apply(function: Callable[..., Any], arguments: list[Any]) -> Any:
    try:
        return None if None in arguments else function(*arguments)
    except (ArithmeticError, TypeError, ValueError):
        return None


def _compare(relation: ast.cmpop, left: Any, right: Any) -> Any:
    if isinstance(relation, ast.In | ast.NotIn):
        is_member = left is not None and left in (right if isinstance(right, list) else [right])
        return is_member == isinstance(relation, ast.In)
    return _apply(_OPERATORS[type(relation)], [left, right])
