"""A form's fields as values, with whatever is wrong kept beside the field that it is about."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from stochprobe.campaign import as_date
from stochprobe.constraints.checks import typed_amount, whole
from stochprobe.errors import InputError, shown
from stochprobe.table import Table, typed_number
from stochprobe.table.headers import spelling

_FLAG = re.compile(r"(?<!\S)--[a-z]|\sin Python")


class Fix(NamedTuple):
    """A remedy that one click applies, by giving the field `name` this `value`."""

    name: str
    value: str
    label: str
    applied: bool


class ValueField(NamedTuple):
    """A field for one of a column's values."""

    name: str
    label: str
    hint: str = ""
    default: str = ""


def field_for(kind: str, *texts: str) -> str:
    """A name for a field about some of the user's texts, which may hold what a browser would rewrite."""
    return f"{kind}_{hashlib.sha256(ascii(texts).encode()).hexdigest()[:10]}"


def without_flags(message: str) -> str:
    """The library's remedies name flags and arguments, where the page has fields. Each goes, to its sentence's end."""
    kept = []
    for sentence in re.split(r"(?<=[.?])\s(?=[A-Z(]|--)", message.strip()):
        if flag := _FLAG.search(sentence):
            sentence = "".join(re.findall(r"^.*(?=[;:]\s|, as in |, with )", sentence[: flag.start()]))
            sentence += "." * bool(sentence)
        kept.append(sentence)
    return " ".join(filter(None, kept))


class Form:
    """Unless it is `finished`, a field that is still empty is no error."""

    def __init__(self, fields: Mapping[str, str], finished: bool = True) -> None:
        self.fields, self.finished = dict(fields), finished
        self.errors: dict[str, InputError] = {}
        self.incomplete = False
        self.fixes: dict[str, list[Fix]] = defaultdict(list)
        self.choices: dict[str, list[ValueField]] = {}
        self.notes: dict[str, list[str]] = defaultdict(list)

    @property
    def valid(self) -> bool:
        return not self.errors and not self.incomplete

    def text(self, name: str) -> str:
        return self.fields.get(name, "").strip()

    def any_filled(self, names: Iterable[str]) -> bool:
        """Or at fault."""
        return any(self.text(name) or name in self.errors for name in names)

    def options(self, name: str) -> dict[str, str]:
        return {choice.name: choice.label for choice in self.choices[name]}

    def lacks(self, name: str, request: str) -> None:
        self.incomplete = True
        if self.finished:
            self.errors.setdefault(name, InputError(request))

    def column(self, name: str, table: Table, needed: bool = False) -> str | None:
        if (header := self.fields.get(name, "")) in table.columns:
            return header
        for other in table.columns:  # a browser rewrites line ends, and a corrected file may spell a header anew
            if header and spelling(header) == spelling(other):
                self.fields[name] = other
                return other
        if header:
            self.errors.setdefault(name, InputError(f"this sheet has no column {shown(header)}; choose another"))
        elif needed:
            self.lacks(name, "choose a column")
        return None

    def count(self, name: str, least: int = 0) -> int | None:
        with self.field(name):
            return whole("this", self._number(name), least) if self.text(name) else None
        return None

    def amount(self, name: str) -> float | None:
        with self.field(name):
            return typed_amount("this", self._number(name)) if self.text(name) else None
        return None

    def percent(self, name: str, default: str = "") -> float | None:
        """A share of 1, from a field that is in percent whether or not the sign is typed: 0.5 is 0.5%."""
        if not (text := self.text(name) or default):
            return None
        with self.field(name):
            if (value := typed_amount("this", text) / (1 if "%" in text else 100)) > 1:
                raise InputError("this lies between 0% and 100%")
            return value
        return None

    def chance(self, name: str, default: str = "") -> float | None:
        """In percent too. But sheets hold chances such as 0.8, so one that small needs its sign."""
        value, text = self.percent(name, default), self.text(name) or default
        if value and value <= 0.01 and "%" not in text:
            self.errors[name] = InputError(f"this is in percent: write {value * 1e4:.10g}, or {text}% if you mean that")
            return None
        return value

    def date(self, name: str) -> str | None:
        with self.field(name):
            return as_date(self.text(name)) if self.text(name) else None
        return None

    def fix(self, field: str, name: str, label: str, about: str = "") -> bool:
        """Offer a remedy beside `field`, and say whether it is taken. It lapses when what it is `about` changes."""
        value = field_for("for", about)
        self.fixes[field].append(Fix(name, value, label, applied := self.fields.get(name) == value))
        return applied

    @contextmanager
    def field(self, name: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.errors.setdefault(name, error)

    def _number(self, name: str) -> float | int:
        value = typed_number("this", self.text(name))
        return int(value) if value.is_integer() else value
