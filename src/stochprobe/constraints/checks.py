"""Checks of the values that users put into constraints."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import count
from numbers import Number
from typing import Any, cast

import numpy as np

from stochprobe.arrays import Ints
from stochprobe.errors import InputError, shown, unknown
from stochprobe.table import Table, as_text, typed_number


def amount(name: str, value: Any) -> float:
    """A finite number that is not negative."""
    try:
        number = (
            float(cast(Any, value)) if isinstance(value, Number | str) and not isinstance(value, bool) else math.nan
        )
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not 0 <= number < math.inf:
        dressed = isinstance(value, str) and math.isnan(number) and any(map(str.isdigit, value))
        remedy = "; write it plainly, as in 1250.5" if dressed else ""
        raise InputError(f"{name} must be a finite number that is not negative, not {shown(value)}{remedy}")
    return number


def whole(name: str, value: Any, least: int = 0) -> int:
    number = amount(name, value)
    if not number.is_integer() or number < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {shown(value)}")
    return int(value) if isinstance(value, int) else int(number)


def typed_amount(name: str, value: Any) -> float:
    """Text is read as a cell is, so '$450,000' and '80%' will do."""
    with suppress(InputError):
        return amount(name, value)  # what Python takes for a number is one, even 1.234
    return amount(name, typed_number(name, value) if isinstance(value, str) else value)


def mapping(name: str, value: Any) -> Mapping[Any, Any]:
    """An optional argument that is a mapping."""
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{name} must be a mapping, not {shown(value)}", option=name)
    return value or {}


def column_name(name: str, value: Any) -> str:
    """A header such as 2024 may come as a number."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"{name} must be the name of a column, not {shown(value)}")
    return as_text(value)


def column_names(name: str, value: Any, least: int, exactly: bool = False) -> list[str]:
    names = [column_name(f"each of {name}", item) for item in listed(name, value)]
    if len(names) < least or (exactly and len(names) > least) or len(set(names)) < len(names):
        raise InputError(
            f"{name} must name {'' if exactly else 'at least '}{least} different columns, not {shown(value)}"
        )
    return names


def listed(name: str, value: Any) -> list[Any]:
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0:
        raise InputError(f"{name} must be a list, not {shown(value)}")
    return list(value)


def keyed(value: Any, required: Sequence[str], optional: Sequence[str] = ()) -> Mapping[str, Any]:
    """A mapping with just these keys."""
    if not isinstance(value, Mapping):
        raise InputError(f"expected a mapping with the keys {', '.join(required)}, found {shown(value)}")
    for key in value:
        if key not in required and key not in optional:
            raise unknown("key", key, dict.fromkeys([*required, *optional]))
    for key in required:
        if key not in value:
            raise InputError(f"the key {key!r} is missing")
    return value


class Positions:
    """Finds elements by id."""

    def __init__(self, table: Table) -> None:
        self._position = dict(zip(table.texts("id").tolist(), count()))

    def __call__(self, ids: Iterable[Any]) -> Ints:
        try:
            return np.array([self._position[as_text(element)] for element in ids], dtype=np.int64)
        except KeyError as error:
            raise unknown("id", error.args[0], self._position) from None
