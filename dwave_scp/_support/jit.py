"""Compiling with Numba, with a cache that loads quickly and is optional."""

import contextlib
import hashlib
import inspect
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.extending import is_jitted

#: False under NUMBA_DISABLE_JIT, when kernels run as Python, some thousand times as slowly.
IS_COMPILED = not numba.config.DISABLE_JIT

# Kernels allocate nothing and check nothing, so they need no reference counts and no runtime.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


@cache
def _say_compiling() -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        print("Compiling for this machine. Later runs will start sooner.", file=sys.stderr)


class _KernelCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        called = [value.py_func for value in function.__globals__.values() if is_jitted(value)]
        folders = {Path(inspect.getfile(each)).parent for each in (function, *called)}
        sources = sorted(path for folder in folders for path in folder.glob("*.py"))
        self._digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        # Numba watches only the kernel's own file, and would miss a change to what it calls.
        return (*super()._index_key(sig, codegen), self._digest)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # The base class first loads the whole compiler, which takes as long as importing Numba.
        with contextlib.suppress(Exception):  # A damaged cache only means compiling again.
            loaded = self._load_overload(sig, target_context)
            if loaded is not None:
                return loaded
        _say_compiling()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inline(function: Callable[..., Any]) -> Any:
    """Compile a helper into each of its callers."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


def integer_helper(function: Callable[..., Any]) -> Any:
    """Compile a helper just once, with every integer argument widened to 64 bits.

    Numba would otherwise compile it again for each constant and each width that it is called with.
    """
    dispatcher = helper(function)
    if not IS_COMPILED:
        return dispatcher
    specialize = dispatcher.get_call_template

    def widened(arguments: tuple[Any, ...], keywords: Any) -> Any:
        integers = (numba.types.Integer, numba.types.Boolean)
        wide = (numba.types.int64 if isinstance(kind, integers) else kind for kind in arguments)
        return specialize(tuple(wide), keywords)

    dispatcher.get_call_template = widened
    return dispatcher


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and cache it if any folder is writable."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    with contextlib.suppress(RuntimeError, OSError):
        dispatcher._cache = _KernelCache(function)
    return dispatcher


def emitter(emit: Callable[..., None], *argument_types: Any) -> Any:
    """Return what an intrinsic must, for ``emit(builder, *arguments)``. Arrays come as pointers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        values = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, numba.types.Array)
            else value
            for kind, value in zip(signature.args, arguments, strict=True)
        ]
        emit(builder, *values)

    return numba.types.void(*argument_types), generate


@inline
def draw(state: Any, limit: int) -> int:
    """Return a random integer below ``limit``, by Marsaglia's 32-bit xorshift on ``state[0]``."""
    bits = state[0]
    bits ^= (bits << 13) & 0xFFFFFFFF
    bits ^= bits >> 17
    bits ^= (bits << 5) & 0xFFFFFFFF
    state[0] = bits
    return bits * limit >> 32


def require_compiler(what: str) -> None:
    """Refuse work that cannot be done as plain Python."""
    if not IS_COMPILED:
        raise RuntimeError(f"{what} needs Numba's compiler, which NUMBA_DISABLE_JIT turns off")
