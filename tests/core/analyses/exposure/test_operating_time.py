from datetime import datetime

import pytest

import fleetlife
from tests.core.analyses.exposure.support import NO_FAILURES, YEAR, assess, by_unit, messages
from tests.support import only_row


def test_sources_of_commissioning_rank_and_conflicts_are_reported(tmp_path):
    results = assess(
        tmp_path,
        assets="asset_id,shipped_on,commissioned_on\n"
        "a,2020-01-01,2020-01-10\nb,2020-01-01,\nc,2020-01-01,\nd,2020-01-01,\n",
        commissioning="asset_id,commissioned_on,source\n"
        "a,2020-01-20,notification\n"
        "b,2020-02-01,claim\nb,2020-02-02,inquiry\nb,2020-02-03,notification\n"
        "c,2020-03-01,claim\nc,2020-03-02,inquiry\n"
        "d,2020-04-01,claim\n",
    )
    assert by_unit(results, "commissioning_source") == {
        "a": "register",
        "b": "notification",
        "c": "inquiry",
        "d": "claim",
    }
    assert [day.day for day in by_unit(results, "commissioned_on").values()] == [10, 3, 2, 1]
    conflicts = results["input_problems"].filter(file="commissioning.csv")
    assert sorted(conflicts["row"]) == [2, 3, 4, 6]


DELAYED = {
    "assets": "asset_id,shipped_on,commissioned_on\n"
    "sound,2020-01-01,2020-01-11\nclaimed,2020-01-01,2020-01-31\n"
    "sound2,2020-02-01,\nclaimed2,2020-03-01,\nearly,2020-03-01,\nrefused,2020-02-01,\n",
    "failures": "asset_id,failed_on,acknowledged\n"
    "claimed,2020-06-01,yes\nclaimed2,2020-12-01,yes\nearly,2020-03-05,yes\nrefused,2020-07-01,no\n",
}


def test_delays_are_imputed_apart_for_units_with_and_without_a_claim(tmp_path):
    results = assess(tmp_path, **DELAYED)
    dates = by_unit(results, "commissioned_on")
    assert dates["sound2"] == dates["refused"] == datetime(2020, 2, 11)
    assert dates["claimed2"] == datetime(2020, 3, 31)
    assert dates["early"] == datetime(2020, 3, 5)
    mtbf = only_row(results["mtbf"])
    assert (mtbf["failures"], mtbf["dates_known"]) == (3, pytest.approx(1 / 3))


def test_a_set_delay_outranks_the_means(tmp_path):
    results = assess(tmp_path, "[defaults]\ncommissioning_delay_days = 2", **DELAYED)
    assert by_unit(results, "commissioned_on")["claimed2"] == datetime(2020, 3, 3)


def test_the_overall_mean_serves_where_a_group_has_no_dated_unit(tmp_path):
    results = assess(
        tmp_path,
        assets="asset_id,shipped_on,commissioned_on\na,2020-01-01,2020-01-11\nb,2020-02-01,\n",
        failures="asset_id,failed_on\nb,2020-12-01\n",
    )
    assert by_unit(results, "commissioned_on")["b"] == datetime(2020, 2, 11)


def test_counting_from_shipment_is_flagged(tmp_path):
    results = assess(tmp_path, assets="asset_id,shipped_on\na,2020-01-01\n", failures=NO_FAILURES)
    assert "commissioning_delay_days" in only_row(results["mtbf"])["note"]


