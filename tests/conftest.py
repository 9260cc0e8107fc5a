"""Fixtures for all tests. Nothing here or below talks to any address but 127.0.0.1."""

import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support import run_cli, write_workspace

# Before Prefect is imported: no analytics, no user profile, no server of the user's.
for name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[name]
PREFECT_HOME = tempfile.TemporaryDirectory(prefix="fleetlife-tests-", ignore_cleanup_errors=True)
os.environ.update(
    DO_NOT_TRACK="1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
    PREFECT_HOME=PREFECT_HOME.name,
)
# Tests start the command line often, and would compile the product anew each time.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public data sets, which are other people's and so not in the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data sets are not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo workspace after one run. Tests that change it must copy it first."""
    folder = tmp_path_factory.mktemp("demo") / "fleetlife-demo"
    done = run_cli("demo", folder, "--direct")
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture
def small_fleet(tmp_path):
    """A workspace of two pumps with three failures, which runs quickly."""
    return write_workspace(
        tmp_path / "plant",
        {
            "assets.csv": "asset_id,asset_type,commissioned_on\n"
            "P1,pump,2020-01-01\nP2,pump,2020-01-01\n",
            "failures.csv": "asset_id,failed_on\nP1,2020-03-01\nP2,2020-08-01\nP1,2020-12-01\n",
            "fleet.toml": "as_of = 2021-01-01\n",
        },
    )
