"""Pools as lists of donors with their matches: the JSON, YAML and XML files of kep_solver and the UK scheme."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

import numpy as np

from stochprobe.constraints.checks import amount, listed
from stochprobe.errors import InputError, place, shown
from stochprobe.exchange import Pool
from stochprobe.exchange.facts import TIMES
from stochprobe.table import Table, as_text
from stochprobe.table.headers import spelling

_MOST_DEPTH = 16
_PEOPLE = ["entry"], ["recipients", "recipient"]
_MATCH = ["entry", "matches", "match"]
_FACTS = {"dage": "age", "age": "age", "bloodtype": "blood_group", "bloodgroup": "blood_group"}
_FACTS |= {spelling(fact): fact for fact in TIMES}
_ENCODING = re.compile(rb"""<\?xml[^>]{0,80}encoding=["']([\w.-]+)""")


def document_pool(document: Any) -> Pool:
    """Schema 1 gives PRA from 0 to 1, and the later ones cPRA from 0 to 100."""
    if not isinstance(document, Mapping) or not isinstance(
        donors := _first(document, "data", "donors"), Mapping | list
    ):
        raise InputError("expected a pool, which lists its donors under the key 'data' or 'donors'")
    if (schema := as_text(document.get("schema", 1))) not in ("1", "2", "3"):
        raise InputError(f"the schema is {shown(schema)}, but only 1, 2 and 3 are known")
    found = _Found(failing=document.get("failing_transplants"))
    for name, donor in _entries("donors", donors):
        with place(f"donor {name!r}"):
            sources = listed("its recipients", _first(donor, "sources", "paired_recipients", "recipients") or [])
            matches = listed("its matches", _first(donor, "matches", "outgoing_transplants") or [])
            takers = list(map(_recipient, matches))
            found.add(name, sources, donor, takers, [match.get("score") for match in matches])
    most = 1 if schema == "1" else 100
    for name, recipient in _entries("recipients", document.get("recipients") or {}):
        if (pra := found.add_recipient(name, recipient)) is not None and pra > most:
            raise InputError(f"recipient {name!r}: in schema {schema}, PRA lies between 0 and {most}; found {pra:g}")
    return found.pool("match", most)


