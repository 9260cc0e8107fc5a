import numpy as np
import polars as pl
import pytest

import fleetlife
from benchmarks.simulated_sensors import simulate_fleet
from benchmarks.turbofans import by_number, load_engines
from tests.sensor_support import assess_sensors, select
from tests.support import DEMO, only_row, run_cli, write_workspace

TABLE_2 = DEMO / "its_turbofan_table2.csv"
SENSORS = simulate_fleet("crack growth", 30, 10)[0]


def index(sensors, **settings):
    return assess_sensors(sensors, predict=False, **settings)


@pytest.mark.slow
def test_table_2_through_the_command_line(tmp_path):
    write_workspace(tmp_path, {"its.csv": TABLE_2})
    assert run_cli("run", tmp_path, "--direct").returncode == 0
    exact, published = select(tmp_path, "SELECT * FROM its_threshold ORDER BY method")
    assert (exact["threshold"], exact["lower"], exact["upper"]) == (43.306, 43.05, 44.922)
    assert (exact["recommended"], published["recommended"], exact["units"]) == (True, False, 100)
    assert published["upper"] - 43.306 == pytest.approx(1.018, abs=0.001)
    [row] = select(tmp_path, "SELECT * FROM its_survival, its_normality WHERE its = 43.306")
    assert (row["survival"], row["chi_square"]) == pytest.approx((0.9, 11.48), abs=0.005)


def test_bands_of_a_given_index(tmp_path):
    levels = [85.1, 85, 70, 50, 25]
    rows = "".join(
        f"{kind}{n},{kind},{its},false\n" for kind in "ab" for n, its in enumerate(levels)
    )
    files = {
        "its.csv": f"asset_id,asset_type,its,failed\n{rows}b9,b,60,true\n",
        "assets.csv": "asset_id,asset_type,commissioned_on,retired_on\na0,a,2000-01-01,2010-01-01",
    }
    results = fleetlife.assess(write_workspace(tmp_path, files))
    a, b = results["condition"].partition_by("asset_type")
    assert a["band"].to_list() == [
        "very good",
        "good",
        "satisfactory",
        "unsatisfactory",
        "critical",
    ]
    assert a["in_service"].to_list() == [False, True, True, True, True]
    assert b["band"].to_list() == ["very good", "good", "satisfactory"] + ["below threshold"] * 3
    none, one = results["its_threshold"].filter("recommended").to_dicts()
    assert (none["threshold"], none["status"]) == (None, "no_failures")
    assert (one["threshold"], one["upper"], one["status"]) == (60, None, "few_failures")
    assert "about 50%" in one["note"]


def test_a_given_index_is_not_mixed_with_a_computed_one(tmp_path):
    files = {"sensors.csv": SENSORS, "its.csv": "asset_id,its,failed\nX,99,true\n"}
    results = fleetlife.assess(write_workspace(tmp_path, files))
    assert results["condition"]["source"].unique().to_list() == ["sensors"]
    assert results["input_problems"]["message"].str.contains("different scales").any()


@pytest.mark.slow
def test_fd001_as_downloaded(shared_data, tmp_path):
    files = {path.name: path for path in (shared_data / "cmapss").glob("*FD001.txt")}
    fd001 = fleetlife.assess(write_workspace(tmp_path, files))
    condition = fd001["condition"]
    assert (condition.height, condition["its"].null_count()) == (200, 0)
    ends = by_number(condition.filter("failed"))
    assert np.corrcoef(ends["its"], pl.read_csv(TABLE_2)["its"])[0, 1] >= 0.85
    assert only_row(fd001["its_threshold"], recommended=True)["threshold"] == pytest.approx(
        53, abs=1
    )
    assert {"fan", "HPC", "LPT"} <= set(fd001["its_nodes"]["node"])


def turbofans(shared_data, name):
    rows = np.concatenate(load_engines(shared_data, f"train_{name}"))
    names = ["engine", "age", *(f"setting_{n}" for n in range(3)), *(f"s{n}" for n in range(21))]
    return pl.DataFrame(rows, names, orient="row").select(
        pl.exclude("engine"),
        asset_id=pl.col("engine").cast(int).cast(str),
        failed=pl.col("engine").is_last_distinct(),
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["FD001", "FD002"])
def test_nine_in_ten_unseen_engines_reach_the_threshold_alive(shared_data, name):
    sensors, reached = turbofans(shared_data, name), []
    for fold in range(5):
        hidden = pl.col("asset_id").cast(int) % 5 == fold
        condition = index(sensors.with_columns(pl.col("failed") & ~hidden))["condition"]
        reached += condition.filter(hidden)["below_threshold"].to_list()
    assert 0.85 <= np.mean(reached) <= 0.95


@pytest.mark.parametrize("renumbered", [False, True])
def test_an_engine_first_seen_late_is_not_taken_for_healthy(shared_data, renumbered):
    sensors = turbofans(shared_data, "FD001")
    late = sensors.group_by("asset_id").tail(20).select(sensors.columns)
    age = pl.col("age").rank().over("asset_id") if renumbered else pl.col("age")
    late = late.with_columns(age, asset_id="late" + pl.col("asset_id"), failed=False)
    found = index(pl.concat([sensors, late]))["condition"].filter("in_service")
    assert found["its"].max() < 70
    assert found["below_threshold"].mean() > 0.6
    assert found["note"].str.contains("healthy level").all()


