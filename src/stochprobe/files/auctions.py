"""Auction files."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from stochprobe.answers import Meaning, own_words
from stochprobe.applications.pricing.auction import Auction, buyers_table
from stochprobe.applications.pricing.logs import read_log
from stochprobe.arrays import Floats
from stochprobe.constraints.checks import amount, column_name, column_names, keyed, listed
from stochprobe.errors import InputError, place, shown, unknown
from stochprobe.files.documents import read_document
from stochprobe.files.networks import Link, read_network
from stochprobe.files.problems import read_constraints
from stochprobe.files.tables import named_table
from stochprobe.model.columns import read_ids
from stochprobe.spec import Seasonal
from stochprobe.table import Table, as_text

SALE_KEYS = ("waves", "risk", "over_cost", "swing")
_CAPACITY_ATTRIBUTES = ("capacity", "LinkSpeedRaw")
_Reader: TypeAlias = Callable[[str, str], Table]


def load_auction(path: str | Path, *, answers: Mapping[Any, Any] | None = None) -> Auction:
    """Read an auction file in JSON, YAML or TOML.

    Args:
        path: The file.
        answers: What words in its price logs mean, as in `{"Walked away": "no"}`. They come before the file's own.

    Raises:
        InputError: As `load` does.

    Example:
        >>> sp.load_auction("examples/auction.yaml").problem.ids[0]
        'mill@...'
    """
    path, own = Path(path), own_words(answers)
    with place(str(path)):
        auction = auction_from(read_document(path), path.parent, own)
        if own and not auction.curves:
            raise InputError("no buyer has a log of prices, so there are no answers to explain", option="answers")
        return auction


def auction_from(document: Any, folder: Path, answers: Mapping[str, Meaning] | None = None) -> Auction:
    document = dict(keyed(document, ["buyers"], ["inner", "outer", *SALE_KEYS, "$schema"]))
    season = Seasonal(**{key: document.get(key) for key in SALE_KEYS})
    given = document["buyers"]
    buyers = (
        buyers_table(listed("buyers", given)) if not isinstance(given, str | Mapping) else named_table(given, folder)
    )
    read = cache(lambda name, sheet: named_table({"table": name, "sheet": sheet or None}, folder))
    buyers = _with_tables(_with_tables(buyers, "samples", _samples, read), "demand", partial(_log, answers or {}), read)
    for side in ("inner", "outer"):
        entries = [] if document.get(side) is None else listed(side, document[side])
        document[side] = entries
        for number, entry in enumerate(entries):
            if isinstance(entry, Mapping) and entry.get("type") == "tree_flow":
                with place(f"{side} constraint {number + 1}"):
                    if isinstance(entry.get("edges"), str | Mapping):
                        entries[number] = {**entry, "edges": _edges(entry, buyers, folder)}
    document["inner"] = _softened(document["inner"], season)
    inner, outer = read_constraints(document, "inner"), read_constraints(document, "outer")
    return Auction(buyers, inner, outer, waves=season.waves, swing=season.swing)


def _softened(entries: list[Any], season: Seasonal) -> list[Any]:
    """The file's risk or cost holds for each limit that names neither of its own."""
    soft = {
        key: value for key, value in (("over_risk", season.risk), ("over_cost", season.over_cost)) if value is not None
    }
    if soft and not entries:
        raise InputError("there is no limit to go over; give the stock under `inner`")
    return [
        {**entry, **soft} if isinstance(entry, Mapping) and {"over_risk", "over_cost"}.isdisjoint(entry) else entry
        for entry in entries
    ]


def _with_tables(buyers: Table, key: str, extract: Callable[[Any, _Reader], object], read: _Reader) -> Table:
    """The buyers, with what `extract` takes from each table that one names under `key`."""
    if buyers.find(key) is None:
        return buyers
    cells = buyers.cells(key).astype(object)
    for row, buyer in enumerate(read_ids(buyers)):
        if isinstance(cells[row], Mapping):
            with place(f"buyer {buyer!r}"), place(key):
                cells[row] = extract(cells[row], read)
    return buyers.with_columns({key: cells})


def _samples(spec: Mapping[str, Any], read: _Reader) -> Floats:
    keyed(spec, ["table", "column"], ["where", "sheet"])
    return _kept_rows(spec, read, "samples").amounts(column_name("column", spec["column"]))


def _log(answers: Mapping[str, Meaning], spec: Mapping[str, Any], read: _Reader) -> object:
    """From a table. One that is given as two lists is left for `Auction` to read."""
    answers = {**own_words(spec.get("answers")), **answers}
    if "table" not in spec and not isinstance(spec.get("price"), str):
        return {**spec, "answers": answers}
    keyed(spec, ["table", "price", "accepted"], ["where", "sheet", "answers"])
    return read_log(_kept_rows(spec, read, "rows"), column_name("price", spec["price"]), spec["accepted"], answers)


def _kept_rows(spec: Mapping[str, Any], read: _Reader, noun: str) -> Table:
    table = read(_file_name("table", spec["table"]), as_text(spec.get("sheet")))
    where = spec.get("where") or {}
    if not isinstance(where, Mapping):
        raise InputError("where must map columns to the values to keep, as in {item: lamp}")
    for column, wanted in where.items():
        texts = table.texts(as_text(column))
        values = {as_text(value).strip() for value in (wanted if isinstance(wanted, list) else [wanted])}
        kept = np.flatnonzero([text.strip() in values for text in texts])
        if not len(kept):
            hint = unknown(as_text(column), ", ".join(sorted(values)), dict.fromkeys(texts))
            raise InputError(f"the filter leaves no {noun} of {table.source}: {hint}")
        table = table.take(kept)
    return table


def _edges(entry: Mapping[str, Any], buyers: Table, folder: Path) -> list[list[Any]]:
    """A network file's links as `[u, v, capacity]`, with the nodes named as the buyers name them: by id or by label."""
    given = entry["edges"]
    spec = keyed({"network": given} if isinstance(given, str) else given, ["network"], ["capacity", "unit"])
    if not (unit := amount("unit", spec.get("unit", 1))):
        raise InputError("unit must be above 0")
    used = set(buyers.categories(*column_names("ends", entry.get("ends"), 2, exactly=True))[1])
    path = folder / _file_name("network", spec["network"]).replace("\\", "/")
    network = read_network(path)
    names = network.names()
    if len(used - network.labels.keys()) <= len(used - set(names.values())):
        names = {node: node for node in names}
    edges = []
    with place(str(path)):
        network.require_tree()
        for link in network.links:
            with place(f"the link {network.title(link.source)} - {network.title(link.target)}"):
                edges.append([names[link.source], names[link.target], _capacity(link, spec.get("capacity"), unit)])
    return edges


def _capacity(link: Link, capacity: Any, unit: float) -> float:
    """`capacity` is one number for every link, or the attribute that holds each link's own."""
    if not isinstance(capacity, str | None):
        return amount("capacity", capacity)
    for name in [capacity] if capacity else _CAPACITY_ATTRIBUTES:
        if name in link.attributes:
            return amount(name, link.attributes[name]) / unit
    missing = unknown("attribute", capacity or "capacity", link.attributes)
    raise InputError(f"{missing} Name the attribute, or give one number, as in edges: {{network: FILE, capacity: 10}}")


def _file_name(key: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{key} must be the path of a file, not {shown(value)}")
    return value
