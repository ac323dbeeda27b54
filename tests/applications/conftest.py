import pytest


@pytest.fixture(autouse=True)
def _without_gains(no_gains):
    """Tests of planning and of the summaries read them; none here does."""
