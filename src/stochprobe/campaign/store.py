"""The campaign file: a SQLite database of the problem and a log that only grows.

It keeps a rollback journal and not a write-ahead log. So whatever was acknowledged is in the file itself, which can be
copied or mailed on its own, even after a crash.
"""

import json
import os
import secrets
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import cache, lru_cache
from pathlib import Path, PurePath
from time import time as clock
from typing import Any, NamedTuple
from urllib.parse import quote

from stochprobe.errors import InputError

FORMAT = 3
_APPLICATION = int.from_bytes(b"SPcm")
_BUSY_SECONDS = 60
"""How long to wait for another writer. Less fails on a slow share; more looks like a hang."""
_FORMAT_1 = f"""
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = 1;
CREATE TABLE campaign (settings TEXT NOT NULL, problem TEXT NOT NULL);
CREATE TABLE log (number INTEGER PRIMARY KEY, time TEXT NOT NULL, event TEXT NOT NULL, id TEXT, detail TEXT NOT NULL);
CREATE TRIGGER no_update BEFORE UPDATE ON log BEGIN SELECT RAISE(ABORT, 'the log only grows'); END;
CREATE TRIGGER no_delete BEFORE DELETE ON log BEGIN SELECT RAISE(ABORT, 'the log only grows'); END;
"""
_MIGRATIONS = {
    1: ("ALTER TABLE campaign ADD COLUMN sheet TEXT", "ALTER TABLE log ADD COLUMN batch INTEGER"),
    2: ("ALTER TABLE campaign ADD COLUMN rules TEXT", "ALTER TABLE campaign ADD COLUMN lesson TEXT"),
}
"""From each format to the next. A new file goes through them too, so that it is just like an old one.

A file gets format 3 only when it first holds something that needs it, and till then older releases read it."""


class Header(NamedTuple):
    """What a campaign starts with."""

    settings: dict[str, Any]
    problem: str
    """The problem file's text."""
    sheet: str | None = None
    """The user's own table, as JSON. A campaign that was started in format 1 has none."""
    rules: str | None = None
    """How the office's rules were posed, as JSON; None if it has none."""
    lesson: str | None = None
    """The history that gave the chances, and how to learn from it, as JSON."""


@lru_cache(1)
def _stamp(second: int) -> str:
    return datetime.fromtimestamp(second, UTC).isoformat()


@dataclass(slots=True)  # a frozen one takes three times as long to make, and a table makes thousands
class Entry:
    """One line of a campaign's log."""

    event: str
    id: str | None = None
    detail: dict[str, Any] = field(default_factory=dict)
    number: int = 0
    """Its place in the log, from 1."""
    time: str = field(default_factory=lambda: _stamp(int(clock())))
    batch: int = 0
    """The number of the first entry that was written with it, in one step."""

    def __str__(self) -> str:
        return self.about(self.id)

    def about(self, name: str | None) -> str:
        """In words, with this name for its element."""
        values = " and ".join(f"{key} {value:,.12g}" for key, value in self.detail.items() if isinstance(value, float))
        numbers = self.detail.get("entries", ())
        undone = ", ".join(map(str, numbers[:5])) + (f" and {len(numbers) - 5:,} more" if numbers[5:] else "")
        return EVENTS[self.event].format(id=name, values=values, undone=undone, **self.detail)


EVENTS = {
    "suggested": "{id} was suggested",
    "reserved": "{id} was tried, and the answer is pending",
    "yes": "{id} said yes",
    "no": "{id} said no",
    "withdrawn": "{id} withdrew",
    "backed-out": "{id} backed out",
    "changed": "{id} was given {values}",
    "limit": "the limit on {name} was set to {limit:,.12g}",
    "undo": "undid entry {undone}",
    "due": "{id} is to reply by {reply_by}",
    "expired": "{id} did not reply in time",
    "added": "{id} was added",
    "word": "the answer {word!r} was said to mean {meaning}",
}
_DETAILS: dict[str, dict[str, type]] = {
    "suggested": {"plan": int, "wave": int, "reply_by": str},
    "changed": {"p": float, "weight": float},
    "limit": {"name": str, "limit": float},
    "undo": {"entries": list},
    "due": {"reply_by": str},
    "added": {"element": dict, "row": dict, "limits": list, "levels": list, "rule": str},
    "word": {"word": str, "meaning": str},
}
_OPTIONAL = {"suggested": {"wave", "reply_by"}, "changed": {"p", "weight"}, "added": {"limits", "levels", "rule"}}


def refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise _error(path, "it exists already, and a campaign never replaces a file; choose another name")


