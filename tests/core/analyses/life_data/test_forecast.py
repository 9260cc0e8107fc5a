"""Remaining life, forecasts and replacement against the law that made the data."""

import numpy as np
import polars as pl
import pytest

import fleetlife
from benchmarks.life_coverage import SCENARIOS, coverage
from tests.life_support import assess, lifetimes, weibull_fleet
from tests.support import only_row, write_workspace

SETTINGS = """
[defaults]
horizon = 200
planned_cost = 1
failure_cost = 5
[type.cheap]
failure_cost = 1
[type.elsewhere]
planned_cost = 2
"""


def exact_sample(shape, units):
    """Failures at the quantiles of a Weibull law of scale 1000."""
    return lifetimes(1000 * (-np.log1p(-(np.arange(units) + 0.5) / units)) ** (1 / shape))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    tables = {
        "fleet": weibull_fleet(20000),
        "wearing": exact_sample(2.5, 2000),
        "constant": exact_sample(1, 500),
        "improving": exact_sample(0.8, 500),
        "doubtful": exact_sample(1.6, 12),
        "cheap": exact_sample(2.5, 50),
    }
    table = pl.concat(each.with_columns(asset_type=pl.lit(name)) for name, each in tables.items())
    return assess(tmp_path_factory.mktemp("laws"), table, SETTINGS)


def test_each_units_life_is_conditional_on_its_age(results):
    law = only_row(results["life_fits"], asset_type="fleet", recommended=True)
    units = results["remaining_life"].filter(asset_type="fleet")
    assert units["method", "parameter", "recommended"].unique().rows() == [
        ("weibull", "lifetimes", True)
    ]
    shape, scale, age = law["shape"], law["scale"], units["age"].to_numpy()
    spent = (age / scale) ** shape
    for name, alive in {"rul": 0.5, "rul_lower": 0.95, "rul_upper": 0.05, "rul_gamma": 0.9}.items():
        truth = scale * (spent - np.log(alive)) ** (1 / shape) - age
        np.testing.assert_allclose(units[name], truth, rtol=0.01)
    alive = np.exp(spent[:, None] - ((age[:, None] + np.arange(201)) / scale) ** shape)
    np.testing.assert_allclose(units["p_fail"], 1 - alive[:, -1], atol=1e-3)
    np.testing.assert_allclose(units["rul_within_horizon"], np.trapezoid(alive), rtol=1e-3)

    forecast = only_row(results["forecast"], asset_type="fleet")
    assert forecast["expected"] == pytest.approx(units["p_fail"].sum())
    chance_alone = 2 * 1.645 * np.sqrt((units["p_fail"] * (1 - units["p_fail"])).sum())
    assert 1.05 < (forecast["upper"] - forecast["lower"]) / chance_alone < 1.3


def test_with_no_unit_in_service_no_failure_is_expected(results):
    forecast = only_row(results["forecast"], asset_type="wearing")
    assert (forecast["units"], forecast["expected"], forecast["upper"]) == (0, 0, 0)


def test_a_long_horizon_warns_that_spares_fail_too(tmp_path):
    forecast = only_row(assess(tmp_path, weibull_fleet(40))["forecast"])
    assert forecast["horizon"] == 8760
    assert forecast["upper"] == forecast["units"]
    assert "A new spare would itself fail" in forecast["note"]


def test_the_horizon_in_cycles_is_a_tenth_of_the_median_age(tmp_path):
    table = lifetimes([100, 300], [200, 900], count=[1, 2, 2, 1])
    assert (
        only_row(assess(tmp_path, table, '[defaults]\nunit = "cycles"')["forecast"])["horizon"]
        == 25
    )


def test_a_wearing_part_has_a_best_age(results):
    policy = only_row(results["replacement"], asset_type="wearing")
    assert policy["replace_at"] == pytest.approx(493.047, rel=1e-3)
    assert 470 < policy["replace_at_lower"] < 490 < 496 < policy["replace_at_upper"] < 515
    assert (policy["status"], policy["saving"]) == ("ok", pytest.approx(0.386, abs=2e-3))


