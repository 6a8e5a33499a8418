"""The algorithms, problems and costs that a script or a notebook has defined.

No study file can import them, so they are kept as the workers get them: pickled, with their code.
"""

import pickle
import sys
from collections.abc import Iterator
from typing import Any

from solvers.core import registry
from solvers.core.errors import InputError
from solvers.core.plugins import is_sent_whole
from tuning.study.document import Document
from tuning.study.own_plugins import with_their_code
from tuning.study.plan import Study

_PYTHON = "{}.{}".format(*sys.version_info)


def _functions_in(value: Any) -> Iterator[Any]:
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _functions_in(each)
    elif callable(value):
        yield value


def pickled_objects(document: Document, study: Study) -> bytes | None:
    """None if the study has none."""
    registered = (each for each in study.algorithms if isinstance(each, registry.Algorithm))
    algorithms = [each for each in registered if is_sent_whole(each.function)]
    problem, costs = study.instances[0].definition, list(_functions_in(document.content))
    steps = list(filter(is_sent_whole, problem.steps if problem else ()))
    if not (functions := [*(each.function for each in algorithms), *steps, *costs]):
        return None
    import cloudpickle

    declarations = [
        (each.full_name, each.function, list(each.parameters.values()), each.randomised)
        for each in algorithms
    ]
    objects = problem if steps else None, declarations, document.content if costs else None
    with with_their_code(functions, cloudpickle):
        return f"{_PYTHON}\n".encode() + bytes(cloudpickle.dumps(objects))


def register_objects(stored: bytes) -> Any:
    """This runs their code. Returns the study's keys if functions are among their values."""
    python, _, pickled = stored.partition(b"\n")
    if python != _PYTHON.encode():
        raise InputError(
            "this study has functions that a script or a notebook defined, and those load only in "
            f"Python {python[:10].decode(errors='replace')}; this is {_PYTHON}"
        )
    try:
        problem, declarations, content = pickle.loads(pickled)
    except Exception as error:  # a user's module may raise anything
        raise InputError(f"cannot load the study's functions ({error!r})") from error
    if problem:
        registry.register_problem(problem)
    for name, function, params, randomised in declarations:
        registry.algorithm(name, params=params, randomised=randomised)(function)
    return content
