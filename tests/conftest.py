import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference answers beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the folder ../shared")
    return SHARED


def pytest_configure(config):
    # The matrices here are small, and threads only compete with the other test workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Naming the folder, even if it is missing, keeps every test and server from downloading a case study.
    os.environ["DIFFWIDGETS_DATA"] = str(SHARED / "data")
