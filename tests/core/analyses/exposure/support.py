"""Small workspaces of failure records."""

from datetime import datetime, timedelta

import fleetlife
from tests.support import write_workspace

AS_OF = "2021-01-01"
YEAR = 366 * 24  # 2020
NO_FAILURES = "asset_id,failed_on\n"


def assess(folder, settings="", as_of=AS_OF, **files):
    named = {f"{kind}.csv": text for kind, text in files.items()}
    return fleetlife.assess(write_workspace(folder, named | {"fleet.toml": settings}), as_of)


def by_unit(results, column):
    return dict(results["operating_time"].select("asset_id", column).iter_rows())


def messages(results):
    return " ".join(results["input_problems"]["message"])


def steady_log(units, first, last, count):
    """Rows of `count` failures at even steps from one day to another, by these units in turn."""
    first, last = map(datetime.fromisoformat, (first, last))
    days = (round((last - first).days * step / (count - 1)) for step in range(count))
    return "".join(
        f"{units[step % len(units)]},{first + timedelta(days=day):%Y-%m-%d}\n"
        for step, day in enumerate(days)
    )
