"""Decorators for compiled code.

Kernels are built without numba's runtime. They cannot allocate, so all buffers come from the
caller, and arrays are passed between them without reference counting. They use no fast-math
flags: the compiler may not reorder arithmetic, so a seed's result does not depend on the CPU.
"""

import gc
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.types.misc import unliteral
from numba.core.typing import templates

from solvers.core.compiler_passes import KernelCompiler, SubroutineCompiler
from solvers.core.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

WORK_PER_CALL = 300_000
"""A long kernel returns after visiting about this many points, a few milliseconds' work, so that
Python can read the clock and see Ctrl-C. Counting work instead of time keeps runs repeatable."""

LONGEST_COMPILE = 120.0  # seconds

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def _compile_in_turn(compile_or_load: Callable[[Any], Any], lock_file: Path, signature: Any) -> Any:
    """One process on a machine compiles, and the others then find its work in the cache."""
    import filelock

    # Threads take numba's lock first, as they do when one kernel calls another.
    with global_compiler_lock, ExitStack() as held:
        with suppress(OSError, NotImplementedError):  # no locks here, or a holder that is stopped
            held.enter_context(filelock.FileLock(lock_file).acquire(LONGEST_COMPILE, 0.01))
        if gc.isenabled():  # the compiler makes millions of objects, and frees few
            gc.disable()
            held.callback(gc.enable)
        return compile_or_load(signature)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    dispatcher: Any = numba.njit(nogil=True, pipeline_class=KernelCompiler, **_OPTIONS)(function)
    with suppress(RuntimeError):  # no writable cache folder: every process compiles for itself
        dispatcher._cache = KernelCache(function)
        lock_file = Path(dispatcher._cache.cache_path, f"{function.__name__}.lock")
        dispatcher.compile = partial(_compile_in_turn, dispatcher.compile, lock_file)
    return cast(Function, dispatcher)


def _widened(kind: Any) -> Any:
    is_narrow = isinstance(kind, types.Integer) and kind != types.uint64
    return types.int64 if is_narrow else unliteral(kind)


def _callable_from_kernels(function: Function, *, forceinline: bool) -> Function:
    """As numba's `register_jitable`, which would compile the function anew for each kind of
    caller, and for each mixture of integer widths and constants. Arguments must be positional."""
    options = {"forceinline": forceinline, "no_cpython_wrapper": True, **_OPTIONS}
    options["pipeline_class"] = SubroutineCompiler
    plain: Any = templates.make_overload_template(
        function, lambda *_: function, options, strict=False, inline="never"
    )

    signatures: dict[tuple[Any, ...], Any] = {}

    class Widening(plain):
        def generic(self, arguments: Any, keywords: Any) -> Any:
            widened = tuple(map(_widened, arguments))
            if widened not in signatures:
                signatures[widened] = super().generic(widened, keywords)
            return signatures[widened]

    templates.infer_global(function, types.Function(templates.infer(Widening)))
    return function


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as part of them."""
    return _callable_from_kernels(function, forceinline=False)


def inlined(function: Function) -> Function:
    """A subroutine so short that passing its arguments would cost more than running it."""
    return _callable_from_kernels(function, forceinline=True)
