import os
import sqlite3
from pathlib import Path, PureWindowsPath
from urllib.parse import unquote, urlsplit

import pytest

from stochprobe.campaign import store


def test_a_share_is_part_of_the_path_and_no_authority():
    address = urlsplit(store._address(PureWindowsPath(r"\\server\share\a#1?.campaign")))
    assert (address.netloc, unquote(address.path), address.query) == ("", r"\\server\share\a#1?.campaign", "mode=rw")


@pytest.mark.skipif(os.name == "nt", reason="there, two slashes name a server")
def test_a_path_with_two_slashes_and_odd_characters_opens(tmp_path):
    path = Path(f"/{tmp_path}/50% é#1?.campaign")
    store.create(path, header := store.Header({"policy": "auto", "seed": 0}, "{}"))
    assert store.read_header(path) == header


def test_only_a_damaged_file_is_called_damaged(tmp_path, monkeypatch):
    store.create(path := tmp_path / "c", header := store.Header({"policy": "auto", "seed": 0}, "{}"))
    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda database, **keywords: connect(database, **keywords))  # as in 3.15
    assert store.read_header(path) == header
    monkeypatch.setattr(sqlite3, "connect", lambda: None)
    with pytest.raises(TypeError):
        store.read_header(path)
