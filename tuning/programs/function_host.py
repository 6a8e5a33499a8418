"""The process in which a user's function runs: `function_host.py module:name FOLDER...`.

It answers each line of JSON on standard input with one on standard output. It imports nothing of
locatune, whose packages' names the user's own may share.
"""

import functools
import importlib
import inspect
import json
import os
import resource
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any


def _plain(value: Any) -> Any:
    """What JSON cannot hold by itself, such as NumPy's numbers and arrays, or a `zip`."""
    if isinstance(value, Real):
        return float(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "__float__"):
        return float(value)
    return list(value) if isinstance(value, Iterable) else repr(value)


def _as_text(answer: Any, *, is_timed: bool) -> str:
    """As a command would print it. Where time is the aim, any answer will do, and only its
    numbers are of use."""
    if isinstance(answer, Mapping):
        entries = {str(name): value for name, value in answer.items()}
        if is_timed:
            entries = {name: each for name, each in entries.items() if isinstance(each, Real)}
        return json.dumps(entries, default=_plain)
    if is_timed:
        return "inf" if isinstance(answer, float) and answer == float("inf") else "0"
    return repr(float(answer))


def _call(function: Callable[..., Any], request: dict[str, Any]) -> str:
    """The instance and the seed go by name, or else first. The parameters go by name too, unless
    an argument is left that takes them all. The budget and the options go only where named."""
    params, declared = request["params"], dict(inspect.signature(function).parameters)
    named = {name: each for name, each in request["offered"].items() if name in declared}
    first = {name: request[name] for name in ("instance", "seed")}
    if first.keys() <= declared.keys():
        named, first = named | first, {}
    left = [
        name
        for name, each in list(declared.items())[len(first) :]
        if name not in named | params
        and each.default is each.empty
        and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]
    answer = function(*first.values(), **named | ({left[0]: params} if left else params))
    return _as_text(answer, is_timed=request["is_timed"])


def _cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def main(target: str, *search_path: str) -> None:
    # What the function prints or reads must not mix with the requests and the answers.
    requests, answers = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(nothing := os.open(os.devnull, os.O_RDWR), 0)
    os.dup2(2, 1)
    # A fork must not answer, nor hide this process's end by holding the pipe open.
    for pipe in (requests, answers):
        os.register_at_fork(
            after_in_child=functools.partial(os.dup2, nothing, pipe.fileno(), False)
        )
    sys.path[:0], sys.argv = search_path, sys.argv[:1]
    module_name, _, name = target.partition(":")
    loaded: list[Any] = []

    def load() -> str:
        module = importlib.import_module(module_name)
        loaded.append(functools.reduce(getattr, name.split("."), module))
        inspect.signature(loaded[0])  # refuses what cannot be called
        return getattr(module, "__file__", None) or ""

    def answer(step: Callable[[], str]) -> None:
        started, value, fault = _cpu_seconds(), "", None
        try:
            value = step()
        except Exception as error:
            traceback.print_exc()
            fault = f"{type(error).__name__}: {str(error)[:500]}"
        sys.stdout.flush()
        sys.stderr.flush()
        reply = {"value": value, "fault": fault, "seconds": _cpu_seconds() - started}
        print(json.dumps(reply), file=answers, flush=True)

    answer(load)
    for line in requests:
        answer(functools.partial(_call, loaded[0], json.loads(line)))


if __name__ == "__main__":
    main(*sys.argv[1:])
