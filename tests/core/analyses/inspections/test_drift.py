import json

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from benchmarks.drift_accuracy import backtest_public
from fleetlife.core.errors import InputError
from tests.core.analyses.inspections.fleets import (
    AGES,
    NOISE,
    WEARING,
    YEARS,
    chosen,
    fleet,
    readings,
)
from tests.support import DEMO, only_row, run_cli, write_workspace

TABLE_1 = DEMO / "measurements_pressure_switch_table1.csv"


@pytest.mark.slow
def test_table_1_through_the_command_line(tmp_path):
    settings = YEARS + "parameter.trip_pressure.lower = 270"
    write_workspace(tmp_path, {"measurements.csv": TABLE_1, "fleet.toml": settings})
    assert run_cli("run", tmp_path, "--direct").returncode == 0
    query = """SELECT terms, coefficients, check_error, limit_age, rul, life.status
        FROM drift_models JOIN remaining_life life USING (asset_id, method)
        WHERE method = 'gmdh_published'"""
    (row,) = json.loads(run_cli("sql", tmp_path, query, "--format", "json").stdout)
    assert row["terms"] == [0, 0.5]
    assert row["coefficients"] == pytest.approx([284.684, -0.6252], abs=3e-4)
    assert row["check_error"] == pytest.approx(0.002606, abs=1e-6)
    assert (round(row["limit_age"]), row["rul"], row["status"]) == (552, 0, "out_of_tolerance")


@pytest.mark.parametrize(
    ("name", "units", "error"), [("alloya", 12, 0.10), ("gaaslaser", 15, 0.20)]
)
def test_the_backtest_on_public_data(shared_data, tmp_path, name, units, error):
    row = only_row(backtest_public(name, shared_data, tmp_path), chosen=True)
    assert (row["test"], row["units"]) == ("backtest", units)
    assert row["median_relative_error"] <= error
    assert row["coverage"] >= 0.8


def test_a_lone_unit_goes_by_gmdh(assess):
    results = assess([readings(WEARING)], YEARS + "parameter.x.lower = 5")
    row = chosen(results)
    assert (row["method"], row["status"], row["recommended"]) == ("gmdh", "ok", True)
    assert row["rul"] == pytest.approx(10, rel=0.03)
    assert row["rul_lower"] < row["rul_gamma"] < row["rul"]
    assert row["rul_mean"] == pytest.approx(10, rel=0.1)
    assert only_row(results["drift_limits"])["picked_by"] == "default"
    assert results["drift_readings"]["value"].to_list() == pytest.approx(WEARING)
    end = results["drift_curves"].row(-1, named=True)
    assert end["value_lower"] < 10 - 0.25 * end["age"] < end["value_upper"]
    assert end["value"] < 5


def test_the_backtest_picks_peers_for_wear_that_speeds_up(assess):
    young = readings(1 - np.expm1(AGES / 10) / np.expm1(2), ages=AGES / 20)  # ends at age 1
    results = assess([fleet("exponential", 20), young], YEARS + "parameter.x.lower = 0")
    assert only_row(results["accuracy"], chosen=True)["method"] == "peers"
    row = chosen(results, asset_id="A")
    assert (row["method"], row["rul"]) == ("peers", pytest.approx(0.5, rel=0.1))
    published = only_row(results["remaining_life"], asset_id="A", method="gmdh_published")
    assert "failed the backtest" in published["note"]
    assert results["drift_readings"]["asset_id"].n_unique() == 6


def test_a_fleet_short_of_its_limit_is_tested_on_interim_levels(assess):
    accuracy = assess([fleet("line", 12, until=0.6)], YEARS + "parameter.x.lower = 0")["accuracy"]
    assert set(accuracy["test"]) == {"backtest_interim"}
    assert set(accuracy.filter(units=12)["method"]) == {"gmdh", "pooled_line", "gmdh_published"}
    assert only_row(accuracy, method="age")["status"] == "few_units"


def test_a_setting_overrides_the_choice_and_the_criterion(assess):
    settings = (
        "lower = 5, method = 'gmdh_published', criterion = 'minimum_bias', examination_share = 0.2"
    )
    results = assess([readings(WEARING)], YEARS + f"parameter.x = {{ {settings} }}")
    assert chosen(results)["method"] == "gmdh_published"
    assert only_row(results["drift_models"], method="gmdh_published")["examination_error"] > 0


