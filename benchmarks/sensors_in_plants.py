"""Do the bounds and calls from sensors hold on simulated plant records? Each from a whole run."""

from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

import fleetlife
from benchmarks.harness import print_table
from benchmarks.simulated_plants import START, blind_fleet, repaired_fleet, sound_fleet
from benchmarks.simulated_sensors import LAWS, simulate_fleet

HELD = pl.col("truth").is_between("rul_lower", pl.col("rul_upper").fill_null(np.inf)).mean()


def stacked(fleets: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Each fleet as a type of its own."""
    return pl.concat(each.with_columns(asset_type=pl.lit(f"T{n}")) for n, each in enumerate(fleets))


def chosen(settings: str = "", days: int = 1000, **files: pl.DataFrame) -> pl.DataFrame:
    with TemporaryDirectory() as folder:
        for name, rows in files.items():
            rows.write_csv(Path(folder) / f"{name}.csv")
        (Path(folder) / "fleet.toml").write_text(settings)
        lives = fleetlife.assess(folder, START + timedelta(days=days))["remaining_life"]
    return lives.filter("chosen", parameter="sensors")


def with_truth(lives: pl.DataFrame, truth: pl.DataFrame) -> pl.DataFrame:
    return lives.join(truth, ["asset_type", "asset_id"]).drop_nulls("rul")


def repaired() -> list[object]:
    fleets = [repaired_fleet(law, 10, 3, seed) for seed, law in enumerate([*LAWS] * 2)]
    sensors, failures, truth = map(stacked, zip(*fleets, strict=True))
    lives = with_truth(
        chosen(sensors=sensors, failures=failures), truth.with_columns(pl.col("truth") * 24)
    )
    return ["repaired 3 times, failures in a log", lives.height, lives.select(HELD).item(), ""]


def blind(shape: float) -> list[object]:
    fleets = [blind_fleet(60, shape, seed) for seed in range(12)]
    sensors, truth = map(stacked, zip(*fleets, strict=True))
    lives = with_truth(chosen(sensors=sensors), truth)
    by_age = f"{(lives['method'] == 'age').mean():.0%} by age"
    return [
        f"blind sensors, Weibull shape {shape}",
        lives.height,
        lives.select(HELD).item(),
        by_age,
    ]


def untested() -> list[object]:
    fleets = [simulate_fleet(law, 0, 100, noise=0.02) for law in LAWS]
    sensors, truth = map(stacked, zip(*fleets, strict=True))
    limit = "[defaults.parameter.temperature]\nbest = 60\nworst = 85"
    lives = with_truth(chosen(limit, sensors=sensors), truth)
    early = f"{(lives['truth'] < lives['rul_lower']).mean():.0%} fail before the lower bound"
    return ["no failure, a passport limit", lives.height, lives.select(HELD).item(), early]


def named(units: int, days: int) -> list[object]:
    """In each fleet, one unit's vibration doubles over the last fifth of its record."""
    sensors = stacked([sound_fleet(units, days, seed) for seed in range(240 // max(units, 6))])
    late = ((pl.col("measured_on") - START).dt.total_days() / days - 0.8).clip(0) * 10
    faulty = sensors.with_columns(pl.col("vibration") + late * (pl.col("asset_id") == "S00"))
    sound, found = (
        chosen(days=days, sensors=each).filter(rows)["inspect_in"].is_not_null().mean()
        for each, rows in ((sensors, True), (faulty, pl.col("asset_id") == "S00"))
    )
    return [units, days, sound, found]


def main() -> None:
    print_table(
        ["Records", "Units with a figure", "Coverage", ""],
        [repaired(), blind(1.2), blind(3), untested()],
    )
    print_table(
        ["Units", "Days", "Sound units named", "Faulty units named"],
        [named(units, days) for units in (1, 6, 40) for days in (250, 900)],
    )