@pytest.mark.parametrize("name", ["constant", "improving", "cheap"])
def test_run_to_failure(results, name):
    policy = only_row(results["replacement"], asset_type=name)
    mean = only_row(results["life_fits"], asset_type=name, recommended=True)["mean"]
    assert (policy["replace_at"], policy["status"]) == (None, "ok")
    assert policy["cost_rate"] == pytest.approx(policy["failure_cost"] / mean)
    assert policy["note"].startswith("Run to failure")


def test_a_replacement_that_may_not_pay_says_so(results):
    policy = only_row(results["replacement"], asset_type="doubtful")
    assert (policy["status"], policy["replace_at_upper"]) == ("may_not_pay", None)


def test_costs_that_cannot_be_used_are_answered(results, tmp_path):
    assert only_row(results["replacement"], asset_type="elsewhere")["status"] == "no_lifetimes"
    table = lifetimes([300, 520, 810])
    assert assess(tmp_path, table)["replacement"].is_empty()
    policy = only_row(assess(tmp_path, table, "[defaults]\nplanned_cost = 1")["replacement"])
    assert policy["status"] == "missing_cost"


@pytest.mark.slow
@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda each: "-".join(map(str, each)))
def test_bounds_of_the_fits_hold(scenario):
    held = coverage(scenario, fleets=500, predict=False)
    for name in ["scale"] + ["shape"] * (scenario.law != "exponential"):
        assert 0.85 <= held[name] <= 0.96, name
    assert min(held["mean"], held["b10"]) >= 0.85
    assert held["mean above its lower bound"] >= 0.92


@pytest.mark.slow
@pytest.mark.parametrize(("number", "fleets"), [(0, 1000), (2, 200), (3, 200), (6, 200)])
def test_predictions_hold_though_the_law_is_unknown(number, fleets):
    held = coverage(SCENARIOS[number], fleets)
    assert 0.85 <= held["remaining life"] <= 0.96
    assert held["outlived its lower bound"] >= 0.91
    assert held["forecast"] >= 0.9


@pytest.mark.parametrize("duties", [[0.1, 1.0], np.linspace(0.1, 1, 40)])
def test_each_unit_looks_ahead_by_a_year_of_its_own_duty(tmp_path, duties):
    duty = np.resize(duties, 200)
    running = pl.DataFrame({"asset_id": map(str, range(200)), "duty": duty, "age": 8000 * duty})
    failed = exact_sample(2.5, 2000).select(pl.col("age") * 20, "failed")
    rows = [failed, running.select("asset_id", "age", failed=False)]
    files = {"assets.csv": running, "lifetimes.csv": pl.concat(rows, how="diagonal")}
    results = fleetlife.assess(write_workspace(tmp_path, files))
    law = only_row(results["life_fits"], distribution="weibull", recommended=True)
    now, then = ((hours * duty / law["scale"]) ** law["shape"] for hours in (8000, 8000 + 8760))
    chance = -np.expm1(now - then)
    units = results["remaining_life"].sort(pl.col("asset_id").cast(int))
    assert units["horizon"].to_numpy() == pytest.approx(8760 * duty)
    assert units["p_fail"].to_numpy() == pytest.approx(chance, abs=0.005)
    forecast = only_row(results["forecast"])
    assert forecast["expected"] == pytest.approx(chance.sum(), rel=0.01)
    assert forecast["lower"] < chance.sum() < forecast["upper"]


def test_running_units_of_unknown_age_are_not_forecast_to_have_no_failures(tmp_path):
    files = {
        "fleet.toml": "[defaults]\nrepairable = false",
        "assets.csv": "asset_id,age\na,\nb,\nc,\nd,\n",
        "failures.csv": "asset_id,age\na,100\nb,150\n",
    }
    row = only_row(fleetlife.assess(write_workspace(tmp_path, files))["forecast"])
    assert (row["units"], row["expected"], row["upper"], row["status"]) == (2, None, None, "no_age")
