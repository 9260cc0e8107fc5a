"""Write the simulated files of the demo and the tutorial: `python tools/simulate_demo.py`."""

from pathlib import Path

import numpy as np
import polars as pl

DEMO = Path(__file__).resolve().parents[1] / "data" / "demo"
TUTORIAL = DEMO.parents[1] / "docs" / "tutorial"
AS_OF = np.datetime64("2004-01-01")


def days(values: np.ndarray) -> np.ndarray:
    return np.round(values).astype("timedelta64[D]")


def relays(random: np.random.Generator) -> dict[str, pl.DataFrame]:
    """Two types of relay with constant failure rates; few commissioning dates are reported."""
    count = 500
    is_a = np.arange(count) < 300
    ids = np.array([f"{'A' if a else 'B'}-{n:04}" for n, a in enumerate(is_a, start=1)])
    shipped = AS_OF - days(random.uniform(200, 6 * 365, count))
    commissioned = shipped + days(random.gamma(6, 20, count).clip(max=195))
    service_days = (AS_OF - commissioned).astype(float)
    true_mtbf = np.where(is_a, 160_000, 45_000)

    claimed = np.repeat(np.arange(count), random.poisson(1.15 * service_days * 24 / true_mtbf))
    failed = commissioned[claimed] + days(random.random(claimed.size) * service_days[claimed])
    restored = failed + days(random.uniform(10, 45, claimed.size))
    reported = np.flatnonzero(random.random(count) < 0.08)
    return {
        "assets_relays": pl.DataFrame(
            {
                "asset_id": ids,
                "asset_type": np.where(is_a, "relay_a", "relay_b"),
                "shipped_on": shipped,
            }
        ),
        "commissioning_relays": pl.DataFrame(
            {
                "asset_id": ids[reported],
                "commissioned_on": commissioned[reported],
                "source": random.choice(["notification", "inquiry", "claim"], reported.size),
            }
        ),
        "failures_relays": pl.DataFrame(
            {
                "asset_id": ids[claimed],
                "failed_on": failed,
                "restored_on": np.where(restored < AS_OF, restored, np.datetime64("NaT", "D")),
                "acknowledged": random.random(claimed.size) < 1 / 1.15,
                "mode": random.choice(["power supply", "output relay", "display"], claimed.size),
            }
        ).sort("failed_on", "asset_id"),
    }


def engines(random: np.random.Generator) -> dict[str, pl.DataFrame]:
    """Thirty engines run to failure and twelve in service, whose wear quickens with age."""
    spent, running = 30, 12
    life = np.round(random.lognormal(np.log(190), 0.18, spent + running))
    seen = life * np.r_[np.ones(spent), np.r_[np.linspace(0.12, 0.9, running - 1), 0.998]]
    readings = seen.astype(int)
    unit = np.repeat(np.arange(life.size), readings)
    age = np.arange(unit.size) - np.repeat(np.cumsum(readings) - readings, readings) + 1
    bend = random.normal(4, 0.5, life.size)[unit]
    wear = np.expm1(bend * age / life[unit]) / np.expm1(bend)

    def channel(new: float, worn: float, noise: float) -> np.ndarray:
        own_level = random.normal(0, 0.5 * noise, life.size)[unit]
        return (new + own_level + (worn - new) * wear + random.normal(0, noise, unit.size)).round(2)

    return {
        "sensors_engines": pl.DataFrame(
            {
                "asset_id": [f"E-{n + 1:02}" for n in unit],
                "asset_type": "engine",
                "age": age,
                "failed": (unit < spent) & (age == life[unit]),
                "exhaust_temperature": channel(610, 648, 4),
                "fuel_flow": channel(52, 54.5, 0.4),
                "compressor_pressure": channel(14.2, 13.1, 0.15),
                "vibration": channel(2.1, 4.4, 0.3),
                "inlet_temperature": channel(15, 15, 2),
            }
        )
    }


def bearings(random: np.random.Generator) -> dict[str, pl.DataFrame]:
    """Bearings with a Weibull life of shape 2.4 and scale 42,000 hours, installed over years."""
    life, watched = 42_000 * random.weibull(2.4, 60), random.uniform(2_000, 48_000, 60)
    return {
        "lifetimes_bearings": pl.DataFrame(
            {
                "asset_id": [f"BR-{n:02}" for n in range(1, 61)],
                "asset_type": "bearing",
                "age": np.minimum(life, watched).round().astype(int),
                "failed": life < watched,
            }
        )
    }


