"""Simulated sensor records as plants keep them: with repairs, blind sensors, or no failure yet."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl

from benchmarks.simulated_sensors import simulate_fleet

START = datetime(2020, 1, 1)
CHANNELS = ["temperature", "pressure", "vibration", "voltage"]


def day(number: pl.Expr) -> pl.Expr:
    return START + number * timedelta(days=1)


def repaired_fleet(
    law: str, units: int, runs: int, seed: int = 0
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """Readings every third day, a failure log, and the days left on `START` + 1000 days.

    Each unit fails `runs` times and is as new after each repair. No register dates it.
    """
    lives, truth = simulate_fleet(law, units * runs, units, seed)
    number = pl.col("asset_id").str.slice(1).cast(int)
    name = pl.format("U{}", number % units).alias("asset_id")
    days = lives.with_columns(name).with_columns(
        on=day(1000 - pl.int_range(pl.len()).reverse().over("asset_id"))
    )
    read = days.filter((pl.col("on") - day(pl.lit(1000))).dt.total_days() % 3 == 0)
    return (
        read.select("asset_id", *CHANNELS, measured_on="on"),
        days.filter("failed").select("asset_id", failed_on="on"),
        truth.with_columns(name),
    )


def blind_fleet(units: int, shape: float, seed: int = 0) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Weibull lives and sensors that read noise. Each unit is seen up to a random age."""
    random = np.random.default_rng(seed)
    life, seen = np.ceil(200 * random.weibull(shape, units)), random.integers(10, 400, units)
    counts = np.ceil(np.minimum(life, seen) / 5).astype(int)
    unit = np.repeat(np.arange(units), counts)
    back = np.cumsum(counts)[unit] - np.arange(unit.size) - 1
    ids = pl.Series("asset_id", [f"B{number:03}" for number in range(units)])
    noise = {
        name: random.normal(20, 1, units)[unit] + random.normal(0, 1, unit.size) for name in "xy"
    }
    sensors = pl.DataFrame(
        {
            "asset_id": ids.gather(unit),
            "age": np.minimum(life, seen)[unit] - 5.0 * back,
            "failed": (life <= seen)[unit] & (back == 0),
        }
        | noise
    )
    return sensors, pl.DataFrame([ids, pl.Series("truth", life - seen)]).filter(life > seen)


def sound_fleet(units: int, days: int, seed: int = 0) -> pl.DataFrame:
    """Readings every fifth day that wander, and a temperature that follows season and weather."""
    random, when = np.random.default_rng(seed), np.arange(0, days, 5)

    def wander(size: int, sd: float) -> np.ndarray:
        """Each reading keeps 0.7 of the last one's error."""
        lag = np.subtract.outer(np.arange(when.size), np.arange(when.size))
        keeps = np.tril(0.7 ** np.abs(lag)) * np.sqrt(1 - 0.7**2)
        return random.normal(0, sd, (size, when.size)) @ keeps.T

    outdoors = 8 * np.sin(2 * np.pi * (when / 365.25 + random.random())) + wander(1, 1.5)
    return pl.DataFrame(
        {
            "asset_id": np.repeat([f"S{number:02}" for number in range(units)], when.size),
            "day": np.tile(when, units),
            "temperature": (
                random.normal(60, 1, (units, 1)) + outdoors + wander(units, 0.5)
            ).ravel(),
            "vibration": (random.normal(2, 0.1, (units, 1)) + wander(units, 0.1)).ravel(),
        }
    ).select(pl.exclude("day"), measured_on=day(pl.col("day")))
