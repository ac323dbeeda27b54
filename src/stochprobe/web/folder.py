"""The campaigns in the page's folder."""

from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Annotated, NamedTuple
from urllib.parse import quote

from fastapi import Depends, HTTPException

from stochprobe.campaign import Campaign
from stochprobe.errors import InputError
from stochprobe.web.pages import Folder
from stochprobe.web.telling import steps_of, told

ENDINGS = (".campaign", ".db", ".sqlite", ".sqlite3")


class Listed(NamedTuple):
    name: str
    address: str
    changed: datetime
    last: str


def address(path: Path) -> str:
    return f"/campaigns/{quote(path.name, safe='')}"


def title(path: Path) -> str:
    return path.name.removesuffix(ENDINGS[0])


def listed_campaigns(folder: Path) -> list[Listed]:
    """The latest first."""
    campaigns = []
    for path in _files(folder).values():
        try:
            last = _last_step(path, path.stat().st_mtime_ns, path.stat().st_size)
        except InputError as error:
            if path.suffix != ENDINGS[0]:  # some other program's database
                continue
            last = error.cause
        campaigns.append(Listed(title(path), address(path), datetime.fromtimestamp(path.stat().st_mtime), last))
    return sorted(campaigns, key=lambda campaign: campaign.changed, reverse=True)


@lru_cache(256)
def _last_step(path: Path, *stamp: int) -> str:
    """Kept while the file's `stamp` stays, since naming people takes reading all of them."""
    now = Campaign(path).state()
    return told(now, steps_of(now.log)[-1]) if now.log else "nothing recorded yet"


def _files(folder: Path) -> dict[str, Path]:
    return {path.name: path for path in folder.iterdir() if path.suffix in ENDINGS and path.is_file()}


def _campaign(name: str, folder: Folder) -> Campaign:
    if (path := _files(folder).get(name)) is None:  # a name is only ever looked up, never joined to a path
        raise HTTPException(404, "There is no such campaign.")
    return Campaign(path)


ThisCampaign = Annotated[Campaign, Depends(_campaign)]
