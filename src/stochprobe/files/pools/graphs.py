"""Pools as numbered graphs in text: PrefLib's `.wmd` with its `.dat`, and `.input` with its `.ndds`."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stochprobe.answers import read_answers
from stochprobe.arrays import Array, Bools, Floats, Ints, first_repeat
from stochprobe.errors import InputError, warn
from stochprobe.exchange import Pool
from stochprobe.table import Table

MOST_PEOPLE = 1_000_000

_HEADER = re.compile(r"#\s*(?:NUMBER (ALTERNATIVES|EDGES)|ALTERNATIVE NAME (\d{1,9}))\s*:(.*)", re.IGNORECASE)
_ALTRUIST = re.compile("altruist|alturist", re.IGNORECASE)


class Lines:
    """The lines of a file that are not blank, with their numbers."""

    def __init__(self, text: str, source: str) -> None:
        lines = [line.strip() for line in re.split("\r\n?|\n", text)]
        self.source = source
        self.numbers = np.flatnonzero(list(map(bool, lines))) + 1
        self.texts = list(filter(None, lines))
        if not self.texts:
            raise InputError(f"{source}: the file is empty", file=source, cause="the file is empty")

    def error(self, line: int, cause: str) -> InputError:
        number = int(self.numbers[min(line, len(self.texts) - 1)])
        return InputError(f"{self.source}, line {number}: {cause}", file=self.source, row=number, cause=cause)

    def counts(self, line: int, text: str, how_many: int, what: str) -> list[int]:
        fields = text.replace(",", " ").split()
        if len(fields) != how_many or not all(re.fullmatch("[0-9]{1,12}", field) for field in fields):
            raise self.error(line, f"expected {what}, found {text.strip()[:60]!r}")
        return list(map(int, fields))


class Arcs(NamedTuple):
    lines: Lines
    line: Ints
    tail: Ints
    head: Ints
    weight: Floats

    def require(self, valid: Bools, cause: str) -> None:
        if not valid.all():
            line = self.line[np.argmin(valid)]
            raise self.lines.error(line, f"found {self.lines.texts[line][:60]!r}, but {cause}")

    def table(self, donors: Array, recipients: Array, kept: Bools | slice = slice(None)) -> Table:
        columns = {"donor": donors[self.tail[kept]], "recipient": recipients[self.head[kept]]}
        return Table(
            columns | {"score": self.weight[kept]}, self.lines.numbers[self.line[kept]], self.lines.source, "line"
        )


def preflib_pool(lines: Lines, details: Callable[[], Table] | None) -> Pool:
    """`details` reads the `.dat` file. It is needed only if it alone says who the altruists are."""
    current = lines.texts[0].startswith("#")
    names, arcs = _current_layout(lines) if current else _old_layout(lines)
    ends = np.append(arcs.tail, arcs.head)
    # Copies of the current layout from September 2022 number their arcs from 0, as the old layout does.
    first = int(current and not (ends == 0).any())
    if current and first and len(ends) and ends.max() < len(names):
        warn(f"{lines.source}: no arc names node 0 or node {len(names)}, so they are taken to be numbered from 1")
    arcs = arcs._replace(tail=arcs.tail - first, head=arcs.head - first)
    inside = (np.minimum(arcs.tail, arcs.head) >= 0) & (np.maximum(arcs.tail, arcs.head) < len(names))
    arcs.require(inside, f"this file's arcs number the nodes from {first} to {len(names) - 1 + first}")

    ids = _ids(len(names), "{}", 1)
    altruist = np.array([bool(_ALTRUIST.search(name)) for name in names], dtype=np.bool_)
    cpra, facts = {}, {}
    if details is not None:
        try:
            marked, pra, groups = _details(details(), ids, lines.source)
        except InputError as error:
            if (~altruist[arcs.head] & (arcs.weight == 0)).any():  # dummies, into altruists whom only it names
                raise
            error.args = (f"{error}. The pool is read without that file, so it has no cPRA",)
            warn(error)
        else:
            altruist |= marked
            cpra = dict(zip(ids[~altruist], pra[~altruist].tolist(), strict=True))
            facts = {name: {"blood_group": group} for name, group in zip(ids, groups, strict=True)}
    dummy = altruist[arcs.head]
    arcs.require(~dummy | (arcs.weight == 0), "an arc into an altruist is a dummy, of weight 0")
    if (weightless := ~dummy & (arcs.weight == 0)).any():
        cause = "this arc has weight 0 but leads to no altruist, so it counts as a transplant"
        warn(lines.error(arcs.line[weightless][0], cause))
    donors = dict(zip(ids, np.where(altruist, "", ids), strict=True))
    return Pool(arcs.table(ids, ids, ~dummy), donors, cpra, recipient_facts=facts)


def _details(table: Table, ids: Array, main: str) -> tuple[Bools, Floats, Array]:
    """From the `.dat` file: who is an altruist, the cPRA, and the recipients' blood groups."""
    if table.texts("Pair").tolist() != ids.tolist():
        raise InputError(f"{table.source}: its pairs must be numbered 1 to {len(ids)}, as in {main}", file=table.source)
    pra = table.amounts("%Pra")
    table.require("%Pra", pra <= 1, "it is a fraction from 0 to 1")
    groups = table.texts("Patient") if table.find("Patient") else np.full(len(ids), None)
    return read_answers(table, "Altruist"), 100 * pra, groups


