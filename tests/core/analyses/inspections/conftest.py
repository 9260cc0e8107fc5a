import polars as pl
import pytest

import fleetlife
from tests.core.analyses.inspections.fleets import check_promises
from tests.support import write_workspace


@pytest.fixture
def assess(tmp_path_factory):
    def assess(frames, settings, as_of="2020-01-01", **files):
        files = {f"{name}.csv": content for name, content in files.items()}
        files |= {"measurements.csv": pl.concat(frames), "fleet.toml": settings}
        results = fleetlife.assess(write_workspace(tmp_path_factory.mktemp("drift"), files), as_of)
        check_promises(results)
        return results

    return assess
