import os
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The longest go first, so that no worker is left with them at the end."""
    items.sort(key=lambda item: item.path.name != "test_browser.py")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data beside the checkout."""
    folder = Path(os.environ.get("STOCHPROBE_SHARED") or Path(__file__).parents[2] / "shared")
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"no reference data at {folder}")
    return folder


@pytest.fixture(scope="session", autouse=True)
def own_cache_folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def light_work(monkeypatch):
    """Plans get a third of the quick work: for tests of what is true of any plan, however well it is tuned."""
    from stochprobe.planning import settings as planning

    usual = planning.engine_for
    monkeypatch.setattr(planning, "engine_for", lambda *given: replace(usual(*given), work=0.013))


@pytest.fixture
def command(capsys):
    """Runs `stochprobe` in this process, and gives its exit status, standard output and standard error."""
    from stochprobe.cli import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def no_gains(monkeypatch):
    """For tests that never look at what a raised limit gains, which is a third of the work of a plan."""
    from stochprobe.planning import solving

    monkeypatch.setattr(solving, "measured_gains", lambda *_: ((), None))