@pytest.mark.slow
@pytest.mark.parametrize("limits", ["lower = 5", "lower = 5, upper = 15"])
def test_awkward_series_get_an_honest_status(assess, limits):
    cases = {
        "flat": (10 + NOISE, "beyond_reach", None),
        "constant": ([10.1] * 6, "beyond_reach", None),
        "once": ([10], "too_few_readings", None),
        "twice": ([10, 9], "too_few_readings", None),
        "out": ([4], "out_of_tolerance", 0),
    }
    frames = [readings(values, asset=name) for name, (values, _, _) in cases.items()]
    frames.append(readings([10, 8, 6, 4, 10, 9], asset="repaired"))
    frames.append(readings([10, 9, 8, 4], ages=[0, 1, 2, 2], asset="one point out"))
    results = assess(frames, YEARS + f"parameter.x = {{ {limits} }}")
    assert "earlier reading was out" in chosen(results, asset_id="repaired")["note"]
    for name, (_, status, rul) in cases.items():
        row = chosen(results, asset_id=name)
        assert (name, row["status"], row["rul"]) == (name, status, rul)
    assert chosen(results, asset_id="one point out")["status"] == "out_of_tolerance"
    flat = chosen(results, asset_id="flat")
    assert flat["p_fail"] < 0.01
    assert 8 < flat["rul_lower"] <= 50


def test_a_two_sided_tolerance_ends_life_at_either_limit(assess):
    frames = [readings(WEARING, asset="down"), readings(20 - WEARING, asset="up")]
    results = assess(frames, YEARS + "parameter.x = { lower = 5, upper = 15 }")
    for asset in ("down", "up"):
        assert chosen(results, asset_id=asset)["rul"] == pytest.approx(10, rel=0.03)


def test_several_parameters_combine_into_the_limiting_row(assess):
    frames = [readings(WEARING, parameter=name) for name in "xyz"]
    frames += [readings(WEARING, asset="B"), readings([6, 4], asset="B", parameter="y")]
    results = assess(frames, YEARS + "parameter.x.lower = 5\nparameter.y.lower = 4.99")
    x, both = (chosen(results, asset_id="A", parameter=name) for name in ("x", "all"))
    assert (both["driver"], both["recommended"], both["status"]) == ("x", True, "incomplete")
    assert "z" in both["note"]
    assert 0.85 * x["rul"] < both["rul"] < x["rul"]
    assert both["rul_gamma"] < x["rul_gamma"]
    spent = chosen(results, asset_id="B", parameter="all")
    assert (spent["rul"], spent["status"], spent["driver"]) == (0, "out_of_tolerance", "y")


def test_missing_and_misspelt_tolerances_are_named(assess):
    settings = '[type."pump 1".parameter]\nwal = { lower = 5 }\nvibration = { best = 1, worst = 9 }'
    results = assess([readings(WEARING, parameter="wall", asset_type="pump 1")], settings)
    row = only_row(results["remaining_life"])
    assert row["status"] == "no_tolerance"
    assert '[type."pump 1".parameter.wall]' in row["note"]
    problem = only_row(results["input_problems"], severity="warning")
    assert (problem["value"], "It has: wall" in problem["message"]) == ("wal", True)
    assert results["drift_models"]["terms"].null_count() == 0


def test_crossed_limits_are_refused(assess):
    with pytest.raises(InputError, match=r"lower \(5\) must be below upper"):
        assess([readings(WEARING)], YEARS + "parameter.x = { lower = 5, upper = 4 }")


def test_corrosion_takes_the_larger_rate_and_inspects_at_half_life(assess):
    frames = [
        readings([20, 19.5, 18], ages=[0, 5, 10], asset="quickening"),
        readings([13.08, 12.68, 12.28, 12.08], ages=[0, 10, 20, 25], asset="nearly worn"),
        readings([20, 19.5], ages=[0, 5], asset="twice"),
        readings([20, 19.99], ages=[0, 5], asset="centuries"),
        readings([20], asset="once"),
    ]
    settings = "parameter.x = { lower = 12, thickness = true, max_inspection_interval = 15 }"
    results = assess(frames, YEARS + settings)
    expected = {
        "quickening": (pytest.approx(20), chosen(results, asset_id="quickening")["rul_lower"]),
        "nearly worn": (pytest.approx(2), pytest.approx(1)),
        "twice": (pytest.approx(75), 15),
        "centuries": (None, 15),
    }
    for asset, figures in expected.items():
        row = chosen(results, asset_id=asset)
        assert (row["method"], row["rul"], row["inspect_in"]) == ("corrosion", *figures)
    assert chosen(results, asset_id="twice")["status"] == "no_interval"
    assert chosen(results, asset_id="once")["inspect_in"] == 15
    rates = only_row(results["corrosion_rates"], asset_id="quickening")
    assert (rates["long_term_rate"], rates["short_term_rate"]) == pytest.approx((0.2, 0.3))


