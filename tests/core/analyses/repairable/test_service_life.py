import numpy as np
import pytest
from scipy import optimize, stats

from tests.repairable_support import (
    PUMP_FAILURE_YEARS,
    PUMP_SETTINGS,
    START,
    YEAR,
    analyse,
    at,
    dated_fleet,
    pumps,
    steady_failures,
    undated_fleet,
)
from tests.support import only_row


def method(tables, name="likelihood"):
    return only_row(tables["service_life"], method=name)


def term_by_brute_force(failure_years, grid, running, limit, now, guarantee=0.7):
    """A Poisson regression on a fine grid of age, and a scan of its upper band."""
    design = np.vander(grid, 2, increasing=True)
    observed = np.array([len(failure_years), sum(failure_years)])
    exposure = running * (grid[1] - grid[0])
    best = optimize.root(lambda p: design.T @ (exposure * np.exp(design @ p)) - observed, [0, 0]).x
    covariance = np.linalg.inv(design.T * (exposure * np.exp(design @ best)) @ design)
    ahead = np.vander(np.linspace(now, now + 20, 200001), 2, increasing=True)
    error = np.sqrt((ahead @ covariance * ahead).sum(axis=1))
    return (
        ahead[np.argmax(ahead @ best + stats.norm.ppf(guarantee) * error >= -np.log(limit)), 1]
        - now
    )


def test_the_pump_example():
    tables = analyse(*pumps(), **PUMP_SETTINGS)
    for name, figures in {"published": (29.52, 20.94), "corrected": (21.52, 13.05)}.items():
        row = method(tables, name)
        assert (row["mean_years"], row["term_years"]) == pytest.approx(figures, abs=0.005)
        assert (row["status"], row["recommended"]) == ("ok", False)
        assert "no evidence of ageing (p = 0.5)" in row["note"]
    row, grid = method(tables), np.arange(0.0005, 8, 0.001)
    expected = term_by_brute_force(PUMP_FAILURE_YEARS, grid, np.full(grid.size, 4), 1, 8)
    assert row["term_years"] == pytest.approx(expected, abs=0.001)
    assert row["recommended"] and "no evidence of ageing" in row["note"]
    assert tables["terms"]["rul"].to_list() == pytest.approx([row["term_years"] * YEAR * 2 / 3] * 6)
    band = tables["mtbf_band"]
    at_end = np.interp(8 + expected, band["age_years"], band["mtbf_guaranteed"])
    assert at_end == pytest.approx(YEAR, rel=0.002)


def test_units_with_their_own_start_duty_entry_retirement_and_outage():
    assets = [
        {"asset_id": "a", "commissioned_on": at(-2 * YEAR), "observed_from": START, "duty": 0.5},
        {"asset_id": "b", "commissioned_on": at(3 * YEAR)},
        {"asset_id": "c", "commissioned_on": START, "retired_on": at(6 * YEAR)},
        {"asset_id": "d"},
    ]
    years = {"a": [1, 4, 6, 7.5], "b": [5, 7], "c": [2, 3, 5, 5.5]}
    failures = [
        {"asset_id": name, "failed_on": at(year * YEAR), "restored_on": at(year * YEAR)}
        for name in years
        for year in years[name]
    ]
    failures[1]["restored_on"] = at(5 * YEAR)
    tables = analyse(assets, failures, mtbf_limit=0.2 * YEAR)

    grid = np.arange(0.0005, 10, 0.001)
    running = 0.5 * (grid > 2) * (abs(grid - 6.5) > 0.5) + (grid < 5) + (grid < 6)
    term = term_by_brute_force([3, 6, 8, 9.5, 2, 4, 2, 3, 5, 5.5], grid, running, 0.2, 10)
    assert method(tables)["term_years"] == pytest.approx(term, abs=0.001)
    a, b, d = tables["terms"].sort("asset_id").to_dicts()
    assert (a["rul"], b["rul"]) == pytest.approx((term * YEAR / 2, (term + 5) * YEAR), rel=1e-3)
    assert b["horizon"] == pytest.approx(2 * a["horizon"])
    assert (d["asset_id"], d["rul"], d["p_fail"], d["status"]) == ("d", None, None, "no_age")


@pytest.mark.parametrize(
    ("failure_hours", "limit", "status", "term"),
    [
        (steady_failures(100, 2, 4), 0.25, "ok", 3.8),
        (steady_failures(100, 2, 4), 0.45, "near_limit", 0.41),
        (steady_failures(100, 2, 4), 1.0, "at_limit", 0),
        (steady_failures(100, 2, 40), 0.25, "capped", 16),
        (steady_failures(100, 100, 400), 80.0, "thin_evidence", 0),
        (np.linspace(0.2, 7.6, 16) * YEAR, 30.0, "no_ageing", 9),
    ],
)
def test_the_status_says_why_a_term_is_as_long_as_it_is(failure_hours, limit, status, term):
    tables = analyse(*dated_fleet(100, failure_hours), mtbf_limit=limit * YEAR)
    row, unit = method(tables), tables["terms"].row(0, named=True)
    assert (row["status"], row["term_years"]) == (status, pytest.approx(term, rel=0.15))
    assert unit["status"] == status.replace("no_ageing", "no_upper_bound")
    assert (unit["p_fail"] > 0.3) == (term < 1)
    assert unit["rul_lower"] <= unit["rul"] <= (unit["rul_upper"] or np.inf)


