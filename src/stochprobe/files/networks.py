"""Network files, in GML or GraphML.

NetworkX reads less. In GML it refuses `4e3`, a bare word and the ids 007 and 7 together. In GraphML it refuses a key
with no name, leaves out a key's default, and makes up a node for a misspelt end.
"""

import html
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from stochprobe.constraints.tree_flow import Tree
from stochprobe.errors import InputError, place, unknown
from stochprobe.files.encodings import decode
from stochprobe.files.reading import read_bytes

_GML_TOKEN = re.compile(r'#[^\r\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_XML_ENCODING = re.compile(rb"<\?xml[^>]{0,100}encoding=.([\w-]{1,40})")
_GML_KEY = re.compile(r"[A-Za-z_]\w*")


class Link(NamedTuple):
    source: str
    target: str
    attributes: dict[str, str]


@dataclass(frozen=True)
class NetworkFile:
    labels: dict[str, str]
    """Each node's label by its id; '' if it has none."""
    links: list[Link]

    def names(self) -> dict[str, str]:
        """Each node's label if that tells it apart, and otherwise the label with the id, as in `GEANT (12)`."""
        uses = Counter(self.labels.values())
        return {node: label if label and uses[label] == 1 else self.title(node) for node, label in self.labels.items()}

    def title(self, node: str) -> str:
        return f"{self.labels[node]} ({node})" if self.labels[node] not in ("", node) else node

    def require_tree(self) -> None:
        tree = Tree([(self.title(link.source), self.title(link.target)) for link in self.links])
        if len(self.labels) > 1 and (apart := [node for node in self.labels if self.title(node) not in tree.node]):
            raise InputError(f"the network is not a tree: no link reaches {self.title(apart[0])!r}")


def read_network(path: Path) -> NetworkFile:
    with place(str(path), file=True):
        if (suffix := path.suffix.lower()) not in (".gml", ".graphml", ".xml"):
            raise unknown("file ending", suffix, [".gml", ".graphml"])
        content = read_bytes(path)
        if (declared := _XML_ENCODING.match(content)) and not declared[1].upper().startswith(b"UTF"):
            with suppress(LookupError, ValueError):
                content = content.decode(declared[1].decode()).encode()
        return parse_network(decode(content, str(path)))


def parse_network(text: str) -> NetworkFile:
    nodes, edges = _graphml(text) if text.lstrip().startswith("<") else _gml(text)
    labels: dict[str, str] = {}
    for number, node in enumerate(nodes, 1):
        if not node.get("id") or node["id"] in labels:
            raise InputError(f"node {number}: it needs an id that no other node has")
        labels[node["id"]] = node.get("label", "").strip()
    if not labels:
        raise InputError("the network has no nodes")
    for number, edge in enumerate(edges, 1):
        for end in ("source", "target"):
            if edge.get(end) not in labels:
                found = f"{edge[end]!r} is no node's id" if end in edge else "is missing"
                raise InputError(f"edge {number}: its {end} {found}")
    return NetworkFile(labels, [Link(edge.pop("source"), edge.pop("target"), edge) for edge in edges])


def _gml(text: str) -> tuple[list[dict[str, str]], list[dict[str, str]]]:
    graphs = [value for key, value in _gml_pairs(text) if key == "graph" and isinstance(value, list)]
    if len(graphs) != 1:
        raise InputError(f"expected one 'graph [ ... ]', found {len(graphs)}")

    def entries(kind: str) -> list[dict[str, str]]:
        lists = (value for key, value in graphs[0] if key == kind and isinstance(value, list))
        return [{key: value for key, value in pairs if isinstance(value, str)} for pairs in lists]

    return entries("node"), entries("edge")


def _gml_pairs(text: str) -> list[tuple[str, Any]]:
    """Keys with their values, each a text or a list of such pairs. A loop, so that no depth can overflow the stack."""
    opened: list[list[tuple[str, Any]]] = [[]]
    key = None
    for match in _GML_TOKEN.finditer(text):
        token = match[0]
        if token.startswith("#"):
            continue
        if key is None and _GML_KEY.fullmatch(token):
            key = token
        elif key is None and token == "]" and len(opened) > 1:
            opened.pop()
        elif key is None or token == "]" or token.count('"') == 1:
            line, wanted = text.count("\n", 0, match.start()) + 1, f"a value for {key!r}" if key else "a key"
            raise InputError(f"line {line}: expected {wanted}, found {token[:40]!r}", row=line)
        elif token == "[":
            opened.append([])
            opened[-2].append((key, opened[-1]))
            key = None
        else:
            opened[-1].append((key, _unescaped(token.strip('"'))))
            key = None
    if key or len(opened) > 1:
        raise InputError("the file ends too early: a value or a ']' is missing")
    return opened[0]


def _unescaped(text: str) -> str:
    return re.sub(r"&#?\w{1,32};", lambda entity: html.unescape(entity[0]), text)


class _WithoutDoctype(ElementTree.TreeBuilder):
    """Entities can be declared only in a DOCTYPE, so without one none can blow up or name another file."""

    def doctype(self, *_: object) -> None:
        raise InputError("it has a DOCTYPE, which GraphML does not need and which is not safe to read; remove it")


def _graphml(text: str) -> tuple[list[dict[str, str]], list[dict[str, str]]]:
    try:
        root = ElementTree.fromstring(text.lstrip(), ElementTree.XMLParser(target=_WithoutDoctype()))
    except (ElementTree.ParseError, UnicodeError) as error:
        raise InputError(f"it is not well-formed XML: {error}", row=getattr(error, "position", [None])[0]) from None
    if len(graphs := root.findall("{*}graph")) != 1:
        raise InputError(f"expected one <graph>, found {len(graphs)}")
    keys = root.findall("{*}key")
    names = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in keys}

    def entries(kind: str, *own: str) -> Iterator[dict[str, str]]:
        defaults = {
            names[key.get("id")]: default.strip()
            for key in keys
            if key.get("for", "all") in (kind, "all") and (default := key.findtext("{*}default"))
        }
        for entry in graphs[0].findall(f"{{*}}{kind}"):
            data = {names.get(item.get("key"), ""): (item.text or "").strip() for item in entry.findall("{*}data")}
            yield defaults | data | {name: entry.attrib[name] for name in own if name in entry.attrib}

    return list(entries("node", "id")), list(entries("edge", "source", "target"))
