"""Finding a function that an option names as `module:function`."""

import importlib
from pathlib import Path
from typing import Any

from solvers.core.errors import InputError
from solvers.core.plugins import first_on_path


def imported(reference: str, folder: Path) -> Any:
    """The module is looked for in the folder first."""
    module, _, name = reference.partition(":")
    module = module.removesuffix(".py")
    if not all(part.isidentifier() for part in (*module.split("."), name)):
        raise InputError(f"expected module:function, as in my_costs:detour; got '{reference}'")
    try:
        with first_on_path(str(folder.absolute())):
            return getattr(importlib.import_module(module), name)
    except Exception as error:  # the user's module may raise anything
        raise InputError(f"cannot load {reference} ({type(error).__name__}: {error})") from error
