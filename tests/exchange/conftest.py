from dataclasses import replace

import pytest

from stochprobe.exchange import planning


@pytest.fixture
def unlisted(monkeypatch):
    """Treats a small pool's chains as too many to list."""
    monkeypatch.setattr(planning, "SEARCH", replace(planning.SEARCH, most_chains=0, most_short_chains=0))
