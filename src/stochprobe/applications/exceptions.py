"""Those whom the office has decided on itself, and those who say yes and never come."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from stochprobe.applications.roles import Cast, folded, having
from stochprobe.arrays import Array
from stochprobe.constraints.checks import typed_amount
from stochprobe.errors import InputError, collected, place, shown, unknown
from stochprobe.model.columns import read_ids, read_probabilities
from stochprobe.model.office import names_in
from stochprobe.spec.office import Exceptions
from stochprobe.table import Table
from stochprobe.table.numbers import is_number


def ids_of(cast: Cast) -> Array:
    """As its problem will have them."""
    with collected():  # the problem gives the same doubts
        return read_ids(cast.table)


def must_and_never(
    spec: Exceptions, table: Table, people: Array, also: Sequence[Iterable[str]] = ()
) -> dict[str, list[str]]:
    """The arguments of `Problem`. `people` has each row's id or person, and each of `also` another name for it."""
    if not spec.has_exceptions:
        return {"must": [], "never": []}
    directory, found = _Directory(table, people, also), {}
    for key in ("must", "never"):
        with place(f"--{key}", option=key):
            found[key] = {name: said for said in names_in(key, getattr(spec, key)) for name in directory.find(said)}
    for name in found["must"]:
        if name in found["never"]:
            both = " and ".join(f"--{key} {shown(found[key][name])}" for key in found)
            cause = f"{shown(name)} is among those who must be asked, and those who never are: {both}"
            raise InputError(f"{cause}. Take them out of one", option="never")
    return {key: list(names) for key, names in found.items()}


def excepted(spec: Exceptions, table: Table) -> list[tuple[str, str, str]]:
    """`Words.excepted`, which a campaign applies to late arrivals."""
    named = ((key, said) for key in ("must", "never") for said in names_in(key, getattr(spec, key)) if "=" in said)
    return [
        (key, header, value)
        for key, said in named
        for name, value in [_cut(table, said)]
        if (header := table.find(name))
    ]


def _cut(table: Table, said: str) -> tuple[str, str]:
    """A header may hold an equals sign, and so may a value."""
    cuts = [at for at, letter in enumerate(said) if letter == "="]
    cut = next((at for at in cuts if table.find(said[:at].strip())), cuts[0])
    return said[:cut].strip(), said[cut + 1 :].strip()


class _Directory:
    def __init__(self, table: Table, people: Array, also: Sequence[Iterable[str]]) -> None:
        self._table, self._people, self._known = table, people, dict.fromkeys(people.tolist())
        self._loosely = defaultdict[str, list[str]](list)
        self._others = defaultdict[str, list[str]](list)
        for name in self._known:
            self._loosely[folded(name)].append(name)
        for names in also:
            for other, name in zip(names, people.tolist(), strict=True):
                self._others[folded(other)].append(name)
        self._spelt = [other for names in also for other in names]

    def find(self, said: str) -> list[str]:
        if said in self._known:
            return [said]
        if len(alike := self._loosely.get(folded(said), [])) > 1:
            raise InputError(f"{shown(said)} could mean {alike[0]!r} or {alike[1]!r}; spell it as the table does")
        if found := alike or self._others.get(folded(said)):
            return found
        if "=" in said:
            return self._having(said)
        for header in self._table.columns if said.strip() and not said.strip().isdigit() else ():
            if folded(said) in map(folded, self._table.texts(header)):
                cause = f"{shown(said)} is no id, but a value under {shown(header)}; to name all who have it, "
                raise InputError(f"{cause}write {shown(f'{header}={said}')}")
        raise unknown("id", said, [*self._known, *self._spelt])

    def _having(self, said: str) -> list[str]:
        table, (name, value) = self._table, _cut(self._table, said)
        header = table.header(name)
        has = having(table, header, value)
        if not has.any():
            with place(f"nobody has that under {shown(header)}"):
                raise unknown("value", value, table.categories(header)[1])
        named = dict.fromkeys(self._people[has].tolist())
        for name in filter(named.__contains__, self._people[~has].tolist()):
            raise InputError(f"{shown(said)} holds in only some rows of {shown(name)}, but it must name whole persons")
        return list(named)


def melt_of(spec: Exceptions, cast: Cast, learnt: float) -> float | str | None:
    """The argument of `Problem`: a chance, or where the user's column is."""
    melt: Any = spec.melt
    with place(None, option="melt"):
        if melt is None:
            return learnt or None
        if isinstance(melt, str) and (cast.given.find(melt) or not is_number(melt.strip())):
            read_probabilities(cast.given, header := cast.header(melt))
            return cast.now(header)
        if (chance := typed_amount("the melt", melt)) > 1:
            raise InputError(f"the melt is a chance between 0 and 1, such as 0.08 or 8%, not {melt}")
        return chance
