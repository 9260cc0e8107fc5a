"""Sensor records as plants keep them. The truth is that of the simulation."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from benchmarks import sensors_in_plants as plants
from benchmarks.real_equipment import assess, by_age, score, split
from benchmarks.simulated_plants import blind_fleet, day, repaired_fleet, sound_fleet
from benchmarks.simulated_sensors import simulate_fleet
from tests.sensor_support import AS_OF, assess_sensors
from tests.support import only_row

SENSORS, TRUTH = simulate_fleet("linear", 12, 12, noise=0.02)
AGE, LEFT = pl.col("age"), (pl.max("age") - pl.col("age")).over("asset_id")
WORN = TRUTH.sort("truth")["asset_id"][2]
IS_WORN = pl.col("asset_id") == WORN


def chosen(sensors, **settings):
    return assess_sensors(sensors, **settings)["LifeEstimates"].filter("chosen")


def messages(results):
    return " ".join(results["input_problems"]["message"])


@pytest.fixture(scope="module")
def clean():
    return chosen(SENSORS)


def assert_as_clean(results, clean):
    lives = results["LifeEstimates"].filter("chosen")
    np.testing.assert_allclose(lives["rul"], clean["rul"], rtol=0.1, atol=3)
    return lives


@pytest.mark.slow
def test_each_finished_run_teaches_and_the_present_one_is_predicted():
    sensors, failures, truth = repaired_fleet("linear", 6, 3)
    overhaul = pl.select(asset_id=pl.lit("U0"), done_on=day(pl.lit(1000)), work=pl.lit("overhaul"))
    lives = plants.chosen(sensors=sensors, failures=failures, maintenance=overhaul).join(
        truth, "asset_id"
    )
    read = lives.filter(pl.col("asset_id") != "U0")
    np.testing.assert_allclose(read["rul"] / 24, read["truth"], rtol=0.3, atol=5)
    renewed = only_row(lives, asset_id="U0")
    assert (renewed["method"], renewed["status"], renewed["age"]) == ("age", "no_readings", 0)
    assert renewed["rul"] / 24 == pytest.approx(150, rel=0.2)


@pytest.mark.slow
def test_units_that_a_log_says_failed_teach_and_get_no_life_if_never_read_again(clean):
    today = pl.when(pl.col("failed").any().over("asset_id")).then(500).otherwise(1000)
    dated = SENSORS.with_columns(measured_on=day(today - LEFT), age=AGE * 24)
    log = dated.filter("failed").select("asset_id", failed_on="measured_on")
    lives = plants.chosen(sensors=dated.drop("failed"), failures=log)
    assert lives.head(12).select("rul", "status").unique().rows() == [(None, "no_readings")]
    np.testing.assert_allclose(lives["rul"].tail(12) / 24, clean["rul"], rtol=0.01)


def test_a_unit_that_awaits_its_repair_is_not_taken_for_new():
    sensors, failures, _ = repaired_fleet("linear", 2, 2)
    sensors = sensors.filter(pl.col("measured_on") < day(pl.lit(998)))
    last = pl.DataFrame({"asset_id": ["U0", "U1"], "status": ["open", "closed"]})
    last = last.with_columns(failed_on=day(pl.lit(999)))
    log = pl.concat([failures.with_columns(status=pl.lit("closed")), last], how="diagonal")
    log = log.with_columns(restored_on=pl.when(status="closed").then("failed_on"))
    lives = plants.chosen(sensors=sensors, failures=log)
    waiting, repaired = (only_row(lives, asset_id=name) for name in ("U0", "U1"))
    assert waiting["rul"] is None and "still open" in waiting["note"]
    assert repaired["rul"] > 0


def test_lives_too_short_to_be_read_still_shorten_the_life_of_a_young_unit():
    # Read every 30 days. Lives of 20 and 200 days alternate, and the last began 5 days ago.
    ends = np.cumsum([200, 20] * 4 + [115])
    days = np.arange(7, 1000, 30)
    wear = (days - np.append(0, ends)[np.searchsorted(ends, days)]) / 200
    ids = pl.DataFrame({"asset_id": ["A", "B"]})
    sensors = ids.join(pl.DataFrame({"day": days, "vib": wear}), how="cross").select(
        "asset_id",
        measured_on=day(pl.col("day")),
        vib=pl.col("vib") + np.random.default_rng(0).normal(2, 0.02, 2 * days.size),
    )
    failures = ids.join(pl.DataFrame({"day": ends}), how="cross")
    failures = failures.select("asset_id", failed_on=day(pl.col("day")))
    lives = plants.chosen(sensors=sensors, failures=failures)
    assert lives["method"].to_list() == ["age", "age"]
    assert (lives["rul_lower"] / 24 < 20).all()


def test_sensors_that_see_nothing_give_way_to_age():
    sensors, truth = blind_fleet(150, 3)
    results = assess_sensors(sensors)
    best = only_row(results["accuracy"], chosen=True)
    assert (best["method"], best["status"]) == ("age", "blind_sensors")
    lives = results["LifeEstimates"].filter("chosen").join(truth, "asset_id")
    assert (lives["method"] == "age").mean() > 0.95
    assert lives.select(plants.HELD).item() > 0.85
    assert results["condition"]["below_threshold"].is_null().all()


@pytest.mark.parametrize("days", [pl.lit(10), 5 + pl.col("asset_id").str.slice(1).cast(int)])
def test_the_length_of_an_extract_is_not_a_life(days):
    sensors, truth = simulate_fleet("late fault", 15, 20)
    extract = sensors.filter(days > LEFT).with_columns(measured_on=AS_OF - LEFT * timedelta(days=1))
    lives = chosen(extract.drop("age")).join(truth, "asset_id")
    sound = lives.filter(pl.col("truth") > 50)
    assert sound.height > 5 and set(sound["status"]) == {"unknown_start"}
    assert sound["rul"].is_null().all()


@pytest.mark.parametrize("settings", [False, True])
def test_standstills_are_left_out(clean, settings):
    stands = (AGE % 7 > 4) & ~pl.col("failed")
    noise = pl.Series(np.random.default_rng(0).normal(0, 0.01, SENSORS.height))
    idle = {"temperature": 20, "pressure": 1, "vibration": 0}
    sensors = SENSORS.with_columns(
        pl.when(stands).then(pl.lit(noise) + level).otherwise(name).alias(name)
        for name, level in idle.items()
    )
    if settings:
        sensors = sensors.with_columns(setting_speed=1500.0 * ~stands)
    results = assess_sensors(sensors)
    assert f"standstills: {SENSORS.filter(stands).height}." in messages(results)
    assert assert_as_clean(results, clean)["inspect_in"].is_null().all()


@pytest.mark.slow
@pytest.mark.parametrize("code", [0, -9999, 32767, -5, 250])
def test_dropouts_are_left_out_even_at_the_end(clean, code):
    drops = (AGE % 20 == 3) | IS_WORN & (LEFT < 4)
    spoilt = SENSORS.with_columns(temperature=pl.when(drops).then(code).otherwise("temperature"))
    results = assess_sensors(spoilt)
    assert f"left out: {SENSORS.filter(drops).height}." in messages(results)
    called = only_row(assert_as_clean(results, clean), inspect_in=0)
    assert (called["asset_id"], called["status"]) == (WORN, "sensor_fault")


def test_a_step_in_one_channel_is_not_a_repair(clean):
    stepped = SENSORS.with_columns(pl.col("vibration") - 2.5 * (IS_WORN & (LEFT < 8)))
    called = only_row(assert_as_clean(assess_sensors(stepped), clean), inspect_in=0)
    assert called["asset_id"] == WORN and "vibration jumped" in called["note"]


def test_a_step_toward_a_passport_limit_stands():
    stepped = SENSORS.with_columns(pl.col("vibration") + 6 * (IS_WORN & (LEFT < 12)))
    condition = assess_sensors(stepped, predict=False, parameter={"vibration": {"worst": 9}})
    assert only_row(condition["condition"], asset_id=WORN)["status"] == "past_limit"


@pytest.mark.parametrize("leak", [LEFT, LEFT.clip(0, 60), 1.0 * (LEFT < 30)])
def test_a_countdown_is_not_learnt(leak):
    has_failed = pl.col("failed").any().over("asset_id")
    leaky = SENSORS.with_columns(flow=pl.when(has_failed).then(leak).otherwise(AGE % 3))
    results = assess_sensors(leaky, predict=False)
    assert only_row(results["its_weights"], channel="flow")["status"] == "unused"
    assert "gives away the life left" in only_row(results["input_problems"])["message"]


def test_an_offset_in_one_channel_does_not_overrule_a_stated_age():
    offset = SENSORS.with_columns(pl.col("temperature") + 15 * IS_WORN)
    assert not assess_sensors(offset, predict=False)["condition"]["starts_worn"].any()


@pytest.mark.parametrize("days", [250, 900])
def test_with_no_failures_odd_units_are_named_and_the_seasons_are_not(days):
    late = (pl.int_range(pl.len()) / pl.len() - 0.8).clip(0).over("asset_id")
    sensors = sound_fleet(8, days).with_columns(
        pl.col("vibration") + 8 * late * (pl.col("asset_id") == "S01"),
        pl.col("temperature") + 15 * (pl.col("asset_id") == "S02"),
    )
    lives = chosen(sensors)
    rising, hot = lives.filter(inspect_in=0).to_dicts()
    assert rising["note"].startswith("It has moved far from its own earlier readings: vibration.")
    assert hot["note"].startswith("It reads far from the other units of its type: temperature.")
    assert (rising["asset_id"], hot["asset_id"], lives["rul"].count()) == ("S01", "S02", 0)


@pytest.mark.parametrize("seed", range(3))
def test_the_rise_to_summer_is_not_extended_to_a_limit(seed):
    today = pl.col("measured_on") + (AS_OF - pl.max("measured_on"))
    unit = sound_fleet(1, 800, seed).with_columns(today)
    results = assess_sensors(unit, parameter={"temperature": {"best": 50, "worst": 85}})
    assert "follows the seasons" in messages(results)
    assert (only_row(results["LifeEstimates"], chosen=True)["rul"] or np.inf) > 8760


def test_an_untested_trend_allows_for_a_knee():
    sensors, truth = simulate_fleet("run-in, steady, runaway", 0, 100, noise=0.02)
    limit = {"temperature": {"best": 60, "worst": 85}}
    lives = chosen(sensors, parameter=limit).drop_nulls("rul").join(truth, "asset_id")
    assert lives.height > 50 and "ok" not in lives["status"]
    assert (lives["truth"] >= lives["rul_lower"]).mean() > 0.85


def test_a_method_whose_bounds_failed_is_not_chosen(monkeypatch):
    from fleetlife.core.analyses.sensors import contest

    verdicts = iter([False, True, False, False, True])
    monkeypatch.setattr(contest, "_bounds_held", lambda *_: next(verdicts))
    results = assess_sensors(SENSORS)
    failed = results["accuracy"].filter(status="poor_fit")["method"].to_list()
    assert len(failed) == 3 and only_row(results["accuracy"], chosen=True)["method"] not in failed
    assert not results["LifeEstimates"].filter("chosen")["method"].is_in(failed).any()


@pytest.mark.slow
def test_real_cells_that_all_live_alike_go_by_age(shared_data):
    folds = list(split("hnei_cells", 0))
    error, coverage = score(assess(folds).filter("recommended"))
    plain = np.mean([np.abs(by_age(each) - each.truth["truth"].to_numpy()) for each in folds])
    assert error < 1.25 * plain and coverage >= 0.85
