import numpy as np
import pytest

from tests.repairable_support import YEAR, analyse, at, dated_fleet, pumps, steady_failures
from tests.support import only_row


def forecast(assets, failures, **settings):
    return only_row(analyse(assets, failures, **settings)["forecast"])


def test_a_year_of_the_pumps():
    row = forecast(*pumps(), duty=2 / 3)
    assert (row["method"], row["units"], row["status"]) == ("constant", 6, "ok")
    assert (row["horizon"], row["expected"]) == pytest.approx((5840, 11 / 8))
    assert row["lower"] == 0 and 4 <= row["upper"] <= 7


def test_ageing_is_followed():
    row = forecast(*dated_fleet(100, steady_failures(100, 2, 4)))
    truth = 50 * 4 / np.log(2) * (2 ** (9 / 4) - 4)
    assert (row["method"], row["expected"]) == ("log_linear", pytest.approx(truth, rel=0.005))


def test_units_run_in_proportion_to_duty_and_retired_ones_not_at_all():
    assets, failures = dated_fleet(3, [YEAR, 2 * YEAR, 3 * YEAR])
    assets[1]["duty"], assets[2]["retired_on"] = 0.5, at(4 * YEAR)
    row = forecast(assets, failures, horizon=3000.0)
    assert (row["units"], row["horizon"], row["status"]) == (2, 3000, "thin_evidence")
    assert row["expected"] == pytest.approx(3 / (16 * YEAR) * 6000)


def test_units_of_unknown_age_fail_like_the_rest():
    assets, failures = pumps()
    row = forecast([*assets, {"asset_id": "x"}, {"asset_id": "y"}], failures)
    assert row["expected"] == pytest.approx(11 / 8 * 8 / 6)
    assert "2 unit(s) of unknown age" in row["note"]


def test_no_failure_gives_bounds_alone():
    assets, failures = dated_fleet(2, [5])
    row = forecast(assets, [failures[0] | {"acknowledged": False}], now=YEAR)
    # With equal exposures each failure is a toss of a coin: five in a row has p < 0.05.
    assert (row["status"], row["expected"], row["lower"], row["upper"]) == (
        "no_failures",
        None,
        0,
        4,
    )


def test_a_trend_is_not_carried_far_beyond_the_record():
    row = forecast(*dated_fleet(5, np.linspace(0.1, 1, 20) ** 0.7 * 720), now=730)
    assert (row["status"], row["method"]) == ("short_record", "constant")
    assert row["expected"] == pytest.approx(240)


def test_a_recent_surge_that_no_model_fits_raises_the_spares():
    early, steady, late = (
        np.linspace(0.01, 0.5, 40),
        np.linspace(1, 7, 12),
        np.linspace(7.1, 7.9, 20),
    )
    row = forecast(*dated_fleet(20, np.r_[early, steady, late] * YEAR))
    assert row["status"] == "poor_fit" and "had 20 failures" in row["note"]
    assert 28 <= row["upper"] <= 45
    assert forecast(*dated_fleet(20, np.r_[early, steady] * YEAR))["status"] == "ok"


def test_parts_are_counted_where_a_failure_takes_several():
    assets, failures = dated_fleet(10, np.linspace(0.05, 7.95, 80) * YEAR)
    assert forecast(assets, failures)["parts"] is None
    row = forecast(assets, [each | {"count": 1 + 4 * (n % 2)} for n, each in enumerate(failures)])
    assert (row["expected"], row["parts"]) == pytest.approx((10, 30))
    assert f"hold {row['parts_upper']}" in row["note"]
    # Next year's parts, were the true rate and mix those seen.
    rng = np.random.default_rng(0)
    parts = rng.poisson(5, 10_000) + 5 * rng.poisson(5, 10_000)
    assert 0.95 <= (parts <= row["parts_upper"]).mean() < 0.999


def test_a_trend_is_not_followed_far_past_the_log():
    fleet, end = dated_fleet(100, steady_failures(100, 2, 4)), at(8 * YEAR)
    near, far, further = (forecast(*fleet, now=n * YEAR, observed_to=end) for n in (12, 25, 60))
    assert near["status"] == "ok" and near["expected"] == pytest.approx(436, rel=0.02)
    assert far["status"] == "short_record" and "far older" in far["note"]
    assert near["expected"] < far["expected"] == further["expected"]


def test_with_no_operation_on_record_units_are_listed_without_figures():
    results = analyse([], [{"asset_id": f"P{n}", "failed_on": at(0)} for n in range(12)], now=0)
    assert only_row(results["forecast"])["status"] == "no_exposure"
    assert results["unit_risk"]["expected"].to_list() == [None] * 12
