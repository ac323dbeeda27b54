import itertools
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

import stochprobe as sp
from stochprobe.applications.offers import offers_problem
from stochprobe.campaign import outlook, plans
from stochprobe.files.tables import parse_table


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(plans, "_recent", {})


@pytest.fixture
def few_runs(monkeypatch):
    """For tests of what holds of any advice, however well it is chosen."""
    monkeypatch.setattr(outlook, "CAMPAIGN", replace(outlook.CAMPAIGN, most_runs=25))


@pytest.fixture
def start(tmp_path):
    """Starts campaigns in new files."""
    numbers = itertools.count()
    return lambda problem, *args, **options: sp.Campaign.start(
        problem, tmp_path / f"{next(numbers)}.campaign", *args, **options
    )


@pytest.fixture
def hiring():
    """Two places, one in each team, and four offers."""
    table = {
        "id": list("abcde"),
        "p": [0.5, 0.5, 0.5, 0.5, 0.5],
        "weight": [10, 8, 6, 4, 2],
        "team": list("xxyyy"),
    }
    return sp.Problem(table, inner=[sp.Cardinality(2), sp.Partition("team")], outer=[sp.Cardinality(4)])


@pytest.fixture
def sheet():
    """A campaign's table as an office would have it."""
    return {
        "Applicant": ["007", "Bao", "Cleo", "Dev", "Eve", "Finn"],
        "Likely": ["High", "Low", "High", "50%", "Low", "High"],
        "Rating": [9, 8, 7, 6, 5, 4],
        "Track": list("xxyyyy"),
        "Aid": [1, 2, 1, 2, 1, 2],
        "Status": ["complete"] * 6,
    }


@pytest.fixture
def office(start, sheet):
    roles = {"columns": {"p": "Likely", "weight": "Rating"}, "chances": {"High": 0.8, "Low": 0.25}}
    return start(offers_problem(sheet, slots=3, quotas={"Track": 2}, budgets={"Aid": 9}, **roles))


@pytest.fixture
def dinner(start):
    """Four guests, who have all been asked."""
    guests = {
        "id": [1, 2, 3, 4],
        "Name": ["Ana Ruiz", "Bo Falk", "Cy Dorn", "Di Amato"],
        "Email": ["ana@x.org", "bo@x.org", "cy@x.org", "di@x.org"],
        "Badge": [901, 902, 903, 904],
        "Chairs": [1, 2, 1, 1],
        "p": [0.5] * 4,
        "weight": [4, 3, 2, 1],
    }
    campaign = start(offers_problem(guests, budgets={"Chairs": 5}), "greedy")
    campaign.record_table({"id": guests["id"], "answer": ["invited"] * 4})
    return campaign


def csv(*lines):
    return parse_table("\n".join(lines).encode(), "replies.csv")


def refused(campaign, reason, method, *arguments, **keywords):
    before = campaign.path.read_bytes()
    with pytest.raises(sp.InputError, match=reason) as caught:
        getattr(campaign, method)(*arguments, **keywords)
    assert campaign.path.read_bytes() == before
    return caught.value


def format_1(path, dump="format-1.sql"):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(Path(__file__).with_name(dump).read_text(encoding="utf-8"))
    return path


def version(path):
    with closing(sqlite3.connect(path)) as database:
        return database.execute("PRAGMA user_version").fetchone()[0]


@pytest.fixture(autouse=True)
def _without_gains(no_gains):
    """Tests of planning and of the summaries read them; none here does."""
