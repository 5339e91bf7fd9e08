import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def data(monkeypatch):
    """The folder of publishers' files, which the project does not ship."""
    folder = Path(os.environ.get("VIAGER_DATA", ROOT.parent / "shared" / "data")).resolve()
    if not folder.is_dir():
        pytest.skip("the publishers' files are absent: set VIAGER_DATA to their folder")
    monkeypatch.setenv("VIAGER_DATA", str(folder))
    return folder
