"""Uploads and settings on their way to a campaign. They are kept on disk, beside the campaigns."""

import hashlib
import json
import re
import secrets
import shutil
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from fastapi import HTTPException

from stochprobe.errors import InputError
from stochprobe.files.documents import syntax_of
from stochprobe.files.writing import write_file
from stochprobe.web.job import Job
from stochprobe.web.task import Planned
from stochprobe.web.uploads import Upload

FOLDER = ".stochprobe-drafts"
SLOTS = ("file", "history", "people")
"""This year's table or a problem file, last year's table, and the table of people's own limits."""
_STATE = "draft.json"
_KEY = re.compile("[0-9a-f]{16}")
_IN_MEMORY = 12
"""Drafts whose tables and plans stay loaded. Any other is read again when it is opened."""
_EARLIER = 4
"""A draft's earlier plans that stay in memory, for tabs that still show them."""


class Version(NamedTuple):
    """A draft's plan, with the form that it was made for."""

    key: str
    form: dict[str, str]
    planned: Planned


@dataclass
class Draft:
    folder: Path
    uploads: dict[str, Upload]
    form: dict[str, str] = field(default_factory=dict)
    planned: bool = False
    """Whether a plan was asked for since the last change."""
    campaigns: dict[str, dict[str, str]] = field(default_factory=dict)
    """For each campaign file that it has started, the form at that time."""
    job: Job[Planned] | None = None
    earlier: dict[str, Version] = field(default_factory=dict)
    unsaved: str = ""
    """Why it will not survive a restart."""

    @property
    def address(self) -> str:
        return f"/drafts/{self.folder.name}"

    @property
    def name(self) -> str:
        return self.uploads["file"].name

    @property
    def is_table(self) -> bool:
        """A problem file brings its own limits."""
        return not syntax_of(self.name)

    @property
    def key(self) -> str:
        """The same for the same settings and files, even after a restart."""
        state = sorted(self.form.items()), sorted((slot, upload.digest) for slot, upload in self.uploads.items())
        return hashlib.sha256(ascii(state).encode()).hexdigest()[:16]

    @property
    def version(self) -> Version | None:
        """None until its plan is made."""
        return Version(self.key, self.form, self.job.result) if self.job and self.job.result else None

    def change(self, form: dict[str, str], uploads: dict[str, Upload]) -> None:
        """A plan for other settings or files is set aside: only a page that shows it can still ask for it."""
        fresh = [slot for slot, upload in uploads.items() if self.uploads.get(slot) is not upload]
        if fresh or form != self.form or uploads.keys() != self.uploads.keys():
            if version := self.version:
                self.earlier = dict([*self.earlier.items(), (version.key, version)][-_EARLIER:])
            self.form, self.uploads = form, uploads
            self.stop()
            self.save(*fresh)

    def stop(self) -> None:
        if self.job:
            self.job.cancelled = True
        self.job, self.planned = None, False

    def save(self, *slots: str) -> None:
        """The settings, and the files in these slots."""
        names = {slot: upload.name for slot, upload in self.uploads.items()}
        state = {"files": names, "form": self.form, "planned": self.planned, "campaigns": self.campaigns}
        try:
            self.folder.parent.mkdir(0o700, exist_ok=True)
            self.folder.mkdir(exist_ok=True)
            for slot in self.uploads if self.unsaved else slots:
                write_file(self.folder / slot, self.uploads[slot].content)
            write_file(self.folder / _STATE, json.dumps(state).encode())
            for slot in set(SLOTS) - names.keys():
                (self.folder / slot).unlink(missing_ok=True)
            self.unsaved = ""
        except (OSError, InputError) as error:
            self.unsaved = f"This draft will be lost when the server stops: {error}"


class ListedDraft(NamedTuple):
    name: str
    address: str
    changed: datetime
    campaigns: list[str]


class Drafts:
    def __init__(self, folder: Path) -> None:
        self._folder, self._loaded, self._lock = folder / FOLDER, dict[str, Draft](), threading.RLock()

    def __getitem__(self, key: str) -> Draft:
        with self._lock:
            return self._keep(self._loaded.get(key) or self._load(key))

    def new(self, uploads: dict[str, Upload], form: dict[str, str]) -> Draft:
        draft = Draft(self._folder / secrets.token_hex(8), uploads, form)
        draft.save(*uploads)
        return self._keep(draft)

    def delete(self, draft: Draft) -> None:
        with self._lock:
            draft.stop()
            self._loaded.pop(draft.folder.name, None)
            shutil.rmtree(draft.folder, ignore_errors=True)

    def listed(self) -> list[ListedDraft]:
        """The latest first."""
        return sorted(self._listed(), key=lambda draft: draft.changed, reverse=True)

    def behind(self, campaign: str) -> Draft | None:
        """The draft that started this campaign file, if it is still kept."""
        found = (draft.address for draft in self.listed() if campaign in draft.campaigns)
        return next((self[address.rpartition("/")[2]] for address in found), None)

    def cancel(self) -> None:
        for draft in list(self._loaded.values()):
            draft.stop()

    def _listed(self) -> Iterator[ListedDraft]:
        for path in self._folder.glob(f"*/{_STATE}"):
            with suppress(OSError, ValueError, KeyError, TypeError):  # a damaged draft must not hide the others
                state, changed = json.loads(path.read_bytes()), datetime.fromtimestamp(path.stat().st_mtime)
                yield ListedDraft(
                    state["files"]["file"], f"/drafts/{path.parent.name}", changed, list(state["campaigns"])
                )

    def _keep(self, draft: Draft) -> Draft:
        with self._lock:
            self._loaded.pop(draft.folder.name, None)
            self._loaded[draft.folder.name] = draft
            if len(self._loaded) > _IN_MEMORY:
                self._loaded.pop(next(iter(self._loaded))).stop()
        return draft

    def _load(self, key: str) -> Draft:
        with suppress(OSError, ValueError, KeyError, TypeError):
            if _KEY.fullmatch(key):
                folder = self._folder / key
                state: dict[str, Any] = json.loads((folder / _STATE).read_bytes())
                slots = [slot for slot in SLOTS if slot == "file" or slot in state["files"]]
                uploads = {slot: Upload(state["files"][slot], (folder / slot).read_bytes()) for slot in slots}
                return Draft(folder, uploads, dict(state["form"]), state["planned"], dict(state["campaigns"]))
        raise HTTPException(404, "There is no such draft. Upload the file again; campaigns are not affected.")
