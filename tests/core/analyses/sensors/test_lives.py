from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import fleetlife
from benchmarks.simulated_sensors import simulate_fleet
from benchmarks.turbofans import by_number, load_engines, write_fold
from tests.sensor_support import AS_OF, assess_sensors, select
from tests.support import only_row, run_cli, write_workspace

SENSORS, TRUTH = simulate_fleet("crack growth", 25, 60)
CHANNELS = ["temperature", "pressure", "vibration", "voltage"]


def chosen(sensors, **settings):
    return assess_sensors(sensors, **settings)["LifeEstimates"].filter("chosen")


def assert_accurate(lives, truth=TRUTH, error=0.2):
    lives, true = lives.join(truth, "asset_id"), pl.col("truth")
    assert lives.height == truth.height
    assert lives.select((pl.col("rul") / true - 1).abs().median()).item() < error
    assert lives.select(true.is_between("rul_lower", "rul_upper").mean()).item() >= 0.8


def with_twin(rows):
    """The fleet and a unit `twin` in service, made of rows of a failed one."""
    return pl.concat([SENSORS, rows.with_columns(asset_id=pl.lit("twin"), failed=False)])


FIRST = SENSORS.filter(asset_id="P00000")


@pytest.mark.slow
def test_a_run_publishes_lives_their_backtest_and_the_model(tmp_path):
    write_workspace(tmp_path, {"sensors.csv": SENSORS})
    assert run_cli("run", tmp_path, "--direct").returncode == 0
    assert_accurate(pl.DataFrame(select(tmp_path, "FROM remaining_life WHERE recommended")))
    age, blend, trend, path, trees = select(tmp_path, "FROM accuracy ORDER BY method")
    assert path["chosen"] != blend["chosen"] and path["units"] == 25
    assert max(path["rmse"], trees["rmse"]) < age["rmse"] < trend["rmse"]
    best, *others = select(tmp_path, "FROM path_models ORDER BY loss")
    assert best["chosen"] and not any(other["chosen"] for other in others)


def test_results_depend_on_neither_row_order_nor_other_types():
    other = simulate_fleet("shocks", 5, 5)[0].rename({"voltage": "current"})
    both = [
        SENSORS.with_columns(asset_type=pl.lit("pump")),
        other.with_columns(asset_type=pl.lit("fan")),
    ]
    mixed = pl.concat(both, how="diagonal").sample(fraction=1, shuffle=True, seed=1)
    alone, together = assess_sensors(SENSORS), assess_sensors(mixed)
    for name, frame in alone.items():
        assert_frame_equal(frame, together[name].filter(asset_type="pump"), check_exact=True)


def test_lives_follow_the_scale_of_age_and_not_that_of_channels():
    scaled = SENSORS.with_columns(pl.col("age") * 1024, pl.col(CHANNELS) / -4096)
    np.testing.assert_allclose(chosen(scaled)["rul"] / 1024, chosen(SENSORS)["rul"], rtol=0.01)


def test_missing_values_and_uneven_sampling():
    random = np.random.default_rng(0)
    holed = SENSORS.with_columns(
        pl.when(pl.Series(random.random(SENSORS.height) > 0.3)).then(name) for name in CHANNELS
    )
    kept = pl.Series(random.random(SENSORS.height) < 0.5) & ~pl.col("age").is_between(40, 60)
    assert_accurate(chosen(holed.filter(kept | pl.col("asset_id").is_last_distinct())), error=0.25)


def test_one_channel_under_a_varying_load():
    load = np.random.default_rng(0).uniform(0, 1, SENSORS.height)
    steady = SENSORS.select("asset_id", "age", "failed", "vibration")
    loaded = steady.with_columns(pl.col("vibration") + 20 * load**2, setting_load=load)
    found, expected = (chosen(sensors)["rul"] for sensors in (loaded, steady))
    assert (found / expected - 1).abs().median() < 0.02
    assert (found / TRUTH["truth"] - 1).abs().median() < 0.25


