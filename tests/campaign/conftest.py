import itertools

import pytest

import stochprobe as sp
from stochprobe.campaign import plans


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(plans, "_recent", {})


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
