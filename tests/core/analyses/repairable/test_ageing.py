import numpy as np
import pytest
from scipy import stats

from tests.repairable_support import (
    PUMP_SETTINGS,
    START,
    YEAR,
    analyse,
    at,
    dated_fleet,
    pumps,
    undated_fleet,
)
from tests.support import only_row

NIST = [5, 40, 43, 175, 389, 712, 747, 795, 1299, 1478]


@pytest.mark.parametrize("fleet", [undated_fleet([1500], NIST), dated_fleet(1, NIST)])
def test_the_nist_example(fleet):
    row = only_row(analyse(*fleet, now=1500)["trend"])
    assert (row["laplace_z"], row["power_law_shape"]) == pytest.approx((-1.3269, 0.5372), abs=5e-5)
    assert (row["p_value"], row["direction"]) == (pytest.approx(0.1845, abs=1e-4), "none")


def test_a_failure_that_ends_the_record_is_left_out_of_laplaces_test():
    row = only_row(analyse([], undated_fleet([0], NIST)[1])["trend"])
    assert row["laplace_z"] == pytest.approx((np.mean(NIST[:-1]) - 739) / (1478 / np.sqrt(108)))
    assert "no register" in row["note"]


def test_a_failure_when_new_is_named_and_not_given_an_epsilon():
    tables = analyse(*undated_fleet([1500], [0, *NIST]))
    row = only_row(tables["trend"])
    assert row["power_law_shape"] == pytest.approx(0.5372, abs=5e-5)
    assert "1 failure(s) at age 0" in row["note"]
    assert tables["mcf"].row(0, named=True)["age"] == 0
    assert tables["mtbf_by_age"]["failures"].sum() == 11


def test_mtbf_by_age_has_round_intervals():
    intervals = analyse(*pumps(), **PUMP_SETTINGS | {"duty": 1.0})["mtbf_by_age"]
    assert (intervals["age_to"] / YEAR).to_list() == [5, 8]
    assert intervals["failures"].to_list() == [6, 5]
    assert (intervals["mtbf"] / YEAR).to_list() == pytest.approx([5, 3.6])
    assert intervals["mtbf_from_mcf"].to_list() == pytest.approx(intervals["mtbf"].to_list())


def test_ages_that_nobody_observed_are_flagged():
    assets = [
        {"asset_id": "old", "commissioned_on": at(-20 * YEAR), "observed_from": START},
        {"asset_id": "new", "commissioned_on": START},
    ]
    failures = [
        {"asset_id": name, "failed_on": at(hours)}
        for name, count in [("old", 30), ("new", 10)]
        for hours in np.linspace(100, 2 * YEAR - 100, count)
    ]
    tables = analyse(assets, failures, now=2 * YEAR)
    assert "No unit was observed" in tables["mcf"]["note"][-1]
    assert "No unit was observed" not in tables["mcf"]["note"][0]
    intervals = tables["mtbf_by_age"]
    assert intervals["status"].to_list() == ["ok", *["no_exposure"] * 9, "ok"]
    assert intervals["mtbf_from_mcf"][0] == pytest.approx(YEAR / 5)
    assert "does not confirm" in only_row(tables["trend"])["note"]


def test_a_huge_curve_is_thinned_but_exact_where_kept():
    curve = analyse(*undated_fleet([3000] * 10, np.arange(1, 2501)))["mcf"]
    assert (curve.height, curve["age"][-1]) == (500, 2500)
    assert curve["mcf"].to_numpy() == pytest.approx(curve["age"].to_numpy() / 10)


def test_unknown_commissioning_is_said():
    row = only_row(analyse([], dated_fleet(2, NIST)[1], now=1500, observed_from=START)["trend"])
    assert "2 unit(s) have no commissioning date" in row["note"]


def test_two_failures_show_no_trend():
    row = only_row(analyse(*dated_fleet(2, [5, 9]))["trend"])
    assert (row["status"], row["laplace_z"], row["failures"]) == ("too_few_failures", None, 2)


def test_the_bounds_of_the_shape_are_crows_and_stay_positive():
    row = only_row(analyse(*undated_fleet([1500], NIST[:3]), confidence=0.99)["trend"])
    expected = row["power_law_shape"] * stats.chi2.ppf([0.005, 0.995], 6) / 6
    bounds = row["power_law_shape_lower"], row["power_law_shape_upper"]
    assert bounds == pytest.approx(expected, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("unit_shape", [0.5, 1e6], ids=["units differ", "units are alike"])
def test_the_bounds_of_mtbf_by_age_hold(unit_shape):
    random, types, units, mtbf = np.random.default_rng(0), 60, 80, 250
    rates = random.gamma(unit_shape, 1 / unit_shape, types * units) / mtbf
    failed = np.repeat(np.arange(rates.size), random.poisson(5000 * rates))

    def rows(numbers, ages):
        pairs = zip(numbers.tolist(), ages.tolist(), strict=True)
        return [{"asset_id": f"P{n}", "asset_type": f"t{n // units}", "age": a} for n, a in pairs]

    assets = rows(np.arange(rates.size), np.full(rates.size, 5000.0))
    found = analyse(assets, rows(failed, random.uniform(0, 5000, failed.size)))["mtbf_by_age"]
    held = (found["mtbf_lower"] <= mtbf) & (mtbf <= found["mtbf_upper"])
    assert 0.85 <= held.mean() <= 0.95