@pytest.mark.slow
def test_counters_and_a_column_of_true_life_are_not_followed():
    left = (pl.max("age") - pl.col("age")).over("asset_id")
    extra = SENSORS.with_columns(
        hours=pl.col("age") * 24, rul=pl.when(pl.col("failed").any().over("asset_id")).then(left)
    )
    np.testing.assert_allclose(chosen(extra)["rul"], chosen(SENSORS)["rul"], rtol=0.01)


@pytest.mark.parametrize("readings", [1, 19])
def test_a_short_history_gets_a_wide_interval(readings):
    row = only_row(chosen(with_twin(FIRST.head(readings))), asset_id="twin")
    assert row["rul_lower"] < FIRST.height - readings < row["rul_upper"]
    assert row["rul_upper"] - row["rul_lower"] > 70


@pytest.mark.parametrize("renumbered", [False, True])
def test_units_first_seen_late_are_not_given_a_new_life(renumbered):
    others = simulate_fleet("crack growth", 60, 0, seed=1)[0]
    left = (pl.max("age") - pl.col("age")).over("asset_id")
    late = others.filter(left.is_between(10, 24)).with_columns(asset_id="late" + pl.col("asset_id"))
    late = late.with_columns(pl.col("age").rank().over("asset_id")) if renumbered else late
    truth = late.select(pl.col("asset_id").unique(), truth=10)
    assert_accurate(chosen(pl.concat([SENSORS, late])), truth, error=0.3)


def test_after_a_repair_only_the_new_readings_count():
    rows = pl.concat([FIRST.head(-5), FIRST.head(40)]).with_columns(age=pl.row_index() + 1.0)
    row = only_row(chosen(with_twin(rows)), asset_id="twin")
    assert row["rul_lower"] < FIRST.height - 40 < row["rul_upper"]
    assert f"at age {FIRST.height - 4}, as after a repair" in row["note"]


@pytest.mark.slow
def test_units_beyond_experience_are_flagged():
    slow = FIRST.head(-30).with_columns(pl.col("age") * 3)
    row = only_row(chosen(with_twin(slow)), asset_id="twin")
    assert row["status"] == "older_than_seen"
    assert row["rul"] == pytest.approx(90, rel=0.5)
    odd = FIRST.head(80).with_columns(pl.col("temperature") + 40 * (pl.col("age") / 6).sin())
    assert only_row(chosen(with_twin(odd)), asset_id="twin")["status"] == "unfamiliar"
    blank = FIRST.head(80).with_columns(pl.lit(None, pl.Float64).alias(name) for name in CHANNELS)
    assert only_row(chosen(with_twin(blank)), asset_id="twin")["status"] == "no_readings"


@pytest.mark.slow
def test_stale_readings_count_life_from_the_age_now():
    def twin(idle):
        back = (pl.max("age") - pl.col("age")).over("asset_id") + idle
        dated = with_twin(FIRST.head(-40)).with_columns(
            measured_on=AS_OF - back * timedelta(hours=1)
        )
        return only_row(chosen(dated.drop("age")), asset_id="twin")

    fresh, stale = twin(0), twin(15)
    assert stale["age"] == fresh["age"] + 15
    assert stale["rul"] == pytest.approx(fresh["rul"] - 15, abs=2)
    assert "hours old" not in fresh["note"]
    assert "15 hours old" in stale["note"]