def test_duty_windows_and_downtime(tmp_path):
    results = assess(
        tmp_path,
        "[defaults]\nduty = 0.5\nrepair_days = 3",
        assets="asset_id,commissioned_on,observed_from,retired_on,duty\n"
        "overlap,2020-01-01,,,1\nusual,2020-01-01,,,\nlate,2011-01-01,2020-01-01,,1\n"
        "retired,2020-01-01,,2020-01-11,1\nopen,2020-01-01,,,1\nrefused,2020-01-01,,,1\n",
        failures="asset_id,failed_on,restored_on,acknowledged\n"
        "overlap,2020-02-01,2020-02-11,yes\noverlap,2020-02-03,2020-02-05,yes\n"
        "overlap,2020-02-09,2020-02-13,yes\n"
        "usual,2020-05-01,,yes\n"
        "late,2019-12-30,2020-01-03,yes\n"
        "open,2020-12-30,2021-03-01,yes\nopen,2021-06-01,,yes\n"
        "refused,2020-03-01,2020-03-02,no\nrefused,2020-04-01,,no\n",
    )
    assert by_unit(results, "exposure") == pytest.approx(
        {
            "overlap": YEAR - 12 * 24,
            "usual": (YEAR - 3 * 24) / 2,
            "late": YEAR - 2 * 24,
            "retired": 10 * 24,
            "open": YEAR - 2 * 24,
            "refused": YEAR - 24,
        }
    )
    assert list(by_unit(results, "failures").values()) == [1, 1, 0, 0, 1, 0]
    assert by_unit(results, "entry_age")["late"] == 3287 * 24
    assert not by_unit(results, "in_service")["retired"]


def test_an_open_repair_takes_the_mean_of_its_type(tmp_path):
    results = assess(
        tmp_path,
        assets="asset_id,commissioned_on\na,2020-01-01\nb,2020-01-01\n",
        failures="asset_id,failed_on,restored_on\n"
        "a,2020-02-01,2020-02-03\na,2020-03-01,2020-03-07\nb,2020-11-01,\n",
    )
    assert by_unit(results, "downtime") == {"a": 8 * 24, "b": 4 * 24}


def test_a_unit_not_yet_commissioned_has_no_exposure(tmp_path):
    results = assess(
        tmp_path,
        "[defaults]\ncommissioning_delay_days = 90",
        assets="asset_id,shipped_on\na,2020-12-01\n",
        failures=NO_FAILURES,
    )
    assert by_unit(results, "exposure") == {"a": 0}
    assert only_row(results["mtbf"])["status"] == "no_exposure"


def test_a_failure_before_commissioning_is_named(tmp_path):
    results = assess(
        tmp_path,
        assets="asset_id,shipped_on,commissioned_on\na,2019-01-01,2020-01-01\n",
        failures="asset_id,failed_on\na,2019-06-01\na,2020-06-01\n",
    )
    assert only_row(results["mtbf"])["failures"] == 1
    assert "before its commissioning" in only_row(results["input_problems"], row=2)["message"]


def test_a_register_alone_is_not_a_fleet_that_never_failed(tmp_path):
    register = "asset_id,commissioned_on\na,2020-01-01\n"
    unlogged = only_row(assess(tmp_path, assets=register)["mtbf"])
    assert (unlogged["status"], unlogged["mtbf_lower"]) == ("no_failure_log", None)

    logged = only_row(assess(tmp_path, assets=register, failures=NO_FAILURES)["mtbf"])
    assert (logged["status"], logged["mtbf"], logged["mtbf_upper"]) == ("no_failures", None, None)
    assert logged["mtbf_lower"] == pytest.approx(YEAR / 2.995732)


def test_with_no_register_units_start_with_the_log(tmp_path):
    results = assess(tmp_path, failures="asset_id,failed_on\na,2020-01-01\nb,2020-12-01\n")
    assert by_unit(results, "exposure") == {"a": YEAR, "b": YEAR}
    assert "never failed are unseen" in messages(results)
    assert "probably" not in messages(results)


def test_an_undated_unit_adds_no_invented_hours(tmp_path):
    results = assess(
        tmp_path,
        assets="asset_id,commissioned_on\na,2020-01-01\nb,\nc,\n",
        failures="asset_id,failed_on\nc,2020-12-31\n",
    )
    assert by_unit(results, "exposure") == {"a": YEAR, "b": None, "c": 24}
    assert by_unit(results, "status")["b"] == "no_start"


