"""An office's own rules: its order, its exceptions, its levels, and those who say yes and never come."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints
from stochprobe.constraints.checks import column_name, listed
from stochprobe.errors import InputError, place, shown, unknown
from stochprobe.model.columns import read_probabilities
from stochprobe.model.order import Order, read_order
from stochprobe.table import Table, as_text, typed_number
from stochprobe.table.numbers import is_number


class Office(NamedTuple):
    """The rules, as an entry for each element."""

    order: Order | None
    stay: Floats
    """The chance that a yes holds."""
    person: Ints
    """Rows with the same number are alternatives."""
    must: Bools
    """The rows of those who are in the first wave, with one row each."""
    never: Bools

    def take(self, kept: Ints) -> "Office":
        order = self.order and self.order.take(kept)
        return Office(order, self.stay[kept], self.person[kept], self.must[kept], self.never[kept])


def read_office(table: Table, in_order: Any, melt: Any, one_of: Any, must: Any, never: Any) -> Office:
    with place(None, option="one_of"):
        (person,), names = table.categories("id" if one_of is None else column_name("one_of", one_of))
        if one_of is not None:
            table.require(as_text(one_of), person >= 0, "every row needs its person; fill it in, or delete the row")
    noun = "id" if one_of is None else "person"
    first, barred = (_named(key, given, names, noun) for key, given in (("must", must), ("never", never)))
    for both in np.intersect1d(first, barred)[:1]:
        raise InputError(f"{names[both]!r} is in both `must` and `never`; take them out of one", option="never")
    with place("in_order", option="in_order"):
        order = None if in_order is None else read_order(table, in_order, person)
    return Office(order, 1 - _read_melt(table, melt), person, np.isin(person, first), np.isin(person, barred))


def names_in(key: str, given: Any) -> tuple[str, ...]:
    """One name may stand alone."""
    with place(None, option=key):
        several = isinstance(given, Iterable) and not isinstance(given, str)
        return () if given is None else tuple(map(as_text, listed(key, given) if several else [given]))


def _named(key: str, given: tuple[str, ...], names: list[str], noun: str) -> Ints:
    number = {name: code for code, name in enumerate(names)} if given else {}
    for name in given:
        if name not in number:
            with place(key, option=key):
                raise unknown(noun, name, names)
    return np.array([number[name] for name in given], np.int64)


def _read_melt(table: Table, melt: Any) -> Floats:
    """A chance for everybody, or the name of a column of them."""
    with place(None, option="melt"):
        if isinstance(melt, str) and (table.find(melt) is not None or not is_number(melt.strip())):
            return read_probabilities(table, melt)
        if isinstance(melt, bool) or not isinstance(melt, str | int | float | np.number | None):
            raise InputError(f"melt must be a chance or the name of a column, not {shown(melt)}")
        chance = float(typed_number("melt", melt) if isinstance(melt, str) else melt or 0)
        if not 0 <= chance <= 1:
            raise InputError(f"melt is a chance between 0 and 1, such as 0.08 or 8%, not {melt}")
        return np.full(len(table), chance)