def test_a_unit_of_unknown_age_among_dated_ones(tmp_path):
    rows = FIRST.tail(35).head(20).with_columns(pl.col("age").rank())
    start = datetime(2020, 1, 1)
    hours = pl.when(asset_id="twin").then(pl.col("age") + 980).otherwise("age")
    dated = with_twin(rows).filter(pl.col("asset_id").is_in(TRUTH["asset_id"].to_list()).not_())
    files = {
        "sensors.csv": dated.with_columns(measured_on=start + hours * timedelta(hours=1)).drop(
            "age"
        ),
        "assets.csv": SENSORS.select(pl.col("asset_id").unique(), commissioned_on=start),
    }
    results = fleetlife.assess(write_workspace(tmp_path, files), start + timedelta(hours=1000))
    row = only_row(results["remaining_life"], asset_id="twin", parameter="sensors", chosen=True)
    assert row["rul_lower"] < 15 < row["rul_upper"] < 40
    assert only_row(results["condition"], asset_id="twin")["its"] < 70


def test_with_no_failures_the_first_passport_limit_ends_life():
    age = pl.col("age")
    sensors = pl.DataFrame({"asset_id": "A", "age": np.arange(50.0)}).with_columns(
        heat=60 + age / 10, gap=5 - age / 20
    )
    lives = assess_sensors(sensors)["LifeEstimates"]
    assert lives["rul"].to_list() == [None] * 2
    passport = {"heat": {"worst": 90}, "gap": {"worst": 1, "node": "seal"}}
    row = only_row(chosen(sensors, parameter=passport))
    assert (row["method"], row["driver"]) == ("its_trend", "seal")
    assert row["rul"] == pytest.approx(80 - 49, rel=0.04)
    row = only_row(chosen(sensors.drop("gap"), parameter={"heat": {"worst": 90}}))
    assert (row["rul"], row["status"]) == (None, "no_trend")


@pytest.mark.slow
@given(st.data())
def test_any_small_fleet_gets_figures_or_reasons(data):
    value = st.none() | st.sampled_from([0.0, 1.0]) | st.floats(-1e6, 1e6, width=32)
    reading = st.tuples(st.sampled_from("abc"), st.integers(0, 30).map(float), value, value, value)
    schema = {"asset_id": str} | dict.fromkeys(["age", "x", "y", "setting_z"], float)
    rows = data.draw(st.lists(reading, min_size=1, max_size=60))
    failed = pl.col("asset_id").is_in(list(data.draw(st.sampled_from(["", "a", "ab"]))))
    sensors = pl.DataFrame([*rows, ("d", 1, 1, 1, 1)], schema, orient="row").sort("age")
    sensors = sensors.with_columns(failed=failed & pl.col("asset_id").is_last_distinct())
    lives = assess_sensors(sensors, language="ru")["LifeEstimates"]
    assert lives.group_by("asset_id").agg(pl.sum("chosen"))["chosen"].unique().to_list() == [1]
    lacking = lives.filter(pl.any_horizontal(pl.col("rul", "rul_lower", "rul_upper").is_null()))
    assert "ok" not in lacking["status"] and not lacking["note"].has_nulls()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "target"), [("FD001", 10.2), ("FD002", 10.5)])
def test_turbofan_test_sets_are_scored_but_never_learnt_from(shared_data, tmp_path, name, target):
    files = {path.name: path for path in (shared_data / "cmapss").glob(f"*{name}.txt*")}
    scored = fleetlife.assess(write_workspace(tmp_path, files))
    answers = next(tmp_path.glob("RUL*"))
    truth = np.loadtxt(answers)
    answers.unlink()
    blind = fleetlife.assess(tmp_path)
    assert_frame_equal(scored["remaining_life"], blind["remaining_life"], check_exact=True)
    assert blind["accuracy"]["test"].to_list() == ["backtest"] * 5

    lives = by_number(scored["remaining_life"].filter("recommended"))
    raw, capped = (
        only_row(scored["accuracy"], test=test, chosen=True) for test in ("truth", "truth_capped")
    )
    misses = [
        lives["rul_within_horizon"].to_numpy() - truth.clip(0, 125),
        lives["rul"].to_numpy().clip(0, 125) - truth.clip(0, 125),
        lives["rul"].to_numpy() - truth,
    ]
    reported = [capped["rmse_within_horizon"], capped["rmse"], raw["rmse"]]
    assert reported == pytest.approx(np.sqrt(np.mean(np.square(misses), axis=1)))
    assert capped["rmse_within_horizon"] <= target


