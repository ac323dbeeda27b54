"""Constraints known by an incremental independence test.

A test is a C function `(data, memory, element, commit) -> 0 or 1`. It says whether the element can join the set that
`memory` holds, and adds it if so and `commit` is set. Zeroed memory holds the empty set. Kernels call a test by its
address, so one kernel serves built-in matroids and users' Python functions alike.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from stochprobe.arrays import Bools, Ints
from stochprobe.compiled import callback, kernel
from stochprobe.constraints.pebbles import Hypergraph
from stochprobe.table import Table

_SIGNATURE = types.int64(types.CPointer(types.int64), types.CPointer(types.int64), types.int64, types.int64)


class IndependenceTest(ABC):
    data: Ints
    memory_size: int
    cost: float
    """About how many nanoseconds a call takes."""
    hypergraph: Hypergraph | None = None
    """The matroid as a count of nodes, if it has that form, which makes its LP far quicker."""

    @property
    @abstractmethod
    def address(self) -> int: ...

    def check(self) -> None:  # noqa: B027
        """Raise any error that a call met, since a kernel cannot."""


def compiled_address(test: Callable[..., int]) -> int:
    return int(callback(test, _SIGNATURE).address)


@dataclass(frozen=True, eq=False)
class Oracle:
    """A matroid, or a k-system, with the elements `taken` already in the set."""

    kind: str
    title: str
    test: IndependenceTest
    index: Ints
    """The test's own number for each element."""
    k: int = 1
    """It is a k-system; with `k` = 1, a matroid."""
    taken: Ints = field(default_factory=lambda: np.empty(0, np.int64))

    def bind(self, table: Table) -> "Oracle":
        return self

    def minor(self, kept: Ints, taken: Ints) -> "Oracle":
        """The constraint on the elements `kept`, once those `taken` are in the set."""
        return replace(self, index=self.index[kept], taken=np.concatenate([self.taken, self.index[taken]]))

    def memory(self) -> Ints:
        """Fresh memory that holds the elements taken."""
        memory = np.zeros(self.test.memory_size, np.int64)
        self._offer(memory, self.taken, commit=True)
        return memory

    def greedy(self, order: Ints) -> Bools:
        """Which elements of `order` join the set, when each is added if it can be."""
        return self._offer(self.memory(), self.index[order], commit=True)

    def span(self, members: Ints) -> tuple[Bools, int]:
        """The members with all elements that a maximal independent set of them blocks, and that set's size."""
        memory = self.memory()
        size = int(self._offer(memory, self.index[members], commit=True).sum())
        spanned = np.ones(len(self.index), np.bool_)
        others = np.delete(np.arange(len(self.index)), members)
        spanned[others] = ~self._offer(memory, self.index[others], commit=False)
        return spanned, size

    def _offer(self, memory: Ints, elements: Ints, commit: bool) -> Bools:
        fits = np.empty(len(elements), np.bool_)
        _offer_each(self.test.address, self.test.data.ctypes.data, memory.ctypes.data, elements, int(commit), fits)
        self.test.check()
        return fits


def _call_test(context: Any, address: Any, data: Any, memory: Any, element: Any, commit: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        pointer = word.as_pointer()
        test = builder.inttoptr(arguments[0], ir.FunctionType(word, [pointer, pointer, word, word]).as_pointer())
        return builder.call(test, [*(builder.inttoptr(value, pointer) for value in arguments[1:3]), *arguments[3:]])

    return types.int64(*[types.int64] * 5), build


call_test = intrinsic(_call_test)


@kernel
def _offer_each(address: int, data: int, memory: int, elements: Ints, commit: int, fits: Bools) -> None:
    for i in range(len(elements)):
        fits[i] = call_test(address, data, memory, elements[i], commit) != 0
