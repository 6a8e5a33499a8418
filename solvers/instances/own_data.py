"""Instances of a user's problem, which need give only its data. The rest follows from its
declaration."""

import pickle
import re
from pathlib import Path
from typing import Any

from solvers.core.dataset import Names
from solvers.core.errors import InputError
from solvers.core.fingerprint import digest, digest_of_json, digest_of_value
from solvers.core.instance import Instance
from solvers.core.options import Options, with_defaults
from solvers.core.parameters import choice_text, plain_number
from solvers.core.plugins import cause_of
from solvers.core.problem import Built, Problem
from solvers.geometry.distances import distance_label
from solvers.instances.side_files import LISTED
from solvers.instances.sources import name_of_file

LONGEST_VALUE = 20  # characters, in an instance's name


def _file_digest(path: Path) -> str:
    return digest(path.read_bytes().replace(b"\r\n", b"\n"))


def described(problem: Problem, made: Any, given: Options, *files: Path) -> Built:
    """From what its `read` or `build` has made. The digest is of the data, which may come from
    further files, and of the files that are known, which the data may only refer to."""
    built = made if isinstance(made, Built) else Built(made, {})
    if undeclared := built.options.keys() - problem.declared.keys():
        raise InputError(f"{problem.name} must declare the option '{min(undeclared)}' to store it")
    values = with_defaults(problem.declared, given)
    if "candidates" in problem.inputs and values.get("candidates") == LISTED:
        del values["candidates"]
    paths = [*files, *(each for each in values.values() if isinstance(each, Path))]
    options = {
        name: value.tolist() if hasattr(value, "tolist") else value
        for name, value in (values | built.options).items()
        if not isinstance(value, Path)  # its place may change
    }
    try:
        parts = [digest_of_value(built.data), built.digest]
    except (pickle.PicklingError, TypeError, AttributeError, ValueError, RecursionError) as error:
        raise InputError(
            f"the data of {problem.name} must be such that it can be pickled ({error})"
        ) from None
    parts += (_file_digest(path) for path in paths if path.is_file())
    return built._replace(options=options, digest=digest_of_json(parts))


def files_among(given: Options) -> dict[str, str]:
    """Those that options name. A solution cannot be checked without them."""
    return {name: str(path.absolute()) for name, path in given.items() if isinstance(path, Path)}


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return "_".join(map(_shown, value))
    return choice_text(plain_number(value) if isinstance(value, float) else value)


def label(problem: Problem, options: Options, given: Options) -> list[str]:
    """What the options add to an instance's name: by default, each that the user gave."""
    if problem.label:
        return problem.label(options, given)
    parts = []
    for name in problem.declared:
        if isinstance(value := given.get(name), Path):
            parts.append(value.stem)
        elif name == "distance" and name in problem.inputs:
            parts += distance_label(value or "euclidean")
        elif name in given and name in options:
            is_plain = re.fullmatch(rf"[\w.+-]{{1,{LONGEST_VALUE}}}", shown := _shown(value))
            parts.append(f"{name}={shown if is_plain else digest_of_json(options[name])[:6]}")
    return parts


def read_instance(path: Path, problem: Problem, given: Options) -> Instance:
    assert problem.read
    try:
        data = problem.read(path, with_defaults(problem.declared, given))
    except InputError:
        raise
    except Exception as error:  # most often, the file is not what the reader expects
        raise InputError(f"the reader of {problem.name} failed: {cause_of(error)}") from error
    built = described(problem, data, given, path)
    return Instance(
        problem=problem.name,
        name="-".join([name_of_file(path), *label(problem, built.options, given)]),
        options=built.options,
        digest=built.digest,
        best_known=None,
        data=built.data,
        names=built.names or Names(),
        reading=files_among(given),
    )