def input_pool(pairs: Lines, altruists: Lines | None) -> Pool:
    """From the `.input` and `.ndds` files. Both number from 0, so altruists' ids start with 'ndd-'."""
    ids, arcs = _counted_arcs(pairs, "{}")
    donors = dict(zip(ids, ids, strict=True))
    tables = [_among(arcs, ids, ids)]
    if altruists is not None:
        altruist_ids, arcs = _counted_arcs(altruists, "ndd-{}")
        donors |= dict.fromkeys(altruist_ids)
        tables.append(_among(arcs, altruist_ids, ids))
    columns = {header: np.concatenate([table.columns[header] for table in tables]) for header in tables[0].columns}
    return Pool(Table(columns, np.concatenate([table.rows for table in tables]), pairs.source, "line"), donors)


def _current_layout(lines: Lines) -> tuple[list[str], Arcs]:
    names: list[str] = []
    stated = {}
    comments = np.array([text[0] == "#" for text in lines.texts])
    for line in np.flatnonzero(comments).tolist():
        if (header := _HEADER.match(lines.texts[line])) and header[1]:
            stated[header[1].upper()] = line, lines.counts(line, header[3], 1, "a count")[0]
        elif header:
            names.append(_name(lines, line, header[2], len(names) + 1, header[3]))
    if "ALTERNATIVES" not in stated and not names:
        raise lines.error(0, "the header needs a line '# ALTERNATIVE NAME 1: Pair 1' for each node")
    arcs = _arcs(lines, np.flatnonzero(~comments))
    for key, found, what in (("ALTERNATIVES", len(names), "names"), ("EDGES", len(arcs.line), "arcs")):
        if key in stated:
            _check_count(lines, *stated[key], found, what)
    return names, arcs


def _old_layout(lines: Lines) -> tuple[list[str], Arcs]:
    nodes, stated = lines.counts(0, lines.texts[0], 2, "a '#' header, or the counts of nodes and arcs")
    names = []
    for line, text in enumerate(lines.texts[1 : nodes + 1], 1):
        number, _, name = text.partition(",")
        names.append(_name(lines, line, number, line, name))
    _check_count(lines, 0, nodes, len(names), "names")
    arcs = _arcs(lines, np.arange(nodes + 1, len(lines.texts)))
    _check_count(lines, 0, stated, len(arcs.line), "arcs")
    return names, arcs


def _counted_arcs(lines: Lines, pattern: str) -> tuple[Array, Arcs]:
    nodes, stated = lines.counts(0, lines.texts[0], 2, "the counts of nodes and arcs")
    if nodes > MOST_PEOPLE:
        raise lines.error(0, f"a pool holds at most {MOST_PEOPLE:,} people, not {nodes:,}")
    arcs = _arcs(lines, np.arange(1, len(lines.texts) - (lines.texts[-1].split() == ["-1"] * 3)))
    _check_count(lines, 0, stated, len(arcs.line), "arcs")
    return _ids(nodes, pattern, 0), arcs


def _among(arcs: Arcs, donors: Array, recipients: Array) -> Table:
    for end, ids, who in ((arcs.tail, donors, "donors"), (arcs.head, recipients, "pairs")):
        arcs.require((end >= 0) & (end < len(ids)), f"there are {len(ids)} {who}, numbered from 0")
    if repeat := first_repeat(arcs.tail * len(recipients) + arcs.head):  # here, while its own file is known
        raise arcs.lines.error(
            arcs.line[repeat[0]], f"this arc is also in line {arcs.lines.numbers[arcs.line[repeat[1]]]}"
        )
    return arcs.table(donors, recipients)


def _name(lines: Lines, line: int, number: str, expected: int, name: str) -> str:
    if number.strip() != str(expected):
        raise lines.error(line, f"expected the name of node {expected}, found {lines.texts[line][:60]!r}")
    return name


def _check_count(lines: Lines, line: int, stated: int, found: int, what: str) -> None:
    if stated != found:
        raise lines.error(line, f"it promises {stated:,} {what}, but the file has {found:,}")


def _ids(count: int, pattern: str, first: int) -> Array:
    return np.array([pattern.format(first + number) for number in range(count)], dtype=object)


def _arcs(lines: Lines, line: Ints) -> Arcs:
    texts = [lines.texts[number].replace(",", " ") for number in line.tolist()]
    numbers = _triples(texts)
    if numbers is None:  # halve the search for the first bad line
        low, high = 0, len(texts)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if _triples(texts[low:middle]) is None else (middle, high)
        found = lines.texts[line[low]][:60]
        raise lines.error(line[low], f"expected an arc as two node numbers and a weight, found {found!r}")
    return Arcs(lines, line, numbers["tail"], numbers["head"], numbers["weight"])


def _triples(texts: list[str]) -> Array | None:
    kind = np.dtype([("tail", np.int64), ("head", np.int64), ("weight", np.float64)])
    if any(map(str.isspace, texts)):
        return None
    try:
        numbers = np.loadtxt(texts, kind, comments=None, ndmin=1) if texts else np.empty(0, kind)
    except ValueError:
        return None
    return numbers if np.isfinite(numbers["weight"]).all() else None