def test_every_reading_adds_up_from_channels_to_nodes_to_the_unit():
    parameter = {"temperature": {"node": "motor", "weight": 3}, "voltage": {"weight": 0}}
    parameter["vibration"] = {"node": "motor", "weight": 1}
    results = index(
        SENSORS, parameter=parameter, node={"motor": {"weight": 9}, "pressure": {"weight": 1}}
    )
    readings, weights = results["its_readings"], results["its_weights"].filter(status="ok")
    assert readings.height == SENSORS.height
    assert weights.select(
        "channel", "position", "node_position", "weight", "node_weight"
    ).rows() == [
        ("pressure", 1, 2, 1, 0.1),
        ("temperature", 2, 1, 0.75, 0.9),
        ("vibration", 3, 1, 0.25, 0.9),
    ]
    channels, nodes = (np.array(readings[name].to_list()) for name in ("channels", "nodes"))
    np.testing.assert_allclose(nodes[:, 0], channels @ [0, 0.75, 0.25], atol=1e-4)
    np.testing.assert_allclose(readings["its"], nodes @ [0.9, 0.1], atol=1e-4)


def test_the_driver_is_the_node_that_wears():
    worn = pl.when(asset_id="P00035").then(pl.col("age") / pl.max("age").over("asset_id"))
    sensors = SENSORS.with_columns(pl.col("pressure") - 2 * worn.fill_null(0))
    found = index(sensors, parameter={"pressure": {"node": "seal"}})["condition"]
    assert only_row(found, asset_id="P00035")["driver"] == "seal"


def test_faulty_sensors_are_reported_and_do_not_move_the_index():
    frozen = (pl.col("asset_id") == "P00003") & (pl.col("age") > 40)
    spoilt = SENSORS.with_columns(
        temperature=pl.when(asset_id="P00001", age=50).then(9999).otherwise("temperature"),
        vibration=pl.when(frozen).then(2.0).otherwise("vibration"),
    )
    clean, found = index(SENSORS), index(spoilt, parameter={"presure": {"weight": 1}})
    np.testing.assert_allclose(found["condition"]["its"], clean["condition"]["its"], atol=4)
    assert "vibration" in only_row(found["condition"], asset_id="P00003")["note"]
    assert sorted(found["input_problems"].select("column", "severity").rows()) == [
        ("presure", "warning"),
        ("temperature", "info"),
        ("vibration", "warning"),
    ]


def test_with_no_failures_the_index_needs_a_passport():
    running = SENSORS.with_columns(failed=False)
    assert index(running)["condition"]["status"].unique().to_list() == ["no_index"]
    passport = {"temperature": {"best": 60, "worst": 80}}
    row = only_row(index(running, parameter=passport)["condition"], asset_id="P00000")
    level = running.filter(asset_id="P00000")["temperature"].tail(10).mean()
    assert row["its"] == pytest.approx(max(0, 5 * (80 - level)), abs=1e-4)
    assert row["below_threshold"] is None


def test_equal_best_and_worst_are_refused(tmp_path):
    files = {"sensors.csv": SENSORS, "fleet.toml": "[defaults.parameter.x]\nbest = 1\nworst = 1"}
    with pytest.raises(fleetlife.InputError, match="best and worst must differ"):
        fleetlife.assess(write_workspace(tmp_path, files))


def threshold(sensors, **settings):
    return only_row(index(sensors, **settings)["its_threshold"], recommended=True)


@pytest.mark.parametrize("mark", [0, 9999, 3.4e38, 1e300])
def test_what_was_logged_at_failure_does_not_set_the_scale(mark):
    stopped = pl.col("failed") & (pl.col("asset_id") < "P00005")
    spoilt = SENSORS.with_columns(temperature=pl.when(stopped).then(mark).otherwise("temperature"))
    clean, found = (index(each)["condition"].filter("in_service") for each in (SENSORS, spoilt))
    np.testing.assert_allclose(found["its"], clean["its"], atol=1)
    assert threshold(spoilt)["threshold"] == pytest.approx(threshold(SENSORS)["threshold"], abs=2)


def test_an_absurd_last_reading_in_service_spoils_no_unit():
    last = (pl.col("asset_id") == "P00030") & pl.col("asset_id").is_last_distinct()
    spoilt = SENSORS.with_columns(pressure=pl.when(last).then(3.4e38).otherwise("pressure"))
    clean, found = (index(each)["condition"]["its"] for each in (SENSORS, spoilt))
    np.testing.assert_allclose(found, clean, atol=1)


def test_records_of_a_few_readings_still_give_a_threshold():
    seldom = SENSORS.filter((pl.col("age") % 25 == 1) | pl.col("failed"))
    assert threshold(seldom)["threshold"] < 70
    assert threshold(seldom, smoothing=20)["status"] == "weak_index"


def test_an_index_that_does_not_see_failure_coming_says_so():
    noise = np.random.default_rng(0).normal(size=SENSORS.height)
    results = index(SENSORS.select("asset_id", "age", "failed", hum=noise))
    assert set(results["condition"]["status"]) == {"weak_index"}
    assert set(results["its_threshold"]["status"]) == {"weak_index"}


def test_a_counter_of_hours_is_no_part_of_the_index():
    counted = SENSORS.with_columns(hours=24 * pl.col("age"))
    np.testing.assert_allclose(
        index(counted)["condition"]["its"], index(SENSORS)["condition"]["its"], atol=1e-4
    )
    limited = index(counted, parameter={"hours": {"worst": 5000}})["its_weights"]
    assert only_row(limited, channel="hours")["status"] == "ok"


def test_a_passport_that_the_failures_contradict_is_reported():
    right = index(SENSORS, parameter={"temperature": {"best": 60, "worst": 80}})
    assert "doubtful_scale" not in right["condition"]["status"]
    swapped = index(SENSORS, parameter={"temperature": {"best": 80, "worst": 60}})
    assert set(swapped["condition"]["status"]) == {"doubtful_scale"}
    assert only_row(swapped["input_problems"])["column"] == "temperature"