def xml_pool(content: bytes) -> Pool:
    """A DTD is refused, so no entity can expand or name another file.

    The cPRA runs from 0 to 1, or to 100 if any is above 1.
    """
    parser, found = expat.ParserCreate(), _Found()
    path: list[str] = []
    text: list[str] = []
    person: dict[str, Any] = {}
    entry: dict[str, list[Any]] = {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        path.append(tag)
        text.clear()
        if path[0] != "data" or len(path) > _MOST_DEPTH:
            raise InputError("expected a pool: <data>, with an <entry> for each donor")
        if path[1:] in _PEOPLE:
            person.clear()
            person.update(attributes)
            entry.update(source=[], recipient=[], score=[], line=[])
        elif path[1:] == _MATCH:
            entry["recipient"].append(None)
            entry["score"].append(None)
            entry["line"].append(parser.CurrentLineNumber)

    def end(tag: str) -> None:
        value = "".join(text).strip()
        if path[1:-1] == _MATCH and tag in ("recipient", "score"):
            entry[tag][-1] = value
        elif path[1:] == ["entry", "sources", "source"]:
            entry[tag].append(value)
        elif path[1:-1] in _PEOPLE:
            person[tag] = value or None
        elif path[1:] == ["entry"]:
            name = _id("donor_id", person.get("donor_id"))
            found.add(name, entry["source"], person, entry["recipient"], entry["score"], entry["line"])
        elif path[1:] in _PEOPLE:
            found.add_recipient(_id("recip_id", _first(person, "recip_id", "id")), person)
        path.pop()

    def refuse(*_: object) -> None:
        raise InputError("a pool may not have a DOCTYPE; delete it")

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text.append
    parser.StartDoctypeDeclHandler = refuse
    try:
        declared = _ENCODING.match(content)  # expat itself knows no encoding of several bytes, such as GBK
        parser.Parse(content.decode(declared[1].decode()) if declared else content, True)
    except expat.ExpatError as error:
        raise InputError(f"line {error.lineno}: not valid XML: {expat.ErrorString(error.code)}") from None
    except (ValueError, LookupError) as error:  # our own, or an encoding that is not known
        raise InputError(f"line {parser.CurrentLineNumber}: {error}") from None
    return found.pool("line", 100 if any(pra and pra > 1 for pra in found.pra.values()) else 1)


@dataclass
class _Found:
    came_with: dict[str, str | None] = field(default_factory=dict)
    pra: dict[str, float | None] = field(default_factory=dict)
    donor_facts: dict[str, dict[str, Any]] = field(default_factory=dict)
    recipient_facts: dict[str, dict[str, Any]] = field(default_factory=dict)
    failing: Any = None
    scores: list[Any] = field(default_factory=list)
    givers: list[str] = field(default_factory=list)
    takers: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def add(
        self,
        donor: str,
        sources: list[Any],
        entry: Mapping[str, Any],
        matches: list[Any],
        scores: list[Any],
        lines: Any = (),
    ) -> None:
        if donor in self.came_with:
            raise InputError(f"the donor {donor!r} is listed twice")
        if len(sources) > 1:
            raise InputError(f"a donor comes with one recipient at most, and this one has {len(sources)}")
        if sources and as_text(entry.get("altruistic")).lower() in ("true", "yes", "1"):
            raise InputError("this donor is marked altruistic, yet comes with a recipient")
        self.came_with[donor] = _id("its recipient", sources[0]) if sources else None
        self.givers += [donor] * len(matches)
        plain = {int, str}.issuperset(map(type, matches))  # a large pool has too many to check one by one
        self.takers += map(str, matches) if plain else [_id("a match's recipient", match) for match in matches]
        self.scores += scores
        self.lines += lines
        self.donor_facts[donor] = _facts(entry)

    def add_recipient(self, name: str, entry: Mapping[str, Any]) -> float | None:
        """Gives their PRA, on the file's own scale. Its key is spelt pra, cPRA or cPra."""
        pra = _first({spelling(str(key)): value for key, value in entry.items()}, "cpra", "pra")
        self.pra[name] = None if pra in (None, "") else amount(f"the PRA of {name!r}", pra)
        self.recipient_facts[name] = _facts(entry)
        return self.pra[name]

    def pool(self, row_word: str, most_pra: int) -> Pool:
        cells = {"donor": self.givers, "recipient": self.takers, "score": self.scores}
        rows = np.array(self.lines or range(1, len(self.givers) + 1), dtype=np.int64)
        return Pool(
            Table({header: np.fromiter(column, object) for header, column in cells.items()}, rows, None, row_word),
            self.came_with,
            {name: None if pra is None else pra * 100 / most_pra for name, pra in self.pra.items()},
            donor_facts=self.donor_facts,
            recipient_facts=self.recipient_facts,
            failing=self.failing,
        )


def _facts(entry: Mapping[str, Any]) -> dict[str, Any]:
    return {fact: value for key, value in entry.items() if (fact := _FACTS.get(spelling(str(key))))}


def _first(entry: Mapping[str, Any], *keys: str) -> Any:
    return next((entry[key] for key in keys if key in entry), None)


def _id(what: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float) or not as_text(value):
        raise InputError(f"{what} must be an id, not {shown(value)}")
    return as_text(value)


def _recipient(match: Any) -> Any:
    if not isinstance(match, dict):
        raise InputError(f"expected a match such as {{recipient: 7, score: 1}}, found {shown(match)}")
    return match["recipient"] if "recipient" in match else match.get("recipient_id")


def _entries(what: str, people: Any) -> Iterator[tuple[str, Mapping[str, Any]]]:
    """People by id, from a mapping of them or from a list of those with an `id`."""
    for key, person in people.items() if isinstance(people, Mapping) else enumerate(listed(what, people), 1):
        with place(f"{what}, entry {key}"):
            if not isinstance(person, Mapping):
                raise InputError(f"expected a mapping, found {shown(person)}")
            name = _id("its id", person.get("id", key if isinstance(people, Mapping) else None))
        yield name, person
