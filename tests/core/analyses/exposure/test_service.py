"""Spells, renewals, outages and totals."""

import pytest

import fleetlife
from tests.core.analyses.exposure.support import (
    NO_FAILURES,
    YEAR,
    assess,
    by_unit,
    messages,
    steady_log,
)
from tests.support import only_row

ONE = "asset_id,commissioned_on\na,2020-01-01\n"
ONCE = "[defaults]\nrepairable = false\n"


def test_a_unit_does_not_age_or_fail_between_its_spells(tmp_path):
    results = assess(
        tmp_path,
        assets="asset_id,site,commissioned_on,retired_on\n"
        "a,south,2020-12-01,\na,north,2020-01-01,2020-01-11\n",
        failures=NO_FAILURES + "a,2020-01-11\na,2020-12-11\n",
    )
    unit = only_row(results["operating_time"])
    assert (unit["age"], unit["exposure"], unit["downtime"]) == (41 * 24, 41 * 24, 0)
    assert (unit["site"], unit["failures"], unit["in_service"]) == ("south", 2, True)
    assert results["mcf"]["age"].to_list() == [240, 480]


def test_a_registers_ages_are_used_beside_a_dated_log(tmp_path):
    results = assess(
        tmp_path,
        '[defaults]\nunit = "days"\nobserved_from = 2020-01-01',
        assets="asset_id,age\nold,1000\nyoung,100\nmeter,183\n",
        failures="asset_id,failed_on,restored_on\nold,2020-03-01,2020-03-11\nmeter,2020-02-01,2020-02-01\n",
    )
    assert by_unit(results, "age") == pytest.approx({"old": 24000, "young": 2400, "meter": 4392})
    exposure = {"old": YEAR - 240, "young": 2400, "meter": 4392}
    assert by_unit(results, "exposure") == pytest.approx(exposure)
    assert by_unit(results, "failures")["meter"] == 1


def test_a_unit_that_left_on_an_unknown_day_counts_until_its_last_failure(tmp_path):
    results = assess(
        tmp_path,
        assets="asset_id,commissioned_on,retired\na,2020-01-01,yes\nb,2020-01-01,no\n",
        failures=NO_FAILURES + "a,2020-01-11\n",
    )
    assert by_unit(results, "exposure") == {"a": 240, "b": YEAR}
    assert by_unit(results, "in_service") == {"a": False, "b": True}
    assert "end is unknown" in only_row(results["mtbf"])["note"]


@pytest.mark.parametrize(
    "files",
    [
        {
            "assets": ONE,
            "failures": NO_FAILURES + "a,2020-01-31\na,2020-04-30\n",
            "maintenance": "asset_id,done_on,work\n"
            "a,2020-02-15,cleaning\na,2020-02-20,replacement\n",
        },
        {
            "assets": "asset_id,age\na,8784\n",
            "failures": "asset_id,age\na,720\na,2880\n",
            "maintenance": "asset_id,age,work\na,1200,overhaul\n",
        },
    ],
)
def test_a_position_has_a_life_for_each_part(tmp_path, files):
    results = assess(tmp_path, ONCE + 'observed_to = "as_of"', **files)
    unit = only_row(results["operating_time"])
    assert (unit["age"], unit["exposure"], unit["in_service"]) == (246 * 24, YEAR, True)
    # Lives of 30 days (failed), 20 (removed), 70 (failed) and 246 (running).
    steps = results["survival"].filter(results["survival"]["failures"] > 0)
    assert steps.select("age", "at_risk").rows() == [(720, 3), (1680, 2)]
    assert "renewed = true" in messages(results)


def test_an_overhaul_restarts_a_repairable_units_age(tmp_path):
    results = assess(
        tmp_path,
        assets=ONE,
        failures=NO_FAILURES + "a,2020-01-11\na,2020-07-21\n",
        maintenance="asset_id,done_on,work\na,2020-07-01,overhaul\n",
    )
    assert results["mcf"].select("age", "at_risk", "mcf").rows() == [(240, 2, 0.5), (480, 2, 1)]
    assert only_row(results["operating_time"])["age"] == 184 * 24


