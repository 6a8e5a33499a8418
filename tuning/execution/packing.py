"""Algorithms and instances in the form in which they travel to the workers."""

from typing import Any, NamedTuple

import ray
from ray import cloudpickle

from solvers.core.instance import Instance
from solvers.core.registry import Algorithm, Tunable
from tuning.study.own_plugins import PluginCode, with_their_code
from tuning.study.reach import Reach


class Packed(NamedTuple):
    """Unpickling an algorithm imports the user's modules, so what they are is told apart."""

    name: str
    pickled: bytes
    reach: Reach
    is_watched_by_worker: bool  # a program's files are watched by the driver
    plugins: PluginCode


def put_instance(instance: Instance) -> Any:
    steps = instance.definition.steps if instance.definition else []
    with with_their_code([*steps, *instance.functions], cloudpickle):
        return ray.put(instance)


def put_algorithm(algorithm: Tunable, instance: Instance, plugins: PluginCode) -> Any:
    """It may refer to the classes and functions of the instance's problem."""
    functions = []
    if isinstance(algorithm, Algorithm) and instance.definition:
        functions = [algorithm.function, *instance.definition.steps]
    with with_their_code(functions, cloudpickle):
        pickled = bytes(cloudpickle.dumps(algorithm))
    reach, is_registered = getattr(algorithm, "reach", Reach()), isinstance(algorithm, Algorithm)
    return ray.put(Packed(algorithm.name, pickled, reach, is_registered, plugins))