def test_a_new_unit_is_not_condemned_by_the_width_of_the_band_at_age_zero():
    assets, failures = dated_fleet(6, np.linspace(6.1, 7.9, 40) * YEAR)
    assets = [each | {"observed_from": at(6 * YEAR)} for each in assets]
    assets.append({"asset_id": "new", "commissioned_on": at(8 * YEAR)})
    terms = analyse(assets, failures, mtbf_limit=0.15 * YEAR, guarantee=0.9)["terms"]
    old, new = (only_row(terms, asset_id=name)["rul"] for name in ("P0", "new"))
    assert old > 0 and new == pytest.approx(old + 8 * YEAR)


def test_early_failures_are_not_taken_for_wear():
    assets, failures = dated_fleet(100, steady_failures(100, 0.5, -2))
    assets.append({"asset_id": "new", "commissioned_on": at(8 * YEAR)})
    terms = analyse(assets, failures, mtbf_limit=0.52 * YEAR)["terms"]
    assert only_row(terms, asset_id="P0")["status"] == "capped"
    new = only_row(terms, asset_id="new")
    assert (new["status"], new["rul"]) == ("early_failures", 0)


def test_early_failures_do_not_hide_the_wear_of_a_bathtub():
    wear = steady_failures(50, 8, 3)  # the MTBF falls to a year at age 9
    plain = method(analyse(*dated_fleet(50, wear), mtbf_limit=YEAR))
    assert "youngest" not in (plain["note"] or "")
    early = np.linspace(0.01, 0.5, 60) * YEAR
    tables = analyse(*dated_fleet(50, [*wear, *early]), mtbf_limit=YEAR)
    assert method(tables)["mean_years"] == pytest.approx(1, abs=0.2)
    assert "fitted to ages past" in method(tables)["note"]
    assert tables["terms"]["note"].str.contains("fitted to ages past").all()


def test_a_bathtub_with_no_wear_to_fit_is_flagged():
    failures = np.r_[np.linspace(0.01, 0.3, 60), np.linspace(2, 4, 12)] * YEAR
    tables = analyse(*dated_fleet(50, failures), mtbf_limit=YEAR, observed_to="as_of")
    assert "running-in" in method(tables)["note"]


def test_ageing_hidden_by_a_worse_batch_is_flagged():
    assets, failures = dated_fleet(20, steady_failures(20, 4, 3))
    assets.append({"asset_id": "new", "commissioned_on": at(6 * YEAR)})
    failures += [{"asset_id": "new", "failed_on": at(h)} for h in np.linspace(6, 8, 150) * YEAR]
    assert "separate types" in method(analyse(assets, failures))["note"]


@pytest.mark.parametrize(
    ("years", "settings", "status"),
    [
        (PUMP_FAILURE_YEARS[1:], {}, "too_few_failures"),
        (8 - np.array(PUMP_FAILURE_YEARS), {}, "no_ageing"),
        (PUMP_FAILURE_YEARS, {"guarantee": 0.8}, "guarantee_too_high"),
        (np.linspace(6.6, 7.9, 12), {"split_age_years": None}, "short_record"),
    ],
)
def test_the_papers_conditions_bind_only_its_own_rows(years, settings, status):
    tables = analyse(*dated_fleet(6, np.array(years) * YEAR), **PUMP_SETTINGS | settings)
    for name in ("published", "corrected"):
        assert (method(tables, name)["status"], method(tables, name)["term_years"]) == (
            status,
            None,
        )
    assert method(tables)["term_years"] is not None


def test_the_default_limit_is_half_the_first_intervals_mtbf():
    row = method(analyse(*pumps(), duty=2 / 3))
    assert (row["split_age_years"], row["mtbf_limit"]) == pytest.approx((4, 14016))


def test_a_unit_that_is_not_time_gives_operation_but_no_years():
    ages = np.array(PUMP_FAILURE_YEARS) * 1000
    in_km = analyse(*undated_fleet([8000] * 4, ages), unit="km", mtbf_limit=1000.0)
    row = method(in_km, "published")
    assert (row["status"], row["term_years"]) == ("not_time", None)
    assert row["term_operation"] == pytest.approx(20940, abs=5)
    assert in_km["terms"]["rul"][0] == method(in_km)["term_operation"] > 0


def test_undated_operating_hours_become_calendar_years_by_duty():
    hours = YEAR * 2 / 3
    fleet = undated_fleet([8 * hours] * 6, np.array(PUMP_FAILURE_YEARS) * hours)
    row = method(analyse(*fleet, **PUMP_SETTINGS), "corrected")
    assert row["term_years"] == pytest.approx(13.05, abs=0.005)


def test_no_term_without_a_usable_limit_or_a_unit_in_service():
    assets, failures = pumps()
    retired = [each | {"retired_on": at(7.9 * YEAR)} for each in assets]
    cases = {
        "unit_mismatch": analyse(assets, failures, unit="cycles", mtbf_limit=5.0),
        "no_limit": analyse(assets, failures, split_age_years=0.1),
        "none_in_service": analyse(retired, failures),
        "too_few_failures": analyse(assets, failures[:2]),
    }
    for status, tables in cases.items():
        assert tables["service_life"]["status"].to_list() == [status] * 3
        assert tables["terms"].is_empty()