def test_a_renewal_that_cannot_be_placed_is_refused(tmp_path):
    with pytest.raises(fleetlife.InputError, match=r"maintenance\.csv, row 2.*every renewal"):
        assess(
            tmp_path,
            assets="asset_id,age\na,900\n",
            failures="asset_id,age\na,700\n",
            maintenance="asset_id,done_on,work\na,2020-07-01,overhaul\n",
        )


NOTICES = (
    "asset_id,failed_on,restored_on\n"
    "a,2020-03-01,2020-03-05\na,2020-03-02,2020-03-03\na,2020-03-05,2020-03-07\n"
    "a,2020-03-04,\na,2020-09-01,2020-09-03\na,2020-09-04,\n"
)


def test_outages_that_overlap_or_touch_are_one_failure(tmp_path):
    mtbf = only_row(assess(tmp_path, assets=ONE, failures=NOTICES)["mtbf"])
    assert (mtbf["failures"], mtbf["mttr"]) == (4, 4 * 24)
    # Six days, two days, and the usual four for each row with no end, of which one overlaps by 3.
    assert mtbf["availability"] == pytest.approx(1 - 13 / 366)


def test_a_setting_merges_entries_with_no_end(tmp_path):
    results = assess(tmp_path, "[defaults]\nsame_failure_hours = 72", assets=ONE, failures=NOTICES)
    assert only_row(results["mtbf"])["failures"] == 2


def test_only_an_open_order_that_nothing_follows_keeps_a_unit_down(tmp_path):
    results = assess(
        tmp_path,
        "[defaults]\nrepair_days = 1",
        assets=ONE + "b,2020-01-01\nc,2020-01-01\n",
        failures="asset_id,failed_on,restored_on,status\n"
        "a,2020-01-11,,Open\nb,2020-01-11,,Closed\nc,2020-01-11,,Open\nc,2020-12-01,2020-12-02,Closed\n",
    )
    assert by_unit(results, "exposure") == {"a": 240, "b": YEAR - 24, "c": YEAR - 48}


def test_downtime_in_hours_gives_mttr_and_availability_without_dates_too(tmp_path):
    results = assess(
        tmp_path,
        assets="asset_id,age\na,900\n",
        failures="asset_id,age,downtime\na,5,30\na,70,70\n",
    )
    mtbf = only_row(results["mtbf"])
    assert (mtbf["mtbf"], mtbf["mttr"], mtbf["availability"]) == (450, 50, 0.9)


def test_totals_give_an_mtbf_a_forecast_and_a_verdict(tmp_path):
    results = assess(
        tmp_path,
        "[defaults]\nmtbf_acceptable = 1000",
        totals="asset_id,exposure,failures\na,500,1\nb,300,1\n",
    )
    mtbf = only_row(results["mtbf"])
    # The NIST handbook, 8.4.5.1: 800 hours with two failures.
    assert (mtbf["mtbf"], mtbf["mtbf_lower"]) == (400, pytest.approx(400 * 0.3177, rel=1e-3))
    assert only_row(results["forecast"])["expected"] == pytest.approx(2 * 8760 / 400)
    assert only_row(results["acceptance"])["failures"] == 2
    assert "only totals" in only_row(results["trend"])["note"]


def test_totals_are_not_added_to_a_log_that_may_hold_the_same_failures(tmp_path):
    results = assess(
        tmp_path,
        assets=ONE,
        failures=NO_FAILURES + "a,2020-06-01\n",
        totals="asset_id,exposure,failures\na,500,1\n",
    )
    assert only_row(results["mtbf"])["mtbf"] == YEAR
    assert "totals are not used" in messages(results)


