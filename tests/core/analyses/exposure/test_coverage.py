"""Where a log starts and ends, and how much of it can be trusted."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import fleetlife
from benchmarks import simulated_records as simulated
from benchmarks.repairable import Truth
from fleetlife.core import workspace
from tests.core.analyses.exposure.support import (
    NO_FAILURES,
    YEAR,
    assess,
    by_unit,
    messages,
    steady_log,
)
from tests.support import only_row

REGISTER = "asset_id,commissioned_on\na,2020-01-01\nb,2020-01-01\n"
HALF_A_YEAR = NO_FAILURES + steady_log("ab", "2020-01-10", "2020-07-01", 20)
JULY = 182 * 24


def test_a_log_that_has_stopped_ends_at_its_last_entry_and_units_age_on(tmp_path):
    results = assess(tmp_path, assets=REGISTER, failures=HALF_A_YEAR)
    assert by_unit(results, "exposure") == {"a": JULY, "b": JULY}
    assert by_unit(results, "age") == {"a": YEAR, "b": YEAR}
    window = only_row(results["observation"])
    assert (window["observed_to"], window["status"]) == (datetime(2020, 7, 1), "stale_log")
    assert "observed_to" in only_row(results["mtbf"])["note"]


@pytest.mark.slow
@pytest.mark.parametrize(("stated", "hours"), [('"as_of"', YEAR), ("2020-02-01", 31 * 24)])
def test_a_stated_end_is_not_tested(tmp_path, stated, hours):
    settings = f"[defaults]\nobserved_to = {stated}"
    results = assess(tmp_path, settings, assets=REGISTER, failures=HALF_A_YEAR)
    assert by_unit(results, "exposure")["a"] == hours
    window = only_row(results["observation"])
    assert only_row(results["mtbf"])["failures"] + window["uncounted"] == 20
    assert (window["end_source"], window["status"]) == ("stated", "ok")


def test_left_to_the_clock_a_log_ends_at_its_last_entry_of_any_kind_or_type(tmp_path):
    results = assess(
        tmp_path,
        as_of=None,
        assets="asset_id,asset_type,commissioned_on,observed_to\n"
        "a,pump,2020-01-01,\nb,fan,2020-01-01,\nc,fan,2020-01-01,2020-01-11\n",
        failures="asset_id,failed_on,acknowledged\na,2020-03-01,yes\nb,2021-01-01,no\n",
    )
    assert by_unit(results, "exposure") == {"a": YEAR, "b": YEAR, "c": 240}


def test_an_empty_log_runs_to_now_and_says_so(tmp_path):
    results = assess(tmp_path, as_of=None, assets=REGISTER, failures=NO_FAILURES)
    assert by_unit(results, "exposure") == by_unit(results, "age")
    assert "log is empty" in only_row(results["mtbf"])["note"]


def test_sites_that_stopped_began_late_or_never_logged(tmp_path):
    sites = {"abc": "whole", "def": "stopped", "ghi": "late", "jkl": "silent", "m": "cured"}
    results = assess(
        tmp_path,
        assets="asset_id,site,commissioned_on\n"
        + "".join(f"{unit},{sites[units]},2020-01-01\n" for units in sites for unit in units),
        failures=NO_FAILURES
        + steady_log("abc", "2020-01-03", "2020-12-30", 90)
        + steady_log("def", "2020-01-03", "2020-07-01", 45)
        + steady_log("ghi", "2020-07-01", "2020-12-30", 45)
        + steady_log("m", "2020-01-03", "2020-04-01", 20),
    )
    exposure = by_unit(results, "exposure")
    assert [exposure[unit] for unit in "adgjm"] == [YEAR, JULY, YEAR - JULY, 0, YEAR]
    assert dict(results["observation"].select("site", "status").rows()) == {
        None: "ok",
        "late": "late_log",
        "silent": "stale_log",
        "stopped": "stale_log",
    }


def test_a_site_too_young_to_fail_is_not_taken_for_silent(tmp_path):
    results = assess(
        tmp_path,
        "[defaults]\nobserved_from = 2016-01-01",
        assets="asset_id,site,commissioned_on\na,old,2000-01-01\n"
        + "".join(f"{unit},new,2016-01-01\n" for unit in "bcd"),
        failures=NO_FAILURES + steady_log("a", "2016-02-01", "2020-12-01", 30),
    )
    assert only_row(results["observation"])["status"] == "ok"


def test_with_no_dates_each_type_starts_with_its_own_entries(tmp_path):
    old, new = (
        steady_log([name], first, "2020-12-25", 20)
        for name, first in (("a,old", "2010-01-01"), ("b,new", "2020-01-01"))
    )
    results = assess(tmp_path, failures="asset_id,asset_type,failed_on\n" + old + new)
    assert by_unit(results, "exposure")["b"] == YEAR
    assert set(results["trend"]["direction"]) == {"none"}


LATE = NO_FAILURES + "a,2003-05-01\n" + steady_log("abcd", "2016-01-01", "2020-12-20", 80)


def test_units_of_different_ages_that_begin_to_fail_together_show_a_late_log(tmp_path):
    years = zip("abcd", (2000, 2005, 2010, 2014), strict=True)
    register = "asset_id,commissioned_on\n" + "".join(f"{u},{y}-01-01\n" for u, y in years)
    results = assess(tmp_path, assets=register, failures=LATE)
    window = only_row(results["observation"])
    assert (window["observed_from"], window["uncounted"]) == (datetime(2016, 1, 1), 1)
    assert only_row(results["mtbf"])["mtbf"] == 4 * 1827 * 24 / 80
    assert by_unit(results, "entry_age")["a"] == 5844 * 24


def test_units_of_one_age_cannot_show_it_so_no_action_rests_on_the_trend(tmp_path):
    register = "asset_id,commissioned_on\n" + "".join(f"{u},2000-01-01\n" for u in "abcd")
    limit = "[defaults]\nmtbf_limit = 8760\n"
    results = assess(tmp_path, limit, assets=register, failures=LATE)
    assert only_row(results["observation"])["observed_from"] == datetime(2000, 1, 1)
    for table in ("observation", "mtbf", "trend", "remaining_life"):
        assert set(results[table]["status"]) == {"doubtful_start"}
    assert results["actions"].is_empty()

    vouched = assess(tmp_path, limit + "observed_from = 2000-01-01", assets=register, failures=LATE)
    assert only_row(vouched["mtbf"])["status"] == "ok"
    assert vouched["actions"].height == 4


@pytest.mark.parametrize(("start", "days"), [("commissioning", 182), ("shipment", 152)])
def test_only_the_warranty_counts_and_later_claims_are_listed(tmp_path, start, days):
    results = assess(
        tmp_path,
        f'[defaults]\nwarranty_months = 6\nwarranty_from = "{start}"',
        assets="asset_id,shipped_on,commissioned_on\na,2019-12-01,2020-01-01\n",
        failures=NO_FAILURES + "a,2020-05-20\na,2020-11-01\n",
    )
    mtbf = only_row(results["mtbf"])
    assert (mtbf["exposure"], mtbf["failures"]) == (days * 24, 1)
    assert "not counted" in only_row(results["input_problems"], row=3)["message"]


def test_a_drop_in_claims_at_a_usual_warranty_is_found_but_early_failures_are_not_one(tmp_path):
    rng, ages = np.random.default_rng(1), np.linspace(1, 8, 400)
    found = {}
    for name, power in {"steady": 1.0, "early failures": 0.6}.items():
        truth = Truth(
            lambda age, power=power: age**power / 4, lambda n, p=power: (4 * n) ** (1 / p)
        )
        records = simulated.complete(rng, truth, 400, ages)
        age = records.failures["failed_on"] + ages[records.failed_unit]
        is_claimed = (age < 2) | (rng.random(age.size) < 0.15) | (power < 1)
        records = records.kept(is_claimed)._replace(units={"shipped_on": -ages})
        found[name] = only_row(simulated.assess(records, tmp_path)["observation"])
    assert found["steady"]["warranty_months"] == 24
    assert found["early failures"]["warranty_months"] is None
    assert "warranty_months or reported_share" in found["early failures"]["note"]


def test_exposure_counts_by_the_chance_of_a_report(tmp_path):
    settings = "[defaults]\nreported_share = 0.5\nreporting_lag_days = 100"
    results = assess(tmp_path, settings, assets=REGISTER, failures=NO_FAILURES + "a,2020-06-01\n")
    reported_days = 366 - 100 * (1 - np.exp(-3.66))
    assert by_unit(results, "exposure")["b"] == pytest.approx(0.5 * reported_days * 24)
    # One failure seen among two units stands for 1 / (0.5 x the chance of its report) of them.
    assert only_row(results["mcf"])["mcf"] == pytest.approx(1 / (1 - np.exp(-2.14)), rel=0.02)


def test_the_lag_is_learnt_though_the_slowest_reports_have_not_come(tmp_path):
    rng = np.random.default_rng(2)
    truth = Truth(lambda age: age, lambda count: count)
    records = simulated.complete(rng, truth, 2000, np.full(2000, 2.0))
    reported = records.failures["failed_on"] + rng.exponential(0.5, records.failed_unit.size)
    records.failures["reported_on"] = reported
    results = simulated.assess(records.kept(reported < 0), tmp_path)
    assert only_row(results["observation"])["reporting_lag_days"] == pytest.approx(182, rel=0.08)
    assert only_row(results["mtbf"])["mtbf"] == pytest.approx(8760, rel=0.05)


def test_undated_units_are_spread_over_the_known_delays(tmp_path):
    files = {
        "assets": "asset_id,shipped_on,commissioned_on\n"
        "soon,2019-01-01,2019-01-01\nlate,2019-01-01,2019-04-11\nold,2020-01-01,\nnew,2020-12-02,\n",
        "failures": NO_FAILURES,
    }
    results = assess(tmp_path, **files)
    assert by_unit(results, "commissioned_on")["old"] == datetime(2020, 2, 20)
    exposure = by_unit(results, "exposure")
    # The new one has run 30 days or not at all, though the mean delay has not passed.
    assert (exposure["old"], exposure["new"]) == pytest.approx((YEAR - 50 * 24, 15 * 24))


def test_a_register_of_survivors_puts_a_note_on_the_figures(tmp_path):
    log = NO_FAILURES + steady_log("abx", "2020-01-10", "2020-12-20", 12)
    results = assess(tmp_path, "max_rejected = 0.5", assets=REGISTER, failures=log)
    assert "only those that survive" in only_row(results["mtbf"])["note"]
    assert "surviv" in messages(results)


@pytest.mark.slow
@pytest.mark.parametrize("name", simulated.SCENARIOS)
def test_promises_hold_on_incomplete_records(tmp_path, name):
    scenario, fleets = simulated.SCENARIOS[name], 120
    chance = 2 * np.sqrt(scenario.share * (1 - scenario.share) / fleets)
    assert simulated.share_kept(scenario, fleets, tmp_path) >= scenario.share - 0.02 - chance


BETTER_WHEN_HIGHER = {
    "mtbf": ["exposure", "mtbf", "mtbf_lower", "availability"],
    "service_life": ["term_years", "mean_years"],
    "remaining_life": ["rul", "rul_lower", "-p_fail"],
    "forecast": ["-expected", "-upper"],
    "acceptance": ["exposure", "-min_assets"],
}


@pytest.mark.slow
@settings(phases=[Phase.generate], max_examples=4)
@given(seed=st.integers(0, 10**6), days=st.integers(1, 2000))
def test_time_alone_improves_no_figure(tmp_path_factory, seed, days):
    rng, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("clock")
    powers = np.repeat(rng.choice([0.5, 1, 2], 12), 10)
    ages = rng.uniform(1, 8, powers.size)
    unit = np.repeat(np.arange(ages.size), rng.poisson(ages * np.repeat(rng.uniform(0, 1, 12), 10)))
    failed = ages[unit] * (rng.random(unit.size) ** (1 / powers[unit]) - 1)
    failures = {"failed_on": failed, "restored_on": np.minimum(failed + 0.001, 0)}
    plan = "mtbf_acceptable = 20000\nmtbf_limit = 15000\nreporting_lag_days = 10"
    simulated.assess(
        simulated.Records(10, {"commissioned_on": -ages}, unit, failures, plan), folder
    )

    runs = []
    with pytest.MonkeyPatch.context() as patch:
        for moment in (simulated.AS_OF, simulated.AS_OF + timedelta(days=days)):
            patch.setattr(workspace, "now", lambda moment=moment: moment)
            runs.append(fleetlife.assess(folder))
    assert runs[0]["operating_time"]["age"].sum() < runs[1]["operating_time"]["age"].sum()
    for table, columns in BETTER_WHEN_HIGHER.items():
        key = [name for name in ("asset_type", "asset_id") if name in runs[0][table].columns]
        earlier, later = (run[table].sort(key, maintain_order=True) for run in runs)
        for name in columns:
            value = -pl.col(name[1:]) if name[0] == "-" else pl.col(name)
            first, second = (each.select(value).to_series() for each in (earlier, later))
            assert not (second - first > 1e-9 * first.abs() + 1e-12).any(), (table, name)


def test_a_large_fleet_has_the_same_spread_with_two_delays_to_a_unit(tmp_path):
    rng = np.random.default_rng(3)
    delays, undated = rng.gamma(2, 0.25, 64), np.full(1500, np.nan)
    shipped = np.r_[np.full(64, -9.0), np.full(750, -9.0), np.full(750, -0.4)]
    units = {"shipped_on": shipped, "commissioned_on": shipped + np.r_[delays, undated]}
    records = simulated.Records(shipped.size, units, np.array([0]), {"failed_on": np.array([-0.1])})
    years = simulated.assess(records, tmp_path)["operating_time"]["exposure"].to_numpy() / 8760
    assert years[64:814] == pytest.approx(9 - delays[1:].mean())  # the first has failed
    assert years[814:].mean() == pytest.approx((0.4 - delays).clip(0).mean(), rel=0.1)


def test_a_units_own_end_lies_no_later_than_as_of(tmp_path):
    register = "asset_id,commissioned_on,observed_to\na,2020-01-01,2024-01-01\n"
    results = assess(
        tmp_path, "[defaults]\nreporting_lag_days = 100", assets=register, failures=NO_FAILURES
    )
    assert by_unit(results, "exposure")["a"] == pytest.approx((266 + 100 * np.exp(-3.66)) * 24)