def test_life_counts_from_today_not_from_the_last_inspection(assess):
    dates = pl.Series(["2001-01-01", "2002-01-01", "2003-01-01"])
    frames = [readings([20.01, 19.01, 18.01]).drop("age").with_columns(measured_on=dates)]
    settings = "[defaults]\nparameter.x = { lower = 14.01, thickness = true }"
    soon, late = (chosen(assess(frames, settings, day)) for day in ("2004-01-01", "2010-01-01"))
    assert (soon["age"], soon["rul"]) == pytest.approx((26280, 26280))
    assert 0 < soon["inspect_in"] <= 8760
    assert "8760 hours since this reading" in soon["note"]
    assert (late["rul"], late["inspect_in"], late["p_fail"] > 0.9) == (0, 0, True)
    assert late["status"] == "limit_reached"


def test_retired_units_teach_but_get_no_life(assess):
    old = fleet("line", 6)
    assets = old.select("asset_id", retired_on=pl.lit("2019-01-01")).unique()
    assets = pl.concat([assets, pl.DataFrame({"asset_id": ["A"]})], how="diagonal")
    young = readings([0.5], ages=[0.5])
    results = assess([old, young], YEARS + "parameter.x.lower = 0", assets=assets)
    row = chosen(results)
    assert (row["method"], row["rul"]) == ("peers", pytest.approx(0.5, rel=0.1))


def test_a_forced_test_is_read_in_service_time(assess):
    row = chosen(
        assess([readings(WEARING)], YEARS + "parameter.x = { lower = 5, acceleration = 8 }")
    )
    assert (row["age"], row["rul"]) == pytest.approx((80, 80), rel=0.03)


@pytest.mark.slow
def test_results_ignore_the_scale_of_age_row_order_and_other_types(assess):
    settings = '[defaults]\nunit = "km"\nparameter.x.lower = 0\n[type.a]\nconfidence = 0.99'
    own = fleet("square", 10, "b", until=1)
    alone = assess([own], settings)
    stretched = own.with_columns(pl.col("age") * 1e5).reverse()
    mixed = assess([stretched, fleet("line", 5, "a")], settings)
    spans = pl.col("^rul.*$", "age", "horizon", "inspect_in")
    back = mixed["remaining_life"].filter(asset_type="b").with_columns(spans / 1e5)
    assert_frame_equal(back.drop("note"), alone["remaining_life"].drop("note"), rel_tol=1e-4)


def test_a_row_warns_of_wear_that_speeds_up_and_of_a_repair(assess):
    frames = [
        readings(10 - np.expm1(AGES / 7) / 2 + NOISE, asset="crack"),  # reaches 5 at age 16.8
        readings([10, 9, 8, 7, 6, 10, 9, 8], asset="mended"),
        readings(10 - AGES / 4, asset="steady"),
    ]
    results = assess(frames, YEARS + "parameter.x.lower = 5")
    crack, mended, steady = (
        chosen(results, asset_id=name) for name in ("crack", "mended", "steady")
    )
    assert "speeding up" in crack["note"]
    assert crack["rul"] == pytest.approx(6.8, rel=0.2)
    assert "If that was a repair" in mended["note"]
    assert "speeding up" not in steady["note"]
    assert "repair" not in steady["note"]


def test_peers_first_read_when_worn_do_not_flatter_a_unit_of_known_age(assess):
    def dated(asset, years, born):
        days = pl.Series([f"{year}-01-01" for year in years])
        frame = readings([10 - (year - born) for year in years], asset=asset)
        return frame.drop("age").with_columns(measured_on=days)

    frames = [dated(f"p{each}", range(2004, 2010), 2000) for each in range(4)]
    frames += [dated(name, [2015, 2020], 2015) for name in ("known", "unknown")]
    register = "asset_id,commissioned_on\nknown,2015-01-01\nunknown,\np0,\np1,\np2,\np3,\n"
    lives = assess(frames, "[defaults]\nparameter.x.lower = 2", assets=register)["remaining_life"]
    assert only_row(lives, asset_id="known", method="peers")["status"] == "too_few_peers"
    assert "needs ages from new" in only_row(lives, asset_id="unknown", method="peers")["note"]


def test_two_readings_give_no_life_but_call_for_a_third_in_time(assess):
    frames = [readings([10, 6], asset="falling"), readings([10, 11], asset="rising")]
    results = assess(frames, YEARS + "parameter.x.lower = 5")
    row = chosen(results, asset_id="falling")
    assert (row["rul"], row["status"], row["inspect_in"]) == (None, "too_few_readings", 0.125)
    assert results["actions"]["asset_id", "action"].rows() == [("falling", "inspect")]
