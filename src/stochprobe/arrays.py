"""Names for the array types that annotations use, and the array helpers that several packages share."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Keys: TypeAlias = NDArray[np.uint64]
Array: TypeAlias = NDArray[Any]
Record: TypeAlias = Any  # one item of a structured array; kernels read its fields as attributes
Sparse: TypeAlias = Any  # a SciPy sparse array; SciPy ships no types


def falling(values: Array) -> Ints:
    """Positions by falling value; ties keep their order."""
    return np.argsort(-values, kind="stable")


def offsets(counts: Array) -> Ints:
    """Where each of some consecutive runs starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def joined(parts: Iterable[Array], dtype: Any) -> Array:
    """`np.concatenate` that accepts no parts at all."""
    return np.concatenate([np.empty(0, dtype), *parts]).astype(dtype, copy=False)


def ranks(values: Array) -> Floats:
    """The share of the values that are smaller than each."""
    _, inverse, counts = np.unique(values, return_inverse=True, return_counts=True)
    return offsets(counts)[inverse] / max(1, len(values))


def first_repeat(keys: Ints) -> tuple[int, int] | None:
    """The first position whose key came before, and where it did."""
    _, first, same = np.unique(keys, return_index=True, return_inverse=True)
    again = np.flatnonzero(first[same] != np.arange(len(keys)))
    return (int(again[0]), int(first[same[again[0]]])) if len(again) else None
