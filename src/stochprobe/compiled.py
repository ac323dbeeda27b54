"""How kernels are compiled: cached on disk, free of the GIL, and safe to call across files."""

import sys
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that allocates nothing and returns no array.

    Without reference counts, passing a tuple of arrays from kernel to kernel costs nothing.
    """
    return cast(F, _cached(numba.njit, function, **_OPTIONS, _nrt=False))


def inlined(function: F) -> F:
    """Compile a small `kernel` that hot loops call, and have the compiler always inline it."""
    return cast(F, _cached(numba.njit, function, **_OPTIONS, _nrt=False, forceinline=True))


def subroutine(function: F) -> F:
    """Like `inlined`, for a function that only kernels call. With no entry for Python, it compiles much sooner."""
    return cast(F, numba.njit(**_OPTIONS, _nrt=False, forceinline=True, no_cpython_wrapper=True)(function))


def allocating_kernel(function: F) -> F:
    """Compile a function that makes arrays of its own."""
    return cast(F, _cached(numba.njit, function, **_OPTIONS, _nrt=True))


@cache
def callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile `function` to a C function, which kernels can call by its `address`."""
    return _cached(lambda **options: numba.cfunc(signature, **options), function, error_model="numpy")


def _cached(compiler: Callable[..., Any], function: Callable[..., Any], **options: Any) -> Any:
    # Numba's cache misses edits to a callee in another file, so the cached name carries their checksum.
    function.__qualname__ += f"_{_checksum(function.__module__):08x}"
    try:
        return compiler(cache=True, **options)(function)
    except RuntimeError:  # no folder for the cache is writable
        return compiler(**options)(function)


@cache
def _checksum(name: str) -> int:
    """A checksum of a module's source, and of those from which it has imported kernels."""
    module = sys.modules[name]
    callees = {item.__module__ for item in vars(module).values() if isinstance(item, numba.core.dispatcher.Dispatcher)}
    checksum = zlib.crc32(Path(module.__file__ or "").read_bytes())
    for callee in sorted(callees - {name}):
        checksum = zlib.crc32(_checksum(callee).to_bytes(4), checksum)
    return checksum