def steam_lines(random: np.random.Generator) -> dict[str, pl.DataFrame]:
    """Eight pipe walls of 20 mm, each thinning at its own rate and gauged every two years."""
    ids, years = [f"SL-{n:02}" for n in range(1, 9)], np.arange(0, 19, 2)
    rate = np.r_[random.uniform(0.06, 0.16, 6), 0.19, 0.208]
    wall = 20 - np.outer(rate, years) + random.normal(0, 0.05, (8, years.size))
    return {
        "measurements_steam_lines": pl.DataFrame(
            {
                "asset_id": np.repeat(ids, years.size),
                "asset_type": "steam_line",
                "parameter": "wall_mm",
                "measured_on": [f"{1985 + year}-09-15" for year in years] * 8,
                "age": np.tile(years, 8) * 8766,
                "value": wall.ravel().round(2),
            }
        )
    }


def breakers(random: np.random.Generator) -> dict[str, pl.DataFrame]:
    """Breakers at three sites. One batch is weak, the coast is harsh, and a few units are bad."""
    count, log_years = 240, 12
    ids = np.array([f"Q-{n:03}" for n in range(1, count + 1)])
    site = random.choice(["Hill", "Plain", "Coast"], count, p=[0.35, 0.4, 0.25])
    age = random.uniform(2, 28, count)
    batch = np.where(age > 20, "K1", np.where(age > 14, "K2", np.where(age > 7, "K3", "K4")))
    rate = 0.07 * np.where(batch == "K3", 3, 1) * np.where(site == "Coast", 1.8, 1)
    rate *= random.gamma(6, 1 / 6, count)
    rate[[10, 50, 90]] = 1.2
    watched = np.minimum(age, log_years)
    unit = np.repeat(np.arange(count), random.poisson(rate * watched))
    modes = np.array(["drive", "contacts", "corrosion", "gas leak"])
    mode = random.choice(4, unit.size, p=[0.5, 0.27, 0.08, 0.15])
    mode[(site[unit] == "Coast") & (random.random(unit.size) < 0.4)] = 2
    return {
        "assets_breakers": pl.DataFrame(
            {
                "asset_id": ids,
                "asset_type": "breaker",
                "site": site,
                "batch": batch,
                "commissioned_on": AS_OF - days(365 * age),
            }
        ),
        "failures_breakers": pl.DataFrame(
            {
                "asset_id": ids[unit],
                "failed_on": AS_OF - days(365 * watched[unit] * random.random(unit.size)),
                "downtime": random.gamma(2, np.array([6, 12, 20, 30])[mode]).round(1),
                "mode": modes[mode],
            }
        ).sort("failed_on", "asset_id"),
    }


def simulate(folder: Path) -> None:
    for seed, fleet in enumerate([relays, engines, bearings, steam_lines, breakers]):
        for name, frame in fleet(np.random.default_rng(seed)).items():
            frame.write_csv(folder / f"{name}_simulated.csv")


def simulate_tutorial(folder: Path) -> None:
    """The demo's breakers as a plant would export them: its own headers, and planned work too."""
    random = np.random.default_rng(4)
    assets, failures = breakers(random).values()
    services = assets.sample(150, seed=0).select(
        "asset_id",
        failed_on=pl.Series(AS_OF - days(random.uniform(1, 2 * 365, 150))),
        kind=pl.lit("Preventive"),
    )
    orders = pl.concat([failures.with_columns(kind=pl.lit("Corrective")), services], how="diagonal")
    tables = {
        "breakers": assets.select(
            Tag="asset_id", Substation="site", Batch="batch", Energised="commissioned_on"
        ),
        "orders": orders.sort("failed_on", "asset_id").select(
            pl.int_range(5001, 5001 + pl.len()).alias("Order"),
            pl.col("asset_id").alias("Breaker"),
            pl.col("failed_on").alias("Raised"),
            pl.col("kind").alias("Work type"),
            pl.col("mode").alias("Cause"),
            pl.col("downtime").alias("Downtime (h)"),
        ),
    }
    for name, table in tables.items():
        path = folder / f"{name}_simulated.csv"
        table.write_csv(path, separator=";", date_format="%d.%m.%Y", decimal_comma=True)


if __name__ == "__main__":
    simulate(DEMO)
    simulate_tutorial(TUTORIAL)
