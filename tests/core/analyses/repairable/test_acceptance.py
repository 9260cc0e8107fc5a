import math

import numpy as np
import pytest

from tests.repairable_support import START, analyse, at, dated_fleet, undated_fleet
from tests.support import only_row

FIRST_ACCEPT = 1000 * math.log(9)
MAX_EXPOSURE = 10299.6


def judge(assets, failures, **settings):
    tables = analyse(assets, failures, **{"mtbf_acceptable": 1000.0} | settings)
    return only_row(tables["acceptance"]), tables


def hours(moment):
    return (moment - START).total_seconds() / 3600


def test_acceptance_is_dated_by_the_fleets_own_operation():
    assets = [
        {"asset_id": "a", "commissioned_on": START},
        {"asset_id": "b", "commissioned_on": at(1000), "duty": 0.5},
    ]
    failure = {"asset_id": "a", "failed_on": at(500), "restored_on": at(700)}
    row, tables = judge(assets, [failure], now=5000)
    needed = FIRST_ACCEPT + 1000 * math.log(2)
    assert (row["verdict"], row["failures"], row["status"]) == ("accept", 1, "ok")
    assert hours(row["decided_on"]) == pytest.approx(1000 + (needed - 800) / 1.5, abs=0.001)
    path = tables["acceptance_path"]
    assert path["failures"].to_list() == [0, 1, 1]
    assert path["exposure"].to_list() == pytest.approx([0, 500, needed])
    assert path["reached_on"].to_list() == [START, at(500), row["decided_on"]]
    assert tables["acceptance_lines"]["failures"].to_list() == list(range(16))


def test_rejection_falls_on_a_failure_and_stands_however_good_the_sequel():
    row, _ = judge(*dated_fleet(2, [10, 20, 30, 40, 9000]))
    assert (row["verdict"], row["decided_on"], row["exposure"]) == ("reject", at(40), 80)
    assert "above the rejectable" in row["note"]


def test_an_early_acceptance_that_the_record_now_contradicts_is_flagged():
    row, _ = judge(*dated_fleet(1, np.linspace(3000, 5000, 40)), now=5000)
    assert (row["verdict"], row["failures"]) == ("accept", 0)
    assert "below the stated one, at 125 hours" in row["note"]


def test_an_open_test_says_what_it_still_needs():
    row, tables = judge(*dated_fleet(1, [900]), now=2000)
    assert (row["verdict"], row["decided_on"], row["status"]) == ("continue", None, "undecided")
    assert "Another 890 hours" in row["note"]
    assert tables["acceptance_path"]["exposure"].to_list() == [0, 900, 2000]


def test_min_assets_leaves_out_the_delay_and_a_repair():
    assets = [{"asset_id": "a", "shipped_on": START}, {"asset_id": "b", "shipped_on": at(99)}]
    failures = [{"asset_id": "a", "failed_on": at(600)}]
    settings = {"now": 1000, "commissioning_delay_days": 20.0, "repair_days": 10.0}
    assert judge(assets, failures, **settings)[0]["min_assets"] == math.ceil(MAX_EXPOSURE / 280)
    halved = judge(assets, failures, duty=0.5, **settings)[0]
    assert halved["min_assets"] == math.ceil(MAX_EXPOSURE / 140)
    too_soon = judge(assets, failures, **settings | {"repair_days": 30.0})[0]
    assert too_soon["min_assets"] is None
    assert "least number of units" in too_soon["note"]


def test_levels_are_in_the_types_unit():
    row, _ = judge(*dated_fleet(1, [60000]), unit="days")
    assert (row["unit"], row["mtbf_rejectable"]) == ("hours", 12000)
    assert hours(row["decided_on"]) == pytest.approx(24 * FIRST_ACCEPT, abs=0.001)


def test_an_undated_log_is_run_by_age():
    row, _ = judge(*undated_fleet([5000, 5000], [2000]), unit="km")
    assert (row["verdict"], row["decided_on"], row["status"]) == ("accept", None, "undated")
    assert (row["failures"], row["min_assets"]) == (0, 3)


def test_non_repairable_types_are_judged_too():
    row, tables = judge(*dated_fleet(5, [10, 20, 30, 40]), repairable=False)
    assert (row["verdict"], row["exposure"]) == ("reject", 140)
    assert tables["trend"].is_empty() and tables["forecast"].is_empty()


@pytest.mark.parametrize(
    ("settings", "status", "verdict"),
    [
        ({"unit": "cycles"}, "unit_mismatch", None),
        ({"mtbf_rejectable": 999.9999999}, "levels_too_close", None),
        ({"mtbf_rejectable": 999.9}, "plan_too_long", "continue"),
    ],
)
def test_plans_that_cannot_be_worked_out(settings, status, verdict):
    row, tables = judge(*dated_fleet(1, [50]), **settings)
    assert (row["status"], row["verdict"], row["producer_risk"]) == (status, verdict, None)
    assert row["note"] and tables["acceptance_lines"].height <= 200


def test_no_stated_mtbf_no_test():
    assert analyse(*dated_fleet(1, [50]))["acceptance"].is_empty()
