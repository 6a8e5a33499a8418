"""Algorithms and instances in the form in which they travel to the workers."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import ray
from ray import cloudpickle

from solvers.core.fingerprint import module_of
from solvers.core.instance import Instance
from solvers.core.plugins import is_sent_whole
from solvers.core.registry import Algorithm, Tunable
from tuning.study.own_plugins import PluginCode
from tuning.study.reach import Reach


class Packed(NamedTuple):
    """Unpickling an algorithm imports the user's modules, so what they are is told apart."""

    name: str
    pickled: bytes
    reach: Reach
    is_watched_by_worker: bool  # a program's files are watched by the driver
    plugins: PluginCode


@contextmanager
def _with_their_code(functions: Iterable[Any]) -> Iterator[None]:
    """Workers import our modules and the plug-ins. They may be unable to import any other."""
    names = {module_of(function) for function in functions if is_sent_whole(function)}
    with ExitStack() as stack:
        for module in filter(None, map(sys.modules.get, names)):
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        yield


def put_instance(instance: Instance) -> Any:
    steps = instance.definition.steps if instance.definition else []
    with _with_their_code([*steps, *instance.functions]):
        return ray.put(instance)


def put_algorithm(algorithm: Tunable, instance: Instance, plugins: PluginCode) -> Any:
    """It may refer to the classes and functions of the instance's problem."""
    functions = []
    if isinstance(algorithm, Algorithm) and instance.definition:
        functions = [algorithm.function, *instance.definition.steps]
    with _with_their_code(functions):
        pickled = bytes(cloudpickle.dumps(algorithm))
    reach, is_registered = getattr(algorithm, "reach", Reach()), isinstance(algorithm, Algorithm)
    return ray.put(Packed(algorithm.name, pickled, reach, is_registered, plugins))
