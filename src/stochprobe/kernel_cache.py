"""Keeps kernels' machine code on disk until anything that they use changes. It rests on Numba's private parts.

Machine code is looked for in the package, where building it put some (see `warm_up`), and then in Numba's cache folder.
What is in neither is compiled, and goes to the second.
"""

import hashlib
import os
import pickle
import sys
import sysconfig
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import is_dataclass
from enum import Enum
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

SHIPPED = Path(__file__).with_name("machine_code")
_ABI_FLAGS = {"Py_GIL_DISABLED": "t", "Py_DEBUG": "d"}


def python_abi() -> str:
    """Such as cpython-313t. A free-threaded or a debugging Python lays its objects out in another way."""
    flags = (flag for setting, flag in _ABI_FLAGS.items() if sysconfig.get_config_var(setting))
    return f"{sys.implementation.cache_tag}{''.join(flags)}"


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """A file for each kernel and signature. It is run only if it is whole, and fits this call and this processor.

    Whatever cannot be read is compiled again, and whatever cannot be written is done without. Numba's own cache would
    miss a change to a callee or constant in another file, and its index loses entries when processes compile at once.
    """

    only: Path | None = None

    def __init__(self, function: Callable[..., Any], options: dict[str, Any], announce: Callable[[], None]) -> None:
        """`announce` is called before a kernel is compiled that Python asked for, and not another kernel."""
        self._function, self._options, self._announce = function, dict(options), announce

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in self._folders():
            with suppress(Exception):  # damaged pickles raise errors of every type
                data = (folder / self._name(signature)).read_bytes()
                stamp, needs, code = pickle.loads(zlib.decompress(data))  # which checks a sum
                if stamp == (self._stamp, _fields(signature)) and needs <= _abilities(context.codegen(), needed=False):
                    made_for, parts = pickle.loads(code)
                    if made_for == signature:
                        rtsys.initialize(context)
                        return compiler.CompileResult._rebuild(context, *parts)
        if not len(getattr(context.typing_context, "callstack", ())):
            self._announce()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        folder = [*self._folders()][-1]
        if folder is SHIPPED or result.library.has_dynamic_globals:
            return
        stamp, code = (self._stamp, _fields(signature)), serialize.dumps((signature, result._reduce()))
        draft = folder / f"{uuid.uuid4().hex[:16]}.tmp"
        with suppress(OSError):  # the disk is full
            try:
                draft.write_bytes(zlib.compress(pickle.dumps((stamp, _abilities(result.codegen), code)), 1))
                os.replace(draft, folder / self._name(signature))
            finally:
                draft.unlink(missing_ok=True)

    def _folders(self) -> Iterator[Path]:
        if self.only:
            yield self.only
            return
        yield SHIPPED
        with suppress(OSError, RuntimeError):  # no folder is writable
            yield Path(caching.FunctionCache(self._function).cache_path)

    def _name(self, signature: Any) -> str:
        function, call = self._function, hashlib.sha256(str(signature).encode()).hexdigest()[:10]
        return f"{function.__module__.partition('.')[2]}.{function.__name__}.{call}.{python_abi()}.nbc"

    @cached_property
    def _stamp(self) -> bytes:
        """Made at the first call, when every global that the kernel names exists."""
        function, settings = self._function, (str(numba.config.OPT), numba.config.BOUNDSCHECK)
        tools = numba.__version__, llvmlite.__version__, np.__version__.partition(".")[0], settings
        parts = _describe((function, self._options, tools), (), {function.__module__.partition(".")[0]}, set())
        return hashlib.sha256("\n".join(parts).encode()).digest()


def _abilities(codegen: Any, needed: bool = True) -> set[str]:
    """What code made here needs of a machine, or what this one has. A model counts only if it lists no features."""
    system, model, features = codegen.magic_tuple()
    listed = {feature for feature in features.split(",") if feature.startswith("+")}
    return {system, *listed} | ({model, "generic"} if not needed else set() if listed else {model})


def _fields(types: Any) -> list[Any]:
    """The field names of the named tuples in a signature, whose order Numba compiles in and does not check."""
    nested = (item for item in getattr(types, "args", types) if isinstance(item, tuple | numba.types.BaseTuple))
    return [getattr(types, "fields", None), *map(_fields, nested)]


def _describe(item: Any, names: tuple[str, ...], packages: set[str], seen: set[Any]) -> Iterator[str]:
    """All that the compiler could take from `item`, where the code that uses it mentions only `names`.

    Functions and modules are followed within `packages` and this one. Line numbers and docstrings are left out.
    """
    parts: Any = ()
    home = getattr(item, "__name__" if isinstance(item, ModuleType) else "__module__", None) or ""
    ours = home.partition(".")[0] in {*packages, __package__}
    if item is None or isinstance(item, int | float | str | bytes | Enum | np.generic | np.dtype | numba.types.Type):
        yield repr(item)
    elif isinstance(item, np.ndarray):
        yield f"{item.dtype} {item.shape} {hashlib.sha256(item.tobytes()).hexdigest()}"
    elif isinstance(item, tuple | list | dict | frozenset):
        yield f"{len(item)} {getattr(item, '_fields', '')}"
        parts = item.items() if isinstance(item, dict) else sorted(item, key=repr) if type(item) is frozenset else item
    elif isinstance(item, CodeType):
        parts = item.co_code, item.co_exceptiontable, item.co_names, item.co_varnames
    elif not ours:
        yield f"{home} {getattr(item, '__name__', '')}"
    elif isinstance(item, FunctionType) and item not in seen:
        seen.add(item)
        codes = [item.__code__]
        for code in codes:
            codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
        names = tuple(name for code in codes for name in code.co_names)
        constants = [[c for c in code.co_consts if c is not item.__doc__] for code in codes]
        cells = [cell.cell_contents for cell in item.__closure__ or ()]
        used = {name: item.__globals__[name] for name in names if name in item.__globals__}
        parts = item.__name__, codes[0], constants, item.__defaults__, cells, used
    elif isinstance(item, FunctionType):
        yield f"{home} {item.__name__}"
    elif hasattr(item, "__wrapped__"):  # a kernel or an intrinsic
        options = getattr(item, "targetoptions", {})
        parts = item.__wrapped__, {name: options.get(name) for name in ("_nrt", "error_model", "fastmath")}
    elif (id(item), names) not in seen and (isinstance(item, ModuleType | type) or is_dataclass(item)):
        seen.add((id(item), names))
        parts = [(name, getattr(item, name)) for name in (*names, "_fields", "_field_defaults") if hasattr(item, name)]
    for part in parts:
        yield from _describe(part, names, packages, seen)
