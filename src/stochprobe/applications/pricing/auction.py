"""Buyers and the seller's limits, and their reduction to probing: an element for each buyer and price."""

import copy
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stochprobe.applications.pricing import tuning
from stochprobe.applications.pricing.demand import MOST_OFFERS
from stochprobe.applications.pricing.lifting import on_offers, with_copies
from stochprobe.applications.pricing.values import KEYS, is_blank, is_log, read_demands
from stochprobe.arguments import suggesting
from stochprobe.arrays import Array, Floats, Ints, joined, offsets
from stochprobe.constraints import Constraint, Partition, Penalty
from stochprobe.constraints.checks import listed, whole
from stochprobe.constraints.penalty import Soft, softened
from stochprobe.errors import InputError, InputWarning, place
from stochprobe.model import Problem
from stochprobe.model.arguments import checked_swing
from stochprobe.model.columns import read_ids
from stochprobe.spec import Seasonal
from stochprobe.table import Table, as_table, as_text
from stochprobe.table.headers import spelling

MOST_BUYERS = 100_000
_OWN_COLUMNS = ("id", "buyer", "price", "p", "weight")


@suggesting
class Auction:
    """Buyers, with `inner` constraints on those served and `outer` constraints on those approached.

    The supported attributes are `buyers` (their ids) and `problem` (whose elements are `buyer@price`).

    Args:
        buyers: A list of mappings, a mapping of columns, or a frame. Each buyer has `values` and `probabilities`, or
            `samples`, or a `distribution`, or a `demand`: a log, as `{"price": [...], "accepted": [...]}`. It may have
            an `id`, a `count` of independent copies, and any other column.
        inner: Limits on the buyers served, over the buyers' ids and columns. One with an `over_cost` or an
            `over_risk` may be passed.
        outer: Limits on the buyers approached.
        waves: The most waves of offers. By default each offer waits for the answer before it.
        swing: How far all demand may be off together, as for a `Problem`.

    Raises:
        InputError: If a buyer or a constraint is not valid, or past 100,000 buyers or 2 million prices.

    Example:
        >>> auction = sp.Auction([{"id": "shop", "count": 2, "samples": [10, 30]}], inner=[sp.Cardinality(1)])
        >>> auction.problem.ids.tolist()
        ['shop-1@10', 'shop-1@30', 'shop-2@10', 'shop-2@30']
    """

    def __init__(
        self,
        buyers: Any,
        inner: Iterable[Constraint] = (),
        outer: Iterable[Constraint] = (),
        *,
        waves: int | None = None,
        swing: float | None = None,
    ) -> None:
        table = buyers_table(buyers)
        names = read_ids(table).tolist()
        counts = _counts(table, names)
        copies = {
            name: [name] if count is None else [f"{name}-{number + 1}" for number in range(count)]
            for name, count in zip(names, counts, strict=True)
        }
        self.buyers: list[str] = [buyer for name in names for buyer in copies[name]]
        rows = np.repeat(np.arange(len(names)), [count or 1 for count in counts])
        demands = read_demands(table, names, len(rows))
        self.curves = [demand.curves for demand in dict.fromkeys(demands) if demand.curves]
        """One for each log."""
        self._given = [demands[row] for row in rows]
        self._table, self._headers = _other_columns(table.take(rows))
        self._inner = [with_copies(constraint, copies) for constraint in listed("inner", inner)]
        self._outer = [with_copies(constraint, copies) for constraint in listed("outer", outer)]
        self._pose(waves, checked_swing(swing))

    def with_season(self, season: Seasonal) -> "Auction":
        """With any waves, swing, cost or risk that `season` names in place of its own."""
        if not season.given(Seasonal):
            return self
        other = copy.copy(self)
        if season.over_cost is not None or season.risk is not None:
            option = "risk" if season.over_cost is None else "over_cost"
            if not self._inner:
                raise InputError("there is no limit to go over; give the stock under `inner`", option=option)
            if not all(isinstance(limit, Soft) for limit in self._inner):
                raise InputError("only a limit that is a sum can be passed, but one here is not", option=option)
            other._inner = [replace(each, over_cost=season.over_cost, over_risk=season.risk) for each in self._inner]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # they were given once
            swing = self.problem.swing if season.swing is None else checked_swing(season.swing)
            other._pose(season.waves or self.problem.waves, swing)
        return other

    def _pose(self, waves: int | None, swing: float) -> None:
        self.market = self._market()
        """An element for each buyer, sure to be active."""
        self.seasonal = bool(waves is not None or swing or self.market.penalties)
        """Whether it is outside the paper's model."""
        many = sum(len(demand.offered) for demand in self._given) > tuning.ALL_OFFERED
        kinds = {each: each.pruned if many else each for each in set(self._given)}
        coarse = [each for each in kinds if (self.seasonal and each.continuous) or (swing and many and not each.curves)]
        kinds |= {each: each.in_season(swing, len(self.buyers)) for each in coarse}
        self.demands = [kinds[each] for each in self._given]
        self.thinned = bool(coarse)
        """Whether a price that is not on offer might earn a little more."""
        if (offers := sum(len(demand.offered) for demand in self.demands)) > MOST_OFFERS:
            raise InputError(f"the buyers have {offers:,} prices in all, but the limit is {MOST_OFFERS:,}")
        self.owner: Ints = np.repeat(np.arange(len(self.buyers)), [len(demand.offered) for demand in self.demands])
        prices = joined((demand.prices[demand.offered] for demand in self.demands), np.float64)
        chances = joined((demand.chances[demand.offered] for demand in self.demands), np.float64)
        texts = {demand: list(map(as_text, demand.prices[demand.offered].tolist())) for demand in set(self.demands)}
        labels = [label for demand in self.demands for label in texts[demand]]
        self.problem = self._lifted(prices, chances, labels, waves, swing)

    def __repr__(self) -> str:
        return f"<Auction of {len(self.buyers)} buyers, with {len(self.problem)} offers>"

    def at(self, chances: Sequence[Floats]) -> "Auction":
        """The same offers, with other chances in place of each of `curves`."""
        other, given = copy.copy(self), dict(zip(self.curves, chances, strict=True))
        kinds = {old: replace(old, chances=given[old.curves]) if old.curves else old for old in set(self.demands)}
        p = {old: new.chances[new.offered] for old, new in kinds.items()}
        other.demands = [kinds[old] for old in self.demands]
        other.problem = self.problem.replace(p=joined((p[old] for old in self.demands), np.float64))
        return other

    def _lifted(self, weight: Floats, p: Floats, labels: Sequence[str], waves: int | None, swing: float) -> Problem:
        """The problem whose elements are copies of their `owner`, one for each price, of which one may be probed."""
        owner = self.owner
        buyers = np.array(self.buyers, dtype=object)[owner]
        ids = [f"{buyer}@{label}" for buyer, label in zip(buyers, labels, strict=True)]
        starts = offsets(np.bincount(owner, minlength=len(self.buyers)))
        offers = {buyer: ids[starts[i] : starts[i + 1]] for i, buyer in enumerate(self.buyers)}
        table = self._table.take(owner)
        columns = {"id": np.array(ids, dtype=object), "buyer": buyers, "price": weight, "p": p, "weight": weight}
        columns |= {self._header(header): cells for header, cells in table.columns.items()}
        inner = [on_offers(constraint, offers, self._header) for constraint in self._inner]
        outer = [on_offers(constraint, offers, self._header) for constraint in self._outer]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # they were given once, for the buyers
            if self.seasonal:
                return Problem(replace(table, columns=columns), inner, outer, waves=waves, swing=swing, one_of="buyer")
            problem = Problem(replace(table, columns=columns), inner, [*outer, Partition("buyer")])
        problem.rules = (("outer", len(outer)),)  # one offer to each buyer
        return problem

    def _market(self) -> Problem:
        ids, ones = np.array(self.buyers, dtype=object), np.ones(len(self.buyers))
        table = replace(self._table, columns={"id": ids, **self._table.columns})
        bound = []
        for side, constraints in (("inner", self._inner), ("outer", self._outer)):
            systems = []
            for number, constraint in enumerate(constraints, 1):
                with place(f"{side} constraint {number}"):
                    valid = isinstance(constraint, Constraint) and not isinstance(constraint, type)
                    systems.append(softened(constraint, constraint.bind(table)) if valid else constraint)
                    if isinstance(systems[-1], Penalty) and (side == "outer" or systems[-1].short):
                        raise InputError("an auction takes no minimum, and its limits on offers must hold")
            bound.append(systems)
        due = {"deadline": table.cells("deadline")} if table.find("deadline") else {}
        return Problem(replace(table, columns={"id": ids, "p": ones, **due}), *bound)

    def _header(self, name: str) -> str:
        """What a buyers' column is called among the offers, which have an id, a p and a weight of their own."""
        return "buyer" if spelling(name) == "id" else self._headers.get(self._table.find(name) or name, name)


