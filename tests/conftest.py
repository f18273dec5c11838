import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def cases():
    """The folder of bundled cases."""
    return Path(__file__).parents[1] / "cases"


@pytest.fixture(scope="session")
def public_data():
    """The folder of third-party data, which is not part of the project."""
    folder = os.environ.get("PLUME_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs third-party data: set PLUME_DATA to the folder that holds it")
    return Path(folder)


@pytest.fixture
def command(tmp_path):
    """Runs `plume ...` as its own process, in an empty folder."""

    def run(*arguments, **options):
        line = [sys.executable, "-m", "plume", *map(str, arguments)]
        return subprocess.run(line, cwd=tmp_path, capture_output=True, encoding="utf-8", **options)

    return run
