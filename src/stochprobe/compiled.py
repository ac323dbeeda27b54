"""How kernels are compiled: free of the GIL, and kept on disk by `kernel_cache`.

Both the speed and the cache use parts of Numba that are private. Where one is missing, kernels are plain `njit`.
"""

import pkgutil
import warnings
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

on_compiling: ContextVar[Callable[[], None]] = ContextVar("on_compiling", default=lambda: None)
"""Called just before a kernel that Python asked for is compiled."""

_HOOKS = (
    *(f"cpu:CPUTargetOptions.{name}" for name in ("_nrt", "forceinline", "no_cfunc_wrapper", "no_cpython_wrapper")),
    *("caching:NullCache.load_overload", "caching:NullCache.save_overload", "caching:FunctionCache.cache_path"),
    *("compiler:CompileResult._reduce", "compiler:CompileResult._rebuild", "serialize:dumps"),
    *("codegen:JITCPUCodegen.magic_tuple", "codegen:CodeLibrary.has_dynamic_globals", "runtime:rtsys.initialize"),
    *("ccallback:CFunc.compile", "sigutils:normalize_signature"),
)
"""All under `numba.core`."""


@cache
def _has_hooks() -> bool:
    for hook in _HOOKS:
        try:
            pkgutil.resolve_name(f"numba.core.{hook}")
        except (ImportError, AttributeError):
            warnings.warn(
                f"Numba {numba.__version__} lacks {hook.partition(':')[2]}, so kernels are slower, and are compiled "
                "anew in each process. Reinstall stochprobe to get a Numba that it was tested with.",
                RuntimeWarning,
                stacklevel=1,
            )
            return False
    return True


def kernel(function: F) -> F:
    """Compile a function that allocates nothing and returns no array.

    Without reference counts, passing a tuple of arrays from kernel to kernel costs nothing.
    """
    return cast(F, _cached(_jit(function, _nrt=False), function))


def inlined(function: F) -> F:
    """Compile a small `kernel` that hot loops call, and have the compiler always inline it."""
    return cast(F, _cached(_jit(function, _nrt=False, forceinline=True), function))


def subroutine(function: F) -> F:
    """Like `inlined`, for a function that only kernels call. With no entry for Python, it compiles much sooner."""
    return cast(F, _jit(function, _nrt=False, forceinline=True, no_cpython_wrapper=True))


def allocating_kernel(function: F) -> F:
    """Compile a function that makes arrays of its own."""
    return cast(F, _cached(_jit(function, _nrt=True), function))


@cache
def callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile `function` to a C function, which kernels can call by its `address`."""
    if not _has_hooks():
        return numba.cfunc(signature, error_model="numpy")(function)
    from numba.core import ccallback, sigutils

    compiled = ccallback.CFunc(function, sigutils.normalize_signature(signature), {}, {"error_model": "numpy"})
    _cached(compiled, function).compile()
    return compiled


def keep_only_in(folder: Path) -> None:
    """From now on, this process looks for machine code nowhere else, and so leaves all that it uses there."""
    if _has_hooks():
        from stochprobe.kernel_cache import KernelCache

        KernelCache.only = folder


def _jit(function: Callable[..., Any], **options: bool) -> Any:
    """Numba would compile it anew for each constant that a caller passes, and for a counter's first value."""
    private = {"no_cfunc_wrapper": True, **options} if _has_hooks() else {}
    compiled = numba.njit(nogil=True, error_model="numpy", **private)(function)
    if typed := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda given, named: typed(tuple(map(numba.types.unliteral, given)), named)
    return compiled


def _cached(compiled: Any, function: Callable[..., Any]) -> Any:
    """Numba's own cache is no fallback: it would run stale code after a change to a callee in another file."""
    if _has_hooks():
        from stochprobe.kernel_cache import KernelCache

        compiled._cache = KernelCache(function, getattr(compiled, "targetoptions", {}), lambda: on_compiling.get()())
    return compiled