def test_a_past_date_knows_nothing_later(tmp_path):
    log = "asset_id,failed_on,restored_on,reported_on\n" + "".join(
        f"{row},{row[2:]} 12:00,{row[2:]} 18:00\n"
        for row in steady_log("ab", "2020-01-10", "2020-11-20", 12).split()
    )
    then = {
        "assets": "asset_id,commissioned_on,retired_on\na,2020-01-01,\nb,2019-01-01,2020-11-25\n",
        "failures": log,
        "maintenance": "asset_id,done_on,work\na,2020-05-01,overhaul\n",
    }
    later = {
        "assets": then["assets"].replace("a,2020-01-01,", "a,2020-01-01,2021-06-01")
        + "b,2021-02-01,\nc,2021-03-01,\n",
        "failures": log + "a,2020-12-20,2021-01-20,2021-01-10\nc,2021-04-01,,\n",
        "maintenance": then["maintenance"] + "a,2021-02-01,overhaul\n",
    }
    first, second = (assess(tmp_path, **files) for files in (then, later))
    for table in ("operating_time", "observation", "mtbf", "service_life", "forecast"):
        assert first[table].equals(second[table]), table


@pytest.mark.parametrize(
    ("column", "first", "second", "exposure"),
    [
        ("duty", 0.5, 1, 60 + 31),
        ("observed_to", "2020-01-11", "", 10 + 31),
        ("observed_from", "", "2020-12-22", 120 + 10),
    ],
)
def test_each_spell_has_its_own_duty_and_window(tmp_path, column, first, second, exposure):
    spells = f"a,2020-01-01,2020-04-30,{first}\na,2020-12-01,,{second}\n"
    register = f"asset_id,commissioned_on,retired_on,{column}\n{spells}"
    unit = only_row(assess(tmp_path, assets=register, failures=NO_FAILURES)["operating_time"])
    assert unit["exposure"] == pytest.approx(exposure * 24)
    assert unit["age"] == pytest.approx((91 if column == "duty" else 151) * 24)


def test_a_spell_at_a_site_that_never_logged_does_not_count(tmp_path):
    results = assess(
        tmp_path,
        assets="asset_id,site,commissioned_on,retired_on\na,north,2020-01-01,\n"
        "b,mute,2020-01-01,\nd,mute,2020-01-01,\nc,mute,2020-01-01,2020-12-01\nc,north,2020-12-01,\n",
        failures=NO_FAILURES + steady_log("a", "2020-01-05", "2020-12-28", 40),
    )
    assert by_unit(results, "exposure") == {"a": YEAR, "b": 0, "c": 31 * 24, "d": 0}


def test_time_between_spells_uses_up_no_service_term(tmp_path):
    results = assess(
        tmp_path,
        assets="asset_id,commissioned_on,retired_on\n"
        "a,2020-01-01,\nb,2010-01-01,2010-01-11\nb,2020-01-11,\n",
        failures=NO_FAILURES + steady_log("ab", "2020-02-01", "2020-12-28", 20),
    )
    first, second = results["remaining_life"]["rul"]
    assert first == pytest.approx(second)


AGED = {
    "assets": "asset_id,commissioned_on,age\na,2019-01-01,17544\n",
    "failures": "asset_id,age\na,9000\na,16000\n",
}


def test_a_stated_start_and_a_past_date_cut_a_log_of_ages_too(tmp_path):
    late = only_row(assess(tmp_path, "[defaults]\nobserved_from = 2020-01-01", **AGED)["mtbf"])
    assert (late["exposure"], late["failures"]) == (pytest.approx(YEAR), 2)
    past = only_row(assess(tmp_path, as_of="2020-02-01", **AGED)["mtbf"])
    assert (past["exposure"], past["failures"]) == (396 * 24, 1)


def test_totals_with_no_id_give_the_rate_of_the_units_listed(tmp_path):
    results = assess(
        tmp_path, assets=ONE + "b,2020-01-01\n", totals="exposure,failures\n87600,50\n"
    )
    forecast = only_row(results["forecast"])
    assert (forecast["units"], forecast["expected"]) == (2, pytest.approx(10))