def test_undated_logs_use_the_ages_and_unit_given(tmp_path):
    results = assess(
        tmp_path,
        '[defaults]\nunit = "km"',
        assets="asset_id,age\na,500\nb,\n",
        failures="asset_id,age\na,100\nb,350\n",
    )
    mtbf = only_row(results["mtbf"])
    assert (mtbf["exposure"], mtbf["failures"], mtbf["unit"]) == (850, 2, "km")
    assert "1 unit(s) have no date or final age" in mtbf["note"]


def test_failures_by_age_join_a_dated_register(tmp_path):
    results = assess(
        tmp_path,
        assets="asset_id,commissioned_on\na,2020-01-01\n",
        failures="asset_id,age\na,100\na,8000\n",
    )
    assert only_row(results["mtbf"])["mtbf"] == YEAR / 2


def test_dates_and_ages_that_cannot_be_joined_are_refused(tmp_path):
    with pytest.raises(fleetlife.InputError, match=r"failures\.csv, row 3.*every failure"):
        assess(
            tmp_path,
            '[defaults]\nunit = "cycles"',
            failures="asset_id,failed_on,age\na,2020-01-01,\na,,70\n",
        )


def test_a_non_repairable_unit_stops_at_its_first_failure(tmp_path):
    results = assess(
        tmp_path,
        "[defaults]\nrepairable = false\nrenewed = false",
        assets="asset_id,commissioned_on\na,2020-01-01\nb,2020-01-01\n",
        failures="asset_id,failed_on\na,2020-01-11\na,2020-06-01\n",
    )
    assert by_unit(results, "exposure") == {"a": 240, "b": YEAR}
    assert by_unit(results, "failures") == {"a": 1, "b": 0}
    assert by_unit(results, "in_service") == {"a": False, "b": True}
    assert "not counted" in only_row(results["input_problems"], row=3)["message"]


def test_lifetimes_give_the_mtbf_of_a_registered_type_with_no_log(tmp_path):
    results = assess(
        tmp_path,
        assets="asset_id,site\na,north\nb,south\n",
        lifetimes="asset_id,age,failed\na,100,true\nb,300,false\n",
    )
    assert only_row(results["mtbf"])["mtbf"] == 400


def test_hour_meters_that_contradict_the_dates_are_noticed(tmp_path):
    files = {"assets": "asset_id,commissioned_on,age\na,2020-01-01,4392\n", "failures": NO_FAILURES}
    assert "ages are 0.5 times" in messages(assess(tmp_path, **files))
    assert "ages are" not in messages(assess(tmp_path, "[defaults]\nduty = 0.5", **files))


def test_final_ages_cannot_be_taken_back_to_a_past_date(tmp_path):
    files = {
        "assets": "asset_id,age\na,1000\n",
        "failures": "asset_id,failed_on,age\na,2020-01-01,300\na,2022-01-01,900\n",
    }
    assert "cannot be cut back" in only_row(assess(tmp_path, **files)["mtbf"])["note"]
    assert only_row(assess(tmp_path, as_of="2023-01-01", **files)["mtbf"])["note"] is None


def test_a_failure_deep_inside_an_earlier_repair_is_named(tmp_path):
    results = assess(
        tmp_path,
        assets="asset_id,commissioned_on\na,2020-01-01\n",
        failures="asset_id,failed_on,restored_on\na,2020-02-01,2030-02-05\na,2020-06-01,2020-06-02\n",
    )
    assert "earlier restored_on" in only_row(results["input_problems"], row=3)["message"]


def test_observed_from_does_not_turn_ages_into_dates(tmp_path):
    results = assess(
        tmp_path, "[defaults]\nobserved_from = 2020-01-01", failures="asset_id,age\na,90000\n"
    )
    assert only_row(results["mtbf"])["mtbf"] == 90000


def test_undated_readings_that_the_register_shows_to_be_old(tmp_path):
    results = assess(
        tmp_path,
        assets="asset_id,commissioned_on\na,2020-01-01\n",
        measurements="asset_id,parameter,age,value\na,gap,100,1\na,gap,200,2\n",
    )
    assert "add measured_on" in messages(results)