def create(path: Path, header: Header) -> None:
    """The file appears whole or not at all, and only if the name is free."""
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as database:
        database.executescript(_FORMAT_1)
        newer = header.rules is not None or header.lesson is not None
        _migrate(database, 3 if newer else 2)
        row = (json.dumps(header.settings), *header[1 : None if newer else 3])
        database.execute(f"INSERT INTO campaign VALUES ({', '.join('?' * len(row))})", row)
        content = database.serialize()
    scratch = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        _write_new(scratch, content)
        try:
            os.link(scratch, path)
        except OSError:  # the name is taken, or the file system has no hard links
            _write_new(path, content)
        finally:
            scratch.unlink()
    except OSError as error:
        refuse_existing(path)
        raise _error(path, f"cannot be written: {error.strerror}") from None


def read_header(path: Path) -> Header:
    with _opened(path) as database:
        row = database.execute("SELECT * FROM campaign").fetchone()
    with _making_sense(path):
        settings, problem, *sheet = row
        if not isinstance(problem, str) or not {"policy", "seed"} <= set(settings := json.loads(settings)):
            raise ValueError("its settings or its problem are missing")
        return Header(settings, problem, *sheet)


def read_log(path: Path) -> list[Entry]:
    with _opened(path) as database:
        rows = database.execute("SELECT * FROM log ORDER BY number").fetchall()
    with _making_sense(path):
        log, details = list[Entry](), cache(_detail)  # a wave's entries all have the same one
        for number, time, event, element, text, *batch in rows:
            if number != len(log) + 1 or (detail := details(event, text)) is None:
                raise ValueError(f"entry {len(log) + 1} of its log is missing or makes no sense")
            log.append(Entry(event, element, dict(detail), number, time, (batch and batch[0]) or number))
        return log


def append(path: Path, entries: Sequence[Entry], after: int) -> bool:
    """Add the entries for good, unless the log has grown past its first `after` entries.

    A file of an older format is migrated in the same transaction, so it gets both or neither.
    """
    rows = [(each.time, each.event, each.id, json.dumps(each.detail) if each.detail else "{}") for each in entries]
    with _opened(path) as database:
        database.execute("PRAGMA synchronous = EXTRA")
        database.execute("BEGIN IMMEDIATE")
        if database.execute("SELECT coalesce(max(number), 0) FROM log").fetchone()[0] != after:
            return False
        _migrate(database, 3 if any(each.event == "word" or "limits" in each.detail for each in entries) else 2)
        database.executemany(f"INSERT INTO log VALUES (NULL, ?, ?, ?, ?, {after + 1})", rows)
        database.execute("COMMIT")
        return True


def _migrate(database: sqlite3.Connection, wanted: int) -> None:
    for version in range(database.execute("PRAGMA user_version").fetchone()[0], wanted):
        for statement in (*_MIGRATIONS[version], f"PRAGMA user_version = {version + 1}"):
            database.execute(statement)


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    if not os.path.isfile(path):
        raise _error(path, "there is no such file; `stochprobe campaign start` makes a campaign")
    foreign = _error(path, "this is not a campaign file; `stochprobe campaign start` makes one")
    try:
        with closing(
            sqlite3.connect(_address(path.absolute()), timeout=_BUSY_SECONDS, isolation_level=None, uri=True)
        ) as database:
            if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
                raise foreign
            if (version := database.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
                raise _error(
                    path,
                    f"this campaign has format version {version}, which is newer than the {FORMAT} "
                    "that this stochprobe reads; upgrade stochprobe",
                )
            yield database
    except (sqlite3.Error, UnicodeDecodeError) as error:
        # Python gives no code for its own errors, of which only text that it cannot decode is the file's fault.
        garbled = isinstance(error, sqlite3.OperationalError | UnicodeDecodeError)
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT if garbled else sqlite3.SQLITE_MISUSE) & 0xFF
        if code == sqlite3.SQLITE_NOTADB:
            raise foreign from None
        trouble = "is damaged" if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR) else "cannot be used now"
        raise _error(path, f"the campaign file {trouble}: {error}") from None


@contextmanager
def _making_sense(path: Path) -> Iterator[None]:
    """Around the parsing of what was read, and nothing else, so that no other fault is blamed on the file."""
    try:
        yield
    except (ValueError, TypeError, KeyError) as error:
        raise _error(path, f"the campaign file is damaged: {error}") from None


def _error(path: Path, cause: str) -> InputError:
    return InputError(f"{path}: {cause}", file=str(path), cause=cause)


def _address(path: PurePath) -> str:
    """A URI, so that a lost file is not made again. `as_uri` would name a share's server, which SQLite refuses."""
    return f"file:{quote(os.fsencode(path), safe='')}?mode=rw"


def _detail(event: str, text: str) -> dict[str, Any] | None:
    """None unless it is what such an event holds."""
    detail, kinds = json.loads(text), _DETAILS.get(event, {})
    if event not in EVENTS or not isinstance(detail, dict) or kinds.keys() - {*detail} - _OPTIONAL.get(event, set()):
        return None
    if "reply_by" in detail:
        date.fromisoformat(detail["reply_by"])
    return detail if all(type(value) is kinds.get(key) for key, value in detail.items()) else None


def _write_new(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        try:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        except OSError:
            path.unlink()
            raise