@pytest.mark.slow
def test_two_fault_modes_in_six_regimes_by_cross_validation(shared_data, tmp_path):
    truth = write_fold(tmp_path, load_engines(shared_data, "train_FD004"), fold=0, cuts=6)[:, 1]
    lives = by_number(fleetlife.assess(tmp_path)["remaining_life"].filter("recommended"))
    assert np.sqrt(np.mean((lives["rul_within_horizon"].to_numpy() - truth.clip(0, 125)) ** 2)) < 12
    assert 0.85 <= ((lives["rul_lower"] <= truth) & (lives["rul_upper"] >= truth)).mean() <= 0.95


def test_failures_recorded_only_near_their_end_cannot_vouch_for_long_lives():
    tails = SENSORS.filter(pl.col("age") > pl.max("age").over("asset_id") - 30)
    lives = chosen(tails).join(TRUTH, "asset_id")
    assert "ok" not in lives.filter(pl.col("truth") > 60)["status"]
    assert "ok" in lives.filter(pl.col("truth") < 15)["status"]


def test_channels_read_at_different_times_or_rates():
    turn = pl.col("age") % len(CHANNELS)
    in_turn = (pl.when(turn == place).then(name) for place, name in enumerate(CHANNELS))
    lives = chosen(SENSORS.with_columns(in_turn))
    assert "no_readings" not in lives["status"]
    assert_accurate(lives, error=0.25)
    assert_accurate(chosen(SENSORS.with_columns(pl.when(pl.col("age") % 15 == 7).then("pressure"))))


def test_readings_of_one_age_may_come_in_any_order():
    twice = pl.concat([SENSORS, SENSORS.with_columns(pl.col("temperature") + 3)])
    assert_frame_equal(chosen(twice), chosen(twice.reverse()))


@pytest.mark.parametrize("loads", [[0.5, 1.0], np.linspace(0.5, 1, 200)])
def test_a_unit_at_a_load_that_no_failed_unit_saw_is_flagged(loads):
    sensors = with_twin(FIRST.head(80))
    usual = pl.Series(np.random.default_rng(0).choice(loads, sensors.height))
    load = pl.when(asset_id="twin").then(1.5).otherwise(usual)
    results = assess_sensors(sensors.with_columns(pl.col("temperature") + 9 * load, setting_x=load))
    for table in (results["condition"], results["LifeEstimates"].filter("chosen")):
        assert table.filter(status="unseen_conditions")["asset_id"].to_list() == ["twin"]


def test_a_unit_past_its_passport_limit_is_not_called_sound():
    rising = pl.DataFrame({"asset_id": "A", "age": np.arange(50.0), "heat": 95 + np.arange(50) / 9})
    unsided = assess_sensors(rising, parameter={"heat": {"worst": 90}})
    assert only_row(unsided["condition"])["status"] == "doubtful_scale"
    assert only_row(unsided["LifeEstimates"], chosen=True)["status"] == "doubtful_scale"
    assert (
        only_row(chosen(rising.head(2), parameter={"heat": {"best": 60, "worst": 90}}))["rul"] == 0
    )

    limit = FIRST["temperature"].tail(60).mean()
    lives = chosen(with_twin(FIRST.head(-5)), parameter={"temperature": {"worst": limit}})
    assert only_row(lives, asset_id="twin")["status"] == "past_limit"


def test_an_old_reading_is_noted_in_the_condition():
    read_on = AS_OF - (200 - pl.col("age")) * timedelta(hours=1)
    sensors = FIRST.head(100).select("asset_id", "temperature", measured_on=read_on)
    results = assess_sensors(sensors, parameter={"temperature": {"worst": 90}})
    assert "100 hours old" in only_row(results["condition"])["note"]