def buyers_table(buyers: Any) -> Table:
    if isinstance(buyers, Table):
        return buyers
    if isinstance(buyers, list | tuple):
        for number, buyer in enumerate(buyers, 1):
            if not isinstance(buyer, Mapping) or not buyer:
                raise InputError(f"buyer {number}: expected a mapping such as {{id: a, samples: [10, 20]}}")
    with place("buyers"):
        return replace(as_table(buyers), row_word="buyer")


def _counts(table: Table, names: list[str]) -> list[int | None]:
    counts: list[int | None] = []
    total = 0
    for name, cell in zip(names, table.cells("count") if table.find("count") else [None] * len(names), strict=True):
        with place(f"buyer {name!r}"):
            counts.append(None if is_blank(cell) else whole("count", cell, least=1))
            if (total := total + (counts[-1] or 1)) > MOST_BUYERS:
                raise InputError(f"an auction can have at most {MOST_BUYERS:,} buyers, counting each copy")
    return counts


def _other_columns(table: Table) -> tuple[Table, dict[str, str]]:
    """The columns that constraints can name, and for each a header that is free among the offers."""
    used = {table.find(key) for key in (*KEYS, "count")}
    columns: dict[str, Array] = {}
    headers: dict[str, str] = {}
    for header, cells in table.columns.items():
        if header == table.find("demand") and any(logs := list(map(is_log, cells))):
            cells = np.where(logs, "", cells)  # what is left is the sizes of other buyers, if anything
            used |= {header} if all(map(is_blank, cells)) else set()
        if header not in used and spelling(header) != "id":
            free = header
            while spelling(free) in _OWN_COLUMNS or (free != header and free in table.columns):
                free = f"buyer_{free}"
            columns[header], headers[header] = cells, free
    return replace(table, columns=columns), headers
