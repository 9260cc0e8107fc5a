"""The cost of the index and remaining life: against gradient boosting, and as the fleet grows."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl
from sklearn.ensemble import HistGradientBoostingRegressor
from threadpoolctl import threadpool_limits

from benchmarks.harness import best_time, print_table, public_data
from benchmarks.turbofans import HORIZON, find_file, load_engines
from fleetlife.core.analyses.readings.ages import age_readings
from fleetlife.core.context import Context
from fleetlife.core.tables import Tables
from fleetlife.schemas.catalog import input_tables
from fleetlife.schemas.exposure import LoggedTypes, OperatingTime
from fleetlife.schemas.inputs import InputFiles, Sensors
from fleetlife.schemas.remaining_life import LifeEstimates
from fleetlife.schemas.settings.types import TypeSettings
from fleetlife.schemas.settings.workspace import Settings
from fleetlife.tasks.sensors import index_condition, predict_from_sensors

CHANNELS = [f"s{number}" for number in range(1, 22)]
CONTEXT = Context(
    Path(), datetime(2026, 1, 1), Settings(defaults=TypeSettings(unit="cycles", horizon=HORIZON))
)


def read_fleet(copies: int = 1) -> Tables:
    """FD001's failed and running engines, repeated, as the steps receive them."""
    failed, running = (load_engines(public_data(), f"{part}_FD001") for part in ("train", "test"))
    engines = (failed + running) * copies
    number = np.repeat(np.arange(len(engines)), [len(engine) for engine in engines])
    names = ["age", "setting_1", "setting_2", "setting_3", *CHANNELS]
    sensors = pl.DataFrame(np.concatenate(engines)[:, 1:], names, orient="row").with_columns(
        asset_id=pl.Series(number).cast(pl.String).str.zfill(5),
        asset_type=pl.lit("FD001"),
        failed=(number % 200 < 100) & (np.diff(number, append=-1) != 0),
        file=pl.lit("sensors.csv"),
        row=2,
    )
    return age_readings(
        CONTEXT,
        Tables({Sensors: sensors}).with_empty([*input_tables(), InputFiles]),
        Tables().with_empty([OperatingTime, LoggedTypes]),
    )


def predict(readings: Tables) -> np.ndarray:
    """Both steps whole: the index at every reading, both methods, their backtests, validation."""
    index = index_condition(CONTEXT, Tables().with_empty(input_tables()), readings)
    lives = predict_from_sensors(CONTEXT, readings, index)[LifeEstimates].filter("chosen")
    return lives.select("rul_within_horizon", "rul_lower", "rul_upper").to_numpy()


def boost(readings: Tables) -> np.ndarray:
    """Window features, a model of the capped life, and two quantile models of the raw life."""
    sensors = readings[Sensors]
    moving = pl.col(name for name in CHANNELS if sensors[name].n_unique() > 2)
    short, long = (moving.rolling_mean(size, min_samples=1) for size in (10, 30))
    windows = {
        "short": short,
        "long": long,
        "pace": short - long,
        "gone": long - moving.head(10).mean(),
    }
    features = sensors.select(
        "age", *(each.over("asset_id").name.suffix(name) for name, each in windows.items())
    ).to_numpy()
    failed, left, last = (
        sensors.select(
            pl.col("failed").any().over("asset_id"),
            (pl.max("age") - pl.col("age")).over("asset_id"),
            pl.col("asset_id").is_last_distinct(),
        )
        .to_dict()
        .values()
    )
    known, asked = features[failed.to_numpy()], features[(last & ~failed).to_numpy()]
    life = left.filter(failed).to_numpy()
    models = [
        HistGradientBoostingRegressor(random_state=0).fit(known, np.minimum(life, HORIZON)),
        *(
            HistGradientBoostingRegressor(loss="quantile", quantile=level, random_state=0).fit(
                known, life
            )
            for level in (0.05, 0.95)
        ),
    ]
    return np.column_stack([model.predict(asked) for model in models])


def cpu_time(work: Callable[[Tables], np.ndarray], readings: Tables) -> tuple[float, np.ndarray]:
    """The lesser of two tries, with one thread for the numerical libraries."""
    with threadpool_limits(1):
        return best_time(lambda: work(readings), 2, cpu=True)


def main() -> None:
    readings, truth = read_fleet(), np.loadtxt(find_file(public_data(), "RUL_FD001"))
    rows = []
    for name, work in (("fleetlife", predict), ("gradient boosting", boost)):
        seconds, answer = cpu_time(work, readings)
        life, lower, upper = answer.T
        error = np.sqrt(np.mean((life - np.minimum(truth, HORIZON)) ** 2))
        rows.append([name, seconds, error, np.mean((lower <= truth) & (truth <= upper))])
    print_table(["FD001", "CPU seconds", "RMSE within horizon", "Coverage"], rows)

    (small, few), (large, many) = (cpu_time(predict, read_fleet(copies)) for copies in (5, 50))
    gap = np.abs(few[:100, 0] - many[:100, 0]).mean()
    assert gap < 3, f"the same engines get lives {gap:.1f} cycles apart in the two fleets"
    print_table(
        ["Engines", "CPU seconds", "Ratio"], [["1,000", small, 1], ["10,000", large, large / small]]
    )
