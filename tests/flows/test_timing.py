import os
import shlex
from datetime import UTC, datetime, timedelta

import duckdb
import pytest

import fleetlife
from tests.flows.support import from_the_manual
from tests.support import run_cli

SUNDAY = datetime(2026, 3, 1, tzinfo=UTC)


def next_due(cron, timezone="UTC"):
    from fleetlife.flows.cron import next_due  # imports Prefect, which collecting tests need not

    return next_due(cron, timezone, SUNDAY)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cron", "due"),
    [
        ("0 6 * * 1", "2026-03-02 06:00 MSK"),
        ("0 0 29 2 *", "2028-02-29 00:00 MSK"),
        ("@monthly", "2026-04-01 00:00 MSK"),
    ],
)
def test_the_next_run(cron, due):
    assert f"{next_due(cron, 'Europe/Moscow'):%Y-%m-%d %H:%M %Z}" == due


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cron", "cause"),
    [
        ("0 0 6 * * 1", "6 fields"),
        ("0 6 31 2 *", "never comes"),
        ("0 6 31 4,6 *", "never comes"),
        ("weekly please", "not understood"),
        ("", "not understood"),
    ],
)
def test_a_doubtful_schedule_is_refused(cron, cause):
    with pytest.raises(fleetlife.InputError, match=cause):
        next_due(cron)


@pytest.mark.slow
def test_the_manuals_check_for_stale_results(small_fleet):
    fleetlife.assess(small_fleet, out=small_fleet / "results")
    check = shlex.split(from_the_manual("sh")[0])[1:]
    options = {"cwd": small_fleet.parent, "env": os.environ | {"TZ": "Asia/Vladivostok"}}
    for hours, status in [(8 * 24 - 1, 0), (2, 2)]:
        with duckdb.connect(small_fleet / "results" / "fleet.duckdb") as connection:
            older = "UPDATE history.runs SET started_at = started_at - ?"
            connection.execute(older, [timedelta(hours=hours)])
        done = run_cli(*check, **options)
        assert done.returncode == status, done.stderr
    assert "no run for 8 days" in done.stderr
